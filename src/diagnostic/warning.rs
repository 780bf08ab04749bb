//! The kinds of warning, and their names.

use serde::{Deserialize, Serialize};

/// Something suspect in a program that still compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub(crate) enum Warning {
    /// A macro is called after the procedure or scope that defined it has ended.
    MacroOutOfScope,
    /// A `printf` or `scanf` format does not match its arguments.
    FormatMismatch,
    /// A literal is rounded to `float` on its way to a wider type.
    FloatPrecision,
    UnusedVariable,
    ReturnedLocalAddress,
    /// Two modules each give one imported type a different hook.
    ConflictingHooks,
    /// Two modules' definitions of a name have the same text, but are not one.
    AmbiguousName,
    /// A type gets its destructor after a container of it has been instantiated.
    LateHook,
    /// A local variable is passed to its destructor by hand, under a qualified name.
    DestroyedTwice,
    /// Of two variables that an included function uses, modules share only one.
    HalfSharedState,
    /// A way out of a function has no value of its result's type, and so gives zero.
    MissingResult,
    /// `setf` copies the bytes of a type that needs a hook to be copied.
    AssignedAsBytes,
    /// A variable, or a part of it that requires a value, gets none.
    UnsetVariable,
    /// A `.dtm` is imported in place of a source that has been edited since.
    StaleModule,
}

impl Warning {
    pub const ALL: [Self; 14] = [
        Self::MacroOutOfScope,
        Self::FormatMismatch,
        Self::FloatPrecision,
        Self::UnusedVariable,
        Self::ReturnedLocalAddress,
        Self::ConflictingHooks,
        Self::AmbiguousName,
        Self::LateHook,
        Self::DestroyedTwice,
        Self::HalfSharedState,
        Self::MissingResult,
        Self::AssignedAsBytes,
        Self::UnsetVariable,
        Self::StaleModule,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// Build scripts and editors rely on these, so a name never changes.
    pub fn name(self) -> &'static str {
        match self {
            Self::MacroOutOfScope => "macro-out-of-scope",
            Self::FormatMismatch => "format-mismatch",
            Self::FloatPrecision => "float-precision",
            Self::UnusedVariable => "unused-variable",
            Self::ReturnedLocalAddress => "returned-local-address",
            Self::ConflictingHooks => "conflicting-hooks",
            Self::AmbiguousName => "ambiguous-name",
            Self::LateHook => "late-hook",
            Self::DestroyedTwice => "destroyed-twice",
            Self::HalfSharedState => "half-shared-state",
            Self::MissingResult => "missing-result",
            Self::AssignedAsBytes => "assigned-as-bytes",
            Self::UnsetVariable => "unset-variable",
            Self::StaleModule => "stale-module",
        }
    }
}
