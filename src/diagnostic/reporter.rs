//! Shows the diagnostics of one command, as its flags ask.

use std::io::{self, Write};
use std::path::PathBuf;
use std::slice;

use rustc_hash::FxHashSet;

use super::{Diagnostic, Style, Warning, render};
use crate::source::{SourceMap, Span};

/// What `--allow` and `--deny-warnings` ask for.
#[derive(Clone, Default)]
pub(crate) struct WarningPolicy {
    pub allowed: Vec<Warning>,
    pub deny: bool,
}

pub(crate) struct Reporter {
    style: Style,
    policy: WarningPolicy,
    /// Several inputs may import or include one file, which is reported once.
    shown: FxHashSet<Identity>,
    /// The kind of each warning shown since [`Self::denial`] was last asked.
    warnings: Vec<Warning>,
    transcript: String,
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    /// All that it says.
    Error(String),
    /// Its message, its place and the user's outermost macro call, however their paths are spelled.
    Warning(String, [Option<(PathBuf, u32, u32)>; 2]),
}

impl Reporter {
    pub fn new(style: Style, policy: WarningPolicy) -> Self {
        let (shown, warnings, transcript) = Default::default();
        Self { style, policy, shown, warnings, transcript }
    }

    /// Whether there is anything here that the user wants to see.
    pub fn wants_any(&self, diagnostics: &[Diagnostic]) -> bool {
        diagnostics.iter().any(|diagnostic| self.wants(diagnostic))
    }

    /// Writes to standard error those that are neither allowed nor shown already.
    pub fn show(&mut self, diagnostics: &[Diagnostic], sources: &SourceMap) {
        let is_first = self.shown.is_empty();
        let is_new = |it: &&Diagnostic| self.wants(it) && self.shown.insert(identity(it, sources));
        let new: Vec<_> = diagnostics.iter().filter(is_new).cloned().collect();
        self.warnings.extend(new.iter().filter_map(|diagnostic| diagnostic.warning));
        let needs_gap = !is_first && !new.is_empty() && self.style != Style::Json;
        let text =
            if needs_gap { "\n" } else { "" }.to_owned() + &render(&new, sources, self.style);
        // With standard error gone, the exit status is all that can tell of a failure.
        let _ = io::stderr().write_all(text.as_bytes());
        self.transcript += &text;
    }

    /// All that has been shown since [`Self::forget`].
    pub fn transcript(&self) -> &str {
        &self.transcript
    }

    /// Lets all that was shown be shown again.
    pub fn forget(&mut self) {
        self.shown.clear();
        self.transcript.clear();
    }

    /// The error that `--deny-warnings` makes of the warnings shown since this was last asked.
    pub fn denial(&mut self) -> Option<Diagnostic> {
        let warnings = std::mem::take(&mut self.warnings);
        let first = warnings.first().filter(|_| self.policy.deny)?;
        let message = match warnings.len() {
            1 => "there is a warning, and `--deny-warnings` allows none".to_owned(),
            count => format!("there are {count} warnings, and `--deny-warnings` allows none"),
        };
        let hint = format!("`--allow {}` turns one kind off", first.name());
        Some(Diagnostic::error(Span::NONE, message).hint(hint))
    }

    fn wants(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.warning.is_none_or(|kind| !self.policy.allowed.contains(&kind))
    }
}

fn identity(diagnostic: &Diagnostic, sources: &SourceMap) -> Identity {
    if diagnostic.is_error() {
        return Identity::Error(render(slice::from_ref(diagnostic), sources, Style::Json));
    }
    let place = |span| {
        let start = sources.location(span)?;
        let path = &sources.file(start.file).path;
        Some((path.canonicalize().unwrap_or_else(|_| path.clone()), start.line, start.column))
    };
    let call = sources.outermost_user_call(diagnostic.span).and_then(place);
    Identity::Warning(diagnostic.message.clone(), [place(sources.user_span(diagnostic.span)), call])
}
