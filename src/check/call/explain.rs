//! Why a call fits none of its candidates.

use std::cmp::Reverse;

use super::cost::{macro_takes, takes, typed_parameters};
use super::{Arguments, Reach};
use crate::check::problem::{Problem, Refusal};
use crate::check::wording::count;
use crate::check::{Binding, Checker, Lookup, Report, Typing};
use crate::form::{Form, Name};
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

const MOST_CANDIDATES: usize = 6;

/// A refused candidate, with how close it came.
struct Miss {
    refusal: Refusal,
    /// One more than the number of arguments that fit, if it takes that many.
    closeness: usize,
}

impl Checker {
    /// Reports that no procedure of this name fits, unless an argument's own error says why.
    pub(super) fn explain_refusal(&mut self, name: Name, arguments: &mut Arguments, span: Span) {
        // A macro's arguments need not be expressions.
        if !self.lookup().has_macro(name) {
            arguments.check_all(self);
        }
        if arguments.has_errors() || self.names.has_failed(name.symbol) {
            self.diagnostics.add_failure();
            return;
        }
        let candidates = if self.diagnostics.is_quiet() {
            Vec::new()
        } else {
            self.lookup().distinct_bindings(name)
        };
        let misses = candidates
            .into_iter()
            .filter_map(|binding| self.lookup().miss(name.symbol, binding, arguments))
            .collect();
        self.report_misses(name.symbol, misses, arguments, span);
    }

    /// The same where only a macro would do.
    pub(in crate::check) fn explain_refused_macro(&mut self, form: &Form) {
        let Some((name, operands)) = form.split_call() else { return };
        let mut arguments = Arguments::new(self, operands);
        self.choose(name, &mut arguments, Reach::Macros);
        if !arguments.has_errors() {
            let macros = self
                .lookup()
                .distinct_bindings(name)
                .into_iter()
                .filter(|binding| self.lookup().macro_of(*binding).is_some());
            let misses = macros
                .filter_map(|binding| self.lookup().miss(name.symbol, binding, &arguments))
                .collect();
            self.report_misses(name.symbol, misses, &arguments, form.span);
        }
    }

    pub(super) fn explain_refused_pointer(
        &mut self,
        signature: &Signature,
        arguments: &Arguments,
        span: Span,
    ) {
        if !arguments.has_errors() {
            let candidate = format!("(fn {})", self.program.types.display_signature(signature));
            let miss =
                self.typing().function_miss(candidate, signature, arguments, |parameter, value| {
                    self.typing().fits_converted(parameter, value)
                });
            self.report_misses(sym::FUNCALL, vec![miss], arguments, span);
        }
    }

    pub(super) fn explain_missing_function(
        &mut self,
        name: Name,
        parameters: &[Parameter],
        span: Span,
    ) {
        if !self.lookup().has_callable(name) {
            return self.error_unknown("function", name);
        }
        let types = &self.program.types;
        let describe = |id: FunctionId| {
            format!(
                "there is {} {}",
                self.program[id].header.name,
                types.display_parameters(self.program.signature(id))
            )
        };
        let overloads = self
            .lookup()
            .nearest_functions(name)
            .into_iter()
            .take(MOST_CANDIDATES)
            .map(describe)
            .collect();
        let written: Vec<String> =
            parameters.iter().map(|parameter| types.display_parameter(*parameter)).collect();
        let parameters = (!written.is_empty()).then(|| format!("({})", written.join(" ")));
        self.error(span, Problem::NoSuchFunction { name: name.symbol, parameters, overloads });
    }

    fn report_misses(
        &mut self,
        name: Symbol,
        mut misses: Vec<Miss>,
        arguments: &Arguments,
        span: Span,
    ) {
        misses.sort_by_key(|miss| Reverse(miss.closeness));
        // Of many, such as an operator's, those that match no argument only get in the way.
        let relevant = misses.iter().filter(|miss| miss.closeness > 1).count();
        let shown =
            if misses.len() > MOST_CANDIDATES && relevant > 0 { relevant } else { misses.len() }
                .min(MOST_CANDIDATES);
        let omitted = misses.len() - shown;
        let refusals = misses.into_iter().take(shown).map(|miss| miss.refusal).collect();
        let describe = |index| {
            arguments
                .get(index)
                .map_or("_".to_owned(), |value| self.program.types.display(self.body.ty(value)))
        };
        let arguments =
            format!("({})", (0..arguments.len()).map(describe).collect::<Vec<_>>().join(" "));
        self.error(span, Problem::NoOverload { name, arguments, refusals, omitted });
    }
}

