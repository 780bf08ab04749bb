//! An expression's tails, the parts that give its value, and whether they are places.

use super::{Note, OpenBody};
use crate::ir::*;

impl OpenBody {
    /// The expression that a sequence ends in.
    pub(in crate::check) fn last_step(&self, mut expr: ExprId) -> ExprId {
        loop {
            if let ExprKind::Scope { .. } = self.kind(expr) {
                return if let Some(Note::Place(last)) = self.note(expr) { last } else { expr };
            }
            let Some(last) = self.value_step(expr) else { return expr };
            expr = last;
        }
    }

    pub(in crate::check) fn value_step(&self, expr: ExprId) -> Option<ExprId> {
        match self.kind(expr) {
            ExprKind::Sequence(steps) => {
                steps.last().copied().filter(|last| self.ty(*last) == self.ty(expr))
            }
            ExprKind::Scope { body, .. } if matches!(self.note(expr), Some(Note::Place(_))) => {
                Some(*body)
            }
            _ => None,
        }
    }

    /// Whether the value is an object that outlives the expression: an lvalue, or one that is
    /// moved.
    pub(in crate::check) fn is_place(&self, value: ExprId) -> bool {
        let last = self.last_step(value);
        matches!(self.kind(last), ExprKind::Load(_))
            && !matches!(self.note(last), Some(Note::Owned))
    }

    /// The address that a value is read from.
    pub(in crate::check) fn place(&self, value: ExprId) -> Option<ExprId> {
        match *self.kind(self.last_step(value)) {
            ExprKind::Load(address) if self.is_place(value) => Some(address),
            _ => None,
        }
    }

    /// Whether the value comes from an `if` whose branches are places.
    pub(in crate::check) fn chooses_place(&self, value: ExprId) -> bool {
        let ExprKind::If { then, otherwise, .. } = *self.kind(self.last_step(value)) else {
            return false;
        };
        [then, otherwise].into_iter().all(|branch| {
            self.ty(branch) == TypeId::NEVER || self.is_place(branch) || self.chooses_place(branch)
        })
    }

    pub(in crate::check) fn is_lvalue(&self, value: ExprId) -> bool {
        self.is_place(value)
            && (self.ty(value).is_const() || self.note(self.last_step(value)).is_none())
    }

    pub(in crate::check) fn tails(&self, expr: ExprId, found: &mut Exprs) {
        match *self.kind(self.last_step(expr)) {
            ExprKind::Scope { body, .. } => self.tails(body, found),
            ExprKind::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|branch| self.tails(branch, found))
            }
            _ => found.push(self.last_step(expr)),
        }
    }
}
