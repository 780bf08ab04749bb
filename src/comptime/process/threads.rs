//! The threads that compile-time code starts.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, mem, thread};

use super::{Phase, children, phase};
use crate::comptime::guard;

const CANCEL_DISABLE: c_int = 1;
const PAUSE: Duration = Duration::from_millis(1);
/// Processor time in which a thread finishes any call that changes the process.
const LONGEST_CALL: Duration = Duration::from_millis(2);
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// It counts a thread from before that starts.
static RUNNING: AtomicUsize = AtomicUsize::new(0);
static ARE_FREE: AtomicBool = AtomicBool::new(false);
/// Whether a thread has been let through since [`settle`].
static HAS_PASSED: AtomicBool = AtomicBool::new(false);
/// Each thread's id, and the clock of its processor time.
static STARTED: Mutex<Vec<(libc::pid_t, libc::clockid_t)>> = Mutex::new(Vec::new());

/// Counts its thread until that ends, however it does.
struct Membership(Cell<bool>);

impl Membership {
    fn join(&self) {
        if children::is_child() {
            return;
        }
        let mut clock = 0;
        // SAFETY: these only ask about the calling thread.
        unsafe {
            libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock);
            started().push((libc::gettid(), clock));
        }
        self.0.set(true);
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        if self.0.get() && !children::is_child() {
            // SAFETY: it only names the calling thread.
            started().retain(|(id, _)| *id != unsafe { libc::gettid() });
            RUNNING.fetch_sub(1, SeqCst);
        }
    }
}

thread_local! {
    static MEMBERSHIP: Membership = const { Membership(Cell::new(false)) };
}

pub(super) fn any_running() -> bool {
    RUNNING.load(SeqCst) != 0
}

/// At the REPL a thread is the program's, and goes on while the prompt is shown.
pub(in crate::comptime) fn set_free() {
    ARE_FREE.store(true, SeqCst);
}

/// Holds such a thread back while the state is the compiler's, which it must not change.
pub(in crate::comptime) fn wait_until_watched() {
    if MEMBERSHIP.try_with(|it| it.0.get()) == Ok(true) && !ARE_FREE.load(SeqCst) {
        // Either `settle` sees the flag, or this sees the phase end.
        let passes = || {
            HAS_PASSED.store(true, SeqCst);
            phase() == Phase::Watched
        };
        let mut state = 0;
        // SAFETY: it only changes the calling thread. A cancellation could not unwind from here.
        unsafe { pthread_setcancelstate(CANCEL_DISABLE, &mut state) };
        while !(phase() == Phase::Watched && passes() || children::is_child()) {
            thread::sleep(PAUSE);
        }
        // SAFETY: as above.
        unsafe { pthread_setcancelstate(state, &mut state) };
    }
}

/// For when watching has ended. Waits for the threads that were let through just before: each must
/// have blocked, or have had the time to finish its call.
pub(super) fn settle() {
    if !HAS_PASSED.swap(false, SeqCst) {
        return;
    }
    let (threads, began) = (started().clone(), Instant::now());
    for (id, clock) in threads {
        let Some(before) = processor_time(clock) else { continue };
        let is_in_call = || processor_time(clock).is_some_and(|now| now < before + LONGEST_CALL);
        while is_runnable(id) && is_in_call() && began.elapsed() < LONGEST_WAIT {
            thread::sleep(PAUSE);
        }
    }
}

fn started() -> MutexGuard<'static, Vec<(libc::pid_t, libc::clockid_t)>> {
    STARTED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_runnable(id: libc::pid_t) -> bool {
    let status = fs::read_to_string(format!("/proc/self/task/{id}/stat")).unwrap_or_default();
    status.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with(['R', 'D']))
}

/// `None` once the thread has ended.
fn processor_time(clock: libc::clockid_t) -> Option<Duration> {
    // SAFETY: all zeros is a valid time, and the call only fills it in.
    unsafe {
        let mut time = mem::zeroed();
        let is_known = libc::clock_gettime(clock, &mut time) == 0;
        is_known.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}

pub(in crate::comptime) fn die(action: &str) -> ! {
    guard::die(&format!("error: a thread started by compile-time code {action}\n"))
}

type ThreadBody = extern "C-unwind" fn(*mut c_void) -> *mut c_void;

// Declared here because `pthread_exit` unwinds, which the `libc` crate's types rule out.
unsafe extern "C-unwind" {
    fn pthread_create(
        thread: *mut c_void,
        attributes: *const c_void,
        body: ThreadBody,
        argument: *mut c_void,
    ) -> c_int;
    fn pthread_setcancelstate(state: c_int, earlier: *mut c_int) -> c_int;
    fn pthread_exit(result: *mut c_void) -> !;
}

/// Marks the new thread, so that a crash in it is not taken for the compiler's.
pub(in crate::comptime) unsafe extern "C" fn create(
    thread: *mut c_void,
    attributes: *const c_void,
    body: ThreadBody,
    argument: *mut c_void,
) -> c_int {
    extern "C-unwind" fn start(work: *mut c_void) -> *mut c_void {
        guard::die_on_crash("error: a thread started by compile-time code crashed\n");
        MEMBERSHIP.with(Membership::join);
        // SAFETY: this is the box that was made below, for this thread alone.
        let (body, argument) = *unsafe { Box::<(ThreadBody, *mut c_void)>::from_raw(work.cast()) };
        body(argument)
    }
    let work = guard::suspend(|| Box::into_raw(Box::new((body, argument))));
    RUNNING.fetch_add(1, SeqCst);
    // SAFETY: the other arguments are the caller's, for the same function.
    let status = unsafe { pthread_create(thread, attributes, start, work.cast()) };
    RUNNING.fetch_sub((status != 0).into(), SeqCst);
    status
}

pub(in crate::comptime) unsafe extern "C-unwind" fn exit(result: *mut c_void) -> ! {
    if super::is_active() && children::is_child() {
        children::exit(0);
    }
    guard::die_if_running("ended the compiler's thread");
    // SAFETY: this thread is one that compile-time code started.
    unsafe { pthread_exit(result) }
}