impl Lookup<'_> {
    fn miss(self, name: Symbol, binding: Binding, arguments: &Arguments) -> Option<Miss> {
        let types = &self.program.types;
        let (name, converts) = match binding {
            Binding::Procedure(id) => {
                (self.program[id].header.name, self.program[id].header.linkage == Linkage::ExternC)
            }
            _ => (name, true),
        };
        let fits = |parameter, value| {
            if converts {
                self.typing().fits_converted(parameter, value)
            } else {
                self.typing().passing_cost(parameter, value).is_some()
            }
        };
        let Some(shape) = self.macro_of(binding) else {
            let signature = self.signature_of(binding)?;
            return Some(self.typing().function_miss(
                format!("{name} {}", types.display_parameters(signature)),
                signature,
                arguments,
                fits,
            ));
        };
        let parameters =
            shape.parameters.iter().map(|ty| ty.map_or("_".to_owned(), |ty| types.display(ty)));
        let parameters: Vec<String> =
            parameters.chain(shape.has_rest.then(|| "rest".to_owned())).collect();
        let candidate = format!(
            "macro {name} ({})",
            if parameters.is_empty() { "void".to_owned() } else { parameters.join(" ") }
        );
        Some(if macro_takes(shape, arguments.len()) {
            self.typing().type_miss(candidate, typed_parameters(shape), arguments, fits)
        } else {
            count_miss(
                candidate,
                shape.parameters.len(),
                if shape.has_rest { "at least " } else { "" },
            )
        })
    }
}

impl Typing<'_> {
    fn function_miss(
        self,
        candidate: String,
        signature: &Signature,
        arguments: &Arguments,
        fits: impl Fn(Parameter, ExprId) -> bool,
    ) -> Miss {
        if !takes(signature, arguments.len()) {
            return count_miss(
                candidate,
                signature.parameters.len(),
                if signature.variadic { "at least " } else { "" },
            );
        }
        self.type_miss(candidate, signature.parameters.iter().copied().enumerate(), arguments, fits)
    }

    fn type_miss(
        self,
        candidate: String,
        parameters: impl Iterator<Item = (usize, Parameter)>,
        arguments: &Arguments,
        fits: impl Fn(Parameter, ExprId) -> bool,
    ) -> Miss {
        let checked = parameters
            .filter_map(|(index, parameter)| Some((index, parameter, arguments.get(index)?)));
        let (good, bad): (Vec<_>, Vec<_>) =
            checked.partition(|(_, parameter, value)| fits(*parameter, *value));
        let reason = bad.first().map_or(
            "it cannot be called here".to_owned(),
            |&(index, parameter, value)| {
                format!("argument {} {}", index + 1, self.misfit(parameter, value))
            },
        );
        let near = bad
            .iter()
            .filter(|(_, parameter, value)| self.is_compatible(self.body.ty(*value), parameter.ty))
            .count();
        Miss { refusal: Refusal { candidate, reason }, closeness: 1 + good.len() + near }
    }

    fn misfit(self, parameter: Parameter, value: ExprId) -> String {
        let types = &self.program.types;
        match parameter.passing {
            _ if !self.is_compatible(self.body.ty(value), parameter.ty) => {
                format!(
                    "is `{}`, not `{}`",
                    types.display(self.body.ty(value)),
                    types.display(parameter.ty)
                )
            }
            Passing::RvRef if self.body.ty(value).is_const() => {
                "is const, so it cannot be moved from".to_owned()
            }
            Passing::RvRef => "is an lvalue: hand it over with `(move ...)`".to_owned(),
            Passing::Ref if self.body.is_place(value) => {
                "is a const global, which only a const reference takes".to_owned()
            }
            Passing::Ref | Passing::Value => {
                "is a temporary, which only a const reference takes".to_owned()
            }
        }
    }
}

fn count_miss(candidate: String, wanted: usize, bound: &str) -> Miss {
    Miss {
        refusal: Refusal {
            candidate,
            reason: format!("it takes {bound}{}", count(wanted, "argument")),
        },
        closeness: 0,
    }
}
