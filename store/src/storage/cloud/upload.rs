//! Sends a shard in parts while it is being written.
//!
//! Each part waits in the spool until it is full. The first holds the header, which is written last,
//! so it goes last. Even a small shard is a multipart upload, which is unseen until it is completed:
//! so no old shard is replaced before all the new ones have arrived.

use std::collections::BTreeMap;
use std::hash::Hasher;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use itertools::Itertools;
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path;
use object_store::{MultipartId, ObjectStoreExt};
use tokio::task::{JoinError, JoinSet};
use tokio::time::{sleep, timeout};
use twox_hash::XxHash3_64;

use super::client::{Client, MOST_PARTS, RUNTIME, Work, block_on, cancellable};
use super::download::Download;
use super::failure::Failure;
use super::parts::{Part, PartNumber, Partition};
use super::spool::{Spool, pieces};
use crate::context::Context;
use crate::parallel::lock;
use crate::storage::{self, Draft};

/// How long an abort is waited for.
pub(super) const ABORT_LIMIT: Duration = Duration::from_secs(5);

/// The full parts, of all uploads, that have yet to arrive.
static BACKLOG: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Upload {
    session: Arc<Session>,
    partition: Partition,
    state: Mutex<State>,
    is_complete: bool,
}

/// What the tasks that send parts share.
struct Session {
    client: Arc<Client>,
    store: Arc<dyn MultipartStore>,
    key: Path,
    id: MultipartId,
    spool: Spool,
}

#[derive(Default)]
struct State {
    /// The end of what has been written.
    len: u64,
    /// How many bytes each part has that is begun, but not full.
    filling: BTreeMap<PartNumber, u64>,
    sending: JoinSet<Result<Sent, Failure>>,
    sent: Vec<Sent>,
    failure: Option<Failure>,
}

struct Sent {
    part: Part,
    id: PartId,
    hash: u64,
}

impl Upload {
    /// Asks the server at once, so that a refusal comes before anything is sent anywhere.
    pub(super) fn start(
        context: &Context,
        client: &Arc<Client>,
        store: &Arc<dyn MultipartStore>,
        key: Path,
        len: Option<u64>,
    ) -> Result<Self, Failure> {
        let (client, store, spool) = (Arc::clone(client), Arc::clone(store), Spool::new()?);
        let request = client.request(context, Work::Brief, || store.create_multipart(&key));
        let id = block_on(cancellable(context, request))?;
        let session = Arc::new(Session { client, store, key, id, spool });
        let partition = Partition::for_len(len);
        Ok(Self { session, partition, state: Mutex::default(), is_complete: false })
    }

    /// Holds up a part that is about to begin until the network has caught up. This is what bounds
    /// the spool.
    fn wait_for_room(&self, number: PartNumber) -> Result<(), Failure> {
        let mut state = lock(&self.state);
        while let Some(outcome) = state.sending.try_join_next() {
            state.record(outcome);
        }
        while !state.filling.contains_key(&number)
            && BACKLOG.load(Relaxed) > MOST_PARTS
            && let Some(outcome) = block_on(state.sending.join_next())
        {
            state.record(outcome);
        }
        // If it was cancelled for another shard's sake, that one has the error to give.
        state.failure.clone().filter(|it| *it != Failure::Cancelled).map_or(Ok(()), Err)
    }

    fn send(&self, context: &Context, state: &mut State, part: Part) {
        state.filling.remove(&part.number);
        let (session, context, queued) =
            (Arc::clone(&self.session), context.clone(), Queued::new());
        let task = async move {
            let _queued = queued;
            let outcome = cancellable(&context, session.put(&context, part)).await;
            outcome.map_err(|failure| {
                context.abandon();
                session.client.outage().unwrap_or(failure)
            })
        };
        state.sending.spawn_on(task, RUNTIME.handle());
    }

