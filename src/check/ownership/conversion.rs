//! Making or assigning an object from a value of another type, by a `setf-copy-` hook.

use super::table::HookSet;
use super::transfer::{Destination, Transfer};
use crate::check::body::Note;
use crate::check::{Builder, Typing};
use crate::ir::*;

impl Builder<'_> {
    /// A new object that a `setf-copy-init` makes from a value that is otherwise of no use as one.
    pub(in crate::check) fn construct_from(&mut self, value: ExprId, ty: TypeId) -> Option<ExprId> {
        let (from, span, typing) = (self.body.ty(value), self.body.span(value), self.typing());
        if !self.hooks.has(HookSet::of(Hook::CopyInit), ty)
            || matches!(from, TypeId::VOID | TypeId::NEVER | TypeId::ERROR)
            || typing.is_compatible(from, ty)
            || typing.decays_to(from, ty)
            || typing.is_numeric_conversion(from, ty)
        {
            return None;
        }
        let local = self.body.new_local(None, ty.unqualified(), span);
        let address = self.local_address(local, span);
        let steps =
            [self.convert_by_hook(Destination::Raw, address, value)?, self.load(address, span)];
        self.body.notes.insert(steps[1], Note::Owned);
        Some(self.body.sequence(&steps, span))
    }

    /// Calls the hook whose source has the value's type, where that is another type. The call is
    /// inside the value's scopes, since the value may point into their variables.
    pub(super) fn convert_by_hook(
        &mut self,
        destination: Destination,
        address: ExprId,
        value: ExprId,
    ) -> Option<ExprId> {
        let (to, from) = (self.typing().pointee(address), self.body.ty(value).unqualified());
        if from == to.unqualified() {
            return None;
        }
        let hook = destination.hook(Transfer::Copy);
        let by_address =
            self.hook_where(hook, to, |typing, source| typing.addressed_type(source) == Some(from));
        let takes_value = |typing: Typing, source| {
            typing.addressed_type(source) != Some(to.unqualified())
                && typing.passing_cost(source, value).is_some()
        };
        let function = by_address.or_else(|| self.hook_where(hook, to, takes_value))?;
        let call = |builder: &mut Self, address: ExprId, value: ExprId| {
            let source = match by_address {
                Some(_) => builder.address(value),
                None => builder.pass(builder.program.signature(function).parameters[1], value),
            };
            builder.call_hook(function, &[address, source], builder.body.span(value))
        };
        let last = self.body.kind(self.body.last_step(value));
        if !matches!(last, ExprKind::Scope { .. } | ExprKind::If { .. }) {
            return Some(call(self, address, value));
        }
        Some(self.with_address(address, |builder, address| {
            builder.map_tails(value, &mut |builder, tail| {
                let before = builder.body.unscoped;
                let tail = builder.convert(tail, from);
                let call = call(builder, address, tail);
                builder.body.end_temporaries(before, call)
            })
        }))
    }
}
