//! Objects that are made for a call or a literal which a later operand jumps out of.

use super::{Hook, Hooks};
use crate::check::Checker;
use crate::ir::*;

impl Checker {
    /// Has the objects among these operands destroyed if control leaves before the last is computed.
    pub(in crate::check) fn guard_against_jumps(&mut self, operands: &mut [ExprId]) {
        let Some((last, leading)) = operands.split_last_mut() else { return };
        let Some(first) = leading.iter().position(|operand| self.is_owed_destruction(*operand))
        else {
            return;
        };
        if !leading[first + 1..].iter().chain([&*last]).any(|operand| self.may_jump(*operand)) {
            return;
        }
        let span = self.span(*last);
        let flag = self.new_local(None, TypeId::BOOL, span);
        let is_pending = self.local_address(flag, span);
        let [set, clear] = [1, 0].map(|value| {
            let value = self.int(value, TypeId::BOOL, span);
            self.add(ExprKind::Store { address: is_pending, value }, TypeId::VOID, span)
        });
        for operand in &mut leading[first..] {
            if self.is_owed_destruction(*operand) {
                *operand = self.held_while(is_pending, *operand);
            }
        }
        leading[first] = self.sequence(&[set, leading[first]], span);
        if !matches!(self.ty(*last), TypeId::NEVER | TypeId::ERROR) {
            let (slot, init) = self.spill(*last);
            let steps = [init, clear, self.load(slot, span)];
            *last = self.sequence(&steps, span);
        }
    }

    fn is_owed_destruction(&mut self, value: ExprId) -> bool {
        self.involves(Hooks::of(Hook::Destroy), self.ty(value)) && self.needs_destroying(value)
    }

    fn may_jump(&self, expr: ExprId) -> bool {
        let mut found = false;
        self.procedure.body.walk(expr, |inner| found |= inner.ty == TypeId::NEVER);
        found
    }

    /// The object, by way of a temporary that destroys it if the flag at `is_pending` is still set.
    fn held_while(&mut self, is_pending: ExprId, value: ExprId) -> ExprId {
        let span = self.span(value);
        let local = self.new_local(None, self.ty(value).unqualified(), span);
        let address = self.local_address(local, span);
        let init = self.add(ExprKind::Init { address, value }, TypeId::VOID, span);
        let cleanup = self.destruction(address, span).map(|then| {
            let (condition, otherwise) = (self.load(is_pending, span), self.nothing(span));
            self.add(ExprKind::If { condition, then, otherwise }, TypeId::VOID, span)
        });
        self.procedure.unscoped.temporaries += 1;
        let steps = [
            self.add(ExprKind::Declare { local, init, cleanup }, TypeId::VOID, span),
            self.load(address, span),
        ];
        self.sequence(&steps, span)
    }
}
