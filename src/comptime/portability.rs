//! Notices when an initialiser, running on the host, would have acted otherwise on the target.
//!
//! When cross-compiling, host code gets a call of `dale.probe` wherever the two machines could
//! differ. The probe fails only if that code is reached, and with a value that does differ: a
//! `size` counter that stays small gives the same result on both, and so is allowed.

use std::mem;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::reference::Reference;
use crate::ir::{
    BinaryOp, Body, Expr, ExprId, ExprKind, Exprs, FloatKind, FunctionId, IntKind, Item,
    PROBE_SYMBOL, Program, Type, TypeId, Types,
};
use crate::source::Span;
use crate::symbol::Symbol;
use crate::target::{Layouts, Target};

const INT64: TypeId = TypeId::int(IntKind::I64);
/// What a probe gets when nothing may pass: it holds the value 1, and the probe is given 0.
const NEVER_ZERO: RangeInclusive<i64> = 1..=1;

/// The function that code for this target calls, if it has probes.
pub(super) fn probe_for(target: &Target) -> Option<Reference> {
    (!target.is_host()).then(|| Reference::Function(Symbol::intern(PROBE_SYMBOL)))
}

/// Copies of these items' bodies, with probes. There are none if the target is the host.
pub(super) fn probed_bodies(
    program: &Program,
    target: &Target,
    items: &[Item],
) -> FxHashMap<FunctionId, Body> {
    if target.is_host() {
        return FxHashMap::default();
    }
    let probe = Probe::find(program).expect("the probe is a built-in function");
    let (host, types) = (Target::host(), &program.types);
    let probed = |item: &Item| {
        let Item::Function(id) = *item else { return None };
        let body = program[id].body.as_deref()?.clone();
        let layouts = [Layouts::new(&host, types), Layouts::new(target, types)];
        Some((id, Prober { body, probe, program, types, host: &host, target, layouts }.finish()))
    };
    items.iter().filter_map(probed).collect()
}

/// `int64 ((value int64) (low int64) (high int64) (fact (p char)))`, which returns its value.
#[derive(Clone, Copy)]
struct Probe {
    function: FunctionId,
    pointer_type: TypeId,
    text_type: TypeId,
}

impl Probe {
    fn find(program: &Program) -> Option<Self> {
        let symbol = Symbol::intern(PROBE_SYMBOL);
        let index = program.functions.iter().position(|it| it.header.symbol == symbol)?;
        let function = FunctionId::new(index);
        let pointer_type = program.types.find(&Type::Pointer(program[function].ty))?;
        let text_type = program.signature(function).parameters.last()?.ty;
        Some(Self { function, pointer_type, text_type })
    }
}

struct Prober<'a> {
    body: Body,
    probe: Probe,
    program: &'a Program,
    types: &'a Types,
    host: &'a Target,
    target: &'a Target,
    /// The host's, then the target's.
    layouts: [Layouts<'a>; 2],
}

