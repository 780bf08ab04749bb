//! Sequences, branches, jumps and returns.

use super::CoreForm;
use crate::check::Checker;
use crate::check::problem::Problem;
use crate::check::procedure::{Exit, Loop};
use crate::form::Form;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Checker {
    /// Checks a form whose value nobody wants.
    fn statement(&mut self, form: &Form) -> ExprId {
        self.full_expression(|checker| {
            let value = checker.expr(form, None);
            checker.discard(value)
        })
    }

    pub(super) fn block(&mut self, forms: &[Form], wanted: Option<TypeId>, span: Span) -> ExprId {
        let Some((last, leading)) = forms.split_last() else { return self.nothing(span) };
        let mut steps: Exprs = leading.iter().map(|form| self.statement(form)).collect();
        steps.push(self.expr(last, wanted));
        self.sequence(&steps, span)
    }

    /// `using-namespace`, `include` and the like, with the value of the last form inside.
    pub(super) fn name_form_as_expression(
        &mut self,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> ExprId {
        let last = form.as_list().and_then(<[Form]>::last);
        let mut steps = Exprs::new();
        self.name_form(form, &mut |checker, inner| {
            if let Some(previous) = steps.last_mut() {
                *previous = checker.discard(*previous);
            }
            let is_last = last.is_some_and(|last| std::ptr::eq(last, inner));
            steps.push(checker.expr(inner, wanted.filter(|_| is_last)));
        });
        self.sequence(&steps, form.span)
    }

    /// `(if CONDITION THEN ELSE)`
    pub(super) fn conditional(
        &mut self,
        operands: &[Form],
        wanted: Option<TypeId>,
        span: Span,
    ) -> Option<ExprId> {
        let condition =
            self.full_expression(|checker| checker.value_of_type(&operands[0], TypeId::BOOL));
        let [then, otherwise] = [&operands[1], &operands[2]].map(|branch| {
            self.scoped(|checker| {
                let value = checker.expr(branch, wanted);
                match wanted.and_then(|ty| checker.program.types.elements(ty)) {
                    Some(_) => value,
                    None => checker.decay_variable(value),
                }
            })
        });
        let (first, second) = (self.ty(then), self.ty(otherwise));
        let (ty, then, otherwise) = match (first, second) {
            (TypeId::ERROR, _) | (_, TypeId::ERROR) => return None,
            (TypeId::NEVER, ty) | (ty, TypeId::NEVER) => (ty, then, otherwise),
            _ if self.is_compatible(second, first) => (first, then, otherwise),
            _ if self.is_compatible(first, second) => (second, then, otherwise),
            _ => (TypeId::VOID, self.discard(then), self.discard(otherwise)),
        };
        Some(self.add(ExprKind::If { condition, then, otherwise }, ty.unqualified(), span))
    }

    /// `(label NAME)` is an `int` expression, so that a loop can end a function that returns one.
    pub(super) fn label(&mut self, name: &Form, span: Span) -> Option<ExprId> {
        let name = self.name("a label's name", name)?;
        let steps =
            [self.add(ExprKind::Label(name), TypeId::VOID, span), self.int(0, TypeId::INT, span)];
        Some(self.sequence(&steps, span))
    }

    pub(super) fn jump(&mut self, label: Symbol, span: Span) -> ExprId {
        self.add(ExprKind::Goto { label, cleanups: Exprs::new() }, TypeId::NEVER, span)
    }

    /// `(loop-body BREAK-LABEL CONTINUE-LABEL FORM...)`
    pub(super) fn loop_body(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let on_break = self.name("a label's name", &operands[0])?;
        let on_continue = self.name("a label's name", &operands[1])?;
        self.procedure.loops.push(Loop { on_break, on_continue });
        let body = self.in_other_environment(|checker| {
            checker.scoped(|checker| checker.block(&operands[2..], None, span))
        });
        self.procedure.loops.pop();
        Some(body)
    }

    /// Inside a loop, `(break)` and `(continue)` are the loop's, whatever else has those names.
    pub(super) fn loop_claims(&self, core: CoreForm) -> bool {
        matches!(core, CoreForm::Break | CoreForm::Continue) && !self.procedure.loops.is_empty()
    }

    /// `(break)` and `(continue)`
    pub(super) fn leave_iteration(&mut self, core: CoreForm, span: Span) -> Option<ExprId> {
        match (self.procedure.loops.last(), core) {
            (Some(innermost), CoreForm::Break) => Some(self.jump(innermost.on_break, span)),
            (Some(innermost), _) => Some(self.jump(innermost.on_continue, span)),
            (None, CoreForm::Break) => self.refuse(span, Problem::OutsideLoop(sym::BREAK)),
            (None, _) => self.refuse(span, Problem::OutsideLoop(sym::CONTINUE)),
        }
    }

    /// `(return [VALUE])`
    pub(super) fn explicit_return(&mut self, value: Option<&Form>, span: Span) -> ExprId {
        let Some(form) = value else { return self.return_nothing(span) };
        let (Exit::Value(ty) | Exit::Retval(ty) | Exit::Constant(ty)) = self.procedure.exit;
        let value = self.value_of_type(form, ty);
        self.return_value(value, span)
    }

    /// A procedure's forms, returning the last one's value.
    pub(in crate::check) fn body_with_return(
        &mut self,
        forms: &[Form],
        is_main: bool,
        span: Span,
    ) -> ExprId {
        let result = match self.procedure.exit {
            Exit::Value(ty) if ty != TypeId::VOID => Some(ty),
            _ => None,
        };
        let body = self.block(forms, result, span);
        let end = forms.last().map_or(span, |last| last.span);
        let body = match (self.ty(body), result) {
            (TypeId::NEVER, _) => return body,
            (_, None) => self.discard(body),
            (TypeId::VOID, Some(_)) if is_main => body,
            // An `if` whose other branch has no value, such as a call to `exit`.
            (TypeId::VOID, Some(ty)) => self.map_tails(body, &mut |checker, tail| {
                if checker.is_compatible(checker.ty(tail), ty) {
                    checker.return_value(tail, end)
                } else {
                    tail
                }
            }),
            (_, Some(ty)) => {
                let value = self.convert_at(body, ty, self.span(self.last_step(body)));
                return self.return_value(value, end);
            }
        };
        let steps = [body, self.return_nothing(end)];
        self.sequence(&steps, span)
    }

    /// Returns a value that already has the right type.
    pub(in crate::check) fn return_value(&mut self, value: ExprId, span: Span) -> ExprId {
        self.move_dying_locals(value, LocalId::new(0));
        let step = match self.procedure.exit {
            Exit::Value(TypeId::VOID) => value,
            Exit::Value(_) => {
                let value = Some(self.own(value));
                return self.add(
                    ExprKind::Return { value, cleanups: Exprs::new() },
                    TypeId::NEVER,
                    span,
                );
            }
            exit => {
                let slot = self.local_address(LocalId::new(0), span);
                let address = self.load(slot, span);
                if matches!(exit, Exit::Retval(_)) {
                    self.assign(address, value, span)
                } else {
                    self.initialise(address, value)
                }
            }
        };
        let steps = [step, self.return_nothing(span)];
        self.sequence(&steps, span)
    }

    /// Leaves without a value. A function that owes one gives zero, never whatever a register held.
    fn return_nothing(&mut self, span: Span) -> ExprId {
        let value = match self.procedure.exit {
            Exit::Value(ty) if ty != TypeId::VOID => Some(self.add(ExprKind::Zero, ty, span)),
            _ => None,
        };
        self.add(ExprKind::Return { value, cleanups: Exprs::new() }, TypeId::NEVER, span)
    }

    /// `va-start`, `va-arg`, `va-copy` and `va-end`
    pub(super) fn variadic_access(
        &mut self,
        core: CoreForm,
        operands: &[Form],
        span: Span,
    ) -> Option<ExprId> {
        let list = self.list_pointer(&operands[0])?;
        let (kind, ty) = match core {
            CoreForm::VaStart if !self.procedure.variadic => {
                return self.refuse(span, Problem::NotVariadic);
            }
            CoreForm::VaStart => (ExprKind::VaStart(list), TypeId::VOID),
            CoreForm::VaEnd => (ExprKind::VaEnd(list), TypeId::VOID),
            CoreForm::VaCopy => (
                ExprKind::VaCopy { to: list, from: self.list_pointer(&operands[1])? },
                TypeId::VOID,
            ),
            _ => {
                let ty = self.storable_type("an argument", &operands[1])?.unqualified();
                if self.program.types.elements(ty).is_some() {
                    return self.refuse(operands[1].span, Problem::ArrayInSignature("an argument"));
                }
                let passed = self.add(ExprKind::VaArg(list), self.promoted(ty), span);
                return Some(if self.ty(passed) == ty {
                    passed
                } else {
                    self.add(ExprKind::Cast(passed), ty, span)
                });
            }
        };
        Some(self.add(kind, ty, span))
    }

    fn list_pointer(&mut self, form: &Form) -> Option<ExprId> {
        let pointer = self.pointer(form)?;
        match self.pointee(pointer).unqualified() {
            TypeId::VOID | TypeId::VA_LIST => Some(pointer),
            _ => self.refuse(
                form.span,
                Problem::WrongKindOfValue {
                    wanted: "a pointer to a `va-list`",
                    found: self.ty(pointer),
                },
            ),
        }
    }
}
