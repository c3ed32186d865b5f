//! Where a restored file goes.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::Path;

use crate::error::{Doing, Error, Result};
use crate::read::set::Set;
use crate::storage::access::Access;
use crate::storage::disk::{self, PendingFile};
use crate::text::printable;

pub(crate) enum Sink<'a> {
    /// With what to call it. It may be written again.
    File(&'a File, &'a str),
    /// Only for a geometry that is sequential.
    Stream(&'a mut (dyn Write + Send)),
    /// For a rehearsal.
    Nowhere,
}

/// Has `restore` write a file that appears at a path only once that has succeeded.
pub(crate) fn to_path<T>(
    set: &Set,
    path: &Path,
    may_replace: bool,
    restore: impl FnOnce(&Set, Sink) -> Result<T>,
) -> Result<T> {
    let label = printable(path);
    if path.is_dir() || path.file_name().is_none() {
        return Err(Error::Invalid(format!("{label} is a folder: name the file to write")));
    }
    if fs::symlink_metadata(path).is_ok() {
        // A device or a FIFO is there to be written to, not replaced. So is a link to one, such as
        // those in `/dev/fd` and `/dev/disk`.
        let is_device = fs::metadata(path).is_ok_and(|existing| !existing.is_file());
        if !may_replace {
            return Err(Error::Exists { path: label, is_device });
        }
        if set.files.iter().any(|file| set.place_of(file).holds(&file.listed.name, path)) {
            return Err(Error::Invalid(format!("{label} is one of the shards")));
        }
        if is_device {
            let mut device = File::options().write(true).open(path).doing("write", &label)?;
            let outcome = to_stream(set, &mut device, restore)?;
            return disk::sync_device(&device).doing("write", &label).map(|()| outcome);
        }
    }

    let (folder, access) = (disk::folder_of(path), set.access(None).map(Access::for_copy));
    disk::sweep(folder);
    let pending = PendingFile::create(path.into(), may_replace, access).doing("write", &label)?;
    let outcome = restore(set, Sink::File(pending.file(), &label))?;
    pending.file().sync_all().doing("write", &label)?;
    set.context.carry_on()?;
    pending.rename().and_then(|()| disk::sync_folder(folder)).doing("write", &label)?;
    Ok(outcome)
}

/// Has `restore` write to a stream, by way of a temporary file if it cannot write in order.
pub(crate) fn to_stream<T>(
    set: &Set,
    stream: &mut (dyn Write + Send),
    restore: impl FnOnce(&Set, Sink) -> Result<T>,
) -> Result<T> {
    let outcome = if set.geometry.is_sequential() {
        restore(set, Sink::Stream(stream))?
    } else {
        let mut spool = disk::spool()?;
        let outcome = restore(set, Sink::File(&spool, "a temporary file"))?;
        spool.rewind().and_then(|()| io::copy(&mut spool, stream)).map_err(Error::Output)?;
        outcome
    };
    stream.flush().map_err(Error::Output).map(|()| outcome)
}
