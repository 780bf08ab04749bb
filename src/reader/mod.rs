//! Text to forms.
//!
//! lexpr cannot do this job: `#`, `\`, `|`, `+'`, `0xFF`, `#\SPACE` and `#| |#` are not the
//! Scheme that it reads, and it respells numbers, which macros see as text.

mod blame;
mod characters;
mod forms;
pub(crate) mod literal;
mod outline;
mod pretty;
#[cfg(test)]
mod tests;
mod token;
mod validate;

use std::ops::Range;

pub(crate) use self::forms::Forms;
pub(crate) use self::outline::top_level_calls;
pub(crate) use self::pretty::pretty;
use self::token::{Token, TokenKind, Tokens};
pub(crate) use self::validate::validate;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::source::SourceFile;

/// The deepest nesting of lists.
pub(crate) const MAX_NESTING: usize = 4096;

/// Every form of a file, or every error that stopped it being read.
pub(crate) fn read(file: &SourceFile) -> Result<Vec<Form>, Vec<Diagnostic>> {
    validate(file)?;
    Ok(Forms::new(&file.text, file.start).collect())
}

/// Where the atoms of a text are, bar its strings.
pub(crate) fn words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_word = |token: &Token| matches!(token.kind, TokenKind::Word | TokenKind::UnusualWord);
    Tokens::new(text).filter(is_word).map(|token| token.range)
}

/// Whether the text stops inside a list, a string or a comment, so that more could complete it.
pub(crate) fn is_incomplete(text: &str) -> bool {
    let mut depth = 0_usize;
    for token in Tokens::new(text) {
        match token.kind {
            TokenKind::Open => depth += 1,
            TokenKind::Close if depth == 0 => return false,
            TokenKind::Close => depth -= 1,
            TokenKind::UnclosedString | TokenKind::UnclosedComment => return true,
            TokenKind::Word | TokenKind::UnusualWord | TokenKind::String => {}
        }
    }
    depth > 0
}
