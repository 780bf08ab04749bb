//! Initialising, copying, moving and destroying the object at an address, part by part if need be.
//!
//! The addresses here may be evaluated many times: see [`Checker::with_address`].

use super::{Hook, Hooks};
use crate::check::Checker;
use crate::check::problem::Problem;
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

impl Checker {
    /// Gives `act` an address that is computed once, however often it is used. No value.
    pub(in crate::check) fn with_address(
        &mut self,
        pointer: ExprId,
        act: impl FnOnce(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        if matches!(self.kind(pointer), ExprKind::Local(_) | ExprKind::Global(_)) {
            return act(self, pointer);
        }
        let span = self.span(pointer);
        let local = self.new_local(None, self.ty(pointer).unqualified(), span);
        let slot = self.local_address(local, span);
        let address = self.load(slot, span);
        let steps = [
            self.add(ExprKind::Init { address: slot, value: pointer }, TypeId::VOID, span),
            act(self, address),
        ];
        self.effects(&steps, span)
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
        let Local { ty, span, .. } = self.procedure.body[local];
        if !self.involves(Hooks::of(Hook::Destroy), ty) {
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
        let ty = self.pointee(address);
        if let Some(function) = self.hook(hook, ty) {
            return Some(self.call_hook(function, &[address], span));
        }
        if !self.parts_involve(Hooks::of(hook), ty) {
            return None;
        }
        self.each_part([address], order, span, &mut |checker, [part]| {
            checker.apply(hook, order, part, span)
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
        let ty = self.pointee(to);
        let transfer = if self.pointee(from).is_const() { Transfer::Copy } else { transfer };
        let mover = (transfer == Transfer::Move)
            .then(|| self.hook(destination.hook(Transfer::Move), ty))
            .flatten();
        if mover.is_none() && self.hook(Hook::CopyDisabled, ty).is_some() {
            self.complain(span, Problem::CopyDisabled(ty));
        }
        if let Some(function) = mover.or_else(|| self.hook(destination.hook(Transfer::Copy), ty)) {
            return self.call_hook(function, &[to, from], span);
        }
        if self.is_handled_by_parts(ty) {
            let act = &mut |checker: &mut Self, parts| {
                Some(checker.transfer(transfer, destination, parts, span))
            };
            return self
                .each_part([to, from], Elements::FirstToLast, span, act)
                .unwrap_or_else(|| self.nothing(span));
        }
        let value = self.load(from, span);
        self.add(destination.store(to, value), TypeId::VOID, span)
    }

    /// Runs what `act` makes of the addresses of each part of some objects of one type.
    fn each_part<const N: usize>(
        &mut self,
        objects: [ExprId; N],
        order: Elements,
        span: Span,
        act: &mut dyn FnMut(&mut Self, [ExprId; N]) -> Option<ExprId>,
    ) -> Option<ExprId> {
        let ty = self.pointee(objects[0]);
        let Some((_, count)) = self.program.types.elements(ty) else {
            let steps: Exprs = (0..self.program.types.fields(ty).len() as u32)
                .filter_map(|index| {
                    let members = objects.map(|object| self.member_address(object, index, span));
                    act(self, members)
                })
                .collect();
            return (!steps.is_empty()).then(|| self.effects(&steps, span));
        };
        let counter = self.new_local(None, TypeId::SIZE, span);
        let slot = self.local_address(counter, span);
        let mut index = self.load(slot, span);
        if order == Elements::LastToFirst {
            let last = self.int(count.saturating_sub(1).into(), TypeId::SIZE, span);
            index = self.add(ExprKind::Binary(BinaryOp::Subtract, last, index), TypeId::SIZE, span);
        }
        let elements = objects.map(|object| {
            let array = self.load(object, span);
            let pointer = self.decay(array);
            self.add(ExprKind::Offset { pointer, index }, self.ty(pointer), span)
        });
        let body = act(self, elements)?;
        Some(self.add(ExprKind::Repeat { counter, count, body }, TypeId::VOID, span))
    }
}
