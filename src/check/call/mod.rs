//! Calls: of functions, macros, function pointers and `invoke`.

mod arguments;
mod cache;
mod candidates;
mod cost;
mod explain;
mod index;
mod overload;
mod passing;
mod shortlist;

use std::sync::Arc;

pub(super) use self::arguments::Arguments;
pub(super) use self::cache::ArgumentCache;
pub(super) use self::cost::macro_takes;
pub(super) use self::index::OverloadIndex;
pub(super) use self::overload::Reach;

use super::expr::CoreForm;
use super::problem::Problem;
use super::{Binding, Checker, Lookup, Report, quote};
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Checker {
    /// `(NAME ARGUMENT...)`
    pub(super) fn call(&mut self, form: &Form, wanted: Option<TypeId>) -> Option<ExprId> {
        let (name, operands) = form.split_call()?;

        let mut arguments = Arguments::new(self, operands);
        if let Some(chosen) = self.choose(name, &mut arguments, Reach::Everything) {
            return self.call_chosen(chosen, form, arguments, wanted);
        }
        if let Some(variable) = self.find_variable(name) {
            let ty = self.lookup().variable_type(variable).filter(|ty| *ty != TypeId::ERROR)?;
            if self.lookup().has_callable(Name::plain(sym::INVOKE, form.span))
                && !arguments.has_errors()
            {
                arguments.abandon(self);
                if let Some(invoked) = self.invoke(form, wanted) {
                    return invoked;
                }
                arguments = Arguments::new(self, operands);
            }
            if !self.lookup().has_callable(name) {
                return self.error(name.span, Problem::NotCallable(ty)).none();
            }
        }
        if self.lookup().has_callable(name) {
            self.explain_refusal(name, &mut arguments, form.span);
            return None;
        }
        self.unknown_call(name, form, wanted)
    }

    fn unknown_call(&mut self, name: Name, form: &Form, wanted: Option<TypeId>) -> Option<ExprId> {
        if let Some(call) = self.lookup().handled_call(form) {
            return Some(self.expr(&call, wanted));
        }
        if let Some(on_host) = self.lookup().on_host(name) {
            let head = Form::atom(on_host.symbol, name.span).with_context(on_host.context);
            let call = Form::list([&[head], &form.as_list()?[1..]].concat(), form.span);
            return Some(self.expr(&call, wanted));
        }
        match name.symbol {
            sym::ARRAY => return self.error(form.span, Problem::UntypedArray).none(),
            _ if quote::is_unquote(name.symbol) => {
                return self.error(form.span, Problem::UnquoteOutsideTemplate(name.symbol)).none();
            }
            _ if crate::reader::literal::parse(name.symbol.as_str()).is_some() => {
                return self.call_value(&form.as_list()?[0], form, wanted);
            }
            _ if self.find_struct(name).is_some() => {
                return self.expected("a struct literal, `(NAME ((MEMBER VALUE)...))`", form);
            }
            _ if self
                .lookup()
                .bindings(name)
                .any(|binding| matches!(binding, Binding::Local(_))) =>
            {
                return Some(self.expr(&form.as_list()?[0], None));
            }
            _ => self.error_unknown("procedure", name),
        }
        None
    }

    /// A core form that the program has overloads of.
    pub(super) fn overloaded_core_form(
        &mut self,
        core: CoreForm,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let (name, operands) = form.split_call()?;
        let mut arguments = Arguments::new(self, operands);
        if let Some(chosen) = self.choose(name, &mut arguments, Reach::Everything) {
            return self.call_chosen(chosen, form, arguments, wanted);
        }
        if !core.shape().0.contains(&operands.len()) && self.lookup().has_callable(name) {
            self.explain_refusal(name, &mut arguments, form.span);
            return None;
        }
        arguments.abandon(self);
        self.core_form(core, form, wanted)
    }

    /// The form as a call of `invoke`, if one accepts all of its items.
    fn invoke(&mut self, form: &Form, wanted: Option<TypeId>) -> Option<Option<ExprId>> {
        let items = form.as_list()?;
        let mut arguments = Arguments::new(self, items);
        match self.choose(Name::plain(sym::INVOKE, form.span), &mut arguments, Reach::Everything) {
            Some(chosen) => Some(self.call_chosen(
                chosen,
                &prefixed(sym::INVOKE, items, form.span),
                arguments,
                wanted,
            )),
            None => {
                arguments.abandon(self);
                None
            }
        }
    }

    /// `(EXPRESSION ARGUMENT...)`, where `head` is the expression with its macros expanded.
    pub(super) fn call_value(
        &mut self,
        head: &Form,
        form: &Form,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let items = [std::slice::from_ref(head), &form.as_list()?[1..]].concat();
        let callee = self.probe(head, super::Errors::Report)?;
        let ty = self.body.ty(callee);
        if self.typing().pointed_signature(ty).is_some() {
            return self.funcall(&items, form.span);
        }
        self.invoke(&Form::list(items, form.span), wanted)
            .unwrap_or_else(|| self.error(head.span, Problem::NotCallable(ty)).none())
    }

    /// `(funcall POINTER ARGUMENT...)`
    pub(super) fn funcall(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let callee = self.expr(&operands[0], None);
        let Some(signature) = self.typing().pointed_signature(self.body.ty(callee)).cloned() else {
            return (self.body.ty(callee) != TypeId::ERROR).then(|| {
                self.error(operands[0].span, Problem::NotCallable(self.body.ty(callee))).none()
            })?;
        };
        let mut arguments = Arguments::new(self, &operands[1..]);
        arguments.check_all(self);
        if !self.typing().accepts_with_conversions(&signature, &arguments) {
            self.explain_refused_pointer(&signature, &arguments, span);
            return None;
        }
        self.builder().call_through(callee, &signature, &arguments.values(), span)
    }

    fn call_chosen(
        &mut self,
        chosen: Binding,
        form: &Form,
        arguments: Arguments,
        wanted: Option<TypeId>,
    ) -> Option<ExprId> {
        let span = form.span;
        let Binding::Procedure(id) = chosen else {
            let callee = self.builder().variable(chosen, span)?;
            let signature = Arc::clone(self.typing().pointed_signature(self.body.ty(callee))?);
            return self.builder().call_through(callee, &signature, &arguments.values(), span);
        };
        match self.program[id].role {
            Role::Macro(_) if self.builtins.quasiquotes.contains(&id) => {
                arguments.abandon(self);
                self.quasiquote(&form.as_list()?[1..], span)
            }
            Role::Macro(_) => {
                arguments.abandon(self);
                self.expanding(id, form, |checker, step| checker.expansion(step, span, wanted))
            }
            Role::Operator(operator) => {
                let operands: Exprs =
                    arguments.values().into_iter().map(|value| self.builder().own(value)).collect();
                Some(self.body.add(
                    operator.applied_to(&operands),
                    self.program.signature(id).result,
                    span,
                ))
            }
            Role::Plain | Role::CompileTimeOnly => {
                if self.program[id].attributes.hook == Some(Hook::Destroy) {
                    let object = arguments.get(0)?;
                    self.builder().warn_if_destroyed_twice(form, object);
                    if let Some(address) = self.body.place(object) {
                        self.builder().note_destroyed(address);
                    }
                }
                let callee = self.builder().function_address(id, span);
                let signature = Arc::clone(self.program.signature(id));
                self.builder().call_through(callee, &signature, &arguments.values(), span)
            }
        }
    }

    /// `(# NAME TYPE...)`. The types may be left out where they are implied.
    pub(super) fn named_function_address(
        &mut self,
        name: Name,
        types: &[Form],
        wanted: Option<TypeId>,
        span: Span,
    ) -> Option<ExprId> {
        let parameters = self.written_parameters(types)?;
        let implied = || types.is_empty().then(|| self.lookup().implied_function(name, wanted))?;
        let Some(found) = self.lookup().function_with(name, &parameters).or_else(implied) else {
            self.explain_missing_function(name, &parameters, span);
            return None;
        };
        let accept = |lookup: Lookup, binding| match binding {
            Binding::Procedure(id) => lookup.same_signature(id, found),
            _ => false,
        };
        match self.confirm(name, Binding::Procedure(found), &accept) {
            Binding::Procedure(id) => Some(self.builder().function_address(id, span)),
            _ => None,
        }
    }

    /// Parameter types as `#` and introspection list them: none or `void` for no parameters.
    pub(super) fn written_parameters(&mut self, types: &[Form]) -> Option<Vec<Parameter>> {
        let listed =
            types.iter().filter(|form| !matches!(form.as_atom(), Some(sym::VOID | sym::ELLIPSIS)));
        listed.map(|form| self.passed_type(form)).collect()
    }
}

