//! Operations on `float` and `double`.

use super::assembler::{
    Arithmetic, Condition, Precision, RAX, RCX, RDX, Register, Shift, Sse, Width, xmm,
};
use super::function::Translator;
use super::integers::Extension;
use super::ir::{FloatPredicate, Opcode, Scalar, Value};
use super::registers::Source;
use super::{Result, Unsupported, require};

const LEFT: Register = xmm(0);
const RIGHT: Register = xmm(1);

impl<'m> Translator<'m> {
    pub fn float_binary(&mut self, it: Value<'m>, opcode: Opcode) -> Result {
        let precision = precision(it)?;
        let kind = match opcode {
            Opcode::LLVMFAdd => Sse::Add,
            Opcode::LLVMFSub => Sse::Subtract,
            Opcode::LLVMFMul => Sse::Multiply,
            _ => Sse::Divide,
        };
        let (left, right) = (self.take(it.operand(0))?, self.take(it.operand(1))?);
        self.combine(it, left, right, RIGHT, |this, to, right| {
            this.code.sse(kind, precision, to, right);
        })
    }

    pub fn float_negate(&mut self, it: Value<'m>) -> Result {
        let sign = if precision(it)? == Precision::Single { 1 << 31 } else { i64::MIN };
        let source = self.take(it.operand(0))?;
        self.fetch(RAX, source);
        self.code.mov_number(RCX, sign);
        self.code.arithmetic(Arithmetic::Xor, Width::Quad, RAX, RCX);
        self.define_as(it, Source::Register(RAX))
    }

    pub fn float_compare(&mut self, it: Value<'m>) -> Result {
        use FloatPredicate::*;
        let (precision, predicate) = (precision(it.operand(0))?, it.float_predicate());
        let (left, right) = (self.read(it.operand(0), LEFT)?, self.read(it.operand(1), RIGHT)?);
        // A NaN counts as below, so "less" is asked as "above" the other way round.
        match predicate {
            LLVMRealOLT | LLVMRealOLE => self.code.compare_floats(precision, right, left),
            _ => self.code.compare_floats(precision, left, right),
        }
        let condition = match predicate {
            LLVMRealOGT | LLVMRealOLT => Condition::ABOVE,
            LLVMRealOGE | LLVMRealOLE => Condition::BELOW.negated(),
            LLVMRealOEQ | LLVMRealUNE => {
                self.code.set(Condition::EQUAL, RAX);
                self.code.set(Condition::PARITY.negated(), RCX);
                self.code.arithmetic(Arithmetic::And, Width::Double, RAX, RCX);
                self.code.test_low_bit(RAX);
                if predicate == LLVMRealOEQ { Condition::EQUAL.negated() } else { Condition::EQUAL }
            }
            _ => return Err(Unsupported),
        };
        self.define_condition(it, condition)
    }

    pub fn float_resize(&mut self, it: Value<'m>) -> Result {
        let from = precision(it.operand(0))?;
        require(precision(it)? != from)?;
        let source = self.take(it.operand(0))?;
        self.update(it, source, |this, to| this.code.sse(Sse::ToOtherPrecision, from, to, to))
    }

    pub fn int_to_float(&mut self, it: Value<'m>, opcode: Opcode) -> Result {
        let (precision, bits) = (precision(it)?, it.operand(0).ty().int_bits()?);
        let extension = Extension::sign_if(opcode == Opcode::LLVMSIToFP);
        let source = self.take(it.operand(0))?;
        let source = self.extended(source, bits, extension, RAX)?;
        self.fetch(RAX, source);
        self.define(it, RAX, |this, to| {
            let code = &mut this.code;
            code.clear_vector(to);
            if bits < 64 || extension == Extension::Sign {
                return code.sse(Sse::FromInt, precision, to, RAX);
            }
            code.arithmetic_number(Arithmetic::Compare, Width::Quad, RAX, 0);
            let to_large = code.jump(Some(Condition::SIGN));
            code.sse(Sse::FromInt, precision, to, RAX);
            let to_end = code.jump(None);
            // Halves it, keeping the lowest bit for the rounding, and doubles the result.
            code.set_destination(to_large, code.position());
            code.mov(RCX, RAX);
            code.shift(Shift::Right, Width::Quad, RAX, Some(1));
            code.arithmetic_number(Arithmetic::And, Width::Double, RCX, 1);
            code.arithmetic(Arithmetic::Or, Width::Quad, RAX, RCX);
            code.sse(Sse::FromInt, precision, to, RAX);
            code.sse(Sse::Add, precision, to, to);
            code.set_destination(to_end, code.position());
        })
    }

    pub fn float_to_int(&mut self, it: Value<'m>, opcode: Opcode) -> Result {
        let (precision, bits) = (precision(it.operand(0))?, it.ty().int_bits()?);
        let is_signed = opcode == Opcode::LLVMFPToSI;
        let from = self.read(it.operand(0), LEFT)?;
        if is_signed || bits < 64 {
            let width = if is_signed { Width::holding(bits) } else { Width::Quad };
            return self.define(it, RAX, |this, to| {
                this.code.sse_of_width(Sse::ToInt, precision, width, to, from);
            });
        }
        // From 2^63 up, the conversion gives only the top bit. The excess gives the rest.
        let limit = match precision {
            Precision::Single => 2_f32.powi(63).to_bits().into(),
            Precision::Double => 2_f64.powi(63).to_bits() as i64,
        };
        self.code.mov(LEFT, from);
        self.fetch(RIGHT, Source::Number(limit));
        self.code.sse(Sse::ToInt, precision, RAX, LEFT);
        self.code.sse(Sse::Subtract, precision, LEFT, RIGHT);
        self.code.sse(Sse::ToInt, precision, RCX, LEFT);
        self.code.spread_sign(Width::Quad);
        self.code.arithmetic(Arithmetic::And, Width::Quad, RCX, RDX);
        self.code.arithmetic(Arithmetic::Or, Width::Quad, RAX, RCX);
        self.define_as(it, Source::Register(RAX))
    }
}

fn precision(value: Value) -> Result<Precision> {
    match value.ty().scalar()? {
        Scalar::Float => Ok(Precision::Single),
        Scalar::Double => Ok(Precision::Double),
        Scalar::Int(_) | Scalar::FloatPair => Err(Unsupported),
    }
}
