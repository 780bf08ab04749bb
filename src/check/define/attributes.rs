//! `(attr ...)` on a definition.

use crate::check::{Checker, Report};
use crate::form::Form;
use crate::ir::{FormatStyle, FunctionAttributes, StructAttributes};
use crate::symbol::{Symbol, sym};

/// What was written on a function or a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Attributes {
    pub function: FunctionAttributes,
    pub cto: bool,
    pub symbol: Option<Symbol>,
}

impl Checker {
    /// Adds to `attributes` from the `(attr ...)` that `forms` may start with, and gives the forms after it.
    pub(super) fn attributes<'a>(
        &mut self,
        forms: &'a [Form],
        attributes: &mut Attributes,
    ) -> Option<&'a [Form]> {
        const KNOWN: &str = "an attribute: `inline`, `cold`, `cto`, `noreturn`, `returns-twice`, \
                             `initialiser`, `(format STYLE)` or `(symbol \"NAME\")`";
        let (listed, rest) = split_attributes(forms);
        for form in listed {
            let function = &mut attributes.function;
            match (form.as_atom(), form.split_head()) {
                (Some(sym::INLINE), _) => function.always_inline = true,
                (Some(sym::COLD), _) => function.is_cold = true,
                (Some(sym::NORETURN), _) => function.never_returns = true,
                (Some(sym::RETURNS_TWICE), _) => function.returns_twice = true,
                (Some(sym::INITIALISER), _) => function.is_initialiser = true,
                (Some(sym::CTO), _) => attributes.cto = true,
                (_, Some((sym::FORMAT, [style]))) => function.format = self.format_style(style),
                (_, Some((sym::SYMBOL, [name]))) => attributes.symbol = Some(self.text(name)?),
                _ => return self.expected(KNOWN, form),
            }
        }
        Some(rest)
    }

    /// The attributes of a `struct` or `union` form, as `keyword` says.
    pub(super) fn struct_attributes(
        &mut self,
        keyword: Symbol,
        listed: &[Form],
    ) -> Option<StructAttributes> {
        let mut attributes = StructAttributes::default();
        for form in listed {
            match (keyword, form.as_atom()) {
                (sym::STRUCT, Some(sym::UNALIASED)) => attributes.is_unaliased = true,
                (sym::STRUCT, _) => return self.expected("the struct attribute `unaliased`", form),
                (_, Some(sym::VARIANT)) => attributes.is_variant = true,
                _ => return self.expected("the union attribute `variant`", form),
            }
        }
        Some(attributes)
    }

    fn format_style(&mut self, form: &Form) -> Option<FormatStyle> {
        match form.as_atom().map(Symbol::as_str) {
            Some("printf") => Some(FormatStyle::Printf),
            Some("scanf") => Some(FormatStyle::Scanf),
            _ => self.expected("a format style: `printf` or `scanf`", form),
        }
    }
}

/// The items of the `(attr ...)` that `forms` may start with, and the forms after it.
pub(super) fn split_attributes(forms: &[Form]) -> (&[Form], &[Form]) {
    match forms.first().and_then(|first| first.operands_of(sym::ATTR)) {
        Some(listed) => (listed, &forms[1..]),
        None => (&[], forms),
    }
}
