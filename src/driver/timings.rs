//! Where a command's time went, for `--timings`.

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use crate::comptime::MacroTime;
use crate::module::{Compilation, Store};

const COSTLIEST_MACROS: usize = 10;

/// The stages after checking.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Generate,
    Link,
}

impl Stage {
    pub fn activity(self) -> &'static str {
        match self {
            Self::Generate => "Generating code",
            Self::Link => "Linking",
        }
    }
}

pub(super) struct Timings {
    started: Instant,
    /// With all that happens during it: modules, and compiling and running macros.
    checking: Duration,
    loading: Duration,
    compiling_macros: Duration,
    macros: Vec<MacroTime>,
    generating: Duration,
    linking: Duration,
    /// How many were generated, and how many linked.
    pub objects: Option<(usize, usize)>,
}

impl Default for Timings {
    fn default() -> Self {
        Self {
            started: Instant::now(),
            checking: Duration::ZERO,
            loading: Duration::ZERO,
            compiling_macros: Duration::ZERO,
            macros: Vec::new(),
            generating: Duration::ZERO,
            linking: Duration::ZERO,
            objects: None,
        }
    }
}

impl Timings {
    pub fn add(&mut self, stage: Stage, time: Duration) {
        match stage {
            Stage::Generate => self.generating += time,
            Stage::Link => self.linking += time,
        }
    }

    pub fn add_checking(&mut self, time: Duration, compilation: &Compilation) {
        let engine = compilation.engine.timings();
        self.checking += time;
        self.loading += compilation.load_time();
        self.compiling_macros += engine.linking;
        self.macros.extend(engine.macros);
        self.macros.sort_by_key(|it| Reverse(it.time));
    }

    pub fn table(&self, store: &Store) -> String {
        let running_macros = self.macros.iter().map(|it| it.time).sum();
        let within = store.time() + self.loading + self.compiling_macros + running_macros;
        let stages = [
            ("find and compile modules", store.time()),
            ("load modules", self.loading),
            ("read and check", self.checking.saturating_sub(within)),
            ("compile and link macros", self.compiling_macros),
            ("run macros", running_macros),
            ("generate code", self.generating),
            ("link", self.linking),
            ("total", self.started.elapsed()),
        ];
        let mut table = format!("{:>10}  stage\n", "ms");
        table.extend(stages.map(|(name, time)| format!("{}  {name}\n", milliseconds(time))));
        if !self.macros.is_empty() {
            table += &format!("\n{:>10}  {:>7}  macro\n", "ms", "calls");
        }
        for MacroTime { name, calls, time } in self.macros.iter().take(COSTLIEST_MACROS) {
            table += &format!("{}  {calls:>7}  {name}\n", milliseconds(*time));
        }
        if let Some((generated, all)) = self.objects {
            table += &format!("\nobjects generated: {generated} of {all}\n");
        }
        let compiled: Vec<_> = store.compiled().iter().map(|name| name.as_str()).collect();
        if !compiled.is_empty() {
            table += &format!("\nmodules compiled: {}\n", compiled.join(" "));
        }
        table
    }
}

fn milliseconds(time: Duration) -> String {
    format!("{:>10.2}", time.as_secs_f64() * 1000.0)
}
