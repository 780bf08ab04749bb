//! What LLVM may assume about two accesses to memory.
//!
//! Dale lets a program read any memory as any type, so types say nothing. The exception is a
//! struct with `(attr unaliased)`, whose members are reached only by name. That is what keeps a
//! vector's size and address in registers while a loop stores to its elements.
//!
//! A macro such as `incv` holds a member's address in a local, and a call may be passed it. The
//! user sees neither as a pointer, so neither relies on the promise.

use inkwell::builder::Builder;
use inkwell::values::{InstructionValue, MetadataValue, PointerValue};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::code::Built;
use crate::ir::{Body, ExprId, ExprKind, LocalId, TypeId, Types};

/// What a pointer may point into. Later ones take more care.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Region {
    Ordinary,
    /// It may share its memory with an unaliased member.
    Union,
    UnaliasedMember,
}

/// The locals of a function that may point outside [`Region::Ordinary`].
#[derive(Default)]
pub(super) struct Pointers(FxHashMap<LocalId, Region>);

impl Pointers {
    pub fn of(body: &Body, types: &Types) -> Self {
        let mut pointers = Self::default();
        while pointers.spread(body, types) {}
        pointers
    }

    /// Follows each store to a local once, and says whether that showed anything new.
    fn spread(&mut self, body: &Body, types: &Types) -> bool {
        let mut has_grown = false;
        for expr in &body.exprs {
            if let ExprKind::Init { address, value } | ExprKind::Store { address, value } =
                expr.kind
                && let ExprKind::Local(local) = body[address].kind
                && types.pointee(body[value].ty).is_some()
                && let region = self.region(value, body, types)
                && region > self.held_by(local)
            {
                self.0.insert(local, region);
                has_grown = true;
            }
        }
        has_grown
    }

    fn held_by(&self, local: LocalId) -> Region {
        self.0.get(&local).copied().unwrap_or(Region::Ordinary)
    }

    fn region(&self, pointer: ExprId, body: &Body, types: &Types) -> Region {
        let region = |inner| self.region(inner, body, types);
        match body[pointer].kind {
            ExprKind::Member(..) if is_unaliased_member(pointer, body, types) => {
                Region::UnaliasedMember
            }
            ExprKind::Member(whole, _)
                if types.pointee(body[whole].ty).is_some_and(|ty| types.is_union(ty)) =>
            {
                Region::Union
            }
            ExprKind::Member(inner, _)
            | ExprKind::Cast(inner)
            | ExprKind::Offset { pointer: inner, .. }
            | ExprKind::Scope { body: inner, .. } => region(inner),
            ExprKind::Sequence(ref steps) => {
                steps.last().map_or(Region::Ordinary, |last| region(*last))
            }
            ExprKind::If { then, otherwise, .. } => region(then).max(region(otherwise)),
            ExprKind::Load(slot) if let ExprKind::Local(local) = body[slot].kind => {
                self.held_by(local)
            }
            _ => Region::Ordinary,
        }
    }
}

/// Whether the address names a scalar member of an unaliased struct.
fn is_unaliased_member(address: ExprId, body: &Body, types: &Types) -> bool {
    let ExprKind::Member(whole, _) = body[address].kind else { return false };
    let owner = types.pointee(body[whole].ty).and_then(|ty| types.as_struct(ty));
    owner.is_some_and(|id| types[id].attributes.is_unaliased)
        && types.pointee(body[address].ty).is_some_and(|ty| !types.is_aggregate(ty))
}

impl<'ctx> Lowering<'_, '_, 'ctx> {
    /// Tags the load or store of a scalar at `address`. What has no tag may alias anything.
    pub fn tag_access(&self, access: InstructionValue<'ctx>, address: ExprId, ty: TypeId) {
        if !self.emitter.is_optimising() {
            return;
        }
        let named = self.without_casts(address);
        let class = match self.body[named].kind {
            ExprKind::Member(whole, _)
                if is_unaliased_member(named, self.body, self.types)
                    && self.region(whole) == Region::Ordinary =>
            {
                "unaliased member"
            }
            // Any object may be copied byte by byte.
            _ if self.region(address) == Region::Ordinary
                && self.emitter.layouts.of(ty).size > 1 =>
            {
                "any other scalar"
            }
            _ => return,
        };
        let kind = self.emitter.context.get_kind_id("tbaa");
        access.set_metadata(self.access_tag(class), kind).expect("the tag is a node");
    }

    /// Whether a callee that gets this argument may reach an unaliased member through it.
    pub fn lends_member(&self, argument: ExprId) -> bool {
        self.emitter.is_optimising()
            && self.types.pointee(self.body[argument].ty).is_some()
            && self.region(argument) == Region::UnaliasedMember
    }

    /// Has LLVM take the memory at `place` to be read and written here.
    pub fn barrier(&self, place: PointerValue<'ctx>) {
        self.barrier_with(&self.code.builder, place);
    }

    /// Keeps LLVM from splitting a slot into registers, if its type needs that.
    pub fn keep_in_memory(&mut self, slot: PointerValue<'ctx>, ty: TypeId) {
        if self.emitter.must_stay_in_memory(ty) {
            self.barrier_with(&self.code.slots, slot);
        }
    }

    fn barrier_with(&self, builder: &Builder<'ctx>, place: PointerValue<'ctx>) {
        let context = self.emitter.context;
        let ty = context.void_type().fn_type(&[place.get_type().into()], false);
        let constraints = "r,~{memory}".to_owned();
        let assembly =
            context.create_inline_asm(ty, String::new(), constraints, true, false, None, false);
        builder.build_indirect_call(ty, assembly, &[place.into()], "").built();
    }

    fn region(&self, pointer: ExprId) -> Region {
        self.pointers.region(pointer, self.body, self.types)
    }

    fn without_casts(&self, address: ExprId) -> ExprId {
        match self.body[address].kind {
            ExprKind::Cast(same) => self.without_casts(same),
            _ => address,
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
