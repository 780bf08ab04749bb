//! Hashes of types that are the same in every program that has them.

use std::hash::Hash;
use std::mem::discriminant;

use rustc_hash::FxHashSet;

use super::*;

impl Types {
    /// Hashes what the struct holds, and of what it points to only the names.
    pub fn hash_layout(&self, id: StructId, hasher: &mut StableHasher) {
        let (mut pending, mut seen) = (vec![id], FxHashSet::default());
        while let Some(id) = pending.pop() {
            let fields = self[id].fields.as_deref().unwrap_or_default();
            (self[id].is_union, self[id].attributes.is_unaliased, fields.len()).hash(hasher);
            for field in fields {
                without_tags(field.name).as_str().hash(hasher);
                self.hash_spelling(field.ty, hasher);
                pending.extend(self.struct_held(field.ty).filter(|held| seen.insert(*held)));
            }
        }
    }

    /// Hashes the type as it is written, with each struct's name for the struct.
    pub fn hash_spelling(&self, ty: TypeId, hasher: &mut StableHasher) {
        (ty.is_const(), discriminant(self.get(ty))).hash(hasher);
        match self.get(ty) {
            Type::Pointer(pointee) => self.hash_spelling(*pointee, hasher),
            Type::Array(element, length) => {
                length.hash(hasher);
                self.hash_spelling(*element, hasher);
            }
            Type::Struct(id) => self[*id].identity.bare_name.as_str().hash(hasher),
            Type::Function(signature) => {
                (signature.retval, signature.variadic, signature.parameters.len()).hash(hasher);
                self.hash_spelling(signature.result, hasher);
                for parameter in &signature.parameters {
                    parameter.passing.hash(hasher);
                    self.hash_spelling(parameter.ty, hasher);
                }
            }
            simple => simple.hash(hasher),
        }
    }

    /// The struct that a type is, or is an array of.
    pub fn struct_held(&self, mut ty: TypeId) -> Option<StructId> {
        while let Type::Array(element, _) = self.get(ty) {
            ty = *element;
        }
        self.as_struct(ty)
    }

    /// The structs that the type's spelling names.
    pub fn structs_in(&self, ty: TypeId) -> Vec<StructId> {
        let mut found = Vec::new();
        self.each_struct_in(ty, &mut |id| found.push(id));
        found
    }

    pub fn each_struct_in(&self, ty: TypeId, visit: &mut impl FnMut(StructId)) {
        match self.get(ty) {
            Type::Pointer(inner) | Type::Array(inner, _) => self.each_struct_in(*inner, visit),
            Type::Struct(id) => visit(*id),
            Type::Function(signature) => {
                let types = signature.parameters.iter().map(|it| it.ty).chain([signature.result]);
                types.for_each(|ty| self.each_struct_in(ty, visit));
            }
            _ => {}
        }
    }
}
