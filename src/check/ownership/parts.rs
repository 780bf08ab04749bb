//! Initialising and destroying the object at an address, part by part if need be.
//!
//! The addresses here may be evaluated many times: see [`Builder::with_address`].

use super::table::HookSet;
use crate::check::Builder;
use crate::ir::*;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Elements {
    FirstToLast,
    LastToFirst,
}

impl Builder<'_> {
    /// Gives `act` an address that is computed once, however often it is used. No value.
    pub(in crate::check) fn with_address(
        &mut self,
        pointer: ExprId,
        act: impl FnOnce(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        if matches!(self.body.kind(pointer), ExprKind::Local(_) | ExprKind::Global(_)) {
            return act(self, pointer);
        }
        let span = self.body.span(pointer);
        let local = self.body.new_local(None, self.body.ty(pointer).unqualified(), span);
        let slot = self.local_address(local, span);
        let address = self.load(slot, span);
        let steps = [
            self.body.add(ExprKind::Init { address: slot, value: pointer }, TypeId::VOID, span),
            act(self, address),
        ];
        self.body.effects(&steps, span)
    }

    /// What initialises an object that is given no value, if anything does.
    pub(in crate::check) fn default_init(&mut self, address: ExprId, span: Span) -> Option<ExprId> {
        self.apply(Hook::Init, Elements::FirstToLast, address, span)
    }

    /// As [`Self::default_init`], for a variable or a result.
    pub(in crate::check) fn default_init_of_new(
        &mut self,
        address: ExprId,
        span: Span,
    ) -> Option<ExprId> {
        let (init, ty) = (self.default_init(address, span)?, self.typing().pointee(address));
        if !self.exchanges_unset_parts(ty) && !self.init_may_skip_an_object(ty) {
            return Some(init);
        }
        // The first assignment hands these parts to a destructor, which must not meet leftovers.
        let zero = self.zero_whole(address, span);
        Some(self.body.effects(&[zero, init], span))
    }

    fn zero_whole(&mut self, address: ExprId, span: Span) -> ExprId {
        let ty = self.typing().pointee(address).unqualified();
        let value = self.body.add(ExprKind::Zero, ty, span);
        self.body.add(ExprKind::Init { address, value }, TypeId::VOID, span)
    }

    /// Whether an `init` hook has to set up a part that has a destructor and no default value.
    fn init_may_skip_an_object(&mut self, ty: TypeId) -> bool {
        let has_init = self.hook(Hook::Init, ty).is_some();
        self.typing().part_types(ty).into_iter().any(|part| {
            self.has_destructor(part)
                && ((has_init && !self.has_default_value(part))
                    || self.init_may_skip_an_object(part))
        })
    }

    /// What zeroes those parts of an object that [`Self::default_init`] leaves unset.
    pub(in crate::check) fn zero_unset_parts(
        &mut self,
        address: ExprId,
        span: Span,
    ) -> Option<ExprId> {
        let ty = self.typing().pointee(address);
        if self.has_default_value(ty) {
            return None;
        }
        if !self.parts_involve(HookSet::of(Hook::Init), ty) {
            return Some(self.zero_whole(address, span));
        }
        self.each_part([address], Elements::FirstToLast, span, &mut |builder, [part]| {
            builder.zero_unset_parts(part, span)
        })
    }

    /// What destroys those parts of an object that [`Self::default_init`] sets up.
    pub(super) fn default_destruction(&mut self, address: ExprId, span: Span) -> Option<ExprId> {
        let ty = self.typing().pointee(address);
        if self.has_default_value(ty) {
            return self.destruction(address, span);
        }
        if !self.parts_involve(HookSet::of(Hook::Init), ty) {
            return None;
        }
        self.each_part([address], Elements::LastToFirst, span, &mut |builder, [part]| {
            builder.default_destruction(part, span)
        })
    }

    /// Whether `init` hooks set up the whole of a variable of this type.
    pub(in crate::check) fn has_default_value(&mut self, ty: TypeId) -> bool {
        if self.hook(Hook::Init, ty).is_some() {
            return true;
        }
        let parts = self.typing().part_types(ty);
        !parts.is_empty() && parts.into_iter().all(|part| self.has_default_value(part))
    }

    /// What destroys an object, if anything does.
    pub(in crate::check) fn destruction(&mut self, address: ExprId, span: Span) -> Option<ExprId> {
        self.apply(Hook::Destroy, Elements::LastToFirst, address, span)
    }

    pub(in crate::check) fn local_cleanup(&mut self, local: LocalId) -> Option<ExprId> {
        let Local { ty, span, .. } = self.body.tree[local];
        if !self.has_destructor(ty) {
            return None;
        }
        let address = self.local_address(local, span);
        self.destruction(address, span)
    }

    /// Calls a hook of one parameter on the object or, if it has none, on its parts.
    fn apply(
        &mut self,
        hook: Hook,
        order: Elements,
        address: ExprId,
        span: Span,
    ) -> Option<ExprId> {
        let ty = self.typing().pointee(address);
        if let Some(function) = self.hook(hook, ty) {
            return Some(self.call_hook(function, &[address], span));
        }
        if !self.parts_involve(HookSet::of(hook), ty) {
            return None;
        }
        self.each_part([address], order, span, &mut |builder, [part]| {
            builder.apply(hook, order, part, span)
        })
    }

    /// Runs what `act` makes of the addresses of each part of some objects of one type.
    pub(super) fn each_part<const N: usize>(
        &mut self,
        objects: [ExprId; N],
        order: Elements,
        span: Span,
        act: &mut dyn FnMut(&mut Self, [ExprId; N]) -> Option<ExprId>,
    ) -> Option<ExprId> {
        let ty = self.typing().pointee(objects[0]);
        let Some((_, count)) = self.program.types.elements(ty) else {
            let steps: Exprs = (0..self.program.types.fields(ty).len() as u32)
                .filter_map(|index| {
                    let members = objects.map(|object| self.member_address(object, index, span));
                    act(self, members)
                })
                .collect();
            return (!steps.is_empty()).then(|| self.body.effects(&steps, span));
        };
        let counter = self.body.new_local(None, TypeId::SIZE, span);
        let slot = self.local_address(counter, span);
        let mut index = self.load(slot, span);
        if order == Elements::LastToFirst {
            let last = self.body.int(count.saturating_sub(1).into(), TypeId::SIZE, span);
            index = self.body.add(
                ExprKind::Binary(BinaryOp::Subtract, last, index),
                TypeId::SIZE,
                span,
            );
        }
        let elements = objects.map(|object| {
            let array = self.load(object, span);
            let pointer = self.decay(array);
            self.body.add(ExprKind::Offset { pointer, index }, self.body.ty(pointer), span)
        });
        let body = act(self, elements)?;
        Some(self.body.add(ExprKind::Repeat { counter, count, body }, TypeId::VOID, span))
    }
}
