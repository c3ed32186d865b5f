//! Codes for an array of disks, which survive whole disks and some further sectors at the cost of
//! only those sectors. Each disk is a shard, and its sector in each row a sub-chunk.

mod construction;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use shardkiln_runtime::__private::{Shard, Symbol};

use super::support::groups::{Checks, Groups};
use super::support::width::{self, FieldBound};
use crate::diagnostic::error::Problem;
use crate::diagnostic::words::counted;
use crate::family::support::description::{Alternative, Description, Family};
use crate::family::support::ranges::at_least;
use crate::field::{Element, Field, Matrix};
use crate::limits;
use crate::model::Blueprint;
use crate::verify::{Cover, Locality, Nest};
use construction::{Construction, Labels};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SectorDisk {
    disks: usize,
    rows: usize,
    m: usize,
    s: usize,
    #[serde(default)]
    promise: ArrayPromise,
    #[serde(default)]
    construction: Option<Construction>,
    #[serde(default)]
    field_bits: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    labels: Option<WrittenLabels>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
enum ArrayPromise {
    #[default]
    SectorDisk,
    PartialMds,
    DistinctRows,
    DistinctDisks,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct WrittenLabels {
    x: Vec<u64>,
    y: Vec<u64>,
}

impl Family for SectorDisk {
    fn describe(&mut self) -> Result<Description, Problem> {
        let (array, cover) = (self.array()?, self.cover());
        let construction =
            *self.construction.get_or_insert(Construction::default_for(array, cover));
        let (field, bound) = self.field(array, construction)?;
        // Each further sector may leave a whole row's equations to be solved with the heavy ones.
        let joint = self.s as u128 + (self.m * (self.s.min(self.rows) + 1)) as u128;
        width::check_coefficients(field, joint * array.symbols() as u128)?;
        let labels = self.labels.as_ref().map(|labels| labels.read(array, field)).transpose()?;
        let Checks { local, heavy } = construction.checks(array, field, bound, labels);

        let mut blueprint = Blueprint::new(field, self.disks as u128, self.rows as u128)?;
        let sectors =
            |row| (0..self.disks).map(|disk| blueprint.stored(Shard::new(disk), row)).collect();
        let inner = (0..self.rows).map(|row| Nest::group(sectors(row), local.clone())).collect();
        let nest = Nest { inner, loose: Vec::new(), checks: heavy };
        blueprint.data = self.data(&nest, construction);
        match construction {
            Construction::Definition15 => draw_with_row_sums(&nest, &mut blueprint),
            Construction::Definition20 => draw_with_disk_sums(&nest, &mut blueprint),
            _ => nest.draw(&mut blueprint),
        }
        let promise = Locality {
            field,
            nest,
            cover,
            is_proven: self.labels.is_none() && construction.proves(cover),
            tolerance: self.tolerance(),
            statement: self.statement(),
            remedy: "leave `construction`, `field_bits` and `labels` out, or promise less".into(),
        };
        promise.check_parity(&blueprint.data, self.rows)?;
        Ok(Description { blueprint, promise: Box::new(promise) })
    }

    fn alternatives(&self) -> Vec<Alternative<Self>> {
        let Ok(array) = self.array() else { return Vec::new() };
        let with =
            |(construction, field_bits)| Self { construction, field_bits, labels: None, ..*self };
        let suited = Construction::suited_to(array, self.cover());
        width::narrower(self.field_bits, suited, |it| it.bounds(array))
            .map(|it| it.map(with))
            .collect()
    }
}

impl SectorDisk {
    /// The rows as groups, if the parameters are valid.
    fn array(&self) -> Result<Groups, Problem> {
        let Self { disks, rows, m, s, .. } = *self;
        at_least("disks", disks, 2)?;
        [("rows", rows), ("m", m), ("s", s)]
            .into_iter()
            .try_for_each(|(name, value)| at_least(name, value, 1))?;
        limits::check_shape(disks as u128, rows as u128)?;
        let at_most = |name: &'static str, value: usize, most: usize, rule: &str| {
            if value <= most {
                return Ok(());
            }
            let remedy = match most {
                0 => "use more disks or rows".into(),
                _ => format!("write `{name}: {most}` or less"),
            };
            Err(Problem::new(name, format!("`{name}` is {value}, but {rule}"), remedy))
        };
        at_most("m", m, disks - 1, "must be less than `disks`")?;
        let room = (
            rows * (disks - m) - 1,
            "must be less than `rows * (disks - m)` to leave room for data",
        );
        let promised = match self.promise {
            ArrayPromise::DistinctRows => (rows, "`DistinctRows` allows at most `rows`"),
            ArrayPromise::DistinctDisks => {
                (disks - m, "`DistinctDisks` allows at most `disks - m`")
            }
            ArrayPromise::SectorDisk | ArrayPromise::PartialMds => room,
        };
        // The tighter rule gives a value that keeps both.
        let (most, rule) = room.min(promised);
        at_most("s", s, most, rule)?;
        Ok(Groups { count: rows, size: disks, local: m, heavy: s })
    }

    fn cover(&self) -> Cover {
        match self.promise {
            ArrayPromise::SectorDisk => Cover::SectorDisk,
            ArrayPromise::PartialMds => Cover::Maximal,
            ArrayPromise::DistinctRows => Cover::DistinctRows,
            ArrayPromise::DistinctDisks => Cover::DistinctDisks,
        }
    }

    fn field(
        &mut self,
        array: Groups,
        construction: Construction,
    ) -> Result<(Field, FieldBound), Problem> {
        let (name, default) =
            (format!("{construction:?}"), Construction::default_for(array, self.cover()));
        let advice = || match width::best(&default.bounds(array)) {
            Some(bits) => format!("`construction: {default:?}` fits, in {bits} bits"),
            None => "use a smaller `s`, or promise `DistinctRows` or `DistinctDisks`".into(),
        };
        if let Some(rule) = construction.broken_rule(array) {
            return Err(Problem::new("construction", format!("`{name}` needs {rule}"), advice()));
        }
        let bounds = match self.labels {
            None => construction.bounds(array),
            Some(_) if construction.takes_labels() => vec![FieldBound::for_elements(2)],
            Some(_) => {
                let remedy = "name one of the numbered constructions, or leave `labels` out";
                return Err(Problem::new("labels", format!("`{name}` takes no labels"), remedy));
            }
        };
        if bounds.is_empty() {
            let rows = counted(self.rows, "row");
            let cause = format!("`{name}` has no labels for {} disks of {rows}", self.disks);
            return Err(Problem::new(
                "construction",
                cause,
                format!("give `labels`; or {}", advice()),
            ));
        }
        if construction == Construction::Theorem30 && self.labels.is_none() {
            // The examples are in the fields that the dissertation has them in: the narrowest.
            self.field_bits = self.field_bits.or(bounds.iter().map(|bound| bound.bits()).min());
        }
        width::choose(&name, &bounds, &mut self.field_bits, advice)
    }

    /// All but the last `m` disks and `s` further sectors, ascending. Those fill the last rows, so
    /// that few rows' parity depends on the whole array, unless they must be in distinct rows.
    fn data(&self, nest: &Nest, construction: Construction) -> Vec<Symbol> {
        let row_by_row = nest.inner.iter().flat_map(|row| &row.loose[..self.disks - self.m]);
        let mut data = row_by_row.copied().collect_vec();
        if construction == Construction::Definition15 {
            data.sort_unstable();
        }
        data.truncate(data.len() - self.s);
        data.sort_unstable();
        data
    }

    /// The `m` disks, and as many more as the further sectors may fill.
    fn tolerance(&self) -> usize {
        match self.promise {
            ArrayPromise::DistinctDisks if self.rows > 1 => self.m,
            _ => self.m + self.s / self.rows,
        }
    }

    fn statement(&self) -> String {
        let Self { m, s, .. } = *self;
        let disks =
            format!("the loss of any {} and {}", counted(m, "disk"), counted(s, "more sector"));
        let rows = format!("the loss of {} in each row", counted(m, "sector"));
        match self.promise {
            ArrayPromise::SectorDisk => disks,
            ArrayPromise::PartialMds => format!("{rows} and {s} more anywhere"),
            ArrayPromise::DistinctRows => format!("{rows} and {s} more in distinct rows"),
            ArrayPromise::DistinctDisks => format!("{disks} on distinct disks"),
        }
    }
}

impl WrittenLabels {
    fn read(&self, array: Groups, field: Field) -> Result<Labels, Problem> {
        let read = |name: &'static str, labels: &[u64], count: usize, noun: &str| {
            let is_label = |&label: &u64| label != 0 && field.contains(Element(label));
            if labels.len() == count && labels.iter().all(is_label) && labels.iter().all_unique() {
                return Ok(labels.iter().copied().map(Element).collect());
            }
            let cause = format!("`{name}` must hold a distinct nonzero label for each {noun}");
            let (numbers, largest) = (counted(count, "number"), field.group_order());
            let remedy = format!("give {numbers} from 1 to {largest}, or change `field_bits`");
            Err(Problem::new(name, cause, remedy))
        };
        let disks = read("x", &self.x, array.size, "disk")?;
        Ok(Labels { disks, rows: read("y", &self.y, array.count, "row")? })
    }
}

