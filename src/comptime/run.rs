//! One call into compile-time code, and the way back from that code into the compiler.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use super::engine::Engine;
use super::failure::{Failure, Fault};
use super::guard::{self, Supervisor};
use super::nodes::{DNode, NodesCheckpoint, Positions, token_bytes};
use super::process::{self, Author, Phase, children};
use super::watchdog::{LastResort, Patience, was_interrupted};
use super::{descendants, streams};
use crate::check::Checker;
use crate::form::Form;
use crate::ir::FunctionId;
use crate::source::{ExpansionId, Span};

/// Dropping it frees the pool memory that it took.
pub(super) struct Run<'a> {
    pub engine: &'a Engine,
    pub checker: &'a mut Checker,
    pub subject: Subject,
    /// Of the macro's call, or of the initialiser.
    pub span: Span,
    checkpoint: NodesCheckpoint,
    /// Why a service ended the run.
    failure: Option<Failure>,
}

#[derive(Clone, Copy)]
pub(super) enum Subject {
    Macro {
        function: FunctionId,
        expansion: ExpansionId,
        argument_count: usize,
    },
    Initialiser,
    /// An expression typed at the REPL.
    Entry,
}

thread_local! {
    /// The innermost run whose code is executing.
    static CURRENT: Cell<*mut Run<'static>> = const { Cell::new(ptr::null_mut()) };
}

impl<'a> Run<'a> {
    pub fn new(engine: &'a Engine, checker: &'a mut Checker, subject: Subject, span: Span) -> Self {
        let checkpoint = engine.nodes.borrow().checkpoint();
        Self { engine, checker, subject, span, checkpoint, failure: None }
    }

    /// Runs machine code, containing its crashes. `code` must own nothing that has a destructor.
    pub fn call<R>(&mut self, code: impl FnOnce() -> R) -> Result<R, Failure> {
        let watchdog = &self.engine.watchdog;
        let patience = match self.subject {
            Subject::Macro { .. } | Subject::Initialiser => Patience::UntilTimeout,
            Subject::Entry => Patience::UntilInterrupted,
        };
        let (process, author, was_child) =
            (&self.engine.process, self.author(), children::is_child());
        let run = ptr::from_mut(self);
        let outer = CURRENT.replace(run.cast());
        let last_resort = LastResort { give_up, run: run.cast_const().cast() };
        let (result, in_time) = watchdog.watch(patience, &last_resort, |watch| {
            let supervisor = Supervisor { watch, fatal_message };
            process.enter(author);
            // What the code printed must precede our output. Writing it may block or crash.
            let result = guard::protect(Some(&supervisor), || (code(), streams::flush_all()).0);
            if result.is_err() {
                _ = guard::protect(Some(&supervisor), streams::flush_all);
                // A jump out of a signal handler leaves that signal blocked.
                if process::phase() == Phase::Installed {
                    process::watch();
                }
            }
            process.leave();
            (result, watchdog.check())
        });
        if children::is_child() && !was_child {
            children::exit(result.is_err().into());
        }
        if let Err(Failure::TimedOut(_)) = in_time {
            // SAFETY: it only names the calling thread.
            descendants::kill_all(unsafe { libc::gettid() });
        }
        CURRENT.set(outer);
        match self.failure.take() {
            Some(failure) => Err(failure),
            None => in_time.and(result.map_err(Failure::Fault)),
        }
    }

    fn author(&self) -> Author {
        let program = self.checker.program();
        match self.subject {
            Subject::Macro { function, .. }
                if program[program[function].header.unit].is_library =>
            {
                Author::Library
            }
            _ => Author::User,
        }
    }

    /// What messages call the running code.
    pub fn title(&self) -> String {
        match self.subject {
            Subject::Macro { function, .. } => {
                format!("macro `{}`", self.checker.program()[function].header.name)
            }
            Subject::Initialiser => "the initialiser".to_owned(),
            Subject::Entry => "the expression".to_owned(),
        }
    }

    /// The span of a node that the code made from nothing.
    pub fn fresh_span(&self) -> Span {
        match self.subject {
            Subject::Macro { expansion, .. } => Span { expansion: Some(expansion), ..self.span },
            Subject::Initialiser | Subject::Entry => self.span,
        }
    }

    pub fn read(&self, node: *const DNode) -> Result<Form, Failure> {
        Ok(self.engine.nodes.borrow().read(node, self.fresh_span())?)
    }

