//! Holds back Ctrl-C, `kill` and a hang-up while there are temporary files to remove.

use std::ffi::c_int;
use std::fs;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::{flag, low_level};

/// A signal that arrives while this lives ends the process when it is dropped.
pub(super) struct Postponed(());

struct State {
    takes_effect_at_once: Arc<AtomicBool>,
    /// The signal's number, or 0.
    arrived: Arc<AtomicUsize>,
}

static STATE: LazyLock<State> = LazyLock::new(|| {
    let state = State { takes_effect_at_once: Arc::default(), arrived: Arc::default() };
    // `nohup` and a shell's `&` have the process ignore signals, which a handler would undo.
    let ignored = ignored_signals().unwrap_or(bit(SIGHUP) | bit(SIGQUIT));
    for signal in
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|it| ignored & bit(*it) == 0)
    {
        // Without a handler the signal keeps its usual effect, which only leaves litter.
        let _ = flag::register_conditional_default(signal, state.takes_effect_at_once.clone())
            .and_then(|_| flag::register_usize(signal, state.arrived.clone(), signal as usize));
    }
    state
});

impl Postponed {
    pub fn start() -> Self {
        STATE.takes_effect_at_once.store(false, Ordering::SeqCst);
        Self(())
    }

    pub fn has_arrived(&self) -> bool {
        STATE.arrived.load(Ordering::SeqCst) != 0
    }
}

impl Drop for Postponed {
    fn drop(&mut self) {
        STATE.takes_effect_at_once.store(true, Ordering::SeqCst);
        if self.has_arrived() {
            let _ = low_level::emulate_default_handler(STATE.arrived.load(Ordering::SeqCst) as i32);
        }
    }
}

/// The signals that the process ignores, one bit each. Only Linux tells this to safe code.
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}

fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}
