//! Sends a shard to a store that takes parts only in order.
//!
//! The header comes first and is known last, so the whole shard waits in the spool. A part cannot be
//! offered twice either, so any retrying is left to the store.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use futures_util::TryFutureExt;
use object_store::path::Path;
use object_store::{MultipartUpload, ObjectStoreExt};
use tokio::time::timeout;

use super::client::{Client, Work, block_on, cancellable, unless_stalled};
use super::failure::Failure;
use super::parts::Partition;
use super::spool::Spool;
use super::upload::ABORT_LIMIT;
use crate::context::Context;
use crate::parallel::lock;
use crate::storage::{self, Draft};

pub(super) struct WholeUpload {
    spool: Spool,
    len: AtomicU64,
    upload: Mutex<Box<dyn MultipartUpload>>,
    is_complete: bool,
}

impl WholeUpload {
    pub(super) fn start(
        context: &Context,
        client: &Arc<Client>,
        key: &Path,
    ) -> Result<Self, Failure> {
        let spool = Spool::new()?;
        let request = client.request(context, Work::Brief, || client.store.put_multipart(key));
        let upload = Mutex::new(block_on(cancellable(context, request))?);
        Ok(Self { spool, len: AtomicU64::new(0), upload, is_complete: false })
    }
}

impl Draft for WholeUpload {
    fn write_at(&self, _: &Context, offset: u64, bytes: &[u8]) -> storage::Result<()> {
        self.len.fetch_max(offset + bytes.len() as u64, Relaxed);
        Ok(self.spool.write_at(offset, bytes)?)
    }

    fn secure(&mut self, context: &Context) -> storage::Result<()> {
        let len = self.len.load(Relaxed);
        for part in Partition::for_len(Some(len)).parts(len) {
            let (bytes, work) = (self.spool.read(&part.range)?, Work::Upload(part.len()));
            let request = async {
                let sending = lock(&self.upload).put_part(bytes.into());
                Ok(sending.await?)
            };
            block_on(cancellable(context, unless_stalled(context, work, request)))?;
            context.observer.advance(part.len());
        }
        Ok(())
    }

    fn publish(mut self: Box<Self>, context: &Context) -> storage::Result<()> {
        let outcome = block_on(unless_stalled(
            context,
            Work::Lengthy,
            lock(&self.upload).complete().err_into(),
        ));
        self.is_complete = matches!(outcome, Ok(_) | Err(Failure::FalseAlarm));
        outcome.err().filter(|_| !self.is_complete).map_or(Ok(()), |failure| Err(failure.into()))
    }
}

impl Drop for WholeUpload {
    fn drop(&mut self) {
        if !self.is_complete {
            let mut upload = lock(&self.upload);
            let _ = block_on(async { timeout(ABORT_LIMIT, upload.abort()).await });
        }
    }
}
