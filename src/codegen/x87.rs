//! Unions that lay other data over an x87 `long-double`.
//!
//! LLVM's SROA may give such bytes the type `x86_fp80`, and its constant folder then changes any
//! that are no valid number. So these values have to stay in memory.

use super::Emitter;
use crate::float::Format;
use crate::ir::{Type, TypeId};

/// Whether a type has an x87 number in it. Later ones take more care.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum X87Part {
    None,
    Alone,
    InUnion,
}

impl Emitter<'_, '_> {
    pub fn must_stay_in_memory(&mut self, ty: TypeId) -> bool {
        self.is_optimising() && self.x87_part(ty) == X87Part::InUnion
    }

    fn x87_part(&mut self, ty: TypeId) -> X87Part {
        let types = &self.program.types;
        match *types.get(ty) {
            Type::Float(kind) if self.target().float_format(kind) == Format::Extended => {
                X87Part::Alone
            }
            Type::Array(element, _) => self.x87_part(element),
            Type::Struct(_) => {
                if let Some(known) = self.x87_parts.get(&ty) {
                    return *known;
                }
                let part = match types.fields(ty).iter().map(|it| self.x87_part(it.ty)).max() {
                    Some(X87Part::Alone) if types.is_union(ty) => X87Part::InUnion,
                    part => part.unwrap_or(X87Part::None),
                };
                self.x87_parts.insert(ty, part);
                part
            }
            _ => X87Part::None,
        }
    }
}
