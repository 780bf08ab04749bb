//! Operations on integers and pointers.

use super::assembler::{Arithmetic, Condition, RAX, RCX, RDX, Register, Shift, Unary, Width};
use super::function::Translator;
use super::ir::{IntPredicate, Opcode, Value};
use super::registers::Source;
use super::{Result, Unsupported, require};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extension {
    Zero,
    Sign,
}

impl Extension {
    pub fn sign_if(is_signed: bool) -> Self {
        if is_signed { Self::Sign } else { Self::Zero }
    }
}

impl<'m> Translator<'m> {
    pub fn arithmetic(&mut self, it: Value<'m>, kind: Arithmetic) -> Result {
        let width = Width::holding(it.ty().int_bits()?);
        let (left, right) = (self.take(it.operand(0))?, self.take(it.operand(1))?);
        match immediate(right) {
            Some(number) => self.update(it, left, |this, to| {
                this.code.arithmetic_number(kind, width, to, number);
            }),
            None => self.combine(it, left, right, RCX, |this, to, right| {
                this.code.arithmetic(kind, width, to, right);
            }),
        }
    }

    pub fn multiply(&mut self, it: Value<'m>) -> Result {
        let width = Width::holding(it.ty().int_bits()?);
        let (left, right) = (self.take(it.operand(0))?, self.take(it.operand(1))?);
        match immediate(right) {
            Some(number) => {
                self.update(it, left, |this, to| this.code.multiply_number(width, to, to, number))
            }
            None => self.combine(it, left, right, RCX, |this, to, right| {
                this.code.multiply(width, to, right);
            }),
        }
    }

    pub fn divide(&mut self, it: Value<'m>, opcode: Opcode) -> Result {
        let bits = it.ty().int_bits()?;
        require(bits == 32 || bits == 64)?;
        let (width, left) = (Width::holding(bits), self.take(it.operand(0))?);
        let divisor = self.read(it.operand(1), RCX)?;
        self.fetch(RAX, left);
        if matches!(opcode, Opcode::LLVMSDiv | Opcode::LLVMSRem) {
            self.code.spread_sign(width);
            self.code.unary(Unary::SignedDivide, width, divisor);
        } else {
            self.code.mov_number(RDX, 0);
            self.code.unary(Unary::Divide, width, divisor);
        }
        let is_quotient = matches!(opcode, Opcode::LLVMSDiv | Opcode::LLVMUDiv);
        self.define_as(it, Source::Register(if is_quotient { RAX } else { RDX }))
    }

    pub fn shift(&mut self, it: Value<'m>, opcode: Opcode) -> Result {
        let bits = it.ty().int_bits()?;
        // The count's own bits must fill `cl`.
        require(bits >= 8)?;
        let (kind, extension) = match opcode {
            Opcode::LLVMShl => (Shift::Left, Extension::Zero),
            Opcode::LLVMLShr => (Shift::Right, Extension::Zero),
            _ => (Shift::SignedRight, Extension::Sign),
        };
        let value = self.take_filling(it.operand(0), extension, RAX)?;
        let count = match self.take(it.operand(1))? {
            Source::Number(count) => Some(count as u8),
            count => {
                self.fetch(RCX, count);
                None
            }
        };
        self.update(it, value, |this, to| this.code.shift(kind, Width::holding(bits), to, count))
    }

    pub fn compare(&mut self, it: Value<'m>) -> Result {
        use IntPredicate::*;
        let width = Width::holding(it.operand(0).ty().int_bits()?);
        let (condition, extension) = match it.int_predicate() {
            LLVMIntEQ => (Condition::EQUAL, Extension::Zero),
            LLVMIntNE => (Condition::EQUAL.negated(), Extension::Zero),
            LLVMIntUGT => (Condition::ABOVE, Extension::Zero),
            LLVMIntUGE => (Condition::BELOW.negated(), Extension::Zero),
            LLVMIntULT => (Condition::BELOW, Extension::Zero),
            LLVMIntULE => (Condition::ABOVE.negated(), Extension::Zero),
            LLVMIntSGT => (Condition::GREATER, Extension::Sign),
            LLVMIntSGE => (Condition::LESS.negated(), Extension::Sign),
            LLVMIntSLT => (Condition::LESS, Extension::Sign),
            LLVMIntSLE => (Condition::GREATER.negated(), Extension::Sign),
        };
        let left = self.take_filling(it.operand(0), extension, RAX)?;
        let left = self.in_register(left, RAX);
        let right = self.take_filling(it.operand(1), extension, RCX)?;
        match immediate(right) {
            Some(number) => self.code.arithmetic_number(Arithmetic::Compare, width, left, number),
            None => {
                let right = self.in_register(right, RCX);
                self.code.arithmetic(Arithmetic::Compare, width, left, right);
            }
        }
        self.define_condition(it, condition)
    }

