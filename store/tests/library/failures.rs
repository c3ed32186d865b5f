//! Whichever write, sync or rename fails, a whole version is left.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use shardkiln_store::storage::{self, Context, Draft, Entry, ErrorKind, NewFile, Source, Storage};
use shardkiln_store::{
    Choice, Code, EncodeOptions, Error, Health, Input, Place, RawOptions, RepairOptions, Result,
    Store, StoredFile,
};
use tempfile::TempDir;

use crate::{code, noise};

/// Fails one of the calls that change storage, counted over all places.
struct Fault {
    calls: AtomicUsize,
    failing: usize,
    /// Whether the process dies there: every later call fails too, and nothing is cleaned up.
    is_fatal: bool,
}

impl Fault {
    fn call(&self) -> storage::Result<()> {
        match self.calls.fetch_add(1, SeqCst) == self.failing || self.is_dead() {
            true => Err(storage::Error::new(ErrorKind::Unreachable, "a fault")),
            false => Ok(()),
        }
    }

    fn has_struck(&self) -> bool {
        self.calls.load(SeqCst) > self.failing
    }

    fn is_dead(&self) -> bool {
        self.is_fatal && self.has_struck()
    }
}

#[derive(Clone)]
struct Faulty {
    folder: Place,
    fault: Arc<Fault>,
    /// Whether a name has changed since the last sync.
    is_dirty: Arc<AtomicBool>,
}

impl Faulty {
    fn change(&self) -> storage::Result<&dyn Storage> {
        self.is_dirty.store(true, SeqCst);
        self.fault.call().map(|()| &**self.folder.storage())
    }
}

impl Storage for Faulty {
    fn list(&self, context: &Context) -> storage::Result<Vec<Entry>> {
        self.folder.storage().list(context)
    }

    fn open(&self, name: &OsStr) -> storage::Result<Box<dyn Source>> {
        self.folder.storage().open(name)
    }

    fn create(
        &self,
        context: &Context,
        name: &OsStr,
        file: &NewFile,
    ) -> storage::Result<Box<dyn Draft>> {
        let draft = self.change()?.create(context, name, file)?;
        Ok(Box::new(FaultyDraft { place: self.clone(), draft: Some(draft), is_secure: false }))
    }

    fn rename(&self, context: &Context, from: &OsStr, to: &OsStr) -> storage::Result<()> {
        self.change()?.rename(context, from, to)
    }

    fn remove(&self, context: &Context, name: &OsStr) -> storage::Result<()> {
        self.change()?.remove(context, name)
    }

    fn sync(&self, _: &Context) -> storage::Result<()> {
        self.fault.call().map(|()| self.is_dirty.store(false, SeqCst))
    }

    fn prepare(&self, context: &Context) -> storage::Result<()> {
        self.fault.call().and_then(|()| self.folder.storage().prepare(context))
    }
}

struct FaultyDraft {
    place: Faulty,
    draft: Option<Box<dyn Draft>>,
    is_secure: bool,
}

impl Draft for FaultyDraft {
    fn write_at(&self, context: &Context, offset: u64, bytes: &[u8]) -> storage::Result<()> {
        self.place.fault.call()?;
        self.draft.as_ref().unwrap().write_at(context, offset, bytes)
    }

    fn secure(&mut self, _: &Context) -> storage::Result<()> {
        self.place.fault.call().map(|()| self.is_secure = true)
    }

    fn publish(mut self: Box<Self>, context: &Context) -> storage::Result<()> {
        assert!(self.is_secure);
        match self.place.change() {
            Ok(_) => self.draft.take().unwrap().publish(context),
            Err(error) => {
                self.keep();
                Err(error)
            }
        }
    }

    fn temporary_name(&self) -> Option<OsString> {
        self.draft.as_ref()?.temporary_name()
    }

    fn keep(mut self: Box<Self>) {
        self.draft.take().unwrap().keep();
    }
}

impl Drop for FaultyDraft {
    fn drop(&mut self) {
        if let Some(draft) = self.draft.take().filter(|_| self.place.fault.is_dead()) {
            draft.keep();
        }
    }
}

const LEN: usize = 700;
const UNIT: u64 = 100;

/// Three folders that hold version 0 of a file.
struct Scene {
    root: TempDir,
    code: Code,
    is_raw: bool,
}

impl Scene {
    fn new(is_raw: bool) -> Self {
        let scene =
            Self { root: TempDir::new().unwrap(), code: code("ReedSolomon(k: 4, m: 2)"), is_raw };
        scene.encode(&store_of(&scene.faulty(usize::MAX, false)), 0).unwrap();
        scene
    }

    fn folders(&self) -> [PathBuf; 3] {
        ["a", "b", "c"].map(|name| self.root.path().join(name))
    }

    fn faulty(&self, failing: usize, is_fatal: bool) -> [Faulty; 3] {
        let fault = Arc::new(Fault { calls: AtomicUsize::new(0), failing, is_fatal });
        self.folders().map(|it| Faulty {
            folder: Place::folder(it),
            fault: fault.clone(),
            is_dirty: Arc::default(),
        })
    }

