//! The errors and warnings of the REPL's entries.

use std::rc::Rc;

use crate::check::Checker;
use crate::diagnostic::{Diagnostic, Reporter, Warning};
use crate::module::Store;
use crate::source::SourceMap;

pub(super) struct Messages {
    store: Rc<Store>,
    reporter: Reporter,
    has_denied: bool,
}

impl Messages {
    pub fn new(store: Rc<Store>, reporter: Reporter) -> Self {
        Self { store, reporter, has_denied: false }
    }

    /// An entry may repeat an earlier one's mistake, which is then shown again.
    pub fn show(&mut self, diagnostics: &[Diagnostic], sources: &SourceMap) {
        self.reporter.forget();
        self.reporter.show(diagnostics, sources);
    }

    /// Shows what is wrong with a definition. If a warning is denied, the definition fails.
    pub fn review_definition(&mut self, checker: &mut Checker) {
        let diagnostics = checker.take_diagnostics();
        self.review(&diagnostics, checker);
    }

    /// Shows what is wrong with an expression, and says whether it may run.
    pub fn review_expression(&mut self, checker: &mut Checker) -> bool {
        let mut diagnostics = checker.take_diagnostics();
        // An expression is typed to see what it does, and is then gone.
        diagnostics.retain(|it| it.warning != Some(Warning::UnusedVariable));
        self.review(&diagnostics, checker)
    }

    /// Shows all that is left to show of an entry.
    pub fn flush(&mut self, checker: &mut Checker) {
        if !self.review(&checker.take_diagnostics(), checker) {
            self.show(&checker.take_diagnostics(), checker.sources());
        }
    }

    /// The status to exit with when the input ends.
    pub fn exit_status(&self) -> u8 {
        self.has_denied.into()
    }

    /// Warnings that are denied become an error in the checker, and then this gives `false`.
    fn review(&mut self, diagnostics: &[Diagnostic], checker: &mut Checker) -> bool {
        for (warnings, sources) in self.store.take_warnings() {
            self.show(&warnings, &sources);
        }
        self.show(diagnostics, checker.sources());
        let Some(error) = self.reporter.denial() else { return true };
        self.has_denied = true;
        checker.add_error(error);
        false
    }
}
