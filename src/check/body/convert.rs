//! Conversions between types, implicit and explicit.

use crate::check::problem::Problem;
use crate::check::{Builder, Report, Typing};
use crate::ir::*;
use crate::source::Span;

impl Builder<'_> {
    /// What `cast` makes of a value.
    pub(in crate::check) fn cast(
        &mut self,
        value: ExprId,
        to: TypeId,
        span: Span,
    ) -> Option<ExprId> {
        let value = self.decay(value);
        let from = self.body.ty(value);
        if from == TypeId::NEVER
            || (from == to && self.body.is_place(value))
            || (from.unqualified() == to.unqualified() && self.program.types.is_aggregate(to))
        {
            return Some(value);
        }
        let is_pointer = |ty| self.program.types.pointee(ty).is_some();
        let is_integral = |ty| self.typing().integer_format(ty).is_some();
        let is_number = |ty| is_integral(ty) || self.typing().is_float(ty);
        let is_address = |ty| is_integral(ty) || is_pointer(ty);
        if (is_number(from) && is_number(to)) || (is_address(from) && is_address(to)) {
            return Some(self.cast_scalar(value, to, span));
        }
        // An enum is a struct of one integer.
        match (self.program.types.fields(from), self.program.types.fields(to)) {
            ([only], []) if is_integral(only.ty) && is_integral(to) => {
                let address = self.address(value);
                let member = self.member_address(address, 0, span);
                let number = self.load(member, span);
                Some(self.cast_scalar(number, to, span))
            }
            ([], [only]) if is_integral(only.ty) && is_integral(from) => {
                let number = self.cast_scalar(value, only.ty, span);
                Some(self.body.add(ExprKind::Aggregate(vec![(0, number)]), to.unqualified(), span))
            }
            _ => self.error(span, Problem::BadCast { from, to }).none(),
        }
    }

    pub(in crate::check) fn convert(&mut self, value: ExprId, to: TypeId) -> ExprId {
        self.convert_at(value, to, self.body.span(value))
    }

    /// Has the value serve as one of type `to`, or reports a mismatch at `span`.
    pub(in crate::check) fn convert_at(&mut self, value: ExprId, to: TypeId, span: Span) -> ExprId {
        let from = self.body.ty(value);
        if self.typing().is_compatible(from, to) || matches!(from, TypeId::NEVER | TypeId::ERROR) {
            return value;
        }
        if self.typing().decays_to(from, to) {
            return self.decay(value);
        }
        if to != TypeId::ERROR {
            self.error(
                span,
                Problem::Mismatch { wanted: to, found: from, is_place: self.body.is_place(value) },
            );
        }
        self.poison(span)
    }

    /// Like [`Self::convert`], and also from integer to integer and from float to float.
    pub(in crate::check) fn convert_numbers(&mut self, value: ExprId, to: TypeId) -> ExprId {
        let from = self.body.ty(value);
        if from.unqualified() == to.unqualified() || !self.typing().is_numeric_conversion(from, to)
        {
            return self.convert(value, to);
        }
        self.literal_as_float(value, to)
            .unwrap_or_else(|| self.cast_scalar(value, to, self.body.span(value)))
    }

    /// A pointer to an array's first element. Any other value stays as it is.
    pub(in crate::check) fn decay(&mut self, value: ExprId) -> ExprId {
        let Some((element, _)) = self.program.types.elements(self.body.ty(value)) else {
            return value;
        };
        let (pointer, mut kind) = (self.pointer_to(element), self.body.kind(value).clone());
        match &mut kind {
            // The pointer is to the branch's own array, and not to a copy.
            ExprKind::If { then, otherwise, .. } if self.body.chooses_place(value) => {
                [*then, *otherwise] = [*then, *otherwise].map(|branch| self.decay(branch));
            }
            ExprKind::Sequence(steps) if self.body.chooses_place(value) => {
                steps.last_mut().into_iter().for_each(|last| *last = self.decay(*last));
            }
            _ => kind = ExprKind::Cast(self.address(value)),
        }
        self.body.add(kind, pointer, self.body.span(value))
    }

    /// Decays an array that is named by a variable. A member or a literal keeps its array type.
    pub(in crate::check) fn decay_variable(&mut self, value: ExprId) -> ExprId {
        match self.body.kind(self.body.last_step(value)) {
            ExprKind::Load(address)
                if matches!(self.body.kind(*address), ExprKind::Local(_) | ExprKind::Global(_)) =>
            {
                self.decay(value)
            }
            _ => value,
        }
    }

    /// Converts between bools, numbers and pointers. A literal that is too large for `int` or `float`
    /// keeps its value.
    pub(in crate::check) fn cast_scalar(
        &mut self,
        value: ExprId,
        to: TypeId,
        span: Span,
    ) -> ExprId {
        let operand = self.widen_literal(value, to).unwrap_or_else(|| self.field_bits(value, to));
        self.body.add(ExprKind::Cast(operand), to.unqualified(), span)
    }

    /// A bit-field that becomes unsigned gives its own bits, with no sign spread above them.
    fn field_bits(&mut self, value: ExprId, to: TypeId) -> ExprId {
        let (Type::Bits { width, .. }, Some((_, false))) =
            (self.program.types.get(self.body.ty(value)), self.typing().integer_format(to))
        else {
            return value;
        };
        let unsigned = Type::Bits {
            base: if *width > 64 { IntKind::U128 } else { IntKind::U64 },
            width: *width,
        };
        let unsigned = self.program.types.intern(unsigned);
        self.body.add(ExprKind::Cast(value), unsigned, self.body.span(value))
    }
}

