//! The type and value of an `if`.

use crate::check::body::{Note, OpenBody};
use crate::check::{Builder, Typing};
use crate::ir::*;
use crate::source::Span;

impl Builder<'_> {
    pub(super) fn join(
        &mut self,
        condition: ExprId,
        written: [ExprId; 2],
        span: Span,
    ) -> Option<ExprId> {
        if written.iter().any(|branch| self.body.ty(*branch) == TypeId::ERROR) {
            return None;
        }
        let common = self.typing().common_type(written.map(|branch| self.body.ty(branch)));
        let (ty, [then, otherwise]) = match common {
            Some(ty) => (ty, written),
            None => self.reconcile(written),
        };
        let joined =
            self.body.add(ExprKind::If { condition, then, otherwise }, ty.unqualified(), span);
        if common.is_none() {
            self.body.notes.insert(joined, Note::Branches(written));
        }
        Some(joined)
    }

    /// Branches of two types have a value if one never ends, or if arrays decay to one pointer.
    fn reconcile(&mut self, branches: [ExprId; 2]) -> (TypeId, [ExprId; 2]) {
        let mut diverges = branches.map(|branch| self.typing().diverges(branch));
        // The code around it may still need the type that one of them has.
        if diverges == [true, true] {
            diverges = branches.map(|branch| self.body.ty(branch) == TypeId::VOID);
        }
        if let [true, false] | [false, true] = diverges {
            let (mut branches, ending) = (branches, usize::from(diverges[0]));
            let steps = Exprs::from_slice(&[self.discard(branches[1 - ending])]);
            let span = self.body.span(steps[0]);
            branches[1 - ending] = self.body.add(ExprKind::Sequence(steps), TypeId::NEVER, span);
            return (self.body.ty(branches[ending]), branches);
        }
        let decayed =
            branches.map(|branch| match self.program.types.elements(self.body.ty(branch)) {
                Some((element, _)) if self.body.is_place(branch) => self.pointer_to(element),
                _ => self.body.ty(branch),
            });
        match self.typing().common_type(decayed) {
            Some(ty) => (ty, branches.map(|branch| self.decay(branch))),
            None => (TypeId::VOID, branches.map(|branch| self.discard(branch))),
        }
    }
}

impl Typing<'_> {
    fn common_type(self, types: [TypeId; 2]) -> Option<TypeId> {
        match types {
            [TypeId::NEVER, ty] | [ty, TypeId::NEVER] => Some(ty),
            [first, second] if self.is_compatible(second, first) => Some(first),
            [first, second] => self.is_compatible(first, second).then_some(second),
        }
    }

    /// Whether control surely does not pass the end of the expression.
    pub(super) fn diverges(self, expr: ExprId) -> bool {
        match self.body.kind(expr) {
            _ if self.body.ty(expr) == TypeId::NEVER => true,
            ExprKind::Call { .. } => self.calls(expr, |callee| callee.never_returns),
            ExprKind::Scope { body, .. } => self.diverges(*body),
            // Anything but a constant may hold a label.
            ExprKind::Sequence(steps) => steps
                .iter()
                .rfind(|step| self.body.kind(**step).as_int().is_none())
                .is_some_and(|step| self.diverges(*step)),
            ExprKind::If { condition, then, otherwise } => {
                match self.body.kind(*condition).as_int() {
                    Some(0) => self.diverges(*otherwise) && !self.body.has_label(*then),
                    _ => self.diverges(*then) && self.diverges(*otherwise),
                }
            }
            _ => false,
        }
    }
}

impl OpenBody {
    /// Whether the value comes through an `if` whose branches differ in type.
    pub(super) fn has_unlike_branches(&self, value: ExprId) -> bool {
        let last = self.last_step(value);
        match *self.kind(last) {
            _ if matches!(self.note(last), Some(Note::Branches(_))) => true,
            ExprKind::Scope { body, .. } => self.has_unlike_branches(body),
            ExprKind::If { then, otherwise, .. } => {
                self.has_unlike_branches(then) || self.has_unlike_branches(otherwise)
            }
            _ => false,
        }
    }

    fn has_label(&self, expr: ExprId) -> bool {
        let mut found = false;
        self.tree.walk(expr, |inner| found |= matches!(inner.kind, ExprKind::Label(_)));
        found
    }
}
