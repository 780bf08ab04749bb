//! The procedure being checked: its tree, its scopes and its variables.

mod convert;
mod exits;
mod flow;
mod fold;
mod literals;
mod lives;
mod points;
mod tails;

use std::mem;

use rustc_hash::FxHashMap;

use super::call::ArgumentCache;
use super::ownership::Variables;
use super::problem::Problem;
use super::{Binding, Builder, Checker, Definer, Report, Typing};
use crate::form::Name;
use crate::ir::*;
use crate::lint::Usage;
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) struct OpenBody {
    pub tree: Body,
    pub exit: Exit,
    pub purpose: Purpose,
    /// Whether it may use `cto` functions.
    pub compile_time: bool,
    /// It is a macro's or a `cto` function's, and so may use what only the host's C library has.
    pub may_use_host: bool,
    pub variadic: bool,
    pub is_main: bool,
    /// Set once it is whole, if it has no way out.
    pub never_returns: bool,
    /// Where the procedure is defined.
    pub definition: Span,
    /// What [`Binding::Local`] indexes: the enclosing procedures' variables, then its own.
    pub variables: Vec<Variable>,
    first_variable: usize,
    pub notes: FxHashMap<ExprId, Note>,
    pub unscoped: Unscoped,
    pub loops: Vec<Loop>,
    /// The address of a flag that each hook called clears if it fails.
    pub success: Option<ExprId>,
    pub arguments: ArgumentCache,
    pub usage: Usage,
    pub objects: Variables,
    pub mentions_retval: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    TopLevel,
    Procedure,
    /// An expression whose value is needed at compile time.
    Constant,
}

/// What `return` does.
#[derive(Clone, Copy)]
pub(super) enum Exit {
    Value(TypeId),
    /// Through the first local, which points to an initialised object.
    Retval(TypeId),
    /// Through the first local, which points to raw memory.
    Constant(TypeId),
}

/// What the tree does not say about an expression.
#[derive(Clone, Copy)]
pub(super) enum Note {
    /// A `Load` whose object may be moved from.
    Moved,
    /// A `Load` of a new object, which its consumer takes over.
    Owned,
    /// A `Scope` that ends in a place and destroys nothing, so that it can be that place. With
    /// its last step, since scopes nest deeply.
    Place(ExprId),
    /// An `if` whose branches differ in type, with them as they were written.
    Branches([ExprId; 2]),
    /// The `Declare` of a temporary that ends with its statement.
    Temporary,
    /// A `(return)` as the program wrote it, with no value.
    BareReturn,
    /// An `int` literal that needs a wider type, and has been wrapped until it gets one.
    Wide { value: i128, text: Symbol, may_wrap: bool },
    /// A floating-point literal that is too large for its type, with a type that holds it.
    Overflows { wider: Option<TypeId> },
}

/// The definitions that no `Scope` encloses yet.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Unscoped {
    pub named: u32,
    /// How many of the named ones will be destroyed.
    pub with_destructors: u32,
    pub temporaries: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub on_break: Symbol,
    pub on_continue: Symbol,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub storage: Storage,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Storage {
    Local(LocalId),
    Global(GlobalId),
}

impl OpenBody {
    pub fn new(purpose: Purpose, exit: Exit) -> Self {
        Self {
            tree: Body::new(),
            exit,
            purpose,
            compile_time: true,
            may_use_host: false,
            variadic: false,
            is_main: false,
            never_returns: false,
            definition: Span::NONE,
            variables: Vec::new(),
            first_variable: 0,
            notes: FxHashMap::default(),
            unscoped: Unscoped::default(),
            loops: Vec::new(),
            success: None,
            arguments: ArgumentCache::default(),
            usage: Usage::default(),
            objects: Variables::default(),
            mentions_retval: false,
        }
    }

    /// Holds the expressions that macro dispatch and introspection check between definitions.
    pub fn top_level() -> Self {
        Self::new(Purpose::TopLevel, Exit::Value(TypeId::VOID))
    }
}

impl Checker {
    /// Runs `check` in another body, in a scope of its own, and gives that body back.
    pub(in crate::check) fn within<T>(
        &mut self,
        mut inner: OpenBody,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, OpenBody) {
        inner.variables = mem::take(&mut self.body.variables);
        inner.first_variable = inner.variables.len();
        inner.usage.outermost_call = self.expansion.outermost_call();
        let outer = mem::replace(&mut self.body, inner);
        let result = self.in_frame(check);
        let mut inner = mem::replace(&mut self.body, outer);
        inner.variables.truncate(inner.first_variable);
        self.body.variables = mem::take(&mut inner.variables);
        (result, inner)
    }

    /// Runs `check` where names mean something else, which they stop doing after it.
    pub(in crate::check) fn in_other_environment<T>(
        &mut self,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let detour = self.names.history.begin_detour();
        let result = check(self);
        self.names.history.end_detour(detour);
        result
    }

    fn in_frame<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let live = self.names.history.live_count();
        let (hooks, macros) = (self.hooks.scope_start(), self.definitions.open_macro_count());
        self.names.binder.open_scope();
        let result = check(self);
        self.names.binder.close();
        self.names.history.end_variables(live);
        self.hooks.end_scope(hooks);
        self.definer().end_macros(macros);
        result
    }
}

