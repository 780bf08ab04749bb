//! Casts between floats and 128-bit integers, for which 32-bit targets have no library routines.

use inkwell::types::FloatType;
use inkwell::values::{BasicValue, FloatValue, InstructionOpcode as Opcode, IntValue};
use inkwell::{FloatPredicate, IntPredicate};

use super::code::Built;
use super::{Lowering, Value};
use crate::codegen::constant::wide_int;
use crate::ir::{FloatKind, TypeId};

const TWO_TO_THE_64: f64 = (1u128 << 64) as f64;

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn lacks_float_casts(&self, ty: TypeId) -> bool {
        self.emitter.layouts.of(ty).size == 16 && self.emitter.target().pointer_size() == 4
    }

    pub fn wide_to_float(
        &self,
        value: IntValue<'ctx>,
        from: TypeId,
        to: FloatType<'ctx>,
    ) -> Value<'ctx> {
        if !self.is_signed(from) {
            return self.magnitude_to_float(value, to).into();
        }
        let (builder, zero) = (&self.code.builder, value.get_type().const_zero());
        let is_negative = self.code.compare(IntPredicate::SLT, value.into(), zero.into());
        let magnitude = self.select(is_negative, builder.build_int_neg(value, "").built(), value);
        let float = self.magnitude_to_float(magnitude.into_int_value(), to);
        self.select(is_negative, builder.build_float_neg(float, "").built(), float)
    }

    /// Both halves of the magnitude come out exactly.
    pub fn float_to_wide(&self, value: FloatValue<'ctx>) -> Value<'ctx> {
        let (builder, ty) = (&self.code.builder, value.get_type());
        let (half, whole) = (self.emitter.int_type(64), self.emitter.int_type(128));
        let is_negative =
            builder.build_float_compare(FloatPredicate::OLT, value, ty.const_zero(), "").built();
        let negated = builder.build_float_neg(value, "").built();
        let magnitude = self.select(is_negative, negated, value).into_float_value();

        let unit = ty.const_float(TWO_TO_THE_64);
        let high =
            self.code.cast(Opcode::FPToUI, self.float_op(Opcode::FDiv, magnitude, unit), half);
        let taken = self.code.cast(Opcode::UIToFP, high, ty).into_float_value();
        let rest = self.float_op(Opcode::FSub, magnitude, self.float_op(Opcode::FMul, taken, unit));
        let low = self.code.cast(Opcode::FPToUI, rest, half);

        let [high, low] = [high, low].map(|part| self.code.cast(Opcode::ZExt, part, whole));
        let high = self.code.int_op(Opcode::Shl, high.into_int_value(), wide_int(whole, 64));
        let joined = self.code.int_op(Opcode::Or, high, low.into_int_value());
        self.select(is_negative, builder.build_int_neg(joined, "").built(), joined)
    }

    /// Rounds only once.
    fn magnitude_to_float(&self, value: IntValue<'ctx>, to: FloatType<'ctx>) -> FloatValue<'ctx> {
        let number = |number| wide_int(value.get_type(), number);
        let part = |value, unit: f64| {
            let half = self.code.cast(Opcode::Trunc, value, self.emitter.int_type(64));
            let float = self.code.cast(Opcode::UIToFP, half, to).into_float_value();
            self.float_op(Opcode::FMul, float, to.const_float(unit))
        };
        let shifted = |bits| self.code.int_op(Opcode::LShr, value, number(bits));
        let narrow =
            [FloatKind::Float, FloatKind::Double].map(|kind| self.emitter.float_type(kind));
        if !narrow.contains(&to) {
            return self.float_op(Opcode::FAdd, part(shifted(64), TWO_TO_THE_64), part(value, 1.0));
        }
        // A narrower float cannot hold a half. It is rounded from the leading 57 to 64 bits, the
        // last of them set if any that follow is.
        let mut result = part(value, 1.0);
        for dropped in (8..=64).step_by(8) {
            let lost = self.code.int_op(Opcode::And, value, number((1 << dropped) - 1));
            let sticky =
                self.code.cast(Opcode::ZExt, self.is_nonzero(lost.into()), value.get_type());
            let leading = self.code.int_op(Opcode::Or, shifted(dropped), sticky.into_int_value());
            let needs_it = self.is_nonzero(shifted(dropped + 56).into());
            let scaled = part(leading, (1u128 << dropped) as f64);
            result = self.select(needs_it, scaled, result).into_float_value();
        }
        result
    }

    pub fn float_op(
        &self,
        opcode: Opcode,
        left: FloatValue<'ctx>,
        right: FloatValue<'ctx>,
    ) -> FloatValue<'ctx> {
        self.code.builder.build_binop(opcode, left, right, "").built().into_float_value()
    }

    fn select<V: BasicValue<'ctx>>(&self, test: IntValue<'ctx>, yes: V, no: V) -> Value<'ctx> {
        self.code.builder.build_select(test, yes, no, "").built()
    }
}
