//! Dale types as LLVM types.

use std::num::NonZeroU32;

use inkwell::AddressSpace;
use inkwell::types::{BasicTypeEnum, FloatType, IntType, PointerType, StructType};

use super::{Emitter, raw};
use crate::float::Format;
use crate::ir::{FloatKind, StructId, Type, TypeId};
use crate::target::abi::{Piece, Register};

impl<'ctx> Emitter<'_, 'ctx> {
    /// The type of a scalar in a register, where a `bool` has one bit.
    pub fn value_type(&mut self, ty: TypeId) -> BasicTypeEnum<'ctx> {
        match ty.unqualified() {
            TypeId::BOOL => self.context.bool_type().into(),
            _ => self.memory_type(ty),
        }
    }

    /// The type of a value in memory. What has no size counts as one byte.
    pub fn memory_type(&mut self, ty: TypeId) -> BasicTypeEnum<'ctx> {
        match *self.program.types.get(ty) {
            Type::Error | Type::Never | Type::Void | Type::Function(_) | Type::Bool => {
                self.context.i8_type().into()
            }
            Type::Int(kind) | Type::Bits { base: kind, .. } => {
                self.int_type(self.target().int_bits(kind)).into()
            }
            Type::Float(kind) => self.float_type(kind).into(),
            Type::Pointer(_) => self.pointer_type().into(),
            Type::VaList => {
                let words = self.layouts.of(ty).size / self.target().pointer_size();
                raw::array_type(self.pointer_type().into(), words).into()
            }
            Type::Array(element, length) => {
                raw::array_type(self.memory_type(element), length).into()
            }
            Type::Struct(id) => self.struct_type(id, ty).into(),
        }
    }

    pub fn int_type(&self, bits: u32) -> IntType<'ctx> {
        let bits = NonZeroU32::new(bits).unwrap_or(NonZeroU32::MIN);
        self.context.custom_width_int_type(bits).expect("no integer is too wide for LLVM")
    }

    /// The integer as wide as a pointer.
    pub fn size_type(&self) -> IntType<'ctx> {
        self.int_type(self.target().pointer_size() as u32 * 8)
    }

    pub fn pointer_type(&self) -> PointerType<'ctx> {
        self.context.ptr_type(AddressSpace::default())
    }

    pub fn bytes_type(&self, size: u64) -> BasicTypeEnum<'ctx> {
        raw::array_type(self.context.i8_type().into(), size).into()
    }

    pub fn float_type(&self, kind: FloatKind) -> FloatType<'ctx> {
        match self.target().float_format(kind) {
            Format::Single => self.context.f32_type(),
            Format::Double => self.context.f64_type(),
            Format::Extended => self.context.x86_f80_type(),
            Format::Quad => self.context.f128_type(),
        }
    }

    pub fn piece_type(&self, piece: &Piece) -> BasicTypeEnum<'ctx> {
        let register = match piece.register {
            Register::Int(size) => self.int_type(size as u32 * 8).into(),
            Register::Pointer => self.pointer_type().into(),
            Register::Float => self.float_type(FloatKind::Float).into(),
            Register::Double => self.float_type(FloatKind::Double).into(),
            Register::LongDouble => self.float_type(FloatKind::LongDouble).into(),
            Register::FloatPair => self.context.f32_type().vec_type(2).into(),
            Register::IntPair => self.context.i64_type().vec_type(2).into(),
        };
        piece.count.map_or(register, |count| raw::array_type(register, count).into())
    }

    /// The offset just past the last byte that the pieces cover.
    pub fn pieces_end(&self, pieces: &[Piece]) -> u64 {
        let end = |piece: &Piece| {
            let size = match piece.register {
                Register::Int(size) => size,
                Register::Pointer => self.target().pointer_size(),
                Register::Float => 4,
                Register::Double | Register::FloatPair => 8,
                Register::LongDouble | Register::IntPair => 16,
            };
            piece.offset + size * piece.count.unwrap_or(1)
        };
        pieces.iter().map(end).max().unwrap_or(0)
    }

    fn struct_type(&mut self, id: StructId, ty: TypeId) -> StructType<'ctx> {
        if let Some(known) = self.structs.get(&id) {
            return *known;
        }
        let definition = &self.program.types[id];
        let mut members: Vec<BasicTypeEnum> = match &definition.fields {
            None => vec![self.context.i8_type().into()],
            Some(_) if definition.is_union => self.union_members(id, ty),
            Some(fields) => fields.iter().map(|field| self.memory_type(field.ty)).collect(),
        };
        let extra = self.layouts.extra_words(id);
        members.extend(
            (extra > 0)
                .then(|| BasicTypeEnum::from(raw::array_type(self.int_type(64).into(), extra))),
        );
        let name = definition.display.unwrap_or(definition.name);
        let lowered = self.context.opaque_struct_type(name.as_str());
        lowered.set_body(&members, false);
        self.structs.insert(id, lowered);
        lowered
    }

    /// The member that gives a union its alignment, and bytes up to the union's size.
    fn union_members(&mut self, id: StructId, ty: TypeId) -> Vec<BasicTypeEnum<'ctx>> {
        let members = self.program.types.fields(ty).iter().map(|field| field.ty);
        let Some(first) = members.max_by_key(|member| self.layouts.of(*member).align) else {
            return Vec::new();
        };
        let rest = self.layouts.of(ty).size
            - 8 * self.layouts.extra_words(id)
            - self.layouts.of(first).size;
        let mut members = vec![self.memory_type(first)];
        members.extend((rest > 0).then(|| self.bytes_type(rest)));
        members
    }
}
