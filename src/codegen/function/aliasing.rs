//! What LLVM may assume about two accesses to memory.
//!
//! Dale lets a program read any memory as any type, so types say nothing. The exception is a
//! struct with `(attr unaliased)`, whose members are reached only by name. That is what keeps a
//! vector's size and address in registers while a loop stores to its elements.

use inkwell::values::{InstructionValue, MetadataValue};

use super::Lowering;
use crate::ir::{ExprId, ExprKind, TypeId};

impl<'ctx> Lowering<'_, '_, 'ctx> {
    /// Tags the load or store of a scalar at `address`. What has no tag may alias anything.
    pub fn tag_access(&self, access: InstructionValue<'ctx>, address: ExprId, ty: TypeId) {
        if !self.emitter.is_optimising() {
            return;
        }
        let class = if self.is_unaliased_member(address) {
            "unaliased member"
        } else if self.emitter.layouts.of(ty).size > 1 {
            "any other scalar"
        } else {
            // Any object may be copied byte by byte.
            return;
        };
        let kind = self.emitter.context.get_kind_id("tbaa");
        access.set_metadata(self.access_tag(class), kind).expect("the tag is a node");
    }

    fn is_unaliased_member(&self, address: ExprId) -> bool {
        match self.body[address].kind {
            ExprKind::Member(whole, _) => {
                let owner = self.types.as_struct(self.pointee(whole));
                owner.is_some_and(|id| self.types[id].attributes.is_unaliased)
            }
            ExprKind::Cast(same) => self.is_unaliased_member(same),
            _ => false,
        }
    }

    /// The classes are siblings in LLVM's type-based alias analysis, so they never overlap.
    fn access_tag(&self, class: &str) -> MetadataValue<'ctx> {
        let context = self.emitter.context;
        let offset = context.i64_type().const_zero().into();
        let root = context.metadata_node(&[context.metadata_string("Dale memory").into()]);
        let class =
            context.metadata_node(&[context.metadata_string(class).into(), root.into(), offset]);
        context.metadata_node(&[class.into(), class.into(), offset])
    }
}