    pub fn write(&self, form: &Form) -> Result<*mut DNode, Failure> {
        self.engine.nodes.borrow_mut().write(form, &mut self.positions())
    }

    /// What gives new nodes their lines and columns, if any code reads those.
    pub fn positions(&self) -> Option<Positions<'_>> {
        let is_read = self.engine.linker.borrow().traits().reads_positions;
        is_read.then(|| Positions::new(self.checker.sources(), self.span))
    }

    /// A copy of the text in the pool.
    pub fn write_text(&self, text: &str) -> Result<*mut u8, Failure> {
        self.engine.nodes.borrow_mut().pool.allocate_string(&token_bytes(text))
    }

    /// Whether this is a user's macro that may have put a node in a global, for a later call.
    fn may_have_kept_nodes(&self) -> bool {
        let Subject::Macro { function, .. } = self.subject else { return false };
        let sources = self.checker.sources();
        let file = || sources.file_of(self.checker.program()[function].header.span);
        self.engine.linker.borrow().traits().stores_pointers
            && !file().is_some_and(|file| sources.file(file).is_library)
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        let mut nodes = self.engine.nodes.borrow_mut();
        if self.may_have_kept_nodes() {
            nodes.pool.keep();
        }
        nodes.release(self.checkpoint);
    }
}

/// Does the work of the compiler's function `name` for the code that called it.
/// If the work fails, that code is abandoned and its run fails.
///
/// # Safety
/// The caller must have been called by compile-time code, and own nothing that has a destructor.
pub(super) unsafe fn serve<R: Copy>(
    name: &str,
    work: impl FnOnce(&mut Run) -> Result<R, Failure>,
) -> R {
    let current = CURRENT.get();
    if current.is_null() || !guard::is_armed() {
        guard::die(&format!("error: `{name}` was called from a thread that a macro started\n"));
    }
    if guard::is_stack_low() {
        // SAFETY: the guard is armed, and the caller owns nothing.
        unsafe { guard::escape(Fault::StackOverflow) }
    }
    // These only fill memory, so it does not matter whose state the process has.
    let needs_process = !matches!(
        name,
        "pool-malloc" | "arg-count" | "quasiquote" | "first" | "fresh-suffix" | "probe"
    );
    if needs_process && process::phase() != Phase::Unchanged {
        streams::flush_all();
    }
    let result = guard::suspend(|| {
        // SAFETY: `Run::call` set the pointer, and does not touch the run until its code returns.
        let run = unsafe { &mut *current };
        let left = needs_process.then(|| run.engine.process.leave());
        let work = AssertUnwindSafe(|| run.engine.watchdog.check().and_then(|()| work(run)));
        let result = panic::catch_unwind(work).unwrap_or_else(|panic| Err(Failure::Panic(panic)));
        if let Some(phase) = left {
            run.engine.process.enter(run.author());
            // The code may be a callback, and about to return into a C function.
            if phase == Phase::Watched {
                process::watch();
            }
        }
        result.map_err(|failure| run.failure = Some(failure.in_argument_of(name))).ok()
    });
    // SAFETY: the guard is armed again, and the failure has moved into the run.
    result.unwrap_or_else(|| unsafe { guard::escape(Fault::Stopped) })
}

/// The error for a failure of the current run that ends the process.
fn fatal_message(action: &str) -> String {
    // SAFETY: `Run::call` set the pointer, and does not touch the run until its code returns.
    match unsafe { CURRENT.get().as_ref() } {
        Some(run) => describe(run, action),
        None => format!("error: compile-time code {action}\n"),
    }
}

/// # Safety
/// The pointer must be that of a run whose code is executing.
unsafe fn give_up(run: *const ()) -> ! {
    let action = match was_interrupted() {
        true => "cannot be interrupted",
        false => "ran past the timeout that --macro-timeout sets, and cannot be stopped",
    };
    // SAFETY: the caller's promise.
    guard::die(&describe(unsafe { &*run.cast() }, action))
}

fn describe(run: &Run, action: &str) -> String {
    let sources = run.checker.sources();
    let place = sources
        .location(sources.user_span(run.span))
        .map(|at| format!("{}:{}:{}: ", sources.file(at.file).shown_path(), at.line, at.column));
    format!("{}error: {} {action}\n", place.unwrap_or_default(), run.title())
}
