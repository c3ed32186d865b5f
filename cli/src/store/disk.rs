//! Local files: reads and writes at an offset, and files that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::error::{Doing, Result};
use super::format::header::MAGIC;
use super::names::{TEMPORARY_PREFIX, TEMPORARY_SUFFIX, is_temporary};

#[cfg(unix)]
pub(super) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(unix)]
pub(super) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
pub(super) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    seeking(file, offset, |mut file| file.read_exact(bytes))
}

#[cfg(not(unix))]
pub(super) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    seeking(file, offset, |mut file| io::Write::write_all(&mut file, bytes))
}

/// Threads share a file's cursor, so they take turns with it.
#[cfg(not(unix))]
fn seeking(
    mut file: &File,
    offset: u64,
    transfer: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    static CURSORS: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = super::parallel::lock(&CURSORS);
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    transfer(file)
}

/// Reads until the buffer is full or the input ends, and says how much that was.
pub(super) fn read_fully(input: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(len) => filled += len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// The same for every way to reach a file or folder: through links, or on Unix through mounts.
pub(super) fn identity(path: &Path) -> OsString {
    #[cfg(unix)]
    if let Ok(found) = fs::metadata(path) {
        use std::os::unix::fs::MetadataExt;
        return format!("device {}, inode {}", found.dev(), found.ino()).into();
    }
    let full = path.canonicalize().or_else(|_| std::path::absolute(path));
    full.as_deref().unwrap_or(path).components().collect::<PathBuf>().into()
}

/// Waits until a disk has what was written to it. Other devices have nothing to wait for.
pub(super) fn sync_device(_device: &File) -> io::Result<()> {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&_device.metadata()?.file_type()) {
        return _device.sync_all();
    }
    Ok(())
}

/// A nameless file in the system's temporary folder.
pub(super) fn spool() -> Result<File> {
    tempfile::tempfile().doing("make a temporary file in", std::env::temp_dir().display())
}

/// A file under a temporary name, which is removed unless it is published.
pub(super) struct PendingFile {
    temporary: NamedTempFile,
    path: PathBuf,
    may_replace: bool,
}

/// What becomes of a file that cannot be given its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failing {
    Discard,
    Keep,
}

impl PendingFile {
    pub(super) fn create(path: PathBuf, may_replace: bool) -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(TEMPORARY_PREFIX).suffix(TEMPORARY_SUFFIX);
        // A file that replaces another is no more widely readable than that was.
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            let old = fs::metadata(&path).ok().filter(fs::Metadata::is_file);
            let mode = old.map_or(0o666, |old| old.permissions().mode() & 0o777);
            builder.permissions(PermissionsExt::from_mode(mode));
        }
        let temporary = builder.tempfile_in(folder_of(&path))?;
        // The lock tells `sweep` that the file is in use. Where locks fail, they fail for it too.
        let _ = temporary.as_file().try_lock();
        Ok(Self { temporary, path, may_replace })
    }

    pub(super) fn file(&self) -> &File {
        self.temporary.as_file()
    }

    /// Gives it its name, once it has been synced. A symlink there is replaced, not followed.
    pub(super) fn publish(mut self, failing: Failing) -> io::Result<()> {
        self.temporary.disable_cleanup(failing == Failing::Keep);
        match self.may_replace {
            true => self.temporary.persist(&self.path)?,
            false => self.temporary.persist_noclobber(&self.path)?,
        };
        // Not every system can sync a folder, and the file itself is safe either way.
        let _ = File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes the unfinished files that killed runs left in a folder, as far as it can.
///
/// A shard's header is written last, so one that has it is whole, and may be needed: it stays.
pub(super) fn sweep(folder: &Path) {
    let is_abandoned = |path: &Path| {
        let Ok(mut file) = File::open(path) else { return false };
        let mut start = [0; MAGIC.len()];
        // An empty file may be so new that its owner has yet to lock it.
        let is_unfinished = matches!(read_fully(&mut file, &mut start), Ok(1..)) && start != MAGIC;
        is_unfinished && file.try_lock().is_ok()
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
        if is_file && is_temporary(&entry.file_name()) && is_abandoned(&entry.path()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