impl Definer<'_> {
    /// Binds a variable in the innermost scope, and gives its index in `variables`.
    pub(in crate::check) fn bind_variable(&mut self, written: Name, variable: Variable) -> usize {
        let name = written.symbol;
        let is_marked = written.context.is_protected() && self.names.binder.defines_in_scope(name);
        let bound = if is_marked { self.names.hygiene.mark(written) } else { name };
        let twin = self.names.binder.neighbours(bound).find_map(|binding| match binding {
            Binding::Local(index) => Some(self.body.variables[*index as usize].span),
            _ => None,
        });
        if let Some(first) = twin {
            self.error(variable.span, Problem::Redefined { name, first });
        }
        let index = self.body.variables.len();
        self.body.variables.push(variable);
        self.body.unscoped.named += 1;
        self.names.history.begin_variable(name, index as u32);
        self.define_name(bound, variable.span, Binding::Local(index as u32));
        self.record_definition(written, Binding::Local(index as u32));
        // People write such a name without its tags, and it must hide what is outside.
        if self.program.types.has_tags
            && let bare = without_tags(bound)
            && bare != bound
            && self.names.binder.neighbours(bare).next().is_none()
        {
            self.names.history.begin_variable(bare, index as u32);
            self.define_name(bare, variable.span, Binding::Local(index as u32));
        }
        index
    }
}

impl Builder<'_> {
    /// Stands for an expression whose error has been reported.
    pub(in crate::check) fn poison(&mut self, span: Span) -> ExprId {
        self.diagnostics.add_failure();
        self.body.add(ExprKind::Nothing, TypeId::ERROR, span)
    }

    pub(in crate::check) fn pointer_to(&mut self, ty: TypeId) -> TypeId {
        self.program.types.pointer(ty)
    }

    pub(in crate::check) fn local_address(&mut self, local: LocalId, span: Span) -> ExprId {
        let pointer = self.pointer_to(self.body.tree[local].ty);
        self.body.add(ExprKind::Local(local), pointer, span)
    }

    pub(in crate::check) fn load(&mut self, address: ExprId, span: Span) -> ExprId {
        self.body.add(ExprKind::Load(address), self.typing().pointee(address), span)
    }
}

impl Typing<'_> {
    pub(in crate::check) fn pointee(self, address: ExprId) -> TypeId {
        self.program.types.pointee(self.body.ty(address)).unwrap_or(self.body.ty(address))
    }

    /// Whether the expression ends in a call of a function whose attributes pass the test.
    pub(in crate::check) fn calls(
        self,
        expr: ExprId,
        test: fn(FunctionAttributes) -> bool,
    ) -> bool {
        let ExprKind::Call { callee, .. } = self.body.kind(self.body.last_step(expr)) else {
            return false;
        };
        matches!(*self.body.kind(*callee), ExprKind::Function(id) if test(self.program[id].attributes))
    }
}

impl OpenBody {
    pub(in crate::check) fn in_procedure(&self) -> bool {
        self.purpose != Purpose::TopLevel
    }

    /// Whether the current procedure may use a variable, which may be an enclosing procedure's.
    pub(in crate::check) fn can_reach(&self, index: u32) -> bool {
        let is_static = matches!(self.variables[index as usize].storage, Storage::Global(_));
        index as usize >= self.first_variable || (is_static && self.purpose == Purpose::Constant)
    }

    pub(in crate::check) fn new_local(
        &mut self,
        name: Option<Symbol>,
        ty: TypeId,
        span: Span,
    ) -> LocalId {
        self.tree.add_local(Local { name, ty, span })
    }

    pub(in crate::check) fn add(&mut self, kind: ExprKind, ty: TypeId, span: Span) -> ExprId {
        self.tree.add(kind, ty, span)
    }

    pub(in crate::check) fn kind(&self, expr: ExprId) -> &ExprKind {
        &self.tree[expr].kind
    }

    pub(in crate::check) fn ty(&self, expr: ExprId) -> TypeId {
        self.tree[expr].ty
    }

    pub(in crate::check) fn span(&self, expr: ExprId) -> Span {
        self.tree[expr].span
    }

    pub(in crate::check) fn note(&self, expr: ExprId) -> Option<Note> {
        self.notes.get(&expr).copied()
    }

    pub(in crate::check) fn nothing(&mut self, span: Span) -> ExprId {
        self.add(ExprKind::Nothing, TypeId::VOID, span)
    }

    pub(in crate::check) fn int(&mut self, value: i128, ty: TypeId, span: Span) -> ExprId {
        self.add(ExprKind::int(value), ty, span)
    }

    /// Runs the steps in order, and has the last one's value.
    pub(in crate::check) fn sequence(&mut self, steps: &[ExprId], span: Span) -> ExprId {
        match steps {
            [] => self.nothing(span),
            [only] => *only,
            [.., last] => {
                self.add(ExprKind::Sequence(Exprs::from_slice(steps)), self.ty(*last), span)
            }
        }
    }

    /// Runs the steps in order, and has no value.
    pub(in crate::check) fn effects(&mut self, steps: &[ExprId], span: Span) -> ExprId {
        match steps {
            [] => self.nothing(span),
            _ => self.add(ExprKind::Sequence(Exprs::from_slice(steps)), TypeId::VOID, span),
        }
    }
}
