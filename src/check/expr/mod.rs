//! Expressions: which kind a form is, and the simplest kinds.

mod branches;
mod control;
mod core_form;
mod literals;
mod memory;
mod returns;

pub(super) use self::core_form::{CoreForm, Standing};
use super::body::Storage;
use super::expand::Step;
use super::problem::Problem;
use super::{Binding, Builder, Checker, Lookup, Report};
use crate::form::{Form, FormKind, Name};
use crate::hygiene::{Context, Home};
use crate::ir::*;
use crate::reader::literal;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Checker {
    /// Checks an expression. `wanted` only guides literals: the result may have any type.
    pub(super) fn expr(&mut self, form: &Form, wanted: Option<TypeId>) -> ExprId {
        let checked = match &form.kind {
            FormKind::Atom(symbol) => self
                .atom(Name { symbol: *symbol, context: form.context(), span: form.span }, wanted),
            FormKind::List(items) => self
                .reuse(form, wanted)
                .or_else(|| self.descend(form.span, |checker| checker.list(form, items, wanted))),
        };
        let expr = checked.unwrap_or_else(|| self.builder().poison(form.span));
        self.record_type(form, expr);
        expr
    }

    /// Checks an expression that has to give a value of this type.
    pub(super) fn value_of_type(&mut self, form: &Form, ty: TypeId) -> ExprId {
        let value = self.expr(form, Some(ty));
        self.builder().convert_at(value, ty, form.span)
    }

    /// Checks an expression. `None` if its type is unknown because of an error.
    fn operand(&mut self, form: &Form) -> Option<ExprId> {
        Some(self.expr(form, None)).filter(|expr| self.body.ty(*expr) != TypeId::ERROR)
    }

    /// The expression that a macro call became.
    pub(super) fn expansion(
        &mut self,
        step: Step,
        span: Span,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        match step {
            Step::Became(result) => Some(self.expr(&result, wanted)),
            Step::Vanished => Some(self.body.nothing(span)),
            Step::Failed | Step::NotMacro => None,
        }
    }

    fn atom(&mut self, name: Name, wanted: Option<TypeId>) -> Option<ExprId> {
        let Name { symbol: text, span, .. } = name;
        match literal::parse(text.as_str()) {
            Some(Ok(literal)) => self.literal(literal, text, span, wanted),
            Some(Err(message)) => self.error(span, Problem::MalformedLiteral(message)).none(),
            None if matches!(text, sym::TRUE | sym::FALSE) => {
                Some(self.body.int((text == sym::TRUE).into(), TypeId::BOOL, span))
            }
            None => match self.find_variable(name) {
                Some(binding) => self.builder().variable(binding, span),
                None => self.call_for(name, wanted),
            },
        }
    }

    /// The value of a name that is no variable, if it stands for a call.
    fn call_for(&mut self, name: Name, wanted: Option<TypeId>) -> Option<ExprId> {
        let function = self.lookup().bindings(name).find_map(|binding| match binding {
            Binding::ResultOf(function) => Some(function),
            _ => None,
        });
        let Some(function) = function else { return self.no_variable(name) };
        let head = Form::atom(function, name.span).with_context(Context::Open(Home::Library));
        Some(self.expr(&Form::list([head], name.span), wanted))
    }

    pub(super) fn find_variable(&mut self, name: Name) -> Option<Binding> {
        let is_variable = |lookup: Lookup, binding| lookup.variable_type(binding).is_some();
        let found = self.resolve(name, is_variable).or_else(|| {
            // A user's macro may rebuild a name that a library macro passed it.
            let marked = self.names.hygiene.marked(Name { context: Context::LIBRARY, ..name })?;
            self.resolve(Name::plain(marked, name.span), is_variable)
        });
        match found {
            Some(Binding::Local(index)) => self.names.history.note_variable(name.symbol, index),
            _ => self.names.history.note(name.symbol),
        }
        found
    }

    fn no_variable(&mut self, written: Name) -> Option<ExprId> {
        let Name { symbol: name, span, .. } = written;
        let problem = self.lookup().bindings(written).find_map(|binding| match binding {
            Binding::Local(index) => Some(Problem::OuterVariable {
                name,
                defined: self.body.variables[index as usize].span,
            }),
            Binding::Procedure(_) if !self.names.has_failed(name) => {
                Some(Problem::ProcedureAsValue(name))
            }
            _ => None,
        });
        if let Some(problem) = problem {
            return self.error(span, problem).none();
        }
        self.error_unknown("variable", written);
        None
    }

    fn list(&mut self, form: &Form, items: &[Form], wanted: Option<TypeId>) -> Option<ExprId> {
        let Some(first) = items.first() else {
            return self.error(form.span, Problem::EmptyList).none();
        };
        let Some(head) = first.as_name() else {
            return self.list_with_list_head(form, items, wanted);
        };
        if let Some(core) = CoreForm::named(head.symbol) {
            return match core.standing() {
                Standing::Reserved => self.core_form(core, form, wanted),
                _ if items.len() == 1 && self.body.loop_claims(core) => {
                    self.core_form(core, form, wanted)
                }
                Standing::Overloadable if self.lookup().overloads_core_form(head) => {
                    self.overloaded_core_form(core, form, wanted)
                }
                Standing::Extension if self.lookup().hides_extension(head) => {
                    self.call(form, wanted)
                }
                Standing::Overloadable | Standing::Extension => self.core_form(core, form, wanted),
            };
        }
        if self.lookup().means_name_form(head) {
            return Some(self.name_form_as_expression(form, wanted));
        }
        match wanted {
            Some(ty) if head.symbol == sym::ARRAY && self.program.types.elements(ty).is_some() => {
                self.array_literal(form, ty)
            }
            _ => self
                .named_struct_literal(head, items, form.span)
                .unwrap_or_else(|| self.call(form, wanted)),
        }
    }

    /// `((MEMBER VALUE)...)`, `((MACRO ...) OPERAND...)` or `(EXPRESSION ARGUMENT...)`.
    fn list_with_list_head(
        &mut self,
        form: &Form,
        items: &[Form],
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        if let Some(ty) = wanted.filter(|ty| self.lookup().is_member_list(items, *ty)) {
            return self.struct_literal(ty, items, form.span);
        }
        let head = self.expand_until(&items[0], |head| CoreForm::named(head).is_some())?;
        match head.as_atom() {
            Some(_) => {
                Some(self.expr(&Form::list([&[head], &items[1..]].concat(), form.span), wanted))
            }
            None => self.call_value(&head, form, wanted),
        }
    }

    pub(super) fn core_form(
        &mut self,
        core: CoreForm,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        use CoreForm::*;
        let (count, usage) = core.shape();
        let (operands, span) = (self.operands(form, count, usage)?, form.span);
        match core {
            Def => self.def(form),
            Do => Some(self.block(operands, wanted, span)),
            NewScope => Some(self.scoped(|checker| checker.block(operands, wanted, span))),
            If => self.conditional(operands, wanted, span),
            Label => self.label(&operands[0], span),
            Goto => self.label_name(&operands[0]).map(|label| self.body.jump(label, span)),
            Return => Some(self.explicit_return(operands.first(), span)),
            LoopBody => self.loop_body(operands, span),
            Break | Continue => self.builder().leave_iteration(core, span),
            IfTarget => {
                let step = self.if_target(form, operands);
                self.expansion(step, span, wanted)
            }
            Function => self.anonymous_function(form),
            Funcall => self.funcall(operands, span),
            Quote => self.quote(&operands[0], span),
            Core => self.bare_core_form(operands, span, wanted),
            Setv | ReadElement | ReadMember | MemberVia | ReadMemberVia => Some(
                self.expr(&shorthand(core, form.as_list()?[0].context(), operands, span), wanted),
            ),
            Setf => self.setf(operands, span),
            Dereference => self.dereference(&operands[0], span),
            AddressOf => self.address_of(operands, wanted, span),
            Element => self.element(operands, span),
            Member => self.member(operands, span),
            Move => self.moved(&operands[0]),
            Cast => {
                let (value, to) = (self.operand(&operands[0]), self.parse_type(&operands[1]));
                self.builder().cast(value?, to?, span)
            }
            ArrayOf => self.typed_array_literal(operands, span),
            Null => self.is_null(&operands[0], span),
            NullPointer => self.null_pointer(&operands[0], span),
            SizeOf => self
                .measured_type(&operands[0])
                .map(|ty| self.body.add(ExprKind::SizeOf(ty), TypeId::SIZE, span)),
            AlignmentOf => self
                .measured_type(&operands[0])
                .map(|ty| self.body.add(ExprKind::AlignOf(ty), TypeId::SIZE, span)),
            OffsetOf => self.offset_of(operands, span),
            PointerEqual => self.compare_pointers(operands, BinaryOp::Equal, span),
            PointerLess => self.compare_pointers(operands, BinaryOp::Less, span),
            PointerGreater => self.compare_pointers(operands, BinaryOp::Greater, span),
            PointerAdd => self.pointer_arithmetic(operands, BinaryOp::Add, span),
            PointerSubtract => self.pointer_arithmetic(operands, BinaryOp::Subtract, span),
            VaStart | VaEnd | VaArg | VaCopy => self.variadic_access(core, operands, span),
            InitAt => self.init_at(operands, span),
            DestroyAt => self.destroy_at(&operands[0], span),
            // What these calls mean for a type that has no such function.
            Init => {
                let value = self.operand(&operands[0])?;
                let success = self.builder().init_by_parts(value, span);
                Some(if wanted == Some(TypeId::BOOL) {
                    success
                } else {
                    self.body.effects(&[success], span)
                })
            }
            Destroy => {
                self.operand(&operands[0]).map(|value| self.builder().destroy_by_parts(value, span))
            }
        }
    }

    /// `(core NAME OPERAND...)`: the form, whatever overloads it.
    fn bare_core_form(
        &mut self,
        operands: &[Form],
        span: Span,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let form = Form::list(operands, span);
        match operands[0].as_atom().and_then(CoreForm::named) {
            Some(CoreForm::Setf) => self.bare_setf(&form),
            Some(core) => self.core_form(core, &form, wanted),
            None => self.expected("the name of a core form", &operands[0]),
        }
    }
}

