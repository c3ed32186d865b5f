//! The progress bar, and an orderly end when a signal arrives.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use shardkiln_store::{Observer, Task};

/// A shorter run than this shows no bar.
const QUIET_START: Duration = Duration::from_millis(500);

/// Follows one command. If a signal came, dropping it ends the process as that would have.
pub struct Watch(Arc<Progress>);

struct Progress {
    bar: ProgressBar,
    started: Instant,
    shown: OnceLock<()>,
    /// The signal that asked the process to end, or 0.
    signal: Arc<AtomicUsize>,
}

impl Watch {
    pub fn start() -> Self {
        let signal = Arc::default();
        #[cfg(unix)]
        signals::catch(&signal);
        // An encode can write 1,024 shards, which is more files than the usual limit lets us open.
        let _ = rlimit::increase_nofile_limit(16_384);
        let (bar, started) = (ProgressBar::hidden(), Instant::now());
        Self(Arc::new(Progress { bar, started, shown: OnceLock::new(), signal }))
    }

    pub fn observer(&self) -> Arc<dyn Observer> {
        self.0.clone()
    }
}

impl Observer for Progress {
    fn begin(&self, task: Task, bytes: Option<u64>) {
        let template = match bytes {
            Some(_) => "{msg} [{wide_bar}] {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left",
            None => "{msg} {bytes}, {bytes_per_sec}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        self.bar.set_style(style.progress_chars("=> "));
        self.bar.set_message(format!("{task:?}"));
        self.bar.set_length(bytes.unwrap_or(0));
        self.bar.reset();
    }

    fn advance(&self, bytes: u64) {
        if self.started.elapsed() > QUIET_START {
            // This target draws nothing unless it is a terminal.
            self.shown.get_or_init(|| self.bar.set_draw_target(ProgressDrawTarget::stderr()));
        }
        self.bar.inc(bytes);
    }

    fn wants_to_stop(&self) -> bool {
        self.signal.load(SeqCst) != 0
    }
}

impl Watch {
    /// Prints without the bar in the way, unless a signal has come.
    pub fn between_tasks(&self, print: impl FnOnce()) {
        self.obey_signal();
        self.0.bar.suspend(print);
    }

    fn obey_signal(&self) {
        #[cfg(unix)]
        if self.0.wants_to_stop() {
            self.0.bar.finish_and_clear();
            signals::die_of(self.0.signal.load(SeqCst) as i32);
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.bar.finish_and_clear();
        self.obey_signal();
    }
}

#[cfg(unix)]
mod signals {
    use std::sync::Arc;
    use std::sync::atomic::AtomicUsize;
    use std::thread;
    use std::time::Duration;

    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    /// How long the work gets to remove its temporary files and abort its uploads. It may be
    /// waiting on a pipe and never notice.
    const GRACE: Duration = Duration::from_secs(8);

    /// Where this fails, signals end the process at once, which loses nothing either.
    pub(super) fn catch(caught: &Arc<AtomicUsize>) {
        let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else { return };
        // The handler itself sets the flag. Ctrl-C also ends whatever feeds standard input, and
        // that must not be seen first and taken for the end of the file.
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register_usize(signal, Arc::clone(caught), signal as usize);
        }
        // Without these threads, the work still stops when it next looks at the flag.
        let _ = thread::Builder::new().spawn(move || {
            // Once SIGXFSZ is caught, a write past the size limit fails like any other.
            let mut requests = signals.forever().filter(|&signal| signal != SIGXFSZ);
            let Some(first) = requests.next() else { return };
            let _ = thread::Builder::new().spawn(move || {
                thread::sleep(GRACE);
                die_of(first);
            });
            requests.for_each(die_of);
        });
    }

    pub(super) fn die_of(signal: i32) {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}
