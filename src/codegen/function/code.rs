//! An instruction builder that knows whether control can reach what it builds.
//!
//! Code that nothing reaches goes to one block, limbo, which is deleted at the end. So the rest of
//! the lowering need not care that an operand may jump away.

use inkwell::IntPredicate;
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::context::Context;
use inkwell::types::{BasicType, BasicTypeEnum, IntType};
use inkwell::values::{
    BasicValue, BasicValueEnum, FunctionValue, InstructionOpcode, InstructionValue, IntValue,
    PointerValue,
};

pub(super) type Value<'ctx> = BasicValueEnum<'ctx>;

/// A value, and the block from which it arrives at a join.
pub(super) type Arrival<'ctx> = (Value<'ctx>, BasicBlock<'ctx>);

pub(super) struct Code<'ctx> {
    pub builder: Builder<'ctx>,
    context: &'ctx Context,
    function: FunctionValue<'ctx>,
    /// Stands before `end_of_slots`, in the entry block.
    pub slots: Builder<'ctx>,
    end_of_slots: PointerValue<'ctx>,
    /// The latest block that control can reach, after which the next one goes.
    latest: BasicBlock<'ctx>,
    limbo: BasicBlock<'ctx>,
    is_reachable: bool,
}

/// Unwraps what inkwell's builder returns, which fails only when it is misused.
pub(super) trait Built<T> {
    fn built(self) -> T;
}

impl<T> Built<T> for Result<T, BuilderError> {
    #[track_caller]
    fn built(self) -> T {
        self.expect("the builder is positioned, and its operands fit")
    }
}

impl<'ctx> Code<'ctx> {
    pub fn new(context: &'ctx Context, function: FunctionValue<'ctx>) -> Self {
        let entry = context.append_basic_block(function, "entry");
        let limbo = context.append_basic_block(function, "");
        let (builder, slots) = (context.create_builder(), context.create_builder());
        builder.position_at_end(entry);
        let end_of_slots = builder.build_alloca(context.i8_type(), "").built();
        slots.position_before(&instruction(end_of_slots));
        Self {
            builder,
            context,
            function,
            slots,
            end_of_slots,
            latest: entry,
            limbo,
            is_reachable: true,
        }
    }

    pub fn finish(mut self) {
        self.unreachable();
        instruction(self.end_of_slots).erase_from_basic_block();
        // SAFETY: nothing jumps to limbo, and its values are used nowhere else.
        let _ = unsafe { self.limbo.delete() };
    }

