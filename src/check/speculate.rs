//! Checking that may be thrown away, and reusing it when a macro hands the same form back.
//!
//! Dispatch needs the types of arguments before it knows whether a macro will take them. Checking
//! each again in the expansion would double the work at every level of nesting, so the checked
//! tree goes on a shelf. It is taken down if the form comes back where its names mean the same.

use std::mem;
use std::ops::Range;

use super::procedure::{Context, Unscoped};
use super::{Checker, Errors};
use crate::binder;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{ExprId, TypeId};
use crate::symbol::Symbol;

/// When names were used and defined, to tell whether a shelved tree still holds.
#[derive(Default)]
pub(super) struct Uses {
    clock: u32,
    /// By symbol. Uses of a variable are forgotten when it ends, since nothing outside can capture them.
    last_use: Vec<u32>,
    live: Vec<LiveVariable>,
    /// Changes with everything that affects lookup, bar local variables.
    epoch: u32,
    /// The earliest time of any use in the argument being checked, counting the trees that it reused.
    earliest: u32,
    quiet: u32,
}

struct LiveVariable {
    name: Symbol,
    born: u32,
    /// The last use of the name before this variable took it.
    hidden_use: u32,
}

/// The state to go back to.
pub(super) struct Checkpoint {
    binder: binder::Mark,
    unscoped: Unscoped,
    height: usize,
    diagnostics: usize,
    failures: u32,
}

/// An argument, checked while it is not yet known whether that will stand.
#[derive(Clone)]
pub(super) struct Trial {
    pub expr: ExprId,
    diagnostics: Range<usize>,
    failures: u32,
    temporaries: u32,
    since: u32,
    /// It defined nothing, and saw nothing that an earlier argument defined.
    is_reusable: bool,
}

pub(super) struct Shelved {
    /// Keeps the form's identity from passing to another.
    _form: Form,
    trial: Trial,
    diagnostics: Vec<Diagnostic>,
    epoch: u32,
    height: usize,
    newest_variable: Option<u32>,
}

impl Trial {
    pub fn is_sound(&self) -> bool {
        self.failures == 0
    }
}

impl Uses {
    pub fn note(&mut self, name: Symbol) {
        *self.slot(name) = self.clock;
    }

    pub fn height(&self) -> usize {
        self.live.len()
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet > 0
    }

    pub fn begin_variable(&mut self, name: Symbol) {
        self.clock += 1;
        let hidden_use = *self.slot(name);
        self.live.push(LiveVariable { name, born: self.clock, hidden_use });
    }

    pub fn end_variables(&mut self, height: usize) {
        while let Some(variable) = (self.live.len() > height).then(|| self.live.pop()).flatten() {
            *self.slot(variable.name) = variable.hidden_use;
        }
    }

    fn slot(&mut self, name: Symbol) -> &mut u32 {
        if name.index() >= self.last_use.len() {
            self.last_use.resize(name.index() * 2 + 1, 0);
        }
        &mut self.last_use[name.index()]
    }

    fn still_holds(&self, shelved: &Shelved) -> bool {
        let Some((older, newer)) = self.live.split_at_checked(shelved.height) else { return false };
        self.epoch == shelved.epoch
            && older.last().map(|variable| variable.born) == shelved.newest_variable
            && newer.iter().all(|variable| variable.hidden_use < shelved.trial.since)
    }
}

impl Checker {
    /// Says that names may now mean something else.
    pub(super) fn environment_changed(&mut self) {
        self.uses.clock += 1;
        self.uses.epoch = self.uses.clock;
    }

