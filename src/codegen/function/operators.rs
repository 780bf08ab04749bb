//! Arithmetic, comparisons and casts.

use inkwell::types::{FloatType, IntType};
use inkwell::values::{FloatValue, InstructionOpcode as Opcode, IntValue};
use inkwell::{FloatPredicate, IntPredicate};

use super::code::Built;
use super::{Lowering, Value};
use crate::codegen::constant::wide_int;
use crate::ir::{BinaryOp, ExprId, ExprKind, Type, TypeId, UnaryOp};
use crate::target::Arch;

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn unary(&mut self, operator: UnaryOp, operand: ExprId) -> Value<'ctx> {
        let value = self.scalar(operand);
        let builder = &self.code.builder;
        let result = match (operator, value) {
            (_, Value::FloatValue(float)) => {
                return builder.build_float_neg(float, "").built().into();
            }
            (UnaryOp::Negate, _) => builder.build_int_neg(value.into_int_value(), ""),
            (UnaryOp::Not, _) => builder.build_not(value.into_int_value(), ""),
        };
        self.cut(result.built(), self.body[operand].ty).into()
    }

    pub fn binary(&mut self, operator: BinaryOp, left: ExprId, right: ExprId) -> Value<'ctx> {
        let ty = self.body[left].ty;
        let left = self.scalar(left);
        let right = self.holding(|this| this.scalar(right));
        if let (Value::FloatValue(left), Value::FloatValue(right)) = (left, right) {
            return self.float_binary(operator, left, right);
        }
        let is_signed = self.is_signed(ty);
        let by_sign = |signed, unsigned| if is_signed { signed } else { unsigned };
        let predicate = match operator {
            BinaryOp::Equal => IntPredicate::EQ,
            BinaryOp::NotEqual => IntPredicate::NE,
            BinaryOp::Less => by_sign(IntPredicate::SLT, IntPredicate::ULT),
            BinaryOp::LessOrEqual => by_sign(IntPredicate::SLE, IntPredicate::ULE),
            BinaryOp::Greater => by_sign(IntPredicate::SGT, IntPredicate::UGT),
            BinaryOp::GreaterOrEqual => by_sign(IntPredicate::SGE, IntPredicate::UGE),
            _ => {
                let (left, right) = (left.into_int_value(), right.into_int_value());
                return self.cut(self.arithmetic(operator, left, right, ty), ty).into();
            }
        };
        self.code.compare(predicate, left, right).into()
    }

    /// An index or a counter's step. Its sums and products are taken not to overflow, which lets
    /// loops step a pointer in their place.
    pub fn index(&mut self, id: ExprId) -> IntValue<'ctx> {
        use BinaryOp::{Add, Multiply, Subtract};
        let expr = &self.body[id];
        let is_plain = |id: ExprId| {
            let ty = self.body[id].ty;
            matches!(self.types.get(ty), Type::Int(_)) && self.emitter.layouts.of(ty).size >= 4
        };
        let can_promise = self.emitter.is_optimising() && self.is_signed(expr.ty);
        match expr.kind {
            ExprKind::Binary(operator @ (Add | Subtract | Multiply), left, right)
                if can_promise && is_plain(left) && is_plain(right) =>
            {
                let left = self.index(left);
                let right = self.holding(|this| this.index(right));
                let builder = &self.code.builder;
                match operator {
                    Add => builder.build_int_nsw_add(left, right, "").built(),
                    Subtract => builder.build_int_nsw_sub(left, right, "").built(),
                    _ => builder.build_int_nsw_mul(left, right, "").built(),
                }
            }
            _ => self.scalar(id).into_int_value(),
        }
    }

    /// Casts a scalar, as C does.
    pub fn convert(&mut self, value: Value<'ctx>, from: TypeId, to: TypeId) -> Value<'ctx> {
        let lowered = self.emitter.value_type(to);
        let size_type = self.emitter.size_type();
        match (value, self.types.get(to)) {
            (_, Type::Bool) => self.is_nonzero(value).into(),
            (Value::PointerValue(_), Type::Pointer(_)) => value,
            (Value::PointerValue(_), _) => {
                let address = self.code.cast(Opcode::PtrToInt, value, size_type);
                self.convert(address, TypeId::SIZE, to)
            }
            (_, Type::Pointer(_)) => {
                let address = self.convert(value, from, TypeId::SIZE);
                self.code.cast(Opcode::IntToPtr, address, lowered)
            }
            (Value::FloatValue(float), Type::Float(_)) => {
                let ty = lowered.into_float_type();
                self.code.builder.build_float_cast(float, ty, "").built().into()
            }
            (Value::FloatValue(float), _) => {
                self.cut(self.float_to_int(float, lowered.into_int_type(), to), to).into()
            }
            (_, Type::Float(_)) => {
                self.int_to_float(value.into_int_value(), from, lowered.into_float_type())
            }
            _ => {
                let (value, ty) = (value.into_int_value(), lowered.into_int_type());
                self.cut(self.code.resize(value, ty, self.is_signed(from)), to).into()
            }
        }
    }

    pub fn is_nonzero(&self, value: Value<'ctx>) -> IntValue<'ctx> {
        match value {
            Value::IntValue(int) if int.get_type().get_bit_width() == 1 => int,
            Value::FloatValue(float) => {
                let zero = float.get_type().const_zero();
                self.code.builder.build_float_compare(FloatPredicate::UNE, float, zero, "").built()
            }
            _ => self.code.compare(IntPredicate::NE, value, value.get_type().const_zero()),
        }
    }

    pub fn is_signed(&self, ty: TypeId) -> bool {
        match *self.types.get(ty) {
            Type::Int(kind) | Type::Bits { base: kind, .. } => {
                self.emitter.target().is_signed(kind)
            }
            _ => false,
        }
    }

    fn arithmetic(
        &self,
        operator: BinaryOp,
        left: IntValue<'ctx>,
        right: IntValue<'ctx>,
        ty: TypeId,
    ) -> IntValue<'ctx> {
        let is_signed = self.is_signed(ty);
        let by_sign = |signed, unsigned| if is_signed { signed } else { unsigned };
        let opcode = match operator {
            BinaryOp::Add => return self.code.int_op(Opcode::Add, left, right),
            BinaryOp::Subtract => return self.code.int_op(Opcode::Sub, left, right),
            BinaryOp::Multiply => return self.code.int_op(Opcode::Mul, left, right),
            BinaryOp::And => return self.code.int_op(Opcode::And, left, right),
            BinaryOp::Or => return self.code.int_op(Opcode::Or, left, right),
            BinaryOp::Xor => return self.code.int_op(Opcode::Xor, left, right),
            BinaryOp::Divide => by_sign(Opcode::SDiv, Opcode::UDiv),
            BinaryOp::Remainder => by_sign(Opcode::SRem, Opcode::URem),
            BinaryOp::ShiftLeft => Opcode::Shl,
            _ => by_sign(Opcode::AShr, Opcode::LShr),
        };
        // C works in `int`, where shifting a byte by 8 and dividing -128 by -1 are well defined.
        let narrow = left.get_type();
        let wide = match (operator, narrow.get_bit_width(), self.emitter.target().arch) {
            // Debian's routine for this needs a stack protector that its WASI library lacks. For
            // a wider type LLVM writes out the code.
            (BinaryOp::Remainder, 128, Arch::Wasm32) => self.emitter.int_type(160),
            _ => self.at_least_int(narrow),
        };
        let [left, right] = [left, right].map(|value| self.code.resize(value, wide, is_signed));
        let is_division = matches!(operator, BinaryOp::Divide | BinaryOp::Remainder);
        let right = match is_division {
            true if right.is_null() => self.unfolded(right),
            false if wide != narrow || matches!(self.types.get(ty), Type::Bits { .. }) => {
                self.at_most(right, wide.get_bit_width() - 1)
            }
            _ => right,
        };
        self.code.resize(self.code.int_op(opcode, left, right), narrow, is_signed)
    }

    /// A narrow type may be shifted by any count, but LLVM defines only those below the width.
    fn at_most(&self, count: IntValue<'ctx>, most: u32) -> IntValue<'ctx> {
        let most = wide_int(count.get_type(), most.into());
        let is_larger = self.code.compare(IntPredicate::UGT, count.into(), most.into());
        self.code.builder.build_select(is_larger, most, count, "").built().into_int_value()
    }

    /// Hides a constant from LLVM's builder, which would fold away a division by zero.
    fn unfolded(&self, constant: IntValue<'ctx>) -> IntValue<'ctx> {
        let slot = self.code.slot(constant.get_type().into(), 16, "");
        self.code.store(slot, constant);
        self.code.load(constant.get_type(), slot).into_int_value()
    }

    fn float_binary(
        &self,
        operator: BinaryOp,
        left: FloatValue<'ctx>,
        right: FloatValue<'ctx>,
    ) -> Value<'ctx> {
        let builder = &self.code.builder;
        let compute = |opcode| self.float_op(opcode, left, right).into();
        let compare = |test| builder.build_float_compare(test, left, right, "").built().into();
        match operator {
            BinaryOp::Add => compute(Opcode::FAdd),
            BinaryOp::Subtract => compute(Opcode::FSub),
            BinaryOp::Multiply => compute(Opcode::FMul),
            BinaryOp::Divide => compute(Opcode::FDiv),
            BinaryOp::Remainder => compute(Opcode::FRem),
            BinaryOp::Equal => compare(FloatPredicate::OEQ),
            BinaryOp::NotEqual => compare(FloatPredicate::UNE),
            BinaryOp::Less => compare(FloatPredicate::OLT),
            BinaryOp::LessOrEqual => compare(FloatPredicate::OLE),
            BinaryOp::Greater => compare(FloatPredicate::OGT),
            BinaryOp::GreaterOrEqual => compare(FloatPredicate::OGE),
            _ => unreachable!("floats have no {operator:?}"),
        }
    }

    fn int_to_float(
        &self,
        value: IntValue<'ctx>,
        from: TypeId,
        to: FloatType<'ctx>,
    ) -> Value<'ctx> {
        if self.lacks_float_casts(from) {
            return self.wide_to_float(value, from, to);
        }
        let is_signed = self.is_signed(from);
        let value = self.code.resize(value, self.at_least_int(value.get_type()), is_signed);
        self.code.cast(if is_signed { Opcode::SIToFP } else { Opcode::UIToFP }, value, to)
    }

    fn float_to_int(
        &self,
        value: FloatValue<'ctx>,
        ty: IntType<'ctx>,
        to: TypeId,
    ) -> IntValue<'ctx> {
        if self.lacks_float_casts(to) {
            return self.float_to_wide(value).into_int_value();
        }
        let is_signed = self.is_signed(to);
        let opcode = if is_signed { Opcode::FPToSI } else { Opcode::FPToUI };
        let converted = self.code.cast(opcode, value, self.at_least_int(ty)).into_int_value();
        self.code.resize(converted, ty, is_signed)
    }

    fn at_least_int(&self, ty: IntType<'ctx>) -> IntType<'ctx> {
        self.emitter.int_type(ty.get_bit_width().max(32))
    }

    /// Keeps only the bits of a bitfield, extended by its sign.
    fn cut(&self, value: IntValue<'ctx>, ty: TypeId) -> IntValue<'ctx> {
        let Type::Bits { width, .. } = *self.types.get(ty) else { return value };
        if width == 0 {
            return value.get_type().const_zero();
        }
        let spare = value.get_type().get_bit_width().saturating_sub(width.into());
        let spare = wide_int(value.get_type(), spare.into());
        let back = if self.is_signed(ty) { Opcode::AShr } else { Opcode::LShr };
        self.code.int_op(back, self.code.int_op(Opcode::Shl, value, spare), spare)
    }
}
