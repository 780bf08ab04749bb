//! Finds which of a module's structs the program already has, and interns the module's types.
//!
//! Two modules that both instantiate `(Vector int)` must agree that it is one type. An exported
//! struct is therefore the same as another with its name and members, or with its name if either is
//! opaque, unless one would get the other's hooks or instances. Structs can refer to each other, so
//! all are assumed to match until one shows otherwise.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::payload::{Directory, Shape};
use super::renaming::Renaming;
use crate::ir::*;
use crate::symbol::Symbol;

/// What a module's structs and types are in a program, by the module's numbers.
pub(super) struct Unified {
    /// Structs that are new get the indices past the end of the table, for the caller to fill.
    pub structs: Vec<usize>,
    pub tags: Vec<Option<Tag>>,
    pub types: Vec<usize>,
    pub renaming: Renaming,
}

/// `foreign_structs` has the program's index for each struct that the module only uses.
pub(super) fn unify(
    program: &mut Program,
    namesakes: &mut Namesakes,
    directory: &Directory,
    foreign_structs: Vec<usize>,
    is_library: bool,
) -> Unified {
    let mut candidates = namesakes.of(&program.types, &directory.shapes);
    if candidates.iter().flatten().any(|index| program.types.structs[*index].unit == UnitId::MAIN) {
        program.record_operations();
    }
    candidates.extend(foreign_structs.into_iter().map(|index| vec![index]));
    let mut matcher = Matcher { program, types: &program.types, directory, candidates, is_library };
    while matcher.drop_mismatches() || matcher.drop_misnamed() {}
    let (tags, renaming) = matcher.tags();

    let mut unused = matcher.types.structs.len()..;
    let chosen =
        matcher.candidates.iter().map(|all| all.first().copied().or_else(|| unused.next()));
    let structs: Vec<usize> = chosen.flatten().collect();
    let (types, saved) = (&mut program.types, &directory.types);
    let mut interner = Interner { types, saved, structs: &structs, known: vec![None; saved.len()] };
    let types =
        (0..saved.len()).map(|number| interner.intern(TypeId::new(number)).index()).collect();
    Unified { structs, tags, types, renaming }
}

/// The structs of a program by their names, tags apart.
#[derive(Default)]
pub(super) struct Namesakes {
    by_name: FxHashMap<Symbol, Vec<usize>>,
    /// How many of the program's structs that holds.
    count: usize,
}

impl Namesakes {
    /// For each shape, the exported structs that have its name.
    fn of(&mut self, types: &Types, shapes: &[Shape]) -> Vec<Vec<usize>> {
        for (index, new) in types.structs.iter().enumerate().skip(self.count) {
            self.by_name.entry(new.identity.bare_name).or_default().push(index);
        }
        self.count = types.structs.len();
        let candidates = |shape: &Shape| {
            let named = self.by_name.get(&shape.identity.bare_name);
            let named = named.filter(|_| shape.linkage != Linkage::Intern).into_iter().flatten();
            named.copied().filter(|it| types.structs[*it].linkage != Linkage::Intern).collect()
        };
        shapes.iter().map(candidates).collect()
    }
}

struct Matcher<'a> {
    program: &'a Program,
    types: &'a Types,
    directory: &'a Directory,
    /// For each of the module's structs, those of the program that it may yet be.
    candidates: Vec<Vec<usize>>,
    /// Whether the module is the standard library's.
    is_library: bool,
}

impl Matcher<'_> {
    /// Whether any candidate was dropped, which may in turn rule out others.
    fn drop_mismatches(&mut self) -> bool {
        self.retain(|matcher, shape, existing| matcher.same_members(shape, existing))
    }

    /// The same for instances whose arguments have turned out to be other types than the
    /// candidate's.
    fn drop_misnamed(&mut self) -> bool {
        if self.candidates[..self.directory.shapes.len()].iter().all(Vec::is_empty) {
            return false;
        }
        let (_, renaming) = self.tags();
        self.retain(|matcher, shape, existing| {
            renaming.apply(shape.name.as_str()) == matcher.types[existing].name.as_str()
        })
    }

    /// The tag that each of the module's structs has in the program, given the first candidates.
    fn tags(&self) -> (Vec<Option<Tag>>, Renaming) {
        let structs = &self.types.structs;
        let mut chosen = FxHashSet::default();
        let (mut tags, mut renaming) = (Vec::new(), Renaming::default());
        for (number, saved) in self.directory.tags.iter().enumerate() {
            let existing = self.candidates[number].first().map(|index| &structs[*index]);
            let (name, is_library) = match existing {
                Some(it) => (it.name, self.program[it.unit].is_library),
                None => (self.directory.shapes[number].name, self.is_library),
            };
            let tag = existing.and_then(|it| it.identity.tag).or_else(|| {
                let saved = (*saved)?;
                let is_claimed =
                    |it: &Struct| it.name == name && it.identity.tag == Some(Tag::EMPTY);
                if saved == Tag::EMPTY && !(is_library && structs.iter().any(is_claimed)) {
                    return Some(saved);
                }
                let others = Tag::candidates(stable_hash((name.as_str(), saved)));
                [saved].into_iter().chain(others).find(|tag| {
                    *tag != Tag::EMPTY && !self.types.tags.contains(tag) && chosen.insert(*tag)
                })
            });
            match saved.zip(tag).filter(|(old, new)| old != new) {
                Some((Tag::EMPTY, new)) => {
                    renaming.untagged.push((name.as_str().replace('.', "/"), new))
                }
                Some((old, new)) => _ = renaming.tags.insert(old, new),
                None => {}
            }
            tags.push(tag);
        }
        (tags, renaming)
    }

    fn retain(&mut self, keep: impl Fn(&Self, &Shape, StructId) -> bool) -> bool {
        let mut dropped = false;
        for (number, shape) in self.directory.shapes.iter().enumerate() {
            let mut kept = self.candidates[number].clone();
            kept.retain(|&index| keep(self, shape, StructId::new(index)));
            dropped |= kept.len() != self.candidates[number].len();
            self.candidates[number] = kept;
        }
        dropped
    }

    fn same_members(&self, shape: &Shape, existing: StructId) -> bool {
        let existing = &self.types[existing];
        let (Some(saved), Some(fields)) = (&shape.fields, &existing.fields) else { return true };
        shape.is_union == existing.is_union
            && shape.identity.is_interchangeable_with(&existing.identity)
            && shape.attributes == existing.attributes
            && all_pairs(saved, fields, |a, b| {
                without_tags(a.name) == without_tags(b.name) && self.same_type(a.ty, b.ty)
            })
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
