//! Literal numbers that get their type after they were checked, as arguments and in casts do.

use crate::check::body::Note;
use crate::check::problem::Problem;
use crate::check::{Builder, Report, Typing};
use crate::diagnostic::{Diagnostic, Warning};
use crate::float::{Float, Format};
use crate::ir::*;
use crate::reader::literal::{self, Literal};
use crate::source::Span;
use crate::symbol::Symbol;

const DOUBLE: TypeId = TypeId::float(FloatKind::Double);
const LONG_DOUBLE: TypeId = TypeId::float(FloatKind::LongDouble);

impl Builder<'_> {
    /// One that is too large is an error only if it still has this type when its body is finished.
    pub(in crate::check) fn float_literal(
        &mut self,
        text: Symbol,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let literal = self.body.add(ExprKind::Float(text), ty.unqualified(), span);
        if !self.typing().overflows(text, ty) {
            return literal;
        }
        // Its range differs by target, so one program may overflow it on only some.
        if ty.unqualified() == LONG_DOUBLE {
            let message =
                format!("the literal `{text}` does not fit in `long-double`, and becomes infinity");
            self.diagnostics.warn(Diagnostic::warning(Warning::FloatPrecision, span, message));
        } else {
            let wider =
                [DOUBLE, LONG_DOUBLE].into_iter().find(|ty| !self.typing().overflows(text, *ty));
            self.body.notes.insert(literal, Note::Overflows { wider });
        }
        literal
    }

    /// An integer literal as a floating-point one.
    pub(in crate::check) fn whole_float_literal(
        &mut self,
        magnitude: u128,
        negative: bool,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let digits = format!("{}{magnitude}.0", if negative { "-" } else { "" });
        self.float_literal(Symbol::intern(&digits), ty, span)
    }

    /// If the value is a literal number and `to` is a floating-point type, that literal of that type.
    pub(in crate::check) fn literal_as_float(
        &mut self,
        value: ExprId,
        to: TypeId,
    ) -> Option<ExprId> {
        let span = self.body.span(value);
        let (number, negative) = match (self.body.kind(value), self.body.note(value)) {
            _ if !self.typing().is_literal_for_float(value, to) => return None,
            (&ExprKind::Float(text), _) => return Some(self.float_literal(text, to, span)),
            (_, Some(Note::Wide { value, text, .. })) => (value, text.as_str().starts_with('-')),
            (kind, _) => kind.as_int().map(|number| (number, number < 0))?,
        };
        let magnitude = if negative { number.wrapping_neg() } else { number } as u128;
        Some(self.whole_float_literal(magnitude, negative, to, span))
    }

    /// A number as one of type `to`. A literal keeps all its digits, also at the end of a branch.
    pub(in crate::check) fn convert_argument(&mut self, value: ExprId, to: TypeId) -> ExprId {
        let from = self.body.ty(value);
        let is_converted =
            from.unqualified() != to.unqualified() && self.typing().is_numeric_conversion(from, to);
        let mut kind = if is_converted { self.body.kind(value).clone() } else { ExprKind::Nothing };
        match &mut kind {
            ExprKind::If { then, otherwise, .. } => {
                [*then, *otherwise] =
                    [*then, *otherwise].map(|branch| self.convert_argument(branch, to));
            }
            ExprKind::Sequence(steps) => {
                steps
                    .last_mut()
                    .into_iter()
                    .for_each(|last| *last = self.convert_argument(*last, to));
            }
            ExprKind::Scope { body, .. } => *body = self.convert_argument(*body, to),
            _ => {
                let value = self.literal_as_float(value, to).unwrap_or(value);
                return self.convert_numbers(value, to);
            }
        }
        self.body.add(kind, to.unqualified(), self.body.span(value))
    }

    /// The operand of a cast, if the value is a literal that is too large for its own type.
    pub(super) fn widen_literal(&mut self, value: ExprId, to: TypeId) -> Option<ExprId> {
        let span = self.body.span(value);
        let (exact, text) = match self.body.note(value)? {
            Note::Wide { value, text, .. } => (value, text),
            Note::Overflows { wider } if !self.typing().is_float(to) => {
                return self.literal_as_float(value, wider?);
            }
            Note::Overflows { .. } => return self.literal_as_float(value, to),
            _ => return None,
        };
        let negative = text.as_str().starts_with('-');
        if negative && exact > 0 && self.typing().is_float(to) {
            return self.literal_as_float(value, to);
        }
        // A float holds any such value, and an address or a narrow integer any of 64 bits.
        let bits = match self.typing().integer_format(to) {
            Some((bits, _)) => bits.max(64),
            None if self.typing().is_float(to) => 128,
            None => 64,
        };
        if bits < 128 && !(-1 << (bits - 1)..=i128::MAX >> (127 - bits)).contains(&exact) {
            self.error(span, Problem::LiteralTooLarge { text, ty: to, wider: wider_integer(text) });
        }
        let kind = if negative { IntKind::I128 } else { IntKind::U128 };
        Some(self.body.int(exact, TypeId::int(kind), span))
    }
}

impl Typing<'_> {
    /// Whether the value is a literal number, and `to` a floating-point type.
    pub(in crate::check) fn is_literal_for_float(self, value: ExprId, to: TypeId) -> bool {
        self.is_float(to)
            && match self.body.kind(value) {
                ExprKind::Int(..) => self.body.ty(value) == TypeId::INT,
                kind => matches!(kind, ExprKind::Float(_)),
            }
    }

    pub(in crate::check) fn float_format(self, ty: TypeId) -> Option<Format> {
        match *self.program.types.get(ty) {
            Type::Float(kind) => Some(self.target.float_format(kind)),
            _ => None,
        }
    }

    fn overflows(self, text: Symbol, ty: TypeId) -> bool {
        let text = text.as_str();
        // Rust's parser is much faster, and every format holds what a `float` does.
        !text.parse().is_ok_and(f32::is_finite)
            && self
                .float_format(ty)
                .and_then(|it| Float::parse(it, text))
                .is_none_or(Float::is_infinite)
    }
}

/// The first type of 64 bits or more that holds an integer literal.
pub(super) fn wider_integer(text: Symbol) -> Option<TypeId> {
    let Ok(Literal::Integer { magnitude, negative, .. }) = literal::parse(text.as_str())? else {
        return None;
    };
    let limits = [
        (IntKind::I64, i64::MAX as u128, 1 << 63),
        (IntKind::U64, u64::MAX.into(), 0),
        (IntKind::I128, i128::MAX as u128, 1 << 127),
        (IntKind::U128, u128::MAX, 0),
    ];
    let holds =
        |(_, above, below): &(_, u128, u128)| magnitude <= *if negative { below } else { above };
    limits.into_iter().find(holds).map(|(kind, ..)| TypeId::int(kind))
}
