//! `(attr ...)` on a definition.

use crate::check::{Checker, Report};
use crate::form::Form;
use crate::ir::{FormatStyle, FunctionAttributes, StructAttributes};
use crate::symbol::{Symbol, sym};

/// What was written on a procedure or a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Attributes {
    pub function: FunctionAttributes,
    pub cto: bool,
    pub has_raw_result: bool,
    pub is_hygienic: bool,
    pub is_type_macro: bool,
    pub symbol: Option<Symbol>,
}

impl Checker {
    /// Adds to `attributes` from the `(attr ...)` that `forms` may start with, and gives the forms
    /// after it.
    pub(super) fn attributes<'a>(
        &mut self,
        forms: &'a [Form],
        attributes: &mut Attributes,
    ) -> Option<&'a [Form]> {
        const KNOWN: &str = "an attribute: `inline`, `noinline`, `cold`, `cto`, `noreturn`, \
                             `returns-twice`, `initialiser`, `raw-result`, `hygienic`, \
                             `(format STYLE)`, `(part-of NAME)` or `(symbol \"NAME\")`";
        let (listed, rest) = split_attributes(forms);
        for form in listed {
            let function = &mut attributes.function;
            match (form.as_atom(), form.split_head()) {
                (Some(sym::INLINE), _) => function.always_inline = true,
                (Some(sym::NOINLINE), _) => function.never_inline = true,
                (Some(sym::COLD), _) => function.is_cold = true,
                (Some(sym::NORETURN), _) => function.never_returns = true,
                (Some(sym::RETURNS_TWICE), _) => function.returns_twice = true,
                (Some(sym::INITIALISER), _) => function.is_initialiser = true,
                (Some(sym::RAW_RESULT), _) => attributes.has_raw_result = true,
                (Some(sym::CTO), _) => attributes.cto = true,
                (Some(sym::HYGIENIC), _) => attributes.is_hygienic = true,
                (_, Some((sym::PART_OF, [whole]))) => function.part_of = Some(self.whole(whole)?),
                (_, Some((sym::STANDS_FOR, [name]))) => {
                    function.stands_for = Some(self.name("the name of a function", name)?)
                }
                (_, Some((sym::FORMAT, [style]))) => function.format = self.format_style(style),
                (_, Some((sym::SYMBOL, [name]))) => attributes.symbol = Some(self.text(name)?),
                _ => return self.expected(KNOWN, form),
            }
            if attributes.function.always_inline && attributes.function.never_inline {
                return self.expected("only one of `inline` and `noinline`", form);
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
            if let Some([whole]) = form.operands_of(sym::PART_OF) {
                attributes.part_of = Some(self.whole(whole)?);
                continue;
            }
            if let Some([size]) = form.operands_of(sym::HOST_SIZE) {
                let Ok(bytes) = u16::try_from(self.constant_integer(size)?) else {
                    return self.expected("a size from 0 to 65535", size);
                };
                attributes.host_size = (!self.target.is_host()).then_some(bytes.into());
                continue;
            }
            match (keyword, form.as_atom()) {
                (sym::STRUCT, Some(sym::UNALIASED)) => attributes.is_unaliased = true,
                (sym::STRUCT, _) => return self.expected("the struct attribute `unaliased`", form),
                (_, Some(sym::VARIANT)) => attributes.is_variant = true,
                _ => return self.expected("the union attribute `variant`", form),
            }
        }
        Some(attributes)
    }

    /// As [`Self::attributes`], for a macro.
    pub(super) fn macro_attributes<'a>(
        &mut self,
        forms: &'a [Form],
        attributes: &mut Attributes,
    ) -> Option<&'a [Form]> {
        const KNOWN: &str = "a macro's attribute: `hygienic`, `type-macro` or `(part-of NAME)`";
        let (listed, rest) = split_attributes(forms);
        for form in listed {
            match (form.as_atom(), form.split_head()) {
                (Some(sym::HYGIENIC), _) => attributes.is_hygienic = true,
                (Some(sym::TYPE_MACRO), _) => attributes.is_type_macro = true,
                (_, Some((sym::PART_OF, [whole]))) => {
                    attributes.function.part_of = Some(self.whole(whole)?)
                }
                _ => return self.expected(KNOWN, form),
            }
        }
        Some(rest)
    }

    fn whole(&mut self, form: &Form) -> Option<Symbol> {
        let name = self.name("the name of what this is part of", form)?;
        Some(self.names.binder.simple_name(name))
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
