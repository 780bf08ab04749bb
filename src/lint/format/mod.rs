//! `format-mismatch`: a literal `printf` or `scanf` format that does not match its arguments.

mod argument;
pub(crate) mod conversion;

use smallvec::{SmallVec, smallvec};

use self::argument::Expected;
use self::conversion::{Conversion, Conversions, Position};
use super::Lint;
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::{ExprId, ExprKind, FormatStyle, Type, TypeId};
use crate::source::Span;

pub(super) fn check(lint: &mut Lint, call: ExprId, callee: ExprId, arguments: &[ExprId]) {
    let ExprKind::Function(function) = lint.body[callee].kind else { return };
    let Some(style) = lint.program[function].attributes.format else { return };
    let signature = lint.program.signature(function);
    let split = arguments.split_at_checked(signature.parameters.len());
    let (true, Some(([.., format], arguments))) = (signature.variadic, split) else { return };
    let Some((text, format)) = literal(lint, *format) else { return };

    let is_used = smallvec![false; arguments.len()];
    let mut matcher =
        Matcher { lint, call, style, format, arguments, is_used, next: 0, is_numbered: None };
    let mut conversions = Conversions { rest: text, style, os: matcher.lint.target.os };
    // After a fault in the format, nobody can say which argument goes with what.
    let fault = conversions.try_for_each(|conversion| matcher.check(&conversion)).err();
    if let Some(warning) = fault.map(|fault| *fault).or_else(|| matcher.surplus()) {
        matcher.warn(warning);
    }
}

/// The bytes and the place of a format that the user wrote as a string.
fn literal<'a>(lint: &Lint<'a>, mut format: ExprId) -> Option<(&'a [u8], Span)> {
    // The wide functions take other characters.
    let character = lint.program.types.pointee(lint.body[format].ty)?;
    while let ExprKind::Cast(operand) = lint.body[format].kind {
        format = operand;
    }
    let span = lint.body[format].span;
    let ExprKind::String(bytes) = &lint.body[format].kind else { return None };
    let is_plain = character.unqualified() == TypeId::CHAR && !bytes.contains(&0);
    (is_plain && lint.user_text(span)?.starts_with('"')).then_some((bytes, span))
}

/// Pairs the conversions of one call with its arguments.
struct Matcher<'l, 'a> {
    lint: &'l mut Lint<'a>,
    call: ExprId,
    style: FormatStyle,
    format: Span,
    /// Those after the format.
    arguments: &'l [ExprId],
    is_used: SmallVec<[bool; 32]>,
    next: usize,
    /// Whether the conversions so far have positions.
    is_numbered: Option<bool>,
}

/// What is wrong with the format as a whole.
type Fault = Box<Diagnostic>;

impl Matcher<'_, '_> {
    fn check(&mut self, conversion: &Conversion) -> Result<(), Fault> {
        let text = String::from_utf8_lossy(conversion.text);
        let Some(expected) = Expected::by(conversion, self.style, self.lint.target) else {
            let message = match conversion.letter {
                Some(_) => format!("`{text}` is not a conversion"),
                None => format!("the format ends within the conversion `{text}`"),
            };
            return Err(warning(self.format, message)
                .hint("`%%` stands for a percent sign")
                .into());
        };
        for position in conversion.stars.into_iter().flatten() {
            let argument = self.take(position, &text)?;
            if !self.suits(argument, Expected::INT) {
                let subject = format!("the `*` in `{text}`");
                let mismatch = self.mismatch(&subject, Expected::INT, argument);
                self.warn(mismatch.hint("cast it to `int`"));
            }
        }
        let Some(position) = conversion.argument else { return Ok(()) };
        let argument = self.take(position, &text)?;
        if !self.suits(argument, expected) {
            let mismatch = self.mismatch(&format!("`{text}`"), expected, argument);
            self.warn(Diagnostic { hint: self.remedy(conversion, argument), ..mismatch });
        }
        Ok(())
    }

    /// The argument that `conversion` means.
    fn take(&mut self, position: Position, conversion: &str) -> Result<ExprId, Fault> {
        let (number, is_numbered) = match position {
            Position::Next => (self.next + 1, false),
            Position::Numbered(number) => (number, true),
        };
        self.next += 1;
        let fault = |message| Err(warning(self.format, message).into());
        if *self.is_numbered.get_or_insert(is_numbered) != is_numbered {
            return fault("the format gives positions to only some of its arguments".to_owned());
        }
        let Some(index) = number.checked_sub(1) else {
            return fault(format!("`{conversion}` has the position 0, but they start at 1"));
        };
        let Some(argument) = self.arguments.get(index) else {
            return fault(format!("there is no argument for `{conversion}`"));
        };
        self.is_used[index] = true;
        Ok(*argument)
    }

    fn suits(&self, argument: ExprId, expected: Expected) -> bool {
        let ty = self.lint.body[argument].ty;
        ty == TypeId::NEVER || expected.accepts(ty, &self.lint.program.types, self.lint.target)
    }

    fn mismatch(&self, subject: &str, expected: Expected, argument: ExprId) -> Diagnostic {
        let found = self.lint.program.types.display(self.unpromoted(argument));
        let message = format!("{subject} takes {}, but this is `{found}`", expected.describe());
        self.about(argument, message)
    }

    fn remedy(&self, conversion: &Conversion, argument: ExprId) -> Option<String> {
        let (types, ty) = (&self.lint.program.types, self.unpromoted(argument));
        if self.style == FormatStyle::Scanf && types.pointee(ty).is_none() {
            return Some("pass the address of a variable, as in `(# x)`".to_owned());
        }
        let (length, letter) = argument::suiting(ty, conversion.letter?, self.style, types)?;
        let prefix = String::from_utf8_lossy(conversion.prefix);
        Some(format!("use `{prefix}{length}{}`", char::from(letter)))
    }

    fn surplus(&self) -> Option<Diagnostic> {
        let argument = self.arguments[self.is_used.iter().position(|is_used| !is_used)?];
        Some(self.about(argument, "the format has no conversion for this argument".to_owned()))
    }

    /// A warning at an argument, which is one of several at that place if it is a struct's member.
    fn about(&self, argument: ExprId, message: String) -> Diagnostic {
        let (body, span) = (self.lint.body, self.lint.body[argument].span);
        let warning = warning(span, message);
        let namesakes = self.arguments.iter().filter(|other| body[**other].span == span);
        match namesakes.count() {
            1 => warning,
            count => warning.note(format!("a struct is passed as its members, {count} here")),
        }
    }

    /// The type that the user gave the argument. A promotion has no text of its own.
    fn unpromoted(&self, argument: ExprId) -> TypeId {
        let (body, types) = (self.lint.body, &self.lint.program.types);
        let ExprKind::Cast(operand) = body[argument].kind else { return body[argument].ty };
        let is_promotion = body[operand].span == body[argument].span
            && !matches!(types.get(body[operand].ty), Type::Pointer(_))
            // An `int` literal that needs all 32 bits comes by way of a wider type.
            && self.lint.target.layout(types, body[operand].ty).size <= 4;
        body[if is_promotion { operand } else { argument }].ty.unqualified()
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.lint.warn(self.call, warning);
    }
}

fn warning(span: Span, message: String) -> Diagnostic {
    Diagnostic::warning(Warning::FormatMismatch, span, message)
}