    /// The block being built, if control can reach it.
    pub fn current(&self) -> Option<BasicBlock<'ctx>> {
        self.is_reachable.then_some(self.latest)
    }

    pub fn block(&self, name: &str) -> BasicBlock<'ctx> {
        self.context.append_basic_block(self.function, name)
    }

    /// Goes on in a block, falling into it. It is deleted if nothing leads there.
    pub fn enter(&mut self, block: BasicBlock<'ctx>) {
        if block.get_first_use().is_some() {
            return self.enter_label(block);
        }
        // SAFETY: the block is empty and unused, and the caller is done with it.
        let _ = unsafe { block.delete() };
    }

    /// Goes on in a block to which later code may jump.
    pub fn enter_label(&mut self, block: BasicBlock<'ctx>) {
        self.jump(block);
        let _ = block.move_after(self.latest);
        self.builder.position_at_end(block);
        (self.latest, self.is_reachable) = (block, true);
    }

    pub fn jump(&mut self, to: BasicBlock<'ctx>) {
        self.terminate(|builder| builder.build_unconditional_branch(to));
    }

    pub fn branch(&mut self, test: IntValue<'ctx>, yes: BasicBlock<'ctx>, no: BasicBlock<'ctx>) {
        self.terminate(|builder| builder.build_conditional_branch(test, yes, no));
    }

    pub fn ret(&mut self, value: Option<Value<'ctx>>) {
        self.terminate(|builder| {
            builder.build_return(value.as_ref().map(|v| v as &dyn BasicValue))
        });
    }

    pub fn unreachable(&mut self) {
        self.terminate(Builder::build_unreachable);
    }

    /// The value that arrived, at the start of a join. `None` if none can.
    pub fn merge(&self, arrivals: &[Arrival<'ctx>]) -> Option<Value<'ctx>> {
        let (first, _) = arrivals.first()?;
        if arrivals.len() == 1 {
            return Some(*first);
        }
        let phi = self.builder.build_phi(first.get_type(), "").built();
        arrivals.iter().for_each(|(value, block)| phi.add_incoming(&[(value, *block)]));
        Some(phi.as_basic_value())
    }

    /// Stack memory that lasts for the whole call.
    pub fn slot(&self, ty: BasicTypeEnum<'ctx>, align: u64, name: &str) -> PointerValue<'ctx> {
        let slot = self.slots.build_alloca(ty, name).built();
        set_alignment(instruction(slot), align);
        slot
    }

    pub fn load(&self, ty: impl BasicType<'ctx>, address: PointerValue<'ctx>) -> Value<'ctx> {
        self.builder.build_load(ty, address, "").built()
    }

    pub fn store(
        &self,
        address: PointerValue<'ctx>,
        value: impl BasicValue<'ctx>,
    ) -> InstructionValue<'ctx> {
        self.builder.build_store(address, value).built()
    }

    pub fn load_aligned(
        &self,
        ty: BasicTypeEnum<'ctx>,
        address: PointerValue<'ctx>,
        align: u64,
    ) -> Value<'ctx> {
        let value = self.load(ty, address);
        set_alignment(instruction(value), align);
        value
    }

    pub fn store_aligned(&self, address: PointerValue<'ctx>, value: Value<'ctx>, align: u64) {
        set_alignment(self.builder.build_store(address, value).built(), align);
    }

    /// The address of the element at `index`, which stays within the object.
    pub fn element(
        &self,
        ty: BasicTypeEnum<'ctx>,
        start: PointerValue<'ctx>,
        index: IntValue<'ctx>,
    ) -> PointerValue<'ctx> {
        if start.is_null() {
            // C programs reckon offsets from null, where nothing is in bounds.
            // SAFETY: one index is valid for any sized type.
            return unsafe { self.builder.build_gep(ty, start, &[index], "") }.built();
        }
        // SAFETY: as above.
        unsafe { self.builder.build_in_bounds_gep(ty, start, &[index], "") }.built()
    }

    pub fn cast(
        &self,
        opcode: InstructionOpcode,
        value: impl BasicValue<'ctx>,
        ty: impl BasicType<'ctx>,
    ) -> Value<'ctx> {
        self.builder.build_cast(opcode, value, ty, "").built()
    }

    /// An integer of another width, extended as `is_signed` says.
    pub fn resize(
        &self,
        value: IntValue<'ctx>,
        ty: IntType<'ctx>,
        is_signed: bool,
    ) -> IntValue<'ctx> {
        self.builder.build_int_cast_sign_flag(value, ty, is_signed, "").built()
    }

    pub fn int_op(
        &self,
        opcode: InstructionOpcode,
        left: IntValue<'ctx>,
        right: IntValue<'ctx>,
    ) -> IntValue<'ctx> {
        self.builder.build_binop(opcode, left, right, "").built().into_int_value()
    }

    pub fn compare(
        &self,
        predicate: IntPredicate,
        left: Value<'ctx>,
        right: Value<'ctx>,
    ) -> IntValue<'ctx> {
        match (left, right) {
            (Value::PointerValue(left), Value::PointerValue(right)) => {
                self.builder.build_int_compare(predicate, left, right, "").built()
            }
            _ => {
                let (left, right) = (left.into_int_value(), right.into_int_value());
                self.builder.build_int_compare(predicate, left, right, "").built()
            }
        }
    }

    /// Keeps in memory every value that is used outside its block. A jump into the middle of an
    /// expression may skip the operands before it, which values in registers do not allow.
    pub fn spill_across_blocks(&self) {
        let mut homes = rustc_hash::FxHashMap::default();
        let builder = self.context.create_builder();
        let blocks = self.function.get_basic_block_iter().filter(|block| *block != self.limbo);
        let users: Vec<_> = blocks.flat_map(BasicBlock::get_instructions).collect();
        for user in users.into_iter().filter(|user| user.get_opcode() != InstructionOpcode::Phi) {
            for (index, operand) in (0..).zip(user.get_operands()) {
                let Some(value) = operand.and_then(|operand| operand.value()) else { continue };
                let Some(source) = value.as_instruction_value() else { continue };
                if source.get_parent() == user.get_parent()
                    || source.get_opcode() == InstructionOpcode::Alloca
                {
                    continue;
                }
                let home = *homes.entry(source).or_insert_with(|| {
                    let home = self.slots.build_alloca(value.get_type(), "").built();
                    if let Some(next) = source.get_next_instruction() {
                        builder.position_before(&next);
                        builder.build_store(home, value).built();
                    }
                    home
                });
                builder.position_before(&user);
                user.set_operand(index, builder.build_load(value.get_type(), home, "").built());
            }
        }
    }

    fn terminate(
        &mut self,
        build: impl FnOnce(&Builder<'ctx>) -> Result<InstructionValue<'ctx>, BuilderError>,
    ) {
        if self.is_reachable {
            build(&self.builder).built();
            self.builder.position_at_end(self.limbo);
            self.is_reachable = false;
        }
    }
}

pub(super) fn instruction<'ctx>(value: impl BasicValue<'ctx>) -> InstructionValue<'ctx> {
    value.as_instruction_value().expect("slots and loads are never folded")
}

fn set_alignment(access: InstructionValue, align: u64) {
    access.set_alignment(align as u32).expect("an alignment is a power of two");
}
