//! Storage in memory, as a caller might supply it.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use shardkiln_store::storage::{
    Context, Draft, Entry, Error, ErrorKind, NewFile, Result, Source, Storage,
};
use shardkiln_store::{Code, EncodeOptions, FileInfo, Input, Place, Store};

pub type Files = BTreeMap<OsString, Vec<u8>>;

/// Reads that touch these bytes of this file fail in this way.
type Trouble = (OsString, Range<u64>, ErrorKind);

#[derive(Clone, Default)]
pub struct Memory {
    files: Arc<Mutex<Files>>,
    troubles: Arc<Mutex<Vec<Trouble>>>,
}

impl Memory {
    pub fn files(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap()
    }

    pub fn store(&self) -> Store {
        Store::new([Place::custom("memory", Arc::new(self.clone()))])
    }

    pub fn encode(&self, code: &Code, name: &str, unit: Option<u64>, bytes: &[u8]) -> FileInfo {
        let mut options = EncodeOptions::new(name);
        options.unit = unit;
        self.store().encode(code, Input::reader(bytes), &options).unwrap().info
    }

    pub fn edit(&self, shard: usize, change: impl FnOnce(&mut Vec<u8>)) {
        change(self.files().get_mut(&name_of(shard)).unwrap());
    }

    pub fn lose(&self, shard: usize) {
        self.files().remove(&name_of(shard)).unwrap();
    }

    pub fn trouble(&self, shard: usize, bytes: Range<u64>, kind: ErrorKind) {
        self.troubles.lock().unwrap().push((name_of(shard), bytes, kind));
    }
}

/// That of a shard of the file `f`.
pub fn name_of(shard: usize) -> OsString {
    format!("f.{shard:03}.shard").into()
}

impl Storage for Memory {
    fn list(&self, _: &Context) -> Result<Vec<Entry>> {
        Ok(self.files().iter().map(|(name, bytes)| Entry::file(name, bytes.len() as u64)).collect())
    }

    fn open(&self, name: &OsStr) -> Result<Box<dyn Source>> {
        Ok(Box::new(Handle { memory: self.clone(), name: name.into(), written: Mutex::default() }))
    }

    fn create(&self, _: &Context, name: &OsStr, _: &NewFile) -> Result<Box<dyn Draft>> {
        Ok(Box::new(Handle { memory: self.clone(), name: name.into(), written: Mutex::default() }))
    }

    fn rename(&self, _: &Context, from: &OsStr, to: &OsStr) -> Result<()> {
        let bytes = self.files().remove(from).unwrap();
        assert!(self.files().insert(to.into(), bytes).is_none(), "{to:?} was not free");
        Ok(())
    }

    fn remove(&self, _: &Context, name: &OsStr) -> Result<()> {
        self.files().remove(name).unwrap();
        Ok(())
    }
}

struct Handle {
    memory: Memory,
    name: OsString,
    /// Each piece, by its offset.
    written: Mutex<BTreeMap<u64, Vec<u8>>>,
}

impl Source for Handle {
    fn read_at(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> Result<()> {
        for (name, range, kind) in &*self.memory.troubles.lock().unwrap() {
            if *name == self.name && range.start < offset + bytes.len() as u64 && offset < range.end
            {
                return Err(Error::new(*kind, "trouble"));
            }
        }
        context.count_bytes(bytes.len());
        bytes.copy_from_slice(&self.memory.files()[&self.name][offset as usize..][..bytes.len()]);
        Ok(())
    }
}

impl Draft for Handle {
    fn write_at(&self, _: &Context, offset: u64, bytes: &[u8]) -> Result<()> {
        assert!(self.written.lock().unwrap().insert(offset, bytes.into()).is_none());
        Ok(())
    }

    fn secure(&mut self, _: &Context) -> Result<()> {
        Ok(())
    }

    fn publish(self: Box<Self>, _: &Context) -> Result<()> {
        let mut whole = Vec::new();
        for (offset, piece) in self.written.into_inner().unwrap() {
            assert_eq!(offset, whole.len() as u64, "each byte is written once");
            whole.extend(piece);
        }
        self.memory.troubles.lock().unwrap().retain(|(name, ..)| *name != self.name);
        self.memory.files().insert(self.name, whole);
        Ok(())
    }
}
