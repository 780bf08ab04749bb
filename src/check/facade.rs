//! How the rest of the compiler starts a checker, and what it may ask of one that is at work.

use std::rc::Rc;

use super::body::OpenBody;
use super::expand::Expander;
use super::names::Names;
use super::{Binding, Checker, Evaluator, Importer, LookupOptions, builtins};
use crate::binder::Binder;
use crate::diagnostic::Diagnostic;

use crate::ir::{Program, UnitId};
use crate::source::{SourceMap, Span};
use crate::symbol::Symbol;
use crate::target::Target;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub target: Target,
    /// Import `drt` before the first form.
    pub drt: bool,
    pub print_expansions: bool,
    /// Keep each macro call and what it gave.
    pub record_expansions: bool,
    /// Keep each definition, use and type by span.
    pub record_facts: bool,
}

impl Options {
    /// Those that print and keep nothing more.
    pub fn plain(target: Target) -> Self {
        let (print_expansions, record_expansions, record_facts) = Default::default();
        Self { target, drt: true, print_expansions, record_expansions, record_facts }
    }
}

impl Checker {
    /// A checker with the built-in bindings. `key` becomes the main unit's.
    pub fn new(
        options: Options,
        lookup: LookupOptions,
        key: u64,
        evaluator: Rc<dyn Evaluator>,
        importer: Rc<dyn Importer>,
    ) -> Self {
        let mut program = Program::new(key);
        let mut names = Names::new(importer, lookup, options.drt);
        names.facts = options.record_facts.then(Default::default);
        Self {
            builtins: builtins::define(&mut program, &mut names.binder),
            program,
            sources: SourceMap::default(),
            diagnostics: Default::default(),
            names,
            definitions: Default::default(),
            hooks: Default::default(),
            structs: Default::default(),
            body: OpenBody::top_level(),
            expansion: Expander::new(evaluator, &options),
            target: options.target,
        }
    }

    /// Makes the unit a module, unless its own `module` form gives another name.
    pub fn declare_module(&mut self, name: Symbol) {
        self.definer().name_module(name);
    }

    /// As `(attr cto)` on the unit's `module` form.
    pub fn make_compile_time_only(&mut self) {
        self.program[UnitId::MAIN].compile_time_only = true;
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn sources(&self) -> &SourceMap {
        &self.sources
    }

    /// For adding text that is to be checked.
    pub fn sources_mut(&mut self) -> &mut SourceMap {
        &mut self.sources
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.diagnostics.all()
    }

    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        self.diagnostics.take()
    }

    /// Makes the form that is being checked fail.
    pub fn add_error(&mut self, error: Diagnostic) {
        self.diagnostics.error(error);
    }

    /// The top-level form being checked.
    pub fn current_form(&self) -> Span {
        self.names.current_form
    }

    /// The namespace tree, and the frames that are open.
    pub fn namespaces(&self) -> &Binder<Binding> {
        &self.names.binder
    }
}
