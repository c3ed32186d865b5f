//! Says whether a file's shards are all there and sound.

use crate::error::{Error, Result};
use crate::read::cells::Want;
use crate::read::rebuild::rehearse;
use crate::read::scan::scan;
use crate::read::set::Set;
use crate::read::trust::{Trusts, despite_stale_cells};
use crate::read::verdict::expect_enough;
use crate::text::shard_list;

/// The state of a file that can be restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    /// Every shard has a sound copy.
    Intact,
    /// Some are missing or damaged, and a repair would put that right.
    Repairable,
}

/// Checks everything and writes nothing. The set's findings then say what is wrong.
pub(crate) fn verify(set: &Set) -> Result<Health> {
    expect_enough(set, Want::Data)?;
    match set.manifest {
        Some(_) => scan(set)?,
        None => rehearse(set, &Trusts::of_set(set), &[])?,
    }
    let faulty = set.shards_where(|shard| !set.has_sound_copy(shard));
    if faulty.is_empty() {
        return Ok(Health::Intact);
    }
    expect_enough(set, Want::Data)?;
    // Only trying shows whether scattered damage can be repaired.
    if set.manifest.is_some() && set.files.iter().any(|file| file.is_damaged(&set.geometry)) {
        despite_stale_cells(set, |trusts| rehearse(set, trusts, &faulty))?;
    }
    if faulty == set.unreadable() {
        return Err(Error::Undetermined(format!(
            "{} could not be checked, though the file can be restored from the others",
            shard_list(&faulty)
        )));
    }
    Ok(Health::Repairable)
}
