//! One function: its blocks, branches and frame.

use object::write::StandardSection;
use rustc_hash::FxHashMap;

use super::assembler::{
    Address, Arithmetic, Assembler, Condition, Jump, RAX, RSP, Register, Width,
};
use super::calls::Taken;
use super::elf::Elf;
use super::ir::{Module, Opcode, Value};
use super::registers::{Location, Source, frame};
use super::{Result, Unsupported, narrow, require};

/// The least size of the stack's guard.
pub(super) const PAGE: i32 = 4096;

pub(super) struct Translator<'m> {
    pub module: Module<'m>,
    pub code: Assembler<'m>,
    /// The function and block being translated.
    pub function: Value<'m>,
    pub block: Value<'m>,
    pub locations: FxHashMap<Value<'m>, Location<'m>>,
    pub holders: [Option<Value<'m>>; Register::COUNT],
    pub evictions: usize,
    pub frame_size: u64,
    /// The slot with the address that the caller gave for the result.
    pub result_address: Option<i32>,
    /// In a variadic function, where the registers are saved, and what the fixed parameters took.
    pub variadic: Option<(i32, Taken)>,
    /// What the last comparison left in the flags for the branch after it.
    flags: Option<Condition>,
    /// The slot in which each phi's value arrives.
    arrivals: FxHashMap<Value<'m>, i32>,
    starts: FxHashMap<Value<'m>, usize>,
    jumps: Vec<(Jump, Value<'m>)>,
}

pub(super) fn define<'m>(module: Module<'m>, function: Value<'m>, elf: &mut Elf<'m>) -> Result {
    let mut blocks = function.blocks().peekable();
    let mut translator = Translator {
        module,
        code: Assembler::default(),
        function,
        block: *blocks.peek().ok_or(Unsupported)?,
        locations: FxHashMap::default(),
        holders: [None; Register::COUNT],
        evictions: 0,
        frame_size: 0,
        result_address: None,
        variadic: None,
        flags: None,
        arrivals: FxHashMap::default(),
        starts: FxHashMap::default(),
        jumps: Vec::new(),
    };
    translator.receive_arguments()?;
    while let Some(block) = blocks.next() {
        translator.block = block;
        translator.starts.insert(block, translator.code.position());
        for instruction in block.instructions() {
            translator.instruction(instruction, blocks.peek().copied())?;
        }
        debug_assert!(translator.holders.iter().all(Option::is_none), "a use was not counted");
    }
    let code = translator.finish()?;
    let align = function.alignment().max(16);
    elf.define(function, StandardSection::Text, &code.bytes, align, &code.references)
}

impl<'m> Translator<'m> {
    /// Makes a result of the flags, or leaves them for a branch that is its only use.
    pub fn define_condition(&mut self, comparison: Value<'m>, condition: Condition) -> Result {
        let branch = comparison.next().filter(|next| next.opcode() == Some(Opcode::LLVMBr));
        if branch.is_some() && comparison.users().eq(branch) {
            self.flags = Some(condition);
            return Ok(());
        }
        self.define(comparison, RAX, |this, to| this.code.set(condition, to))
    }

    fn instruction(&mut self, it: Value<'m>, next_block: Option<Value<'m>>) -> Result {
        use Opcode::*;
        match it.opcode().ok_or(Unsupported)? {
            LLVMAlloca => self.allocation(it),
            LLVMLoad => self.load(it),
            LLVMStore => self.store(it),
            LLVMGetElementPtr => self.element(it),
            LLVMAdd => self.arithmetic(it, Arithmetic::Add),
            LLVMSub => self.arithmetic(it, Arithmetic::Subtract),
            LLVMAnd => self.arithmetic(it, Arithmetic::And),
            LLVMOr => self.arithmetic(it, Arithmetic::Or),
            LLVMXor => self.arithmetic(it, Arithmetic::Xor),
            LLVMMul => self.multiply(it),
            opcode @ (LLVMSDiv | LLVMUDiv | LLVMSRem | LLVMURem) => self.divide(it, opcode),
            opcode @ (LLVMShl | LLVMLShr | LLVMAShr) => self.shift(it, opcode),
            LLVMICmp => self.compare(it),
            LLVMSelect => self.select(it),
            opcode @ (LLVMTrunc | LLVMZExt | LLVMSExt | LLVMPtrToInt | LLVMIntToPtr) => {
                self.resize(it, opcode)
            }
            LLVMBitCast => {
                it.operand(0).ty().scalar()?;
                let source = self.take(it.operand(0))?;
                self.define_as(it, source)
            }
            opcode @ (LLVMFAdd | LLVMFSub | LLVMFMul | LLVMFDiv) => self.float_binary(it, opcode),
            LLVMFNeg => self.float_negate(it),
            LLVMFCmp => self.float_compare(it),
            LLVMFPExt | LLVMFPTrunc => self.float_resize(it),
            opcode @ (LLVMSIToFP | LLVMUIToFP) => self.int_to_float(it, opcode),
            opcode @ (LLVMFPToSI | LLVMFPToUI) => self.float_to_int(it, opcode),
            LLVMCall => self.call(it),
            LLVMInsertValue => self.insert_member(it),
            LLVMExtractValue => self.extract_member(it),
            LLVMRet => self.leave(it),
            LLVMBr => self.branch(it, next_block),
            LLVMPHI => {
                let slot = self.arrival(it)?;
                self.define_as(it, Source::Slot(slot))
            }
            LLVMUnreachable => {
                self.code.trap();
                Ok(())
            }
            _ => Err(Unsupported),
        }
    }

