//! Loads, stores, addresses and block copies.

use super::assembler::{
    Address, Arithmetic, Condition, RAX, RCX, RDX, Register, Shift, Width, xmm,
};
use super::constants::element_offset;
use super::function::Translator;
use super::integers::Extension;
use super::ir::Value;
use super::registers::{MAX_OFFSET, Source, frame, small_offset};
use super::{Result, Unsupported, narrow, require};

const VECTOR: Register = xmm(15);
/// A longer block is copied or cleared by a loop.
const LONGEST_UNROLLED: i32 = 128;

impl<'m> Translator<'m> {
    pub fn load(&mut self, it: Value<'m>) -> Result {
        require(!it.is_atomic())?;
        let size = it.ty().scalar()?.size();
        let from = self.take_address(it.operand(0), RAX)?;
        if let Some(width) = Width::of_size(size) {
            return self.define(it, RAX, |this, to| this.code.zero_extend(width, to, from));
        }
        for offset in (0..size as i32).rev() {
            self.code.shift(Shift::Left, Width::Quad, RDX, Some(8));
            self.code.load_low_byte(RDX, from.plus(offset));
        }
        self.define_as(it, Source::Register(RDX))
    }

    pub fn store(&mut self, it: Value<'m>) -> Result {
        require(!it.is_atomic())?;
        let size = it.operand(0).ty().scalar()?.size();
        let source = self.take(it.operand(0))?;
        let to = self.take_address(it.operand(1), RCX)?;
        self.write(to, source, size);
        Ok(())
    }

    /// Stores up to eight bytes, through `rax` if need be.
    pub fn write(&mut self, to: Address, source: Source<'m>, size: u32) {
        match (Width::of_size(size), source) {
            (Some(width), Source::Number(number)) if let Ok(small) = i32::try_from(number) => {
                self.code.store_number(width, to, small);
            }
            (Some(width), Source::Register(from)) => self.code.store(width, to, from),
            (Some(width), _) => {
                self.fetch(RAX, source);
                self.code.store(width, to, RAX);
            }
            (None, _) => {
                self.fetch(RAX, source);
                for offset in 0..size as i32 {
                    self.code.store(Width::Byte, to.plus(offset), RAX);
                    self.code.shift(Shift::Right, Width::Quad, RAX, Some(8));
                }
            }
        }
    }

    pub fn element(&mut self, it: Value<'m>) -> Result {
        it.ty().int_bits()?;
        let mut start = self.take(it.operand(0))?;
        let mut scaled = None;
        let offset = element_offset(self.module, it, |index, stride| {
            require(scaled.replace((index, stride)).is_none())
        })?;
        let mut index = None;
        if let Some((value, stride)) = scaled {
            let source = self.take(value)?;
            let source = self.extended(source, value.ty().int_bits()?, Extension::Sign, RCX)?;
            let register = self.in_register(source, RCX);
            index = Some(match stride {
                1 | 2 | 4 | 8 => (register, stride.trailing_zeros() as u8),
                _ => {
                    self.code.multiply_number(Width::Quad, RCX, register, narrow(stride)?);
                    (RCX, 0)
                }
            });
        }
        let offset = small_offset(offset).ok_or(Unsupported)?;
        if let (Source::Frame(place) | Source::Global(_, place), None) = (&mut start, index) {
            *place = small_offset((*place + offset).into()).ok_or(Unsupported)?;
            self.fix(it, start);
            return Ok(());
        }
        let address = Address { index, ..self.address(start, RAX).plus(offset) };
        self.define(it, address.base, |this, to| this.code.lea(to, address))
    }

    /// `llvm.memcpy`
    pub fn copy_intrinsic(&mut self, call: Value<'m>) -> Result {
        let to = self.take_address(call.operand(0), RAX)?;
        let from = self.take_address(call.operand(1), RDX)?;
        self.copy(to, Some(from), block_size(call)?)
    }

    /// `llvm.memset`
    pub fn clear_intrinsic(&mut self, call: Value<'m>) -> Result {
        require(call.operand(1).is_zero())?;
        let to = self.take_address(call.operand(0), RAX)?;
        self.copy(to, None, block_size(call)?)
    }

    /// Copies a block, or clears it if there is no `from`. Neither address may use `rcx`.
    pub fn copy(&mut self, to: Address, from: Option<Address>, size: u64) -> Result {
        require(size <= MAX_OFFSET)?;
        let size = size as i32;
        let mut done = size / 16 * 16;
        if from.is_none() && done > 0 {
            self.code.clear_vector(VECTOR);
        }
        if size > LONGEST_UNROLLED {
            let indexed = |address| Address { index: Some((RCX, 0)), ..address };
            self.code.mov_number(RCX, 0);
            let again = self.code.position();
            self.copy_vector(indexed(to), from.map(indexed));
            self.code.arithmetic_number(Arithmetic::Add, Width::Quad, RCX, 16);
            self.code.arithmetic_number(Arithmetic::Compare, Width::Quad, RCX, done);
            self.code.jump_back(Condition::BELOW, again);
        } else {
            for offset in (0..done).step_by(16) {
                self.copy_vector(to.plus(offset), from.map(|from| from.plus(offset)));
            }
        }
        for (width, bytes) in
            [(Width::Quad, 8), (Width::Double, 4), (Width::Word, 2), (Width::Byte, 1)]
        {
            if size - done < bytes {
                continue;
            }
            match from {
                Some(from) => {
                    self.code.zero_extend(width, RCX, from.plus(done));
                    self.code.store(width, to.plus(done), RCX);
                }
                None => self.code.store_number(width, to.plus(done), 0),
            }
            done += bytes;
        }
        Ok(())
    }

    /// What a pointer points to. One that is in no register goes to `scratch`.
    pub fn address(&mut self, pointer: Source<'m>, scratch: Register) -> Address {
        match pointer {
            Source::Frame(offset) => frame(offset),
            Source::Global(global, offset) => {
                self.code.mov_address(scratch, global);
                Address::new(scratch, offset)
            }
            _ => Address::new(self.in_register(pointer, scratch), 0),
        }
    }

    pub fn take_address(&mut self, pointer: Value<'m>, scratch: Register) -> Result<Address> {
        let source = self.take(pointer)?;
        Ok(self.address(source, scratch))
    }

    fn copy_vector(&mut self, to: Address, from: Option<Address>) {
        if let Some(from) = from {
            self.code.load_vector(VECTOR, from);
        }
        self.code.store_vector(to, VECTOR);
    }
}

fn block_size(call: Value) -> Result<u64> {
    call.operand(2).bits().and_then(|size| size.try_into().ok()).ok_or(Unsupported)
}
