//! Choosing among the procedures of one name.

use std::cmp::Reverse;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Arguments;
use super::candidates::is_callers;
use super::cost::{ADDED_CONST_COST, macro_takes, takes, typed_parameters};
use crate::check::body::Note;
use crate::check::expr::CoreForm;
use crate::check::names::Frame;
use crate::check::{Binding, Checker, Lookup};
use crate::form::Name;
use crate::ir::*;

/// What a call may resolve to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Reach {
    Everything,
    /// At the top level, or in place of a type.
    Macros,
}

/// The macros of a frame that take so many arguments, the most specific first.
type Macros = SmallVec<[(Binding, Arc<Macro>); 2]>;

impl Checker {
    /// The procedure, or variable that points to a function, in the first frame that has one for
    /// these arguments.
    pub(in crate::check) fn choose(
        &mut self,
        name: Name,
        arguments: &mut Arguments,
        reach: Reach,
    ) -> Option<Binding> {
        self.names.history.note(name.symbol);
        let mut has_functions = false;
        for index in 0.. {
            self.definitions.overloads.update(&self.program);
            let Some(frame) = self.lookup().frame(name, index) else { break };
            let takes_count = |binding| {
                self.lookup().signature_of(binding).is_some_and(|it| takes(it, arguments.len()))
            };
            let may_call =
                reach == Reach::Everything && frame.matching(takes_count).next().is_some();
            if is_callers(name, frame.stage) {
                if CoreForm::named(name.symbol).is_some() {
                    break;
                }
                // A C function that needs its numbers converted still comes before the caller's.
                let mut own = self.lookup().frames(name).take(index).flat_map(Frame::iter);
                let converts = |it: &Binding| self.lookup().accepts_converted(*it, arguments);
                if let Some(function) = has_functions.then(|| own.find(converts)).flatten() {
                    return Some(function);
                }
            }
            let macros = if may_call {
                has_functions = true;
                arguments.check_all(self);
                self.definitions.overloads.update(&self.program);
                let frame = self.lookup().frame(name, index)?;
                if let Some(function) = self.best_function(frame, arguments) {
                    return Some(
                        self.confirm(name, function, &|lookup, it| lookup.accepts(it, arguments)),
                    );
                }
                self.macros_of(frame, arguments)
            } else {
                self.macros_of(frame, arguments)
            };
            if let Some(found) = self.best_macro(&macros, arguments) {
                let before = self.diagnostics.tally();
                let found = self.confirm(name, found, &|lookup, it| lookup.accepts(it, arguments));
                arguments.objections = self.diagnostics.since_mut(before).to_vec();
                return Some(found);
            }
        }
        let converting = |lookup: Lookup, binding| lookup.accepts_converted(binding, arguments);
        let converted = if has_functions { self.resolve(name, converting) } else { None };
        converted.or_else(|| self.choose_beside_types(name, arguments, reach))
    }

    fn choose_beside_types(
        &mut self,
        name: Name,
        arguments: &mut Arguments,
        reach: Reach,
    ) -> Option<Binding> {
        if !self.lookup().may_be_beside_types(name) {
            return None;
        }
        // Any other core form has a meaning of its own unless its first operand is a struct.
        let is_core = CoreForm::named(name.symbol).is_some() && Hook::named(name.symbol).is_none();
        let count = if is_core { arguments.len().min(1) } else { arguments.len() };
        let was_unchecked = arguments.is_unchecked();
        (0..count).for_each(|index| arguments.check(index, self));
        let types = (0..count).filter_map(|index| Some(self.body.ty(arguments.get(index)?)));
        let types = types.filter(|ty| !is_core || self.program.types.as_struct(*ty).is_some());
        let beside = self.lookup().beside_types(name, types);
        let mut found = None;
        if reach == Reach::Everything && !beside.is_empty() {
            arguments.check_all(self);
            self.definitions.overloads.update(&self.program);
            found = self.best_function(Frame::of(name, &beside, &self.program), arguments);
        }
        self.definitions.overloads.update(&self.program);
        let macros = self.macros_of(Frame::of(name, &beside, &self.program), arguments);
        let Some(found) = found.or_else(|| self.best_macro(&macros, arguments)) else {
            if was_unchecked {
                arguments.restart(self);
            }
            return None;
        };
        Some(self.confirm(name, found, &|lookup, it| lookup.accepts(it, arguments)))
    }

    fn best_function(&self, frame: Frame, arguments: &Arguments) -> Option<Binding> {
        let values: Exprs =
            (0..arguments.len()).map(|index| arguments.get(index)).collect::<Option<_>>()?;
        let first = values.first().map(|first| self.body.ty(*first));
        let may_fit = self.definitions.overloads.for_argument(&self.program.types, first);
        // The newest of equals wins, so that a program's own definition hides the library's.
        let mut best = None;
        for binding in frame.matching(may_fit) {
            let cost = self
                .lookup()
                .signature_of(binding)
                .and_then(|it| self.typing().call_cost(it, &values));
            if let Some(cost) = cost
                && best.is_none_or(|(least, _)| cost <= least)
            {
                best = Some((cost, binding));
            }
        }
        let (_, best) = best?;
        // The library gives some C functions an overload that takes an `int`, which would cut such a literal.
        let has_wide_literal =
            values.iter().any(|value| matches!(self.body.note(*value), Some(Note::Wide { .. })));
        if has_wide_literal
            && matches!(best, Binding::Procedure(id) if self.program[id].header.is_library)
        {
            return frame
                .iter()
                .find(|it| self.lookup().accepts_converted(*it, arguments))
                .or(Some(best));
        }
        Some(best)
    }

    fn macros_of(&self, frame: Frame, arguments: &Arguments) -> Macros {
        let all = frame.matching(|binding| self.definitions.overloads.is_macro(binding)).rev();
        let shapes = all.filter_map(|binding| Some((binding, self.lookup().macro_of(binding)?)));
        let fitting = shapes.filter(|(_, shape)| macro_takes(shape, arguments.len()));
        let mut macros: Macros =
            fitting.map(|(binding, shape)| (binding, Arc::clone(shape))).collect();
        macros.sort_by_key(|(_, shape)| preference(shape));
        macros
    }

    fn best_macro(&mut self, candidates: &Macros, arguments: &mut Arguments) -> Option<Binding> {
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

/// Less is better: more typed parameters, then earlier ones, then no `rest`, then more before
/// `rest`.
fn preference(shape: &Macro) -> impl Ord + use<> {
    let positions: SmallVec<[usize; 4]> = typed_parameters(shape).map(|(index, _)| index).collect();
    (Reverse(positions.len()), positions, shape.has_rest, Reverse(shape.parameters.len()))
}