    fn encode(&self, store: &Store, version: u64) -> Result<()> {
        let mut options = EncodeOptions::new("f");
        (options.unit, options.raw, options.replace) = (Some(UNIT), self.is_raw, true);
        store.encode(&self.code, Input::reader(&noise(version, LEN)[..]), &options).map(drop)
    }

    fn open(&self, store: &Store) -> Result<StoredFile> {
        let mut options = RawOptions::default();
        (options.unit, options.file_len) = (Some(UNIT), Some(LEN as u64));
        if self.is_raw {
            store.open_raw(&self.code, &options)
        } else {
            store.open(&Choice::default())
        }
    }

    fn shard(&self, folder: usize, shard: usize) -> PathBuf {
        self.folders()[folder].join(if self.is_raw {
            format!("f.{shard}")
        } else {
            format!("f.{shard:03}.shard")
        })
    }

    /// The version that is there, which a repair must leave intact.
    fn whole_version(&self, case: &str) -> u64 {
        let store = Store::new(self.folders().map(Place::folder));
        let version = || {
            let mut bytes = Vec::new();
            self.open(&store).and_then(|file| file.decode(&mut bytes)).expect(case);
            (0..3).find(|&version| bytes == noise(version, LEN)).expect(case)
        };
        let found = version();
        self.open(&store).and_then(|file| file.repair(&RepairOptions::default())).expect(case);
        assert_eq!(
            self.open(&store).and_then(|file| file.verify()).expect(case),
            Health::Intact,
            "{case}"
        );
        assert_eq!(version(), found, "{case}");
        found
    }
}

fn store_of(places: &[Faulty]) -> Store {
    Store::new(places.iter().map(|it| Place::custom(&it.folder.to_string(), Arc::new(it.clone()))))
}

/// Fails each call of an operation in turn, and returns the versions that were left.
fn fail_each_call(
    prepare: impl Fn(&Scene),
    operation: impl Fn(&Scene, &Store) -> Result<()>,
) -> Vec<u64> {
    let mut versions = Vec::new();
    for (is_raw, is_fatal) in [(false, false), (false, true), (true, false), (true, true)] {
        for failing in 0.. {
            let (scene, case) =
                (Scene::new(is_raw), format!("raw: {is_raw}, fatal: {is_fatal}, call {failing}"));
            prepare(&scene);
            let places = scene.faulty(failing, is_fatal);
            let outcome = operation(&scene, &store_of(&places));
            versions.push(scene.whole_version(&case));
            if !places[0].fault.has_struck() {
                outcome.expect(&case);
                assert!(
                    failing > 10 && places.iter().all(|it| !it.is_dirty.load(SeqCst)),
                    "{case}"
                );
                break;
            }
            let kind = outcome.as_ref().err().map(Error::kind);
            assert_eq!(kind, Some(shardkiln_store::ErrorKind::Failed), "{case}: {outcome:?}");
        }
    }
    versions.sort_unstable();
    versions.dedup();
    versions
}

#[test]
fn an_encode_leaves_the_old_version_or_the_new() {
    assert_eq!(fail_each_call(|_| {}, |scene, store| scene.encode(store, 1)), [0, 1]);
}

#[test]
fn so_does_one_after_an_encode_that_died_among_its_renames() {
    let die_halfway = |scene: &Scene| {
        let rehearsal = scene.faulty(usize::MAX, false);
        scene.encode(&store_of(&rehearsal), 0).unwrap();
        // The last calls are six renames, and a sync of each folder.
        let fourth_rename = rehearsal[0].fault.calls.load(SeqCst) - 3 - 3;
        scene.encode(&store_of(&scene.faulty(fourth_rename, true)), 1).unwrap_err();
    };
    assert_eq!(fail_each_call(die_halfway, |scene, store| scene.encode(store, 2)), [1, 2]);
}

#[test]
fn a_repair_never_makes_things_worse() {
    let harm = |scene: &Scene| {
        fs::remove_file(scene.shard(0, 0)).unwrap();
        let bytes = fs::read(scene.shard(1, 1)).unwrap();
        fs::write(scene.shard(1, 1), &bytes[..bytes.len() - 50]).unwrap();
    };
    let repair = |scene: &Scene, store: &Store| {
        scene.open(store)?.repair(&RepairOptions::default()).map(drop)
    };
    assert_eq!(fail_each_call(harm, repair), [0]);
}

#[test]
fn nor_does_a_rebalance() {
    let crowd = |scene: &Scene| {
        for shard in [1, 2, 4, 5] {
            fs::rename(scene.shard(shard % 3, shard), scene.shard(0, shard)).unwrap();
        }
    };
    let rebalance = |scene: &Scene, store: &Store| {
        let mut options = RepairOptions::default();
        options.rebalance = true;
        scene.open(store)?.repair(&options).map(|repaired| assert_eq!(repaired.places_to_spare, 1))
    };
    assert_eq!(fail_each_call(crowd, rebalance), [0]);
}
