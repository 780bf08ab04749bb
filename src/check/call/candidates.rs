//! The procedures that a name may call.

use std::sync::Arc;

use super::Arguments;
use super::cost::{macro_takes, takes, typed_parameters};
use super::shortlist::Shortlist;
use crate::check::names::{Frame, Stage};
use crate::check::{Binding, Lookup};
use crate::form::Name;
use crate::ir::*;
use crate::symbol::sym;

impl<'a> Lookup<'a> {
    /// Whether a binding could take the arguments, as far as they have been checked.
    pub(super) fn accepts(self, binding: Binding, arguments: &Arguments) -> bool {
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

    /// Whether it is a C function or a pointer, and takes the arguments once numbers are converted.
    pub(super) fn accepts_converted(self, binding: Binding, arguments: &Arguments) -> bool {
        let converts = match binding {
            Binding::Procedure(id) => self.program[id].header.linkage == Linkage::ExternC,
            _ => true,
        };
        converts
            && self.signature_of(binding).is_some_and(|signature| {
                self.typing().accepts_with_conversions(signature, arguments)
            })
    }

    /// The function in the first frame that has one with these parameter types. Being const or a
    /// reference need not be written, but breaks a tie.
    pub(in crate::check) fn function_with(
        self,
        name: Name,
        written: &[Parameter],
    ) -> Option<FunctionId> {
        let types = written.iter().map(|parameter| parameter.ty);
        let nearest = |listed: Shortlist| {
            let functions = listed.iter().rev().filter_map(|binding| self.function_of(*binding));
            functions
                .filter_map(|id| {
                    Some((self.typing().distance(self.program.signature(id), written)?, id))
                })
                .min_by_key(|found| found.0)
                .map(|found| found.1)
        };
        let in_frame = |frame| nearest(self.functions_for(frame, types.clone()));
        self.frames(name).find_map(in_frame).or_else(|| {
            let beside =
                self.may_be_beside_types(name).then(|| self.beside_types(name, types.clone()))?;
            nearest(self.functions_beside(&beside, types))
        })
    }

    /// The functions of this name in the first frame that has any.
    pub(in crate::check) fn nearest_functions(self, name: Name) -> Vec<FunctionId> {
        let functions = |frame: Frame| {
            frame.iter().filter_map(|binding| self.function_of(binding)).collect::<Vec<_>>()
        };
        self.frames(name).map(functions).find(|found| !found.is_empty()).unwrap_or_default()
    }

    pub(in crate::check) fn has_callable(self, name: Name) -> bool {
        self.first_binding(name, |binding| self.is_callable(binding)).is_some()
    }

    /// Whether a procedure may take a call that would otherwise be an overloadable core form.
    pub(in crate::check) fn overloads_core_form(self, name: Name) -> bool {
        if !name.context.is_protected() {
            return self.has_callable(name) || self.may_be_beside_types(name);
        }
        if name.symbol == sym::HASH {
            return false;
        }
        let frames = self.frames(name).take_while(|frame| !is_callers(name, frame.stage));
        frames.flat_map(Frame::iter).any(|binding| self.is_callable(binding))
            || self.may_be_beside_types(name)
    }

    /// Whether a procedure takes the place of an extension's form, such as `loop-body`.
    pub(in crate::check) fn hides_extension(self, name: Name) -> bool {
        let is_hidden_by = |frame: &Frame| {
            !name.context.is_protected()
                || matches!(frame.stage, Stage::Marked | Stage::Expansion | Stage::Snapshot)
        };
        let frames = self.frames(name).filter(is_hidden_by);
        frames.flat_map(Frame::iter).any(|binding| self.is_callable(binding))
    }

    fn is_callable(self, binding: Binding) -> bool {
        matches!(binding, Binding::Procedure(_)) || self.signature_of(binding).is_some()
    }

    pub(in crate::check) fn has_macro(self, name: Name) -> bool {
        self.bindings(name).any(|binding| self.macro_of(binding).is_some())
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

/// Whether these are the frames of a protected name's caller, which are its last resort.
pub(super) fn is_callers(name: Name, stage: Stage) -> bool {
    stage == Stage::Site && name.context.is_protected()
}
