//! Runs macros and initialisers on the host.
//!
//! The [`Engine`] has [`link`] put a function into the JIT, turns forms into `DNode`s ([`nodes`]),
//! and makes the call as a [`run::Run`], under a [`guard`] that turns a crash into an error. The
//! running code calls back through [`services`] and [`introspection`], which may check more code
//! and so enter the engine again.

mod constant;
mod failure;
mod foreign;
mod guard;
mod introspection;
mod jit;
mod link;
mod memory;
mod nodes;
mod object;
mod pool;
mod portability;
mod run;
mod services;
mod session;
mod show;
mod timings;
mod watchdog;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use self::failure::Failure;
use self::link::Linker;
use self::nodes::{DNode, Nodes};
pub(crate) use self::object::module_object;
use self::run::{Run, Subject};
pub(crate) use self::session::Stop;
pub(crate) use self::show::show;
use self::timings::Stopwatch;
pub(crate) use self::timings::{MacroTime, Timings};
use self::watchdog::Watchdog;
pub(crate) use self::watchdog::{catch_interrupts, was_interrupted};
use crate::check::{Checker, Evaluator, MacroCall};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId, Item};
use crate::source::Span;
use crate::symbol::Symbol;
use crate::target::Target;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// Shared libraries whose symbols macros may use.
    pub libraries: Vec<PathBuf>,
    pub timeout: Option<Duration>,
}

/// An evaluator for one checker. It starts the JIT only when something has to run.
pub(crate) fn evaluator(options: &Options) -> Rc<Engine> {
    Rc::new(Engine {
        linker: RefCell::new(Linker::new(&options.libraries)),
        nodes: RefCell::default(),
        watchdog: Watchdog::new(options.timeout),
        stopwatch: Stopwatch::default(),
        memo: RefCell::default(),
        is_session: Cell::new(false),
    })
}

/// No cell is borrowed while compile-time code or the checker runs, since both come back here.
pub(crate) struct Engine {
    linker: RefCell<Linker>,
    nodes: RefCell<Nodes>,
    watchdog: Watchdog,
    stopwatch: Stopwatch,
    memo: RefCell<Memo>,
    /// The program is not to be built, but runs in this process.
    is_session: Cell<bool>,
}

/// What one run leaves for later ones.
#[derive(Default)]
struct Memo {
    fresh_numbers: u32,
    /// What `fn-by-args-count` last found for each list of types.
    functions_taking: FxHashMap<String, Vec<Symbol>>,
    /// The error of each macro that ran out of time, which is not waited for a second time.
    timed_out: FxHashMap<FunctionId, Diagnostic>,
}

impl Engine {
    /// Starts measuring what [`Self::timings`] gives.
    pub fn record_timings(&self) {
        self.stopwatch.enable();
    }

    pub fn timings(&self) -> Timings {
        self.stopwatch.timings()
    }

    /// The address of an item, which is first put into the JIT if need be.
    fn address(&self, checker: &mut Checker, item: Item) -> Result<usize, Failure> {
        let mut linker = self.linker.borrow_mut();
        if let Some(address) = linker.cached(&checker.program, item) {
            return Ok(address);
        }
        let target = checker.target().clone();
        let link = || linker.link(&mut checker.program, &target, item);
        self.stopwatch.time_linking(link)
    }

    fn run_macro(&self, run: &mut Run, call: &MacroCall) -> Result<Option<Form>, Failure> {
        type Macro = unsafe extern "C" fn(*mut u8, *mut *mut DNode) -> *mut DNode;
        let address = self.address(run.checker, Item::Function(call.function))?;
        // SAFETY: every macro is compiled with this signature.
        let code = unsafe { std::mem::transmute::<usize, Macro>(address) };
        let name = run.checker.program[call.function].header.name;
        self.stopwatch.time_macro(name, || {
            let arguments = run.write_arguments(call.arguments)?;
            // `MContext` is opaque and the services find their run by thread, so any address does.
            let context = arguments.cast();
            // SAFETY: the arguments are what a macro expects, and `call` contains its crashes.
            let result = run.call(|| unsafe { code(context, arguments) })?;
            if result.is_null() {
                return Ok(None);
            }
            run.read(result).map(Some).map_err(Failure::in_result)
        })
    }

    fn run_initialiser(&self, run: &mut Run, function: FunctionId) -> Result<Constant, Failure> {
        type Initialiser = unsafe extern "C" fn(*mut u8);
        let address = self.address(run.checker, Item::Function(function))?;
        // SAFETY: a `retval` function without parameters takes only the place for its result.
        let code = unsafe { std::mem::transmute::<usize, Initialiser>(address) };
        let ty = run.checker.program.signature(function).result;
        let size = Target::host().layout(&run.checker.program.types, ty).size as usize;
        let result = self.nodes.borrow_mut().pool.allocate_zeroed(size)?;
        // SAFETY: the place has the result's size, and `call` contains any crash.
        run.call(|| unsafe { code(result) })?;
        // SAFETY: the pool keeps these bytes until the run ends, and nothing else runs meanwhile.
        let bytes = unsafe { std::slice::from_raw_parts(result, size) };
        constant::encode(run, function, bytes)
    }
}

impl Evaluator for Engine {
    fn expand(&self, checker: &mut Checker, call: &MacroCall) -> Result<Option<Form>, Diagnostic> {
        if let Some(error) = self.memo.borrow().timed_out.get(&call.function) {
            return Err(Diagnostic { span: call.span, ..error.clone() });
        }
        let subject = Subject::Macro {
            function: call.function,
            expansion: call.expansion,
            argument_count: call.arguments.len(),
        };
        let mut run = Run::new(self, checker, subject, call.span);
        self.run_macro(&mut run, call).map_err(|failure| {
            let timed_out = matches!(failure, Failure::TimedOut(_));
            let error = failure.into_diagnostic(&run);
            if timed_out {
                self.memo.borrow_mut().timed_out.insert(call.function, error.clone());
            }
            error
        })
    }

    fn evaluate(
        &self,
        checker: &mut Checker,
        function: FunctionId,
        span: Span,
    ) -> Result<Constant, Diagnostic> {
        let mut run = Run::new(self, checker, Subject::Initialiser, span);
        self.run_initialiser(&mut run, function).map_err(|failure| failure.into_diagnostic(&run))
    }
}
