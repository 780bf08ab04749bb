//! Text to forms.
//!
//! lexpr cannot do this job: `#`, `\`, `|`, `+'`, `0xFF`, `#\SPACE` and `#| |#` are not the
//! Scheme that it reads, and it respells numbers, which macros see as text.

mod blame;
mod characters;
pub(crate) mod literal;
mod outline;
mod pretty;
#[cfg(test)]
mod tests;
mod token;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::outline::top_level_calls;
pub(crate) use self::pretty::pretty;
use self::token::{Token, TokenKind, Tokens};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::source::SourceFile;

/// The deepest nesting of lists.
pub(crate) const MAX_NESTING: usize = 4096;

/// After this many errors the file is probably not Dale.
const MAX_ERRORS: usize = 20;

/// Every form of a file, or every error that stopped it being read.
pub(crate) fn read(file: &SourceFile) -> Result<Vec<Form>, Vec<Diagnostic>> {
    let mut reader = Reader { file, forms: Vec::new(), open: Vec::new(), errors: Vec::new() };
    if let Err(fatal) = reader.read_all() {
        reader.errors.extend(fatal);
    }
    if reader.errors.is_empty() {
        return Ok(reader.forms);
    }
    reader.errors.sort_by_key(|error| error.span.start);
    reader.errors.truncate(MAX_ERRORS);
    Err(reader.errors)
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

struct Reader<'a> {
    file: &'a SourceFile,
    /// The finished top-level forms, then the items so far of each open list.
    forms: Vec<Form>,
    open: Vec<OpenList>,
    errors: Vec<Diagnostic>,
}

struct OpenList {
    offset: usize,
    first_item: usize,
}

impl Reader<'_> {
    /// Fails with the errors after which nothing more can be trusted.
    fn read_all(&mut self) -> Result<(), Vec<Diagnostic>> {
        for token in Tokens::new(&self.file.text) {
            self.take(token).map_err(|error| vec![*error])?;
            if self.errors.len() == MAX_ERRORS {
                return Ok(());
            }
        }
        if self.open.is_empty() {
            return Ok(());
        }
        let unclosed: Vec<usize> = self.open.iter().map(|list| list.offset).collect();
        Err(blame::unclosed_lists(self.file, &unclosed))
    }

    #[inline]
    fn take(&mut self, Token { kind, range }: Token) -> Result<(), Box<Diagnostic>> {
        let file = self.file;
        let span = file.span(range.start, range.end);
        let text = &file.text[range.clone()];
        match kind {
            TokenKind::Open if self.open.len() == MAX_NESTING => {
                let message = format!("lists are nested more than {MAX_NESTING} levels deep");
                return Err(Diagnostic::error(span, message).into());
            }
            TokenKind::Open => {
                self.open.push(OpenList { offset: range.start, first_item: self.forms.len() });
            }
            TokenKind::Close => {
                let list = self.open.pop().ok_or_else(|| self.extra_close(range.start))?;
                let items: Arc<[Form]> = self.forms.drain(list.first_item..).collect();
                self.forms.push(Form::list(items, file.span(list.offset, range.end)));
            }
            TokenKind::Word | TokenKind::UnusualWord => {
                if kind == TokenKind::UnusualWord
                    && let Some(error) = characters::check_word(file, range.start, text)
                {
                    self.errors.push(error);
                } else if literal::is_numeric(text)
                    && let Some(Err(message)) = literal::parse(text)
                {
                    self.errors.push(Diagnostic::error(span, message));
                }
                self.forms.push(Form::atom(text, span));
            }
            TokenKind::String => {
                if let Some(error) = blame::runaway_string(file, range) {
                    return Err(error.into());
                }
                self.forms.push(Form::atom(&*characters::escape_raw_bytes(text), span));
            }
            TokenKind::UnclosedString => {
                return Err(blame::unclosed_string(file, range.start).into());
            }
            TokenKind::UnclosedComment => {
                let opener = file.span(range.start, range.start + 2);
                let error = Diagnostic::error(opener, "this comment is never closed");
                return Err(error.hint("comments nest: each `#|` needs its own `|#`").into());
            }
        }
        Ok(())
    }

    /// Blames something in the last top-level list that starts a line, or after it.
    #[cold]
    fn extra_close(&self, stray: usize) -> Box<Diagnostic> {
        let lists = self.forms.iter().filter(|form| form.as_list().is_some());
        let mut offsets = lists.map(|form| (form.span.start - self.file.start) as usize);
        let from = offsets.rfind(|&offset| self.file.text[..offset].ends_with('\n'));
        blame::extra_close(self.file, from.unwrap_or(0), stray).into()
    }
}
