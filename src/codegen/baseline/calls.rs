//! Calls, parameters and results, by the System V ABI. The IR has already split structs into pieces.
//!
//! A result of two pieces lies in the frame, each piece in eight bytes.

use smallvec::SmallVec;

use super::assembler::{
    Address, Arithmetic, R8, R9, R10, R11, RAX, RCX, RDI, RDX, RSI, RSP, Register, Width, xmm,
};
use super::function::{PAGE, Translator};
use super::integers::{Extension, extender};
use super::ir::{Module, Position, Scalar, Type, Value};
use super::registers::{MAX_OFFSET, Source, frame};
use super::{Result, Unsupported, require};

pub(super) const INTEGER_ARGUMENTS: [Register; 6] = [RDI, RSI, RDX, RCX, R8, R9];
pub(super) const SSE_ARGUMENTS: u8 = 8;
/// Above `rbp` lie its old value and the return address.
pub(super) const FIRST_STACK_ARGUMENT: i32 = 16;

#[derive(Clone, Copy)]
enum Passing {
    Register(Register),
    /// At this offset among the arguments on the stack.
    Stack(i32),
    /// So many bytes that the argument points to, at this offset.
    Copy(i32, u64),
}

/// What the arguments so far have taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Taken {
    pub integer: usize,
    pub sse: u8,
    pub stack: u64,
}

impl Taken {
    /// `owner` is a function or a call.
    fn next(
        &mut self,
        module: Module,
        owner: Value,
        index: u32,
        scalar: Scalar,
    ) -> Result<Passing> {
        let copy = (scalar == Scalar::Int(64))
            .then(|| module.passed_copy(owner, Position::Parameter(index)))
            .flatten();
        if let Some((size, align)) = copy {
            let align = align.filter(|align| *align <= 16).ok_or(Unsupported)?;
            return Ok(Passing::Copy(self.on_stack(size, align.max(8))?, size));
        }
        if scalar.is_int() && self.integer < INTEGER_ARGUMENTS.len() {
            self.integer += 1;
            return Ok(Passing::Register(INTEGER_ARGUMENTS[self.integer - 1]));
        }
        if !scalar.is_int() && self.sse < SSE_ARGUMENTS {
            self.sse += 1;
            return Ok(Passing::Register(xmm(self.sse - 1)));
        }
        // LLVM gives a vector 16 bytes there.
        require(scalar != Scalar::FloatPair)?;
        self.on_stack(8, 8).map(Passing::Stack)
    }

    fn on_stack(&mut self, size: u64, align: u64) -> Result<i32> {
        let offset = self.stack.next_multiple_of(align);
        require(size > 0 && size.saturating_add(offset) <= MAX_OFFSET)?;
        self.stack = offset + size.next_multiple_of(8);
        Ok(offset as i32)
    }
}

impl<'m> Translator<'m> {
    pub fn receive_arguments(&mut self) -> Result {
        if self.module.has_result_address(self.function) {
            self.result_address = Some(self.save(RDI)?);
        }
        let saved = self.function.is_variadic().then(|| self.save_arguments()).transpose()?;
        let mut taken = Taken::default();
        for (index, parameter) in (0..).zip(self.function.parameters()) {
            match taken.next(self.module, self.function, index, parameter.ty().scalar()?)? {
                Passing::Register(register) if register.is_sse() => {
                    self.define_as(parameter, Source::Register(register))?;
                }
                Passing::Register(register) => {
                    let kept = match register {
                        RDX => R10,
                        RCX => R11,
                        _ => register,
                    };
                    self.code.mov(kept, register);
                    self.hold(parameter, kept)?;
                }
                Passing::Stack(offset) => {
                    self.fix(parameter, Source::Slot(FIRST_STACK_ARGUMENT + offset));
                }
                Passing::Copy(offset, _) => {
                    self.fix(parameter, Source::Frame(FIRST_STACK_ARGUMENT + offset));
                }
            }
        }
        self.variadic = saved.map(|area| (area, taken));
        Ok(())
    }

    pub fn leave(&mut self, it: Value<'m>) -> Result {
        if let Some(slot) = self.result_address {
            self.fetch(RAX, Source::Slot(slot));
        }
        if it.operand_count() == 1 {
            let value = it.operand(0);
            if value.ty().is_struct() {
                let pair = self.pair(value)?;
                for (register, offset) in self.pair_registers(value.ty())?.into_iter().zip([0, 8]) {
                    self.fetch(register, Source::Slot(pair + offset));
                }
            } else {
                let (scalar, source) = (value.ty().scalar()?, self.take(value)?);
                self.fetch(result_register(scalar), source);
                self.promote(result_register(scalar), scalar, self.function, Position::Result)?;
            }
        }
        self.code.leave();
        Ok(())
    }

