//! Stops code that runs for too long. A run only counts; another thread reads the clock.

use std::cell::{Cell, OnceCell};
use std::ffi::c_int;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::failure::Failure;

/// What the watchdog sends to the running thread. Programs rarely have a use for it.
pub(super) const STOP_SIGNAL: c_int = libc::SIGVTALRM;

const TICK: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(1);
/// How many signals wait for a safe moment.
const POLITE_ATTEMPTS: u32 = 300;

/// While this is set, whatever runs is stopped.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C stops the code that is running, and not the process. Forgets earlier ones.
pub(crate) fn catch_interrupts() {
    extern "C" fn note(_: c_int) {
        INTERRUPTED.store(true, Relaxed);
    }
    INTERRUPTED.store(false, Relaxed);
    // SAFETY: the handler only stores to an atomic.
    unsafe { libc::signal(libc::SIGINT, note as *const () as usize) };
}

/// Whether Ctrl-C has been pressed since [`catch_interrupts`].
pub(crate) fn was_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

pub(super) struct Watchdog {
    timeout: Option<Duration>,
    watch: OnceCell<Arc<Watch>>,
    depth: Cell<u32>,
}

/// What the two threads share.
#[derive(Default)]
pub(super) struct Watch {
    /// Counts the starts and ends of outermost runs, so it is odd during one.
    run: AtomicU64,
    /// The run that is asked to stop, and the one that is made to.
    asked: AtomicU64,
    forced: AtomicU64,
    is_timed: AtomicBool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Patience {
    UntilTimeout,
    UntilInterrupted,
}

pub(super) enum Urgency {
    None,
    WhenSafe,
    Now,
}

impl Watchdog {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self { timeout, watch: OnceCell::new(), depth: Cell::new(0) }
    }

    /// Runs `body` against the clock. A run within another shares the outer one's time.
    pub fn watch<R>(&self, patience: Patience, body: impl FnOnce(&Watch) -> R) -> R {
        let watch = self.watch.get_or_init(|| start(self.timeout));
        let outermost = self.depth.replace(self.depth.get() + 1) == 0;
        if outermost {
            watch.is_timed.store(patience == Patience::UntilTimeout, Relaxed);
        }
        let count = || watch.run.store(watch.run.load(Relaxed) + u64::from(outermost), Release);
        count();
        let result = body(watch);
        count();
        self.depth.set(self.depth.get() - 1);
        result
    }

    /// Fails if the current run has been asked to stop.
    pub fn check(&self) -> Result<(), Failure> {
        match (self.watch.get().map(|watch| watch.urgency()), self.timeout) {
            (None | Some(Urgency::None), _) => Ok(()),
            (_, Some(limit)) if !was_interrupted() => Err(Failure::TimedOut(limit)),
            _ => Err(Failure::Interrupted),
        }
    }
}

impl Watch {
    pub fn urgency(&self) -> Urgency {
        let run = self.run.load(Relaxed);
        if run.is_multiple_of(2) || self.asked.load(Relaxed) != run {
            Urgency::None
        } else if self.forced.load(Relaxed) == run {
            Urgency::Now
        } else {
            Urgency::WhenSafe
        }
    }
}

fn start(timeout: Option<Duration>) -> Arc<Watch> {
    let watch = Arc::new(Watch::default());
    let weak = Arc::downgrade(&watch);
    // SAFETY: it only names the calling thread.
    let worker = unsafe { libc::pthread_self() } as usize;
    let builder = thread::Builder::new().name("watchdog".to_owned()).stack_size(64 << 10);
    // Where no thread can be had, compiling without a time limit beats not compiling.
    let _ = builder.spawn(move || patrol(&weak, worker, timeout));
    watch
}

fn patrol(watch: &Weak<Watch>, worker: usize, timeout: Option<Duration>) {
    let (mut seen, mut since) = (0, Instant::now());
    loop {
        thread::sleep(TICK);
        let Some(watch) = watch.upgrade() else { return };
        let run = watch.run.load(Relaxed);
        if run != seen {
            (seen, since) = (run, Instant::now());
        }
        let is_late =
            watch.is_timed.load(Relaxed) && timeout.is_some_and(|limit| since.elapsed() >= limit);
        if !run.is_multiple_of(2) && (is_late || was_interrupted()) {
            stop(&watch, worker, run);
        }
    }
}

fn stop(watch: &Watch, worker: usize, run: u64) {
    watch.asked.store(run, Release);
    for attempt in 0.. {
        if watch.run.load(Relaxed) != run {
            return;
        }
        if attempt == POLITE_ATTEMPTS {
            watch.forced.store(run, Release);
        }
        // SAFETY: the worker is in the middle of a run, so its thread exists.
        unsafe { libc::pthread_kill(worker as libc::pthread_t, STOP_SIGNAL) };
        thread::sleep(RETRY);
    }
}
