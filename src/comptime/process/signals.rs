//! Keeps the signals that compile-time code causes from ending the compiler, and lets that code
//! see the compiler's handlers as the default action.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::{mem, ptr};

use libc::{SIG_DFL, SIG_IGN, sighandler_t, sigset_t};

use super::{Phase, children, phase};
use crate::comptime::failure::Fault;
use crate::comptime::guard::{self, CRASH_SIGNALS};

pub(super) const TIMERS: [(c_int, c_int); 3] = [
    (libc::ITIMER_REAL, libc::SIGALRM),
    (libc::ITIMER_VIRTUAL, libc::SIGVTALRM),
    (libc::ITIMER_PROF, libc::SIGPROF),
];

/// What a user sends to end the compiler.
pub(super) const TERMINATING: [c_int; 4] =
    [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];

/// Their default action does not end a process.
const NOT_FATAL: [c_int; 7] = [
    libc::SIGCHLD,
    libc::SIGCONT,
    libc::SIGTSTP,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGURG,
    libc::SIGWINCH,
];

/// The compiler's handlers, by signal.
static OURS: OnceLock<Vec<(c_int, Action)>> = OnceLock::new();
static IS_TAKEN_OVER: AtomicBool = AtomicBool::new(false);
static IGNORED_AT_START: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy)]
pub(super) struct Action(libc::sigaction);

impl Action {
    pub fn of(signal: c_int) -> Self {
        let mut action = Self::plain(SIG_DFL);
        // SAFETY: it only fills in the action.
        unsafe { libc::sigaction(signal, ptr::null(), &mut action.0) };
        action
    }

    pub fn plain(handler: sighandler_t) -> Self {
        // SAFETY: all zeros is a valid `sigaction`.
        Self(libc::sigaction { sa_sigaction: handler, ..unsafe { mem::zeroed() } })
    }

    pub fn handler(&self) -> sighandler_t {
        self.0.sa_sigaction
    }

    pub fn install(&self, signal: c_int) {
        // SAFETY: the handler is one that was given for signals.
        unsafe { libc::sigaction(signal, &self.0, ptr::null_mut()) };
    }

    /// Whether the signal cannot end the process through this action.
    pub fn is_safe_for(&self, signal: c_int) -> bool {
        replacement(signal, self.handler()).is_none()
    }
}

impl PartialEq for Action {
    fn eq(&self, other: &Self) -> bool {
        // The C library adds a flag of its own to whatever is installed.
        const RESTORER: c_int = 0x0400_0000;
        let parts = |it: &Self| (it.handler(), it.0.sa_flags & !RESTORER, bits(&it.0.sa_mask));
        parts(self) == parts(other)
    }
}

pub(super) fn catchable() -> impl Iterator<Item = c_int> {
    let standard = (1..32).filter(|signal| ![libc::SIGKILL, libc::SIGSTOP].contains(signal));
    standard.chain(libc::SIGRTMIN()..=libc::SIGRTMAX())
}

/// Catches each signal that would end the process.
pub(super) fn take_over() {
    let is_inherited = |signal| TIMERS.iter().any(|it| it.1 == signal && is_running(it.0));
    let mut ours = Vec::new();
    for signal in catchable().filter(|signal| !NOT_FATAL.contains(signal)) {
        let mut action = Action::of(signal);
        match action.handler() {
            SIG_IGN => _ = IGNORED_AT_START.fetch_or(bit(signal), SeqCst),
            SIG_DFL if is_inherited(signal) => {}
            SIG_DFL => {
                action = Action::plain(on_fatal as *const () as usize);
                action.0.sa_flags = libc::SA_SIGINFO | libc::SA_NODEFER | libc::SA_RESTART;
                action.install(signal);
                ours.push((signal, action));
            }
            _ => ours.push((signal, action)),
        }
    }
    _ = OURS.set(ours);
    IS_TAKEN_OVER.store(true, SeqCst);
}

/// Leaves the terminating signals to the driver.
pub(super) fn hand_back() {
    for signal in TERMINATING {
        if Action::of(signal).handler() == on_fatal as *const () as usize {
            Action::plain(SIG_DFL).install(signal);
        }
    }
    IS_TAKEN_OVER.store(false, SeqCst);
}

pub(super) fn is_taken_over() -> bool {
    IS_TAKEN_OVER.load(SeqCst)
}

/// For a forked child.
pub(super) fn remove_our_handlers() {
    for (signal, ours) in OURS.get().into_iter().flatten() {
        if Action::of(*signal).handler() == ours.handler() {
            Action::plain(SIG_DFL).install(*signal);
        }
    }
}

/// Does what the signal would have done had no compile-time code run.
pub(super) fn act_by_default(signal: c_int) {
    if IGNORED_AT_START.load(SeqCst) & bit(signal) == 0 {
        Action::plain(SIG_DFL).install(signal);
        deliver_here(signal);
    }
}

/// Raises the signal on this thread, even if that blocks it.
pub(super) fn deliver_here(signal: c_int) {
    let earlier = blocked();
    block_only(earlier & !bit(signal));
    // SAFETY: it only sends a signal.
    unsafe { libc::raise(signal) };
    block_only(earlier);
}