    pub fn call(&mut self, it: Value<'m>) -> Result {
        let callee = it.callee()?;
        if callee.is_intrinsic() {
            return self.intrinsic(it, callee.name());
        }
        let mut taken = Taken::default();
        let mut arguments: SmallVec<[_; 8]> = SmallVec::new();
        for index in 0..it.operand_count() - 1 {
            let scalar = it.operand(index).ty().scalar()?;
            let passing = taken.next(self.module, it, index, scalar)?;
            arguments.push((self.take(it.operand(index))?, scalar, passing));
        }
        let callee = self.take(callee)?;
        self.spill_all()?;

        let stack = taken.stack.next_multiple_of(16) as i32;
        require(stack < PAGE || !self.function.probes_stack())?;
        self.move_stack(-stack);
        let mut moves = Moves::new();
        for (index, &(source, scalar, passing)) in (0..).zip(&arguments) {
            match passing {
                Passing::Register(to) if to.is_sse() => self.fetch(to, source),
                Passing::Register(to) => moves.push((to, source)),
                Passing::Stack(offset) => {
                    self.fetch(RAX, source);
                    self.promote(RAX, scalar, it, Position::Parameter(index))?;
                    self.code.store(Width::Quad, Address::new(RSP, offset), RAX);
                }
                Passing::Copy(offset, size) => {
                    let from = self.address(source, RDX);
                    self.copy(Address::new(RSP, offset), Some(from), size)?;
                }
            }
        }
        let direct = if let Source::Global(function, 0) = callee { Some(function) } else { None };
        moves.extend(direct.is_none().then_some((R11, callee)));
        self.move_all(moves);
        for (index, &(_, scalar, passing)) in (0..).zip(&arguments) {
            if let Passing::Register(register) = passing {
                self.promote(register, scalar, it, Position::Parameter(index))?;
            }
        }
        if it.is_variadic_call() {
            self.code.mov_number(RAX, taken.sse.into());
        }
        match direct {
            Some(function) => self.code.call(function),
            None => self.code.call_register(R11),
        }
        self.move_stack(stack);
        self.receive_result(it)
    }

    pub fn insert_member(&mut self, it: Value<'m>) -> Result {
        self.pair_registers(it.ty())?;
        let (old, new) = (it.operand(0), self.reserve(16, 8)?);
        if !old.is_undefined() {
            let old = self.pair(old)?;
            self.copy(frame(new), Some(frame(old)), 16)?;
        }
        let source = self.take(it.operand(1))?;
        self.write(frame(new + 8 * it.member()? as i32), source, 8);
        self.fix(it, Source::Slot(new));
        Ok(())
    }

    pub fn extract_member(&mut self, it: Value<'m>) -> Result {
        let pair = self.pair(it.operand(0))?;
        self.define_as(it, Source::Slot(pair + 8 * it.member()? as i32))
    }

    fn receive_result(&mut self, call: Value<'m>) -> Result {
        let ty = call.ty();
        if ty.is_void() {
            return Ok(());
        }
        if !ty.is_struct() {
            return self.define_as(call, Source::Register(result_register(ty.scalar()?)));
        }
        let pair = self.reserve(16, 8)?;
        for (register, offset) in self.pair_registers(ty)?.into_iter().zip([0, 8]) {
            self.code.store(Width::Quad, frame(pair + offset), register);
        }
        self.fix(call, Source::Slot(pair));
        Ok(())
    }

    fn intrinsic(&mut self, call: Value<'m>, name: &[u8]) -> Result {
        match name {
            b"llvm.memcpy.p0.p0.i64" => self.copy_intrinsic(call),
            b"llvm.memset.p0.i64" => self.clear_intrinsic(call),
            b"llvm.va_start.p0" => self.start_list(call),
            b"llvm.va_copy.p0" => self.copy_list(call),
            // The inliner adds the markers. No slot is used twice, so they change nothing.
            b"llvm.va_end.p0" | b"llvm.lifetime.start.p0" | b"llvm.lifetime.end.p0" => {
                self.take(call.operand(call.operand_count() - 2)).map(drop)
            }
            _ => Err(Unsupported),
        }
    }

    /// Extends an argument or result that is narrower than an `int`, as C code may expect.
    fn promote(
        &mut self,
        register: Register,
        scalar: Scalar,
        owner: Value<'m>,
        position: Position,
    ) -> Result {
        if let Scalar::Int(bits @ ..=16) = scalar {
            let extension = Extension::sign_if(self.module.is_sign_extended(owner, position));
            extender(bits, extension)?(self, register);
        }
        Ok(())
    }

    /// Fills general registers as if all at once.
    fn move_all(&mut self, mut moves: Moves<'m>) {
        while !moves.is_empty() {
            let is_needed = |register| {
                moves.iter().any(|it| matches!(*it, (to, Source::Register(from)) if from == register && to != from))
            };
            if let Some(ready) = moves.iter().position(|(to, _)| !is_needed(*to)) {
                let (to, source) = moves.remove(ready);
                self.fetch(to, source);
                continue;
            }
            // Only cycles are left. One opens when a copy stands in for a register.
            let blocked = moves[0].0;
            self.code.mov(RAX, blocked);
            for (_, source) in &mut moves {
                if matches!(source, Source::Register(from) if *from == blocked) {
                    *source = Source::Register(RAX);
                }
            }
        }
    }

    fn move_stack(&mut self, bytes: i32) {
        if bytes != 0 {
            self.code.arithmetic_number(Arithmetic::Add, Width::Quad, RSP, bytes);
        }
    }

    /// Where a value of two pieces lies.
    fn pair(&self, value: Value<'m>) -> Result<i32> {
        match self.peek(value)? {
            Source::Slot(offset) => Ok(offset),
            _ => Err(Unsupported),
        }
    }

    fn pair_registers(&self, ty: Type<'m>) -> Result<[Register; 2]> {
        require(ty.is_struct() && ty.part_count() == 2)?;
        let (first, second) =
            (self.module.part(ty, 0)?.1.scalar()?, self.module.part(ty, 1)?.1.scalar()?);
        Ok(match (first.is_int(), second.is_int()) {
            (true, true) => [RAX, RDX],
            (false, false) => [xmm(0), xmm(1)],
            _ => [result_register(first), result_register(second)],
        })
    }
}

type Moves<'m> = SmallVec<[(Register, Source<'m>); 7]>;

fn result_register(scalar: Scalar) -> Register {
    if scalar.is_int() { RAX } else { xmm(0) }
}
