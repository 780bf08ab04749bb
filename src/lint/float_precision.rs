//! `float-precision`: a literal that is rounded to `float` and then cast to a wider type.

use super::Lint;
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::{ExprId, ExprKind, FloatKind, TypeId};

const FLOAT: TypeId = TypeId::float(FloatKind::Float);
const WIDER: [TypeId; 2] = [TypeId::float(FloatKind::Double), TypeId::float(FloatKind::LongDouble)];

pub(super) fn check(lint: &mut Lint, cast: ExprId, operand: ExprId) {
    let (wide, narrow) = (&lint.body[cast], &lint.body[operand]);
    // The promotion of an argument has no text of its own.
    if narrow.ty.unqualified() != FLOAT || !WIDER.contains(&wide.ty) || wide.span == narrow.span {
        return;
    }
    let mut warnings = Vec::new();
    lint.each_result(operand, &mut |value| warnings.extend(rounding(lint, value, wide.ty)));
    warnings.into_iter().for_each(|warning| lint.warn(cast, warning));
}

/// The warning for a literal that a `float` cannot hold.
fn rounding(lint: &Lint, value: ExprId, wide: TypeId) -> Option<Diagnostic> {
    let ExprKind::Float(text) = lint.body[value].kind else { return None };
    let (text, span) = (text.as_str(), lint.body[value].span);
    let rounded = f64::from(text.parse::<f32>().ok()?);
    if rounded == text.parse::<f64>().ok()? || lint.user_text(span) != Some(text) {
        return None;
    }
    let wide = lint.program.types.display(wide);
    let message = format!("`{text}` is rounded to `float` before it becomes a `{wide}`");
    let warning = Diagnostic::warning(Warning::FloatPrecision, span, message)
        .note(format!("its value becomes {rounded:?}"))
        .hint(format!(
            "a literal takes the type of a variable, as in `(def x (var intern {wide} {text}))`"
        ));
    Some(warning)
}
