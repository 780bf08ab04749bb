//! `requires-explicit-init`, for a type and for the structs and arrays that hold it.
//!
//! A holder with no value may still have the member set up by hand, so it is judged only when its
//! procedure is whole.

use super::table::HookSet;
use crate::check::problem::{Problem, ValueNeed};
use crate::check::{Builder, Report, Typing};
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::*;
use crate::source::Span;

/// A variable that was given no value, with a part that requires one.
#[derive(Clone, Copy)]
pub(super) struct Unset {
    local: LocalId,
    part: TypeId,
    /// The part's destructor would run on memory that nothing has written.
    is_fatal: bool,
    span: Span,
}

impl Builder<'_> {
    /// Checks that a variable can do without a value.
    pub(in crate::check) fn require_default(&mut self, local: LocalId, span: Span) {
        let ty = self.body.tree[local].ty;
        if self.hook(Hook::RequiresExplicitInit, ty).is_some() {
            self.error(span, Problem::NeedsValue(ValueNeed::ExplicitInit(ty)));
        } else if let Some((part, is_fatal)) = self.part_that_needs_value(ty) {
            self.body.objects.unset.push(Unset { local, part, is_fatal, span });
        }
    }

    fn part_that_needs_value(&mut self, ty: TypeId) -> Option<(TypeId, bool)> {
        if !self.parts_involve(HookSet::of(Hook::RequiresExplicitInit), ty)
            || self.hook(Hook::Init, ty).is_some()
        {
            return None;
        }
        let destroys_parts = self.hook(Hook::Destroy, ty).is_none();
        let found = self.typing().part_types(ty).into_iter().filter_map(|part| {
            if self.hook(Hook::RequiresExplicitInit, part).is_none() {
                return self.part_that_needs_value(part);
            }
            let is_set_up = self.involves(HookSet::of(Hook::Init), part);
            Some((part.unqualified(), !is_set_up && self.has_destructor(part)))
        });
        let (part, is_fatal) = found.max_by_key(|(_, is_fatal)| *is_fatal)?;
        Some((part, is_fatal && destroys_parts))
    }

    /// Reports the variables whose parts nothing below `root` can have set up.
    pub(in crate::check) fn check_unset_parts(&mut self, root: ExprId) {
        for unset in std::mem::take(&mut self.body.objects.unset) {
            if !self.typing().is_never_set(unset, root) {
                continue;
            }
            let Unset { local, part, span, .. } = unset;
            let holder = self.body.tree[local].ty;
            if unset.is_fatal {
                self.error(span, Problem::NeedsValue(ValueNeed::ExplicitPart { holder, part }));
            } else if self.sources.is_user_text(span) {
                let part = self.program.types.display(part);
                let message = format!("the `{part}` in this variable is never given a value");
                let warning = Diagnostic::warning(Warning::UnsetVariable, span, message)
                    .note(format!("`requires-explicit-init` is declared for `{part}`"));
                self.diagnostics.warn(warning);
            }
        }
    }
}

impl Typing<'_> {
    fn is_never_set(self, Unset { local, part, .. }: Unset, root: ExprId) -> bool {
        let is_inside = |address| {
            let whole = self.enclosing_addresses(address).last().map(|whole| self.body.kind(whole));
            matches!(whole, Some(ExprKind::Local(found)) if *found == local)
        };
        let (mut is_declared, mut pending) = (false, vec![root]);
        while let Some(expr) = pending.pop() {
            match *self.body.kind(expr) {
                ExprKind::Declare { local: declared, .. } if declared == local => {
                    is_declared = true
                }
                ExprKind::Load(address) if is_inside(address) => {}
                _ if is_inside(expr) => {
                    let mut around = self.enclosing_addresses(expr);
                    if self.holds(self.pointee(expr), part)
                        || around.any(|address| self.pointee(address).unqualified() == part)
                    {
                        return false;
                    }
                }
                ref kind => pending.extend(kind.children()),
            }
        }
        is_declared
    }

    fn holds(self, whole: TypeId, part: TypeId) -> bool {
        whole.unqualified() == part
            || self.part_types(whole).into_iter().any(|inner| self.holds(inner, part))
    }
}
