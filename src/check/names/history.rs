//! When names were used and defined, to tell whether an expression that was checked earlier would
//! mean the same now.

use std::mem;

use crate::symbol::Symbol;

#[derive(Default)]
pub(in crate::check) struct History {
    clock: u32,
    /// By symbol.
    uses: Vec<Uses>,
    live: Vec<LiveVariable>,
    /// Changes with everything that affects lookup, bar local variables.
    epoch: u32,
    /// The earliest time of any use in the argument being checked, counting the trees that it
    /// reused.
    earliest: u32,
}

/// When a name was last used.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// For the innermost variable of that name. Forgotten when that ends, since nothing outside
    /// can capture such a use.
    of_variable: u32,
    /// For anything else, perhaps past such a variable.
    other: u32,
    /// The index of the innermost variable.
    variable: Option<u32>,
}

struct LiveVariable {
    name: Symbol,
    born: u32,
    /// The uses of the name before this variable took it.
    hidden: Uses,
}

/// A moment on the history's clock.
#[derive(Clone, Copy)]
pub(in crate::check) struct Time(u32);

/// What names meant at some moment.
#[derive(Clone, Copy)]
pub(in crate::check) struct Environment {
    epoch: u32,
    live_count: usize,
    newest_variable: Option<u32>,
}

/// The epochs outside and inside a form that changes lookup for its contents.
pub(in crate::check) struct Detour {
    outer: u32,
    inner: u32,
}

impl History {
    pub fn note(&mut self, name: Symbol) {
        self.slot(name).other = self.clock;
    }

    /// Notes a use that found the local variable with this index.
    pub fn note_variable(&mut self, name: Symbol, index: u32) {
        let clock = self.clock;
        let uses = self.slot(name);
        *(if uses.variable == Some(index) { &mut uses.of_variable } else { &mut uses.other }) =
            clock;
    }

    pub fn live_count(&self) -> usize {
        self.live.len()
    }

    pub fn begin_variable(&mut self, name: Symbol, index: u32) {
        self.clock += 1;
        let hidden = *self.slot(name);
        self.slot(name).variable = Some(index);
        self.live.push(LiveVariable { name, born: self.clock, hidden });
    }

    /// Ends all but the first `count` live variables.
    pub fn end_variables(&mut self, count: usize) {
        while let Some(variable) = (self.live.len() > count).then(|| self.live.pop()).flatten() {
            let uses = self.slot(variable.name);
            *uses = Uses { other: uses.other, ..variable.hidden };
        }
    }

    /// Says that names may now mean something else.
    pub fn environment_changed(&mut self) {
        self.clock += 1;
        self.epoch = self.clock;
    }

    pub fn begin_detour(&mut self) -> Detour {
        let outer = self.epoch;
        self.environment_changed();
        Detour { outer, inner: self.epoch }
    }

    /// Names mean what they did before the detour, unless something in it changed them for good.
    pub fn end_detour(&mut self, detour: Detour) {
        if self.epoch == detour.inner {
            self.epoch = detour.outer;
        }
    }

    /// Starts timing an argument's uses. The result is for [`Self::end_argument`].
    pub fn begin_argument(&mut self) -> Time {
        self.clock += 1;
        Time(mem::replace(&mut self.earliest, self.clock))
    }

    /// The time of the argument's earliest use.
    pub fn end_argument(&mut self, outer: Time) -> Time {
        let since = Time(self.earliest);
        self.include_uses(outer);
        since
    }

    /// Counts the uses from this time on as the current argument's.
    pub fn include_uses(&mut self, since: Time) {
        self.earliest = self.earliest.min(since.0);
    }

    pub fn environment(&self) -> Environment {
        let newest_variable = self.live.last().map(|variable| variable.born);
        Environment { epoch: self.epoch, live_count: self.live.len(), newest_variable }
    }

    /// Whether the names used from `since` on still mean what they did in `then`.
    pub fn still_holds(&self, then: Environment, since: Time) -> bool {
        let Some((older, newer)) = self.live.split_at_checked(then.live_count) else {
            return false;
        };
        self.epoch == then.epoch
            && older.last().map(|variable| variable.born) == then.newest_variable
            && newer
                .iter()
                .all(|variable| variable.hidden.of_variable.max(variable.hidden.other) < since.0)
    }

    fn slot(&mut self, name: Symbol) -> &mut Uses {
        if name.index() >= self.uses.len() {
            self.uses.resize(name.index() * 2 + 1, Uses::default());
        }
        &mut self.uses[name.index()]
    }
}
