//! Finds which of a module's structs the program already has, and interns the module's types.
//!
//! Two modules that both instantiate `(Vector int)` must agree that it is one type. An exported
//! struct is therefore the same as another with its name and members, or with its name if either is
//! opaque. Structs can refer to each other, so all are assumed to match until one shows otherwise.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::payload::{Directory, Shape};
use crate::ir::{Linkage, Parameter, Signature, StructId, Type, TypeId, Types};

/// The program's index for each of the module's structs, and for each of its types. Structs that
/// are new get the indices past the end of the table, for the caller to fill.
pub(super) fn unify(
    types: &mut Types,
    directory: &Directory,
    foreign_structs: Vec<usize>,
) -> (Vec<usize>, Vec<usize>) {
    let mut candidates = namesakes(types, &directory.shapes);
    candidates.extend(foreign_structs.into_iter().map(|index| vec![index]));
    let mut matcher = Matcher { types, directory, candidates };
    while matcher.drop_mismatches() {}

    let mut unused = matcher.types.structs.len()..;
    let chosen =
        matcher.candidates.iter().map(|all| all.first().copied().or_else(|| unused.next()));
    let structs: Vec<usize> = chosen.flatten().collect();
    let saved = &directory.types;
    let mut interner = Interner { types, saved, structs: &structs, known: vec![None; saved.len()] };
    let interned = (0..saved.len()).map(|number| interner.intern(TypeId::new(number)).index());
    let interned = interned.collect();
    (structs, interned)
}

/// For each shape, the exported structs of the program that have its name.
fn namesakes(types: &Types, shapes: &[Shape]) -> Vec<Vec<usize>> {
    let exported = shapes.iter().zip(0..).filter(|(shape, _)| shape.linkage != Linkage::Intern);
    let numbers: FxHashMap<_, usize> =
        exported.map(|(shape, number)| (shape.name, number)).collect();
    let mut candidates = vec![Vec::new(); shapes.len()];
    for (index, existing) in types.structs.iter().enumerate() {
        if let Some(&number) = numbers.get(&existing.name)
            && existing.linkage != Linkage::Intern
        {
            candidates[number].push(index);
        }
    }
    candidates
}

struct Matcher<'a> {
    types: &'a Types,
    directory: &'a Directory,
    /// For each of the module's structs, those of the program that it may yet be.
    candidates: Vec<Vec<usize>>,
}

impl Matcher<'_> {
    /// Whether any candidate was dropped, which may in turn rule out others.
    fn drop_mismatches(&mut self) -> bool {
        let mut dropped = false;
        for (number, shape) in self.directory.shapes.iter().enumerate() {
            let mut kept = self.candidates[number].clone();
            kept.retain(|&index| self.same_members(shape, StructId::new(index)));
            dropped |= kept.len() != self.candidates[number].len();
            self.candidates[number] = kept;
        }
        dropped
    }

    fn same_members(&self, shape: &Shape, existing: StructId) -> bool {
        let existing = &self.types[existing];
        let (Some(saved), Some(fields)) = (&shape.fields, &existing.fields) else { return true };
        shape.is_union == existing.is_union
            && shape.attributes == existing.attributes
            && all_pairs(saved, fields, |a, b| a.name == b.name && self.same_type(a.ty, b.ty))
    }

    fn same_type(&self, saved: TypeId, existing: TypeId) -> bool {
        if saved.is_const() != existing.is_const() {
            return false;
        }
        match (&self.directory.types[saved.index()], self.types.get(existing)) {
            (Type::Pointer(a), Type::Pointer(b)) => self.same_type(*a, *b),
            (Type::Array(a, m), Type::Array(b, n)) => m == n && self.same_type(*a, *b),
            (Type::Struct(a), Type::Struct(b)) => self.candidates[a.index()].contains(&b.index()),
            (Type::Function(a), Type::Function(b)) => {
                (a.retval, a.variadic) == (b.retval, b.variadic)
                    && self.same_type(a.result, b.result)
                    && all_pairs(&a.parameters, &b.parameters, |a, b| {
                        a.passing == b.passing && self.same_type(a.ty, b.ty)
                    })
            }
            (a, b) => a == b,
        }
    }
}

fn all_pairs<T>(left: &[T], right: &[T], agree: impl Fn(&T, &T) -> bool) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(a, b)| agree(a, b))
}

struct Interner<'a> {
    types: &'a mut Types,
    saved: &'a [Type],
    structs: &'a [usize],
    known: Vec<Option<TypeId>>,
}

impl Interner<'_> {
    fn intern(&mut self, saved: TypeId) -> TypeId {
        let plain = self.known[saved.index()].unwrap_or_else(|| {
            let ty = self.relocate(&self.saved[saved.index()]);
            self.types.intern(ty)
        });
        self.known[saved.index()] = Some(plain);
        plain.qualified_like(saved)
    }

    fn relocate(&mut self, ty: &Type) -> Type {
        match ty {
            Type::Pointer(pointee) => Type::Pointer(self.intern(*pointee)),
            Type::Array(element, length) => Type::Array(self.intern(*element), *length),
            Type::Struct(id) => Type::Struct(StructId::new(self.structs[id.index()])),
            Type::Function(signature) => {
                let parameters = signature.parameters.iter();
                let parameters = parameters.map(|it| Parameter { ty: self.intern(it.ty), ..*it });
                let parameters = parameters.collect();
                let result = self.intern(signature.result);
                Type::Function(Arc::new(Signature { parameters, result, ..**signature }))
            }
            Type::Error | Type::Never | Type::Void | Type::Bool | Type::VaList => ty.clone(),
            Type::Int(_) | Type::Float(_) | Type::Bits { .. } => ty.clone(),
        }
    }
}
