//! Two ways to share work among threads.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use crate::error::{Error, Result};

/// How many places or shards are waited on at once.
pub(crate) const CONNECTIONS: usize = 32;

/// Locks, leaving it to the thread that panicked to say so.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Maps items in order, waiting on at most `threads` of them at once.
pub(crate) fn map<T: Send, U: Send>(
    threads: usize,
    items: impl IntoIterator<Item = T>,
    f: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let items: Vec<T> = items.into_iter().collect();
    let threads = threads.min(items.len());
    let (queue, done) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
    let next = || lock(&queue).next();
    run_on(0..threads, |_| {
        while let Some((position, item)) = next() {
            let result = f(item);
            lock(&done).push((position, result));
        }
    });
    let mut done = std::mem::take(&mut *lock(&done));
    done.sort_by_key(|&(position, _)| position);
    done.into_iter().map(|(_, result)| result).collect()
}

/// Passes items through three steps, on one thread for each buffer.
///
/// `start` and `finish` see the items one at a time and in order, while `work` runs on many at
/// once. An item keeps its thread and buffer throughout, so its bytes stay in one core's cache.
/// The error returned is that of the earliest item to fail, and no later item is finished.
pub(crate) fn pipeline<B: Send, T, U>(
    buffers: &mut [B],
    start: impl FnMut(&mut B) -> Result<Option<T>> + Send,
    work: impl Fn(&mut B, T) -> Result<U> + Sync,
    finish: impl FnMut(&mut B, U) -> Result<()> + Send,
) -> Result<()> {
    let entry = Mutex::new(Entry { start, issued: 0, is_open: true });
    let exit = Mutex::new(Exit { finish, turn: 0, failure: None });
    let turn_changed = Condvar::new();

    let take = |buffer: &mut B| {
        let mut entry = lock(&entry);
        let item = if entry.is_open { (entry.start)(buffer).transpose() } else { None };
        entry.is_open = matches!(item, Some(Ok(_)));
        entry.issued += 1;
        Some((entry.issued - 1, item?))
    };
    let serve = |buffer: &mut B| {
        while let Some((ticket, item)) = take(buffer) {
            let result = item.and_then(|item| work(buffer, item));
            let mut exit = turn_changed
                .wait_while(lock(&exit), |exit| exit.turn != ticket && exit.failure.is_none())
                .unwrap_or_else(PoisonError::into_inner);
            if exit.failure.is_none() {
                exit.failure = result.and_then(|result| (exit.finish)(buffer, result)).err();
                exit.turn += 1;
            }
            turn_changed.notify_all();
            if exit.failure.is_some() {
                return;
            }
        }
    };
    run_on(buffers.iter_mut(), |buffer| {
        // The others would wait for ever for the turn of a thread that has panicked.
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| serve(buffer))) {
            lock(&exit).failure = Some(Error::Interrupted);
            turn_changed.notify_all();
            resume_unwind(panic);
        }
    });
    lock(&exit).failure.take().map_or(Ok(()), Err)
}

struct Entry<F> {
    start: F,
    issued: u64,
    is_open: bool,
}

struct Exit<F> {
    finish: F,
    turn: u64,
    failure: Option<Error>,
}

/// Gives each item a thread, the first this one. Items that the system has no thread for are
/// dropped, so they must be workers that draw on one queue.
fn run_on<T: Send>(mut items: impl Iterator<Item = T>, f: impl Fn(T) + Sync) {
    let (own, f) = (items.next(), &f);
    thread::scope(|scope| {
        for item in items {
            let _ = thread::Builder::new().spawn_scoped(scope, move || f(item));
        }
        own.map(f);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(fails: impl Fn(u32) -> bool + Sync) -> (Vec<u32>, Result<()>) {
        let (mut items, mut finished) = (0..500, Vec::new());
        let work = |(): &mut (), item| {
            (0..item % 3).for_each(|_| thread::yield_now());
            if fails(item) { Err(Error::Lost(item.to_string())) } else { Ok(item) }
        };
        let finish = |(): &mut (), item| {
            finished.push(item);
            Ok(())
        };
        let result = pipeline(&mut [(); 5], |()| Ok(items.next()), work, finish);
        (finished, result)
    }

    #[test]
    fn items_finish_in_order_up_to_the_earliest_failure() {
        let (finished, result) = run(|_| false);
        assert!(result.is_ok() && finished.into_iter().eq(0..500));
        let (finished, result) = run(|item| item >= 200);
        assert!(finished.into_iter().eq(0..200));
        assert_eq!(result.unwrap_err().to_string(), "200");
    }

    #[test]
    #[should_panic]
    fn a_panic_does_not_hang_the_other_threads() {
        let _ = run(|item| if item == 7 { panic!("in a worker") } else { false });
    }
}
