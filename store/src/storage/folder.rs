//! A local folder as a place.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use super::access::Access;
use super::disk::{self, PendingFile};
use super::{Context, Draft, Entry, NewFile, Result, Source, Storage};

pub(super) struct Folder(pub(super) PathBuf);

impl Storage for Folder {
    fn list(&self, _: &Context) -> Result<Vec<Entry>> {
        if self.0.is_file() {
            let why = "it is a file: name the folder that the shards are in";
            return Err(io::Error::other(why).into());
        }
        fs::read_dir(&self.0)?.map(|entry| describe(&entry?)).collect()
    }

    fn open(&self, name: &OsStr) -> Result<Box<dyn Source>> {
        Ok(Box::new(OpenFile(File::open(self.0.join(name))?)))
    }

    fn create(&self, _: &Context, name: &OsStr, file: &NewFile) -> Result<Box<dyn Draft>> {
        let path = self.0.join(name);
        // A name that cannot be had is better found now than when other shards have theirs.
        let pending = match fs::symlink_metadata(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            Ok(old) if old.is_dir() && file.may_replace => Err(io::ErrorKind::IsADirectory.into()),
            _ => PendingFile::create(path, file.may_replace, file.access),
        };
        Ok(Box::new(pending?))
    }

    fn rename(&self, _: &Context, from: &OsStr, to: &OsStr) -> Result<()> {
        Ok(fs::rename(self.0.join(from), self.0.join(to))?)
    }

    fn remove(&self, _: &Context, name: &OsStr) -> Result<()> {
        Ok(fs::remove_file(self.0.join(name))?)
    }

    fn sync(&self, _: &Context) -> Result<()> {
        Ok(disk::sync_folder(&self.0)?)
    }

    fn prepare(&self, _: &Context) -> Result<()> {
        disk::create_folder(&self.0)?;
        disk::sweep(&self.0);
        Ok(())
    }

    fn identity(&self) -> Option<OsString> {
        Some(disk::identity(&self.0))
    }

    #[cfg(unix)]
    fn failure_domain(&self) -> Option<OsString> {
        let device = std::os::unix::fs::MetadataExt::dev(&fs::metadata(&self.0).ok()?);
        Some(format!("device {device}").into())
    }
}

/// Links are followed. A FIFO or a device is no file, since opening one could wait for ever.
fn describe(entry: &fs::DirEntry) -> Result<Entry> {
    let name = entry.file_name();
    match fs::metadata(entry.path()) {
        Ok(file) if file.is_file() => {
            Ok(Entry { access: Access::of(&file), ..Entry::file(name, file.len()) })
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound && entry.file_type()?.is_file() => {
            Err(error.into())
        }
        // A link that may not be followed could lead to a shard. Opening it will say what is wrong.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(Entry::file(name, 0)),
        _ => Ok(Entry::other(name)),
    }
}

struct OpenFile(File);

impl Source for OpenFile {
    fn read_at(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> Result<()> {
        context.count_request();
        disk::read_at(&self.0, offset, bytes)?;
        context.count_bytes(bytes.len());
        Ok(())
    }
}

impl Draft for PendingFile {
    fn write_at(&self, _: &Context, offset: u64, bytes: &[u8]) -> Result<()> {
        Ok(disk::write_at(self.file(), offset, bytes)?)
    }

    fn secure(&mut self, _: &Context) -> Result<()> {
        Ok(self.file().sync_all()?)
    }

    fn publish(mut self: Box<Self>, _: &Context) -> Result<()> {
        self.spare();
        Ok(self.rename()?)
    }

    fn temporary_name(&self) -> Option<OsString> {
        self.temporary_path().file_name().map(Into::into)
    }

    fn keep(mut self: Box<Self>) {
        self.spare();
    }
}
