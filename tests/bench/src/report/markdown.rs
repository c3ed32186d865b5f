//! The speeds as a table for the manual: a line for each work and rival, and a column for each size.

use itertools::Itertools;

use crate::race::Side;
use crate::target::Outcome;

/// One figure, and where it goes.
struct Figure<'a> {
    code_and_work: (&'a str, &'a str),
    against: &'static str,
    column: Column<'a>,
    text: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column<'a> {
    Warm { bytes: usize, label: &'a str },
    Cold,
}

pub fn table<'a>(rows: impl Iterator<Item = (&'a str, &'a Outcome)>) -> String {
    let figures = rows.filter_map(|(name, outcome)| figures(name, outcome)).flatten().collect_vec();
    let columns = figures.iter().map(|figure| figure.column).sorted().dedup().collect_vec();
    let headings = columns.iter().map(|column| match column {
        Column::Warm { label, .. } => label,
        Column::Cold => "cold",
    });
    let mut table = format!("| Code | Work | Against | {} |\n", headings.format(" | "));
    table += &format!("|{}\n", "---|".repeat(3 + columns.len()));
    for (code, work) in figures.iter().map(|figure| figure.code_and_work).unique() {
        let own = figures.iter().filter(|it| it.code_and_work == (code, work)).collect_vec();
        let mut lead = format!("| `{code}` | {work} |");
        for against in own.iter().map(|figure| figure.against).unique() {
            let cell = |&column| {
                let figures = own.iter().filter(|it| (it.against, it.column) == (against, column));
                figures.map(|figure| &figure.text).join(" / ")
            };
            table += &format!("{lead} {against} | {} |\n", columns.iter().map(cell).format(" | "));
            lead = "| | |".into();
        }
    }
    table
}

/// Our speed and each ratio, if the row is a race.
fn figures<'a>(name: &'a str, outcome: &Outcome) -> Option<Vec<Figure<'a>>> {
    let Outcome::Race { gb_per_s, comparisons, .. } = outcome else { return None };
    let (code, work, size, placement) = name.split('/').collect_tuple()?;
    let column = match placement {
        "cold" => Column::Cold,
        _ => Column::Warm { bytes: bytes_in(size)?, label: size },
    };
    let figure = |against, text| Figure { code_and_work: (code, work), against, column, text };
    let ratios = comparisons.iter().map(|comparison| {
        let ratio = format!("{:.2}", comparison.ratio);
        // The roof does no coding, so trailing it is no loss.
        let is_loss = ratio.starts_with("0.") && comparison.side != Side::Roof;
        figure(rival(comparison.side), if is_loss { format!("**{ratio}**") } else { ratio })
    });
    let speed = format!("{gb_per_s:.*}", usize::from(*gb_per_s < 9.95));
    Some([figure("*GB/s*", speed)].into_iter().chain(ratios).collect())
}

fn bytes_in(size: &str) -> Option<usize> {
    let (number, unit) = size.split_at(size.len() - 1);
    Some(number.parse::<usize>().ok()? << (10 * "BKM".find(unit)?))
}

fn rival(side: Side) -> &'static str {
    match side {
        Side::Ours | Side::OursOnOneThread => "one thread",
        Side::OurReedSolomon => "our Reed-Solomon",
        Side::Isal => "ISA-L",
        Side::RustPeer => "best crate",
        Side::Roof => "roof",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::race::Speed;
    use crate::target::Target;

    #[test]
    fn placements_share_a_cell_and_losses_are_bold() {
        let outcome = |ours| {
            let speed = |side, gb_per_s| Speed { name: String::new(), side, gb_per_s };
            let speeds = vec![speed(Side::Ours, ours), speed(Side::Isal, 10.0)];
            Outcome::judge(0, speeds, &[Target::shown(Side::Isal)]).unwrap()
        };
        let names = ["a/encode/1M/aligned", "a/encode/1M/vec", "a/encode/4K/aligned"];
        let outcomes = [20.0, 9.0, 10.0].map(outcome);
        let expected = "\
| Code | Work | Against | 4K | 1M |
|---|---|---|---|---|
| `a` | encode | *GB/s* | 10 | 20 / 9.0 |
| | | ISA-L | 1.00 | 2.00 / **0.90** |
";
        assert_eq!(table(names.into_iter().zip(&outcomes)), expected);
    }
}
