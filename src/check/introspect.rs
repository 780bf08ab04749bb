//! What macros can ask about the program, in the scope of their call.

use super::call::macro_takes;
use super::expand::Step;

use super::names::Instances;
use super::{Binding, Checker, Errors};
use crate::form::{Form, Name};
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Checker {
    /// The type that a form names, macros expanded.
    pub fn query_type(&mut self, form: &Form, errors: Errors) -> Option<TypeId> {
        self.type_if(form, errors, Instances::Anywhere)
    }

    /// Whether a form names a type that is in scope. An instance in another namespace is not.
    pub fn is_type_in_scope(&mut self, form: &Form) -> bool {
        self.type_if(form, Errors::Suppress, Instances::InScope).is_some()
    }

    fn type_if(&mut self, form: &Form, errors: Errors, instances: Instances) -> Option<TypeId> {
        let outer = std::mem::replace(&mut self.names.instances, instances);
        let found = self.asking(errors, |checker| checker.passed_type(form));
        self.names.instances = outer;
        found.map(|parameter| parameter.ty)
    }

    /// The type of an expression, and whether it is an lvalue; `None` if it has errors.
    pub fn query_expression(&mut self, form: &Form, errors: Errors) -> Option<(TypeId, bool)> {
        let value = self.probe(form, errors)?;
        let decayed = self.builder().decay_variable(value);
        Some((self.body.ty(decayed), self.body.is_lvalue(value)))
    }

    /// The function that `(NAME TYPE...)` describes. A type may be wrapped in `ref` or `rv-ref`.
    pub fn query_function(&mut self, name: &Form, parameters: &[Form]) -> Option<FunctionId> {
        self.asking(Errors::Suppress, |checker| {
            let name = checker.reference("a function's name", name)?;
            let parameters = checker.written_parameters(parameters)?;
            checker.lookup().function_with(name, &parameters)
        })
    }

    /// The macro that would accept arguments of these types.
    pub fn query_macro(&mut self, name: &Form, parameters: &[Form]) -> Option<FunctionId> {
        let name =
            self.asking(Errors::Suppress, |checker| checker.reference("a macro's name", name))?;
        let listed = parameters.iter().filter(|form| form.as_atom() != Some(sym::VOID));
        let types: Vec<_> = listed.map(|form| self.query_type(form, Errors::Suppress)).collect();
        self.lookup().bindings(name).find_map(|binding| {
            let (Binding::Procedure(id), Some(shape)) = (binding, self.lookup().macro_of(binding))
            else {
                return None;
            };
            let fits = |(wanted, given): (&Option<TypeId>, &Option<TypeId>)| {
                wanted.is_none_or(|wanted| {
                    given.is_some_and(|given| self.typing().is_compatible(given, wanted))
                })
            };
            (macro_takes(shape, types.len()) && shape.parameters.iter().zip(&types).all(fits))
                .then_some(id)
        })
    }

    pub fn query_variable(&mut self, name: Name) -> bool {
        self.names.history.note(name.symbol);
        self.lookup().bindings(name).any(|binding| self.lookup().variable_type(binding).is_some())
    }

    /// The functions in scope with this name, in search order.
    pub fn functions_named(&self, name: Name) -> Vec<FunctionId> {
        let all = self.lookup().distinct_bindings(name).into_iter();
        all.filter_map(|binding| self.lookup().function_of(binding)).collect()
    }

    /// As [`Self::functions_named`], for a part of a generic. The library's are left out if a user's
    /// generic type has taken the name `whole`.
    pub fn parts_named(&self, name: Name, whole: Name) -> Vec<FunctionId> {
        let nearest = self
            .lookup()
            .frames(whole)
            .find_map(|frame| frame.iter().rfind(|it| self.lookup().macro_of(*it).is_some()));
        let is_taken =
            nearest.and_then(|it| self.lookup().macro_of(it)).is_some_and(|it| it.is_type_macro);
        let mut parts = self.functions_named(name);
        parts.retain(|id| !(is_taken && self.program[*id].header.is_library));
        parts
    }

    /// Whether the unit has defined the name, where a `def` would put it, for good.
    pub fn has_defined(&self, name: Symbol) -> bool {
        !self.definitions.is_session && !self.lookup().own_bindings(name).is_empty()
    }

    /// The names of the functions in scope that have these parameter types, sorted.
    pub fn functions_taking(&mut self, parameters: &[Form], prefix: &str) -> Vec<Symbol> {
        let Some(written) =
            self.asking(Errors::Suppress, |checker| checker.written_parameters(parameters))
        else {
            return Vec::new();
        };
        let suits = |name: Symbol, binding: Binding| {
            name.as_str().starts_with(prefix)
                && self.lookup().function_of(binding).is_some_and(|id| {
                    self.typing().distance(self.program.signature(id), &written).is_some()
                })
        };
        let mut names: Vec<Symbol> = self
            .names
            .binder
            .visible()
            .filter(|(name, binding)| suits(*name, **binding))
            .map(|(name, _)| name)
            .collect();
        names.sort_by_key(|name| name.as_str());
        names.dedup();
        names
    }

    /// A form that names the type from any scope.
    pub fn type_form(&mut self, ty: TypeId, span: Span) -> Form {
        let list = |head: Symbol, rest: &[Form]| {
            Form::list([&[Form::atom(head, span)], rest].concat(), span)
        };
        let number = |value: u64| Form::atom(value.to_string().as_str(), span);
        if ty.is_const() {
            return list(sym::CONST, &[self.type_form(ty.unqualified(), span)]);
        }
        match self.program.types.get(ty).clone() {
            Type::Pointer(pointee) => list(sym::P, &[self.type_form(pointee, span)]),
            Type::Array(element, length) => {
                list(sym::ARRAY_OF, &[number(length), self.type_form(element, span)])
            }
            Type::Bits { base, width } => {
                list(sym::BF, &[Form::atom(base.name(), span), number(width.into())])
            }
            Type::Struct(id) => self.struct_name(id, span).to_form(),
            Type::Function(signature) => {
                let result = self.type_form(signature.result, span);
                let result = if signature.retval { list(sym::RETVAL, &[result]) } else { result };
                let mut parameters = Vec::new();
                for (position, parameter) in signature.parameters.iter().enumerate() {
                    let ty = self.type_form(parameter.ty, span);
                    let ty = match parameter.passing {
                        Passing::Value => ty,
                        Passing::Ref => list(sym::REF, &[ty]),
                        Passing::RvRef => list(sym::RV_REF, &[ty]),
                    };
                    parameters.push(list(Symbol::intern(&format!("a{position}")), &[ty]));
                }
                if signature.variadic || parameters.is_empty() {
                    parameters.push(Form::atom(
                        if signature.variadic { sym::ELLIPSIS } else { sym::VOID },
                        span,
                    ));
                }
                list(sym::FN, &[result, Form::list(parameters, span)])
            }
            _ => Form::atom(self.program.types.display(ty).as_str(), span),
        }
    }

    /// Whether making, copying, moving or destroying a value of the type may run any code.
    pub fn type_has_hooks(&mut self, ty: TypeId) -> bool {
        self.builder().has_hooks(ty)
    }

    pub fn is_copy_permitted(&mut self, ty: TypeId) -> bool {
        self.builder().can_copy(ty)
    }

    /// Gives the struct of this name, now or once it is defined, a name for messages.
    pub fn register_type(&mut self, name: Symbol, display: Symbol) {
        let defined = self.names.binder.lookup(name).flatten().find_map(|binding| match binding {
            Binding::Struct(id) => Some(*id),
            _ => None,
        });
        match defined {
            Some(id) => self.program.types[id].display = Some(display),
            None => drop(self.names.display_names.insert(name, display)),
        }
    }

    /// The value of an expression that needs no local variable.
    pub fn query_constant(&mut self, form: &Form, ty: TypeId, errors: Errors) -> Option<Constant> {
        self.asking(errors, |checker| checker.constant(form, Some(ty))).map(|(_, value)| value)
    }

    /// One step of expansion: `None` if the form is not a macro call, or its macro failed.
    pub fn query_expansion(&mut self, form: &Form, errors: Errors) -> Option<Form> {
        self.asking(errors, |checker| {
            checker.stepping(form, |_, step| match step {
                Step::Became(result) => Some(result),
                Step::Vanished => Some(Form::list([Form::atom(sym::DO, form.span)], form.span)),
                Step::NotMacro | Step::Failed => None,
            })
        })
    }
}
