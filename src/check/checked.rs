//! The result of checking a unit. Nothing can change it.

use std::rc::Rc;

use super::names::{Description, Explanation, Facts, Referent};
use super::{Binding, Checker, Interface, Lookup};
use crate::binder::{Binder, NamespaceId};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Program, UnitId};
use crate::source::SourceMap;
use crate::symbol::Symbol;

pub(crate) struct Checked {
    checker: Checker,
    sources: Rc<SourceMap>,
    facts: Facts,
}

impl Checker {
    pub fn finish(mut self) -> Checked {
        if self.program[UnitId::MAIN].name.is_some() {
            self.program.record_operations();
        }
        let sources = Rc::new(std::mem::take(&mut self.sources));
        Checked { facts: self.names.facts.take().unwrap_or_default(), sources, checker: self }
    }
}

impl Checked {
    /// It is whole only if there are no errors.
    pub fn program(&self) -> &Program {
        &self.checker.program
    }

    pub fn sources(&self) -> &Rc<SourceMap> {
        &self.sources
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.checker.diagnostics.all()
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics().iter().any(Diagnostic::is_error)
    }

    pub fn interface(&self) -> Interface {
        self.lookup().interface()
    }

    /// Empty unless [`super::Options::record_facts`] was set.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// Each macro call and what it gave, in order, if [`super::Options::record_expansions`] was
    /// set.
    pub fn expansions(&self) -> &[(Form, Option<Form>)] {
        self.checker.expansion.log()
    }

    /// How the name at the offset given to [`Checker::watch`] was looked up.
    pub fn explanation(&self) -> Result<Explanation, Diagnostic> {
        self.lookup().explanation()
    }

    /// The namespace tree, and the frames that are open at the end of the unit.
    pub fn namespaces(&self) -> &Binder<Binding> {
        &self.checker.names.binder
    }

    /// The tops of the trees that `m::x` searches, in order of loading.
    pub fn module_trees(&self) -> Vec<NamespaceId> {
        self.checker.names.module_trees()
    }

    /// `name` is the one it was found by, and serves for a binding that records none.
    pub fn describe(&self, name: Symbol, binding: Binding) -> Description {
        self.lookup().describe(name, binding)
    }

    pub fn describe_referent(&self, referent: Referent) -> Description {
        self.lookup().describe_referent(referent)
    }

    fn lookup(&self) -> Lookup<'_> {
        Lookup { sources: &self.sources, ..self.checker.lookup() }
    }
}
