//! Turns shards back into the file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use crate::context::Task;
use crate::error::{Doing, Error, Result};
use crate::read::gather::{Want, Window, each_strip, expect_enough};
use crate::read::rebuild::despite_stale_cells;
use crate::read::scan::scan;
use crate::read::set::Set;
use crate::storage::access::Access;
use crate::storage::disk::{self, PendingFile};
use crate::strip::StripBuffer;
use crate::text::printable;

/// Restores the file to a path, where it appears only once it is whole and has passed its check.
pub(crate) fn to_path(set: &Set, path: &Path, force: bool) -> Result<()> {
    let label = printable(path);
    if path.is_dir() || path.file_name().is_none() {
        return Err(Error::Invalid(format!("{label} is a folder: name the file to write")));
    }
    if fs::symlink_metadata(path).is_ok() {
        if !force {
            return Err(Error::Exists { path: label });
        }
        if set.files.iter().any(|file| set.place_of(file).holds(&file.name, path)) {
            return Err(Error::Invalid(format!("{label} is one of the shards")));
        }
        // A device or a FIFO is there to be written to, not replaced. So is a link to one, such as
        // those in `/dev/fd` and `/dev/disk`.
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            let mut device = File::options().write(true).open(path).doing("write", &label)?;
            to_stream(set, &mut device)?;
            return disk::sync_device(&device).doing("write", &label);
        }
    }

    expect_enough(set, Want::Data)?;
    disk::sweep(disk::folder_of(path));
    let pending = PendingFile::create(path.into(), force, set.access(None).map(Access::for_copy))
        .doing("write", &label)?;
    let attempt = || restore(set, Sink::File(pending.file(), &label));
    match attempt() {
        Err(Error::Mismatch(_)) if set.manifest.is_some() => {
            scan(set)?;
            despite_stale_cells(set, attempt)?;
        }
        outcome => outcome?,
    }
    pending.file().sync_all().doing("write", &label)?;
    set.context.carry_on()?;
    pending.rename().and_then(|()| disk::sync_folder(disk::folder_of(path))).doing("write", &label)
}

pub(crate) fn to_stream(set: &Set, stream: &mut (dyn Write + Send)) -> Result<()> {
    expect_enough(set, Want::Data)?;
    if set.layout.is_sequential() {
        restore(set, Sink::Stream(stream))?;
    } else {
        let mut spool = disk::spool()?;
        restore(set, Sink::File(&spool, "a temporary file"))?;
        streamed(io::Seek::rewind(&mut spool).and_then(|()| io::copy(&mut spool, stream)))?;
    }
    streamed(stream.flush())
}

fn streamed<T>(outcome: io::Result<T>) -> Result<T> {
    outcome.map_err(Error::Output)
}

/// The bytes of the file that lie in a range.
pub(crate) fn range(set: &Set, range: Range<u64>) -> Result<Vec<u8>> {
    let Set { codec, layout, .. } = set;
    let range = range.start..range.end.min(layout.file_len());
    if range.is_empty() {
        return Ok(Vec::new());
    }
    let mut bytes = vec![0; (range.end - range.start) as usize];
    let mut buffer = StripBuffer::for_threads(layout).swap_remove(0);
    let stripe_data = layout.stripe_data();
    let stripes = range.start / stripe_data..range.end.div_ceil(stripe_data);
    let window = Window::new(set, stripes.clone());
    for strip in layout.strips(stripes) {
        if layout.file_ranges(strip).all(|it| it.end <= range.start || it.start >= range.end) {
            continue;
        }
        window.gather(&mut buffer, strip, Want::Data)?;
        for (offset, piece, _) in buffer.placed_data(codec, layout, strip)? {
            let (start, end) =
                (offset.max(range.start), range.end.min(offset + piece.len() as u64));
            if start < end {
                let piece = &piece[(start - offset) as usize..(end - offset) as usize];
                bytes[(start - range.start) as usize..][..piece.len()].copy_from_slice(piece);
            }
        }
    }
    Ok(bytes)
}

enum Sink<'a> {
    /// With what to call it.
    File(&'a File, &'a str),
    /// Only for a layout that is sequential.
    Stream(&'a mut (dyn Write + Send)),
}

fn restore(set: &Set, sink: Sink) -> Result<()> {
    let Set { codec, layout, manifest, .. } = set;
    let want = if manifest.is_some() { Want::Data } else { Want::Agreement };
    let (file, mut stream) = match sink {
        Sink::File(file, label) => (Some((file, label)), None),
        Sink::Stream(stream) => (None, Some(stream)),
    };
    let mut hasher = blake3::Hasher::new();
    each_strip(
        set,
        Task::Decoding,
        |window, buffer, strip| {
            window.gather(buffer, strip, want)?;
            let Some((file, label)) = file else { return Ok(()) };
            for (offset, piece, _padding) in buffer.placed_data(codec, layout, strip)? {
                disk::write_at(file, offset, piece).doing("write", label)?;
            }
            Ok(())
        },
        |buffer, strip, ()| {
            for piece in buffer.file_bytes(codec, strip, layout.data_len(strip) as usize)? {
                if manifest.is_some() {
                    hasher.update(piece);
                }
                stream.as_mut().map_or(Ok(()), |stream| streamed(stream.write_all(piece)))?;
            }
            Ok(())
        },
    )?;
    match manifest {
        Some(manifest) if hasher.finalize() != manifest.file_hash => Err(Error::Mismatch(
            "the restored bytes do not have the file's hash: some shard holds parts of another \
             version, which a repair can find"
                .into(),
        )),
        _ => Ok(()),
    }
}
