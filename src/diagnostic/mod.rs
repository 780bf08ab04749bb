//! Errors and warnings as data, and their rendering.

mod report;
mod reporter;
mod text;
mod warning;

use std::io::{IsTerminal, Write};

use rustc_hash::FxHashSet;

use self::report::Report;
pub(crate) use self::reporter::{Reporter, WarningPolicy};
use self::text::Palette;
pub(crate) use self::warning::Warning;
use crate::source::{SourceMap, Span};

/// One error or warning, in words, with its places.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    /// `None` for an error.
    pub warning: Option<Warning>,
    pub message: String,
    /// [`Span::NONE`] for an error that has no place.
    pub span: Span,
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { warning: None, message, span, related: Vec::new(), notes: Vec::new(), hint: None }
    }

    pub fn warning(kind: Warning, span: Span, message: impl Into<String>) -> Self {
        Self { warning: Some(kind), ..Self::error(span, message) }
    }

    pub fn is_error(&self) -> bool {
        self.warning.is_none()
    }

    pub fn related(mut self, span: Span, message: impl Into<String>) -> Self {
        self.related.push((span, message.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }
}

/// How errors are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Plain,
    Colored,
    /// One JSON object a line.
    Json,
}

impl Style {
    /// Text, in colour if standard error is a terminal and the user has not turned colour off.
    pub fn for_stderr() -> Self {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if !declined && std::io::stderr().is_terminal() { Self::Colored } else { Self::Plain }
    }
}

/// The diagnostics as the user sees them, ending in a newline. One that repeats is shown once.
pub(crate) fn render(diagnostics: &[Diagnostic], sources: &SourceMap, style: Style) -> String {
    let mut seen = FxHashSet::default();
    let rendered: Vec<String> = diagnostics
        .iter()
        .filter(|diagnostic| seen.insert(identity(diagnostic, sources)))
        .map(|diagnostic| Report::new(diagnostic, sources))
        .map(|report| match style {
            Style::Plain => text::render(&report, &Palette::PLAIN),
            Style::Colored => text::render(&report, &Palette::COLORED),
            Style::Json => report.to_json() + "\n",
        })
        .collect();
    rendered.join(if style == Style::Json { "" } else { "\n" })
}

/// Writes the diagnostics to standard error.
pub(crate) fn emit(diagnostics: &[Diagnostic], sources: &SourceMap, style: Style) {
    // With standard error gone, the exit status is all that can tell of the failure.
    let _ = std::io::stderr().write_all(render(diagnostics, sources, style).as_bytes());
}

/// What makes two errors one to the user: a macro may check the same text several times.
/// Each call of a faulty macro in the user's own text is still reported.
fn identity<'a>(diagnostic: &'a Diagnostic, sources: &SourceMap) -> (u32, Option<u32>, &'a str) {
    (
        sources.user_span(diagnostic.span).start,
        sources.outermost_user_call(diagnostic.span).map(|call| call.start),
        &diagnostic.message,
    )
}
