//! The names by which import lists, `:only` lists and patterns select a binding.

use crate::check::Binding;
use crate::ir::{Program, without_tags};
use crate::symbol::Symbol;

/// The `NAME` of a definition that is marked `(part-of NAME)`.
pub(super) fn whole_of(program: &Program, binding: Binding) -> Option<Symbol> {
    match binding {
        Binding::Procedure(id) => program[id].attributes.part_of,
        Binding::Struct(id) => program.types[id].attributes.part_of,
        _ => None,
    }
}

/// A second simple name that selects a binding: its whole's, or its own without tags.
pub(super) fn other_name(program: &Program, name: Symbol, binding: Binding) -> Option<Symbol> {
    whole_of(program, binding).or_else(|| Some(without_tags(name)).filter(|bare| *bare != name))
}

pub(super) fn listed_names(
    program: &Program,
    name: Symbol,
    binding: Binding,
) -> impl Iterator<Item = Symbol> + use<> {
    other_name(program, name, binding).into_iter().chain([name])
}
