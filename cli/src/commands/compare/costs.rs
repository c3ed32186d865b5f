//! The figures by which codes are compared.

use itertools::Itertools;
use shardkiln_codegen::__private::Report;
use shardkiln_codegen::Code;
use shardkiln_runtime::Loss;

use super::bounds::{Point, Regime};

pub(super) struct Costs {
    pub(super) name: String,
    report: Report,
    /// For each shard, the separate runs of bytes that its repair reads, if it can be repaired.
    repair_ranges: Vec<Option<usize>>,
}

impl Costs {
    pub(super) const HEADINGS: [&str; 11] = [
        "code",
        "shards",
        "survives",
        "storage",
        "repair",
        "of data",
        "helpers",
        "sub-chunks",
        "ranges",
        "XORs",
        "mults",
    ];

    pub(super) fn of(code: &Code) -> Self {
        let codec = code.codec();
        let ranges = |shard| {
            let plan = codec.plan(&Loss::shards(&[shard])).ok()?;
            Some(plan.reads(codec.granule()).ok()?.count())
        };
        let repair_ranges = (0..codec.shards()).map(ranges).collect();
        Self { name: code.name().into(), report: code.report(), repair_ranges }
    }

    /// A cell under each heading.
    pub(super) fn cells(&self) -> [String; 11] {
        let Report { shards, tolerance, sub_chunks, encoded_bytes, .. } = self.report;
        let per_byte =
            |operations: usize| format!("{:.2}", operations as f64 / encoded_bytes as f64);
        let in_shards = |traffic| format!("{:.2}", traffic as f64 / sub_chunks as f64);
        let share = |point: Point| format!("{:.1}%", 100.0 * point.traffic);
        [
            self.name.clone(),
            shards.to_string(),
            tolerance.to_string(),
            format!("{:.2}", self.storage()),
            span(&self.report.repair_traffic, in_shards),
            self.point().map_or(NO_REPAIR.into(), share),
            span(&self.report.repair_helpers, |helpers| helpers.to_string()),
            sub_chunks.to_string(),
            span(&self.repair_ranges, |ranges| ranges.to_string()),
            per_byte(self.report.encode_xors),
            per_byte(self.report.encode_multiplications),
        ]
    }

    /// Its place for its costliest repair, if every shard can be repaired.
    pub(super) fn point(&self) -> Option<Point> {
        let (_, most) = extremes(&self.report.repair_traffic)?;
        let traffic = most as f64 / self.report.data_sub_chunks as f64;
        Some(Point { storage: self.storage(), traffic })
    }

    /// Its parameters as a regenerating code. Codes with local repairs have none.
    pub(super) fn regime(&self) -> Option<Regime> {
        let (n, k) = (self.report.shards, self.report.shards - self.report.tolerance);
        let (fewest, d) = extremes(&self.report.repair_helpers)?;
        (fewest == d && (1..=d).contains(&k)).then_some(Regime { n, k, d })
    }

    fn storage(&self) -> f64 {
        (self.report.shards * self.report.sub_chunks) as f64 / self.report.data_sub_chunks as f64
    }
}

const NO_REPAIR: &str = "-";

/// The least and the most over all shards, if each has a figure.
fn extremes(figures: &[Option<usize>]) -> Option<(usize, usize)> {
    let (least, most) = figures.iter().copied().minmax().into_option()?;
    least.zip(most)
}

/// One figure, or a range where shards differ.
fn span(figures: &[Option<usize>], show: impl Fn(usize) -> String) -> String {
    let Some((least, most)) = extremes(figures) else { return NO_REPAIR.into() };
    [least, most].into_iter().map(show).dedup().join("-")
}
