//! Addresses, and moving values to and from them.

use inkwell::values::{InstructionOpcode, IntValue, PointerValue};

use super::code::{Built, instruction};
use super::{Lowering, Value};
use crate::codegen::constant::wide_int;
use crate::ir::{ExprId, ExprKind, LocalId, TypeId};
use crate::symbol::Symbol;
use crate::target::Layout;

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn slot(&mut self, id: LocalId) -> PointerValue<'ctx> {
        if let Some(slot) = self.slots[id.index()] {
            return slot;
        }
        let local = &self.body[id];
        let slot = self.named_temporary(local.ty, self.source_name(local.name));
        *self.slots[id.index()].insert(slot)
    }

    pub fn temporary(&mut self, ty: TypeId) -> PointerValue<'ctx> {
        self.named_temporary(ty, "")
    }

    /// The value of an expression, in memory of its own.
    pub fn materialise(&mut self, id: ExprId) -> PointerValue<'ctx> {
        let place = self.temporary(self.body[id].ty);
        self.build_at(place, id);
        place
    }

    /// The value of an expression in memory, to be read before any other code runs.
    pub fn borrow(&mut self, id: ExprId) -> PointerValue<'ctx> {
        match self.body[id].kind {
            ExprKind::Load(address) if self.types.pointee(self.body[address].ty).is_some() => {
                self.pointer(address)
            }
            _ => self.materialise(id),
        }
    }

    pub fn load(&mut self, address: PointerValue<'ctx>, ty: TypeId) -> Value<'ctx> {
        let stored = self.code.load(self.emitter.memory_type(ty), address);
        self.register_form(stored, ty)
    }

    /// Loads the scalar that the program reads at `address`.
    pub fn read(&mut self, address: ExprId, ty: TypeId) -> Value<'ctx> {
        let place = self.pointer(address);
        let stored = self.code.load(self.emitter.memory_type(ty), place);
        self.tag_access(instruction(stored), address, ty);
        self.register_form(stored, ty)
    }

    pub fn store(&mut self, address: PointerValue<'ctx>, value: Value<'ctx>, ty: TypeId) {
        self.code.store(address, self.memory_form(value, ty));
    }

    pub fn copy(&mut self, to: PointerValue<'ctx>, from: PointerValue<'ctx>, layout: Layout) {
        let (size, align) = (self.size(layout.size), layout.align as u32);
        self.code.builder.build_memcpy(to, align, from, align, size).built();
    }

    pub fn zero(&mut self, place: PointerValue<'ctx>, ty: TypeId) {
        let Layout { size, align } = self.emitter.layouts.of(ty);
        let zero = self.emitter.context.i8_type().const_zero();
        self.code.builder.build_memset(place, align as u32, zero, self.size(size)).built();
    }

    pub fn assign(&mut self, address: ExprId, value: ExprId) {
        let (place, ty) = (self.pointer(address), self.body[value].ty);
        if self.types.is_aggregate(ty) {
            let source = self.after(address, |this| this.borrow(value));
            self.copy(place, source, self.emitter.layouts.of(ty));
        } else {
            let value = self.after(address, |this| this.scalar(value));
            let store = self.code.store(place, self.memory_form(value, ty));
            self.tag_access(store, address, ty);
        }
    }

    pub fn initialise(&mut self, address: ExprId, value: ExprId) {
        let place = self.pointer(address);
        self.after(address, |this| this.build_at(place, value));
    }

    /// Builds a struct, union or array from some of its parts.
    pub fn fill(&mut self, place: PointerValue<'ctx>, ty: TypeId, parts: &[(u32, ExprId)]) {
        let is_covered = match self.types.elements(ty) {
            Some((_, length)) => parts.len() as u64 == length,
            None => !self.is_union(ty) && parts.len() == self.types.fields(ty).len(),
        };
        if !is_covered {
            self.zero(place, ty);
        }
        for (index, part) in parts {
            let address = self.part_address(place, ty, *index);
            self.holding(|this| this.build_at(address, *part));
        }
    }

    /// The address of a member or element, from that of the whole.
    pub fn part_address(
        &mut self,
        whole: PointerValue<'ctx>,
        ty: TypeId,
        index: u32,
    ) -> PointerValue<'ctx> {
        if let Some((element, _)) = self.types.elements(ty) {
            let element = self.emitter.memory_type(element);
            return self.code.element(element, whole, self.size(index.into()));
        }
        if self.is_union(ty) {
            return whole;
        }
        if whole.is_null() {
            return self.byte_offset(whole, self.emitter.layouts.member_offset(ty, index));
        }
        let name = self.source_name(Some(self.types.fields(ty)[index as usize].name));
        self.code.builder.build_struct_gep(self.emitter.memory_type(ty), whole, index, name).built()
    }

    pub fn offset(&mut self, pointer: ExprId, index: ExprId) -> PointerValue<'ctx> {
        let start = self.pointer(pointer);
        let distance = self.holding(|this| this.index(index));
        let is_signed = self.is_signed(self.body[index].ty);
        let distance = self.code.resize(distance, self.emitter.size_type(), is_signed);
        let element = self.emitter.memory_type(self.pointee(pointer));
        self.code.element(element, start, distance)
    }

    pub fn byte_offset(&self, start: PointerValue<'ctx>, bytes: u64) -> PointerValue<'ctx> {
        match bytes {
            0 => start,
            _ => self.code.element(self.emitter.context.i8_type().into(), start, self.size(bytes)),
        }
    }

    pub fn size(&self, size: u64) -> IntValue<'ctx> {
        wide_int(self.emitter.size_type(), size.into())
    }

    pub fn pointee(&self, pointer: ExprId) -> TypeId {
        self.types.pointee(self.body[pointer].ty).expect("an address has a pointer type")
    }

    /// The name to give a value or block in the IR.
    pub fn source_name(&self, name: Option<Symbol>) -> &'static str {
        name.filter(|_| self.emitter.unit.keeps_names()).map_or("", |name| name.as_str())
    }

    fn register_form(&self, stored: Value<'ctx>, ty: TypeId) -> Value<'ctx> {
        match ty.unqualified() {
            TypeId::BOOL => {
                self.code.cast(InstructionOpcode::Trunc, stored, self.emitter.context.bool_type())
            }
            _ => stored,
        }
    }

    fn memory_form(&self, value: Value<'ctx>, ty: TypeId) -> Value<'ctx> {
        match ty.unqualified() {
            TypeId::BOOL => {
                self.code.cast(InstructionOpcode::ZExt, value, self.emitter.context.i8_type())
            }
            _ => value,
        }
    }

    fn named_temporary(&mut self, ty: TypeId, name: &str) -> PointerValue<'ctx> {
        let align = self.emitter.layouts.of(ty).align;
        let slot = self.code.slot(self.emitter.memory_type(ty), align, name);
        self.keep_in_memory(slot, ty);
        slot
    }

    fn is_union(&self, ty: TypeId) -> bool {
        self.types.as_struct(ty).is_some_and(|id| self.types[id].is_union)
    }

    /// Runs `lower` while an address is kept. That of a variable is valid everywhere.
    fn after<T>(&mut self, address: ExprId, lower: impl FnOnce(&mut Self) -> T) -> T {
        match self.body[address].kind {
            ExprKind::Local(_) | ExprKind::Global(_) => lower(self),
            _ => self.holding(lower),
        }
    }
}
