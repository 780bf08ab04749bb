//! Dale types as DWARF types.

use inkwell::AddressSpace;
use inkwell::debug_info::{AsDIScope, DIFile, DIFlags, DIFlagsConstants, DISubroutineType, DIType};

use super::Debug;
use crate::codegen::raw;
use crate::ir::{IntKind, Parameter, Passing, Signature, StructId, Type, TypeId};

/// DWARF's `DW_ATE_` constants.
#[derive(Clone, Copy)]
enum Encoding {
    Void = 0,
    Boolean = 2,
    Float = 4,
    Signed = 5,
    SignedChar = 6,
    Unsigned = 7,
    UnsignedChar = 8,
}

impl<'ctx> Debug<'_, 'ctx> {
    pub fn ty(&mut self, ty: TypeId) -> DIType<'ctx> {
        let (size, align) = self.bits(ty);
        match *self.program.types.get(ty) {
            Type::Error | Type::Never | Type::Void | Type::Function(_) => {
                self.basic("void", 0, Encoding::Void)
            }
            Type::Bool => self.basic("bool", size, Encoding::Boolean),
            Type::Int(kind) | Type::Bits { base: kind, .. } => {
                let encoding = match (kind, self.options.target.is_signed(kind)) {
                    (IntKind::Char, true) => Encoding::SignedChar,
                    (IntKind::Char, false) => Encoding::UnsignedChar,
                    (_, true) => Encoding::Signed,
                    (_, false) => Encoding::Unsigned,
                };
                self.basic(kind.name(), size, encoding)
            }
            Type::Float(kind) => self.basic(kind.name(), size, Encoding::Float),
            Type::Pointer(pointee) => self.pointer_to(pointee),
            Type::VaList => {
                let words = self.layouts.of(ty).size / self.options.target.pointer_size();
                let word = self.pointer_to(TypeId::VOID);
                self.array(word, words, ty)
            }
            Type::Array(element, length) => {
                let element = self.ty(element);
                self.array(element, length, ty)
            }
            Type::Struct(id) => match self.structs.get(&id) {
                Some(known) => *known,
                None => self.recursive_struct(id, ty, (size, align)),
            },
        }
    }

    pub(super) fn function_type(
        &mut self,
        signature: &Signature,
        file: DIFile<'ctx>,
    ) -> DISubroutineType<'ctx> {
        let retval = Parameter { ty: signature.result, passing: Passing::Ref };
        let parameters: Vec<DIType> = (signature.retval.then_some(&retval).into_iter())
            .chain(&signature.parameters)
            .map(|parameter| match parameter.passing {
                Passing::Value => self.ty(parameter.ty),
                Passing::Ref | Passing::RvRef => self.pointer_to(parameter.ty),
            })
            .collect();
        let has_result = !signature.retval && signature.result.unqualified() != TypeId::VOID;
        let result = has_result.then(|| self.ty(signature.result));
        self.builder.create_subroutine_type(file, result, &parameters, DIFlags::ZERO)
    }

    /// The size and alignment.
    fn bits(&self, ty: TypeId) -> (u64, u32) {
        let layout = self.layouts.of(ty);
        (layout.size.saturating_mul(8), layout.align as u32 * 8)
    }

    fn basic(&self, name: &str, bits: u64, encoding: Encoding) -> DIType<'ctx> {
        let ty = self.builder.create_basic_type(name, bits, encoding as u32, DIFlags::ZERO);
        ty.expect("every basic type has a name").as_type()
    }

    fn pointer_to(&mut self, pointee: TypeId) -> DIType<'ctx> {
        let (pointee, bits) = (self.ty(pointee), self.options.target.pointer_size() * 8);
        self.builder.create_pointer_type("", pointee, bits, 0, AddressSpace::default()).as_type()
    }

    fn array(&self, element: DIType<'ctx>, length: u64, whole: TypeId) -> DIType<'ctx> {
        let (size, align) = self.bits(whole);
        let indices = 0..i64::try_from(length).unwrap_or(i64::MAX);
        self.builder.create_array_type(element, size, align, &[indices]).as_type()
    }

    /// Members that point back to the struct get a placeholder until it is complete.
    fn recursive_struct(&mut self, id: StructId, ty: TypeId, bits: (u64, u32)) -> DIType<'ctx> {
        // SAFETY: it is replaced below, before the builder finishes.
        let placeholder =
            unsafe { self.builder.create_placeholder_derived_type(self.module.get_context()) };
        self.structs.insert(id, placeholder.as_type());
        let described = self.struct_type(id, ty, bits);
        self.structs.insert(id, described);
        raw::replace_placeholder(placeholder, described);
        described
    }

    fn struct_type(&mut self, id: StructId, ty: TypeId, (size, align): (u64, u32)) -> DIType<'ctx> {
        let types = &self.program.types;
        let definition = &types[id];
        let (file, line) = match self.place(definition.span) {
            Some(place) => (self.file(place.file), place.line),
            None => (self.unit.get_file(), 0),
        };
        let scope = file.as_debug_info_scope();
        let mut members = Vec::new();
        for (index, field) in (0..).zip(types.fields(ty)) {
            let (name, size, inner) =
                (field.name.as_str(), self.bits(field.ty).0, self.ty(field.ty));
            let offset = self.layouts.member_offset(ty, index).saturating_mul(8);
            let member = (self.builder).create_member_type(
                scope,
                name,
                file,
                line,
                size,
                0,
                offset,
                DIFlags::ZERO,
                inner,
            );
            members.push(member.as_type());
        }
        let name = definition.display.unwrap_or(definition.name).as_str();
        let flags = if definition.fields.is_some() { DIFlags::ZERO } else { DIFlags::FWD_DECL };
        let builder = &self.builder;
        let described = if definition.is_union {
            builder.create_union_type(scope, name, file, line, size, align, flags, &members, 0, "")
        } else {
            builder.create_struct_type(
                scope, name, file, line, size, align, flags, None, &members, 0, None, "",
            )
        };
        described.as_type()
    }
}
