//! Draws storage against repair traffic.
//!
//! Codes often lie on top of each other, so their names stand in a column beside the frame, each
//! joined to its point by a thin line.

use itertools::Itertools;
use svg::node::element::{Circle, Group, Polyline, Rectangle, Text};
use svg::{Document, Node};

use super::bounds::{Point, Regime};
use super::costs::Costs;

/// Lengths are in pixels.
type Pixel = (f64, f64);

const LEFT: f64 = 70.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 50.0;
const LEAST_HEIGHT: f64 = 380.0;
const NAMES_LEFT: f64 = RIGHT + 26.0;
const LINE_HEIGHT: f64 = 17.0;
/// Generous, since the viewer chooses the font.
const CHARACTER_WIDTH: f64 = 8.0;

const INK: &str = "#222";
const GRID: &str = "#ececec";
const CODE: &str = "#0b62a4";
const LEADER: &str = "#a9c6dd";
const CUT_SET: &str = "#c0392b";
const SPACE_SHARING: &str = "#777";

/// A whole SVG file. It leaves out codes that cannot repair every shard.
pub(super) fn svg(codes: &[Costs]) -> String {
    let regime = codes.iter().map(Costs::regime).all_equal_value().ok().flatten();
    let corners = regime.map_or(Vec::new(), Regime::cut_set);
    let named = codes.iter().filter_map(|code| Some((&code.name[..], code.point()?))).collect_vec();
    let points = named.iter().map(|(_, point)| point).chain(&corners);
    let bottom = TOP + LEAST_HEIGHT.max(named.len() as f64 * LINE_HEIGHT);
    let frame = Frame {
        storage: Axis::around(points.clone().map(|point| point.storage)),
        traffic: Axis::around(points.map(|point| point.traffic)),
        bottom,
    };

    let longest = named.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let width = NAMES_LEFT + (longest + 2) as f64 * CHARACTER_WIDTH;
    let height = bottom + 56.0;
    let title = match regime {
        Some(Regime { n, k, d }) => format!("Codes with n = {n}, k = {k}, d = {d}"),
        None => "Storage and repair".into(),
    };
    let document = Document::new()
        .set("viewBox", (0, 0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", "sans-serif")
        .set("font-size", 13)
        .set("fill", INK)
        .add(Rectangle::new().set("width", "100%").set("height", "100%").set("fill", "white"))
        .add(text(&title, (LEFT, TOP - 24.0), "start").set("font-size", 16))
        .add(frame.axes())
        .add(frame.bounds(&corners))
        .add(frame.codes(&named));
    format!("{document}\n")
}

/// A range that starts and ends on a round tick.
struct Axis {
    step: f64,
    first: i64,
    last: i64,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = values.minmax().into_option().unwrap_or((1.0, 1.0));
        let span = (most - least).max(most / 10.0).max(0.01);
        let power = 10f64.powf((span / 8.0).log10().floor());
        let fits = |step: &f64| span / step <= 8.0;
        let step =
            [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(fits).unwrap_or(10.0 * power);
        // The margin keeps points off the frame.
        let first = ((least / step - 0.2).floor() as i64).max(0);
        Self { step, first, last: (most / step + 0.2).ceil() as i64 }
    }

    /// How far along the axis a value lies, from 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        (value / self.step - self.first as f64) / (self.last - self.first) as f64
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10() - 0.01).ceil().max(0.0) as usize;
        let values = (self.first..=self.last).map(|tick| tick as f64 * self.step);
        values.map(move |value| (value, format!("{value:.decimals$}")))
    }
}

struct Frame {
    storage: Axis,
    traffic: Axis,
    bottom: f64,
}

impl Frame {
    fn x(&self, storage: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * self.storage.fraction(storage)
    }

    fn y(&self, traffic: f64) -> f64 {
        self.bottom - (self.bottom - TOP) * self.traffic.fraction(traffic)
    }

    fn pixel(&self, point: Point) -> Pixel {
        (self.x(point.storage), self.y(point.traffic))
    }

