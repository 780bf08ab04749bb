//! Indices into the tables of a program and of a body.

use serde::{Deserialize, Serialize};

macro_rules! ids {
    ($($(#[$attribute:meta])* $name:ident)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $(#[$attribute])*
        pub(crate) struct $name(u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

// These and `TypeId` are serialised by `relocation`.
ids!(UnitId FunctionId GlobalId StructId);
ids!(#[derive(Serialize, Deserialize)] ExprId #[derive(Serialize, Deserialize)] LocalId);

impl UnitId {
    /// Holds what the compiler itself defines, the same and in the same order in every program.
    pub const BUILTIN: Self = Self(0);
    /// The unit being compiled.
    pub const MAIN: Self = Self(1);
}

/// An interned type. The lowest bit says whether it is const.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TypeId(u32);

impl TypeId {
    pub const fn new(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    pub const fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub const fn is_const(self) -> bool {
        self.0 & 1 == 1
    }

    pub const fn with_const(self) -> Self {
        Self(self.0 | 1)
    }

    pub const fn unqualified(self) -> Self {
        Self(self.0 & !1)
    }

    /// This type, const too if `other` is.
    pub const fn qualified_like(self, other: Self) -> Self {
        Self(self.0 | (other.0 & 1))
    }
}
