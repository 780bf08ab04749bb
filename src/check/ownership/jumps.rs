//! Objects that are made for a call or a literal which a later operand jumps out of.

use crate::check::Builder;
use crate::check::body::{Note, OpenBody};
use crate::ir::*;

impl Builder<'_> {
    /// Has the objects among these operands destroyed if control leaves before the last is
    /// computed.
    pub(in crate::check) fn guard_against_jumps(&mut self, operands: &mut [ExprId]) {
        let Some((last, leading)) = operands.split_last_mut() else { return };
        let Some(first) = leading.iter().position(|operand| self.is_owed_destruction(*operand))
        else {
            return;
        };
        if !leading[first + 1..].iter().chain([&*last]).any(|operand| self.body.may_jump(*operand))
        {
            return;
        }
        let span = self.body.span(*last);
        let flag = self.body.new_local(None, TypeId::BOOL, span);
        let is_pending = self.local_address(flag, span);
        let [set, clear] = [1, 0].map(|value| {
            let value = self.body.int(value, TypeId::BOOL, span);
            self.body.add(ExprKind::Store { address: is_pending, value }, TypeId::VOID, span)
        });
        for operand in &mut leading[first..] {
            if self.is_owed_destruction(*operand) {
                *operand = self.held_while(is_pending, *operand);
            }
        }
        leading[first] = self.body.sequence(&[set, leading[first]], span);
        if !matches!(self.body.ty(*last), TypeId::NEVER | TypeId::ERROR) {
            let (slot, init) = self.spill(*last);
            let steps = [init, clear, self.load(slot, span)];
            *last = self.body.sequence(&steps, span);
        }
    }

    fn is_owed_destruction(&mut self, value: ExprId) -> bool {
        self.has_destructor(self.body.ty(value)) && self.needs_destroying(value)
    }

    /// The object, by way of a temporary that destroys it if the flag at `is_pending` is still set.
    fn held_while(&mut self, is_pending: ExprId, value: ExprId) -> ExprId {
        let span = self.body.span(value);
        let local = self.body.new_local(None, self.body.ty(value).unqualified(), span);
        let address = self.local_address(local, span);
        let init = self.body.add(ExprKind::Init { address, value }, TypeId::VOID, span);
        let cleanup = self.destruction(address, span).map(|then| {
            let (condition, otherwise) = (self.load(is_pending, span), self.body.nothing(span));
            self.body.add(ExprKind::If { condition, then, otherwise }, TypeId::VOID, span)
        });
        self.body.unscoped.temporaries += 1;
        let steps = [
            self.body.add(ExprKind::Declare { local, init, cleanup }, TypeId::VOID, span),
            self.load(address, span),
        ];
        self.body.notes.insert(steps[0], Note::Temporary);
        self.body.sequence(&steps, span)
    }
}

impl OpenBody {
    fn may_jump(&self, expr: ExprId) -> bool {
        let mut found = false;
        self.tree.walk(expr, |inner| found |= inner.ty == TypeId::NEVER);
        found
    }
}
