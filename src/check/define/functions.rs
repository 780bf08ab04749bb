//! Named and anonymous functions.

use super::{Attributes, Definition, c_library};
use crate::check::body::{Exit, OpenBody, Purpose};
use crate::check::problem::Problem;
use crate::check::types::Named;
use crate::check::{Binding, Builder, Checker, Report, mangle};
use crate::form::{Form, Name};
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
            return self
                .error(
                    definition.value.span,
                    Problem::Usage { usage: USAGE, found: operands.len() },
                )
                .none();
        };
        let (signature, parameters) = self.signature(result, parameters)?;
        let ty = self.program.types.function(signature);
        if !body.is_empty() && self.names.binder.defines_in_scope(definition.name) {
            linkage = Linkage::Intern;
        }
        let symbol = attributes.symbol.unwrap_or_else(|| match linkage {
            Linkage::ExternC => without_tags(self.names.binder.simple_name(definition.name)),
            _ => mangle::function_symbol(
                &self.program,
                self.names.binder.qualify(definition.name),
                ty,
            ),
        });
        if body.is_empty() && (linkage == Linkage::ExternC || attributes.symbol.is_some()) {
            let os = self.target.os;
            c_library::add_known_attributes(symbol, os, &mut attributes.function);
        }
        // Programs have always been able to write `(var auto T (init v ...))`.
        attributes.function.is_initialiser |=
            self.names.binder.simple_name(definition.name) == sym::INIT;
        let function = attributes.function(self.definer().header(definition, linkage, symbol), ty);
        if function
            .attributes
            .stands_for
            .is_some_and(|name| self.program.has_only_other_types(name, ty))
        {
            return self
                .expected("the type of the function that this stands for", definition.value);
        }
        let id = self.definer().declare_procedure(definition, function, body)?;
        self.definer().record_definition(definition.written, Binding::Procedure(id));
        if !body.is_empty() {
            self.definer().claim_symbol(Item::Function(id), definition.value.span);
            self.quoting_for(id, attributes, |checker| {
                checker.function_body(id, &parameters, body, attributes)
            });
        }
        Some(())
    }

    /// `(fn [ATTRIBUTES] RESULT (PARAMETER...) FORM...)`, as a pointer to the function.
    pub(in crate::check) fn anonymous_function(&mut self, form: &Form) -> Option<ExprId> {
        let operands = &form.as_list()?[1..];
        let mut attributes = Attributes::default();
        let [result, parameters, body @ ..] = self.attributes(operands, &mut attributes)? else {
            let usage = "(fn RESULT (PARAMETER...) FORM...)";
            return self.error(form.span, Problem::Usage { usage, found: operands.len() }).none();
        };
        if attributes.cto && !self.body.compile_time {
            return self.error(form.span, Problem::CompileTimeOnly(sym::FN)).none();
        }
        let (signature, parameters) = self.signature(result, parameters)?;
        let ty = self.program.types.function(signature);
        let function = attributes.function(self.definer().anonymous_header("fn", form.span), ty);
        let id = self.program.add_function(function);
        let cto =
            attributes.cto || (self.body.compile_time && self.body.purpose == Purpose::Procedure);
        self.function_body(id, &parameters, body, Attributes { cto, ..attributes });
        Some(self.builder().function_address(id, form.span))
    }

    fn function_body(
        &mut self,
        id: FunctionId,
        parameters: &[Named],
        body: &[Form],
        attributes: Attributes,
    ) {
        let signature = self.program.signature(id).clone();
        let span = self.program[id].header.span;
        let exit = if signature.retval {
            Exit::Retval(signature.result)
        } else {
            Exit::Value(signature.result)
        };
        let mut procedure = OpenBody::new(Purpose::Procedure, exit);
        (procedure.compile_time, procedure.variadic) = (attributes.cto, signature.variadic);
        procedure.may_use_host = attributes.cto;
        self.check_body(id, procedure, body, |checker| {
            if signature.result != TypeId::VOID {
                checker.builder().require_storable("a result", signature.result, span);
            }
            let retval = signature.retval.then(|| {
                let ty = checker.builder().pointer_to(signature.result);
                checker.definer().bind_parameter(&Named {
                    name: Some(Name::plain(sym::RETVAL, span)),
                    ty,
                    span,
                })
            });
            let locals: Vec<LocalId> = parameters
                .iter()
                .map(|parameter| checker.definer().bind_parameter(parameter))
                .collect();
            let mut steps: Exprs = locals
                .into_iter()
                .filter_map(|local| checker.builder().adopt_parameter(local))
                .collect();
            if let Some(retval) = retval.filter(|_| !attributes.has_raw_result) {
                let slot = checker.builder().local_address(retval, span);
                let address = checker.builder().load(slot, span);
                steps.extend(checker.builder().default_init_of_new(address, span));
                checker.builder().note_default(retval, signature.result);
            }
            steps
        });
    }
}

impl Builder<'_> {
    /// Has the function destroy a parameter that it got by value.
    fn adopt_parameter(&mut self, local: LocalId) -> Option<ExprId> {
        let Local { ty, span, .. } = self.body.tree[local];
        self.require_storable("a parameter", ty, span)?;
        if self.has_hooks(ty) {
            self.note_value(local);
        }
        let cleanup = self.local_cleanup(local)?;
        // A `Declare` of the parameter itself would start its life again, without its value.
        let marker = self.body.new_local(None, TypeId::BOOL, span);
        let init = self.body.nothing(span);
        Some(self.body.add(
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
