//! Targets, and the verdicts on what was measured.

use anyhow::{Context, Result};
use serde::Serialize;

use crate::race::{Side, Speed};

/// Memory binds the narrow codes, so a row that races the roof also holds at this share of it.
const NEAR_THE_ROOF: f64 = 0.9;

/// The ratios to one side's speed that we must reach and aim for.
#[derive(Clone, Copy)]
pub struct Target {
    against: Side,
    must_and_aim: Option<(f64, f64)>,
}

impl Target {
    pub fn new(against: Side, must: f64, aim: f64) -> Self {
        Self { against, must_and_aim: Some((must, aim)) }
    }

    /// A ratio that is shown and not judged.
    pub fn shown(against: Side) -> Self {
        Self { against, must_and_aim: None }
    }

    pub fn judged_if(self, applies: bool) -> Self {
        if applies { self } else { Self::shown(self.against) }
    }

    fn compare(self, speeds: &[Speed]) -> Result<Comparison> {
        let ours = our_speed(speeds)?;
        let peer = fastest(speeds, self.against).context("a target's peer did not race")?;
        let near_roof =
            fastest(speeds, Side::Roof).is_some_and(|roof| ours >= NEAR_THE_ROOF * roof.gb_per_s);
        let ratio = ours / peer.gb_per_s;
        let verdict = self.must_and_aim.map(|(must, aim)| match ratio {
            _ if ratio >= aim => Verdict::Aim,
            _ if ratio >= must => Verdict::Must,
            _ if near_roof => Verdict::Roof,
            _ => Verdict::Miss,
        });
        let (must, aim) = self.must_and_aim.unzip();
        Ok(Comparison {
            side: self.against,
            peer: peer.name.clone(),
            ours_gb_per_s: ours,
            peer_gb_per_s: peer.gb_per_s,
            ratio,
            must,
            aim,
            verdict,
        })
    }
}

fn fastest(speeds: &[Speed], side: Side) -> Option<&Speed> {
    let members = speeds.iter().filter(|speed| speed.side == side);
    members.max_by(|a, b| a.gb_per_s.total_cmp(&b.gb_per_s))
}

fn our_speed(speeds: &[Speed]) -> Result<f64> {
    Ok(fastest(speeds, Side::Ours).context("shardkiln did not race")?.gb_per_s)
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Aim,
    Must,
    Roof,
    Miss,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Aim, Self::Must, Self::Roof, Self::Miss];

    pub fn label(self) -> &'static str {
        match self {
            Self::Aim => "meets aim",
            Self::Must => "meets must",
            Self::Roof => "holds at 0.9 of the roof",
            Self::Miss => "MISSES",
        }
    }
}

#[derive(Serialize)]
pub struct Comparison {
    #[serde(skip)]
    pub side: Side,
    pub peer: String,
    pub ours_gb_per_s: f64,
    pub peer_gb_per_s: f64,
    pub ratio: f64,
    pub must: Option<f64>,
    pub aim: Option<f64>,
    pub verdict: Option<Verdict>,
}

/// A time or a size, of which less is better.
#[derive(Serialize)]
pub struct Cost {
    pub what: &'static str,
    pub value: f64,
    pub unit: &'static str,
    pub must: Option<f64>,
    pub verdict: Option<Verdict>,
}

impl Cost {
    pub fn new(what: &'static str, value: f64, unit: &'static str, must: Option<f64>) -> Self {
        let verdict = must.map(|must| if value <= must { Verdict::Must } else { Verdict::Miss });
        Self { what, value, unit, must, verdict }
    }
}

/// What one row found.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Outcome {
    Race { shard_len: usize, gb_per_s: f64, speeds: Vec<Speed>, comparisons: Vec<Comparison> },
    Costs { costs: Vec<Cost> },
    Skipped { reason: String },
}

impl Outcome {
    pub fn judge(shard_len: usize, speeds: Vec<Speed>, targets: &[Target]) -> Result<Self> {
        let comparisons =
            targets.iter().map(|target| target.compare(&speeds)).collect::<Result<_>>()?;
        let gb_per_s = our_speed(&speeds)?;
        Ok(Self::Race { shard_len, gb_per_s, speeds, comparisons })
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        match self {
            Self::Race { comparisons, .. } => {
                comparisons.iter().filter_map(|c| c.verdict).collect()
            }
            Self::Costs { costs } => costs.iter().filter_map(|cost| cost.verdict).collect(),
            Self::Skipped { .. } => Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(ours: f64, rivals: &[(Side, f64)]) -> Option<Verdict> {
        let speed = |&(side, gb_per_s)| Speed { name: String::new(), side, gb_per_s };
        let speeds: Vec<_> = [(Side::Ours, ours)].iter().chain(rivals).map(speed).collect();
        Target::new(Side::RustPeer, 1.5, 2.0).compare(&speeds).unwrap().verdict
    }

    #[test]
    fn the_fastest_of_a_side_sets_the_bar() {
        let peers = [(Side::RustPeer, 1.0), (Side::RustPeer, 10.0), (Side::Isal, 99.0)];
        assert_eq!(verdict(20.0, &peers), Some(Verdict::Aim));
        assert_eq!(verdict(15.0, &peers), Some(Verdict::Must));
        assert_eq!(verdict(14.9, &peers), Some(Verdict::Miss));
    }

    #[test]
    fn only_the_highest_roof_excuses_a_miss() {
        let rivals = [(Side::RustPeer, 10.0), (Side::Roof, 8.0), (Side::Roof, 12.0)];
        assert_eq!(verdict(11.0, &rivals), Some(Verdict::Roof));
        assert_eq!(verdict(10.0, &rivals), Some(Verdict::Miss));
    }

    #[test]
    fn a_cost_must_not_exceed_its_limit() {
        let verdict = |value| Cost::new("time", value, "s", Some(5.0)).verdict;
        assert_eq!((verdict(5.0), verdict(5.1)), (Some(Verdict::Must), Some(Verdict::Miss)));
    }
}