impl Lookup<'_> {
    /// The only function of this name. Beside a C function, the one of the wanted type or that one.
    fn implied_function(self, name: Name, wanted: Option<TypeId>) -> Option<FunctionId> {
        let all = self.nearest_functions(name);
        if let [only] = all[..] {
            return Some(only);
        }
        let from_c = all.iter().find(|id| self.program[**id].header.linkage == Linkage::ExternC)?;
        let wanted = wanted.and_then(|pointer| self.program.types.pointee(pointer));
        let suits = |id: &&FunctionId| {
            wanted.is_some_and(|ty| self.typing().can_stand_for(self.program[**id].ty, ty))
        };
        [from_c].into_iter().chain(&all).find(suits).or(Some(from_c)).copied()
    }

    /// A call of nothing as a call of the namespace's handler, if it has one.
    pub(super) fn handled_call(self, form: &Form) -> Option<Form> {
        let (items, handler) = (form.as_list()?, self.names.binder.unknown_handler()?);
        let is_callers = items[0].context() != Context::LIBRARY;
        (is_callers && items[0].as_atom() != Some(handler))
            .then(|| prefixed(handler, items, form.span))
    }
}

fn prefixed(head: Symbol, items: &[Form], span: Span) -> Form {
    Form::list([&[Form::atom(head, span)], items].concat(), span)
}
