//! Checking an argument on trial, and reusing the tree when a macro hands the same form back.
//!
//! Dispatch needs the types of arguments before it knows whether a macro will take them. Checking
//! each again in the expansion would double the work at every level of nesting, so the checked
//! tree is cached. It is used if the form comes back where its names mean the same.

use rustc_hash::FxHashMap;

use crate::check::body::Purpose;
use crate::check::diagnostics::Excerpt;
use crate::check::names::{Environment, Time};
use crate::check::transaction::Transaction;
use crate::check::{Checker, Errors};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{ExprId, TypeId};

/// The checked arguments of one body's macro calls, by [`Form::identity`].
#[derive(Default)]
pub(in crate::check) struct ArgumentCache(FxHashMap<usize, Cached>);

/// An argument, checked while it is not yet known whether that will stand.
#[derive(Clone)]
pub(super) struct Trial {
    pub expr: ExprId,
    reported: Excerpt,
    temporaries: u32,
    since: Time,
    /// It defined nothing, and saw nothing that an earlier argument defined.
    is_reusable: bool,
}

struct Cached {
    /// Keeps the form's identity from passing to another.
    _form: Form,
    trial: Trial,
    diagnostics: Vec<Diagnostic>,
    environment: Environment,
}

impl Trial {
    pub fn is_sound(&self) -> bool {
        self.reported.failures == 0
    }
}

impl Checker {
    /// Checks an expression only to learn about it. `None` if it has errors.
    pub(in crate::check) fn probe(&mut self, form: &Form, errors: Errors) -> Option<ExprId> {
        self.asking(errors, |checker| {
            let start = checker.begin();
            let trial = Some(checker.trial(form, &start)).filter(Trial::is_sound)?;
            let expr = trial.expr;
            checker.abandon(&start, std::iter::once((form, trial)));
            Some(expr)
        })
    }

    /// The tree that this very form was checked to, if checking it here would give the same.
    pub(in crate::check) fn reuse(
        &mut self,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let cache = &mut self.body.arguments.0;
        if cache.is_empty() {
            return None;
        }
        let Cached { trial, diagnostics, environment, .. } = cache.remove(&form.identity()?)?;
        let suits = wanted.is_none_or(|wanted| {
            trial.is_sound() && wanted.unqualified() == self.body.ty(trial.expr).unqualified()
        });
        if !suits || !self.names.history.still_holds(environment, trial.since) {
            return None;
        }
        self.names.history.include_uses(trial.since);
        self.body.unscoped.temporaries += trial.temporaries;
        self.diagnostics.replay(diagnostics, trial.reported.failures);
        Some(trial.expr)
    }

    /// Checks a form that may turn out to be a macro's argument.
    pub(super) fn trial(&mut self, form: &Form, start: &Transaction) -> Trial {
        let outer = self.names.history.begin_argument();
        let (tally, temporaries) = (self.diagnostics.tally(), self.body.unscoped.temporaries);
        let expr = if self.body.in_procedure() {
            self.expr(form, None)
        } else {
            self.top_level_trial(form)
        };
        Trial {
            expr,
            reported: self.diagnostics.since(tally),
            temporaries: self.body.unscoped.temporaries - temporaries,
            since: self.names.history.end_argument(outer),
            is_reusable: !self.has_defined_since(start),
        }
    }

    /// Rolls the trials back, and caches those that could be reused.
    pub(super) fn abandon<'a>(
        &mut self,
        start: &Transaction,
        trials: impl Iterator<Item = (&'a Form, Trial)>,
    ) {
        self.undo_definitions(start);
        for (form, trial) in trials {
            self.cache(form, trial);
        }
        self.roll_back(start);
    }

    fn top_level_trial(&mut self, form: &Form) -> ExprId {
        self.body.purpose = Purpose::Procedure;
        let expr = self.scoped(|checker| checker.expr(form, None));
        self.body.purpose = Purpose::TopLevel;
        expr
    }

    fn cache(&mut self, form: &Form, trial: Trial) {
        // Errors found in quiet mode lack their suggestions.
        let is_complete = trial.is_sound() || !self.diagnostics.is_quiet();
        let Some(identity) = form.identity().filter(|_| trial.is_reusable && is_complete) else {
            return;
        };
        let cached = Cached {
            _form: form.clone(),
            diagnostics: self.diagnostics.get(&trial.reported).to_vec(),
            trial,
            environment: self.names.history.environment(),
        };
        self.body.arguments.0.insert(identity, cached);
    }
}