impl Prober<'_> {
    fn finish(mut self) -> Body {
        for id in (0..self.body.exprs.len()).map(ExprId::new) {
            for operand in self.sign_sensitive_operands(id) {
                self.limit(operand, 0..=127, "the sign of char");
            }
            if let Some(fact) = self.differing_fact(id) {
                self.forbid(id, &fact);
            } else if let Some((kind, range)) = self.narrower_range(id) {
                self.limit(id, range, &format!("the width of {}", kind.name()));
            }
        }
        self.body
    }

    /// What the expression's value depends on, if that is never the same on both machines.
    fn differing_fact(&self, id: ExprId) -> Option<String> {
        let [host, target] = &self.layouts;
        let size_of = |ty| {
            (host.of(ty).size != target.of(ty).size)
                .then(|| format!("the size of {}", self.types.display(ty)))
        };
        let expr = &self.body[id];
        match expr.kind {
            ExprKind::SizeOf(ty) => size_of(ty),
            ExprKind::AlignOf(ty) => (host.of(ty).align != target.of(ty).align)
                .then(|| format!("the alignment of {}", self.types.display(ty))),
            ExprKind::OffsetOf(ty, index) => (host.member_offset(ty, index)
                != target.member_offset(ty, index))
            .then(|| format!("the layout of {}", self.types.display(ty))),
            // Addresses as numbers are good for little but measuring distances.
            ExprKind::Cast(from) if matches!(self.types.get(expr.ty), Type::Int(_)) => {
                size_of(self.types.pointee(self.body[from].ty)?)
            }
            _ if expr.ty.unqualified() == TypeId::float(FloatKind::LongDouble) => {
                (self.host.long_double() != self.target.long_double() && self.may_round(id))
                    .then(|| "the precision of long-double".to_owned())
            }
            _ => None,
        }
    }

    /// Whether a floating-point expression may round. A Dale function's body has its own probes.
    fn may_round(&self, id: ExprId) -> bool {
        match self.body[id].kind {
            ExprKind::Binary(..) => true,
            ExprKind::Float(text) => !is_exact_double(text.as_str()),
            ExprKind::Cast(from) => {
                matches!(self.types.get(self.body[from].ty), Type::Int(_))
                    && self.layouts[0].of(self.body[from].ty).size > 4
            }
            ExprKind::Call { callee, .. } => {
                !matches!(self.body[callee].kind, ExprKind::Function(id) if self.program[id].body.is_some())
            }
            _ => false,
        }
    }

    /// The target's range for a computed integer whose type is narrower there.
    fn narrower_range(&self, id: ExprId) -> Option<(IntKind, RangeInclusive<i64>)> {
        let expr = &self.body[id];
        let Type::Int(kind) = *self.types.get(expr.ty) else { return None };
        let bits = self.target.int_bits(kind);
        let is_computed = match expr.kind {
            ExprKind::Cast(from) => self.types.pointee(self.body[from].ty).is_none(),
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Call { .. } => true,
            _ => false,
        };
        (is_computed && bits < self.host.int_bits(kind)).then(|| {
            let low = if self.target.is_signed(kind) { -1 << (bits - 1) } else { 0 };
            (kind, low..=low + ((1 << bits) - 1))
        })
    }

    /// The `char` operands of an operation that signedness affects, if the machines differ in it.
    fn sign_sensitive_operands(&self, id: ExprId) -> Exprs {
        use BinaryOp::*;
        let expr = &self.body[id];
        let keeps_only_a_byte = matches!(self.types.get(expr.ty), Type::Int(_) | Type::Bool)
            && self.layouts[0].of(expr.ty).size == 1;
        let mut operands = match expr.kind {
            ExprKind::Cast(_) if keeps_only_a_byte => Exprs::new(),
            ExprKind::Cast(_)
            | ExprKind::Binary(
                Divide | Remainder | ShiftRight | Less | LessOrEqual | Greater | GreaterOrEqual,
                ..,
            ) => expr.kind.children(),
            _ => Exprs::new(),
        };
        let differs = self.host.is_signed(IntKind::Char) != self.target.is_signed(IntKind::Char);
        operands.retain(|operand| differs && self.body[*operand].ty.unqualified() == TypeId::CHAR);
        operands
    }

    /// Makes the integer expression fail when its value is out of the range.
    fn limit(&mut self, id: ExprId, range: RangeInclusive<i64>, fact: &str) {
        let original = self.displace(id);
        let value = self.add(ExprKind::Cast(original), INT64);
        let call = self.call_probe(value, range, fact);
        self.body[id].kind = ExprKind::Cast(call);
    }

    /// Makes the expression fail when it is reached.
    fn forbid(&mut self, id: ExprId, fact: &str) {
        let original = self.displace(id);
        let zero = self.add(ExprKind::Zero, INT64);
        let call = self.call_probe(zero, NEVER_ZERO, fact);
        self.body[id].kind = ExprKind::Sequence(Exprs::from_slice(&[call, original]));
    }

    /// Moves an expression to a new id, so that its parents get what is put in its place.
    fn displace(&mut self, id: ExprId) -> ExprId {
        let kind = mem::replace(&mut self.body[id].kind, ExprKind::Nothing);
        self.add(kind, self.body[id].ty)
    }

    fn call_probe(&mut self, value: ExprId, range: RangeInclusive<i64>, fact: &str) -> ExprId {
        let low = self.add(ExprKind::int((*range.start()).into()), INT64);
        let high = self.add(ExprKind::int((*range.end()).into()), INT64);
        let fact = self.add(ExprKind::String(fact.as_bytes().into()), self.probe.text_type);
        let callee = self.add(ExprKind::Function(self.probe.function), self.probe.pointer_type);
        let arguments = Exprs::from_slice(&[value, low, high, fact]);
        self.add(ExprKind::Call { callee, arguments }, INT64)
    }

    fn add(&mut self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.body.exprs.push(Expr { kind, ty, span: Span::NONE });
        ExprId::new(self.body.exprs.len() - 1)
    }
}

/// Whether a decimal literal is the very value of a `double`.
fn is_exact_double(text: &str) -> bool {
    /// No `double` has more digits after its point.
    const PLACES: usize = 1074;
    let in_full = |value: f64| format!("{value:.PLACES$}");
    text.parse()
        .is_ok_and(|value| in_full(value).trim_end_matches('0') == text.trim_end_matches('0'))
}
