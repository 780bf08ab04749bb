//! Forms that name types.

use super::expand::Step;
use super::problem::Problem;
use super::{Builder, Checker, Report};
use crate::form::{Form, Name};
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

/// A parameter as its function's body sees it.
pub(super) struct Named {
    pub name: Option<Name>,
    pub ty: TypeId,
    pub span: Span,
}

impl Checker {
    pub(super) fn parse_type(&mut self, form: &Form) -> Option<TypeId> {
        match form.as_name() {
            Some(name) => self.named_type(name, form),
            None => self.descend(form.span, |checker| checker.compound_type(form)),
        }
    }

    /// A type whose values can be stored. `what` says what would have it.
    pub(super) fn storable_type(&mut self, what: &'static str, form: &Form) -> Option<TypeId> {
        let ty = self.parse_type(form)?;
        self.builder().require_storable(what, ty, form.span)
    }

    /// Whether a form that failed as a type was surely meant as one.
    pub(super) fn reads_as_type(&mut self, form: &Form) -> bool {
        match (form.as_name(), form.split_call()) {
            (Some(name), _) => {
                !self.query_variable(name)
                    && crate::reader::literal::parse(name.symbol.as_str()).is_none()
                    && !matches!(name.symbol, sym::TRUE | sym::FALSE)
            }
            (_, Some((head, operands))) => {
                is_type_syntax(head.symbol)
                    && operands.len() <= 2
                    && !self.lookup().has_callable(head)
            }
            _ => false,
        }
    }

    fn named_type(&mut self, name: Name, form: &Form) -> Option<TypeId> {
        let found = primitive(name.symbol).or_else(|| self.find_struct(name));
        let found = found.or_else(|| self.find_struct(self.lookup().on_host(name)?));
        if found.is_none() {
            if name.symbol == sym::DEDUCE
                || crate::reader::literal::parse(name.symbol.as_str()).is_some()
            {
                return self.expected("a type", form);
            }
            self.error_unknown("type", name);
        }
        found
    }

    fn compound_type(&mut self, form: &Form) -> Option<TypeId> {
        let Some((name, operands)) = form.split_call() else {
            return self.expected("a type", form);
        };
        let head = name.symbol;
        match head {
            sym::P => {
                let pointee = &self.operands(form, 1..=1, "(p TYPE)")?[0];
                let pointee = self.parse_type(pointee)?;
                Some(self.builder().pointer_to(pointee))
            }
            sym::CONST => {
                let inner = &self.operands(form, 1..=1, "(const TYPE)")?[0];
                self.parse_type(inner).map(TypeId::with_const)
            }
            sym::ARRAY_OF => {
                self.operands(form, 2..=2, "(array-of LENGTH TYPE)")?;
                self.array_type(&operands[0], &operands[1], form.span)
            }
            sym::FN => {
                self.operands(form, 2..=2, "(fn RESULT (PARAMETER...))")?;
                let (signature, _) = self.signature(&operands[0], &operands[1])?;
                Some(self.program.types.function(signature))
            }
            sym::BF => {
                self.operands(form, 2..=2, "(bf TYPE BITS)")?;
                self.bit_field_type(&operands[0], &operands[1])
            }
            sym::STRUCT => self.anonymous_struct(form, head),
            sym::DO if operands.len() == 1 => self.parse_type(&operands[0]),
            _ => self.stepping(form, |checker, step| match step {
                Step::Became(result) => checker.parse_type(&result),
                Step::Failed => None,
                Step::NotMacro if head == sym::UNION => checker.anonymous_struct(form, head),
                Step::NotMacro
                    if !is_type_syntax(head)
                        && !checker.lookup().has_callable(name)
                        && primitive(head).is_none() =>
                {
                    checker.error_unknown("type", Name { span: form.span, ..name });
                    None
                }
                Step::NotMacro | Step::Vanished => checker.expected("a type", form),
            }),
        }
    }

    pub(super) fn array_type(
        &mut self,
        length: &Form,
        element: &Form,
        span: Span,
    ) -> Option<TypeId> {
        let (count, element) =
            (self.constant_integer(length), self.storable_type("an array's element", element));
        let count = match count? {
            count if count < 0 => {
                return self.error(length.span, Problem::NegativeLength(count)).none();
            }
            count => u64::try_from(count).unwrap_or(u64::MAX),
        };
        let ty = self.program.types.array(element?, count);
        self.builder().require_addressable(ty, span)
    }

    fn bit_field_type(&mut self, base: &Form, bits: &Form) -> Option<TypeId> {
        let base_type = self.parse_type(base)?;
        let Type::Int(kind) = *self.program.types.get(base_type) else {
            return self.expected("an integer type", base);
        };
        let most = self.target.int_bits(kind);
        match self.constant_integer(bits)? {
            width if (1..=most.into()).contains(&width) => {
                Some(self.program.types.intern(Type::Bits { base: kind, width: width as u8 }))
            }
            _ => self.error(bits.span, Problem::BadBitWidth { base: base_type, most }).none(),
        }
    }

    /// `RESULT (PARAMETER...)`, where a parameter is `(NAME TYPE)`, a last `...` or a lone `void`.
    pub(super) fn signature(
        &mut self,
        result: &Form,
        parameters: &Form,
    ) -> Option<(Signature, Vec<Named>)> {
        let result = self.result_type(result);
        let forms = self.parameter_forms(parameters)?;
        let (forms, variadic) = match forms.split_last() {
            Some((last, fixed)) if last.as_atom() == Some(sym::ELLIPSIS) => (fixed, true),
            _ => (forms, false),
        };
        let parsed: Vec<_> = forms.iter().map(|form| self.parameter(form)).collect();
        let (parameters, named) = parsed.into_iter().collect::<Option<(Vec<_>, Vec<_>)>>()?;
        let (result, retval) = result?;
        Some((Signature { parameters, result: result.unqualified(), retval, variadic }, named))
    }

