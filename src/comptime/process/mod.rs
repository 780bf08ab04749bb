//! Gives the compile-time code of each unit a process state of its own, apart from the compiler's.
//!
//! Reading the whole state takes a hundred system calls, so it is done only for code that has
//! called a C function that could change it: the linker sends such calls through [`watch`]. What
//! is then found to differ is taken out for the compiler, and put back for the unit's later calls.

pub(super) mod children;
mod environment;
mod monitor;
pub(super) mod numbers;
pub(super) mod random;
mod setting;
pub(super) mod signals;
pub(super) mod threads;

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::c_int;
use std::io::{self, Write};
use std::ptr;
use std::sync::Once;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::SeqCst;

use self::environment::Environment;
pub(crate) use self::monitor::Monitor;
use self::setting::Setting;
use super::{descriptors, guard, streams, watchdog};

/// The process as the compile-time code of one unit sees it.
#[derive(Default)]
pub(super) struct Process {
    environment: Environment,
    random: random::Generator,
    changes: RefCell<Vec<Change>>,
    /// Its code may hold pointers to C functions, whose calls bypass [`watch`].
    is_always_watched: Cell<bool>,
}

/// A setting that differs from the compiler's, which is at this index of the [`Baseline`].
type Change = (usize, Setting);

/// The compiler's own state, read before any code could change it.
struct Baseline {
    settings: RefCell<Vec<Setting>>,
    descriptors: Vec<c_int>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Phase {
    /// The state is the compiler's, except perhaps for the environment.
    Unchanged,
    /// A unit's changes are in force.
    Installed,
    /// So they are, and there may be new ones.
    Watched,
}

/// Other threads and signal handlers read it.
static PHASE: AtomicU8 = AtomicU8::new(Phase::Unchanged as u8);
/// Complete once any code has been watched.
static FIRST_WATCH: Once = Once::new();

thread_local! {
    /// Whose code is running on this thread.
    static ACTIVE: Cell<*const Process> = const { Cell::new(ptr::null()) };
    static BASELINE: OnceCell<Baseline> = const { OnceCell::new() };
    /// What the constructors of the `-a` libraries left, which every unit starts with.
    static INITIAL: OnceCell<Process> = const { OnceCell::new() };
}

/// Who wrote the code that is about to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Author {
    /// It depends on no change that a user's code has made.
    Library,
    User,
}

impl Process {
    /// Must be followed by [`Self::leave`].
    pub fn enter(&self, author: Author) {
        ACTIVE.set(self);
        self.environment.enter();
        if author == Author::Library {
            return;
        }
        if self.is_always_watched.get() || threads::any_running() {
            watch();
        } else if !self.changes.borrow().is_empty() {
            self.install();
            set_phase(Phase::Installed);
        }
    }

    /// Gives the compiler its state back, and tells the phase that has ended.
    pub fn leave(&self) -> Phase {
        ACTIVE.set(ptr::null());
        let phase = phase();
        if phase != Phase::Unchanged && !children::is_child() {
            set_phase(Phase::Unchanged);
            threads::settle();
            self.uninstall(phase);
        }
        self.environment.leave();
        phase
    }

    pub fn watch_always(&self) {
        self.is_always_watched.set(true);
    }

    /// Makes this state the one that [`Self::start`] gives.
    pub fn make_initial(&self) {
        INITIAL.with(|initial| initial.get_or_init(Self::default).copy(self));
    }

    /// For before the unit's first call. Tells whether there is an initial state.
    pub fn start(&self) -> bool {
        INITIAL.with(|initial| initial.get().map(|initial| self.copy(initial)).is_some())
    }

    fn copy(&self, other: &Self) {
        self.environment.copy(&other.environment);
        self.changes.replace(other.changes.borrow().clone());
    }

    /// In reverse, so that the limits come last.
    #[cold]
    fn install(&self) {
        if !children::is_child() {
            self.changes.borrow().iter().rev().for_each(|(_, setting)| setting.write());
        }
    }

    #[cold]
    fn uninstall(&self, phase: Phase) {
        let mut changes = self.changes.borrow_mut();
        with_settings(|compilers| match phase {
            Phase::Watched => {
                *changes = take_changes(compilers);
                self.environment.detach();
            }
            _ => changes.retain_mut(|(index, setting)| {
                let own = &compilers[*index];
                if own.changes_unwatched() {
                    return own.take_change().map(|change| *setting = change).is_some();
                }
                own.write();
                true
            }),
        });
    }
}

/// Says that the running code may now change the state. On another thread it does nothing.
pub(super) fn watch() {
    // SAFETY: a process outlives the call between its `enter` and its `leave`.
    let Some(process) = (unsafe { ACTIVE.get().as_ref() }) else { return };
    let earlier = phase();
    if earlier == Phase::Watched || children::is_child() {
        return;
    }
    guard::suspend(|| {
        FIRST_WATCH.call_once(|| {
            descriptors::hold_standard_error();
            signals::take_over();
            children::prepare();
        });
        with_settings(|_| ());
        children::note_parent();
        if earlier == Phase::Unchanged {
            process.install();
        }
        set_phase(Phase::Watched);
    });
}

pub(super) fn phase() -> Phase {
    match PHASE.load(SeqCst) {
        0 => Phase::Unchanged,
        1 => Phase::Installed,
        _ => Phase::Watched,
    }
}

/// Whether the calling thread is the compiler's, and is running compile-time code.
pub(super) fn is_active() -> bool {
    !ACTIVE.get().is_null()
}

/// From now on Ctrl-C stops the code that is running, and not the process. Forgets earlier ones.
pub(crate) fn catch_interrupts() {
    watchdog::catch_interrupts();
    // The REPL and its line editor install handlers of their own.
    if FIRST_WATCH.is_completed() {
        with_settings(|settings| settings.iter_mut().for_each(Setting::reread_action));
    }
}

/// Says that no more compile-time code will run, and readies the process for other programs.
pub(crate) fn finish() {
    if FIRST_WATCH.is_completed() {
        // Another thread may have made a change since the last call.
        with_settings(|settings| drop(take_changes(settings)));
        BASELINE.with(|it| it.get().map(|it| descriptors::close_on_exec_except(&it.descriptors)));
        signals::hand_back();
    }
}

/// Ends the process here if compile-time code may have left handlers to run when it or this thread
/// ends. They could hang, crash or change the status.
pub(crate) fn exit_if_handlers_remain(status: u8) {
    if FIRST_WATCH.is_completed() {
        _ = io::stdout().flush();
        streams::flush_standard_output();
        // SAFETY: it only ends the process.
        unsafe { libc::_exit(status.into()) }
    }
}

fn set_phase(phase: Phase) {
    PHASE.store(phase as u8, SeqCst);
}

fn with_settings(work: impl FnOnce(&mut [Setting])) {
    BASELINE.with(|baseline| {
        let baseline = baseline.get_or_init(|| Baseline {
            descriptors: descriptors::all_open(),
            settings: RefCell::new(Setting::read_all()),
        });
        work(&mut baseline.settings.borrow_mut());
    });
}

/// Puts the compiler's settings in force, and gives the others that were.
fn take_changes(compilers: &[Setting]) -> Vec<Change> {
    let changes = compilers.iter().enumerate();
    changes.filter_map(|(index, own)| Some((index, own.take_change()?))).collect()
}
