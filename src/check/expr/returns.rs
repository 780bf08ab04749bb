//! `return`, and the value of a procedure's last form.

use crate::check::body::{Exit, Note, OpenBody};
use crate::check::{Builder, Checker};
use crate::diagnostic::{Diagnostic, Warning};
use crate::form::Form;
use crate::ir::*;
use crate::source::Span;

impl Checker {
    /// `(return [VALUE])`
    pub(super) fn explicit_return(&mut self, value: Option<&Form>, span: Span) -> ExprId {
        let Some(form) = value else {
            if let Some(ty) = self.body.result().filter(|_| self.sources.is_user_text(span)) {
                self.builder().warn_of_zero(TypeId::VOID, ty, span);
            }
            let exit = self.body.return_nothing(span);
            self.body.notes.insert(exit, Note::BareReturn);
            return exit;
        };
        let (Exit::Value(ty) | Exit::Retval(ty) | Exit::Constant(ty)) = self.body.exit;
        let value = self.expr(form, Some(ty));
        let value = self.builder().convert_result(value, ty, form.span);
        self.builder().return_value(value, span)
    }

    /// A procedure's forms, returning the last one's value.
    pub(in crate::check) fn body_with_return(&mut self, forms: &[Form], span: Span) -> ExprId {
        let result = self.body.result();
        let wanted = match self.body.exit {
            Exit::Retval(ty) => Some(ty),
            _ => result,
        };
        let body = self.block(forms, wanted, span);
        let end = forms.last().map_or(span, |last| last.span);
        self.body.never_returns = self.typing().diverges(body)
            && !self
                .body
                .tree
                .exprs
                .iter()
                .any(|expr| matches!(expr.kind, ExprKind::Return { .. }));
        let mut builder = self.builder();
        if let Exit::Retval(ty) = builder.body.exit
            && !builder.body.mentions_retval
        {
            builder.complete_bare_returns(body, ty);
        }

        let (found, typing) = (builder.body.ty(body), builder.typing());
        let body = match (result, builder.body.exit) {
            _ if found == TypeId::NEVER => return body,
            // Nothing else gives it a result.
            (_, Exit::Retval(ty)) if !builder.body.mentions_retval => {
                let mut steps = Exprs::from_slice(&[builder.return_each(body, ty, end)]);
                let address = builder.result_address(end);
                steps.extend(builder.zero_unset_parts(address, end));
                builder.body.effects(&steps, span)
            }
            (None, _) => builder.discard(body),
            (Some(ty), _)
                if found == TypeId::VOID
                    || typing.decays_to(found, ty)
                    || (!typing.is_compatible(found, ty)
                        && builder.body.has_unlike_branches(body)) =>
            {
                builder.return_each(body, ty, end)
            }
            (Some(ty), _) => {
                let last = builder.body.span(builder.body.last_step(body));
                let value = builder.convert_result(body, ty, last);
                return builder.return_value(value, end);
            }
        };
        let steps = [body, self.body.return_nothing(end)];
        self.body.sequence(&steps, span)
    }
}

