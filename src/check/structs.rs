//! Indexes of the program's structs, which spare a search of all of them or of all of one's members.
//!
//! Each catches up with the program when it is used.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Lookup, Typing};
use crate::ir::{Field, StructId, TypeId, without_tags};
use crate::symbol::Symbol;
use crate::target::{LayoutCache, Layouts};

/// So few members are quicker to search than to index.
const FEW_MEMBERS: usize = 16;

#[derive(Default)]
pub(super) struct StructIndex {
    pub layouts: LayoutCache,
    members: RefCell<FxHashMap<StructId, Members>>,
    names: RefCell<StructNames>,
}

/// The index of each of a struct's members.
struct Members {
    /// The struct may be undone, and completed again with others.
    fields: Arc<[Field]>,
    by_name: FxHashMap<Symbol, u32>,
    /// The first of each name, once its tags are removed.
    by_bare_name: FxHashMap<Symbol, u32>,
}

#[derive(Default)]
struct StructNames {
    count: usize,
    by_name: FxHashMap<Symbol, StructIds>,
}

type StructIds = SmallVec<[StructId; 2]>;

impl<'a> Typing<'a> {
    pub(super) fn layouts(self) -> Layouts<'a> {
        Layouts::with_cache(self.target, &self.program.types, &self.structs.layouts)
    }

    /// The member that has this name or, failing that, has it but for tags.
    pub(super) fn member_named(self, ty: TypeId, name: Symbol) -> Option<(u32, Field)> {
        let id = self.program.types.as_struct(ty)?;
        let fields = self.program.types[id].fields.as_ref()?;
        if fields.len() <= FEW_MEMBERS {
            let all = || (0..).zip(fields.iter().copied());
            return all()
                .find(|(_, field)| field.name == name)
                .or_else(|| all().find(|(_, it)| without_tags(it.name) == without_tags(name)));
        }
        let mut known = self.structs.members.borrow_mut();
        let members = known.entry(id).or_insert_with(|| Members::of(fields));
        if !Arc::ptr_eq(&members.fields, fields) {
            *members = Members::of(fields);
        }
        let exact = members.by_name.get(&name);
        let index = *exact.or_else(|| members.by_bare_name.get(&without_tags(name)))?;
        Some((index, fields[index as usize]))
    }
}

impl Lookup<'_> {
    /// The structs whose names are this one but for namespaces and tags, oldest first.
    pub(super) fn namesake_structs(self, name: Symbol) -> StructIds {
        let key = |name| self.names.binder.simple_name(without_tags(name));
        let StructNames { count, by_name } = &mut *self.structs.names.borrow_mut();
        for definition in &self.program.types.structs[*count..] {
            by_name.entry(key(definition.name)).or_default().push(StructId::new(*count));
            *count += 1;
        }
        by_name.get(&key(name)).cloned().unwrap_or_default()
    }
}

impl Members {
    fn of(fields: &Arc<[Field]>) -> Self {
        let names = || (0..fields.len() as u32).zip(fields.iter().map(|field| field.name)).rev();
        Self {
            fields: Arc::clone(fields),
            by_name: names().map(|(index, name)| (name, index)).collect(),
            by_bare_name: names().map(|(index, name)| (without_tags(name), index)).collect(),
        }
    }
}
