//! Choosing what tells a struct or an instance from its namesakes. None of it depends on the order
//! of imports, unless two choices collide.

use std::hash::{Hash, Hasher};

use super::quote::MAX_QUOTED_FORMS;
use super::{Builder, Checker, Errors, mangle};
use crate::form::{Form, FormKind};
use crate::ir::*;

impl Checker {
    /// Text that is unique to the type and may be part of a name.
    pub fn type_code(&mut self, ty: TypeId) -> String {
        self.builder().type_code(ty)
    }

    /// The key of what a call of this concept macro defines.
    pub(super) fn instance_key(&mut self, id: FunctionId, arguments: &[Form]) -> u64 {
        if self.program[self.program[id].header.unit].is_library {
            return 0;
        }
        let mut hasher = StableHasher::new();
        self.program.generic_key(id).hash(&mut hasher);
        for argument in arguments {
            match self.query_type(argument, Errors::Suppress) {
                Some(ty) => {
                    self.type_code(ty).hash(&mut hasher);
                    // Another file may have its own struct with the same code.
                    let file =
                        self.program.is_file_local(ty).then(|| self.program[UnitId::MAIN].key);
                    file.hash(&mut hasher);
                }
                None => text_hash(argument, &self.program.name_salt()).hash(&mut hasher),
            }
        }
        hasher.finish()
    }
}

impl Builder<'_> {
    fn type_code(&mut self, ty: TypeId) -> String {
        for id in self.program.types.structs_in(ty) {
            self.choose_tag(id);
        }
        mangle::type_code(self.program, ty)
    }

    pub(super) fn struct_code(&mut self, id: StructId) -> String {
        let ty = self.program.types.intern(Type::Struct(id));
        self.type_code(ty)
    }

    fn choose_tag(&mut self, id: StructId) {
        if self.program.types[id].identity.tag.is_some() {
            return;
        }
        let tag = if self.can_go_untagged(id) {
            Tag::EMPTY
        } else {
            let Types { structs, tags, .. } = &self.program.types;
            // A struct whose definition was undone has lost its tag.
            let is_free = |tag: &Tag| {
                !tags.contains(tag) || structs.iter().all(|it| it.identity.tag != Some(*tag))
            };
            Tag::candidates(self.identity_hash(id)).find(is_free).expect("there are tags to spare")
        };
        self.program.types.set_tag(id, tag);
    }

    /// A module's struct may meet any other, so only the library's and a plain file's go by name.
    fn can_go_untagged(&self, id: StructId) -> bool {
        let own = &self.program.types[id];
        let unit = &self.program[own.unit];
        let is_instance = own.identity.is_library && own.linkage != Linkage::Intern;
        let is_of_file = unit.name.is_none() && own.attributes.part_of.is_none();
        let has_claim = |other: &Struct| {
            other.name == own.name
                && (other.identity.tag == Some(Tag::EMPTY)
                    || (self.program[other.unit].is_library && !unit.is_library && !is_instance))
        };
        let namesakes = || self.lookup().namesake_structs(own.name).into_iter();
        (unit.is_library || is_instance || is_of_file)
            && !namesakes().any(|id| has_claim(&self.program.types[id]))
    }

    /// Exported structs that are interchangeable get one hash, whichever module each is from.
    fn identity_hash(&self, id: StructId) -> u64 {
        let own = &self.program.types[id];
        let identity = &own.identity;
        let mut hasher = StableHasher::new();
        (own.name.as_str(), identity.generic).hash(&mut hasher);
        let is_shared = own.linkage != Linkage::Intern
            && own.fields.is_some()
            && (identity.provenance != Provenance::Own || !self.has_written_hooks(id));
        if own.linkage != Linkage::Intern {
            self.program.types.hash_layout(id, &mut hasher);
        }
        if !is_shared && self.program[own.unit].name.is_some() {
            self.program.owner_key(own.unit).hash(&mut hasher);
        }
        hasher.finish()
    }

    fn has_written_hooks(&self, id: StructId) -> bool {
        let unit = self.program.types[id].unit;
        let hooks =
            self.program.types.find(&Type::Struct(id)).map_or(&[][..], |ty| self.hooks.of(ty));
        hooks
            .iter()
            .map(|(_, id)| &self.program[*id].header)
            .any(|it| it.unit == unit && it.generated.is_none())
    }
}

/// A hash of what a macro wrote, which is the same in each module that it writes it in.
/// `salt` is what the unit puts in generated names.
pub(super) fn text_hash(form: &Form, salt: &str) -> u64 {
    let mut hasher = StableHasher::new();
    let mut pending = vec![form];
    // Forms may share their parts, and so be of any size once written out.
    for _ in 0..MAX_QUOTED_FORMS {
        let Some(form) = pending.pop() else { break };
        match &form.kind {
            FormKind::Atom(text) => match without_tags(*text).as_str().split_once(salt) {
                Some((start, _)) => start.hash(&mut hasher),
                None => without_tags(*text).as_str().hash(&mut hasher),
            },
            FormKind::List(items) => {
                items.len().hash(&mut hasher);
                pending.extend(items.iter());
            }
        }
    }
    hasher.finish().max(1)
}
