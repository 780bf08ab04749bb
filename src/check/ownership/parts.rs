//! Initialising, copying, moving and destroying the object at an address, part by part if need be.
//!
//! The addresses here may be evaluated many times: see [`Builder::with_address`].

use super::table::HookSet;
use crate::check::problem::Problem;
use crate::check::{Builder, Report};
use crate::ir::*;
use crate::source::Span;

/// What the destination holds beforehand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    Raw,
    Object,
}

/// What may become of the source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Transfer {
    Copy,
    Move,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Elements {
    FirstToLast,
    LastToFirst,
}

impl Destination {
    pub fn hook(self, transfer: Transfer) -> Hook {
        match (self, transfer) {
            (Destination::Raw, Transfer::Copy) => Hook::CopyInit,
            (Destination::Raw, Transfer::Move) => Hook::MoveInit,
            (Destination::Object, Transfer::Copy) => Hook::CopyAssign,
            (Destination::Object, Transfer::Move) => Hook::MoveAssign,
        }
    }

    pub fn store(self, address: ExprId, value: ExprId) -> ExprKind {
        match self {
            Destination::Raw => ExprKind::Init { address, value },
            Destination::Object => ExprKind::Store { address, value },
        }
    }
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

    /// What destroys an object, if anything does.
    pub(in crate::check) fn destruction(&mut self, address: ExprId, span: Span) -> Option<ExprId> {
        self.apply(Hook::Destroy, Elements::LastToFirst, address, span)
    }

    pub(in crate::check) fn local_cleanup(&mut self, local: LocalId) -> Option<ExprId> {
        let Local { ty, span, .. } = self.body.tree[local];
        if !self.involves(HookSet::of(Hook::Destroy), ty) {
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

    /// Copies or moves the object at `from` to `to`.
    pub(super) fn transfer(
        &mut self,
        transfer: Transfer,
        destination: Destination,
        [to, from]: [ExprId; 2],
        span: Span,
    ) -> ExprId {
        let ty = self.typing().pointee(to);
        let transfer =
            if self.typing().pointee(from).is_const() { Transfer::Copy } else { transfer };
        let mover = (transfer == Transfer::Move)
            .then(|| self.hook(destination.hook(Transfer::Move), ty))
            .flatten();
        if mover.is_none() && self.hook(Hook::CopyDisabled, ty).is_some() {
            self.error(span, Problem::CopyDisabled(ty));
        }
        if let Some(function) = mover.or_else(|| self.hook(destination.hook(Transfer::Copy), ty)) {
            return self.call_hook(function, &[to, from], span);
        }
        if self.is_handled_by_parts(ty) {
            let act = &mut |builder: &mut Self, parts| {
                Some(builder.transfer(transfer, destination, parts, span))
            };
            return self
                .each_part([to, from], Elements::FirstToLast, span, act)
                .unwrap_or_else(|| self.body.nothing(span));
        }
        let value = self.load(from, span);
        self.body.add(destination.store(to, value), TypeId::VOID, span)
    }

    /// Runs what `act` makes of the addresses of each part of some objects of one type.
    fn each_part<const N: usize>(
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
