//! Storing a value over an object.

use super::contents::Contents;
use super::table::HookSet;
use super::transfer::Destination;
use super::transfer::Transfer;
use crate::check::Builder;
use crate::ir::*;
use crate::source::Span;

impl Builder<'_> {
    /// Replaces the object that `pointer` points to with a value.
    pub(in crate::check) fn assign(
        &mut self,
        pointer: ExprId,
        value: ExprId,
        span: Span,
    ) -> ExprId {
        let ty = self.typing().pointee(pointer);
        if let Some(call) = self.convert_by_hook(Destination::Object, pointer, value) {
            return call;
        }
        let value = self.convert(value, ty);
        if !self.is_managed(ty) || self.body.ty(value).unqualified() != ty.unqualified() {
            return self.body.add(ExprKind::Store { address: pointer, value }, TypeId::VOID, span);
        }
        let contents = self.contents(pointer);
        let result = contents.filter(|_| self.typing().is_in_result(pointer));
        self.with_address(pointer, |builder, address| {
            let is_retval_call =
                builder.typing().called_signature(value).is_some_and(|signature| signature.retval);
            if is_retval_call && builder.can_transfer(Destination::Raw, ty) {
                return builder.replace_with_retval(address, result, value, span);
            }
            builder.map_tails(value, &mut |builder, tail| {
                let has_hooks = builder.can_transfer(Destination::Object, ty)
                    || builder.parts_involve(HookSet::ASSIGNING, ty);
                let source = builder.body.place(tail);
                // Through a pointer, the program may be relocating a value by hand.
                let is_ours = source.is_none_or(|from| builder.typing().is_in_local(from))
                    || !builder.can_copy(ty);
                let known = result.or(contents.filter(|_| is_ours));
                if !has_hooks && (source.is_none() || result.is_some()) {
                    let old = known.filter(|_| {
                        result.is_some() || builder.involves(HookSet::CONSTRUCTING, ty)
                    });
                    return builder.relocate(address, old, tail, span);
                }
                let destination = known.map_or(Destination::Object, Destination::Variable);
                builder.transfer_value(destination, address, tail, span)
            })
        })
    }

    /// `(return VALUE)` in a `retval` function.
    pub(in crate::check) fn assign_result(
        &mut self,
        retval: ExprId,
        value: ExprId,
        span: Span,
    ) -> ExprId {
        let ty = self.typing().pointee(retval);
        let is_unset = !self.body.mentions_retval && !self.involves(HookSet::of(Hook::Init), ty);
        if self.contents(retval).is_none() || (is_unset && self.involves(HookSet::CONSTRUCTING, ty))
        {
            return self.initialise(retval, value);
        }
        self.assign(retval, value, span)
    }

    /// Stores a new object's bytes. Only where `old` is known can the old value be destroyed.
    fn relocate(
        &mut self,
        address: ExprId,
        old: Option<Contents>,
        value: ExprId,
        span: Span,
    ) -> ExprId {
        let value = self.own(value);
        let Some(old) = old else {
            return self.body.add(ExprKind::Store { address, value }, TypeId::VOID, span);
        };
        let (new, init) = self.spill(value);
        let steps = [init, self.replace(address, old, new, span)];
        self.body.effects(&steps, span)
    }

    /// A `retval` result initialises its destination, whose old value therefore ends first.
    fn replace_with_retval(
        &mut self,
        address: ExprId,
        old: Option<Contents>,
        call: ExprId,
        span: Span,
    ) -> ExprId {
        let result = self.temporary(call);
        self.with_address(result, |builder, result| {
            let end = builder.end_contents(address, old.unwrap_or(Contents::Value), span);
            let mut steps: Exprs = end.into_iter().collect();
            steps.push(builder.transfer(Transfer::Move, Destination::Raw, [address, result], span));
            builder.body.effects(&steps, span)
        })
    }
}
