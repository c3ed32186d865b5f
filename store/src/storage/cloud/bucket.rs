//! A prefix in an object store as a place.
//!
//! Strips are read and written a few KiB at a time, all over a shard, so both directions go
//! through a temporary file. Only the ranges asked for are fetched, each by its own request:
//! `get_ranges` would join those that lie close, and fetch all that is between them.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::path::Path;
use object_store::{GetOptions, MultipartUpload, ObjectStoreExt};
use tokio::sync::{Mutex, Semaphore};
use tokio::time::Instant;

use super::client::{Client, DOWNLOADS, block_on};
use crate::context::Context;
use crate::error::{Doing, Error, Result};
use crate::storage::disk;
use crate::storage::{self, Draft, Entry, ErrorKind, NewFile, Source, Storage};
use crate::text::printable;

/// A download must bring this much within each timeout, so that a trickle counts as a stall.
const PROGRESS: usize = 256 << 10;

/// Parts are of one size, which all providers accept, and at most 10,000, which S3 demands.
const MIN_PART_LEN: u64 = 8 << 20;
const MAX_PARTS: u64 = 10_000;

/// The parts in memory at once, over all shards and places.
static UPLOADS: Semaphore = Semaphore::const_new(6);

/// How many timeouts a request gets if it shows no progress until it is done.
const PATIENCE: u32 = 10;

pub(crate) struct Bucket {
    client: Arc<Client>,
    prefix: Path,
    url: String,
}

impl Bucket {
    pub(crate) fn new(scheme: &str, bucket: &str, prefix: &str) -> Result<Self> {
        let prefix =
            Path::parse(prefix).map_err(|error| Error::Invalid(printable(error.to_string())))?;
        let url = format!("{scheme}://{bucket}/{prefix}");
        Ok(Self { client: Arc::new(Client::new(scheme, bucket)?), prefix, url })
    }

    fn key(&self, name: &OsStr) -> io::Result<Path> {
        let key =
            name.to_str().and_then(|name| Path::parse(format!("{}/{name}", self.prefix)).ok());
        key.ok_or_else(|| io::Error::other("an object's name must be UTF-8 text on one line"))
    }
}

impl Storage for Bucket {
    fn is_remote(&self) -> bool {
        true
    }

    fn identity(&self) -> Option<OsString> {
        Some(self.url.clone().into())
    }

    fn is_down(&self) -> bool {
        self.client.is_down()
    }

    fn list(&self, context: &Context) -> storage::Result<Vec<Entry>> {
        let request = self.client.store.list_with_delimiter(Some(&self.prefix));
        let objects = block_on(self.client.ask(context.timeout(), request))?.objects;
        let entries = objects
            .iter()
            .filter_map(|object| Some(Entry::file(object.location.filename()?, object.size)));
        Ok(entries.collect())
    }

    fn open(&self, name: &OsStr) -> storage::Result<Box<dyn Source>> {
        let (client, key) = (Arc::clone(&self.client), self.key(name)?);
        Ok(Box::new(Download { client, key, mirror: OnceLock::new() }))
    }

    /// Multipart uploads take no condition, so only the listing guards against replacing.
    fn create(&self, _: &Context, name: &OsStr, _: &NewFile) -> storage::Result<Box<dyn Draft>> {
        let (client, key) = (Arc::clone(&self.client), self.key(name)?);
        let spool = disk::spool().map_err(local)?;
        Ok(Box::new(Upload { client, key, spool, parts: Mutex::default() }))
    }

    fn rename(&self, context: &Context, from: &OsStr, to: &OsStr) -> storage::Result<()> {
        let (from, to) = (self.key(from)?, self.key(to)?);
        let request = self.client.store.rename(&from, &to);
        Ok(block_on(self.client.ask(context.timeout() * PATIENCE, request))?)
    }

    fn remove(&self, context: &Context, name: &OsStr) -> storage::Result<()> {
        Ok(block_on(
            self.client.ask(context.timeout(), self.client.store.delete(&self.key(name)?)),
        )?)
    }
}

/// A failure that is not the server's.
fn local(error: impl std::fmt::Display) -> storage::Error {
    storage::Error::new(ErrorKind::Local, error)
}

struct Download {
    client: Arc<Client>,
    key: Path,
    /// A sparse copy of what has been fetched.
    mirror: OnceLock<File>,
}