/// For heavy equations that are constant along each row, and so need only the rows' sums. Those
/// become hidden symbols, which saves multiplying every sector and lets promised losses peel.
fn draw_with_row_sums(nest: &Nest, blueprint: &mut Blueprint) {
    let local = &nest.inner[0].checks;
    let (m, disks) = (local.rows(), local.cols());
    let with_sum = Matrix::from_fn(m + 1, disks + 1, |row, col| match (row < m, col < disks) {
        (true, true) => local[(row, col)],
        (true, false) => Element::ZERO,
        (false, _) => Element::ONE,
    });
    let sums = nest.inner.iter().map(|_| blueprint.hidden()).collect_vec();
    for (row, &sum) in nest.inner.iter().zip(&sums) {
        blueprint.check(&with_sum, row.loose.iter().copied().chain([sum]));
    }
    let firsts = (0..nest.checks.cols()).step_by(disks).collect_vec();
    blueprint.check(&nest.checks.select_columns(&firsts), sums);
}

/// Likewise for heavy equations that are constant down each disk. The disks' sums satisfy the rows'
/// equations too, which is redundant, but peeling needs it.
fn draw_with_disk_sums(nest: &Nest, blueprint: &mut Blueprint) {
    nest.inner.iter().for_each(|row| row.draw(blueprint));
    let local = &nest.inner[0].checks;
    let (m, disks) = (local.rows(), local.cols());
    let ones = Matrix::from_fn(1, nest.inner.len() + 1, |_, _| Element::ONE);
    let sums = (0..disks).map(|_| blueprint.hidden()).collect_vec();
    for (disk, &sum) in sums.iter().enumerate() {
        blueprint.check(&ones, nest.inner.iter().map(|row| row.loose[disk]).chain([sum]));
    }
    let both =
        Matrix::from_fn(m + nest.checks.rows(), disks, |row, col| match row.checked_sub(m) {
            None => local[(row, col)],
            Some(row) => nest.checks[(row, col)],
        });
    blueprint.check(&both, sums);
}