    fn allocation(&mut self, it: Value<'m>) -> Result {
        require(self.starts.len() == 1 && it.operand(0).bits() == Some(1))?;
        let offset = self.reserve(self.module.size_of(it.allocated_type()), it.alignment())?;
        self.fix(it, Source::Frame(offset));
        Ok(())
    }

    fn branch(&mut self, it: Value<'m>, next_block: Option<Value<'m>>) -> Result {
        let yes = it.successor(0);
        self.pass_phis(yes)?;
        let mut last = yes;
        if let Some(test) = it.condition() {
            let no = it.successor(1);
            self.pass_phis(no)?;
            let condition = match self.flags.take() {
                Some(condition) => condition,
                None => self.test(test)?,
            };
            let falls_into_yes = Some(yes) == next_block;
            let (condition, first) =
                if falls_into_yes { (condition.negated(), no) } else { (condition, yes) };
            last = if falls_into_yes { yes } else { no };
            let jump = self.code.jump(Some(condition));
            self.jumps.push((jump, first));
        }
        if Some(last) != next_block {
            let jump = self.code.jump(None);
            self.jumps.push((jump, last));
        }
        Ok(())
    }

    /// Sets the flags from a value of one bit, and gives the condition that means true.
    pub fn test(&mut self, value: Value<'m>) -> Result<Condition> {
        let register = self.read(value, RAX)?;
        self.code.test_low_bit(register);
        Ok(Condition::EQUAL.negated())
    }

    /// A phi copies its value out of its slot, so the slot may be filled for a branch not taken.
    fn pass_phis(&mut self, block: Value<'m>) -> Result {
        for phi in block.instructions().take_while(|it| it.opcode() == Some(Opcode::LLVMPHI)) {
            let (slot, source) = (self.arrival(phi)?, self.peek(phi.incoming(self.block)?)?);
            self.write(frame(slot), source, 8);
        }
        Ok(())
    }

    fn arrival(&mut self, phi: Value<'m>) -> Result<i32> {
        if let Some(known) = self.arrivals.get(&phi) {
            return Ok(*known);
        }
        let slot = self.reserve(8, 8)?;
        self.arrivals.insert(phi, slot);
        Ok(slot)
    }

    /// Puts the prologue before the body, now that the frame's size is known.
    fn finish(mut self) -> Result<Assembler<'m>> {
        narrow(self.code.position())?;
        for (jump, block) in self.jumps {
            self.code.set_destination(jump, self.starts[&block]);
        }
        let size = self.frame_size.next_multiple_of(16) as i32;
        let mut whole = Assembler::default();
        whole.enter();
        let pages = if self.function.probes_stack() { size / PAGE } else { 0 };
        if pages > 0 {
            whole.mov_number(RAX, pages.into());
            let again = whole.position();
            whole.arithmetic_number(Arithmetic::Subtract, Width::Quad, RSP, PAGE);
            whole.store(Width::Quad, Address::new(RSP, 0), RAX);
            whole.arithmetic_number(Arithmetic::Subtract, Width::Quad, RAX, 1);
            whole.jump_back(Condition::EQUAL.negated(), again);
        }
        if size != pages * PAGE {
            whole.arithmetic_number(Arithmetic::Subtract, Width::Quad, RSP, size - pages * PAGE);
        }
        whole.append(&mut self.code);
        Ok(whole)
    }
}
