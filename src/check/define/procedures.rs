//! What functions and macros share: standing beside their overloads, and having a body.

use std::mem;

use super::{Attributes, Change, Definition};
use crate::check::body::{OpenBody, Storage, Variable};
use crate::check::expr::CoreForm;
use crate::check::names::Quoting;
use crate::check::problem::Problem;
use crate::check::types::Named;
use crate::check::{Binding, Checker, Definer, Lookup, Report, builtins};
use crate::form::Form;
use crate::hygiene::{Context, Home};
use crate::ir::*;

impl Checker {
    /// Runs `check` with the contexts that the templates in this procedure's body are to have.
    pub(super) fn quoting_for(
        &mut self,
        id: FunctionId,
        attributes: Attributes,
        check: impl FnOnce(&mut Self),
    ) {
        let whole = attributes.function.part_of;
        let context = match whole {
            _ if self.program[UnitId::MAIN].is_library => Context::LIBRARY,
            _ if attributes.is_hygienic => Context::Protected(Home::Procedure(id)),
            Some(_) => Context::Open(Home::Procedure(id)),
            None => Context::Plain,
        };
        let quoting = Quoting { context, whole, outer_variables: self.body.variables.len() };
        let outer = mem::replace(&mut self.names.hygiene.quoting, quoting);
        check(self);
        self.names.hygiene.quoting = outer;
    }

    /// Gives a function its body. `prologue` defines the parameters, and gives what runs first.
    pub(super) fn check_body(
        &mut self,
        id: FunctionId,
        mut procedure: OpenBody,
        forms: &[Form],
        prologue: impl FnOnce(&mut Self) -> Exprs,
    ) {
        let failures = self.diagnostics.failures();
        let span = self.program[id].header.span;
        procedure.is_main = self.program[id].header.symbol.as_str() == "main";
        procedure.definition = span;
        procedure.tree.exprs = mem::take(&mut self.definitions.spare_exprs);
        let (root, mut procedure) = self.within(procedure, |checker| {
            let mut steps = prologue(checker);
            steps.push(checker.body_with_return(forms, span));
            let body = checker.body.sequence(&steps, span);
            if checker.diagnostics.failures() == failures {
                checker.builder().check_unset_parts(body);
            }
            checker.body.add(ExprKind::Scope { body, cleanups: Exprs::new() }, TypeId::NEVER, span)
        });
        self.builder().finish(&mut procedure, root, failures);
        if self.diagnostics.failures() == failures {
            self.program[id].attributes.is_seen_not_to_return = procedure.never_returns;
            self.definitions.fit_exprs(&mut procedure.tree);
            self.program[id].body = Some(Deferred::ready(procedure.tree));
        } else {
            self.definitions.broken.insert(Item::Function(id));
        }
    }
}

