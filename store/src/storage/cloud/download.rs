//! Reads ranges of an object.
//!
//! Only the ranges asked for are fetched, each by its own request: `get_ranges` would join those
//! that lie close, and fetch all that is between them.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::GetOptions;
use object_store::path::Path;

use super::client::{Client, MOST_REQUESTS, Progress, Work, block_on, cancellable};
use super::failure::Failure;
use super::spool::Spool;
use crate::context::Context;
use crate::parallel::lock;
use crate::storage::{self, Source};

pub(super) struct Download {
    client: Arc<Client>,
    key: Path,
    fetched: OnceLock<Result<Spool, Failure>>,
}

impl Download {
    pub(super) fn new(client: &Arc<Client>, key: Path) -> Self {
        Self { client: Arc::clone(client), key, fetched: OnceLock::new() }
    }

    /// Hands over a range in order, piece by piece, with the offset of each. A broken transfer is
    /// taken up where it stopped.
    pub(super) async fn get(
        &self,
        context: &Context,
        range: &Range<u64>,
        keep: impl Fn(u64, &[u8]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let progress = Progress::default();
        let next = || range.start + progress.bytes();
        let wrong_length = || Failure::Hopeless("the answer has the wrong length".into());
        let attempt = || async {
            if next() == range.end {
                return Ok(());
            }
            let options = GetOptions::new().with_range(Some(next()..range.end));
            let mut body = self.client.store.get_opts(&self.key, options).await?.into_stream();
            while let Some(piece) = body.try_next().await? {
                if piece.len() as u64 > range.end - next() {
                    return Err(wrong_length());
                }
                keep(next(), &piece)?;
                context.count_bytes(piece.len());
                progress.add(piece.len() as u64);
            }
            if next() == range.end { Ok(()) } else { Err(wrong_length()) }
        };
        context.count_request();
        self.client.request(context, Work::Download(&progress), attempt).await
    }

    fn spool(&self) -> Result<&Spool, Failure> {
        self.fetched.get_or_init(Spool::new).as_ref().map_err(Failure::clone)
    }
}

impl Source for Download {
    fn read_at(&self, context: &Context, offset: u64, bytes: &mut [u8]) -> storage::Result<()> {
        let (range, bytes) = (offset..offset + bytes.len() as u64, Mutex::new(bytes));
        let keep = |at, piece: &[u8]| {
            lock(&bytes)[(at - offset) as usize..][..piece.len()].copy_from_slice(piece);
            Ok(())
        };
        Ok(block_on(cancellable(context, self.get(context, &range, keep)))?)
    }

    fn fetch(&self, context: &Context, ranges: &[Range<u64>]) -> storage::Result<()> {
        let spool = self.spool()?;
        let keep = |at, piece: &[u8]| spool.write_at(at, piece);
        let requests = stream::iter(ranges).map(|range| self.get(context, range, keep));
        Ok(block_on(cancellable(context, requests.buffer_unordered(MOST_REQUESTS).try_collect()))?)
    }

    fn read_fetched(&self, _: &Context, offset: u64, bytes: &mut [u8]) -> storage::Result<()> {
        Ok(self.spool()?.read_at(offset, bytes)?)
    }
}
