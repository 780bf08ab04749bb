//! Notices when an initialiser, running on the host, would have acted otherwise on the target.
//!
//! Host code gets a call of `dale.probe` wherever the two machines could differ. The probe fails
//! only if that code is reached, and with a value that does differ: a `size` counter that stays
//! small gives the same result on both, and so is allowed.

use std::ops::RangeInclusive;

use super::rewriter::{LONG_DOUBLE, PRECISION, Rewriter};
use crate::float::Float;
use crate::ir::{BinaryOp, ExprId, ExprKind, Exprs, IntKind, Type, TypeId};

impl Rewriter<'_> {
    pub fn add_probes(&mut self, id: ExprId) {
        for operand in self.sign_sensitive_operands(id) {
            self.limit(operand, 0..=127, "the sign of char");
        }
        if let Some(fact) = self.differing_fact(id) {
            self.forbid(id, &fact);
        } else if let Some((kind, range)) = self.narrower_range(id) {
            self.limit(id, range, &format!("the width of {}", kind.name()));
        }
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
            _ if expr.ty.unqualified() == LONG_DOUBLE => {
                (self.host.long_double() != self.target.long_double() && self.may_round(id))
                    .then(|| PRECISION.to_owned())
            }
            _ => None,
        }
    }

    /// Whether a floating-point expression may round. A Dale function's body has its own probes.
    fn may_round(&self, id: ExprId) -> bool {
        match self.body[id].kind {
            ExprKind::Binary(..) => true,
            ExprKind::Float(text) => {
                let [host, target] = [self.host, self.target]
                    .map(|it| Float::parse(it.long_double(), text.as_str()));
                host.and_then(|value| value.convert_exactly(self.target.long_double())) != target
            }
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
}
