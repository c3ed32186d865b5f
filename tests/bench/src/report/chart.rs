//! The chart: a line for each work and rival, with a dot for each size and placement on a
//! logarithmic scale of ratios. Every judged ratio is on it, the losing ones too.

use std::fmt::{self, Write};

use crate::race::Side;
use crate::target::{Outcome, Verdict};

const WIDTH: f64 = 920.0;
const LEFT: f64 = 380.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 84.0;
const LINE_HEIGHT: f64 = 16.0;

struct Line<'a> {
    label: String,
    dots: Vec<Dot<'a>>,
}

struct Dot<'a> {
    row: &'a str,
    ratio: f64,
    verdict: Verdict,
}

pub fn draw<'a>(
    title: &str,
    rows: impl Iterator<Item = (&'a str, &'a Outcome)>,
) -> Result<String, fmt::Error> {
    let lines = lines(rows);
    let octaves = || lines.iter().flat_map(|line| &line.dots).map(|dot| dot.ratio.log2());
    let low = octaves().fold(-1.0, f64::min).floor();
    let high = octaves().fold(1.0, f64::max).ceil();
    let x = |ratio: f64| LEFT + (RIGHT - LEFT) * (ratio.log2() - low) / (high - low);
    let bottom = TOP + LINE_HEIGHT * lines.len() as f64;
    let height = bottom + 16.0;

    let mut svg = String::new();
    writeln!(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='11'>"
    )?;
    writeln!(svg, "<rect width='100%' height='100%' fill='white'/>")?;
    let title = title.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(svg, "<text x='16' y='24' font-size='15'>{title}</text>")?;
    for (left, verdict) in
        (20..).step_by(110).zip([Verdict::Aim, Verdict::Must, Verdict::Miss, Verdict::Roof])
    {
        writeln!(svg, "<circle cx='{left}' cy='44' r='4' fill='{}'/>", colour(verdict))?;
        writeln!(svg, "<text x='{}' y='48'>{}</text>", left + 9, verdict.label())?;
    }
    for octave in low as i32..=high as i32 {
        let ratio = 2_f64.powi(octave);
        let label = if octave < 0 { format!("1/{}", ratio.recip()) } else { format!("{ratio}×") };
        let (at, stroke) = (x(ratio), if octave == 0 { "black" } else { "#ddd" });
        writeln!(svg, "<path d='M{at:.1} {TOP}V{bottom}' stroke='{stroke}'/>")?;
        writeln!(svg, "<text x='{at:.1}' y='{}' text-anchor='middle'>{label}</text>", TOP - 6.0)?;
    }
    for (index, line) in lines.iter().enumerate() {
        let y = TOP + LINE_HEIGHT * (index as f64 + 0.5);
        writeln!(svg, "<path d='M{LEFT} {y}H{RIGHT}' stroke='#eee'/>")?;
        writeln!(
            svg,
            "<text x='{}' y='{}' text-anchor='end'>{}</text>",
            LEFT - 10.0,
            y + 4.0,
            line.label
        )?;
        for Dot { row, ratio, verdict } in &line.dots {
            let (at, fill) = (x(*ratio), colour(*verdict));
            writeln!(
                svg,
                "<circle cx='{at:.1}' cy='{y}' r='4' fill='{fill}' opacity='0.75'><title>{row}: {ratio:.2}</title></circle>"
            )?;
        }
    }
    Ok(svg + "</svg>\n")
}

fn lines<'a>(rows: impl Iterator<Item = (&'a str, &'a Outcome)>) -> Vec<Line<'a>> {
    let mut lines: Vec<Line> = Vec::new();
    for (row, outcome) in rows {
        let Outcome::Race { comparisons, .. } = outcome else { continue };
        let code_and_work = row.split('/').take(2).collect::<Vec<_>>().join(" ");
        for comparison in comparisons {
            let Some(verdict) = comparison.verdict else { continue };
            let label = format!("{code_and_work} / {}", rival(comparison.side));
            let dot = Dot { row, ratio: comparison.ratio, verdict };
            match lines.iter_mut().find(|line| line.label == label) {
                Some(line) => line.dots.push(dot),
                None => lines.push(Line { label, dots: vec![dot] }),
            }
        }
    }
    lines
}

fn rival(side: Side) -> &'static str {
    match side {
        Side::Ours | Side::OursOnOneThread => "shardkiln",
        Side::Isal => "ISA-L",
        Side::RustPeer => "best Rust peer",
        Side::Roof => "the roof",
    }
}

fn colour(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Aim => "#0072b2",
        Verdict::Must => "#56b4e9",
        Verdict::Roof => "#999999",
        Verdict::Miss => "#d55e00",
    }
}