impl Download {
    /// Hands over a range piece by piece, with the offset of each.
    async fn get(
        &self,
        context: &Context,
        range: Range<u64>,
        mut keep: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> storage::Result<()> {
        let client = &self.client;
        let _turn = client.downloads.acquire().await;
        context.count_request();
        let options = GetOptions::new().with_range(Some(range.clone()));
        let answer = client.ask(context.timeout(), client.store.get_opts(&self.key, options)).await;
        let mut body = answer?.into_stream();

        let (mut at, mut since, mut brought) = (range.start, Instant::now(), 0);
        loop {
            context.carry_on().map_err(local)?;
            let limit = context.timeout().saturating_sub(since.elapsed());
            match client.ask(limit, body.try_next()).await? {
                None if at == range.end => return Ok(()),
                Some(piece) if piece.len() as u64 <= range.end - at => {
                    context.count_bytes(piece.len());
                    keep(at, &piece).map_err(local)?;
                    at += piece.len() as u64;
                    brought += piece.len();
                }
                _ => {
                    return Err(io::Error::other("the answer has the wrong length").into());
                }
            }
            if brought >= PROGRESS {
                (since, brought) = (Instant::now(), 0);
            }
        }
    }
}

impl Source for Download {
    fn read_at(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> storage::Result<()> {
        let range = offset..offset + bytes.len() as u64;
        let keep = |at, piece: &[u8]| {
            bytes[(at - offset) as usize..][..piece.len()].copy_from_slice(piece);
            Ok(())
        };
        block_on(self.get(context, range, keep))
    }

    fn fetch(&self, context: &Context, ranges: &[Range<u64>]) -> storage::Result<()> {
        let mirror = match self.mirror.get() {
            Some(mirror) => mirror,
            None => disk::spool().map(|file| self.mirror.get_or_init(|| file)).map_err(local)?,
        };
        let keep = |at, piece: &[u8]| {
            disk::write_at(mirror, at, piece).doing("write", "a download to a temporary file")
        };
        let requests = stream::iter(ranges).map(|range| self.get(context, range.clone(), keep));
        block_on(requests.buffer_unordered(DOWNLOADS).try_collect())
    }

    fn read_fetched(&self, _: &Context, offset: u64, bytes: &mut [u8]) -> storage::Result<()> {
        let mirror = self.mirror.get().ok_or_else(|| local("nothing has been fetched"))?;
        disk::read_at(mirror, offset, bytes).map_err(local)
    }
}

/// Even a small shard goes up as a multipart upload, which is unseen until it is completed. So no
/// old shard is replaced before all the new ones have arrived.
struct Upload {
    client: Arc<Client>,
    key: Path,
    spool: File,
    /// The lock is never taken: it is here so that threads may share `spool`.
    parts: Mutex<Option<Box<dyn MultipartUpload>>>,
}

impl Upload {
    async fn send(&mut self, context: &Context) -> io::Result<()> {
        let Self { client, key, spool, parts } = self;
        let len = spool.metadata()?.len();
        let part_len = len.div_ceil(MAX_PARTS).next_multiple_of(MIN_PART_LEN).max(MIN_PART_LEN);
        let parts = parts
            .get_mut()
            .insert(client.ask(context.timeout(), client.store.put_multipart(key)).await?);
        for start in (0..len.max(1)).step_by(part_len as usize) {
            let _turn = UPLOADS.acquire().await;
            context.carry_on().map_err(io::Error::other)?;
            let sent = part_len.min(len - start);
            let mut part = vec![0; sent as usize];
            disk::read_at(spool, start, &mut part)?;
            let limit = context.timeout() * (1 + (sent >> 20) as u32);
            unless_stopped(context, client.ask(limit, parts.put_part(part.into()))).await?;
            context.observer.advance(sent);
        }
        Ok(())
    }
}

/// Gives up on a long request when told to stop, which leaves time to abort the upload.
async fn unless_stopped(
    context: &Context,
    request: impl Future<Output = io::Result<()>>,
) -> io::Result<()> {
    let mut request = std::pin::pin!(request);
    loop {
        context.carry_on().map_err(io::Error::other)?;
        if let Ok(outcome) = tokio::time::timeout(Duration::from_millis(100), &mut request).await {
            return outcome;
        }
    }
}

impl Draft for Upload {
    fn write_at(&self, _: &Context, offset: u64, bytes: &[u8]) -> storage::Result<()> {
        disk::write_at(&self.spool, offset, bytes).map_err(local)
    }

    fn secure(&mut self, context: &Context) -> storage::Result<()> {
        Ok(block_on(self.send(context))?)
    }

    fn publish(mut self: Box<Self>, context: &Context) -> storage::Result<()> {
        let parts =
            self.parts.get_mut().as_mut().expect("a draft is secured before it is published");
        block_on(self.client.ask(context.timeout() * PATIENCE, parts.complete()))?;
        *self.parts.get_mut() = None;
        Ok(())
    }
}

/// Parts that are left behind cost money, so this is tried even on a place that seems down.
impl Drop for Upload {
    fn drop(&mut self) {
        const LIMIT: Duration = Duration::from_secs(5);
        if let Some(parts) = self.parts.get_mut() {
            let _ = block_on(async { tokio::time::timeout(LIMIT, parts.abort()).await });
        }
    }
}
