//! One call into compile-time code, and the way back from that code into the compiler.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use super::engine::Engine;
use super::failure::{Failure, Fault};
use super::guard::{self, Supervisor};
use super::nodes::{DNode, NodesCheckpoint, Positions, token_bytes};
use super::watchdog::Patience;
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
        let outer = CURRENT.replace(ptr::from_mut(self).cast());
        let (result, in_time) = watchdog.watch(patience, |watch| {
            let supervisor = Supervisor { watch, fatal_message };
            (guard::protect(Some(&supervisor), code), watchdog.check())
        });
        CURRENT.set(outer);
        // SAFETY: a null stream means every stream. What the code printed must precede our output.
        unsafe { libc::fflush(ptr::null_mut()) };
        match self.failure.take() {
            Some(failure) => Err(failure),
            None => in_time.and(result.map_err(Failure::Fault)),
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
        let mut nodes = self.engine.nodes.borrow_mut();
        if self.engine.linker.borrow().traits().reads_positions {
            nodes.write(form, &mut Some(Positions::new(self.checker.sources(), self.span)))
        } else {
            nodes.write(form, &mut None)
        }
    }

    /// One node for each form, then a null pointer.
    pub fn write_arguments(&self, forms: &[Form]) -> Result<*mut *mut DNode, Failure> {
        let size = (forms.len() + 1) * size_of::<*mut DNode>();
        let slots: *mut *mut DNode =
            self.engine.nodes.borrow_mut().pool.allocate_zeroed(size)?.cast();
        for (position, form) in forms.iter().enumerate() {
            // SAFETY: there is a slot for each form.
            unsafe { slots.add(position).write(self.write(form)?) };
        }
        Ok(slots)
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
    let result = guard::suspend(|| {
        // SAFETY: `Run::call` set the pointer, and does not touch the run until its code returns.
        let run = unsafe { &mut *current };
        let work = AssertUnwindSafe(|| run.engine.watchdog.check().and_then(|()| work(run)));
        let result = panic::catch_unwind(work).unwrap_or_else(|panic| Err(Failure::Panic(panic)));
        result.map_err(|failure| run.failure = Some(failure.in_argument_of(name))).ok()
    });
    // SAFETY: the guard is armed again, and the failure has moved into the run.
    result.unwrap_or_else(|| unsafe { guard::escape(Fault::Stopped) })
}

/// The error for a failure of the current run that ends the process.
fn fatal_message(action: &str) -> String {
    // SAFETY: `Run::call` set the pointer, and does not touch the run until its code returns.
    let Some(run) = (unsafe { CURRENT.get().as_ref() }) else {
        return format!("error: compile-time code {action}\n");
    };
    let sources = run.checker.sources();
    let place = sources
        .location(sources.user_span(run.span))
        .map(|at| format!("{}:{}:{}: ", sources.file(at.file).path.display(), at.line, at.column));
    format!("{}error: {} {action}\n", place.unwrap_or_default(), run.title())
}
