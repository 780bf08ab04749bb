//! Where each value is, and the allocation of registers and frame slots.
//!
//! A value stays in a register until its last use in its block, a call, or a lack of registers.
//! One that other blocks use is stored at once. Bits above an integer's width are arbitrary.
//!
//! `rax`, `rcx`, `rdx`, `xmm0`, `xmm1` and `xmm15` are scratch. An instruction takes its operands,
//! and only then allocates its result, which may get an operand's register.

use super::assembler::{Address, R8, R9, R10, R11, RAX, RBP, RDI, RSI, Register, Width, xmm};
use super::function::Translator;
use super::ir::{Opcode, Scalar, Value};
use super::{Result, Unsupported, constants, require};

const GENERAL: [Register; 6] = [RSI, RDI, R8, R9, R10, R11];
/// None of them carries an argument.
const SSE: [Register; 6] = [xmm(8), xmm(9), xmm(10), xmm(11), xmm(12), xmm(13)];

/// No frame, copy or offset from a known address is larger, so a sum of two fits an instruction.
pub(super) const MAX_OFFSET: u64 = 1 << 29;

/// Where an operand is now.
#[derive(Clone, Copy)]
pub(super) enum Source<'m> {
    Number(i64),
    /// The address of a global, plus an offset.
    Global(Value<'m>, i32),
    /// The address of a place in the frame.
    Frame(i32),
    Register(Register),
    /// The eight bytes at a place in the frame.
    Slot(i32),
}

/// What an instruction or parameter has become.
#[derive(Clone, Copy)]
pub(super) enum Location<'m> {
    /// Good for the whole function.
    Fixed(Source<'m>),
    /// In a register until its uses are over, and in its slot if it has one.
    Held { register: Register, slot: Option<i32>, uses: u32 },
}

