//! The process's first thread, which waits for the signals that end or interrupt the compiler.
//! Linux gives a signal to a thread that waits for it even if the process ignores it, so these work
//! whatever compile-time code has done.

use std::ffi::c_int;
use std::mem;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use super::signals::{self, Action, TERMINATING, bit};
use super::{Phase, phase};
use crate::comptime::allocator::{self, WAKE_SIGNAL};
use crate::comptime::{guard, watchdog};

/// How long a program's own handler for Ctrl-C has to end an entry at the REPL.
const GRACE: Duration = Duration::from_secs(1);

static COMPILER_THREAD: AtomicUsize = AtomicUsize::new(0);
static IS_DONE: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy)]
pub(crate) struct Monitor {
    /// The mask that the process inherited.
    blocked: u64,
}

impl Monitor {
    /// For the first thread, before it starts the compiler's.
    pub fn new() -> Self {
        extern "C" fn do_nothing(_: c_int) {}
        // A closed pipe and a limit on a file's size are then errors to report. Unlike ignoring a
        // signal, a handler is not passed on to other programs.
        for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
            Action::plain(do_nothing as *const () as usize).install(signal);
        }
        // Where this is ignored, the linker's exit status is lost.
        Action::plain(libc::SIG_DFL).install(libc::SIGCHLD);
        let blocked = signals::blocked();
        // A macro's timers and children must signal the thread that it runs on.
        signals::block_only(!bit(libc::SIGWINCH));
        allocator::become_monitor();
        IS_DONE.store(false, SeqCst);
        Self { blocked }
    }

    /// Does the work of the compiler's thread.
    pub fn attend<R>(self, work: impl FnOnce() -> R) -> R {
        struct Done;
        impl Drop for Done {
            fn drop(&mut self) {
                IS_DONE.store(true, SeqCst);
                allocator::wake_monitor();
            }
        }
        let _done = Done;
        // SAFETY: it only names the calling thread.
        COMPILER_THREAD.store(unsafe { libc::pthread_self() } as usize, SeqCst);
        signals::block_only(self.blocked);
        work()
    }

    /// Returns when [`Self::attend`] does.
    pub fn run(self) {
        let terminating = TERMINATING.iter().fold(0, |set, signal| set | bit(*signal));
        let awaited = terminating & !self.blocked | bit(libc::SIGINT) | bit(WAKE_SIGNAL);
        while !IS_DONE.load(SeqCst) {
            // SAFETY: all zeros is a valid `siginfo_t`, and the call only fills it in.
            let (signal, info) = unsafe {
                let mut info = mem::zeroed();
                (libc::sigwaitinfo(&signals::set_of(awaited), &mut info), info)
            };
            match signal {
                -1 => {}
                WAKE_SIGNAL if IS_DONE.load(SeqCst) => {}
                WAKE_SIGNAL => {
                    guard::die_on_crash("error: compile-time code damaged the C library's heap\n");
                    allocator::answer();
                }
                _ if signals::is_taken_over() && signals::is_from_self(&info) => forward(signal),
                libc::SIGINT if watchdog::catches_interrupts() => interrupt(),
                _ if self.blocked & bit(signal) != 0 => {}
                _ if signals::is_taken_over() => signals::act_by_default(signal),
                _ => signals::deliver_here(signal),
            }
        }
        signals::block_only(self.blocked);
    }
}

fn forward(signal: c_int) {
    // SAFETY: the thread is not joined before the monitor ends.
    unsafe { libc::pthread_kill(COMPILER_THREAD.load(SeqCst) as libc::pthread_t, signal) };
}

/// Ctrl-C at the REPL.
fn interrupt() {
    let (entry, handler) = (watchdog::entries(), Action::of(libc::SIGINT).handler());
    let has_handler =
        ![libc::SIG_DFL, libc::SIG_IGN, watchdog::interrupt_handler()].contains(&handler);
    if has_handler && phase() == Phase::Unchanged {
        // It is the line editor's.
        return signals::deliver_here(libc::SIGINT);
    }
    if has_handler {
        forward(libc::SIGINT);
        thread::sleep(GRACE);
    }
    if watchdog::entries() == entry {
        watchdog::interrupt();
    }
}
