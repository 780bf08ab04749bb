//! Choosing among the procedures of one name.

use std::cmp::Reverse;
use std::sync::Arc;

use smallvec::SmallVec;

use super::cache::Trial;
use crate::check::body::OpenBody;
use crate::check::transaction::Transaction;
use crate::check::{Binding, Checker, Lookup, Typing};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::Symbol;

/// A call's arguments, each checked only once some candidate needs its type.
pub(in crate::check) struct Arguments<'a> {
    forms: &'a [Form],
    trials: SmallVec<[Option<Trial>; 4]>,
    start: Transaction,
    /// What is wrong with the name of the chosen macro. It outlives the arguments' errors.
    objections: Vec<Diagnostic>,
}

/// What a call may resolve to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Reach {
    Everything,
    /// At the top level, or in place of a type.
    Macros,
}

/// Outweighs any sum of the costs of arguments.
const VARIADIC_COST: u32 = 1 << 24;
/// Outweighs a difference in how one argument is passed.
const ADDED_CONST_COST: u32 = 4;
/// A const object binds to a plain `ref` as a last resort, unless it is a global and so read-only.
const DROPPED_CONST_COST: u32 = 16;

/// For an argument that falls to `...`: worse than any parameter.
const UNMATCHED_COST: u32 = 32;

impl<'a> Arguments<'a> {
    pub fn new(checker: &Checker, forms: &'a [Form]) -> Self {
        Self { forms, trials: SmallVec::new(), start: checker.begin(), objections: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.forms.len()
    }

    /// The argument, unless it is unchecked or has errors.
    pub fn get(&self, index: usize) -> Option<ExprId> {
        self.trials.get(index)?.as_ref().filter(|trial| trial.is_sound()).map(|trial| trial.expr)
    }

    pub fn values(&self) -> Exprs {
        self.trials.iter().flatten().map(|trial| trial.expr).collect()
    }

    pub fn has_errors(&self) -> bool {
        self.trials.iter().flatten().any(|trial| !trial.is_sound())
    }

    pub fn check_all(&mut self, checker: &mut Checker) {
        (0..self.len()).for_each(|index| self.check(index, checker));
    }

    /// Takes back all that checking the arguments did, since they are to be treated as forms.
    pub fn abandon(self, checker: &mut Checker) {
        let trials =
            self.forms.iter().zip(self.trials).filter_map(|(form, trial)| Some((form, trial?)));
        checker.abandon(&self.start, trials);
        self.objections.into_iter().for_each(|objection| checker.diagnostics.error(objection));
    }

    fn check(&mut self, index: usize, checker: &mut Checker) {
        if self.trials.len() <= index {
            self.trials.resize(index + 1, None);
        }
        if self.trials[index].is_none() {
            self.trials[index] = Some(checker.trial(&self.forms[index], &self.start));
        }
    }
}

impl Checker {
    /// The procedure, or variable that points to a function, in the first frame that has one for these arguments.
    pub(in crate::check) fn choose(
        &mut self,
        name: Symbol,
        span: Span,
        arguments: &mut Arguments,
        reach: Reach,
    ) -> Option<Binding> {
        self.names.history.note(name);
        let mut has_functions = false;
        for frame in 0.. {
            let Some(bindings) = self.names.binder.lookup(name).nth(frame) else { break };
            let takes_count = |binding: &Binding| {
                self.lookup().signature_of(*binding).is_some_and(|s| takes(s, arguments.len()))
            };
            if reach == Reach::Everything && bindings.iter().any(takes_count) {
                has_functions = true;
                arguments.check_all(self);
                if let Some(function) = self.best_function(name, frame, arguments) {
                    return Some(self.confirm(name, span, function, &|lookup, other| {
                        lookup.accepts(other, arguments)
                    }));
                }
            }
            if let Some(found) = self.best_macro(name, frame, arguments) {
                let before = self.diagnostics.tally();
                let found = self
                    .confirm(name, span, found, &|lookup, other| lookup.accepts(other, arguments));
                arguments.objections = self.diagnostics.since_mut(before).to_vec();
                return Some(found);
            }
        }
        let converting = |lookup: Lookup, binding| {
            let converts = !matches!(binding, Binding::Procedure(id) if lookup.program[id].header.linkage != Linkage::ExternC);
            converts
                && lookup.signature_of(binding).is_some_and(|signature| {
                    lookup.typing().accepts_with_conversions(signature, arguments)
                })
        };
        has_functions.then(|| self.resolve(name, span, converting))?
    }