    /// Runs `check` where names mean something else, which they stop doing after it.
    pub(super) fn in_other_environment<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.uses.epoch;
        self.environment_changed();
        let inner = self.uses.epoch;
        let result = check(self);
        if self.uses.epoch == inner {
            self.uses.epoch = outer;
        }
        result
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            binder: self.binder.mark(),
            unscoped: self.procedure.unscoped,
            height: self.uses.height(),
            diagnostics: self.diagnostics.len(),
            failures: self.failures,
        }
    }

    /// Checks a form that may turn out to be a macro's argument.
    pub(super) fn trial(&mut self, form: &Form, start: &Checkpoint) -> Trial {
        self.uses.clock += 1;
        let outer_earliest = mem::replace(&mut self.uses.earliest, self.uses.clock);
        let (diagnostics, failures, before) =
            (self.diagnostics.len(), self.failures, self.procedure.unscoped);
        let expr =
            if self.in_procedure() { self.expr(form, None) } else { self.top_level_trial(form) };
        let since = self.uses.earliest;
        self.uses.earliest = since.min(outer_earliest);
        let after = self.procedure.unscoped;
        Trial {
            expr,
            diagnostics: diagnostics..self.diagnostics.len(),
            failures: self.failures - failures,
            temporaries: after.temporaries - before.temporaries,
            since,
            is_reusable: after.named == start.unscoped.named,
        }
    }

    fn top_level_trial(&mut self, form: &Form) -> ExprId {
        self.procedure.context = Context::Procedure;
        let expr = self.scoped(|checker| checker.expr(form, None));
        self.procedure.context = Context::TopLevel;
        expr
    }

    /// Undoes the trials since `start`, errors included, and shelves those that could be reused.
    pub(super) fn abandon<'a>(
        &mut self,
        start: &Checkpoint,
        trials: impl Iterator<Item = (&'a Form, Trial)>,
    ) {
        self.undo_definitions(start);
        for (form, trial) in trials {
            self.shelve(form, trial);
        }
        self.diagnostics.truncate(start.diagnostics);
        self.failures = start.failures;
    }

    fn undo_definitions(&mut self, start: &Checkpoint) {
        if self.procedure.unscoped.named != start.unscoped.named {
            self.binder.roll_back(start.binder);
            self.uses.end_variables(start.height);
        }
        self.procedure.unscoped = start.unscoped;
    }

    fn shelve(&mut self, form: &Form, trial: Trial) {
        // Errors found in quiet mode lack their suggestions.
        let is_complete = trial.is_sound() || !self.uses.is_quiet();
        let Some(identity) = form.identity().filter(|_| trial.is_reusable && is_complete) else {
            return;
        };
        let shelved = Shelved {
            _form: form.clone(),
            diagnostics: self.diagnostics[trial.diagnostics.clone()].to_vec(),
            trial,
            epoch: self.uses.epoch,
            height: self.uses.height(),
            newest_variable: self.uses.live.last().map(|variable| variable.born),
        };
        self.procedure.shelf.insert(identity, shelved);
    }

    /// The tree that this very form was checked to, if checking it here would give the same.
    pub(super) fn reuse(&mut self, form: &Form, wanted: Option<TypeId>) -> Option<ExprId> {
        if self.procedure.shelf.is_empty() {
            return None;
        }
        let shelved = self.procedure.shelf.remove(&form.identity()?)?;
        let expr = shelved.trial.expr;
        let suits = wanted.is_none_or(|wanted| {
            shelved.trial.is_sound() && wanted.unqualified() == self.ty(expr).unqualified()
        });
        if !suits || !self.uses.still_holds(&shelved) {
            return None;
        }
        self.uses.earliest = self.uses.earliest.min(shelved.trial.since);
        self.procedure.unscoped.temporaries += shelved.trial.temporaries;
        self.failures += shelved.trial.failures;
        self.diagnostics.extend(shelved.diagnostics);
        Some(expr)
    }

    /// Checks an expression only to learn about it. `None` if it has errors.
    pub(super) fn probe(&mut self, form: &Form, errors: Errors) -> Option<ExprId> {
        self.asking(errors, |checker| {
            let start = checker.checkpoint();
            let trial = checker.trial(form, &start);
            if !trial.is_sound() {
                checker.undo_definitions(&start);
                return None;
            }
            let expr = trial.expr;
            checker.abandon(&start, std::iter::once((form, trial)));
            Some(expr)
        })
    }

    /// Answers a question, keeping or dropping the errors that it meets.
    pub(super) fn asking<T>(
        &mut self,
        errors: Errors,
        ask: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let (diagnostics, failures) = (self.diagnostics.len(), self.failures);
        let quietness = u32::from(errors == Errors::Suppress);
        self.uses.quiet += quietness;
        let answer = ask(self).filter(|_| self.failures == failures);
        self.uses.quiet -= quietness;
        if errors == Errors::Suppress {
            self.diagnostics.truncate(diagnostics);
            self.failures = failures;
        }
        answer
    }
}
