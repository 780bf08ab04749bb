//! Forms to the typed program: names, overloads, macro calls and the lives of objects.
//!
//! The checker recovers. What fails gets the type [`TypeId::ERROR`], which fits everywhere, so each
//! independent error is reported and none that follows from another.

mod builtins;
mod call;
mod constant;
mod define;
mod expand;
mod expr;
mod flow;
mod fold;
mod introspect;
mod life;
mod mangle;
pub(crate) mod names;
mod problem;
mod procedure;
mod quote;
mod session;
mod speculate;
mod types;
mod wording;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use self::introspect::Errors;
pub(crate) use self::names::{Importer, Interface, LookupOptions, Module, is_module_name};
use self::problem::Problem;
use self::procedure::{Procedure, Variable};
pub(crate) use self::session::{Expression, Listener};
use crate::binder::Binder;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId, GlobalId, Item, Program, StructId, TypeId};
use crate::source::{ExpansionId, SourceMap, Span};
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
    /// A value that a call to the named function gives at each use, as C's `stdout` on Windows.
    ResultOf(Symbol),
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub target: Target,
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
    binder: Binder<Binding>,
    options: Options,
    pub names: names::State,
    /// Each macro call and what it gave, in order.
    pub expansions: Vec<(Form, Option<Form>)>,
    /// The top-level form being checked.
    pub current_form: Span,
    evaluator: Rc<dyn Evaluator>,
    importer: Rc<dyn Importer>,
    builtins: builtins::Builtins,
    procedure: Procedure,
    /// What [`Binding::Local`] indexes.
    variables: Vec<Variable>,
    uses: speculate::Uses,
    hooks: life::HookedTypes,
    sieve: call::Sieve,
    depth: expand::Depth,
    definitions: define::Definitions,
    /// Counts errors, and uses of what had errors. Code is sound if this stood still while it was checked.
    failures: u32,
    /// Functions whose bodies, and globals whose values, had errors.
    broken: FxHashSet<Item>,
    /// Names that a failed form may have been about to define. Their absence is no news.
    suspects: FxHashSet<Symbol>,
    /// From `register-type`, for structs that are not defined yet.
    display_names: FxHashMap<Symbol, Symbol>,
    /// Forms come from the REPL, where a definition may be replaced.
    is_session: bool,
}

impl Checker {
    /// A checker with the built-in bindings. `key` becomes the main unit's.
    pub fn new(
        options: Options,
        key: u64,
        evaluator: Rc<dyn Evaluator>,
        importer: Rc<dyn Importer>,
    ) -> Self {
        let mut program = Program::new(key);
        let mut binder = Binder::new();
        let builtins = builtins::define(&mut program, &mut binder);
        Self {
            program,
            sources: SourceMap::default(),
            diagnostics: Vec::new(),
            binder,
            options,
            names: names::State::default(),
            expansions: Vec::new(),
            current_form: Span::NONE,
            evaluator,
            importer,
            builtins,
            procedure: Procedure::top_level(),
            variables: Vec::new(),
            uses: speculate::Uses::default(),
            hooks: life::HookedTypes::default(),
            sieve: call::Sieve::default(),
            depth: expand::Depth::default(),
            definitions: define::Definitions::default(),
            failures: 0,
            broken: FxHashSet::default(),
            suspects: FxHashSet::default(),
            display_names: FxHashMap::default(),
            is_session: false,
        }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn sources(&self) -> &SourceMap {
        &self.sources
    }

    pub fn target(&self) -> &Target {
        &self.options.target
    }

    /// The namespace tree, and the frames that are open.
    pub fn namespaces(&self) -> &Binder<Binding> {
        &self.binder
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.failures += 1;
        self.diagnostics.push(diagnostic);
    }

    /// Reports a problem. Its `None` suits every function that fails that way.
    fn refuse<T>(&mut self, span: Span, problem: Problem) -> Option<T> {
        self.complain(span, problem);
        None
    }

    fn complain(&mut self, span: Span, problem: Problem) {
        self.report(wording::diagnostic(&self.program.types, span, problem));
    }

    /// Reports that `form` is not what its place calls for.
    fn expected<T>(&mut self, what: &'static str, form: &Form) -> Option<T> {
        self.refuse(form.span, Problem::Expected(what, form.clone()))
    }

    /// Reports a name that is not bound, unless an earlier error explains that.
    fn complain_of_unknown(&mut self, what: &str, name: Symbol, span: Span) {
        let unavailable = self.binder.lookup(name).flatten().find_map(|binding| match binding {
            Binding::Unavailable(reason) => Some(*reason),
            _ => None,
        });
        if let Some(reason) = unavailable {
            self.complain(span, Problem::Unavailable(name, reason));
        } else if self.is_suspect(name) || self.names.is_incomplete() {
            self.failures += 1;
        } else if self.uses.is_quiet() {
            // Nobody will read it, and suggestions are slow.
            self.report(Diagnostic::error(span, format!("unknown {what} `{name}`")));
        } else {
            self.report(self.unknown_name(what, name, span));
        }
    }

    /// The type and place of a [`Binding::Local`].
    pub fn local_variable(&self, index: u32) -> (TypeId, Span) {
        let variable = self.variables[index as usize];
        (variable.ty, variable.span)
    }

    fn is_suspect(&self, name: Symbol) -> bool {
        !self.suspects.is_empty() && self.suspects.contains(&self.binder.simple_name(name))
    }

    fn is_library_text(&self, span: Span) -> bool {
        self.sources.file_of(span).is_some_and(|file| self.sources.file(file).is_library)
    }

    fn pointer_to(&mut self, ty: TypeId) -> TypeId {
        self.program.types.pointer(ty)
    }
}
