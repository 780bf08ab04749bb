//! Copying and moving the object at one address to another: by a hook, by parts or as bytes.

use super::contents::Contents;
use super::parts::Elements;
use super::table::HookSet;
use crate::check::problem::{CopyRemedy, Problem};
use crate::check::{Builder, Report};
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::*;
use crate::source::Span;

/// What the destination holds beforehand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    Raw,
    /// An object if its type has an assignment hook. Otherwise it may be raw memory.
    Object,
    /// A variable whose contents are known, from a source that will be destroyed too.
    Variable(Contents),
}

/// What may become of the source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Transfer {
    Copy,
    Move,
}

impl Destination {
    pub fn hook(self, transfer: Transfer) -> Hook {
        match (self, transfer) {
            (Destination::Raw, Transfer::Copy) => Hook::CopyInit,
            (Destination::Raw, Transfer::Move) => Hook::MoveInit,
            (_, Transfer::Copy) => Hook::CopyAssign,
            (_, Transfer::Move) => Hook::MoveAssign,
        }
    }

    fn store(self, address: ExprId, value: ExprId) -> ExprKind {
        match self {
            Destination::Raw => ExprKind::Init { address, value },
            _ => ExprKind::Store { address, value },
        }
    }
}

impl Builder<'_> {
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
        if let Some(function) = self.transfer_hook(transfer, destination, ty) {
            return self.call_hook(function, &[to, from], span);
        }
        let has_assigning_parts = self.parts_involve(HookSet::ASSIGNING, ty);
        let exchanges =
            transfer == Transfer::Move && destination != Destination::Raw && has_assigning_parts;
        let needs_own_hook = self.hook(Hook::CopyDisabled, ty).is_some()
            && !(transfer == Transfer::Move && self.moves_by_parts(destination, ty));

        if let Destination::Variable(contents) = destination
            && (needs_own_hook || (!exchanges && self.is_unsafe_to_assign(ty)))
            && self.transfer_hook(transfer, Destination::Raw, ty).is_some()
        {
            let local = self.body.new_local(None, ty.unqualified(), span);
            let new = self.local_address(local, span);
            let steps = [
                self.transfer(transfer, Destination::Raw, [new, from], span),
                self.replace(to, contents, new, span),
            ];
            return self.body.effects(&steps, span);
        }
        if needs_own_hook {
            let mover = destination.hook(Transfer::Move);
            let remedy = match transfer {
                Transfer::Move => CopyRemedy::Define(mover),
                Transfer::Copy if self.typing().pointee(from).is_const() => CopyRemedy::Borrow,
                Transfer::Copy
                    if self.hook(mover, ty).is_some() || self.moves_by_parts(destination, ty) =>
                {
                    CopyRemedy::Move
                }
                Transfer::Copy => CopyRemedy::Borrow,
            };
            self.error(span, Problem::CopyDisabled(ty, remedy));
            return self.body.nothing(span);
        }
        let wanted = match destination {
            Destination::Raw => HookSet::CONSTRUCTING.and(Hook::CopyDisabled),
            _ => HookSet::MANAGING,
        };
        let is_by_parts = self.parts_involve(wanted, ty);
        if destination != Destination::Raw && !exchanges {
            self.warn_if_assigned_as_bytes(ty, span);
        }
        if !is_by_parts {
            let value = self.load(from, span);
            return self.body.add(destination.store(to, value), TypeId::VOID, span);
        }
        let act = &mut |builder: &mut Self, parts: [ExprId; 2]| {
            let part = builder.typing().pointee(parts[0]);
            Some(if exchanges && builder.is_exchanged(part, ty) {
                builder.exchange(parts, span)
            } else {
                builder.transfer(transfer, destination, parts, span)
            })
        };
        self.each_part([to, from], Elements::FirstToLast, span, act)
            .unwrap_or_else(|| self.body.nothing(span))
    }

    /// The type's own hook for the job. One that copies also serves to move.
    pub(super) fn transfer_hook(
        &mut self,
        transfer: Transfer,
        destination: Destination,
        ty: TypeId,
    ) -> Option<FunctionId> {
        if transfer == Transfer::Move
            && let Some(mover) = self.hook(destination.hook(Transfer::Move), ty)
        {
            return Some(mover);
        }
        self.hook(destination.hook(Transfer::Copy), ty)
            .filter(|_| self.hook(Hook::CopyDisabled, ty).is_none())
    }

    /// Ends what a variable holds, and relocates the object at `new` into it.
    pub(super) fn replace(
        &mut self,
        to: ExprId,
        contents: Contents,
        new: ExprId,
        span: Span,
    ) -> ExprId {
        let end = self.end_contents(to, contents, span);
        let value = self.load(new, span);
        let store = self.body.add(ExprKind::Store { address: to, value }, TypeId::VOID, span);
        let steps: Exprs = end.into_iter().chain([store]).collect();
        self.body.effects(&steps, span)
    }

    /// Whether a type that cannot be copied can be moved without a hook of its own. A member that
    /// is copied instead might be one that its destructor releases.
    fn moves_by_parts(&mut self, destination: Destination, ty: TypeId) -> bool {
        let movers = HookSet::of(destination.hook(Transfer::Move));
        self.parts_involve(movers, ty)
            && (self.hook(Hook::Destroy, ty).is_none()
                || self.typing().part_types(ty).into_iter().all(|part| self.involves(movers, part)))
    }

    /// Whether moving onto an object gives the source this part's old value. The source is
    /// destroyed next, and so releases that one and not the new one.
    fn is_exchanged(&mut self, part: TypeId, whole: TypeId) -> bool {
        !self.involves(HookSet::ASSIGNING, part)
            && (self.has_destructor(part)
                || self.hook(Hook::Destroy, whole).is_some()
                || !self.can_copy(part))
    }

    /// Whether assigning to a value with no `init` of its own exchanges any part of it.
    pub(super) fn exchanges_unset_parts(&mut self, ty: TypeId) -> bool {
        !self.hooks.has(HookSet::ASSIGNING.and(Hook::Init), ty)
            && self.parts_involve(HookSet::ASSIGNING, ty)
            && self
                .typing()
                .part_types(ty)
                .into_iter()
                .any(|part| self.is_exchanged(part, ty) || self.exchanges_unset_parts(part))
    }

    fn exchange(&mut self, [first, second]: [ExprId; 2], span: Span) -> ExprId {
        let old = self.load(first, span);
        let (saved, save) = self.spill(old);
        let [store, restore] = [(first, second), (second, saved)].map(|(address, from)| {
            let value = self.load(from, span);
            self.body.add(ExprKind::Store { address, value }, TypeId::VOID, span)
        });
        self.body.effects(&[save, store, restore], span)
    }

    /// Whether assigning without a hook of the type's own could lose an object or share one.
    fn is_unsafe_to_assign(&mut self, ty: TypeId) -> bool {
        (!self.parts_involve(HookSet::ASSIGNING, ty) || self.duplicates_owned_part(ty))
            && (self.has_destructor(ty) || !self.can_copy(ty))
    }

    /// Whether assigning would copy the bytes of a member that the type's own hooks look after.
    fn duplicates_owned_part(&mut self, ty: TypeId) -> bool {
        self.hook(Hook::Destroy, ty).is_some()
            && self.transfer_hook(Transfer::Move, Destination::Raw, ty).is_some()
            && self
                .typing()
                .part_types(ty)
                .into_iter()
                .any(|part| !self.involves(HookSet::ASSIGNING, part))
    }

    fn warn_if_assigned_as_bytes(&mut self, ty: TypeId, span: Span) {
        if !self.duplicates_owned_part(ty) || !self.sources.is_user_text(span) {
            return;
        }
        let ty = self.program.types.display(ty.unqualified());
        let message =
            format!("this copies the bytes of a `{ty}`, and both copies may be destroyed");
        let warning = Diagnostic::warning(Warning::AssignedAsBytes, span, message)
            .note("the type has a destructor and a hook to initialise from a value, but none to assign")
            .hint("define `setf-copy-assign`, or use `init-at` for raw memory or `core setf` for bytes");
        self.diagnostics.warn(warning);
    }
}
