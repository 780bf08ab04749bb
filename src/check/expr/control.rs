//! Sequences, branches, jumps and returns.

use super::CoreForm;
use crate::check::body::OpenBody;
use crate::check::body::{Exit, Loop};
use crate::check::problem::Problem;
use crate::check::{Builder, Checker, Report};
use crate::form::Form;
use crate::hygiene::Context;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Checker {
    /// Checks a form whose value nobody wants.
    fn statement(&mut self, form: &Form) -> ExprId {
        self.full_expression(|checker| {
            let value = checker.expr(form, None);
            checker.builder().discard(value)
        })
    }

    pub(super) fn block(&mut self, forms: &[Form], wanted: Option<TypeId>, span: Span) -> ExprId {
        let Some((last, leading)) = forms.split_last() else { return self.body.nothing(span) };
        let mut steps: Exprs = leading.iter().map(|form| self.statement(form)).collect();
        steps.push(self.expr(last, wanted));
        self.body.sequence(&steps, span)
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
                *previous = checker.builder().discard(*previous);
            }
            let is_last = last.is_some_and(|last| std::ptr::eq(last, inner));
            steps.push(checker.expr(inner, wanted.filter(|_| is_last)));
        });
        self.body.sequence(&steps, form.span)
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
                    None => checker.builder().decay_variable(value),
                }
            })
        });
        let (first, second) = (self.body.ty(then), self.body.ty(otherwise));
        let (ty, then, otherwise) = match (first, second) {
            (TypeId::ERROR, _) | (_, TypeId::ERROR) => return None,
            (TypeId::NEVER, ty) | (ty, TypeId::NEVER) => (ty, then, otherwise),
            _ if self.typing().is_compatible(second, first) => (first, then, otherwise),
            _ if self.typing().is_compatible(first, second) => (second, then, otherwise),
            _ => (TypeId::VOID, self.builder().discard(then), self.builder().discard(otherwise)),
        };
        Some(self.body.add(ExprKind::If { condition, then, otherwise }, ty.unqualified(), span))
    }

    /// `(label NAME)` is an `int` expression, so that a loop can end a function that returns one.
    pub(super) fn label(&mut self, name: &Form, span: Span) -> Option<ExprId> {
        let name = self.label_name(name)?;
        let steps = [
            self.body.add(ExprKind::Label(name), TypeId::VOID, span),
            self.body.int(0, TypeId::INT, span),
        ];
        Some(self.body.sequence(&steps, span))
    }

    pub(super) fn label_name(&mut self, form: &Form) -> Option<Symbol> {
        let name = self.reference("a label's name", form)?;
        // The library's macros generate the labels that a caller's code could meet.
        Some(if name.context == Context::LIBRARY {
            name.symbol
        } else {
            self.names.hygiene.mark(name)
        })
    }

    /// `(loop-body BREAK-LABEL CONTINUE-LABEL FORM...)`
    pub(super) fn loop_body(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let on_break = self.label_name(&operands[0])?;
        let on_continue = self.label_name(&operands[1])?;
        self.body.loops.push(Loop { on_break, on_continue });
        let body = self.in_other_environment(|checker| {
            checker.scoped(|checker| checker.block(&operands[2..], None, span))
        });
        self.body.loops.pop();
        Some(body)
    }

    /// `(return [VALUE])`
    pub(super) fn explicit_return(&mut self, value: Option<&Form>, span: Span) -> ExprId {
        let Some(form) = value else { return self.body.return_nothing(span) };
        let (Exit::Value(ty) | Exit::Retval(ty) | Exit::Constant(ty)) = self.body.exit;
        let value = self.value_of_type(form, ty);
        self.builder().return_value(value, span)
    }

    /// A procedure's forms, returning the last one's value.
    pub(in crate::check) fn body_with_return(
        &mut self,
        forms: &[Form],
        is_main: bool,
        span: Span,
    ) -> ExprId {
        let result = match self.body.exit {
            Exit::Value(ty) if ty != TypeId::VOID => Some(ty),
            _ => None,
        };
        let body = self.block(forms, result, span);
        let end = forms.last().map_or(span, |last| last.span);
        let body = match (self.body.ty(body), result) {
            (TypeId::NEVER, _) => return body,
            (_, None) => self.builder().discard(body),
            (TypeId::VOID, Some(_)) if is_main => body,
            // An `if` whose other branch has no value, such as a call to `exit`.
            (TypeId::VOID, Some(ty)) => self.builder().map_tails(body, &mut |builder, tail| {
                if builder.typing().is_compatible(builder.body.ty(tail), ty) {
                    builder.return_value(tail, end)
                } else {
                    tail
                }
            }),
            (_, Some(ty)) => {
                let last = self.body.span(self.body.last_step(body));
                let value = self.builder().convert_at(body, ty, last);
                return self.builder().return_value(value, end);
            }
        };
        let steps = [body, self.body.return_nothing(end)];
        self.body.sequence(&steps, span)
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
            CoreForm::VaStart if !self.body.variadic => {
                return self.error(span, Problem::NotVariadic).none();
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
                    return self
                        .error(operands[1].span, Problem::ArrayInSignature("an argument"))
                        .none();
                }
                let passed = self.body.add(ExprKind::VaArg(list), self.typing().promoted(ty), span);
                return Some(if self.body.ty(passed) == ty {
                    passed
                } else {
                    self.body.add(ExprKind::Cast(passed), ty, span)
                });
            }
        };
        Some(self.body.add(kind, ty, span))
    }

    fn list_pointer(&mut self, form: &Form) -> Option<ExprId> {
        let pointer = self.pointer(form)?;
        match self.typing().pointee(pointer).unqualified() {
            TypeId::VOID | TypeId::VA_LIST => Some(pointer),
            _ => self
                .error(
                    form.span,
                    Problem::WrongKindOfValue {
                        wanted: "a pointer to a `va-list`",
                        found: self.body.ty(pointer),
                    },
                )
                .none(),
        }
    }
}

