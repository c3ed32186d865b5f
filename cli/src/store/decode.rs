//! Turns shards back into the file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::context::{Context, Task};
use super::disk::{self, PendingFile};
use super::error::{Doing, Error, Result};
use super::gather::{Want, each_strip, expect_enough};
use super::place::Place;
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
    if let Ok(existing) = fs::symlink_metadata(path) {
        if !force {
            return Err(Error::Usage(format!("{label} exists: --force replaces it")));
        }
        if is_a_shard(set, path)? {
            return Err(Error::Usage(format!("{label} is one of the shards")));
        }
        // A device or a FIFO is there to be written to, not replaced.
        if !existing.is_file() && !existing.is_symlink() {
            let mut device = File::options().write(true).open(path).doing("write", &label)?;
            return to_stream(context, set, &mut device);
        }
    }

    expect_enough(set, Want::Data)?;
    disk::sweep(disk::folder_of(path));
    let pending = PendingFile::create(path.into(), force).doing("write", &label)?;
    let attempt = || restore(context, set, Sink::File(pending.file()), &label);
    match attempt() {
        Err(Error::Inconsistent(_)) if set.manifest.is_some() => {
            scan(context, set)?;
            despite_stale_cells(set, attempt)?;
        }
        outcome => outcome?,
    }
    pending.file().sync_all().doing("write", &label)?;
    context.carry_on()?;
    pending.publish().doing("write", &label)
}

fn is_a_shard(set: &Set, path: &Path) -> Result<bool> {
    let folder = Place::new(disk::folder_of(path).as_os_str())?;
    let mut namesakes = set.files.iter().filter(|file| Some(&*file.name) == path.file_name());
    Ok(namesakes.any(|file| set.place_of(file).is_same_as(&folder)))
}

fn to_stream(context: &Context, set: &Set, stream: &mut (dyn Write + Send)) -> Result<()> {
    const LABEL: &str = "the output";
    expect_enough(set, Want::Data)?;
    if set.layout.is_sequential() {
        restore(context, set, Sink::Stream(stream), LABEL)?;
    } else {
        let mut spool = disk::spool()?;
        restore(context, set, Sink::File(&spool), "a temporary file")?;
        io::Seek::rewind(&mut spool)
            .and_then(|()| io::copy(&mut spool, stream))
            .doing("write", LABEL)?;
    }
    stream.flush().doing("write", LABEL)
}

enum Sink<'a> {
    File(&'a File),
    /// Only for a layout that is sequential.
    Stream(&'a mut (dyn Write + Send)),
}

fn restore(context: &Context, set: &Set, sink: Sink, label: &str) -> Result<()> {
    let Set { codec, layout, manifest, .. } = set;
    let want = if manifest.is_some() { Want::Data } else { Want::Agreement };
    let (file, mut stream) = match sink {
        Sink::File(file) => (Some(file), None),
        Sink::Stream(stream) => (None, Some(stream)),
    };
    let mut hasher = blake3::Hasher::new();
    each_strip(
        context,
        set,
        Task::Decoding,
        |window, buffer, strip| {
            window.gather(buffer, strip, want)?;
            let Some(file) = file else { return Ok(()) };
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
                stream.as_mut().map_or(Ok(()), |it| it.write_all(piece)).doing("write", label)?;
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
