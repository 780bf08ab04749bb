//! Sequences, branches and jumps.

use super::CoreForm;
use crate::check::body::Loop;
use crate::check::body::OpenBody;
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
        let (mut steps, mut before) = (Exprs::new(), self.body.unscoped);
        self.name_form(form, &mut |checker, inner| {
            // An included file's last form is known only when no other follows.
            if let Some(previous) = steps.last_mut() {
                let statement = checker.builder().discard(*previous);
                *previous = checker.body.end_temporaries(before, statement);
            }
            before = checker.body.unscoped;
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
        self.builder().join(condition, [then, otherwise], span)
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
}

impl OpenBody {
    pub(super) fn jump(&mut self, label: Symbol, span: Span) -> ExprId {
        self.add(ExprKind::Goto { label, cleanups: Exprs::new() }, TypeId::NEVER, span)
    }

    /// Inside a loop, `(break)` and `(continue)` are the loop's, whatever else has those names.
    pub(super) fn loop_claims(&self, core: CoreForm) -> bool {
        matches!(core, CoreForm::Break | CoreForm::Continue) && !self.loops.is_empty()
    }
}
