//! Choosing among the procedures of one name.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::Arguments;
use super::candidates::is_callers;
use super::cost::{ADDED_CONST_COST, typed_parameters};
use super::shortlist::{MacroChoice, MacroEntries, MacroEntry};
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
            let Some(mut frame) = self.lookup().frame(name, index) else { break };
            if is_callers(name, frame.stage) {
                if CoreForm::named(name.symbol).is_some() {
                    break;
                }
                // A C function that needs its numbers converted still comes before the caller's.
                let own = self.lookup().frames(name).take(index);
                if has_functions && let Some(found) = self.converting_function(own, arguments) {
                    return Some(found);
                }
            }
            if reach == Reach::Everything
                && self.lookup().has_function_for_count(frame, arguments.len())
            {
                has_functions = true;
                arguments.check_all(self);
                frame = self.lookup().frame(name, index)?;
                if let Some(values) = arguments.sound_values()
                    && let types = values.iter().map(|value| self.body.ty(*value))
                    && let listed = self.lookup().functions_for(frame, types)
                    && let Some(function) = self.best_function(&listed, &values, arguments)
                {
                    return Some(
                        self.confirm(name, function, &|lookup, it| lookup.accepts(it, arguments)),
                    );
                }
            }
            let macros = self.lookup().macros_for_count(name.symbol, frame, arguments.len());
            if let Some(found) = self.best_macro(macros, arguments) {
                let before = self.diagnostics.tally();
                let found = self.confirm(name, found, &|lookup, it| lookup.accepts(it, arguments));
                arguments.objections = self.diagnostics.since_mut(before).to_vec();
                return Some(found);
            }
        }
        if has_functions
            && let Some(found) = self.converting_function(self.lookup().frames(name), arguments)
        {
            let accept = |lookup: Lookup, binding| lookup.accepts_converted(binding, arguments);
            return Some(self.confirm(name, found, &accept));
        }
        self.choose_beside_types(name, arguments, reach)
    }

    /// The first function that takes the arguments once their numbers are converted.
    fn converting_function<'a>(
        &self,
        frames: impl Iterator<Item = Frame<'a>>,
        arguments: &Arguments,
    ) -> Option<Binding> {
        let mut listed = frames.flat_map(|frame| self.lookup().converting_functions(frame));
        listed.find(|binding| self.lookup().accepts_converted(*binding, arguments))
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
        let types: SmallVec<[TypeId; 4]> = types.collect();
        let mut beside = self.lookup().beside_types(name, types.iter().copied());
        let mut found = None;
        if reach == Reach::Everything && !beside.is_empty() {
            arguments.check_all(self);
            beside = self.lookup().beside_types(name, types.iter().copied());
            found = arguments.sound_values().and_then(|values| {
                let types = values.iter().map(|value| self.body.ty(*value));
                let listed = self.lookup().functions_beside(&beside, types);
                self.best_function(&listed, &values, arguments)
            });
        }
        let macros = self.lookup().macros_beside(&beside, arguments.len());
        let Some(found) = found.or_else(|| self.best_macro(macros, arguments)) else {
            if was_unchecked {
                arguments.restart(self);
            }
            return None;
        };
        Some(self.confirm(name, found, &|lookup, it| lookup.accepts(it, arguments)))
    }

    fn best_function(
        &self,
        listed: &[Binding],
        values: &[ExprId],
        arguments: &Arguments,
    ) -> Option<Binding> {
        // The newest of equals wins, so that a program's own definition hides the library's.
        let mut best = None;
        for &binding in listed {
            let cost = self
                .lookup()
                .signature_of(binding)
                .and_then(|it| self.typing().call_cost(it, values));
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
            return listed
                .iter()
                .copied()
                .find(|it| self.lookup().accepts_converted(*it, arguments))
                .or(Some(best));
        }
        Some(best)
    }

    fn best_macro(
        &mut self,
        mut macros: MacroEntries,
        arguments: &mut Arguments,
    ) -> Option<Binding> {
        macros.sort_by_key(|entry| preference(&entry.shape));
        // A macro that would have to add `const` to a pointer yields to any that need not.
        [ADDED_CONST_COST, u32::MAX].into_iter().find_map(|limit| {
            macros.iter().find_map(|entry| self.fitting_macro(entry, arguments, limit))
        })
    }

    fn fitting_macro(
        &mut self,
        entry: &MacroEntry,
        arguments: &mut Arguments,
        limit: u32,
    ) -> Option<Binding> {
        let family = match entry.choice {
            MacroChoice::One(binding) => {
                return self.macro_fits(&entry.shape, arguments, limit).then_some(binding);
            }
            MacroChoice::Family(family) => family,
        };
        let (first, _) = typed_parameters(&entry.shape).next()?;
        arguments.check(first, self);
        let members = self.lookup().family_members(family, self.body.ty(arguments.get(first)?));
        members.into_iter().find(|member| {
            let shape = self.lookup().macro_of(*member).cloned();
            shape.is_some_and(|shape| self.macro_fits(&shape, arguments, limit))
        })
    }

    /// Whether each typed parameter takes its argument at a cost below the limit.
    fn macro_fits(&mut self, shape: &Macro, arguments: &mut Arguments, limit: u32) -> bool {
        typed_parameters(shape).all(|(index, parameter)| {
            arguments.check(index, self);
            let cost = |value| self.typing().passing_cost(parameter, value);
            arguments.get(index).and_then(cost).is_some_and(|cost| cost < limit)
        })
    }
}

/// Less is better: more typed parameters, then earlier ones, then no `rest`, then more before
/// `rest`.
fn preference(shape: &Macro) -> impl Ord + use<> {
    let positions: SmallVec<[usize; 4]> = typed_parameters(shape).map(|(index, _)| index).collect();
    (Reverse(positions.len()), positions, shape.has_rest, Reverse(shape.parameters.len()))
}
