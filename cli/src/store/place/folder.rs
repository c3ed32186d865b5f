//! A local folder as a place.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::site::{Draft, Entry, Site, Source};
use crate::store::context::Context;
use crate::store::disk::{self, Failing, PendingFile};

pub(super) struct Folder(pub(super) PathBuf);

impl Site for Folder {
    fn is_remote(&self) -> bool {
        false
    }

    fn identity(&self) -> OsString {
        disk::identity(&self.0)
    }

    fn holds(&self, name: &OsStr, path: &Path) -> bool {
        disk::identity(&self.0.join(name)) == disk::identity(path)
    }

    fn is_down(&self) -> bool {
        false
    }

    fn prepare(&self) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        disk::sweep(&self.0);
        Ok(())
    }

    fn list(&self, _: &Context) -> io::Result<Vec<Entry>> {
        if self.0.is_file() {
            return Err(io::Error::other("it is a file: name the folder that the shards are in"));
        }
        let describe = |entry: fs::DirEntry| {
            // Links are followed for reading. Opening a FIFO or a device could wait for ever.
            let file = fs::metadata(entry.path()).ok().filter(fs::Metadata::is_file);
            Entry { name: entry.file_name(), len: file.map(|file| file.len()) }
        };
        fs::read_dir(&self.0)?.map(|entry| entry.map(describe)).collect()
    }

    fn open(&self, name: &OsStr) -> io::Result<Box<dyn Source>> {
        Ok(Box::new(File::open(self.0.join(name))?))
    }

    fn draft(&self, name: &OsStr, may_replace: bool) -> io::Result<Box<dyn Draft>> {
        let path = self.0.join(name);
        // A name that cannot be had is better found now than when other shards have theirs.
        match fs::symlink_metadata(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            Ok(old) if old.is_dir() && may_replace => Err(io::ErrorKind::IsADirectory.into()),
            _ => Ok(Box::new(PendingFile::create(path, may_replace)?)),
        }
    }

    fn rename(&self, _: &Context, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    fn remove(&self, _: &Context, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }
}

impl Source for File {
    fn read_direct(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        context.traffic.add_request();
        disk::read_at(self, offset, bytes)?;
        context.traffic.add_bytes(bytes.len());
        Ok(())
    }
}

impl Draft for PendingFile {
    fn file(&self) -> &File {
        self.file()
    }

    fn secure(&mut self, _: &Context) -> io::Result<()> {
        PendingFile::file(self).sync_all()
    }

    fn publish(self: Box<Self>, _: &Context) -> io::Result<()> {
        // Its fellows may have replaced old shards by now, and the new version needs it.
        (*self).publish(Failing::Keep)
    }
}
