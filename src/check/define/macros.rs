//! Macro definitions.

use std::sync::Arc;

use super::{Attributes, Definition};
use crate::check::body::{Exit, OpenBody, Purpose};
use crate::check::problem::Problem;
use crate::check::types::Named;
use crate::check::{Binding, Checker, Definer, Report, mangle};
use crate::form::{Form, Name};
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

struct MacroParameter {
    name: Name,
    ty: Option<TypeId>,
    span: Span,
}

impl Checker {
    /// `(macro [ATTRIBUTES] LINKAGE (PARAMETER... [rest]) FORM...)`, where a parameter is
    /// `NAME` or `(NAME TYPE)`.
    pub(super) fn define_macro(&mut self, definition: Definition) -> Option<()> {
        const USAGE: &str = "(macro LINKAGE (PARAMETER...) FORM...)";
        let operands = self.operands(definition.value, 2.., USAGE)?;
        let mut attributes = Attributes::default();
        let [linkage, parameters, body @ ..] = self.macro_attributes(operands, &mut attributes)?
        else {
            let problem = Problem::Usage { usage: USAGE, found: operands.len() };
            return self.error(definition.value.span, problem).none();
        };
        let linkage = match self.linkage(linkage)? {
            Linkage::Extern | Linkage::ExternC
                if !self.names.binder.defines_in_scope(definition.name) =>
            {
                Linkage::Extern
            }
            _ => Linkage::Intern,
        };
        let forms = self.parameter_forms(parameters)?;
        let (forms, rest) = match forms.split_last() {
            Some((last, fixed)) if last.as_atom() == Some(sym::REST) => (fixed, Some(last.span)),
            _ => (forms, None),
        };
        let parameters: Vec<_> = forms.iter().map(|form| self.macro_parameter(form)).collect();
        let parameters: Vec<_> = parameters.into_iter().collect::<Option<_>>()?;

        let shape = Macro {
            parameters: parameters.iter().map(|p| p.ty).collect(),
            has_rest: rest.is_some(),
            is_type_macro: attributes.is_type_macro,
            ..Macro::default()
        };
        let node = self.builtins.node;
        let symbol = self.definer().macro_symbol(definition.name, node, &shape);
        let header = self.definer().header(definition, linkage, symbol);
        let role = Role::Macro(Arc::new(shape.clone()));
        let function = Function {
            header,
            ty: self.builtins.macro_type,
            role,
            attributes: attributes.function,
            body: None,
        };
        let id = self.definer().declare_procedure(definition, function, body)?;
        self.definer().record_definition(definition.written, Binding::Procedure(id));
        if self.body.in_procedure() && !self.lookup().is_library_text(definition.span) {
            self.definitions.open_macros.push(id);
        }
        if body.is_empty() {
            return Some(());
        }
        self.definer().claim_symbol(Item::Function(id), definition.value.span);
        let mut procedure =
            OpenBody::new(Purpose::Procedure, Exit::Value(self.builtins.node_pointer));
        procedure.may_use_host = true;
        self.quoting_for(id, attributes, |checker| {
            checker.check_body(id, procedure, body, |checker| {
                checker.macro_prologue(&parameters, rest, definition.span)
            });
            if checker.program[id].body.is_some() {
                let names: Vec<Name> = parameters.iter().map(|parameter| parameter.name).collect();
                let shortcut = checker.shortcut(body, &names);
                checker.program[id].role = Role::Macro(Arc::new(Macro { shortcut, ..shape }));
            }
        });
        Some(())
    }

    fn macro_parameter(&mut self, form: &Form) -> Option<MacroParameter> {
        let (name, ty) = match form.as_list() {
            None if form.as_atom() == Some(sym::REST) => {
                return self.error(form.span, Problem::MustBeLast("rest")).none();
            }
            None if form.as_atom() == Some(sym::ELLIPSIS) => {
                return self.expected("`rest` for a macro's further arguments", form);
            }
            None => (form, None),
            Some([name, ty]) => (name, Some(self.passed_type(ty)?.ty.unqualified())),
            Some(_) => return self.expected("a parameter, `NAME` or `(NAME TYPE)`", form),
        };
        let name = self.reference("a parameter's name", name)?;
        // Every argument is a node, so this type asks for nothing.
        Some(MacroParameter {
            name,
            ty: ty.filter(|ty| *ty != self.builtins.node_pointer),
            span: form.span,
        })
    }

    /// Binds `mc`, and copies each argument out of the array that the macro is given.
    fn macro_prologue(
        &mut self,
        parameters: &[MacroParameter],
        rest: Option<Span>,
        span: Span,
    ) -> Exprs {
        let signature =
            self.program.types.signature(self.builtins.macro_type).expect("a macro is a function");
        let (context, nodes) = (signature.parameters[0].ty, signature.parameters[1].ty);
        self.definer().bind_parameter(&Named {
            name: Some(Name::plain(sym::MC, span)),
            ty: context,
            span,
        });
        let arguments = self.definer().bind_parameter(&Named { name: None, ty: nodes, span });

        let node = self.builtins.node_pointer;
        let named = parameters.iter().map(|parameter| (parameter.name, node, parameter.span));
        let mut steps = Exprs::new();
        for (position, (name, ty, span)) in
            (0..).zip(named.chain(rest.map(|span| (Name::plain(sym::REST, span), nodes, span))))
        {
            let slot = self.builder().local_address(arguments, span);
            let (pointer, index) =
                (self.builder().load(slot, span), self.body.int(position, TypeId::INT, span));
            let element = self.body.add(ExprKind::Offset { pointer, index }, nodes, span);
            let value = if ty == node { self.builder().load(element, span) } else { element };
            let local = self.definer().bind_parameter(&Named { name: Some(name), ty, span });
            let address = self.builder().local_address(local, span);
            steps.push(self.body.add(ExprKind::Init { address, value }, TypeId::VOID, span));
        }
        steps
    }
}

impl Definer<'_> {
    /// Notes that the scope which defined all but the first `count` open macros has ended.
    pub(in crate::check) fn end_macros(&mut self, count: usize) {
        for id in self.definitions.open_macros.drain(count..) {
            if let Role::Macro(shape) = &mut self.program[id].role {
                Arc::make_mut(shape).has_outlived_scope = true;
            }
        }
    }

    fn macro_symbol(&mut self, name: Symbol, node: TypeId, shape: &Macro) -> Symbol {
        let parameter =
            |ty: &Option<TypeId>| Parameter { ty: ty.unwrap_or(node), passing: Passing::Value };
        let parameters = shape.parameters.iter().map(parameter).collect();
        let signature =
            Signature { parameters, result: TypeId::VOID, retval: false, variadic: shape.has_rest };
        let ty = self.program.types.function(signature);
        mangle::function_symbol(
            self.program,
            Symbol::intern(&format!("macro.{}", self.names.binder.qualify(name))),
            ty,
        )
    }
}
