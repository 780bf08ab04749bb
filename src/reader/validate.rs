//! Finds what keeps a text from being read as forms.

use super::token::{Token, TokenKind, Tokens};
use super::{MAX_NESTING, blame, characters, literal};
use crate::diagnostic::Diagnostic;
use crate::source::SourceFile;

/// After this many errors the file is probably not Dale.
const MAX_ERRORS: usize = 20;

pub(crate) fn validate(file: &SourceFile) -> Result<(), Vec<Diagnostic>> {
    let mut validator = Validator { file, open: Vec::new(), last_line_list: 0, errors: Vec::new() };
    if let Err(fatal) = validator.scan() {
        validator.errors.extend(fatal);
    }
    if validator.errors.is_empty() {
        return Ok(());
    }
    validator.errors.sort_by_key(|error| error.span.start);
    validator.errors.truncate(MAX_ERRORS);
    Err(validator.errors)
}

struct Validator<'a> {
    file: &'a SourceFile,
    /// The offset of each list that is open.
    open: Vec<usize>,
    /// The offset of the last top-level list that starts a line.
    last_line_list: usize,
    errors: Vec<Diagnostic>,
}

impl Validator<'_> {
    /// Fails with the errors after which nothing more can be trusted.
    fn scan(&mut self) -> Result<(), Vec<Diagnostic>> {
        for token in Tokens::new(&self.file.text) {
            self.take(token).map_err(|error| vec![*error])?;
            if self.errors.len() == MAX_ERRORS {
                return Ok(());
            }
        }
        if self.open.is_empty() {
            Ok(())
        } else {
            Err(blame::unclosed_lists(self.file, &self.open))
        }
    }

    #[inline]
    fn take(&mut self, Token { kind, range }: Token) -> Result<(), Box<Diagnostic>> {
        let file = self.file;
        match kind {
            TokenKind::Open if self.open.len() == MAX_NESTING => {
                let message = format!("lists are nested more than {MAX_NESTING} levels deep");
                return Err(Diagnostic::error(file.span(range.start, range.end), message).into());
            }
            TokenKind::Open => {
                if self.open.is_empty() && file.text[..range.start].ends_with('\n') {
                    self.last_line_list = range.start;
                }
                self.open.push(range.start);
            }
            TokenKind::Close => {
                if self.open.pop().is_none() {
                    return Err(blame::extra_close(file, self.last_line_list, range.start).into());
                }
            }
            TokenKind::Word | TokenKind::UnusualWord => {
                if kind == TokenKind::UnusualWord
                    && let Some(error) =
                        characters::check_word(file, range.start, &file.text[range.clone()])
                {
                    self.errors.push(error);
                } else if literal::is_numeric(&file.text.as_bytes()[range.clone()])
                    && let Some(Err(message)) = literal::parse(&file.text[range.clone()])
                {
                    self.errors.push(Diagnostic::error(file.span(range.start, range.end), message));
                }
            }
            TokenKind::String => {
                if let Some(error) = blame::runaway_string(file, range) {
                    return Err(error.into());
                }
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
}