impl Typing<'_> {
    /// Whether a value of one type is a value of the other as it stands: at most `const` is added.
    pub(in crate::check) fn is_compatible(self, from: TypeId, to: TypeId) -> bool {
        from.unqualified() == to.unqualified()
            || match (self.program.types.get(from), self.program.types.get(to)) {
                (Type::Pointer(from), Type::Pointer(to)) => {
                    self.can_point_to(*from, *to) || self.can_stand_for(*from, *to)
                }
                _ => false,
            }
    }

    /// Whether a pointer to `to` may point to an object of type `object`.
    pub(in crate::check) fn can_point_to(self, object: TypeId, to: TypeId) -> bool {
        (to.is_const() || !object.is_const()) && self.is_compatible(object, to)
    }

    /// Whether a function of one type can be called as one of the other: at most, its pointer
    /// parameters add `const`.
    pub(in crate::check) fn can_stand_for(self, function: TypeId, wanted: TypeId) -> bool {
        let types = &self.program.types;
        let Some((own, wanted)) = types.signature(function).zip(types.signature(wanted)) else {
            return false;
        };
        let accepts = |(own, given): (&Parameter, &Parameter)| {
            own == given
                || ([own.passing, given.passing] == [Passing::Value; 2]
                    && self.is_compatible(given.ty, own.ty))
        };
        (own.result, own.retval, own.variadic) == (wanted.result, wanted.retval, wanted.variadic)
            && own.parameters.len() == wanted.parameters.len()
            && own.parameters.iter().zip(&wanted.parameters).all(accepts)
    }

    /// Whether an array of this type decays to the pointer type `to`.
    pub(in crate::check) fn decays_to(self, from: TypeId, to: TypeId) -> bool {
        let types = &self.program.types;
        types
            .elements(from)
            .zip(types.pointee(to))
            .is_some_and(|((element, _), to)| self.can_point_to(element, to))
    }

    /// Whether [`Builder::convert_numbers`] would change a number of one type into the other.
    pub(in crate::check) fn is_numeric_conversion(self, from: TypeId, to: TypeId) -> bool {
        let is_integral = |ty| self.integer_format(ty).is_some();
        (is_integral(from) && is_integral(to)) || (self.is_float(from) && self.is_float(to))
    }

    /// The type that C's default promotions give an argument that has no parameter.
    pub(in crate::check) fn promoted(self, ty: TypeId) -> TypeId {
        match (self.program.types.get(ty), self.integer_format(ty)) {
            (Type::Float(FloatKind::Float), _) => TypeId::float(FloatKind::Double),
            (_, Some((bits, _))) if bits < self.target.int_bits(IntKind::Int) => TypeId::INT,
            (Type::Bits { base, .. }, _) => TypeId::int(*base),
            _ => ty.unqualified(),
        }
    }

    /// The width and signedness of an integer type or `bool`.
    pub(in crate::check) fn integer_format(self, ty: TypeId) -> Option<(u32, bool)> {
        let target = &self.target;
        match *self.program.types.get(ty) {
            Type::Bool => Some((1, false)),
            Type::Int(kind) => Some((target.int_bits(kind), target.is_signed(kind))),
            Type::Bits { base, width } => Some((width.into(), target.is_signed(base))),
            _ => None,
        }
    }

    /// The value that an integer type makes of this one.
    pub(in crate::check) fn wrap(self, value: i128, ty: TypeId) -> i128 {
        match self.integer_format(ty) {
            Some((bits, true)) => value << (128 - bits) >> (128 - bits),
            Some((bits, false)) => (value as u128 & u128::MAX >> (128 - bits)) as i128,
            None => value,
        }
    }

    pub(in crate::check) fn is_integer(self, ty: TypeId) -> bool {
        matches!(self.program.types.get(ty), Type::Int(_) | Type::Bits { .. })
    }

    pub(in crate::check) fn is_float(self, ty: TypeId) -> bool {
        matches!(self.program.types.get(ty), Type::Float(_))
    }
}