    fn best_function(
        &mut self,
        name: Symbol,
        frame: usize,
        arguments: &Arguments,
    ) -> Option<Binding> {
        self.definitions.overloads.update(&self.program);
        let bindings = self.names.binder.lookup(name).nth(frame)?;
        let values: Exprs =
            (0..arguments.len()).map(|index| arguments.get(index)).collect::<Option<_>>()?;
        let may_fit = self
            .definitions
            .overloads
            .for_argument(&self.program.types, values.first().map(|first| self.body.ty(*first)));
        // Newest first, so that a program's own definition hides the library's.
        let costs =
            bindings.iter().rev().filter(|binding| may_fit(**binding)).filter_map(|binding| {
                Some((
                    self.typing().call_cost(self.lookup().signature_of(*binding)?, &values)?,
                    *binding,
                ))
            });
        costs.min_by_key(|(cost, _)| *cost).map(|(_, binding)| binding)
    }

    fn best_macro(
        &mut self,
        name: Symbol,
        frame: usize,
        arguments: &mut Arguments,
    ) -> Option<Binding> {
        self.definitions.overloads.update(&self.program);
        let bindings = self
            .names
            .binder
            .lookup(name)
            .nth(frame)?
            .iter()
            .rev()
            .filter(|binding| self.definitions.overloads.is_macro(**binding));
        let mut candidates: SmallVec<[(Binding, Arc<Macro>); 2]> = bindings
            .filter_map(|binding| {
                Some((
                    *binding,
                    Arc::clone(
                        self.lookup()
                            .macro_of(*binding)
                            .filter(|m| macro_takes(m, arguments.len()))?,
                    ),
                ))
            })
            .collect();
        candidates.sort_by_key(|(_, shape)| preference(shape));
        // A macro that would have to add `const` to a pointer yields to any that need not.
        [ADDED_CONST_COST, u32::MAX].into_iter().find_map(|limit| {
            let found = candidates.iter().find(|(_, shape)| {
                typed_parameters(shape).all(|(index, parameter)| {
                    arguments.check(index, self);
                    arguments
                        .get(index)
                        .and_then(|value| self.typing().passing_cost(parameter, value))
                        .is_some_and(|cost| cost < limit)
                })
            });
            found.map(|(binding, _)| *binding)
        })
    }
}

impl<'a> Lookup<'a> {
    /// Whether a binding could take the arguments, as far as they have been checked.
    fn accepts(self, binding: Binding, arguments: &Arguments) -> bool {
        let fits = |(index, parameter)| {
            arguments
                .get(index)
                .is_some_and(|value| self.typing().passing_cost(parameter, value).is_some())
        };
        match (self.macro_of(binding), self.signature_of(binding)) {
            (Some(shape), _) => {
                macro_takes(shape, arguments.len()) && typed_parameters(shape).all(fits)
            }
            (_, Some(signature)) => {
                takes(signature, arguments.len())
                    && signature.parameters.iter().copied().enumerate().all(fits)
            }
            _ => false,
        }
    }

    /// The function in the first frame that has one with these parameter types. Being const or a
    /// reference need not be written, but breaks a tie.
    pub(in crate::check) fn function_with(
        self,
        name: Symbol,
        written: &[Parameter],
    ) -> Option<FunctionId> {
        self.names.binder.lookup(name).find_map(|frame| {
            let functions = frame.iter().rev().filter_map(|binding| self.function_of(*binding));
            functions
                .filter_map(|id| {
                    Some((self.typing().distance(self.program.signature(id), written)?, id))
                })
                .min_by_key(|found| found.0)
                .map(|found| found.1)
        })
    }