    /// The items of a parameter list: none for `(void)`.
    pub(super) fn parameter_forms<'a>(&mut self, list: &'a Form) -> Option<&'a [Form]> {
        let forms = match list.as_list() {
            Some([]) | None => return self.expected("a list of parameters, or `(void)`", list),
            Some(forms) => forms,
        };
        match forms.iter().find(|form| form.as_atom() == Some(sym::VOID)) {
            Some(_) if forms.len() == 1 => Some(&[]),
            Some(void) => self.error(void.span, Problem::MustStandAlone("void")).none(),
            None => Some(forms),
        }
    }

    fn result_type(&mut self, form: &Form) -> Option<(TypeId, bool)> {
        let expanded = self.expand_until(form, is_type_syntax)?;
        if let Some([inner]) = expanded.operands_of(sym::RETVAL) {
            return Some((self.storable_type("a `retval`", inner)?, true));
        }
        let ty = self.parse_type(&expanded)?;
        self.require_passable("a result", ty, form.span)?;
        Some((ty, false))
    }

    fn parameter(&mut self, form: &Form) -> Option<(Parameter, Named)> {
        if form.as_atom() == Some(sym::ELLIPSIS) {
            return self.error(form.span, Problem::MustBeLast("...")).none();
        }
        let Some([name, ty]) = form.as_list() else {
            return self.expected("a parameter, `(NAME TYPE)`", form);
        };
        let name = self.reference("a parameter's name", name)?;
        let declared = self.passed_type(ty)?;
        let (parameter, ty) = match declared.passing {
            Passing::Value if declared.ty.unqualified() == TypeId::VOID => {
                return self
                    .error(form.span, Problem::NotStorable { what: "a parameter", ty: declared.ty })
                    .none();
            }
            Passing::Value => {
                self.require_passable("a parameter", declared.ty, form.span)?;
                (Parameter { ty: declared.ty.unqualified(), ..declared }, declared.ty)
            }
            Passing::Ref | Passing::RvRef => (declared, self.builder().pointer_to(declared.ty)),
        };
        Some((parameter, Named { name: Some(name), ty, span: form.span }))
    }

    /// A type, perhaps inside `ref` or `rv-ref`.
    pub(super) fn passed_type(&mut self, form: &Form) -> Option<Parameter> {
        let form = self.expand_until(form, is_type_syntax)?;
        let (passing, inner) = match form.split_head() {
            Some((sym::REF, [inner])) => (Passing::Ref, inner),
            Some((sym::RV_REF, [inner])) => (Passing::RvRef, inner),
            _ => (Passing::Value, &form),
        };
        Some(Parameter { ty: self.parse_type(inner)?, passing })
    }

    fn require_passable(&mut self, what: &'static str, ty: TypeId, span: Span) -> Option<()> {
        match self.program.types.get(ty) {
            Type::Array(..) => self.error(span, Problem::ArrayInSignature(what)).none(),
            Type::Function(_) => self.error(span, Problem::NotStorable { what, ty }).none(),
            _ => Some(()),
        }
    }
}

impl Builder<'_> {
    pub(super) fn require_storable(
        &mut self,
        what: &'static str,
        ty: TypeId,
        span: Span,
    ) -> Option<TypeId> {
        match self.program.types.get(ty) {
            Type::Error => None,
            Type::Never | Type::Void | Type::Function(_) => {
                self.error(span, Problem::NotStorable { what, ty }).none()
            }
            Type::Struct(id) if self.program.types[*id].fields.is_none() => {
                if self.names.has_failed(self.program.types[*id].name) {
                    self.diagnostics.add_failure();
                    return None;
                }
                self.error(span, Problem::NotStorable { what, ty }).none()
            }
            _ => Some(ty),
        }
    }

    /// Refuses a type with sizes that the target's `ptrdiff`, or LLVM's count of bits, cannot hold.
    pub(super) fn require_addressable(&mut self, ty: TypeId, span: Span) -> Option<TypeId> {
        let bits = self.target.int_bits(IntKind::PtrDiff).min(48);
        let is_too_long =
            self.program.types.elements(ty).is_some_and(|(_, length)| length > u32::MAX.into());
        if is_too_long || self.typing().layouts().of(ty).size >> (bits - 1) != 0 {
            return self.error(span, Problem::TypeTooLarge(ty)).none();
        }
        Some(ty)
    }
}

pub(super) fn is_type_syntax(head: Symbol) -> bool {
    use sym::*;
    matches!(head, P | CONST | ARRAY_OF | FN | BF | STRUCT | REF | RV_REF | RETVAL)
}

pub(super) fn primitive(name: Symbol) -> Option<TypeId> {
    let text = name.as_str();
    match text {
        "void" => Some(TypeId::VOID),
        "bool" => Some(TypeId::BOOL),
        "va-list" => Some(TypeId::VA_LIST),
        _ => (IntKind::ALL.iter().find(|kind| kind.name() == text).map(|kind| TypeId::int(*kind)))
            .or_else(|| {
                FloatKind::ALL
                    .iter()
                    .find(|kind| kind.name() == text)
                    .map(|kind| TypeId::float(*kind))
            }),
    }
}
