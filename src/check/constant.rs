//! Values that are needed at compile time: initialisers of globals, and lengths of arrays.

use std::rc::Rc;

use super::Checker;
use super::problem::Problem;
use super::procedure::{Context, Exit, Procedure};
use crate::form::Form;
use crate::ir::*;
use crate::reader::literal::{self, Literal};
use crate::source::Span;

impl Checker {
    /// The type and value of an expression. It is folded for the target if it can be, and run on the host if not.
    pub(super) fn constant(
        &mut self,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> Option<(TypeId, Constant)> {
        let (failures, span) = (self.failures, form.span);
        let procedure =
            Procedure::new(Context::Constant, Exit::Constant(wanted.unwrap_or(TypeId::INT)));
        let ((ty, folded, root), mut procedure) =
            self.within(procedure, |checker| checker.constant_body(form, wanted));
        self.finish(&mut procedure, root, failures);
        if self.failures != failures {
            return None;
        }
        Some((ty, folded.or_else(|| self.run(procedure.body, ty, span))?))
    }

    pub(super) fn constant_integer(&mut self, form: &Form) -> Option<i128> {
        if let Some(Ok(Literal::Integer { magnitude, negative, .. })) =
            form.as_atom().and_then(|text| literal::parse(text.as_str()))
        {
            let magnitude = i128::try_from(magnitude).unwrap_or(i128::MAX);
            return Some(if negative { -magnitude } else { magnitude });
        }
        match self.constant(form, None)? {
            (ty, Constant::Int(value)) if self.is_integer(ty) => Some(value),
            (ty, Constant::Zero) if self.is_integer(ty) => Some(0),
            (found, _) => {
                self.refuse(form.span, Problem::WrongKindOfValue { wanted: "an integer", found })
            }
        }
    }

    /// The value's type, the value if it folds, and a body that stores it through the first local.
    fn constant_body(
        &mut self,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> (TypeId, Option<Constant>, ExprId) {
        let pointer = self.pointer_to(wanted.unwrap_or(TypeId::INT).unqualified());
        let result = self.new_local(None, pointer, form.span);
        let (ty, value) = match wanted {
            Some(ty) if !self.is_unsized(ty) => (ty, self.expr(form, wanted)),
            _ => self.deduced_value(form, wanted),
        };
        self.procedure.body[result].ty = self.pointer_to(ty.unqualified());
        self.procedure.exit = Exit::Constant(ty);
        let value = if self.is_managed(ty) { value } else { self.convert_numbers(value, ty) };
        let is_bytes = !self.is_managed(ty)
            || (self.is_compatible(self.ty(value), ty) && !self.is_place(value));
        let folded = is_bytes.then(|| self.fold(value)).flatten();
        let body = self.return_value(value, form.span);
        (
            ty,
            folded,
            self.add(ExprKind::Scope { body, cleanups: Exprs::new() }, TypeId::NEVER, form.span),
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
            header: self.anonymous_header("initialiser", span),
            ty: self.program.types.function(signature),
            role: Role::CompileTimeOnly,
            attributes: FunctionAttributes::default(),
            body: Some(Deferred::ready(body)),
        };
        let id = self.program.add_function(function);
        let value = if self.reaches_broken_code(id) {
            self.failures += 1;
            None
        } else {
            Rc::clone(&self.evaluator)
                .evaluate(self, id, span)
                .map_err(|failure| self.report(failure))
                .ok()
        };
        // Nothing else calls it, so no module need carry it.
        self.program[id].body = None;
        value
    }
}
