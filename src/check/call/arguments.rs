//! The arguments of a call, while it is not known what they will be passed to.

use smallvec::SmallVec;

use super::cache::Trial;
use crate::check::Checker;
use crate::check::transaction::Transaction;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{ExprId, Exprs};

/// A call's arguments, each checked only once some candidate needs its type.
pub(in crate::check) struct Arguments<'a> {
    forms: &'a [Form],
    trials: SmallVec<[Option<Trial>; 4]>,
    start: Transaction,
    /// What is wrong with the name of the chosen macro. It outlives the arguments' errors.
    pub(super) objections: Vec<Diagnostic>,
}

impl<'a> Arguments<'a> {
    pub fn new(checker: &Checker, forms: &'a [Form]) -> Self {
        Self { forms, trials: SmallVec::new(), start: checker.begin(), objections: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.forms.len()
    }

    /// The argument, unless it is unchecked or has errors.
    pub fn get(&self, index: usize) -> Option<ExprId> {
        self.trials.get(index)?.as_ref().filter(|trial| trial.is_sound()).map(|trial| trial.expr)
    }

    pub fn values(&self) -> Exprs {
        self.trials.iter().flatten().map(|trial| trial.expr).collect()
    }

    /// All the arguments, unless one is unchecked or has errors.
    pub fn sound_values(&self) -> Option<Exprs> {
        let mut values = Exprs::new();
        for index in 0..self.len() {
            values.push(self.get(index)?);
        }
        Some(values)
    }

    pub fn has_errors(&self) -> bool {
        self.trials.iter().flatten().any(|trial| !trial.is_sound())
    }

    pub fn check_all(&mut self, checker: &mut Checker) {
        (0..self.len()).for_each(|index| self.check(index, checker));
    }

    /// Takes back all that checking the arguments did, since they are to be treated as forms.
    pub fn abandon(self, checker: &mut Checker) {
        let trials =
            self.forms.iter().zip(self.trials).filter_map(|(form, trial)| Some((form, trial?)));
        checker.abandon(&self.start, trials);
        self.objections.into_iter().for_each(|objection| checker.diagnostics.error(objection));
    }

    pub(super) fn is_unchecked(&self) -> bool {
        self.trials.is_empty()
    }

    /// As [`Self::abandon`], ready for another attempt.
    pub(super) fn restart(&mut self, checker: &mut Checker) {
        std::mem::replace(self, Self::new(checker, self.forms)).abandon(checker);
        self.start = checker.begin();
    }

    pub(super) fn check(&mut self, index: usize, checker: &mut Checker) {
        if self.trials.len() <= index {
            self.trials.resize(index + 1, None);
        }
        if self.trials[index].is_none() {
            self.trials[index] = Some(checker.trial(&self.forms[index], &self.start));
        }
    }
}
