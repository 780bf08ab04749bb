//! Names that hold the code of a module's struct, as in `print-Point~0f3a9c41`. People write them
//! without the tag, both to call what a macro defined and to define what a macro calls.

use super::Names;
use crate::binder::Group;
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
        self.note_spelling(name);
    }

    /// To be called for the name of each such binding, and of each namespace.
    pub(super) fn note_spelling(&mut self, name: Symbol) {
        if without_tags(name) == name {
            return;
        }
        for part in
            name.as_str().split('.').map(Symbol::intern).filter(|it| without_tags(*it) != *it)
        {
            let spellings = self.tagged_spellings.entry(without_tags(part)).or_default();
            if !spellings.contains(&part) {
                spellings.push(part);
            }
        }
    }
}

impl<'a> Lookup<'a> {
    pub(super) fn respelled_frames(self, name: Name) -> Vec<Group<'a, Binding>> {
        let binder = &self.names.binder;
        let bare = without_tags(name.symbol);
        if bare != name.symbol {
            let is_clear = !self.has_tag_of_namesake(name.symbol);
            return binder.search_for(bare).filter(|_| is_clear).collect();
        }
        self.tagged_spellings(name).into_iter().flat_map(|it| binder.search_for(it)).collect()
    }

    /// The names with tags that a name without them may stand for.
    pub(super) fn tagged_spellings(self, name: Name) -> Vec<Symbol> {
        let known = &self.names.tagged_spellings;
        let is_simple = || !name.symbol.as_str().contains(['.', ':']);
        if known.is_empty() || (!known.contains_key(&name.symbol) && is_simple()) {
            return Vec::new();
        }
        // A macro that makes up a name without tags may mean a struct that has none.
        let may_mean = |tagged: &&Symbol| {
            self.is_spelled_at(name.symbol, name.span) || !self.has_tag_of_namesake(**tagged)
        };
        let text = name.symbol.as_str();
        let (module, path) = text.split_at(text.find("::").map_or(0, |colons| colons + 2));
        let (mut all, mut start) = (vec![module.to_owned()], "");
        for part in path.split('.') {
            let tagged = known.get(&part.into()).into_iter().flatten();
            let choices: Vec<&str> =
                tagged.filter(may_mean).map(|it| it.as_str()).chain([part]).collect();
            all = all
                .iter()
                .flat_map(|path| choices.iter().map(move |part| format!("{path}{start}{part}")))
                .collect();
            start = ".";
        }
        all.iter().filter(|it| *it != text).map(|it| Symbol::intern(it)).collect()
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
