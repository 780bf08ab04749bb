//! What `(attr ...)` says about a function or a struct.

use serde::{Deserialize, Serialize};

use super::Hook;
use crate::symbol::Symbol;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FunctionAttributes {
    pub always_inline: bool,
    pub never_inline: bool,
    /// Seldom called, so the paths that call it are unlikely.
    pub is_cold: bool,
    pub never_returns: bool,
    /// Its body has no way out. Only warnings rely on this.
    pub is_seen_not_to_return: bool,
    /// It may return again later, as `setjmp` does.
    pub returns_twice: bool,
    /// As a variable's initial value, a call of it sets the variable up in place.
    pub is_initialiser: bool,
    /// Its last fixed parameter is a format, which describes the further arguments.
    pub format: Option<FormatStyle>,
    /// Set by its name and parameters, unless the hook is to stay in its scope or unit.
    pub hook: Option<Hook>,
    /// The simple name that stands for it in import lists and patterns.
    pub part_of: Option<Symbol>,
    /// The full name of the function whose place it takes in compile-time code.
    pub stands_for: Option<Symbol>,
}

impl FunctionAttributes {
    /// Only a call that remains marks its path as unlikely, so a cold function stays apart too.
    pub fn stays_apart(&self) -> bool {
        self.never_inline || self.is_cold
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum FormatStyle {
    Printf,
    Scanf,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct StructAttributes {
    /// Its members are read and written only by name, never through a pointer to one.
    pub is_unaliased: bool,
    /// A union whose first member, an `int`, says which of the others it holds, counting from 0.
    pub is_variant: bool,
    /// How many bytes the host's C library uses of it. Set only when cross-compiling.
    pub host_size: Option<u32>,
    /// As in [`FunctionAttributes::part_of`].
    pub part_of: Option<Symbol>,
}
