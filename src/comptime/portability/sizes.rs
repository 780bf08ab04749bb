//! Uses of `sizeof` that have the same effect on the host as on the target, whatever the size.

use rustc_hash::FxHashSet;

use super::rewriter::Rewriter;
use crate::ir::{BinaryOp, ExprId, ExprKind, TypeId};

impl Rewriter<'_> {
    pub fn portable_sizes(&self) -> FxHashSet<ExprId> {
        let mut found = FxHashSet::default();
        for expr in &self.body.exprs {
            match expr.kind {
                ExprKind::Binary(BinaryOp::Divide, whole, part)
                    if self.counts_elements(whole, part) =>
                {
                    found.extend([whole, part]);
                }
                ExprKind::Call { callee, ref arguments }
                    if self.covers_objects(callee, arguments) =>
                {
                    found.insert(arguments[2]);
                }
                _ => {}
            }
        }
        found
    }

    /// `(/ (sizeof ARRAY) (sizeof ELEMENT))`
    fn counts_elements(&self, whole: ExprId, part: ExprId) -> bool {
        let Some((whole, part)) = self.measured(whole).zip(self.measured(part)) else {
            return false;
        };
        let element = |ty: &TypeId| Some(self.types.elements(*ty)?.0.unqualified());
        std::iter::successors(Some(whole), element).any(|ty| ty == part)
    }

    /// Whether the call copies one whole object to another of its type, or sets one to zero.
    fn covers_objects(&self, callee: ExprId, arguments: &[ExprId]) -> bool {
        let (ExprKind::Function(id), &[to, second, size]) = (&self.body[callee].kind, arguments)
        else {
            return false;
        };
        let Some(ty) = self.measured(size).filter(|_| self.program[*id].body.is_none()) else {
            return false;
        };
        self.points_to(to, ty)
            && match self.program[*id].header.symbol.as_str() {
                "memcpy" | "memmove" => self.points_to(second, ty),
                "memset" => self.body[second].kind.as_int() == Some(0),
                _ => false,
            }
    }

    fn measured(&self, size: ExprId) -> Option<TypeId> {
        let ExprKind::SizeOf(ty) = self.body[size].kind else { return None };
        Some(ty.unqualified())
    }

    /// Whether the pointer, before some of its casts, points to the type.
    fn points_to(&self, pointer: ExprId, ty: TypeId) -> bool {
        self.types.pointee(self.body[pointer].ty).is_some_and(|it| it.unqualified() == ty)
            || matches!(self.body[pointer].kind, ExprKind::Cast(from) if self.points_to(from, ty))
    }
}
