//! Forms to the typed program.

mod introspect;

use std::path::PathBuf;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
}

pub(crate) struct Checker {
    pub program: Program,
    pub sources: SourceMap,
    pub diagnostics: Vec<Diagnostic>,
    pub binder: Binder<Binding>,
    pub options: Options,
    evaluator: Rc<dyn Evaluator>,
}

impl Checker {
    /// A checker with the built-in bindings. `key` becomes the main unit's.
    pub fn new(options: Options, key: u64, evaluator: Rc<dyn Evaluator>) -> Self {
        todo!()
    }

    /// Reads and checks a file that is in `sources`. Errors gather in `diagnostics`.
    pub fn check_file(&mut self, file: FileId) {
        todo!()
    }
}
