//! Keeps the standard library within reach of its own macros, however a program has imported it
//! and whatever has taken its names.

use super::search::is_library;
use crate::binder::NamespaceId;
use crate::check::{Binding, Definer};
use crate::ir::UnitId;

/// The trees that hold what the root lacks of the library. Most programs need none.
#[derive(Default)]
pub(super) struct Shelter {
    pub trees: Vec<NamespaceId>,
    /// The one of them that holds single bindings.
    displaced: Option<NamespaceId>,
    /// The library's modules that have been loaded since [`Definer::shelter_modules`] last ran.
    pub unsettled: Vec<UnitId>,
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
        let Shelter { trees, unsettled, .. } = &mut self.names.shelter;
        let new = unsettled.drain(..).map(|unit| &self.names.modules[&unit]);
        trees.extend(new.filter(|it| !it.bound_in.contains(&NamespaceId::ROOT)).map(|it| it.top));
    }
}
