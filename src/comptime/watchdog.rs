//! Stops code that runs for too long. A run only counts; another thread reads the clock.

use std::cell::{Cell, OnceCell};
use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

use super::descendants;
use super::failure::Failure;
use super::stop_signal::Sender;

const STACK_SIZE: usize = 256 << 10;
const TICK: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(1);
/// How many signals wait for a safe moment.
const POLITE_ATTEMPTS: u32 = 300;
/// After this many retries with no signal taken, another is sent, and after this many, none.
const RESEND_AFTER: u32 = 1000;
const GIVE_UP_AFTER: u32 = 5000;

/// While this is set, whatever runs is stopped.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Counts the calls of [`catch_interrupts`], one for each entry at the REPL.
static ENTRIES: AtomicU64 = AtomicU64::new(0);
/// Whether the running thread has taken a stop signal since the last was sent.
static IS_HEARD: AtomicBool = AtomicBool::new(false);

pub(super) fn catch_interrupts() {
    ENTRIES.fetch_add(1, Relaxed);
    INTERRUPTED.store(false, Relaxed);
    // SAFETY: the handler only stores to an atomic.
    unsafe { libc::signal(libc::SIGINT, interrupt_handler()) };
}

pub(super) fn interrupt_handler() -> libc::sighandler_t {
    extern "C" fn note(_: c_int) {
        interrupt();
    }
    note as *const () as usize
}

pub(super) fn entries() -> u64 {
    ENTRIES.load(Relaxed)
}

pub(super) fn catches_interrupts() -> bool {
    entries() != 0
}

pub(super) fn interrupt() {
    INTERRUPTED.store(true, Relaxed);
}

/// For the handler of the stop signal.
pub(super) fn acknowledge() {
    IS_HEARD.store(true, Relaxed);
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
    last_resort: AtomicPtr<LastResort>,
}

/// Ends the process, from the watchdog's thread, for a run that takes no signal.
pub(super) struct LastResort {
    pub give_up: unsafe fn(run: *const ()) -> !,
    pub run: *const (),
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
    pub fn watch<R>(
        &self,
        patience: Patience,
        last_resort: &LastResort,
        body: impl FnOnce(&Watch) -> R,
    ) -> R {
        let watch = self.watch.get_or_init(|| start(self.timeout));
        let outermost = self.depth.replace(self.depth.get() + 1) == 0;
        if outermost {
            watch.is_timed.store(patience == Patience::UntilTimeout, Relaxed);
            watch.last_resort.store(ptr::from_ref(last_resort).cast_mut(), Relaxed);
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

/// What the watchdog's thread starts with.
type Orders = (Weak<Watch>, libc::pid_t, Option<Duration>);

/// Not through `std`, whose threads start by taking the dynamic linker's lock. A library's
/// constructor holds that lock, and may be the code to stop.
fn start(timeout: Option<Duration>) -> Arc<Watch> {
    extern "C" fn body(orders: *mut c_void) -> *mut c_void {
        // SAFETY: this is the box that was made below, for this thread alone.
        let (watch, worker, timeout) = *unsafe { Box::<Orders>::from_raw(orders.cast()) };
        patrol(&watch, worker, timeout);
        ptr::null_mut()
    }
    let watch = Arc::new(Watch::default());
    // SAFETY: all zeros is valid for each structure, which the calls then initialise.
    unsafe {
        let orders = Box::<Orders>::new((Arc::downgrade(&watch), libc::gettid(), timeout));
        let (mut thread, mut attributes, mut all, mut earlier) = mem::zeroed();
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstacksize(&mut attributes, STACK_SIZE);
        libc::pthread_attr_setdetachstate(&mut attributes, libc::PTHREAD_CREATE_DETACHED);
        // The new thread inherits the mask, and so takes none of a macro's signals.
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut earlier);
        // Where no thread can be had, compiling without a time limit beats not compiling.
        libc::pthread_create(&mut thread, &attributes, body, Box::into_raw(orders).cast());
        libc::pthread_sigmask(libc::SIG_SETMASK, &earlier, ptr::null_mut());
        libc::pthread_attr_destroy(&mut attributes);
    }
    watch
}

fn patrol(watch: &Weak<Watch>, worker: libc::pid_t, timeout: Option<Duration>) {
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

fn stop(watch: &Watch, worker: libc::pid_t, run: u64) {
    watch.asked.store(run, Release);
    let Some(sender) = Sender::to(worker) else { return };
    let (mut attempts, mut unheard) = (0u32, 0u32);
    while watch.run.load(Acquire) == run {
        if attempts == POLITE_ATTEMPTS {
            // A jump out of `system` kills only the shell, whose children are then lost to us.
            if !was_interrupted() {
                descendants::kill_all(worker);
            }
            watch.forced.store(run, Release);
        }
        if unheard == GIVE_UP_AFTER {
            // SAFETY: the run is stuck in its own code, so what it gave is alive and at rest.
            unsafe {
                let last_resort = &*watch.last_resort.load(Relaxed);
                (last_resort.give_up)(last_resort.run)
            }
        }
        // These signals queue, and too many at once would overflow the signal stack.
        if unheard.is_multiple_of(RESEND_AFTER) {
            sender.send();
        }
        thread::sleep(RETRY);
        unheard = if IS_HEARD.swap(false, Relaxed) { 0 } else { unheard + 1 };
        attempts = attempts.saturating_add(1);
    }
}
