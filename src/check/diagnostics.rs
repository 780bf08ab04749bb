//! The errors and warnings found so far.

use std::ops::{Range, RangeBounds};

use super::problem::Problem;
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::Types;
use crate::source::Span;

#[derive(Default)]
pub(super) struct Diagnostics {
    all: Vec<Diagnostic>,
    failures: u32,
    /// How many enclosing questions drop their errors.
    quiet: u32,
    /// The first error of lookup's own rules that such a question dropped.
    dropped_lookup_error: Option<Diagnostic>,
}

/// How many diagnostics and failures there were at some moment.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    count: usize,
    failures: u32,
}

/// What one stretch of checking reported.
#[derive(Clone)]
pub(super) struct Excerpt {
    range: Range<usize>,
    pub failures: u32,
}

impl Diagnostics {
    pub fn error(&mut self, error: Diagnostic) {
        self.failures += 1;
        self.all.push(error);
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.all.push(warning);
    }

    /// An error about a name that is bound, but ambiguous or not to be used here. A macro that asks
    /// about such a name is told only that it is wrong, so the error is kept to explain its
    /// failure.
    pub fn lookup_error(&mut self, error: Diagnostic) {
        if self.is_quiet() && self.dropped_lookup_error.is_none() {
            self.dropped_lookup_error = Some(error.clone());
        }
        self.error(error);
    }

    pub fn swap_dropped_lookup_error(&mut self, new: Option<Diagnostic>) -> Option<Diagnostic> {
        std::mem::replace(&mut self.dropped_lookup_error, new)
    }

    /// Counts a use of something whose error has been reported.
    pub fn add_failure(&mut self) {
        self.failures += 1;
    }

    /// Counts errors, and uses of what had errors. Code is sound if checking it adds none.
    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// Whether errors are about to be dropped, so that their wording does not matter.
    pub fn is_quiet(&self) -> bool {
        self.quiet > 0
    }

    pub fn begin_quiet(&mut self) {
        self.quiet += 1;
    }

    pub fn end_quiet(&mut self) {
        self.quiet -= 1;
    }

    pub fn all(&self) -> &[Diagnostic] {
        &self.all
    }

    pub fn take(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.all)
    }

    pub fn tally(&self) -> Tally {
        Tally { count: self.all.len(), failures: self.failures }
    }

    pub fn roll_back(&mut self, tally: Tally) {
        self.all.truncate(tally.count);
        self.failures = tally.failures;
    }

    pub fn since(&self, tally: Tally) -> Excerpt {
        Excerpt { range: tally.count..self.all.len(), failures: self.failures - tally.failures }
    }

    pub fn get(&self, excerpt: &Excerpt) -> &[Diagnostic] {
        &self.all[excerpt.range.clone()]
    }

    pub fn since_mut(&mut self, tally: Tally) -> &mut [Diagnostic] {
        &mut self.all[tally.count..]
    }

    /// Reports again what was rolled back.
    pub fn replay(&mut self, diagnostics: Vec<Diagnostic>, failures: u32) {
        self.all.extend(diagnostics);
        self.failures += failures;
    }
}

/// Proof that an error has been reported.
pub(super) struct Reported;

impl Reported {
    /// The result of a function that fails with this error.
    pub fn none<T>(self) -> Option<T> {
        None
    }
}

/// For whatever can report a [`Problem`].
pub(super) trait Report {
    fn reporting(&mut self) -> (&mut Diagnostics, &Types);

    fn error(&mut self, span: Span, problem: Problem) -> Reported {
        let (diagnostics, types) = self.reporting();
        diagnostics.error(wording::diagnostic(types, span, problem));
        Reported
    }

    /// Reports that `form` is not what its place calls for.
    fn expected<T>(&mut self, what: &'static str, form: &Form) -> Option<T> {
        self.error(form.span, Problem::Expected(what, form.clone())).none()
    }

    /// The items after a form's head, if there is the right number of them.
    fn operands<'a>(
        &mut self,
        form: &'a Form,
        count: impl RangeBounds<usize>,
        usage: &'static str,
    ) -> Option<&'a [Form]> {
        let operands = &form.as_list()?[1..];
        if !count.contains(&operands.len()) {
            return self.error(form.span, Problem::Usage { usage, found: operands.len() }).none();
        }
        Some(operands)
    }
}
