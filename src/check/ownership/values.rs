//! What each consumer does with a value: keep it, borrow it, assign it or drop it.
//!
//! An expression is checked before its consumer is known. The consumer then rewrites its tails,
//! the parts that give its value, so a copy is made inside the scope that its source lives in.

use super::table::HookSet;
use super::transfer::{Destination, Transfer};
use crate::check::body::Note;
use crate::check::{Builder, Typing};
use crate::ir::*;
use crate::source::Span;

/// Where a tail's value comes from.
#[derive(Clone, Copy)]
enum Source {
    /// Someone else's object, at this address.
    Place(ExprId, Transfer),
    /// A new object, for the consumer to own.
    Object,
    /// A literal or a computed number, of a type that has a copy hook: bytes to make an object
    /// from.
    Data,
}

impl Builder<'_> {
    /// Replaces each tail with what `act` makes of it, leaving an expression without a value.
    pub(in crate::check) fn map_tails(
        &mut self,
        expr: ExprId,
        act: &mut dyn FnMut(&mut Self, ExprId) -> ExprId,
    ) -> ExprId {
        if matches!(self.body.ty(expr), TypeId::NEVER | TypeId::ERROR) {
            return expr;
        }
        let mut kind = self.body.kind(expr).clone();
        match &mut kind {
            ExprKind::Sequence(steps) if self.body.value_step(expr).is_some() => {
                steps.last_mut().into_iter().for_each(|last| *last = self.map_tails(*last, act));
            }
            ExprKind::Scope { body, .. } => *body = self.map_tails(*body, act),
            ExprKind::If { then, otherwise, .. } => {
                for branch in [then, otherwise] {
                    *branch = self.rewrite_branch(|builder| builder.map_tails(*branch, act));
                }
            }
            _ => return act(self, expr),
        }
        self.body.add(kind, TypeId::VOID, self.body.span(expr))
    }

    /// Lets a value be moved out of a local from `first` on, whose life is about to end.
    pub(in crate::check) fn move_dying_locals(&mut self, value: ExprId, first: LocalId) {
        if !self.is_managed(self.body.ty(value)) {
            return;
        }
        let mut tails = Exprs::new();
        self.body.tails(value, &mut tails);
        for tail in tails {
            if let ExprKind::Load(address) = *self.body.kind(tail)
                && let ExprKind::Local(local) = *self.body.kind(address)
                && local >= first
            {
                self.body.notes.entry(tail).or_insert(Note::Moved);
            }
        }
    }

    fn source(&mut self, tail: ExprId) -> Source {
        let ty = self.body.ty(tail);
        match (self.body.kind(tail), self.body.note(tail)) {
            (ExprKind::Load(address), None) => Source::Place(*address, Transfer::Copy),
            (ExprKind::Load(address), Some(Note::Moved)) => Source::Place(*address, Transfer::Move),
            (
                ExprKind::Call { .. }
                | ExprKind::Load(_)
                | ExprKind::Scope { .. }
                | ExprKind::If { .. },
                _,
            ) => Source::Object,
            _ => {
                let is_data = self.hook(Hook::CopyInit, ty).is_some()
                    && !self.parts_involve(HookSet::MANAGING, ty)
                    && self.can_copy(ty);
                if is_data { Source::Data } else { Source::Object }
            }
        }
    }

    /// Whether a value that no variable takes over has to be destroyed. A literal's own bytes do
    /// not.
    pub(super) fn needs_destroying(&mut self, value: ExprId) -> bool {
        let last = self.body.last_step(value);
        match self.body.kind(last) {
            ExprKind::Call { .. } | ExprKind::Scope { .. } | ExprKind::If { .. } => true,
            ExprKind::Load(_) => matches!(self.body.note(last), Some(Note::Owned)),
            ExprKind::Aggregate(_) => self.parts_involve(HookSet::MANAGING, self.body.ty(last)),
            _ => false,
        }
    }

    /// The value as an object that the consumer owns, copied or moved if it was someone else's.
    pub(in crate::check) fn own(&mut self, value: ExprId) -> ExprId {
        let (ty, span) = (self.body.ty(value).unqualified(), self.body.span(value));
        if !self.is_managed(ty) {
            return value;
        }
        let mut tails = Exprs::new();
        self.body.tails(value, &mut tails);
        if tails.into_iter().all(|tail| matches!(self.source(tail), Source::Object)) {
            return value;
        }
        let local = self.body.new_local(None, ty, span);
        let address = self.local_address(local, span);
        let steps = [self.initialise(address, value), self.load(address, span)];
        self.body.notes.insert(steps[1], Note::Owned);
        self.body.sequence(&steps, span)
    }

    /// Runs an expression for its effects, destroying the object that it may make.
    pub(in crate::check) fn discard(&mut self, value: ExprId) -> ExprId {
        if !self.has_destructor(self.body.ty(value)) {
            return value;
        }
        self.map_tails(value, &mut |builder, tail| {
            if !builder.needs_destroying(tail) {
                return builder.body.effects(&[tail], builder.body.span(tail));
            }
            let span = builder.body.span(tail);
            let (address, init) = builder.spill(tail);
            let steps: Exprs =
                [init].into_iter().chain(builder.destruction(address, span)).collect();
            builder.body.effects(&steps, span)
        })
    }

    /// A slot for a value, which lasts for the whole call, and what puts its bytes there.
    pub(super) fn spill(&mut self, value: ExprId) -> (ExprId, ExprId) {
        let span = self.body.span(value);
        let local = self.body.new_local(None, self.body.ty(value).unqualified(), span);
        let address = self.local_address(local, span);
        (address, self.body.add(ExprKind::Init { address, value }, TypeId::VOID, span))
    }

    /// The address of the value's place, or of a temporary that lasts to the end of the statement.
    pub(in crate::check) fn address(&mut self, value: ExprId) -> ExprId {
        let span = self.body.span(value);
        if !self.body.is_place(value) {
            return self.temporary(value);
        }
        match self.body.kind(value) {
            ExprKind::Load(address) => *address,
            // Its variables now last as long as a temporary, since the place may be among them.
            &ExprKind::Scope { body, .. } => {
                self.body.unscoped.temporaries += 1;
                self.address(body)
            }
            kind => {
                let mut steps = kind.children();
                steps.last_mut().into_iter().for_each(|last| *last = self.address(*last));
                self.body.sequence(&steps, span)
            }
        }
    }

    /// The address of a literal, which like C's compound literal lasts to the end of its scope.
    pub(in crate::check) fn lasting_address(&mut self, literal: ExprId) -> ExprId {
        let before = self.body.unscoped.temporaries;
        let address = self.temporary(literal);
        self.body.unscoped.named += self.body.unscoped.temporaries - before;
        if let Some(declaration) = self.body.kind(address).children().first() {
            self.body.notes.remove(declaration);
        }
        address
    }

    pub(super) fn temporary(&mut self, value: ExprId) -> ExprId {
        let (ty, span) = (self.body.ty(value).unqualified(), self.body.span(value));
        if matches!(ty, TypeId::NEVER | TypeId::ERROR) {
            return value;
        }
        if !self.is_managed(ty) || !self.needs_destroying(value) {
            let (address, init) = self.spill(value);
            return self.body.sequence(&[init, address], span);
        }
        let local = self.body.new_local(None, ty, span);
        let address = self.local_address(local, span);
        let (init, cleanup) = (self.initialise(address, value), self.destruction(address, span));
        let declaration =
            self.body.add(ExprKind::Declare { local, init, cleanup }, TypeId::VOID, span);
        self.body.notes.insert(declaration, Note::Temporary);
        self.body.unscoped.temporaries += 1;
        self.body.sequence(&[declaration, address], span)
    }

    /// Starts an object's life at `address`, which may be evaluated many times, from a value.
    pub(in crate::check) fn initialise(&mut self, address: ExprId, value: ExprId) -> ExprId {
        let (ty, span) = (self.typing().pointee(address), self.body.span(value));
        if let Some(call) = self.convert_by_hook(Destination::Raw, address, value) {
            return call;
        }
        let value = self.convert_numbers(value, ty);
        if !self.is_managed(ty) {
            return self.body.add(ExprKind::Init { address, value }, TypeId::VOID, span);
        }
        self.map_tails(value, &mut |builder, tail| match builder.source(tail) {
            Source::Object => {
                builder.body.add(ExprKind::Init { address, value: tail }, TypeId::VOID, span)
            }
            _ => builder.transfer_value(Destination::Raw, address, tail, builder.body.span(tail)),
        })
    }

    /// Has a call build its result in memory of its own, for a destination that the callee can
    /// reach. The ABI lets a callee assume that nothing else touches its result.
    pub(in crate::check) fn set_aside_result(&mut self, value: ExprId) -> ExprId {
        let mut tails = Exprs::new();
        self.body.tails(value, &mut tails);
        let is_result = |tail: &ExprId| {
            self.typing().called_signature(*tail).is_some_and(|signature| !signature.retval)
        };
        if !self.program.types.is_aggregate(self.body.ty(value)) || !tails.iter().any(is_result) {
            return value;
        }
        let (owned, span) = (self.own(value), self.body.span(value));
        let (address, init) = self.spill(owned);
        let steps = [init, self.load(address, span)];
        self.body.notes.insert(steps[1], Note::Owned);
        self.body.sequence(&steps, span)
    }

    /// Like [`Self::initialise`], but a function's result passes through the type's hooks, so that
    /// a variable is always made where it lives. A `retval` function makes it there itself.
    pub(in crate::check) fn initialise_variable(
        &mut self,
        address: ExprId,
        value: ExprId,
    ) -> ExprId {
        let ty = self.typing().pointee(address);
        let is_result = self.body.ty(value) == ty.unqualified()
            && self.typing().called_signature(value).is_some_and(|signature| !signature.retval);
        if is_result && self.can_take_result(ty) {
            return self.map_tails(value, &mut |builder, call| {
                builder.transfer_value(Destination::Raw, address, call, builder.body.span(call))
            });
        }
        self.initialise(address, value)
    }

    /// Copies or moves a tail through the hooks. A new object is destroyed right after.
    pub(super) fn transfer_value(
        &mut self,
        destination: Destination,
        to: ExprId,
        value: ExprId,
        span: Span,
    ) -> ExprId {
        let transfer = match self.source(value) {
            Source::Place(address, transfer) => {
                return self.with_address(address, |builder, from| {
                    builder.transfer(transfer, destination, [to, from], span)
                });
            }
            Source::Object => Transfer::Move,
            Source::Data => Transfer::Copy,
        };
        let (from, init) = self.spill(value);
        let mut steps =
            Exprs::from_slice(&[init, self.transfer(transfer, destination, [to, from], span)]);
        if self.needs_destroying(value) {
            steps.extend(self.destruction(from, span));
        }
        self.body.effects(&steps, span)
    }

    /// Whether the type has a hook of its own that can take a temporary.
    pub(super) fn can_transfer(&mut self, destination: Destination, ty: TypeId) -> bool {
        self.transfer_hook(Transfer::Move, destination, ty).is_some()
    }

    /// Whether a function's result reaches a new variable of this type through a hook.
    pub(in crate::check) fn can_take_result(&mut self, ty: TypeId) -> bool {
        self.can_transfer(Destination::Raw, ty)
    }
}

impl<'a> Typing<'a> {
    pub(in crate::check) fn called_signature(self, value: ExprId) -> Option<&'a Signature> {
        let ExprKind::Call { callee, .. } = self.body.kind(self.body.last_step(value)) else {
            return None;
        };
        self.program.types.signature(self.pointee(*callee)).map(|signature| &**signature)
    }
}
