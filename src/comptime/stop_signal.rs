//! The signal with which the watchdog stops a thread.
//!
//! It is the one that the C library keeps for `pthread_cancel`, because its functions refuse to
//! block, ignore or catch that one: see nptl(7). So only bare system calls can use it.

use std::ffi::c_int;
use std::ptr;
use std::sync::OnceLock;

const SIGNAL: c_int = 32;
/// Of the kernel's set of signals.
const SET_SIZE: usize = 8;

/// The kernel's `struct sigaction`, which starts with the handler.
type Action = [usize; 4];

static ACTION: OnceLock<Action> = OnceLock::new();

/// Chooses the handler. It gets the flags and the return path of the handler of `model`.
pub(super) fn prepare(handler: usize, model: c_int) {
    let mut action = exchange(model, None);
    action[0] = handler;
    _ = ACTION.set(action);
}

/// Dropping it gives the signal back to `pthread_cancel`, if that had it.
pub(super) struct Sender {
    thread: libc::pid_t,
    earlier: Action,
}

impl Sender {
    pub fn to(thread: libc::pid_t) -> Option<Self> {
        Some(Self { thread, earlier: exchange(SIGNAL, Some(ACTION.get()?)) })
    }

    pub fn send(&self) {
        // SAFETY: the handler is installed.
        unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), self.thread, SIGNAL) };
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        // With the default action, a signal that is still on its way would end the process.
        if self.earlier[0] != libc::SIG_DFL {
            exchange(SIGNAL, Some(&self.earlier));
        }
    }
}

fn exchange(signal: c_int, action: Option<&Action>) -> Action {
    let (action, mut earlier) = (action.map_or(ptr::null(), ptr::from_ref), Action::default());
    // SAFETY: both structures have the kernel's size, and the new one came from the kernel.
    unsafe { libc::syscall(libc::SYS_rt_sigaction, signal, action, &raw mut earlier, SET_SIZE) };
    earlier
}