    /// The functions of this name in the first frame that has any.
    pub(in crate::check) fn nearest_functions(self, name: Symbol) -> Vec<FunctionId> {
        let functions = |frame: &[Binding]| {
            frame.iter().filter_map(|binding| self.function_of(*binding)).collect::<Vec<_>>()
        };
        self.names
            .binder
            .lookup(name)
            .map(functions)
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    }

    pub(in crate::check) fn has_callable(self, name: Symbol) -> bool {
        let is_callable = |binding: &Binding| {
            matches!(binding, Binding::Procedure(_)) || self.signature_of(*binding).is_some()
        };
        self.names.binder.lookup(name).flatten().any(is_callable)
    }

    pub(in crate::check) fn has_macro(self, name: Symbol) -> bool {
        self.names.binder.lookup(name).flatten().any(|binding| self.macro_of(*binding).is_some())
    }

    pub(in crate::check) fn function_of(self, binding: Binding) -> Option<FunctionId> {
        match binding {
            Binding::Procedure(id) if !matches!(self.program[id].role, Role::Macro(_)) => Some(id),
            _ => None,
        }
    }

    pub(in crate::check) fn macro_of(self, binding: Binding) -> Option<&'a Arc<Macro>> {
        let Binding::Procedure(id) = binding else { return None };
        match &self.program[id].role {
            Role::Macro(shape) => Some(shape),
            _ => None,
        }
    }

    /// The signature of a function, or of the function that a variable points to.
    pub(super) fn signature_of(self, binding: Binding) -> Option<&'a Arc<Signature>> {
        match binding {
            Binding::Procedure(_) => self.function_of(binding).map(|id| self.program.signature(id)),
            _ => self.typing().pointed_signature(self.variable_type(binding)?),
        }
    }
}

impl<'a> Typing<'a> {
    /// Whether the arguments fit once numbers are converted, as they are for C functions and through pointers.
    pub(super) fn accepts_with_conversions(
        self,
        signature: &Signature,
        arguments: &Arguments,
    ) -> bool {
        let fits = |(index, parameter): (usize, &Parameter)| {
            arguments.get(index).is_some_and(|value| self.fits_converted(*parameter, value))
        };
        takes(signature, arguments.len())
            && !arguments.has_errors()
            && signature.parameters.iter().enumerate().all(fits)
    }

    pub(super) fn fits_converted(self, parameter: Parameter, value: ExprId) -> bool {
        self.passing_cost(parameter, value).is_some()
            || (parameter.passing == Passing::Value
                && self.is_numeric_conversion(self.body.ty(value), parameter.ty))
    }

    fn call_cost(self, signature: &Signature, values: &[ExprId]) -> Option<u32> {
        if !takes(signature, values.len()) {
            return None;
        }
        let costs = signature
            .parameters
            .iter()
            .zip(values)
            .map(|(parameter, value)| self.passing_cost(*parameter, *value));
        let unmatched = (values.len() - signature.parameters.len()) as u32;
        Some(
            costs.sum::<Option<u32>>()?
                + u32::from(signature.variadic) * VARIADIC_COST
                + unmatched * UNMATCHED_COST,
        )
    }

