//! The steps from which rewritten code is built.

use std::mem;
use std::ops::RangeInclusive;

use crate::ir::*;
use crate::source::Span;
use crate::symbol::Symbol;
use crate::target::{Layouts, Target};

pub(super) const INT64: TypeId = TypeId::int(IntKind::I64);
pub(super) const LONG_DOUBLE: TypeId = TypeId::float(FloatKind::LongDouble);
pub(super) const PRECISION: &str = "the precision of long-double";

#[derive(Clone, Copy)]
pub(super) struct Builtins {
    /// `int64 ((value int64) (low int64) (high int64) (fact (p char)))`, which returns its value.
    probe: FunctionId,
    /// `bool ((address int64))`
    pub is_c_function: FunctionId,
}

impl Builtins {
    pub fn find(program: &Program) -> Self {
        let find = |symbol| {
            let symbol = Symbol::intern(symbol);
            let index = program.functions.iter().position(|it| it.header.symbol == symbol);
            FunctionId::new(index.expect("the function is built in"))
        };
        Self { probe: find(PROBE_SYMBOL), is_c_function: find(IS_C_FUNCTION_SYMBOL) }
    }
}

pub(super) struct Rewriter<'a> {
    pub body: Body,
    pub builtins: Builtins,
    pub program: &'a Program,
    pub types: &'a Types,
    pub host: &'a Target,
    pub target: &'a Target,
    /// The host's, then the target's.
    pub layouts: [Layouts<'a>; 2],
}

impl<'a> Rewriter<'a> {
    pub fn new(
        body: Body,
        builtins: Builtins,
        program: &'a Program,
        host: &'a Target,
        target: &'a Target,
    ) -> Self {
        let types = &program.types;
        let layouts = [Layouts::new(host, types), Layouts::new(target, types)];
        Self { body, builtins, program, types, host, target, layouts }
    }

    /// Makes the integer expression stop an initialiser when its value is out of the range.
    pub fn limit(&mut self, id: ExprId, range: RangeInclusive<i64>, fact: &str) {
        let original = self.displace(id);
        let call = self.probe(original, *range.start(), *range.end(), fact);
        self.body[id].kind = ExprKind::Cast(call);
    }

    /// Makes the expression stop an initialiser that reaches it.
    pub fn forbid(&mut self, id: ExprId, fact: &str) {
        let original = self.displace(id);
        let never = self.add(ExprKind::Zero, TypeId::BOOL);
        let stop = self.require(never, fact);
        self.body[id].kind = ExprKind::Sequence(Exprs::from_slice(&[stop, original]));
    }

    /// Stops an initialiser unless the condition holds.
    pub fn require(&mut self, condition: ExprId, fact: &str) -> ExprId {
        self.probe(condition, 1, 1, fact)
    }

    /// Stops a macro too.
    pub fn fail(&mut self, fact: &str) -> ExprId {
        let zero = self.add(ExprKind::Zero, INT64);
        self.probe(zero, 1, 0, fact)
    }

    /// Moves an expression to a new id, so that its parents get what is put in its place.
    pub fn displace(&mut self, id: ExprId) -> ExprId {
        let kind = mem::replace(&mut self.body[id].kind, ExprKind::Nothing);
        self.add(kind, self.body[id].ty)
    }

    /// Keeps a number in a new local. Gives the step that stores it, and its value afterwards.
    pub fn spill(&mut self, value: ExprId) -> (ExprId, ExprId) {
        let ty = self.body[value].ty.unqualified();
        let address = self.new_local(ty);
        (
            self.add(ExprKind::Init { address, value }, TypeId::VOID),
            self.add(ExprKind::Load(address), ty),
        )
    }

    /// The address of a new local for a number.
    pub fn new_local(&mut self, ty: TypeId) -> ExprId {
        let local = self.body.add_local(Local { name: None, ty, span: Span::NONE });
        self.add(ExprKind::Local(local), self.pointer_to(ty))
    }

    pub fn call(&mut self, function: FunctionId, arguments: &[ExprId]) -> ExprId {
        let callee =
            self.add(ExprKind::Function(function), self.pointer_to(self.program[function].ty));
        let arguments = Exprs::from_slice(arguments);
        self.add(ExprKind::Call { callee, arguments }, self.program.signature(function).result)
    }

    pub fn cast(&mut self, value: ExprId, to: TypeId) -> ExprId {
        self.add(ExprKind::Cast(value), to)
    }

    pub fn is_nan(&mut self, value: ExprId) -> ExprId {
        self.add(ExprKind::Binary(BinaryOp::NotEqual, value, value), TypeId::BOOL)
    }

    pub fn choose(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        self.add(ExprKind::If { condition, then, otherwise }, self.body[then].ty)
    }

    /// Has the value of the last step.
    pub fn sequence(&mut self, steps: &[ExprId]) -> ExprId {
        let ty = steps.last().map_or(TypeId::VOID, |last| self.body[*last].ty);
        self.add(ExprKind::Sequence(Exprs::from_slice(steps)), ty)
    }

    pub fn add(&mut self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.body.add(kind, ty, Span::NONE)
    }

    fn probe(&mut self, value: ExprId, low: i64, high: i64, fact: &str) -> ExprId {
        let value = self.cast(value, INT64);
        let [low, high] = [low, high].map(|bound| self.add(ExprKind::int(bound.into()), INT64));
        let fact =
            self.add(ExprKind::String(fact.as_bytes().into()), self.pointer_to(TypeId::CHAR));
        self.call(self.builtins.probe, &[value, low, high, fact])
    }

    fn pointer_to(&self, ty: TypeId) -> TypeId {
        self.types.find(&Type::Pointer(ty)).expect("the built-in functions intern the type")
    }
}
