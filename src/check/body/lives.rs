//! Where the lives of variables and temporaries end: each `Scope` of the tree is made here.

use std::mem;

use super::{Note, OpenBody, Unscoped};
use crate::check::{Builder, Checker};
use crate::ir::*;

impl Checker {
    /// Runs `check` in a new scope of names, and ends the lives of its variables after it.
    pub(in crate::check) fn scoped(&mut self, check: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let outer = mem::take(&mut self.body.unscoped);
        let first_local = LocalId::new(self.body.tree.locals.len());
        let body = self.in_frame(check);
        let inner = mem::replace(&mut self.body.unscoped, outer);
        if inner == Unscoped::default() {
            return body;
        }
        self.builder().move_dying_locals(body, first_local);
        let scope = self.body.enclose(body);
        if inner.temporaries + inner.with_destructors == 0 && self.body.is_place(body) {
            self.body.notes.insert(scope, Note::Place(self.body.last_step(body)));
        }
        scope
    }

    /// Runs `check`, and ends the lives of its temporaries after it.
    pub(in crate::check) fn full_expression(
        &mut self,
        check: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let before = self.body.unscoped;
        let expr = check(self);
        self.body.end_temporaries(before, expr)
    }
}

impl Builder<'_> {
    /// Rewrites a branch of an `if`. Temporaries that this adds end with the branch, since they do
    /// not exist when the other one is taken.
    pub(in crate::check) fn rewrite_branch(
        &mut self,
        rewrite: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let before = self.body.unscoped;
        let branch = rewrite(self);
        self.body.end_temporaries(before, branch)
    }
}

impl OpenBody {
    /// Ends the lives of the temporaries made since `before`. New variables outlast them.
    pub(in crate::check) fn end_temporaries(&mut self, before: Unscoped, expr: ExprId) -> ExprId {
        let after = self.unscoped;
        if after.temporaries == before.temporaries {
            return expr;
        }
        if after.named != before.named {
            return self.end_last_temporaries(expr);
        }
        self.unscoped = before;
        self.enclose(expr)
    }

    /// Encloses the steps of a statement that come after its last definition.
    fn end_last_temporaries(&mut self, expr: ExprId) -> ExprId {
        if !self.declares_variable(expr) {
            return self.enclose(expr);
        }
        let mut kind = self.kind(expr).clone();
        let last = match &mut kind {
            ExprKind::Sequence(steps) => {
                steps.iter_mut().rfind(|step| self.kind(**step).as_int().is_none())
            }
            ExprKind::Init { value, .. } | ExprKind::Store { value, .. } => Some(value),
            _ => None,
        };
        let Some(last) = last else { return expr };
        *last = self.end_last_temporaries(*last);
        self.add(kind, self.ty(expr), self.span(expr))
    }

    fn declares_variable(&self, expr: ExprId) -> bool {
        match self.kind(expr) {
            ExprKind::Scope { .. } => false,
            ExprKind::Declare { .. } if !matches!(self.note(expr), Some(Note::Temporary)) => true,
            kind => kind.children().into_iter().any(|child| self.declares_variable(child)),
        }
    }

    fn enclose(&mut self, body: ExprId) -> ExprId {
        self.add(ExprKind::Scope { body, cleanups: Exprs::new() }, self.ty(body), self.span(body))
    }
}