impl Builder<'_> {
    pub(super) fn variable(&mut self, binding: Binding, span: Span) -> Option<ExprId> {
        let ty = self.lookup().variable_type(binding).filter(|ty| *ty != TypeId::ERROR)?;
        let storage = match binding {
            Binding::Local(index) => self.body.variables[index as usize].storage,
            Binding::Global(id) => Storage::Global(id),
            _ => return None,
        };
        let kind = match storage {
            Storage::Local(local) => {
                self.body.usage.mark_used(local);
                self.body.mentions_retval |= local.index() == 0;
                ExprKind::Local(local)
            }
            Storage::Global(global) => ExprKind::Global(global),
        };
        let pointer = self.pointer_to(ty);
        let address = self.body.add(kind, pointer, span);
        Some(self.body.add(ExprKind::Load(address), ty, span))
    }
}

impl Lookup<'_> {
    /// The type of a variable that the current procedure can use.
    pub(super) fn variable_type(self, binding: Binding) -> Option<TypeId> {
        match binding {
            Binding::Local(index) if self.body.can_reach(index) => {
                Some(self.body.variables[index as usize].ty)
            }
            Binding::Global(id) => Some(self.program[id].ty),
            _ => None,
        }
    }
}

/// What `setv`, `@$`, `@:`, `:@` and `@:@` stand for.
fn shorthand(core: CoreForm, context: Context, operands: &[Form], span: Span) -> Form {
    let (first, second) = (operands[0].clone(), operands[1].clone());
    let unary = |head: Symbol, operand: Form, span: Span| {
        Form::list([Form::atom(head, span).with_context(context), operand], span)
    };
    let binary = |head: Symbol, first: Form| {
        Form::list([Form::atom(head, span).with_context(context), first, second], span)
    };
    let inner = first.span;
    match core {
        CoreForm::Setv => binary(sym::SETF, unary(sym::HASH, first, inner)),
        CoreForm::ReadElement => unary(sym::AT, binary(sym::DOLLAR, first), span),
        CoreForm::ReadMember => unary(sym::AT, binary(sym::MEMBER, first), span),
        CoreForm::MemberVia => binary(sym::MEMBER, unary(sym::AT, first, inner)),
        _ => unary(sym::AT, binary(sym::MEMBER, unary(sym::AT, first, inner)), span),
    }
}
