//! Where the time goes at compile time.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::symbol::Symbol;

#[derive(Clone, Debug, Default)]
pub(crate) struct Timings {
    /// Compiling and loading code for the host.
    pub linking: Duration,
    /// The costliest first.
    pub macros: Vec<MacroTime>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MacroTime {
    pub name: Symbol,
    pub calls: u64,
    /// Without the macros that ran within it.
    pub time: Duration,
}

#[derive(Default)]
pub(super) struct Stopwatch {
    enabled: Cell<bool>,
    /// All the time that has been charged to something.
    charged: Cell<Duration>,
    linking: Cell<Duration>,
    macros: RefCell<FxHashMap<Symbol, MacroTime>>,
}

impl Stopwatch {
    pub fn enable(&self) {
        self.enabled.set(true);
    }

    pub fn time_linking<R>(&self, body: impl FnOnce() -> R) -> R {
        self.measure(body, |time| self.linking.set(self.linking.get() + time))
    }

    pub fn time_macro<R>(&self, name: Symbol, body: impl FnOnce() -> R) -> R {
        self.measure(body, |time| {
            let mut macros = self.macros.borrow_mut();
            let total =
                macros.entry(name).or_insert(MacroTime { name, calls: 0, time: Duration::ZERO });
            total.calls += 1;
            total.time += time;
        })
    }

    pub fn timings(&self) -> Timings {
        let mut macros: Vec<_> = self.macros.borrow().values().copied().collect();
        macros.sort_by_key(|entry| (Reverse(entry.time), entry.name.as_str()));
        Timings { linking: self.linking.get(), macros }
    }

    fn measure<R>(&self, body: impl FnOnce() -> R, charge: impl FnOnce(Duration)) -> R {
        if !self.enabled.get() {
            return body();
        }
        let (start, before) = (Instant::now(), self.charged.get());
        let result = body();
        let elapsed = start.elapsed();
        charge(elapsed.saturating_sub(self.charged.replace(before + elapsed) - before));
        result
    }
}
