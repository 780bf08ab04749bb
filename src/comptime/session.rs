//! What the REPL needs: the engine's memory is the program's, and stays from one entry to the next.

use super::engine::Engine;
use super::failure::Failure;
use super::process::threads;
use super::run::{Run, Subject};
use super::wording;
use crate::check::Checker;
use crate::diagnostic::Diagnostic;
use crate::ir::FunctionId;
use crate::source::Span;

/// Why an expression did not return.
pub(crate) enum Stop {
    Exit(i32),
    Error(Box<Diagnostic>),
}

impl Engine {
    /// From now on an initialiser may hold any address, since no executable has to.
    pub fn begin_session(&self) {
        self.is_session.set(true);
        threads::set_free();
    }

    /// Runs a function with no parameters and no result, for as long as it takes.
    pub fn execute(
        &self,
        checker: &mut Checker,
        function: FunctionId,
        span: Span,
    ) -> Result<(), Stop> {
        let mut run = Run::new(self, checker, Subject::Entry, span);
        let outcome = run.entry_point(function).and_then(|address| {
            // SAFETY: the function has this signature.
            let code = unsafe { std::mem::transmute::<usize, unsafe extern "C" fn()>(address) };
            // SAFETY: `call` contains any crash.
            run.call(|| unsafe { code() })
        });
        outcome.map_err(|failure| match failure {
            Failure::Exit(status) => Stop::Exit(status),
            failure => Stop::Error(Box::new(wording::diagnostic(failure, &run))),
        })
    }

    /// Says that bodies of the main unit's functions have changed.
    pub fn forget_functions(&self) {
        self.linker.borrow_mut().forget_functions();
        self.memo.borrow_mut().timed_out.clear();
    }
}
