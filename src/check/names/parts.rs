//! Definitions that are marked `(part-of NAME)`, and so go wherever that name is listed.

use crate::check::Binding;
use crate::ir::Program;
use crate::symbol::Symbol;

pub(super) fn whole_of(program: &Program, binding: Binding) -> Option<Symbol> {
    match binding {
        Binding::Procedure(id) => program[id].attributes.part_of,
        Binding::Struct(id) => program.types[id].attributes.part_of,
        _ => None,
    }
}

/// The simple names by which a list can select a binding.
pub(super) fn listed_names(
    program: &Program,
    name: Symbol,
    binding: Binding,
) -> impl Iterator<Item = Symbol> + use<> {
    whole_of(program, binding).into_iter().chain([name])
}
