//! Names that hold the code of a module's struct, as in `print-Point~0f3a9c41`. People write them
//! without the tag, both to call what a macro defined and to define what a macro calls.

use super::Names;
use crate::check::{Binding, Lookup};
use crate::form::Name;
use crate::ir::{Program, Provenance, Tag, without_tags};
use crate::symbol::Symbol;

impl Names {
    /// To be called for each name that a user's unit binds in a namespace.
    pub(in crate::check) fn note_binding(
        &mut self,
        program: &Program,
        name: Symbol,
        binding: Binding,
    ) {
        let simple = self.binder.simple_name(name);
        match binding {
            Binding::Procedure(_) => _ = self.users_procedures.insert(simple),
            Binding::Struct(id) => {
                let identity = &program.types[id].identity;
                self.has_users_generics |= identity.generic.is_some();
                if identity.is_library && identity.provenance != Provenance::Instance(0) {
                    self.written_instances.insert(simple, id);
                }
            }
            _ => {}
        }
        let bare = without_tags(simple);
        if bare != simple {
            let spellings = self.tagged_spellings.entry(bare).or_default();
            if !spellings.contains(&simple) {
                spellings.push(simple);
            }
        }
    }
}

impl<'a> Lookup<'a> {
    pub(super) fn respelled_frames(self, name: Name) -> Vec<&'a [Binding]> {
        let binder = &self.names.binder;
        let bare = without_tags(name.symbol);
        if bare != name.symbol {
            let is_clear = !self.has_tag_of_namesake(name.symbol);
            return binder.lookup(bare).filter(|_| is_clear).collect();
        }
        let simple = binder.simple_name(bare);
        let simple = simple.as_str().rsplit_once("::").map_or(simple, |(_, rest)| rest.into());
        let Some(spellings) = self.names.tagged_spellings.get(&simple) else { return Vec::new() };
        let path = bare.as_str().strip_suffix(simple.as_str()).unwrap_or_default();
        // A macro that makes up a name without tags may mean a struct that has none.
        let is_written = self.is_spelled_at(bare, name.span);
        let meant = spellings.iter().filter(|it| is_written || !self.has_tag_of_namesake(**it));
        meant.flat_map(|it| binder.lookup(format!("{path}{it}").as_str().into())).collect()
    }

    /// Whether a tag in the name is all that tells its struct from another.
    fn has_tag_of_namesake(self, name: Symbol) -> bool {
        let all = || self.program.types.structs.iter().map(|it| &it.identity);
        Tag::all_in(name.as_str()).any(|(_, tag)| {
            let owner = all().find(|it| it.tag == Some(tag));
            owner.is_some_and(|owner| {
                all()
                    .any(|it| it.bare_name == owner.bare_name && it.tag.is_some_and(|it| it != tag))
            })
        })
    }
}
