//! Reading variadic arguments.

use inkwell::IntPredicate;
use inkwell::values::{InstructionOpcode as Opcode, IntValue, PointerValue};

use super::{Lowering, Sink, Value};
use crate::codegen::constant::wide_int;
use crate::ir::{ExprId, FloatKind, TypeId};
use crate::target::Layout;
use crate::target::abi::{self, Bank, VaArg};

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn va_intrinsic(&mut self, name: &str, lists: &[ExprId]) {
        let lists: Vec<_> =
            self.holding(|this| lists.iter().map(|list| this.pointer(*list).into()).collect());
        self.call_intrinsic(self.intrinsic(name), &lists);
    }

    pub fn va_arg(&mut self, list: ExprId, ty: TypeId, sink: Sink<'ctx>) -> Option<Value<'ctx>> {
        let list = self.pointer(list);
        let passed = self.promoted(ty);
        let place = abi::va_arg(&self.emitter.layouts, passed);
        let layout = self.emitter.layouts.of(passed);
        let mut address = match place.banks[..] {
            [] => self.next_on_stack(list, &place),
            _ => self.next_in_registers(list, &place, layout)?,
        };
        if place.is_indirect {
            address = self.load_pointer(address);
        } else if place.stack_align < layout.align {
            let aligned = self.temporary(passed);
            self.copy(aligned, address, Layout { align: place.stack_align, ..layout });
            address = aligned;
        }
        if passed == ty {
            return self.deliver_from(address, ty, sink);
        }
        let value = self.load(address, passed);
        let value = self.convert(value, passed, ty);
        self.deliver(value, ty, sink)
    }

    /// The type in which a caller passes a variadic argument.
    fn promoted(&self, ty: TypeId) -> TypeId {
        if ty.unqualified() == TypeId::float(FloatKind::Float) {
            TypeId::float(FloatKind::Double)
        } else if !self.types.is_aggregate(ty) && self.emitter.layouts.of(ty).size < 4 {
            TypeId::INT
        } else {
            ty
        }
    }

    fn next_on_stack(&mut self, list: PointerValue<'ctx>, place: &VaArg) -> PointerValue<'ctx> {
        let cursor = self.byte_offset(list, place.cursor);
        let mut address = self.load_pointer(cursor);
        if place.stack_align > self.emitter.target().pointer_size() {
            let number = self.code.cast(Opcode::PtrToInt, address, self.emitter.size_type());
            let number = number.into_int_value();
            let gap =
                self.code.int_op(Opcode::Sub, self.round_up(number, place.stack_align), number);
            address = self.code.element(self.emitter.context.i8_type().into(), address, gap);
        }
        self.code.store(cursor, self.byte_offset(address, place.stack_size));
        address
    }

    /// Gathers the value from the saved registers, or finds it on the stack once they run out.
    fn next_in_registers(
        &mut self,
        list: PointerValue<'ctx>,
        place: &VaArg,
        layout: Layout,
    ) -> Option<PointerValue<'ctx>> {
        let [in_registers, on_stack, join] = ["va.registers", "va.stack", "va.end"]
            .map(|name| self.code.block(self.block_name(name)));
        let mut fits = self.emitter.context.bool_type().const_all_ones();
        let mut ranges = Vec::new();
        for bank in &place.banks {
            let (start, end) = self.reserve(list, bank);
            let limit = wide_int(end.get_type(), bank.limit.into());
            let has_room = self.code.compare(IntPredicate::SLE, end.into(), limit.into());
            fits = self.code.int_op(Opcode::And, has_room, fits);
            ranges.push((start, end));
        }
        self.code.branch(fits, in_registers, on_stack);

        self.code.enter(in_registers);
        let room = self.emitter.bytes_type(place.stack_size);
        let gathered = self.code.slot(room, layout.align.max(place.stack_align), "");
        for (bank, (start, end)) in place.banks.iter().zip(ranges) {
            self.code.store(self.byte_offset(list, bank.counter), end);
            let base = self.load_pointer(self.byte_offset(list, bank.base));
            let first = self.code.element(self.emitter.context.i8_type().into(), base, start);
            for (index, (offset, size)) in (0..).zip(&bank.parts) {
                let register = self.byte_offset(first, index * bank.stride);
                self.copy(
                    self.byte_offset(gathered, *offset),
                    register,
                    Layout { size: *size, align: 4 },
                );
            }
        }
        let mut arrivals = Vec::from_iter(self.code.current().map(|from| (gathered.into(), from)));
        self.code.jump(join);

        self.code.enter(on_stack);
        let stacked = self.next_on_stack(list, place);
        arrivals.extend(self.code.current().map(|from| (stacked.into(), from)));
        self.code.enter(join);
        self.code.merge(&arrivals).map(Value::into_pointer_value)
    }

    /// The offsets at which the registers that a value would take start and end.
    fn reserve(&self, list: PointerValue<'ctx>, bank: &Bank) -> (IntValue<'ctx>, IntValue<'ctx>) {
        let int = self.emitter.context.i32_type();
        let counter = self.byte_offset(list, bank.counter);
        let start = self.round_up(self.code.load(int, counter).into_int_value(), bank.align);
        let length = wide_int(int, (bank.stride * bank.parts.len() as u64).into());
        let end = self.code.int_op(Opcode::Add, start, length);
        if bank.is_spent_on_overflow {
            self.code.store(counter, end);
        }
        (start, end)
    }

    fn round_up(&self, number: IntValue<'ctx>, align: u64) -> IntValue<'ctx> {
        if align == 1 {
            return number;
        }
        let constant = |value| wide_int(number.get_type(), value);
        let past = self.code.int_op(Opcode::Add, number, constant(i128::from(align) - 1));
        self.code.int_op(Opcode::And, past, constant(-i128::from(align)))
    }

    fn load_pointer(&self, address: PointerValue<'ctx>) -> PointerValue<'ctx> {
        self.code.load(self.emitter.pointer_type(), address).into_pointer_value()
    }
}