impl<'m> Translator<'m> {
    /// Finds an operand, and counts its use.
    pub fn take(&mut self, value: Value<'m>) -> Result<Source<'m>> {
        match self.locations.get_mut(&value) {
            Some(Location::Held { register, slot, uses }) => {
                let (register, slot) = (*register, *slot);
                *uses = uses.saturating_sub(1);
                if *uses == 0 {
                    self.release(register, slot);
                }
                Ok(Source::Register(register))
            }
            Some(Location::Fixed(source)) => Ok(*source),
            None => self.constant(value),
        }
    }

    pub fn peek(&self, value: Value<'m>) -> Result<Source<'m>> {
        match self.locations.get(&value) {
            Some(Location::Held { register, .. }) => Ok(Source::Register(*register)),
            Some(Location::Fixed(source)) => Ok(*source),
            None => self.constant(value),
        }
    }

    /// Takes an operand, and gives its register, which is `scratch` if it had none.
    pub fn read(&mut self, value: Value<'m>, scratch: Register) -> Result<Register> {
        let source = self.take(value)?;
        Ok(self.in_register(source, scratch))
    }

    pub fn in_register(&mut self, source: Source<'m>, scratch: Register) -> Register {
        match source {
            Source::Register(register) if register.is_sse() == scratch.is_sse() => register,
            _ => {
                self.fetch(scratch, source);
                scratch
            }
        }
    }

    /// A constant reaches an SSE register through `rax`.
    pub fn fetch(&mut self, to: Register, source: Source<'m>) {
        match source {
            Source::Register(from) => self.code.mov(to, from),
            Source::Slot(slot) => self.code.zero_extend(Width::Quad, to, frame(slot)),
            _ if to.is_sse() => {
                self.fetch(RAX, source);
                self.code.mov(to, RAX);
            }
            Source::Number(number) => self.code.mov_number(to, number),
            Source::Frame(offset) => self.code.lea(to, frame(offset)),
            Source::Global(global, offset) => {
                self.code.mov_address(to, global);
                if offset != 0 {
                    self.code.lea(to, Address::new(to, offset));
                }
            }
        }
    }

    /// Allocates a register for a result, and has `compute` fill it.
    pub fn define(
        &mut self,
        value: Value<'m>,
        preferred: Register,
        compute: impl FnOnce(&mut Self, Register),
    ) -> Result {
        let register = self.allocate(value.ty().scalar()?, preferred)?;
        compute(self, register);
        self.hold(value, register)
    }

    /// Makes a result of what a source has.
    pub fn define_as(&mut self, value: Value<'m>, source: Source<'m>) -> Result {
        let preferred = if let Source::Register(register) = source { register } else { RAX };
        self.define(value, preferred, |this, to| this.fetch(to, source))
    }

    pub fn fix(&mut self, value: Value<'m>, source: Source<'m>) {
        self.locations.insert(value, Location::Fixed(source));
    }

    /// Records that a value is in an allocatable register, which was free.
    pub fn hold(&mut self, value: Value<'m>, register: Register) -> Result {
        let (mut uses, mut outlives_block) = (0, false);
        for user in value.users() {
            match user.block() == self.block && user.opcode() != Some(Opcode::LLVMPHI) {
                true => uses += 1,
                false => outlives_block = true,
            }
        }
        let slot = outlives_block.then(|| self.save(register)).transpose()?;
        if uses > 0 {
            self.holders[register.index()] = Some(value);
            self.locations.insert(value, Location::Held { register, slot, uses });
        } else if let Some(slot) = slot {
            self.fix(value, Source::Slot(slot));
        }
        Ok(())
    }

    /// Frees every register. Each keeps its contents.
    pub fn spill_all(&mut self) -> Result {
        GENERAL.into_iter().chain(SSE).try_for_each(|register| self.spill(register))
    }

    /// The offset of new memory in the frame. None is used twice, so `longjmp` finds it intact.
    pub fn reserve(&mut self, size: u64, align: u64) -> Result<i32> {
        require(size <= MAX_OFFSET && (1..=16).contains(&align))?;
        self.frame_size = (self.frame_size + size.max(1)).next_multiple_of(align);
        require(self.frame_size <= MAX_OFFSET)?;
        Ok(-(self.frame_size as i32))
    }

    /// Stores a register in a new slot.
    pub fn save(&mut self, register: Register) -> Result<i32> {
        let slot = self.reserve(8, 8)?;
        self.code.store(Width::Quad, frame(slot), register);
        Ok(slot)
    }

    fn constant(&self, value: Value<'m>) -> Result<Source<'m>> {
        Ok(match constants::evaluate(self.module, value)? {
            (Some(global), offset) => {
                Source::Global(global, small_offset(offset).ok_or(Unsupported)?)
            }
            (None, number) => Source::Number(number),
        })
    }

    fn allocate(&mut self, scalar: Scalar, preferred: Register) -> Result<Register> {
        let pool = if scalar.is_int() { GENERAL } else { SSE };
        let is_free = |register: &Register| self.holders[register.index()].is_none();
        if pool.contains(&preferred) && is_free(&preferred) {
            return Ok(preferred);
        }
        if let Some(free) = pool.into_iter().find(is_free) {
            return Ok(free);
        }
        self.evictions += 1;
        let victim = pool[self.evictions % pool.len()];
        self.spill(victim).map(|()| victim)
    }

    fn spill(&mut self, register: Register) -> Result {
        let holder = self.holders[register.index()].and_then(|it| self.locations.get(&it));
        if let Some(&Location::Held { slot, .. }) = holder {
            let slot = slot.map_or_else(|| self.save(register), Ok)?;
            self.release(register, Some(slot));
        }
        Ok(())
    }

    fn release(&mut self, register: Register, slot: Option<i32>) {
        let Some(value) = self.holders[register.index()].take() else { return };
        match slot {
            Some(slot) => self.fix(value, Source::Slot(slot)),
            None => drop(self.locations.remove(&value)),
        }
    }
}

pub(super) fn frame(offset: i32) -> Address {
    Address::new(RBP, offset)
}

pub(super) fn small_offset(offset: i64) -> Option<i32> {
    (offset.unsigned_abs() <= MAX_OFFSET).then_some(offset as i32)
}
