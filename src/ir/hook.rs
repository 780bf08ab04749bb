//! The functions that the compiler calls to initialise, copy, move and destroy values.

use serde::{Deserialize, Serialize};

use super::{Passing, Signature, TypeId, Types};
use crate::symbol::{Symbol, sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Hook {
    Init,
    RequiresExplicitInit,
    CopyInit,
    CopyAssign,
    MoveInit,
    MoveAssign,
    CopyDisabled,
    Destroy,
}

const NAMES: [(Hook, Symbol); 8] = [
    (Hook::Init, sym::INIT),
    (Hook::RequiresExplicitInit, sym::REQUIRES_EXPLICIT_INIT),
    (Hook::CopyInit, sym::SETF_COPY_INIT),
    (Hook::CopyAssign, sym::SETF_COPY_ASSIGN),
    (Hook::MoveInit, sym::SETF_MOVE_INIT),
    (Hook::MoveAssign, sym::SETF_MOVE_ASSIGN),
    (Hook::CopyDisabled, sym::SETF_COPY_DISABLED),
    (Hook::Destroy, sym::DESTROY),
];

impl Hook {
    pub fn named(name: Symbol) -> Option<Self> {
        NAMES.iter().find(|(_, known)| *known == name).map(|(hook, _)| *hook)
    }

    pub fn name(self) -> Symbol {
        NAMES[self as usize].1
    }

    /// Whether code that has not seen this hook still compiles, and then leaks or frees twice.
    pub fn changes_silently(self) -> bool {
        matches!(self, Hook::Destroy | Hook::CopyInit | Hook::MoveInit | Hook::CopyDisabled)
    }

    /// The type that a function of this hook's name serves, if it has a hook's parameters.
    pub fn subject(self, types: &Types, signature: &Signature) -> Option<TypeId> {
        let ty = match (self, signature.parameters.as_slice()) {
            (Hook::Init | Hook::Destroy, [only]) if only.passing == Passing::Ref => only.ty,
            (Hook::RequiresExplicitInit | Hook::CopyDisabled, [only]) => only.ty,
            (
                Hook::CopyInit | Hook::CopyAssign | Hook::MoveInit | Hook::MoveAssign,
                [destination, _],
            ) => match destination.passing {
                Passing::Value => types.pointee(destination.ty)?,
                _ => destination.ty,
            },
            _ => return None,
        };
        Some(ty.unqualified())
    }
}
