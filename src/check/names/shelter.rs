//! Keeps the standard library within reach of its own macros, however a program has imported it
//! and whatever has taken its names.

use super::search::is_library;
use crate::binder::NamespaceId;
use crate::check::{Binding, Definer};

/// The trees that hold what the root lacks of the library. Most programs need none.
#[derive(Default)]
pub(super) struct Shelter {
    pub trees: Vec<NamespaceId>,
    /// The one of them that holds single bindings.
    displaced: Option<NamespaceId>,
}

impl Definer<'_> {
    /// To be called for a binding that loses its place to another.
    pub(in crate::check) fn shelter(&mut self, binding: Binding) {
        let Some(name) = self.lookup().full_name(binding) else { return };
        if !is_library(self.program, binding) {
            return;
        }
        let (binder, shelter) = (&mut self.names.binder, &mut self.names.shelter);
        let top = *shelter.displaced.get_or_insert_with(|| {
            // No `m::x` can spell this name.
            let top = binder.create_module("the library".into());
            shelter.trees.push(top);
            top
        });
        let simple = binder.simple_name(name);
        let path = name.as_str().strip_suffix(simple.as_str()).and_then(|it| it.strip_suffix('.'));
        let id =
            path.and_then(|path| binder.create_namespace_in(top, path.into()).ok()).unwrap_or(top);
        if !binder.find_below(id, simple).contains(&binding) {
            // The namespace has just been found or made, so this cannot fail.
            let _ = binder.define_in(id, simple, binding);
        }
    }

    /// Shelters each library module that the root does not hold whole.
    pub(super) fn shelter_modules(&mut self) {
        let trees = &mut self.names.shelter.trees;
        let mut lacking: Vec<_> = (self.names.modules.values())
            .filter(|it| self.program[it.module.unit].is_library)
            .filter(|it| !it.bound_in.contains(&NamespaceId::ROOT) && !trees.contains(&it.top))
            .map(|it| it.top)
            .collect();
        lacking.sort_unstable();
        trees.extend(lacking);
    }
}
