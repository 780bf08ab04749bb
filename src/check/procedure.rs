//! The procedure being checked: its tree, its scopes and its variables.

use std::mem;

use rustc_hash::FxHashMap;

use super::problem::Problem;
use super::speculate::Shelved;
use super::{Binding, Checker};
use crate::ir::*;
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) struct Procedure {
    pub body: Body,
    pub exit: Exit,
    pub context: Context,
    /// Whether it may use `cto` functions.
    pub compile_time: bool,
    pub variadic: bool,
    /// The first of [`Checker::variables`] that is its own.
    pub first_variable: usize,
    pub marks: FxHashMap<ExprId, Mark>,
    pub unscoped: Unscoped,
    pub loops: Vec<Loop>,
    /// The address of a flag that each hook called clears if it fails.
    pub success: Option<ExprId>,
    /// Checked arguments of macro calls, by [`crate::form::Form::identity`].
    pub shelf: FxHashMap<usize, Shelved>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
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
pub(super) enum Mark {
    /// A `Load` whose object may be moved from.
    Moved,
    /// A `Load` of a new object, which its consumer takes over.
    Owned,
    /// A `Scope` that ends in a place and destroys nothing, so that it can be that place.
    Place,
    /// An `int` literal that needs a wider type, and has been wrapped until it gets one.
    Wide { value: i128, text: Symbol, may_wrap: bool },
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

impl Procedure {
    pub fn new(context: Context, exit: Exit) -> Self {
        Self {
            body: Body::new(),
            exit,
            context,
            compile_time: true,
            variadic: false,
            first_variable: 0,
            marks: FxHashMap::default(),
            unscoped: Unscoped::default(),
            loops: Vec::new(),
            success: None,
            shelf: FxHashMap::default(),
        }
    }

    /// Holds the expressions that macro dispatch and introspection check between definitions.
    pub fn top_level() -> Self {
        Self::new(Context::TopLevel, Exit::Value(TypeId::VOID))
    }
}

impl Checker {
    pub(super) fn in_procedure(&self) -> bool {
        self.procedure.context != Context::TopLevel
    }

    /// Runs `check` as the current procedure, in a scope of its own.
    pub(super) fn within<T>(
        &mut self,
        mut procedure: Procedure,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Procedure) {
        procedure.first_variable = self.variables.len();
        let outer = mem::replace(&mut self.procedure, procedure);
        let result = self.in_frame(check);
        let procedure = mem::replace(&mut self.procedure, outer);
        self.variables.truncate(procedure.first_variable);
        (result, procedure)
    }

    /// Runs `check` in a new scope of names, and ends the lives of its variables after it.
    pub(super) fn scoped(&mut self, check: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let outer = mem::take(&mut self.procedure.unscoped);
        let first_local = LocalId::new(self.procedure.body.locals.len());
        let body = self.in_frame(check);
        let inner = mem::replace(&mut self.procedure.unscoped, outer);
        if inner == Unscoped::default() {
            return body;
        }
        self.move_dying_locals(body, first_local);
        let scope = self.enclose(body);
        if inner.temporaries + inner.with_destructors == 0 && self.is_place(body) {
            self.procedure.marks.insert(scope, Mark::Place);
        }
        scope
    }

    /// Runs `check`, and ends the lives of its temporaries after it unless a new variable must outlast them.
    pub(super) fn full_expression(&mut self, check: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let before = self.procedure.unscoped;
        let expr = check(self);
        let after = self.procedure.unscoped;
        if after.temporaries == before.temporaries || after.named != before.named {
            return expr;
        }
        self.procedure.unscoped = before;
        self.enclose(expr)
    }

    pub(super) fn in_frame<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let height = self.uses.height();
        self.binder.open_scope();
        let result = check(self);
        self.binder.close();
        self.uses.end_variables(height);
        result
    }

    fn enclose(&mut self, body: ExprId) -> ExprId {
        self.add(ExprKind::Scope { body, cleanups: Exprs::new() }, self.ty(body), self.span(body))
    }

    /// Binds a variable in the innermost scope, and gives its index in `variables`.
    pub(super) fn bind_variable(&mut self, name: Symbol, variable: Variable) -> usize {
        let twin = self.binder.neighbours(name).find_map(|binding| match binding {
            Binding::Local(index) => Some(self.variables[*index as usize].span),
            _ => None,
        });
        if let Some(first) = twin {
            self.complain(variable.span, Problem::Redefined { name, first });
        }
        let index = self.variables.len();
        self.variables.push(variable);
        self.procedure.unscoped.named += 1;
        self.uses.begin_variable(name);
        self.define_name(name, variable.span, Binding::Local(index as u32));
        index
    }

    /// Whether the current procedure may use a variable, which may be an enclosing procedure's.
    pub(super) fn can_reach(&self, index: u32) -> bool {
        let is_static = matches!(self.variables[index as usize].storage, Storage::Global(_));
        index as usize >= self.procedure.first_variable
            || (is_static && self.procedure.context == Context::Constant)
    }

    pub(super) fn new_local(&mut self, name: Option<Symbol>, ty: TypeId, span: Span) -> LocalId {
        self.procedure.body.add_local(Local { name, ty, span })
    }

    pub(super) fn add(&mut self, kind: ExprKind, ty: TypeId, span: Span) -> ExprId {
        self.procedure.body.add(kind, ty, span)
    }

    pub(super) fn kind(&self, expr: ExprId) -> &ExprKind {
        &self.procedure.body[expr].kind
    }

    pub(super) fn ty(&self, expr: ExprId) -> TypeId {
        self.procedure.body[expr].ty
    }

    pub(super) fn span(&self, expr: ExprId) -> Span {
        self.procedure.body[expr].span
    }

    pub(super) fn mark(&self, expr: ExprId) -> Option<Mark> {
        self.procedure.marks.get(&expr).copied()
    }

    /// Stands for an expression whose error has been reported.
    pub(super) fn poison(&mut self, span: Span) -> ExprId {
        self.failures += 1;
        self.add(ExprKind::Nothing, TypeId::ERROR, span)
    }

    pub(super) fn nothing(&mut self, span: Span) -> ExprId {
        self.add(ExprKind::Nothing, TypeId::VOID, span)
    }

    pub(super) fn int(&mut self, value: i128, ty: TypeId, span: Span) -> ExprId {
        self.add(ExprKind::int(value), ty, span)
    }

    pub(super) fn local_address(&mut self, local: LocalId, span: Span) -> ExprId {
        let pointer = self.pointer_to(self.procedure.body[local].ty);
        self.add(ExprKind::Local(local), pointer, span)
    }

    pub(super) fn pointee(&self, address: ExprId) -> TypeId {
        self.program.types.pointee(self.ty(address)).unwrap_or(self.ty(address))
    }

    pub(super) fn load(&mut self, address: ExprId, span: Span) -> ExprId {
        self.add(ExprKind::Load(address), self.pointee(address), span)
    }

    /// Runs the steps in order, and has the last one's value.
    pub(super) fn sequence(&mut self, steps: &[ExprId], span: Span) -> ExprId {
        match steps {
            [] => self.nothing(span),
            [only] => *only,
            [.., last] => {
                self.add(ExprKind::Sequence(Exprs::from_slice(steps)), self.ty(*last), span)
            }
        }
    }

    /// Runs the steps in order, and has no value.
    pub(super) fn effects(&mut self, steps: &[ExprId], span: Span) -> ExprId {
        match steps {
            [] => self.nothing(span),
            _ => self.add(ExprKind::Sequence(Exprs::from_slice(steps)), TypeId::VOID, span),
        }
    }
}
