//! Local files: reads and writes at an offset, and files that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::access::Access;
use crate::error::{Doing, Result};
use crate::format::header::MAGIC;
use crate::format::journal::{self, Journal};
use crate::format::names::{TEMPORARY_PREFIX, TEMPORARY_SUFFIX, is_temporary};

#[cfg(unix)]
pub(crate) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(unix)]
pub(crate) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
pub(crate) fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    seeking(file, offset, |mut file| file.read_exact(bytes))
}

#[cfg(not(unix))]
pub(crate) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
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
    let _turn = crate::parallel::lock(&CURSORS);
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    transfer(file)
}

/// Reads until the buffer is full or the input ends, and says how much that was.
pub(crate) fn read_fully(input: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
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
pub(crate) fn identity(path: &Path) -> OsString {
    #[cfg(unix)]
    if let Ok(found) = fs::metadata(path) {
        use std::os::unix::fs::MetadataExt;
        return format!("device {}, inode {}", found.dev(), found.ino()).into();
    }
    let full = path.canonicalize().or_else(|_| std::path::absolute(path));
    full.as_deref().unwrap_or(path).components().collect::<PathBuf>().into()
}

/// Waits until a disk has what was written to it. Other devices have nothing to wait for.
pub(crate) fn sync_device(_device: &File) -> io::Result<()> {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&_device.metadata()?.file_type()) {
        return _device.sync_all();
    }
    Ok(())
}

/// A nameless file in the system's temporary folder.
pub(crate) fn spool() -> Result<File> {
    tempfile::tempfile().doing("make a temporary file in", std::env::temp_dir().display())
}

/// A file under a temporary name, which is removed unless it is published.
pub(crate) struct PendingFile {
    temporary: NamedTempFile,
    path: PathBuf,
    may_replace: bool,
}

impl PendingFile {
    /// It is no more open than `access` says, nor than a file that it replaces.
    pub(crate) fn create(
        path: PathBuf,
        may_replace: bool,
        access: Option<Access>,
    ) -> io::Result<Self> {
        let old = fs::metadata(&path).ok().filter(|old| may_replace && old.is_file());
        let old = old.as_ref().and_then(Access::of).map(Access::for_copy);
        let access = access.into_iter().chain(old).reduce(Access::limited_by);
        let mut builder = tempfile::Builder::new();
        builder.prefix(TEMPORARY_PREFIX).suffix(TEMPORARY_SUFFIX);
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(
            access.map_or(0o666, Access::mode),
        ));
        loop {
            let temporary = builder.tempfile_in(folder_of(&path))?;
            // The lock tells `sweep` that the file is in use, unless a sweep got there first. Where
            // locks fail, they fail for it too.
            let is_taken = matches!(temporary.as_file().try_lock(), Err(TryLockError::WouldBlock));
            if !is_taken && temporary.path().try_exists()? {
                access.inspect(|access| access.impose(temporary.as_file()));
                return Ok(Self { temporary, path, may_replace });
            }
        }
    }

    pub(crate) fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub(crate) fn temporary_path(&self) -> &Path {
        self.temporary.path()
    }

    /// From now on it is not removed, even if it never gets its name.
    pub(crate) fn spare(&mut self) {
        self.temporary.disable_cleanup(true);
    }

    /// Gives it its name, once it has been synced. A symlink there is replaced, not followed.
    pub(crate) fn rename(self) -> io::Result<()> {
        match self.may_replace {
            true => self.temporary.persist(&self.path)?,
            false => self.temporary.persist_noclobber(&self.path)?,
        };
        Ok(())
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the names in a folder survive a crash, where there is a way to.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).map(|folder| folder.sync_all()) {
        // Windows opens no folder, and Unix none that may only be written to.
        Err(error) if error.kind() == PermissionDenied => Ok(()),
        Ok(Err(error)) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        outcome => outcome?,
    }
}

/// Makes a folder and any parents that it lacks, so that they survive a crash.
pub(crate) fn create_folder(folder: &Path) -> io::Result<()> {
    let is_absent = |path: &&Path| !path.as_os_str().is_empty() && !path.exists();
    let new: Vec<&Path> = folder.ancestors().take_while(is_absent).collect();
    if folder.exists() && !folder.is_dir() {
        return Err(io::Error::new(io::ErrorKind::NotADirectory, "the place is not a folder"));
    }
    fs::create_dir_all(folder)?;
    new.into_iter().try_for_each(|path| sync_folder(folder_of(path)))
}

/// Removes the unfinished files that killed runs left in a folder, as far as it can.
///
/// A shard's header is written last, so one that has it is whole, and may be needed: it stays. So do
/// journals, and the raw shards that they list.
pub(crate) fn sweep(folder: &Path) {
    let (mut others, mut listed) = (Vec::new(), Vec::new());
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let mut start = Vec::new();
        if is_temporary(&entry.file_name())
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::open(entry.path())
            && file.take(journal::MAX_LEN).read_to_end(&mut start).is_ok()
        {
            match Journal::parse(&start) {
                Some(journal) => listed.extend(journal.shards.into_iter().map(|(_, name)| name)),
                None => others.push(entry.file_name()),
            }
        }
    }
    for path in others.iter().filter(|name| !listed.contains(name)).map(|name| folder.join(name)) {
        let mut start = [0; MAGIC.len()];
        // The lock is held until it is gone, in case its owner has yet to take it.
        if let Ok(mut file) = File::open(&path)
            && file.try_lock().is_ok()
            && read_fully(&mut file, &mut start).is_ok()
            && start != MAGIC
        {
            let _ = fs::remove_file(path);
        }
    }
}
