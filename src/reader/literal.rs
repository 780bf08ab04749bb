//! The values that atoms spell.

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Literal {
    Integer {
        magnitude: u128,
        negative: bool,
        hexadecimal: bool,
    },
    /// The text is one that `f64::from_str` and LLVM both accept.
    Float,
    /// `#\EOF` is -1.
    Char(i16),
    /// With escapes replaced, and no closing NUL.
    String(Vec<u8>),
}

/// The literal that an atom spells: `None` for a name, and a message for a malformed literal.
/// Macros make atoms too, so any text may arrive here.
pub(crate) fn parse(text: &str) -> Option<Result<Literal, String>> {
    todo!()
}
