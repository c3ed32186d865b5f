//! Lets Ctrl-C stop an operation on files.
//!
//! Python handles signals only on its main thread, and only when asked to. So the operation gets a
//! thread of its own, and the caller's thread keeps asking.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;
use shardkiln_store::Observer;

use crate::failure::Result;

const POLL: Duration = Duration::from_millis(50);

/// The observer of a store, and so of the files that it opens.
#[derive(Default)]
pub struct Interrupt(AtomicBool);

impl Observer for Interrupt {
    fn wants_to_stop(&self) -> bool {
        self.0.load(Relaxed)
    }
}

impl Interrupt {
    /// Runs an operation that this observes, with the GIL released. If a signal's handler raises
    /// an exception, that is raised here once the operation has stopped and cleaned up.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        operation: impl FnOnce() -> shardkiln_store::Result<T> + Send,
    ) -> Result<T> {
        py.detach(|| {
            thread::scope(|scope| {
                let (running, ended) = mpsc::channel::<()>();
                let worker = thread::Builder::new().spawn_scoped(scope, move || {
                    let _running = running;
                    operation()
                });
                let worker = worker.map_err(PyErr::from)?;
                while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    // An interpreter that is shutting down has no more signals to handle.
                    if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
                        self.0.store(true, Relaxed);
                        let _ = ended.recv();
                        self.0.store(false, Relaxed);
                        return Err(raised.into());
                    }
                }
                Ok(worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?)
            })
        })
    }
}
