//! Named and anonymous functions.

use super::{Attributes, Definition, c_library};
use crate::check::problem::Problem;
use crate::check::procedure::{Context, Exit, Procedure};
use crate::check::types::Named;
use crate::check::{Checker, mangle};
use crate::form::Form;
use crate::ir::*;
use crate::symbol::sym;

impl Checker {
    /// `(fn [ATTRIBUTES] LINKAGE [ATTRIBUTES] RESULT (PARAMETER...) FORM...)`
    pub(super) fn define_function(&mut self, definition: Definition) -> Option<()> {
        const USAGE: &str = "(fn LINKAGE RESULT (PARAMETER...) FORM...)";
        let operands = self.operands(definition.value, 3.., USAGE)?;
        let mut attributes = Attributes::default();
        let rest = self.attributes(operands, &mut attributes)?;
        let mut linkage = self.linkage(&rest[0])?;
        let [result, parameters, body @ ..] = self.attributes(&rest[1..], &mut attributes)? else {
            return self.refuse(
                definition.value.span,
                Problem::Usage { usage: USAGE, found: operands.len() },
            );
        };
        let (signature, parameters) = self.signature(result, parameters)?;
        let ty = self.program.types.function(signature);
        if !body.is_empty() && self.binder.defines_in_scope(definition.name) {
            linkage = Linkage::Intern;
        }
        let symbol = attributes.symbol.unwrap_or_else(|| match linkage {
            Linkage::ExternC => self.binder.simple_name(definition.name),
            _ => mangle::function_symbol(&self.program, self.binder.qualify(definition.name), ty),
        });
        if body.is_empty() {
            let os = self.options.target.os;
            c_library::add_known_attributes(symbol, os, &mut attributes.function);
        }
        // Programs have always been able to write `(var auto T (init v ...))`.
        attributes.function.is_initialiser |= self.binder.simple_name(definition.name) == sym::INIT;
        let function = attributes.function(self.header(definition, linkage, symbol), ty);
        let id = self.declare_procedure(definition, function, body)?;
        if !body.is_empty() {
            self.claim_symbol(Item::Function(id), definition.value.span);
            self.function_body(id, &parameters, body, attributes.cto);
        }
        Some(())
    }

    /// `(fn [ATTRIBUTES] RESULT (PARAMETER...) FORM...)`, as a pointer to the function.
    pub(in crate::check) fn anonymous_function(&mut self, form: &Form) -> Option<ExprId> {
        let operands = &form.as_list()?[1..];
        let mut attributes = Attributes::default();
        let [result, parameters, body @ ..] = self.attributes(operands, &mut attributes)? else {
            let usage = "(fn RESULT (PARAMETER...) FORM...)";
            return self.refuse(form.span, Problem::Usage { usage, found: operands.len() });
        };
        if attributes.cto && !self.procedure.compile_time {
            return self.refuse(form.span, Problem::CompileTimeOnly(sym::FN));
        }
        let (signature, parameters) = self.signature(result, parameters)?;
        let ty = self.program.types.function(signature);
        let function = attributes.function(self.anonymous_header("fn", form.span), ty);
        let id = self.program.add_function(function);
        let compile_time = attributes.cto
            || (self.procedure.compile_time && self.procedure.context == Context::Procedure);
        self.function_body(id, &parameters, body, compile_time);
        Some(self.function_address(id, form.span))
    }

    fn function_body(
        &mut self,
        id: FunctionId,
        parameters: &[Named],
        body: &[Form],
        compile_time: bool,
    ) {
        let signature = self.program.signature(id).clone();
        let span = self.program[id].header.span;
        let exit = if signature.retval {
            Exit::Retval(signature.result)
        } else {
            Exit::Value(signature.result)
        };
        let procedure = Procedure {
            compile_time,
            variadic: signature.variadic,
            ..Procedure::new(Context::Procedure, exit)
        };
        self.check_body(id, procedure, body, |checker| {
            if signature.result != TypeId::VOID {
                checker.require_storable("a result", signature.result, span);
            }
            let retval = signature.retval.then(|| {
                let ty = checker.pointer_to(signature.result);
                checker.bind_parameter(&Named { name: Some(sym::RETVAL), ty, span })
            });
            let locals: Vec<LocalId> =
                parameters.iter().map(|parameter| checker.bind_parameter(parameter)).collect();
            let mut steps: Exprs =
                locals.into_iter().filter_map(|local| checker.adopt_parameter(local)).collect();
            if let Some(retval) = retval {
                let slot = checker.local_address(retval, span);
                let address = checker.load(slot, span);
                steps.extend(checker.default_init(address, span));
            }
            steps
        });
    }

    /// Has the function destroy a parameter that it got by value.
    fn adopt_parameter(&mut self, local: LocalId) -> Option<ExprId> {
        let Local { ty, span, .. } = self.procedure.body[local];
        self.require_storable("a parameter", ty, span)?;
        let cleanup = self.local_cleanup(local)?;
        // A `Declare` of the parameter itself would start its life again, without its value.
        let marker = self.new_local(None, TypeId::BOOL, span);
        let init = self.nothing(span);
        Some(self.add(
            ExprKind::Declare { local: marker, init, cleanup: Some(cleanup) },
            TypeId::VOID,
            span,
        ))
    }
}

impl Attributes {
    fn function(self, header: Header, ty: TypeId) -> Function {
        let role = if self.cto { Role::CompileTimeOnly } else { Role::Plain };
        Function { header, ty, role, attributes: self.function, body: None }
    }
}