    /// Whether the object has these very bytes. Its length and header would not show that, as a
    /// damaged shard that it was to replace has the same.
    async fn is_stored(&self, context: &Context, sent: &[Sent]) -> Result<bool, Failure> {
        let Session { client, key, .. } = &*self.session;
        let object = client.request(context, Work::Brief, || client.store.head(key)).await?;
        if object.size != sent.iter().map(|it| it.part.len()).sum::<u64>() {
            return Ok(false);
        }
        let download = Download::new(client, key.clone());
        for Sent { part, hash, .. } in sent {
            let hasher = Mutex::new(XxHash3_64::new());
            let keep = |_, piece: &[u8]| {
                lock(&hasher).write(piece);
                Ok(())
            };
            download.get(context, &part.range, keep).await?;
            if lock(&hasher).finish() != *hash {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Session {
    async fn put(&self, context: &Context, part: Part) -> Result<Sent, Failure> {
        // Only an attempt that is under way has the part in memory.
        let attempt = || async {
            let bytes = self.spool.read(&part.range)?;
            let hash = XxHash3_64::oneshot(&bytes);
            let id = self.store.put_part(&self.key, &self.id, part.number.0, bytes.into()).await?;
            Ok::<_, Failure>((id, hash))
        };
        let (id, hash) = self.client.request(context, Work::Upload(part.len()), attempt).await?;
        self.spool.discard(&part.range);
        Ok(Sent { part, id, hash })
    }

    /// Tries again after a failure that may pass, unless the place is known to be down.
    async fn abort(&self) {
        while let Err(error) = self.store.abort_multipart(&self.key, &self.id).await
            && Failure::from(error).may_pass()
            && self.client.outage().is_none()
        {
            sleep(ABORT_LIMIT / 10).await;
        }
    }
}

impl State {
    fn record(&mut self, outcome: Result<Result<Sent, Failure>, JoinError>) {
        match outcome.unwrap_or_else(|panic| Err(Failure::local(panic))) {
            Ok(sent) => self.sent.push(sent),
            Err(failure) if matches!(self.failure, None | Some(Failure::Cancelled)) => {
                self.failure = Some(failure);
            }
            Err(_) => {}
        }
    }

    fn bytes_sent(&self) -> u64 {
        self.sent.iter().map(|sent| sent.part.len()).sum()
    }
}

impl Draft for Upload {
    fn write_at(&self, context: &Context, offset: u64, bytes: &[u8]) -> storage::Result<()> {
        for (at, piece) in pieces(offset, bytes.len()) {
            let (part, len) = (self.partition.part_at(at), piece.len() as u64);
            self.wait_for_room(part.number)?;
            self.session.spool.write_at(at, &bytes[piece])?;
            let state = &mut *lock(&self.state);
            state.len = state.len.max(at + len);
            let filled = state.filling.entry(part.number).or_default();
            *filled += len;
            if *filled == part.len() {
                self.send(context, state, part);
            }
        }
        Ok(())
    }

    fn secure(&mut self, context: &Context) -> storage::Result<()> {
        let state = &mut *lock(&self.state);
        if let Some(last) = self.partition.parts(state.len).last()
            && state.filling.get(&last.number) == Some(&last.len())
        {
            self.send(context, state, last);
        }
        context.observer.advance(state.bytes_sent());
        while let Some(outcome) = block_on(state.sending.join_next()) {
            if let Ok(Ok(sent)) = &outcome {
                context.observer.advance(sent.part.len());
            }
            state.record(outcome);
        }
        match state.failure.clone() {
            Some(failure) => Err(failure.into()),
            None if state.bytes_sent() == state.len => Ok(()),
            None => Err(Failure::local("some of the shard was never written").into()),
        }
    }

    fn publish(mut self: Box<Self>, context: &Context) -> storage::Result<()> {
        let Session { client, store, key, id, .. } = &*self.session;
        let mut sent = std::mem::take(&mut lock(&self.state).sent);
        sent.sort_by_key(|sent| sent.part.number);
        let ids = || sent.iter().map(|sent| sent.id.clone()).collect_vec();
        let complete = || store.complete_multipart(key, id, ids());
        match block_on(client.request(context, Work::Lengthy, complete)) {
            Ok(_) | Err(Failure::FalseAlarm) => {}
            // If only the answer was lost, the next attempt was told that there is no such upload.
            Err(_)
                if block_on(cancellable(context, self.is_stored(context, &sent))) == Ok(true) => {}
            Err(failure) => return Err(failure.into()),
        }
        self.is_complete = true;
        Ok(())
    }
}

/// Parts that are left behind cost money, so this is tried even on a place that seems down.
impl Drop for Upload {
    fn drop(&mut self) {
        if !self.is_complete {
            let mut sending = std::mem::take(&mut lock(&self.state).sending);
            block_on(async {
                sending.shutdown().await;
                let _ = timeout(ABORT_LIMIT, self.session.abort()).await;
            });
        }
    }
}

/// Counts one part in the [`BACKLOG`] while it lives.
struct Queued;

impl Queued {
    fn new() -> Self {
        BACKLOG.fetch_add(1, Relaxed);
        Self
    }
}

impl Drop for Queued {
    fn drop(&mut self) {
        BACKLOG.fetch_sub(1, Relaxed);
    }
}
