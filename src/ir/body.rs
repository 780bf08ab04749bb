//! The typed tree of one function.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{ExprId, FunctionId, GlobalId, LocalId, TypeId};
use crate::source::Span;
use crate::symbol::Symbol;

pub(crate) type Exprs = SmallVec<[ExprId; 4]>;

/// Every copy, move and destructor call is explicit here, so code generation only moves bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Body {
    /// Only those reached from `root` count. One without labels in it may have several parents.
    pub exprs: Vec<Expr>,
    /// The `retval` pointer, if any, and the parameters come first. References are pointers.
    pub locals: Vec<Local>,
    /// Control never passes its end: every way out is a `Return`.
    pub root: ExprId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Local {
    /// `None` for a temporary.
    pub name: Option<Symbol>,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    pub span: Span,
}

/// Operands run from left to right. Any of them may jump away, and then has the type `NEVER`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum ExprKind {
    /// Does nothing and has no value.
    Nothing,
    /// All bytes zero, of any type.
    Zero,
    /// An integer or bool: the high and low halves of its value, extended by its type's sign.
    Int(i64, u64),
    /// Decimal text, `nan` or `-nan`, to be rounded to the expression's type.
    Float(Symbol),
    /// A pointer to these bytes and a NUL.
    String(Arc<[u8]>),
    /// A struct, union or array: parts by index, built in place in this order. Others are zero.
    Aggregate(Vec<(u32, ExprId)>),
    SizeOf(TypeId),
    AlignOf(TypeId),
    OffsetOf(TypeId, u32),

    /// The address of a local. Its slot exists for the whole call unless a `Declare` names it.
    Local(LocalId),
    /// The address of a global.
    Global(GlobalId),
    /// The address of a function.
    Function(FunctionId),
    /// The address of a member, from the address of its struct.
    Member(ExprId, u32),
    /// A pointer plus an integer of any type, in units of the pointee (bytes for `void`).
    Offset {
        pointer: ExprId,
        index: ExprId,
    },
    /// The bytes at an address, as a value.
    Load(ExprId),
    /// Computes the address, then the whole value, then stores it. No value.
    Store {
        address: ExprId,
        value: ExprId,
    },
    /// Like `Store` to fresh memory: the value is built in place, through `Sequence`, `Scope`,
    /// `If` and `Aggregate`, so a `retval` function gets this very address.
    Init {
        address: ExprId,
        value: ExprId,
    },

    /// Between any two of bool, integer, float and pointer, as in C. To bool it tests for nonzero.
    Cast(ExprId),
    Unary(UnaryOp, ExprId),
    /// Both operands have one type, bar a shift's count. Pointers and bools may be compared.
    Binary(BinaryOp, ExprId, ExprId),
    /// The callee is a pointer to a function. Arguments past the fixed ones are already promoted.
    Call {
        callee: ExprId,
        arguments: Exprs,
    },

    /// Runs each, and has the last one's value unless its own type is `void`.
    Sequence(Exprs),
    /// Computes `body`, runs `cleanups`, and ends the locals declared in it.
    Scope {
        body: ExprId,
        cleanups: Exprs,
    },
    /// Starts a local's life in the nearest `Scope` and runs `init`. No value. Ignore `cleanup`
    /// here: the checker has copied it to every way out.
    Declare {
        local: LocalId,
        init: ExprId,
        cleanup: Option<ExprId>,
    },
    /// With the type `void`, the branches' values are dropped. A branch may be `NEVER`.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// Runs `body` with the `size` in `counter` going from 0 to `count - 1`. No value.
    Repeat {
        counter: LocalId,
        count: u64,
        body: ExprId,
    },
    /// Unique in its body. Code before it may be unreachable.
    Label(Symbol),
    Goto {
        label: Symbol,
        cleanups: Exprs,
    },
    /// Builds the value in the caller's place as `Init` does, runs `cleanups` and returns.
    Return {
        value: Option<ExprId>,
        cleanups: Exprs,
    },

    /// These three take the address of a `va-list`, as a pointer of any type.
    VaStart(ExprId),
    VaArg(ExprId),
    VaEnd(ExprId),
    VaCopy {
        to: ExprId,
        from: ExprId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum UnaryOp {
    Negate,
    /// Bitwise for an integer, logical for a bool.
    Not,
}

/// Integer arithmetic wraps. `>>` keeps the sign of a signed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl ExprKind {
    pub fn int(value: i128) -> Self {
        Self::Int((value >> 64) as i64, value as u64)
    }

    pub fn as_int(&self) -> Option<i128> {
        match *self {
            Self::Int(high, low) => Some(i128::from(high) << 64 | i128::from(low)),
            _ => None,
        }
    }

    /// The expressions directly below this one, in the order in which they run.
    pub fn children(&self) -> Exprs {
        use ExprKind::*;
        match self {
            Nothing | Zero | Int(..) | Float(_) | String(_) | SizeOf(_) | AlignOf(_)
            | OffsetOf(..) => Exprs::new(),
            Local(_) | Global(_) | Function(_) | Label(_) => Exprs::new(),
            Member(only, _) | Load(only) | Cast(only) | Unary(_, only) => {
                Exprs::from_slice(&[*only])
            }
            VaStart(only) | VaArg(only) | VaEnd(only) => Exprs::from_slice(&[*only]),
            Declare { init: only, .. } | Repeat { body: only, .. } => Exprs::from_slice(&[*only]),
            Offset { pointer: first, index: second }
            | Store { address: first, value: second }
            | Init { address: first, value: second }
            | VaCopy { to: first, from: second }
            | Binary(_, first, second) => Exprs::from_slice(&[*first, *second]),
            If { condition, then, otherwise } => {
                Exprs::from_slice(&[*condition, *then, *otherwise])
            }
            Aggregate(parts) => parts.iter().map(|(_, part)| *part).collect(),
            Sequence(all) | Goto { cleanups: all, .. } => Exprs::from_slice(all),
            Call { callee: first, arguments: rest } | Scope { body: first, cleanups: rest } => {
                std::iter::once(first).chain(rest).copied().collect()
            }
            Return { value, cleanups } => value.iter().chain(cleanups).copied().collect(),
        }
    }

    /// Changes each of [`Self::children`], in their order.
    fn change_children(&mut self, change: impl FnMut(&mut ExprId)) {
        use ExprKind::*;
        match self {
            Nothing | Zero | Int(..) | Float(_) | String(_) | SizeOf(_) | AlignOf(_) => {}
            OffsetOf(..) | Local(_) | Global(_) | Function(_) | Label(_) => {}
            Member(only, _)
            | Load(only)
            | Cast(only)
            | Unary(_, only)
            | VaStart(only)
            | VaArg(only)
            | VaEnd(only)
            | Declare { init: only, .. }
            | Repeat { body: only, .. } => [only].into_iter().for_each(change),
            Offset { pointer: first, index: second }
            | Store { address: first, value: second }
            | Init { address: first, value: second }
            | VaCopy { to: first, from: second }
            | Binary(_, first, second) => [first, second].into_iter().for_each(change),
            If { condition, then, otherwise } => {
                [condition, then, otherwise].into_iter().for_each(change)
            }
            Aggregate(parts) => parts.iter_mut().map(|(_, part)| part).for_each(change),
            Sequence(all) | Goto { cleanups: all, .. } => all.iter_mut().for_each(change),
            Call { callee: first, arguments: rest } | Scope { body: first, cleanups: rest } => {
                std::iter::once(first).chain(rest).for_each(change)
            }
            Return { value, cleanups } => value.iter_mut().chain(cleanups).for_each(change),
        }
    }
}