    fn axes(&self) -> Group {
        let (mut group, bottom) = (Group::new(), self.bottom);
        for (storage, label) in self.storage.ticks() {
            let x = self.x(storage);
            group.append(line([(x, TOP), (x, bottom)], GRID));
            group.append(text(&label, (x, bottom + 14.0), "middle"));
        }
        for (traffic, label) in self.traffic.ticks() {
            let y = self.y(traffic);
            group.append(line([(LEFT, y), (RIGHT, y)], GRID));
            group.append(text(&label, (LEFT - 7.0, y), "end"));
        }
        let (centre, middle) = ((LEFT + RIGHT) / 2.0, (TOP + bottom) / 2.0);
        let upright = text("traffic to repair one shard / data", (-middle, 16.0), "middle");
        group
            .add(line([(LEFT, TOP), (LEFT, bottom), (RIGHT, bottom)], INK))
            .add(text("storage / data", (centre, bottom + 38.0), "middle"))
            .add(upright.set("transform", "rotate(-90)"))
    }

    /// The cut-set bound, and what comes of splitting the data between the codes at its two ends.
    fn bounds(&self, corners: &[Point]) -> Group {
        let corners = corners.iter().map(|&corner| self.pixel(corner)).collect_vec();
        let (Some(&first), Some(&last)) = (corners.first(), corners.last()) else {
            return Group::new();
        };
        let cut_set = [vec![(first.0, TOP)], corners, vec![(RIGHT, last.1)]].concat();
        let curves = [
            ("cut-set bound", cut_set, CUT_SET, "none"),
            ("space sharing", vec![first, last], SPACE_SHARING, "6 4"),
        ];
        let mut group = Group::new().set("stroke-width", 1.5);
        for (row, (name, pixels, colour, dashes)) in (0..).zip(curves) {
            let y = TOP - 32.0 + f64::from(row) * LINE_HEIGHT;
            let key = vec![(RIGHT - 128.0, y), (RIGHT - 102.0, y)];
            for pixels in [pixels, key] {
                group.append(line(pixels, colour).set("stroke-dasharray", dashes));
            }
            group.append(text(name, (RIGHT - 95.0, y), "start"));
        }
        group
    }

    fn codes(&self, named: &[(&str, Point)]) -> Group {
        let placed = named.iter().map(|&(name, point)| (name, self.pixel(point)));
        let placed = placed.sorted_by(|(_, a), (_, b)| a.1.total_cmp(&b.1)).collect_vec();
        let (mut labels, mut dots) = (Group::new(), Group::new().set("fill", CODE));
        let mut above = f64::NEG_INFINITY;
        for (row, &(name, (x, y))) in placed.iter().enumerate() {
            // Level with its point, unless the names above or below leave no room there.
            let lowest = self.bottom - (placed.len() - 1 - row) as f64 * LINE_HEIGHT;
            above = y.max(above + LINE_HEIGHT).min(lowest);
            labels.append(line([(x, y), (RIGHT, y), (NAMES_LEFT - 4.0, above)], LEADER));
            labels.append(text(name, (NAMES_LEFT, above), "start"));
            dots.append(Circle::new().set("cx", short(x)).set("cy", short(y)).set("r", 4));
        }
        labels.add(dots)
    }
}

fn line(pixels: impl IntoIterator<Item = Pixel>, colour: &str) -> Polyline {
    let points = pixels.into_iter().map(|(x, y)| format!("{},{}", short(x), short(y))).join(" ");
    Polyline::new().set("points", points).set("fill", "none").set("stroke", colour)
}

/// Text centred on a height. [`Text`] escapes markup, but XML has no escape for two characters.
fn text(content: &str, (x, y): Pixel, anchor: &str) -> Text {
    let content = content.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    Text::new(content).set("x", short(x)).set("y", short(y + 4.5)).set("text-anchor", anchor)
}

fn short(length: f64) -> String {
    format!("{length:.1}")
}