impl Builder<'_> {
    /// `(break)` and `(continue)`
    pub(super) fn leave_iteration(&mut self, core: CoreForm, span: Span) -> Option<ExprId> {
        match (self.body.loops.last(), core) {
            (Some(innermost), CoreForm::Break) => Some(self.body.jump(innermost.on_break, span)),
            (Some(innermost), _) => Some(self.body.jump(innermost.on_continue, span)),
            (None, CoreForm::Break) => self.error(span, Problem::OutsideLoop(sym::BREAK)).none(),
            (None, _) => self.error(span, Problem::OutsideLoop(sym::CONTINUE)).none(),
        }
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
                let slot = self.local_address(LocalId::new(0), span);
                let address = self.load(slot, span);
                if matches!(exit, Exit::Retval(_)) {
                    self.assign(address, value, span)
                } else {
                    self.initialise(address, value)
                }
            }
        };
        let steps = [step, self.body.return_nothing(span)];
        self.body.sequence(&steps, span)
    }
}

impl OpenBody {
    pub(super) fn jump(&mut self, label: Symbol, span: Span) -> ExprId {
        self.add(ExprKind::Goto { label, cleanups: Exprs::new() }, TypeId::NEVER, span)
    }

    /// Inside a loop, `(break)` and `(continue)` are the loop's, whatever else has those names.
    pub(super) fn loop_claims(&self, core: CoreForm) -> bool {
        matches!(core, CoreForm::Break | CoreForm::Continue) && !self.loops.is_empty()
    }

    /// Leaves without a value. A function that owes one gives zero, never whatever a register held.
    fn return_nothing(&mut self, span: Span) -> ExprId {
        let value = match self.exit {
            Exit::Value(ty) if ty != TypeId::VOID => Some(self.add(ExprKind::Zero, ty, span)),
            _ => None,
        };
        self.add(ExprKind::Return { value, cleanups: Exprs::new() }, TypeId::NEVER, span)
    }
}
