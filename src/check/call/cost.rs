//! Whether arguments suit parameters, and how well.

use std::sync::Arc;

use super::Arguments;
use crate::check::Typing;
use crate::check::body::OpenBody;
use crate::ir::*;

/// Outweighs any sum of the costs of arguments.
const VARIADIC_COST: u32 = 1 << 24;
/// Outweighs a difference in how one argument is passed.
pub(super) const ADDED_CONST_COST: u32 = 4;
/// A const object binds to a plain `ref` as a last resort, unless it is a global and so read-only.
const DROPPED_CONST_COST: u32 = 16;

/// For an argument that falls to `...`: worse than any parameter.
const UNMATCHED_COST: u32 = 32;

impl<'a> Typing<'a> {
    /// Whether the arguments fit once numbers are converted, as they are for C functions and
    /// through pointers.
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
                && (self.is_numeric_conversion(self.body.ty(value), parameter.ty)
                    || self.is_literal_for_float(value, parameter.ty)))
    }

    pub(super) fn call_cost(self, signature: &Signature, values: &[ExprId]) -> Option<u32> {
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