impl Definer<'_> {
    /// Binds a procedure, or finds the declaration that it repeats or completes.
    pub(super) fn declare_procedure(
        &mut self,
        definition: Definition,
        function: Function,
        body: &[Form],
    ) -> Option<FunctionId> {
        let (name, span) = (definition.name, definition.value.span);
        if CoreForm::named(name).is_some_and(|form| form.is_reserved()) {
            return self.error(span, Problem::CoreFormName(name)).none();
        }
        let mut rival = None;
        for binding in self.lookup().possible_rivals(name, &function) {
            match binding {
                Binding::Procedure(other)
                    if self.lookup().clashes(&self.program[other], &function) =>
                {
                    rival = Some(other)
                }
                Binding::Global(other)
                    if self.is_users_own(&self.program[other].header)
                        && self.is_users_own(&function.header) =>
                {
                    let first = self.program[other].header.span;
                    return self.error(span, Problem::RedefinedAsOtherKind { name, first }).none();
                }
                _ => {}
            }
        }
        match rival {
            Some(earlier) if body.is_empty() && self.repeats(earlier, &function) => Some(earlier),
            Some(earlier)
                if !self.may_hide(earlier) && !self.overrides(earlier, &function, body) =>
            {
                self.complete(earlier, definition, function, body)
            }
            _ => {
                rival
                    .into_iter()
                    .for_each(|earlier| self.displace(name, Binding::Procedure(earlier)));
                let id = self.program.add_function(function);
                self.bind(definition, Binding::Procedure(id));
                self.add_if_hook(name, id);
                Some(id)
            }
        }
    }

    /// Whether a declaration says nothing new. One that follows its own unit's definition is an
    /// error.
    fn repeats(&self, earlier: FunctionId, declaration: &Function) -> bool {
        let other = &self.program[earlier];
        other.ty == declaration.ty
            && (other.header.unit == UnitId::MAIN || other.attributes.part_of.is_none())
            && mem::discriminant(&other.role) == mem::discriminant(&declaration.role)
            && (other.header.unit != UnitId::MAIN || !self.has_definition(Item::Function(earlier)))
    }

    fn may_hide(&self, earlier: FunctionId) -> bool {
        match self.program[earlier].header.unit {
            UnitId::BUILTIN => builtins::is_replaceable(self.program, earlier),
            unit if unit != UnitId::MAIN && self.program[earlier].attributes.part_of.is_some() => {
                true
            }
            _ => self.displaces(Item::Function(earlier)),
        }
    }

    /// Whether a program's own definition takes over from one that a library macro wrote for it.
    /// The library can then give its instances more functions without breaking programs.
    fn overrides(&self, earlier: FunctionId, function: &Function, body: &[Form]) -> bool {
        !body.is_empty()
            && self.lookup().is_library_text(self.program[earlier].header.span)
            && self.program.is_defined(Item::Function(earlier))
            && self.is_users_own(&function.header)
    }

    pub(super) fn has_definition(&self, item: Item) -> bool {
        self.program.is_defined(item) || self.definitions.broken.contains(&item)
    }

    fn complete(
        &mut self,
        earlier: FunctionId,
        definition: Definition,
        function: Function,
        body: &[Form],
    ) -> Option<FunctionId> {
        let (name, span) = (definition.name, definition.value.span);
        let declared = &self.program[earlier];
        let first = declared.header.span;
        let is_macro = |function: &Function| matches!(function.role, Role::Macro(_));
        if self.has_definition(Item::Function(earlier))
            || first == crate::source::Span::NONE
            || is_macro(declared) != is_macro(&function)
        {
            return self.error(span, Problem::Redefined { name, first }).none();
        }
        if declared.ty != function.ty {
            return self
                .error(
                    span,
                    Problem::DiffersFromDeclaration { name, what: "another signature", first },
                )
                .none();
        }
        let is_alike = declared.attributes.always_inline == function.attributes.always_inline
            && mem::discriminant(&declared.role) == mem::discriminant(&function.role);
        if !is_alike || body.is_empty() {
            return self
                .error(
                    span,
                    Problem::DiffersFromDeclaration { name, what: "other attributes", first },
                )
                .none();
        }
        if declared.header.linkage != Linkage::ExternC
            && function.header.linkage == Linkage::ExternC
        {
            // The index lists C functions apart.
            self.names.overloads.take();
        }
        let declaration = mem::replace(&mut self.program[earlier], function);
        self.program[earlier].attributes.hook = declaration.attributes.hook;
        self.definitions.record(Change::CompletedFunction(earlier, Box::new(declaration)));
        Some(earlier)
    }

    /// Makes the next local a parameter.
    pub(super) fn bind_parameter(&mut self, parameter: &Named) -> LocalId {
        let local = self.body.new_local(
            parameter.name.map(|name| name.symbol),
            parameter.ty,
            parameter.span,
        );
        if let Some(name) = parameter.name {
            self.bind_variable(
                name,
                Variable { storage: Storage::Local(local), ty: parameter.ty, span: parameter.span },
            );
        }
        local
    }
}

impl Lookup<'_> {
    /// Whether a call could not tell the two apart.
    pub(in crate::check) fn same_signature(self, first: FunctionId, second: FunctionId) -> bool {
        self.same_parameters(&self.program[first], &self.program[second])
    }

    pub(in crate::check) fn clashes(self, first: &Function, second: &Function) -> bool {
        let is_c = |function: &Function| function.header.linkage == Linkage::ExternC;
        self.same_parameters(first, second)
            || (is_c(first) && is_c(second) && first.header.symbol == second.header.symbol)
    }

    fn same_parameters(self, first: &Function, second: &Function) -> bool {
        let signature = |function: &Function| {
            self.program.types.signature(function.ty).expect("a function has a function type")
        };
        let is_twin = |shape: &Macro, signature: &Signature| {
            let types =
                signature.parameters.iter().map(|parameter| Some(parameter.ty.unqualified()));
            !shape.has_rest && !signature.variadic && types.eq(shape.parameters.iter().copied())
        };
        match (&first.role, &second.role) {
            (Role::Macro(a), Role::Macro(b)) => {
                a.parameters == b.parameters && a.has_rest == b.has_rest
            }
            (Role::Macro(shape), _) => is_twin(shape, signature(second)),
            (_, Role::Macro(shape)) => is_twin(shape, signature(first)),
            _ => {
                let (a, b) = (signature(first), signature(second));
                a.variadic == b.variadic
                    && a.parameters.len() == b.parameters.len()
                    && a.parameters.iter().zip(&b.parameters).all(|(a, b)| take_the_same(*a, *b))
            }
        }
    }
}

/// References that differ in kind or constness are distinct overloads, as are a value and an
/// `rv-ref`.
fn take_the_same(a: Parameter, b: Parameter) -> bool {
    match (a.passing, b.passing) {
        (Passing::Value, Passing::Ref) | (Passing::Ref, Passing::Value) => {
            a.ty.unqualified() == b.ty.unqualified()
        }
        _ => a == b,
    }
}
