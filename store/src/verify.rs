//! Says whether a file's shards are all there and sound.

use crate::error::Result;
use crate::read::gather::{Want, expect_enough};
use crate::read::rebuild::{despite_stale_cells, rebuild};
use crate::read::scan::scan;
use crate::read::set::Set;
use crate::write::drafts::Drafts;

/// The state of a file that can be restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    /// Every shard is there and sound.
    Intact,
    /// Some are missing or damaged, and a repair would put that right.
    Repairable,
}

/// Checks everything and writes nothing. The set's findings then say what is wrong.
pub(crate) fn verify(set: &Set) -> Result<Health> {
    expect_enough(set, Want::Data)?;
    if set.manifest.is_none() {
        rebuild(set, Want::Agreement, &[], &Drafts::new(&set.context))?;
    } else {
        scan(set)?;
        // Only trying shows whether scattered damage can be repaired.
        if !set.damaged().is_empty() {
            let mut faulty = [set.missing(), set.damaged()].concat();
            faulty.sort_unstable();
            let want = Want::Shards(&faulty);
            despite_stale_cells(set, || rebuild(set, want, &faulty, &Drafts::new(&set.context)))?;
        }
    }
    let is_intact = set.missing().is_empty() && set.damaged().is_empty();
    Ok(if is_intact { Health::Intact } else { Health::Repairable })
}
