//! Reading the operands of the forms in this module.

use std::fmt::Display;
use std::str::FromStr;

use semver::{Version, VersionReq};

use super::Outcome;
use crate::binder::{self, Pattern};
use crate::diagnostic::Diagnostic;
use crate::form::{Form, Name};
use crate::reader::literal::{self, Literal};
use crate::source::Span;
use crate::symbol::Symbol;

/// The operands of a form that are still to be read.
pub(crate) struct Operands<'a> {
    rest: &'a [Form],
    span: Span,
    /// The form's syntax, shown with each error.
    usage: &'static str,
}

impl<'a> Operands<'a> {
    pub fn of(form: &'a Form, usage: &'static str) -> Self {
        let rest = form.as_list().and_then(|items| items.get(1..)).unwrap_or_default();
        Self { rest, span: form.span, usage }
    }

    pub fn rest(&self) -> &'a [Form] {
        self.rest
    }

    /// Takes the next operand if it is this word.
    pub fn keyword(&mut self, word: &str) -> bool {
        let is_next = self.rest.first().and_then(Form::as_atom).is_some_and(|a| a.as_str() == word);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    pub fn name(&mut self, what: &str) -> Result<(Symbol, Span), Diagnostic> {
        self.take(what, |form| Some((as_name(form)?, form.span)))
    }

    /// As [`Self::name`], for looking it up.
    pub fn reference(&mut self, what: &str) -> Result<Name, Diagnostic> {
        self.take(what, |form| as_name(form).and(form.as_name()))
    }

    pub fn list(&mut self, what: &str) -> Result<&'a [Form], Diagnostic> {
        self.take(what, Form::as_list)
    }

    /// A list of names.
    pub fn names(&mut self, what: &str) -> Result<Vec<(Symbol, Span)>, Diagnostic> {
        let mut items = Self { rest: self.list(what)?, ..*self };
        (0..items.rest.len()).map(|_| items.name("a name")).collect()
    }

    pub fn string(&mut self, what: &str) -> Result<(String, Span), Diagnostic> {
        self.take(what, |form| match literal::parse(form.as_atom()?.as_str())? {
            Ok(Literal::String(bytes)) => Some((String::from_utf8(bytes).ok()?, form.span)),
            _ => None,
        })
    }

    /// A backslash in the string reaches the pattern whether it is written once or twice.
    pub fn pattern(&mut self) -> Result<Pattern, Diagnostic> {
        let (spelling, span) = self.take("a pattern in quotes", |form| {
            Some((form.as_atom()?.as_str().strip_prefix('"')?.strip_suffix('"')?, form.span))
        })?;
        spelling.replace("\\\"", "\"").replace(r"\\", r"\").parse().map_err(at(span))
    }

    pub fn version(&mut self) -> Result<Version, Diagnostic> {
        self.parsed("a version such as \"1.4.0\"")
    }

    pub fn requirement(&mut self) -> Result<VersionReq, Diagnostic> {
        self.parsed("a version requirement such as \"^1.2\"")
    }

    pub fn module_name(&mut self) -> Result<Symbol, Diagnostic> {
        let what = "a module name of letters, digits, periods, hyphens and underscores";
        self.take(what, |form| as_name(form).filter(|name| is_module_name(name.as_str())))
    }

    pub fn finish(&self) -> Outcome {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end of the form")) }
    }

    /// An error at the next operand, or at the form if there is none.
    pub fn expected(&self, what: &str) -> Diagnostic {
        let error = match self.rest.first() {
            Some(found) => unexpected(found, what),
            None => Diagnostic::error(self.span, format!("expected {what}")),
        };
        error.note(format!("the form is {}", self.usage))
    }

    fn parsed<T: FromStr<Err: Display>>(&mut self, what: &str) -> Result<T, Diagnostic> {
        let (text, span) = self.string(what)?;
        text.parse().map_err(|error: T::Err| {
            Diagnostic::error(span, format!("expected {what}, found {text:?}"))
                .note(error.to_string())
        })
    }

    fn take<T>(
        &mut self,
        what: &str,
        read: impl FnOnce(&'a Form) -> Option<T>,
    ) -> Result<T, Diagnostic> {
        let value = self.rest.first().and_then(read).ok_or_else(|| self.expected(what))?;
        self.rest = &self.rest[1..];
        Ok(value)
    }
}

pub(crate) fn unexpected(found: &Form, what: &str) -> Diagnostic {
    let shown = found.as_atom().map_or("a list".to_owned(), |atom| format!("`{atom}`"));
    Diagnostic::error(found.span, format!("expected {what}, found {shown}"))
}

/// Gives a refusal of the binder's its place.
pub(super) fn at(span: Span) -> impl Fn(binder::Error) -> Diagnostic {
    move |error| Diagnostic::error(span, error.to_string())
}

/// Such a name is safe as part of a file's name.
pub(crate) fn is_module_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c))
}

fn as_name(form: &Form) -> Option<Symbol> {
    let is_keyword = |text: &str| {
        text.strip_prefix(':').is_some_and(|word| word.starts_with(char::is_alphabetic))
    };
    let is_literal = |text: &str| matches!(literal::parse(text), Some(Ok(_)));
    form.as_atom().filter(|atom| !is_literal(atom.as_str()) && !is_keyword(atom.as_str()))
}
