//! What the variables of a procedure hold, for the types that have hooks.

use rustc_hash::FxHashMap;

use super::explicit_init::Unset;
use super::table::HookSet;
use crate::check::body::{Exit, OpenBody};
use crate::check::{Builder, Typing};
use crate::ir::*;
use crate::source::Span;

#[derive(Default)]
pub(in crate::check) struct Variables {
    /// A variable is entered after its initial value. The local `retval` stands for the result.
    contents: FxHashMap<LocalId, Contents>,
    pub(super) unset: Vec<Unset>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    Value,
    /// It was given no value, so only the parts that have an `init` are objects.
    Default,
    /// The program destroys it, or a part of it, by hand.
    Destroyed,
}

impl Builder<'_> {
    pub(in crate::check) fn note_value(&mut self, local: LocalId) {
        self.body.objects.contents.insert(local, Contents::Value);
    }

    pub(in crate::check) fn note_default(&mut self, local: LocalId, ty: TypeId) {
        // Its parts without an `init` start as zero, which its destructor has to accept.
        let contents =
            if self.exchanges_unset_parts(ty) && self.involves(HookSet::of(Hook::Init), ty) {
                Contents::Value
            } else {
                Contents::Default
            };
        self.body.objects.contents.insert(local, contents);
    }

    pub(in crate::check) fn note_destroyed(&mut self, address: ExprId) {
        if let Some(local) = self.typing().variable_at(address) {
            self.body.objects.contents.insert(local, Contents::Destroyed);
        }
    }

    /// The variable at the address, if `init-at` would set it up again, whole.
    pub(in crate::check) fn destroyed_variable(&self, address: ExprId) -> Option<LocalId> {
        let ExprKind::Local(local) = *self.body.kind(address) else { return None };
        (self.contents(address) == Some(Contents::Destroyed)).then_some(local)
    }

    /// What the variable that the address is in holds, if it is in one.
    pub(super) fn contents(&self, address: ExprId) -> Option<Contents> {
        let typing = self.typing();
        let has_init = |whole| self.hooks.has(HookSet::of(Hook::Init), typing.pointee(whole));
        match *self.body.objects.contents.get(&typing.variable_at(address)?)? {
            // A type's own `init` makes all of its parts.
            Contents::Default if typing.enclosing_addresses(address).skip(1).any(has_init) => {
                Some(Contents::Value)
            }
            contents => Some(contents),
        }
    }

    /// What destroys the objects at the address, if anything does.
    pub(super) fn end_contents(
        &mut self,
        address: ExprId,
        contents: Contents,
        span: Span,
    ) -> Option<ExprId> {
        match contents {
            Contents::Value => self.destruction(address, span),
            Contents::Default => self.default_destruction(address, span),
            Contents::Destroyed => None,
        }
    }

    /// `(init VALUE)` where no function takes the value. It is `true` unless a hook fails.
    pub(in crate::check) fn init_by_parts(&mut self, value: ExprId, span: Span) -> ExprId {
        let ty = self.body.ty(value);
        self.with_success(ty, span, |builder| builder.by_hand(value, span, Self::default_init))
    }

    /// `(destroy VALUE)` where no function takes the value.
    pub(in crate::check) fn destroy_by_parts(&mut self, value: ExprId, span: Span) -> ExprId {
        self.by_hand(value, span, Self::destruction)
    }

    /// The parts of a variable that the compiler has set up, and will destroy, are left alone.
    fn by_hand(
        &mut self,
        value: ExprId,
        span: Span,
        act: fn(&mut Self, ExprId, Span) -> Option<ExprId>,
    ) -> ExprId {
        let is_managed = self
            .body
            .place(value)
            .and_then(|address| self.contents(address))
            .is_some_and(|contents| contents != Contents::Destroyed);
        let ty = self.body.ty(value);
        if is_managed || !self.body.is_place(value) || !self.program.types.is_aggregate(ty) {
            let value = self.discard(value);
            return self.body.effects(&[value], span);
        }
        let pointer = self.address(value);
        self.with_address(pointer, |builder, address| {
            act(builder, address, span).unwrap_or_else(|| builder.body.nothing(span))
        })
    }
}

impl Typing<'_> {
    /// The local that the address is of, or of a member or element of.
    fn variable_at(self, address: ExprId) -> Option<LocalId> {
        match *self.body.kind(self.enclosing_addresses(address).last()?) {
            ExprKind::Local(local) => Some(local),
            _ => self.is_in_result(address).then(|| LocalId::new(0)),
        }
    }

    /// Whether the address is in a variable or a temporary.
    pub(super) fn is_in_local(self, address: ExprId) -> bool {
        let whole =
            self.enclosing_addresses(address).last().map(|whole| self.body.last_step(whole));
        whole.is_some_and(|whole| matches!(self.body.kind(whole), ExprKind::Local(_)))
    }

    /// Whether the address is `retval`, or that of a part of what it points to.
    pub(super) fn is_in_result(self, address: ExprId) -> bool {
        self.enclosing_addresses(address).last().is_some_and(|whole| self.body.is_retval(whole))
    }

    /// The address, then those of the objects that its object is a part of.
    pub(super) fn enclosing_addresses(self, address: ExprId) -> impl Iterator<Item = ExprId> {
        let types = &self.program.types;
        std::iter::successors(Some(address), move |part| match *self.body.kind(*part) {
            ExprKind::Member(whole, _) if !types.is_union(self.pointee(whole)) => Some(whole),
            ExprKind::Offset { pointer, .. } => Some(pointer),
            ExprKind::Cast(array) => {
                let (element, _) = types.elements(types.pointee(self.body.ty(array))?)?;
                (element.unqualified() == self.pointee(*part).unqualified()).then_some(array)
            }
            _ => None,
        })
    }
}

impl OpenBody {
    fn is_retval(&self, pointer: ExprId) -> bool {
        matches!(self.exit, Exit::Retval(_))
            && matches!(*self.kind(pointer), ExprKind::Load(slot)
                if matches!(self.kind(slot), ExprKind::Local(local) if local.index() == 0))
    }
}
