//! Variadic calls in host code, when the target's `long` has 32 bits and the host's has 64.

use super::rewriter::{INT64, Rewriter};
use crate::ir::{ExprId, ExprKind, FormatStyle, Type, TypeId};
use crate::lint::format::conversion::{Conversions, Length, Position};

impl Rewriter<'_> {
    pub fn adapt_longs(&mut self, id: ExprId) {
        let ExprKind::Call { callee, ref arguments } = self.body[id].kind else { return };
        let signature =
            self.types.pointee(self.body[callee].ty).and_then(|it| self.types.signature(it));
        let Some(fixed) = signature.filter(|it| it.variadic).map(|it| it.parameters.len()) else {
            return;
        };
        if self.target.long_bits() == self.host.long_bits() {
            return;
        }
        let mut arguments = arguments.clone();
        let (named, extra) = arguments.split_at_mut(fixed);
        if let (ExprKind::Function(function), Some(format)) =
            (&self.body[callee].kind, named.last_mut())
            && let Some(style) = self.program[*function].attributes.format
            && let ExprKind::String(text) = &self.body[*format].kind
        {
            let text = self.without_narrow_longs(text, style, extra);
            *format = self.add(ExprKind::String(text.into()), self.body[*format].ty);
        }
        // A format that is no literal may read one of these as a `long`, or as an `int`.
        for argument in extra {
            if self.is_narrow(self.body[*argument].ty) {
                *argument = self.cast(*argument, INT64);
            }
        }
        self.body[id].kind = ExprKind::Call { callee, arguments };
    }

    /// The format, with no `l`, `z` or `t` in a conversion that has to read 32 bits.
    fn without_narrow_longs(
        &self,
        format: &[u8],
        style: FormatStyle,
        arguments: &[ExprId],
    ) -> Vec<u8> {
        let mut next = 0;
        let mut take = |position| match position {
            Position::Numbered(number) => arguments.get(number.wrapping_sub(1)),
            Position::Next => {
                next += 1;
                arguments.get(next - 1)
            }
        };
        let mut conversions = Conversions { rest: format, style, os: self.host.os };
        let mut dropped = Vec::new();
        while let Some(conversion) = conversions.next() {
            conversion.stars.into_iter().flatten().for_each(|star| _ = take(star));
            let ty =
                conversion.argument.and_then(&mut take).map(|argument| self.body[*argument].ty);
            if let (Length::Long | Length::Pointer, Some(letter), Some(ty)) =
                (conversion.length, conversion.letter, ty)
                && b"diouxXn".contains(&letter)
                && (self.is_narrow(self.types.pointee(ty).unwrap_or(ty))
                    || self.is_reinterpreted(ty, letter))
            {
                dropped.push(format.len() - conversions.rest.len() - 2);
            }
        }
        let kept = format.iter().enumerate().filter(|(index, _)| !dropped.contains(index));
        kept.map(|(_, byte)| *byte).collect()
    }

    fn is_narrow(&self, ty: TypeId) -> bool {
        matches!(*self.types.get(ty), Type::Int(kind) if self.host.int_bits(kind) == 32)
    }

    /// Whether the letter gives the other sign to an integer that has 32 bits on the target.
    fn is_reinterpreted(&self, ty: TypeId, letter: u8) -> bool {
        matches!(*self.types.get(ty), Type::Int(kind) if self.target.int_bits(kind) == 32
            && self.target.is_signed(kind) != b"di".contains(&letter))
    }
}
