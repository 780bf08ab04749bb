//! Tells whether code that was stopped inside the C library holds a lock of `malloc`. LLVM would
//! wait for that lock for ever. Only another thread can try it, so the monitor's does.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

/// Wakes the monitor. Its default action is nothing.
pub(super) const WAKE_SIGNAL: c_int = libc::SIGURG;

static MONITOR: AtomicUsize = AtomicUsize::new(0);
static ASKED: AtomicU64 = AtomicU64::new(0);
static ANSWERED: AtomicU64 = AtomicU64::new(0);

/// The calling thread will call [`answer`] on each [`WAKE_SIGNAL`].
pub(super) fn become_monitor() {
    // SAFETY: it only names the calling thread.
    MONITOR.store(unsafe { libc::pthread_self() } as usize, SeqCst);
}

/// Whether there is a monitor to wake.
pub(super) fn wake_monitor() -> bool {
    let monitor = MONITOR.load(SeqCst);
    // SAFETY: the monitor's thread outlives the compiler's.
    monitor != 0 && unsafe { libc::pthread_kill(monitor as libc::pthread_t, WAKE_SIGNAL) } == 0
}

/// For a signal handler, which keeps the stopped code from moving meanwhile.
pub(super) fn is_unlocked_within(patience: Duration) -> bool {
    let (question, started) = (ASKED.fetch_add(1, SeqCst) + 1, Instant::now());
    if !wake_monitor() {
        return true;
    }
    while ANSWERED.load(SeqCst) < question {
        if started.elapsed() > patience {
            return false;
        }
        thread::sleep(Duration::from_micros(200));
    }
    true
}

pub(super) fn answer() {
    let question = ASKED.load(SeqCst);
    if question > ANSWERED.load(SeqCst) {
        // SAFETY: it locks each arena in turn, and only reads.
        #[cfg(target_env = "gnu")]
        unsafe {
            libc::mallinfo()
        };
        ANSWERED.store(question, SeqCst);
    }
}