impl Builder<'_> {
    fn convert_result(&mut self, value: ExprId, ty: TypeId, span: Span) -> ExprId {
        if ty == TypeId::VOID && self.body.has_unlike_branches(value) {
            let value = self.discard(value);
            return self.body.effects(&[value], span);
        }
        self.construct_from(value, ty).unwrap_or_else(|| self.convert_at(value, ty, span))
    }

    /// Gives a result to each `(return)` of a `retval` function that never names `retval`.
    fn complete_bare_returns(&mut self, expr: ExprId, ty: TypeId) {
        if !matches!(self.body.note(expr), Some(Note::BareReturn)) {
            for child in self.body.kind(expr).children() {
                self.complete_bare_returns(child, ty);
            }
            return;
        }
        self.body.notes.remove(&expr);
        let span = self.body.span(expr);
        if self.sources.is_user_text(span) {
            self.warn_of_zero(TypeId::VOID, ty, span);
        }
        let address = self.result_address(span);
        if let Some(zero) = self.zero_unset_parts(address, span) {
            let steps = Exprs::from_slice(&[zero, self.body.return_nothing(span)]);
            self.body.tree[expr].kind = ExprKind::Sequence(steps);
        }
    }

    /// Returns from each branch that has a value of this type. Control passes on from the others.
    fn return_each(&mut self, expr: ExprId, ty: TypeId, end: Span) -> ExprId {
        let (found, span) = (self.body.ty(expr), self.body.span(expr));
        if found == TypeId::ERROR || self.typing().diverges(expr) {
            return self.discard(expr);
        }
        let mut kind = self.body.kind(expr).clone();
        match &mut kind {
            ExprKind::Sequence(steps) if self.body.value_step(expr).is_some() => {
                steps
                    .last_mut()
                    .into_iter()
                    .for_each(|last| *last = self.return_each(*last, ty, end));
            }
            ExprKind::Scope { body, .. } => *body = self.return_each(*body, ty, end),
            ExprKind::If { then, otherwise, .. } => {
                let written = match self.body.note(expr) {
                    Some(Note::Branches(written)) => written,
                    _ => [*then, *otherwise],
                };
                [*then, *otherwise] = written.map(|branch| {
                    self.rewrite_branch(|builder| builder.return_each(branch, ty, end))
                });
            }
            _ if self.typing().is_compatible(found, ty) || self.typing().decays_to(found, ty) => {
                let value = self.convert(expr, ty);
                return self.return_value(value, end);
            }
            _ if let Some(value) = self.construct_from(expr, ty) => {
                return self.return_value(value, end);
            }
            _ => {
                if !self.typing().calls(expr, |callee| callee.is_seen_not_to_return) {
                    self.warn_of_zero(found, ty, span);
                }
                return self.discard(expr);
            }
        }
        self.body.add(kind, TypeId::VOID, span)
    }

    /// `main` may end without a value, as in C, and so also with a `setf`. So may a `retval`
    /// function whose result `init` has set up.
    fn warn_of_zero(&mut self, found: TypeId, wanted: TypeId, span: Span) {
        let is_default = self.body.result().is_none() && self.has_default_value(wanted);
        let is_excused = (self.body.is_main && matches!(found, TypeId::VOID | TypeId::BOOL))
            || (is_default && found == TypeId::VOID);
        if is_excused || !self.sources.is_user_text(self.body.definition) {
            return;
        }
        let types = &self.program.types;
        let (wanted_name, span) =
            (types.display(wanted.unqualified()), self.sources.user_span(span));
        let message = match found {
            TypeId::VOID => {
                format!("this gives no value, so the function returns a zero `{wanted_name}`")
            }
            _ => format!(
                "this gives `{}`, so the function returns a {} `{wanted_name}` instead",
                types.display(found.unqualified()),
                if is_default { "default" } else { "zero" }
            ),
        };
        let is_number = self.typing().is_integer(found) || self.typing().is_float(found);
        let hint = match found {
            _ if is_number
                && (self.typing().is_integer(wanted) || self.typing().is_float(wanted)) =>
            {
                format!("convert it with `(cast ... {wanted_name})`")
            }
            _ => "give the result here, or make the function's result `void`".to_owned(),
        };
        self.diagnostics
            .warn(Diagnostic::warning(Warning::MissingResult, span, message).hint(hint));
    }

    /// Returns a value that already has the right type.
    pub(in crate::check) fn return_value(&mut self, value: ExprId, span: Span) -> ExprId {
        self.move_dying_locals(value, LocalId::new(0));
        let step = match self.body.exit {
            Exit::Value(TypeId::VOID) => value,
            Exit::Value(_) => {
                let value = Some(self.own(value));
                return self.body.add(
                    ExprKind::Return { value, cleanups: Exprs::new() },
                    TypeId::NEVER,
                    span,
                );
            }
            exit => {
                let address = self.result_address(span);
                if matches!(exit, Exit::Retval(_)) {
                    self.assign_result(address, value, span)
                } else {
                    self.initialise(address, value)
                }
            }
        };
        let steps = [step, self.body.return_nothing(span)];
        self.body.sequence(&steps, span)
    }

    fn result_address(&mut self, span: Span) -> ExprId {
        let slot = self.local_address(LocalId::new(0), span);
        self.load(slot, span)
    }
}

impl OpenBody {
    /// The type of the value that every way out owes.
    pub(in crate::check) fn result(&self) -> Option<TypeId> {
        match self.exit {
            Exit::Value(ty) if ty != TypeId::VOID => Some(ty),
            _ => None,
        }
    }

    /// Leaves without a value. A function that owes one gives zero, never whatever a register held.
    fn return_nothing(&mut self, span: Span) -> ExprId {
        let value = self.result().map(|ty| self.add(ExprKind::Zero, ty, span));
        self.add(ExprKind::Return { value, cleanups: Exprs::new() }, TypeId::NEVER, span)
    }
}
