//! The state that all the compile-time code of one checker shares.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::failure::Failure;
use super::libraries::{self, Libraries};
use super::link::{FindService, Linker};
use super::nodes::Nodes;
use super::process::Process;
use super::timings::{Stopwatch, Timings};
use super::watchdog::Watchdog;
use crate::build::ReadFile;
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::ir::{FunctionId, Item};
use crate::symbol::Symbol;

#[derive(Clone, Default)]
pub(crate) struct Options {
    /// Those whose symbols macros may use, if there are any.
    pub libraries: Option<Rc<dyn Libraries>>,
    pub timeout: Option<Duration>,
}

impl Options {
    pub fn library_files(&self) -> &[PathBuf] {
        self.libraries.as_deref().map_or(&[], Libraries::files)
    }
}

/// No cell may stay borrowed while compile-time code or the checker runs: both re-enter the engine.
pub(crate) struct Engine {
    pub(super) linker: RefCell<Linker>,
    pub(super) nodes: RefCell<Nodes>,
    /// Until they are loaded.
    pub(super) libraries: RefCell<Option<Rc<dyn Libraries>>>,
    pub(super) process: Process,
    pub(super) watchdog: Watchdog,
    pub(super) stopwatch: Stopwatch,
    pub(super) memo: RefCell<Memo>,
    /// Set at the REPL, where the program runs in this process and no executable is built.
    pub(super) is_session: Cell<bool>,
}

/// What the engine remembers from one run to the next.
#[derive(Default)]
pub(super) struct Memo {
    pub fresh_numbers: u32,
    /// What `fn-by-args-count` last found for each list of types.
    pub functions_taking: FxHashMap<String, Vec<Symbol>>,
    /// The error of each macro that timed out. Later calls report it without running the macro.
    pub timed_out: FxHashMap<FunctionId, Diagnostic>,
    /// Whether each of the users' macros can be given lazy lists.
    pub takes_lazy_lists: FxHashMap<FunctionId, bool>,
    /// Why the libraries cannot be loaded.
    pub library_error: Option<String>,
    /// What was given to `depends-on-file`.
    pub files: Vec<ReadFile>,
}

impl Engine {
    pub(super) fn new(options: &Options, find_service: FindService) -> Self {
        Self {
            linker: RefCell::new(Linker::new(find_service)),
            libraries: RefCell::new(options.libraries.clone()),
            process: Process::default(),
            nodes: RefCell::default(),
            watchdog: Watchdog::new(options.timeout),
            stopwatch: Stopwatch::default(),
            memo: RefCell::default(),
            is_session: Cell::new(false),
        }
    }

    /// Starts measuring what [`Self::timings`] gives.
    pub fn record_timings(&self) {
        self.stopwatch.enable();
    }

    pub fn timings(&self) -> Timings {
        self.stopwatch.timings()
    }

    /// The files that compile-time code has said it depends on.
    pub fn declared_files(&self) -> Vec<ReadFile> {
        self.memo.borrow().files.clone()
    }

    /// The shared libraries that loading those of `-a` brought in, if any code has run.
    pub fn loaded_libraries(&self) -> &'static [ReadFile] {
        if self.libraries.borrow().is_none() { libraries::loaded_files() } else { &[] }
    }

    /// Whether compile-time code may depend on something that it has not declared.
    pub fn may_be_volatile(&self) -> bool {
        self.linker.borrow().reads_surroundings() && self.memo.borrow().files.is_empty()
    }

    /// The address of an item, which is first put into the JIT if need be.
    pub(super) fn address(&self, checker: &Checker, item: Item) -> Result<usize, Failure> {
        let mut linker = self.linker.borrow_mut();
        if let Some(address) = linker.cached(checker.program(), item) {
            return Ok(address);
        }
        let link = || linker.link(checker.program(), checker.target(), item);
        let address = self.stopwatch.time_linking(link);
        if linker.has_c_pointers() {
            self.process.watch_always();
        }
        address
    }
}