impl Body {
    /// An empty body, whose root has yet to be set.
    pub fn new() -> Self {
        Self { exprs: Vec::new(), locals: Vec::new(), root: ExprId::new(0) }
    }

    pub fn add(&mut self, kind: ExprKind, ty: TypeId, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, ty, span });
        ExprId::new(self.exprs.len() - 1)
    }

    pub fn add_local(&mut self, local: Local) -> LocalId {
        self.locals.push(local);
        LocalId::new(self.locals.len() - 1)
    }

    /// A copy without what checking tried and dropped, in the order of [`Self::walk`].
    pub fn compacted(&self) -> Self {
        let mut ids = vec![None; self.exprs.len()];
        let mut exprs = Vec::with_capacity(self.exprs.len());
        let mut pending = vec![self.root];
        while let Some(id) = pending.pop() {
            if ids[id.index()].is_none() {
                ids[id.index()] = Some(ExprId::new(exprs.len()));
                exprs.push(self[id].clone());
                pending.extend(self[id].kind.children().into_iter().rev());
            }
        }
        for expr in &mut exprs {
            expr.kind.change_children(|id| *id = ids[id.index()].expect("a child is reached"));
            if let ExprKind::Declare { cleanup, .. } = &mut expr.kind {
                *cleanup = None;
            }
        }
        Self { exprs, locals: self.locals.clone(), root: ExprId::new(0) }
    }

    /// Visits `start` and everything below it, parents first.
    pub fn walk(&self, start: ExprId, mut visit: impl FnMut(&Expr)) {
        let mut pending = vec![start];
        while let Some(id) = pending.pop() {
            visit(&self[id]);
            pending.extend(self[id].kind.children().into_iter().rev());
        }
    }
}
