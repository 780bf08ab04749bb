//! A child that compile-time code forks is an ordinary process, and never the compiler.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

use super::{Phase, phase, signals, threads};
use crate::comptime::{descriptors, guard, streams};

static IS_CHILD: AtomicBool = AtomicBool::new(false);
static PARENT: AtomicI32 = AtomicI32::new(0);

thread_local! {
    /// Whether this is the thread that the compiler runs on.
    static IS_COMPILER: Cell<bool> = const { Cell::new(false) };
}

unsafe extern "C" {
    fn on_exit(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
}

pub(super) fn prepare() {
    IS_COMPILER.set(true);
    // SAFETY: the handlers are plain functions of the compiler's.
    unsafe {
        libc::pthread_atfork(Some(before_fork), None, Some(after_fork));
        on_exit(on_library_exit, ptr::null_mut());
    }
}

/// For before code is watched.
pub(super) fn note_parent() {
    // SAFETY: it only asks.
    PARENT.store(unsafe { libc::getpid() }, Relaxed);
}

/// Whether compile-time code forked this process. It costs a system call only in watched code.
pub(in crate::comptime) fn is_child() -> bool {
    // `_Fork` and the bare system calls run no handlers.
    // SAFETY: it only asks.
    let has_forked =
        || phase() == Phase::Watched && unsafe { libc::getpid() } != PARENT.load(Relaxed);
    if !IS_CHILD.load(Relaxed) && has_forked() {
        become_child();
    }
    IS_CHILD.load(Relaxed)
}

/// Ends a child as `exit` would, but without the compiler's handlers.
pub(in crate::comptime) fn exit(status: c_int) -> ! {
    streams::flush_all();
    // SAFETY: it only ends the process.
    unsafe { libc::_exit(status) }
}

fn is_compilers_fork() -> bool {
    IS_COMPILER.get() && !super::is_active()
}

/// Otherwise both processes would write out what is buffered.
extern "C" fn before_fork() {
    if !is_compilers_fork() {
        streams::flush_all();
    }
}

extern "C" fn after_fork() {
    if !is_compilers_fork() {
        become_child();
    }
}

fn become_child() {
    IS_CHILD.store(true, Relaxed);
    signals::remove_our_handlers();
    descriptors::release_all();
}

/// A library that calls `exit` itself bypasses the stand-in, and by now the process is half gone.
extern "C" fn on_library_exit(status: c_int, _: *mut c_void) {
    if is_child() {
        exit(status);
    }
    guard::die_if_running("called `exit`");
    if !IS_COMPILER.get() {
        threads::die("called `exit`");
    }
}
