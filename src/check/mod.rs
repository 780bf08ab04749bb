//! Forms to the typed program.

mod introspect;
pub(crate) mod names;

use std::path::PathBuf;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

pub(crate) use self::introspect::Errors;
pub(crate) use self::names::{Importer, Interface, LookupOptions, Module};
use crate::binder::Binder;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId, GlobalId, Program, StructId, TypeId};
use crate::source::{ExpansionId, FileId, SourceMap, Span};
use crate::symbol::Symbol;
use crate::target::Target;

/// Runs checked code on the host. That code may call back into the checker, and so into this again.
pub(crate) trait Evaluator {
    /// Runs a macro. `None` is the null node.
    fn expand(&self, checker: &mut Checker, call: &MacroCall) -> Result<Option<Form>, Diagnostic>;

    /// Runs a `retval` function without parameters, and gives its result as the target's constant.
    fn evaluate(
        &self,
        checker: &mut Checker,
        function: FunctionId,
        span: Span,
    ) -> Result<Constant, Diagnostic>;
}

pub(crate) struct MacroCall<'a> {
    pub function: FunctionId,
    pub arguments: &'a [Form],
    /// Of the whole call. Nodes that the macro makes from nothing get this place.
    pub span: Span,
    /// For the span of every node that is not one of the arguments' own.
    pub expansion: ExpansionId,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Binding {
    /// A function or a macro.
    Procedure(FunctionId),
    Global(GlobalId),
    Struct(StructId),
    /// A variable of a procedure that is being checked.
    Local(u32),
    /// Something that the target lacks, with the reason.
    Unavailable(Symbol),
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub target: Target,
    pub include_paths: Vec<PathBuf>,
    /// Import `drt` before the first form.
    pub drt: bool,
    pub print_expansions: bool,
    /// Fill [`Checker::expansions`].
    pub record_expansions: bool,
}

pub(crate) struct Checker {
    pub program: Program,
    pub sources: SourceMap,
    pub diagnostics: Vec<Diagnostic>,
    pub binder: Binder<Binding>,
    pub options: Options,
    pub names: names::State,
    /// Each macro call and what it gave, in order.
    pub expansions: Vec<(Form, Option<Form>)>,
    /// The top-level form being checked.
    pub current_form: Span,
    evaluator: Rc<dyn Evaluator>,
    importer: Rc<dyn Importer>,
}

impl Checker {
    /// A checker with the built-in bindings. `key` becomes the main unit's.
    pub fn new(
        options: Options,
        key: u64,
        evaluator: Rc<dyn Evaluator>,
        importer: Rc<dyn Importer>,
    ) -> Self {
        todo!()
    }

    pub fn top_level(&mut self, form: &Form) {
        todo!()
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        todo!()
    }

    pub fn in_procedure(&self) -> bool {
        todo!()
    }

    pub fn environment_changed(&mut self) {
        todo!()
    }

    pub fn same_signature(&self, a: FunctionId, b: FunctionId) -> bool {
        todo!()
    }

    pub fn local_variable(&self, index: u32) -> (TypeId, Span) {
        todo!()
    }
}
