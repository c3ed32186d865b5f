//! Turns shards back into the file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::context::{Context, Task};
use super::disk::{self, Failing, PendingFile};
use super::error::{Doing, Error, Result};
use super::gather::{Want, each_strip, expect_enough};
use super::rebuild::despite_stale_cells;
use super::scan::scan;
use super::set::Set;
use super::text::printable;

/// Where the file goes.
pub enum Output<'a> {
    /// A file, which appears only once it is whole and has passed its check.
    File {
        /// Its path.
        path: &'a Path,
        /// Whether it may replace what is there.
        force: bool,
    },
    /// A stream, which has had the bytes by the time that the whole is checked.
    Stream(&'a mut (dyn Write + Send)),
}

/// Restores the file, reading no more than it must. The set's findings then name the damage met.
pub fn decode(context: &Context, set: &Set, output: Output) -> Result<()> {
    let (path, force) = match output {
        Output::Stream(stream) => return to_stream(context, set, stream),
        Output::File { path, force } => (path, force),
    };
    let label = printable(&path.to_string_lossy());
    if path.is_dir() || path.file_name().is_none() {
        return Err(Error::Usage(format!("{label} is a folder: name the file to write")));
    }
    if fs::symlink_metadata(path).is_ok() {
        if !force {
            return Err(Error::Usage(format!("{label} exists: --force replaces it")));
        }
        if set.files.iter().any(|file| set.place_of(file).site().holds(&file.name, path)) {
            return Err(Error::Usage(format!("{label} is one of the shards")));
        }
        // A device or a FIFO is there to be written to, not replaced. So is a link to one, such as
        // those in `/dev/fd` and `/dev/disk`.
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            let mut device = File::options().write(true).open(path).doing("write", &label)?;
            to_stream(context, set, &mut device)?;
            return disk::sync_device(&device).doing("write", &label);
        }
    }

    expect_enough(set, Want::Data)?;
    disk::sweep(disk::folder_of(path));
    let pending = PendingFile::create(path.into(), force).doing("write", &label)?;
    let attempt = || restore(context, set, Sink::File(pending.file(), &label));
    match attempt() {
        Err(Error::Inconsistent(_)) if set.manifest.is_some() => {
            scan(context, set)?;
            despite_stale_cells(set, attempt)?;
        }
        outcome => outcome?,
    }
    pending.file().sync_all().doing("write", &label)?;
    context.carry_on()?;
    pending.publish(Failing::Discard).doing("write", &label)
}

fn to_stream(context: &Context, set: &Set, stream: &mut (dyn Write + Send)) -> Result<()> {
    expect_enough(set, Want::Data)?;
    if set.layout.is_sequential() {
        restore(context, set, Sink::Stream(stream))?;
    } else {
        let mut spool = disk::spool()?;
        restore(context, set, Sink::File(&spool, "a temporary file"))?;
        streamed(io::Seek::rewind(&mut spool).and_then(|()| io::copy(&mut spool, stream)))?;
    }
    streamed(stream.flush())
}

/// Only here does a broken pipe mean that nobody minds. From a network mount it is a failure.
fn streamed<T>(outcome: io::Result<T>) -> Result<T> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Error::ClosedPipe),
        outcome => outcome.doing("write", "the output"),
    }
}

enum Sink<'a> {
    /// With what to call it.
    File(&'a File, &'a str),
    /// Only for a layout that is sequential.
    Stream(&'a mut (dyn Write + Send)),
}

fn restore(context: &Context, set: &Set, sink: Sink) -> Result<()> {
    let Set { codec, layout, manifest, .. } = set;
    let want = if manifest.is_some() { Want::Data } else { Want::Agreement };
    let (file, mut stream) = match sink {
        Sink::File(file, label) => (Some((file, label)), None),
        Sink::Stream(stream) => (None, Some(stream)),
    };
    let mut hasher = blake3::Hasher::new();
    each_strip(
        context,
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
        Some(manifest) if hasher.finalize() != manifest.file_hash => Err(Error::Inconsistent(
            "the restored bytes do not have the file's hash: some shard holds parts of another \
             version, which `repair` can find"
                .into(),
        )),
        _ => Ok(()),
    }
}
