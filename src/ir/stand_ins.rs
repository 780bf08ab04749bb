//! Functions that take the place of C functions in compile-time code.

use super::{Function, FunctionId, Item, Linkage, Program, TypeId};
use crate::symbol::Symbol;

/// The namespace in which the library declares what the target lacks and the host has.
pub(crate) const HOST_NAMESPACE: &str = "std.internal.host.";

impl Program {
    /// What compile-time code uses where it names this item.
    pub fn at_compile_time(&self, item: Item) -> Item {
        let Item::Function(id) = item else { return item };
        let function = &self[id];
        // A stand-in reaches the C function itself through an `intern` declaration.
        if function.header.linkage == Linkage::Intern
            || (function.body.is_some() && !function.header.is_library)
        {
            return item;
        }
        let stands_for_it = |other: &&FunctionId| {
            let other = &self[**other];
            other.attributes.stands_for.is_some_and(|name| is_named(function, name))
                && other.ty == function.ty
                && other.body.is_some()
        };
        self.stand_ins.iter().find(stands_for_it).map_or(item, |id| Item::Function(*id))
    }

    /// Whether functions have this name, and none of them this type.
    pub fn has_only_other_types(&self, name: Symbol, ty: TypeId) -> bool {
        let mut named = self.functions.iter().filter(|it| is_named(it, name)).peekable();
        named.peek().is_some() && named.all(|it| it.ty != ty)
    }
}

fn is_named(function: &Function, name: Symbol) -> bool {
    let own = function.header.name;
    own == name || own.as_str().strip_prefix(HOST_NAMESPACE) == Some(name.as_str())
}