/// Whether this process sent the signal by a call.
pub(super) fn is_from_self(info: &libc::siginfo_t) -> bool {
    matches!(info.si_code, libc::SI_USER | libc::SI_TKILL | libc::SI_QUEUE)
        // SAFETY: these codes come with a sender.
        && unsafe { info.si_pid() == libc::getpid() }
}

extern "C" fn on_fatal(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`.
    let info = unsafe { &*info };
    let is_from_timer = info.si_code == libc::SI_TIMER
        || info.si_code == libc::SI_KERNEL
            && (TIMERS.iter().any(|timer| timer.1 == signal)
                || signal == libc::SIGXCPU && phase() != Phase::Unchanged);
    if children::is_child() || !(is_from_timer || is_from_self(info)) {
        act_by_default(signal);
    } else if !is_from_timer && guard::is_armed() {
        // SAFETY: the guard is armed, and guarded code owns nothing.
        unsafe { guard::escape(Fault::Signal(signal)) }
    }
}

/// The compiler's action, if it must stand in for the one with this handler.
fn replacement(signal: c_int, handler: sighandler_t) -> Option<&'static Action> {
    let is_fatal = handler == SIG_DFL || handler == SIG_IGN && CRASH_SIGNALS.contains(&signal);
    ours(signal).filter(|_| is_fatal && !children::is_child())
}

fn ours(signal: c_int) -> Option<&'static Action> {
    OURS.get()?.iter().find(|known| known.0 == signal).map(|known| &known.1)
}

pub(super) fn timer_value(timer: c_int) -> libc::itimerval {
    // SAFETY: all zeros is a valid value, and the call only fills it in.
    unsafe {
        let mut value = mem::zeroed();
        libc::getitimer(timer, &mut value);
        value
    }
}

pub(super) fn is_running(timer: c_int) -> bool {
    let left = timer_value(timer).it_value;
    (left.tv_sec, left.tv_usec) != (0, 0)
}

pub(super) fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}

/// The signals that this thread blocks.
pub(super) fn blocked() -> u64 {
    let mut set = set_of(0);
    // SAFETY: it only fills in the set.
    unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut set) };
    bits(&set)
}

/// A crash ends the process if its signal is blocked, so those never are.
pub(super) fn block_only(signals: u64) {
    let set = set_of(CRASH_SIGNALS.iter().fold(signals, |rest, signal| rest & !bit(*signal)));
    // SAFETY: it only reads the set.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &set, ptr::null_mut()) };
}

/// On Linux a set's first word has a bit for each signal, and the rest is unused.
fn bits(set: &sigset_t) -> u64 {
    // SAFETY: a set is larger than that word.
    unsafe { ptr::from_ref(set).cast::<u64>().read_unaligned() }
}

pub(super) fn set_of(signals: u64) -> sigset_t {
    // SAFETY: all zeros is the empty set, which is larger than the word that `bits` reads.
    unsafe {
        let mut set: sigset_t = mem::zeroed();
        (&raw mut set).cast::<u64>().write_unaligned(signals);
        set
    }
}

pub(in crate::comptime) unsafe extern "C" fn sigaction(
    signal: c_int,
    action: *const libc::sigaction,
    earlier: *mut libc::sigaction,
) -> c_int {
    // SAFETY: the arguments are the caller's, for the same function.
    unsafe {
        let replaced = action.as_ref().and_then(|it| replacement(signal, it.sa_sigaction));
        let status = libc::sigaction(signal, replaced.map_or(action, |it| &it.0), earlier);
        if let Some(earlier) = earlier.as_mut().filter(|_| status == 0)
            && ours(signal).is_some_and(|ours| ours.handler() == earlier.sa_sigaction)
        {
            *earlier = Action::plain(SIG_DFL).0;
        }
        status
    }
}

pub(in crate::comptime) extern "C" fn signal(signal: c_int, handler: sighandler_t) -> sighandler_t {
    let (mut action, mut earlier) = (Action::plain(handler), Action::plain(libc::SIG_ERR));
    action.0.sa_flags = libc::SA_RESTART;
    // SAFETY: both actions are valid. A failure leaves the second as it is.
    unsafe { sigaction(signal, &action.0, &mut earlier.0) };
    earlier.handler()
}

pub(in crate::comptime) unsafe extern "C" fn pthread_sigmask(
    how: c_int,
    set: *const sigset_t,
    earlier: *mut sigset_t,
) -> c_int {
    // SAFETY: the arguments are the caller's, for the same function.
    let status = unsafe { libc::pthread_sigmask(how, set, earlier) };
    if !children::is_child() {
        block_only(blocked());
    }
    status
}

pub(in crate::comptime) unsafe extern "C" fn sigprocmask(
    how: c_int,
    set: *const sigset_t,
    earlier: *mut sigset_t,
) -> c_int {
    // SAFETY: the arguments are the caller's. The C library has set `errno` on a failure.
    unsafe {
        let status = libc::sigprocmask(how, set, earlier);
        if status == 0 {
            pthread_sigmask(libc::SIG_BLOCK, ptr::null(), ptr::null_mut())
        } else {
            status
        }
    }
}

/// As in a process with one thread, a signal to itself arrives before this returns.
pub(in crate::comptime) extern "C" fn kill(process: libc::pid_t, signal: c_int) -> c_int {
    // SAFETY: these only send a signal.
    unsafe {
        if process == libc::getpid() && super::is_active() {
            libc::raise(signal)
        } else {
            libc::kill(process, signal)
        }
    }
}
