//! Values that are needed at compile time: initialisers of globals, and lengths of arrays.

use super::body::{Exit, OpenBody, Purpose};
use super::problem::Problem;
use super::{Checker, Report};
use crate::form::Form;
use crate::ir::*;
use crate::reader::literal::{self, Literal};
use crate::source::Span;

impl Checker {
    /// The type and value of an expression. It is folded for the target if it can be, and run on
    /// the host if not.
    pub(super) fn constant(
        &mut self,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> Option<(TypeId, Constant)> {
        let (failures, span) = (self.diagnostics.failures(), form.span);
        let procedure =
            OpenBody::new(Purpose::Constant, Exit::Constant(wanted.unwrap_or(TypeId::INT)));
        let ((ty, folded, root), mut procedure) =
            self.within(procedure, |checker| checker.constant_body(form, wanted));
        self.builder().finish(&mut procedure, root, failures);
        if self.diagnostics.failures() != failures {
            return None;
        }
        Some((ty, folded.or_else(|| self.run(procedure.tree, ty, span))?))
    }

    pub(super) fn constant_integer(&mut self, form: &Form) -> Option<i128> {
        if let Some(Ok(Literal::Integer { magnitude, negative, .. })) =
            form.as_atom().and_then(|text| literal::parse(text.as_str()))
        {
            let magnitude = i128::try_from(magnitude).unwrap_or(i128::MAX);
            return Some(if negative { -magnitude } else { magnitude });
        }
        match self.constant(form, None)? {
            (ty, Constant::Int(value)) if self.typing().is_integer(ty) => Some(value),
            (ty, Constant::Zero) if self.typing().is_integer(ty) => Some(0),
            (found, _) => self
                .error(form.span, Problem::WrongKindOfValue { wanted: "an integer", found })
                .none(),
        }
    }

    /// The value's type, the value if it folds, and a body that stores it through the first local.
    fn constant_body(
        &mut self,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> (TypeId, Option<Constant>, ExprId) {
        let pointer = self.builder().pointer_to(wanted.unwrap_or(TypeId::INT).unqualified());
        let result = self.body.new_local(None, pointer, form.span);
        let (ty, value) = match wanted {
            Some(ty) if !self.typing().is_unsized(ty) => (ty, self.expr(form, wanted)),
            _ => self.deduced_value(form, wanted),
        };
        self.body.tree[result].ty = self.builder().pointer_to(ty.unqualified());
        self.body.exit = Exit::Constant(ty);
        let value = if self.builder().is_managed(ty) {
            value
        } else {
            self.builder().convert_numbers(value, ty)
        };
        let is_bytes = !self.builder().is_managed(ty)
            || (self.typing().is_compatible(self.body.ty(value), ty) && !self.body.is_place(value));
        let folded = is_bytes.then(|| self.typing().fold(value)).flatten();
        let body = self.builder().return_value(value, form.span);
        (
            ty,
            folded,
            self.body.add(
                ExprKind::Scope { body, cleanups: Exprs::new() },
                TypeId::NEVER,
                form.span,
            ),
        )
    }

    fn run(&mut self, body: Body, ty: TypeId, span: Span) -> Option<Constant> {
        let signature = Signature {
            parameters: Vec::new(),
            result: ty.unqualified(),
            retval: true,
            variadic: false,
        };
        let function = Function {
            header: self.definer().anonymous_header("initialiser", span),
            ty: self.program.types.function(signature),
            role: Role::CompileTimeOnly,
            attributes: FunctionAttributes::default(),
            body: Some(Deferred::ready(body)),
        };
        let id = self.program.add_function(function);
        let value = if self.reaches_broken_code(id) {
            self.diagnostics.add_failure();
            None
        } else {
            self.expansion
                .evaluator()
                .evaluate(self, id, span)
                .map_err(|failure| self.diagnostics.error(failure))
                .ok()
        };
        // Nothing else calls it, so no module need carry it.
        self.program[id].body = None;
        value
    }
}