    /// How badly a value suits a parameter: `None` if not at all.
    pub(in crate::check) fn passing_cost(self, parameter: Parameter, value: ExprId) -> Option<u32> {
        let (ty, wanted) = (self.body.ty(value), parameter.ty);
        let (type_cost, keeps_place) = match self.program.types.get(ty) {
            _ if ty.unqualified() == wanted.unqualified() => (0, true),
            Type::Never => return Some(0),
            Type::Pointer(_) if self.is_compatible(ty, wanted) => (ADDED_CONST_COST, true),
            Type::Array(element, _) if self.decays_to(ty, wanted) => {
                let is_exact =
                    self.program.types.pointee(wanted) == Some(element.qualified_like(ty));
                (if is_exact { 1 } else { 1 + ADDED_CONST_COST }, false)
            }
            _ => return None,
        };
        let passing_cost = match parameter.passing {
            Passing::Value => 1,
            Passing::RvRef if keeps_place && self.body.is_lvalue(value) => return None,
            Passing::RvRef => 0,
            Passing::Ref if keeps_place && self.body.is_lvalue(value) => {
                match (ty.is_const(), wanted.is_const()) {
                    (true, false) if self.body.is_in_global(value) => return None,
                    (true, false) => DROPPED_CONST_COST,
                    (false, true) => 1,
                    _ => 0,
                }
            }
            Passing::Ref if wanted.is_const() => 2,
            Passing::Ref if keeps_place && self.body.has_address(value) => 3,
            Passing::Ref => return None,
        };
        Some(type_cost + passing_cost)
    }

    pub(in crate::check) fn distance(
        self,
        signature: &Signature,
        written: &[Parameter],
    ) -> Option<u32> {
        let distances = signature.parameters.iter().zip(written).map(|(actual, written)| {
            let passing = match (written.passing, actual.passing) {
                (written, actual) if written == actual => 0,
                (Passing::Value, Passing::Ref) => 2,
                (Passing::Value, Passing::RvRef) => 4,
                _ => return None,
            };
            let constness = u32::from(actual.ty != written.ty);
            let is_same = actual.ty.unqualified() == written.ty.unqualified();
            self.is_compatible(written.ty, actual.ty)
                .then_some(passing + constness + if is_same { 0 } else { 8 })
        });
        let unmatched = written.len().saturating_sub(signature.parameters.len()) as u32;
        takes(signature, written.len())
            .then(|| Some(distances.sum::<Option<u32>>()? + unmatched * UNMATCHED_COST))?
    }

    pub(super) fn pointed_signature(self, ty: TypeId) -> Option<&'a Arc<Signature>> {
        self.program.types.signature(self.program.types.pointee(ty)?)
    }
}

impl OpenBody {
    /// Whether `#` takes the value, as it does a struct or array literal.
    fn has_address(&self, value: ExprId) -> bool {
        self.is_place(value) || matches!(self.kind(self.last_step(value)), ExprKind::Aggregate(_))
    }

    fn is_in_global(&self, place: ExprId) -> bool {
        let enclosing = |part: &ExprId| match self.kind(*part) {
            ExprKind::Member(whole, _)
            | ExprKind::Cast(whole)
            | ExprKind::Offset { pointer: whole, .. } => Some(*whole),
            _ => None,
        };
        let ExprKind::Load(address) = self.kind(self.last_step(place)) else { return false };
        std::iter::successors(Some(*address), enclosing)
            .any(|whole| matches!(self.kind(whole), ExprKind::Global(_)))
    }
}

pub(super) fn takes(signature: &Signature, count: usize) -> bool {
    count == signature.parameters.len()
        || (signature.variadic && count > signature.parameters.len())
}

pub(in crate::check) fn macro_takes(shape: &Macro, count: usize) -> bool {
    count == shape.parameters.len() || (shape.has_rest && count > shape.parameters.len())
}

pub(super) fn typed_parameters(shape: &Macro) -> impl Iterator<Item = (usize, Parameter)> {
    let typed = shape.parameters.iter().enumerate();
    typed.filter_map(|(index, ty)| Some((index, Parameter { ty: (*ty)?, passing: Passing::Value })))
}

/// Less is better: more typed parameters, then earlier ones, then no `rest`, then more before `rest`.
fn preference(shape: &Macro) -> impl Ord + use<> {
    let positions: SmallVec<[usize; 4]> = typed_parameters(shape).map(|(index, _)| index).collect();
    (Reverse(positions.len()), positions, shape.has_rest, Reverse(shape.parameters.len()))
}
