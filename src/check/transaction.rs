//! Checking on trial. Overloads are chosen by the types of arguments, macros ask about forms, and
//! the REPL keeps only sound definitions: all of these go through a [`Transaction`].

use super::body::Unscoped;
use super::define::JournalLength;
use super::diagnostics::Tally;
use super::{Checker, ownership};
use crate::binder::Checkpoint;

/// Whether a question's errors are kept or dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Errors {
    Report,
    Suppress,
}

/// The state to go back to. Dropping it keeps all that has been done since.
pub(super) struct Transaction {
    bindings: Checkpoint,
    live_variables: usize,
    unscoped: Unscoped,
    journal: JournalLength,
    scoped_hooks: ownership::ScopeStart,
    diagnostics: Tally,
}

impl Checker {
    pub(super) fn begin(&self) -> Transaction {
        Transaction {
            bindings: self.names.binder.checkpoint(),
            live_variables: self.names.history.live_count(),
            unscoped: self.body.unscoped,
            journal: self.definitions.journal_length(),
            scoped_hooks: self.hooks.scope_start(),
            diagnostics: self.diagnostics.tally(),
        }
    }

    /// Whether anything has been defined that is still in force.
    pub(super) fn has_defined_since(&self, start: &Transaction) -> bool {
        self.body.unscoped.named != start.unscoped.named
            || self.definitions.journal_length() != start.journal
    }

    /// Undoes everything since `start`, errors included.
    pub(super) fn roll_back(&mut self, start: &Transaction) {
        self.undo_definitions(start);
        self.diagnostics.roll_back(start.diagnostics);
    }

    /// Undoes everything since `start`, but keeps its errors.
    pub(super) fn undo_definitions(&mut self, start: &Transaction) {
        if self.has_defined_since(start) {
            self.names.binder.roll_back(start.bindings);
            self.names.history.end_variables(start.live_variables);
            self.hooks.end_scope(start.scoped_hooks);
            self.definer().undo_journal(start.journal);
        }
        self.body.unscoped = start.unscoped;
    }

    /// Takes the definitions in namespaces since `start` out of every open transaction. A generic
    /// instance is made once, so one that a dropped argument first named must stay whole.
    pub(super) fn commit_for_good(&mut self, start: &Transaction) {
        self.names.binder.keep_since(start.bindings);
        self.definitions.keep_since(start.journal);
        self.body.unscoped.named = start.unscoped.named;
    }

    pub(super) fn has_failed_since(&self, start: &Transaction) -> bool {
        self.diagnostics.since(start.diagnostics).failures != 0
    }

    /// Answers a question, which leaves nothing behind but the errors that are to be reported.
    pub(super) fn asking<T>(
        &mut self,
        errors: Errors,
        ask: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let start = self.begin();
        if errors == Errors::Report {
            let answer = ask(self).filter(|_| !self.has_failed_since(&start));
            // With no error to keep, its warnings go too.
            if self.has_failed_since(&start) {
                self.undo_definitions(&start);
            } else {
                self.roll_back(&start);
            }
            return answer;
        }
        self.diagnostics.begin_quiet();
        let answer = ask(self).filter(|_| !self.has_failed_since(&start));
        self.diagnostics.end_quiet();
        self.roll_back(&start);
        answer
    }
}
