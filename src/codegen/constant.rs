//! Constants, as they lie in memory.

use std::sync::Arc;

use inkwell::module::Linkage;
use inkwell::types::{BasicTypeEnum, IntType};
use inkwell::values::{BasicValueEnum, IntValue, PointerValue};

use super::{Emitter, raw};
use crate::float::Float;
use crate::ir::{Constant, GlobalId, Item, Type, TypeId};

/// More zeros than this at the end of an array are written as one run.
const LONGEST_SPELLED_ZEROS: u64 = 8;

impl<'ctx> Emitter<'_, 'ctx> {
    /// The value has the size of `ty`. It has its LLVM type too, unless it holds a union or a long
    /// run of zeros.
    pub fn constant(&mut self, value: &Constant, ty: TypeId) -> BasicValueEnum<'ctx> {
        let lowered = self.memory_type(ty);
        match value {
            Constant::Zero => lowered.const_zero(),
            Constant::Int(number) => self.int_constant(*number, lowered),
            Constant::Float(value) => self.float_constant(*value, ty),
            Constant::String(bytes) => address_as(self.string(bytes), lowered),
            Constant::WithinString(bytes, offset) => {
                address_as(raw::const_offset(self.string(bytes), (*offset).into()), lowered)
            }
            Constant::Function(id) => address_as(self.address(Item::Function(*id)), lowered),
            Constant::Address { global, path, bytes } => {
                let offset = self.path_offset(*global, path).wrapping_add(*bytes);
                address_as(raw::const_offset(self.address(Item::Global(*global)), offset), lowered)
            }
            Constant::Aggregate(parts) if parts.is_empty() => lowered.const_zero(),
            Constant::Aggregate(parts) => match self.program.types.elements(ty) {
                Some((element, length)) => self.array_constant(parts, element, length),
                None => self.struct_constant(parts, ty),
            },
            Constant::Bytes(bytes) => self.context.const_string(bytes, false).into(),
            Constant::Union(index, member) => {
                let member_type = self.program.types.fields(ty)[*index as usize].ty;
                let member = (0, member_type, self.constant(member, member_type));
                self.packed([member], self.layouts.of(ty).size)
            }
        }
    }

    /// An integer, or a pointer with that address.
    pub fn int_constant(&self, number: i128, ty: BasicTypeEnum<'ctx>) -> BasicValueEnum<'ctx> {
        match ty {
            BasicTypeEnum::PointerType(pointer) => {
                wide_int(self.size_type(), number).const_to_pointer(pointer).into()
            }
            _ => wide_int(ty.into_int_type(), number).into(),
        }
    }

    fn float_constant(&self, value: Float, ty: TypeId) -> BasicValueEnum<'ctx> {
        let Type::Float(kind) = *self.program.types.get(ty) else {
            unreachable!("a constant has the type of its place")
        };
        // A host that cannot compute in the target's format has its own.
        let value = value.convert(self.target().float_format(kind));
        let bits = wide_int(self.int_type(value.format().bits()), value.bits() as i128);
        raw::const_float_of_bits(self.float_type(kind), bits).into()
    }

    /// The address of these bytes and a NUL.
    pub fn string(&mut self, bytes: &Arc<[u8]>) -> PointerValue<'ctx> {
        if let Some(known) = self.strings.get(bytes) {
            return *known;
        }
        let text = self.context.const_string(bytes, true);
        let global = self.module.add_global(text.get_type(), None, ".str");
        global.set_initializer(&text);
        global.set_constant(true);
        global.set_linkage(Linkage::Private);
        global.set_unnamed_addr(true);
        global.set_alignment(1);
        self.strings.insert(Arc::clone(bytes), global.as_pointer_value());
        global.as_pointer_value()
    }

    fn path_offset(&self, global: GlobalId, path: &[u64]) -> i64 {
        let mut ty = self.program[global].ty;
        let mut offset: u64 = 0;
        for &step in path {
            let (inner, distance) = match self.program.types.elements(ty) {
                Some((element, _)) => (element, self.layouts.of(element).size.wrapping_mul(step)),
                None => (
                    self.program.types.fields(ty)[step as usize].ty,
                    self.layouts.member_offset(ty, step as u32),
                ),
            };
            (ty, offset) = (inner, offset.wrapping_add(distance));
        }
        offset as i64
    }

    fn array_constant(
        &mut self,
        parts: &[Constant],
        element: TypeId,
        length: u64,
    ) -> BasicValueEnum<'ctx> {
        let lowered = self.memory_type(element);
        let mut values: Vec<_> = parts.iter().map(|part| self.constant(part, element)).collect();
        if length - values.len() as u64 <= LONGEST_SPELLED_ZEROS {
            values.resize(length as usize, lowered.const_zero());
        }
        let zeros = length - values.len() as u64;
        let start = if values.iter().all(|value| value.get_type() == lowered) {
            raw::const_array(lowered, &values)
        } else {
            self.context.const_struct(&values, true).into()
        };
        if zeros == 0 {
            return start;
        }
        let rest = raw::array_type(lowered, zeros).const_zero().into();
        self.context.const_struct(&[start, rest], true).into()
    }

    fn struct_constant(&mut self, parts: &[Constant], ty: TypeId) -> BasicValueEnum<'ctx> {
        let types = &self.program.types;
        if types.as_struct(ty).is_some_and(|id| types[id].is_union) {
            return self.constant(&Constant::Union(0, Box::new(parts[0].clone())), ty);
        }
        let fields = types.fields(ty);
        let padded = parts.iter().chain(std::iter::repeat(&Constant::Zero));
        let values: Vec<_> =
            fields.iter().zip(padded).map(|(field, part)| self.constant(part, field.ty)).collect();
        let lowered = self.memory_type(ty).into_struct_type();
        if lowered.get_field_types_iter().eq(values.iter().map(BasicValueEnum::get_type)) {
            return lowered.const_named_struct(&values).into();
        }
        let members = (0..).zip(fields).zip(values).map(|((index, field), value)| {
            (self.layouts.member_offset(ty, index), field.ty, value)
        });
        self.packed(members, self.layouts.of(ty).size)
    }

    /// Values of these types at these offsets, with zeros around them.
    fn packed(
        &self,
        members: impl IntoIterator<Item = (u64, TypeId, BasicValueEnum<'ctx>)>,
        size: u64,
    ) -> BasicValueEnum<'ctx> {
        let padding = |size| (size > 0).then(|| self.bytes_type(size).const_zero());
        let mut values = Vec::new();
        let mut end = 0;
        for (offset, ty, value) in members {
            values.extend(padding(offset - end));
            values.push(value);
            end = offset + self.layouts.of(ty).size;
        }
        values.extend(padding(size - end));
        self.context.const_struct(&values, true).into()
    }
}

/// The low bits of a number.
pub(super) fn wide_int(ty: IntType<'_>, number: i128) -> IntValue<'_> {
    match ty.get_bit_width() {
        bits @ ..=64 => ty.const_int(number as u64 & (u64::MAX >> (64 - bits)), false),
        _ => ty.const_int_arbitrary_precision(&[number as u64, (number >> 64) as u64]),
    }
}

/// An address may be kept in an integer.
fn address_as<'ctx>(address: PointerValue<'ctx>, ty: BasicTypeEnum<'ctx>) -> BasicValueEnum<'ctx> {
    match ty {
        BasicTypeEnum::IntType(int) => address.const_to_int(int).into(),
        _ => address.into(),
    }
}