    pub fn select(&mut self, it: Value<'m>) -> Result {
        it.ty().int_bits()?;
        let condition = self.test(it.operand(0))?;
        let (yes, no) = (self.take(it.operand(1))?, self.take(it.operand(2))?);
        self.combine(it, no, yes, RCX, |this, to, yes| this.code.mov_if(condition, to, yes))
    }

    pub fn resize(&mut self, it: Value<'m>, opcode: Opcode) -> Result {
        let (from, to) = (it.operand(0).ty().int_bits()?, it.ty().int_bits()?);
        let source = self.take(it.operand(0))?;
        if to <= from {
            return self.define_as(it, source);
        }
        let extend = extender(from, Extension::sign_if(opcode == Opcode::LLVMSExt))?;
        self.update(it, source, |this, to| extend(this, to))
    }

    /// An integer with all 64 bits right. It goes to `scratch` unless it is a constant or has them.
    pub fn extended(
        &mut self,
        source: Source<'m>,
        bits: u32,
        extension: Extension,
        scratch: Register,
    ) -> Result<Source<'m>> {
        let spare = 64 - bits;
        Ok(match (source, extension) {
            _ if spare == 0 => source,
            (Source::Number(number), Extension::Sign) => Source::Number(number << spare >> spare),
            (Source::Number(number), Extension::Zero) => {
                Source::Number(((number as u64) << spare >> spare) as i64)
            }
            _ => {
                self.fetch(scratch, source);
                extender(bits, extension)?(self, scratch);
                Source::Register(scratch)
            }
        })
    }

    /// Defines a result that `change` makes of a copy of `source`.
    pub fn update(
        &mut self,
        it: Value<'m>,
        source: Source<'m>,
        change: impl FnOnce(&mut Self, Register),
    ) -> Result {
        let preferred = if let Source::Register(register) = source { register } else { RAX };
        self.define(it, preferred, |this, to| {
            this.fetch(to, source);
            change(this, to);
        })
    }

    /// The same with a second operand, which goes to `scratch` if the result takes its register.
    pub fn combine(
        &mut self,
        it: Value<'m>,
        left: Source<'m>,
        right: Source<'m>,
        scratch: Register,
        change: impl FnOnce(&mut Self, Register, Register),
    ) -> Result {
        let preferred = if let Source::Register(register) = left { register } else { RAX };
        let mut right = self.in_register(right, scratch);
        self.define(it, preferred, |this, to| {
            if to == right {
                this.code.mov(scratch, right);
                right = scratch;
            }
            this.fetch(to, left);
            change(this, to, right);
        })
    }

    /// Takes an operand, extended to fill the width that it is computed in.
    fn take_filling(
        &mut self,
        value: Value<'m>,
        extension: Extension,
        scratch: Register,
    ) -> Result<Source<'m>> {
        let (source, bits) = (self.take(value)?, value.ty().int_bits()?);
        if bits == 32 { Ok(source) } else { self.extended(source, bits, extension, scratch) }
    }
}

/// What extends the low bits of a register to all of it.
pub(super) fn extender(
    bits: u32,
    extension: Extension,
) -> Result<impl Fn(&mut Translator, Register)> {
    let width = Width::of_size(bits / 8);
    if width.is_none() && bits != 1 {
        return Err(Unsupported);
    }
    Ok(move |this: &mut Translator, register| match (width, extension) {
        (Some(width), Extension::Zero) => this.code.zero_extend(width, register, register),
        (Some(width), Extension::Sign) => this.code.sign_extend(width, register, register),
        (None, _) => {
            this.code.arithmetic_number(Arithmetic::And, Width::Double, register, 1);
            if extension == Extension::Sign {
                this.code.unary(Unary::Negate, Width::Quad, register);
            }
        }
    })
}

fn immediate(source: Source) -> Option<i32> {
    match source {
        Source::Number(number) => number.try_into().ok(),
        _ => None,
    }
}
