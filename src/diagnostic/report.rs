//! A diagnostic with its spans resolved: the data that both the text and the JSON show.

use std::borrow::Cow;

use serde::Serialize;

use super::{Diagnostic, Warning};
use crate::source::{Expansion, SourceMap, Span, raw_byte};

/// How many calls are kept at each end of a long chain of expansions.
const CHAIN_ENDS: usize = 3;

/// A message can quote a form of any size; this many bytes are kept at each end of it.
const MESSAGE_ENDS: usize = 1000;

#[derive(Serialize)]
pub(super) struct Report<'a> {
    pub severity: &'static str,
    /// Of a warning.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'static str>,
    #[serde(flatten)]
    pub main: Label<'a>,
    pub related: Vec<Label<'a>>,
    /// Innermost first.
    pub expansions: Vec<Call<'a>>,
    pub notes: Vec<String>,
    pub hint: Option<String>,
}

#[derive(Serialize)]
pub(super) struct Label<'a> {
    pub message: String,
    #[serde(flatten)]
    pub place: Option<Place<'a>>,
}

/// A macro call in the user's text.
#[derive(Serialize)]
pub(super) struct Call<'a> {
    #[serde(rename = "macro")]
    pub name: &'static str,
    #[serde(flatten)]
    pub place: Option<Place<'a>>,
    /// The calls left out between this one and the one before it in the chain.
    pub folded: usize,
}

#[derive(Serialize, PartialEq, Eq)]
pub(super) struct Place<'a> {
    pub file: Cow<'a, str>,
    pub line: u32,
    pub column: u32,
    end_line: u32,
    end_column: u32,
    #[serde(skip)]
    pub excerpt: Excerpt<'a>,
}

/// The first line of a span, in three parts.
#[derive(PartialEq, Eq)]
pub(super) struct Excerpt<'a> {
    pub before: &'a str,
    pub marked: &'a str,
    pub after: &'a str,
    pub is_library: bool,
}

impl<'a> Report<'a> {
    pub fn new(diagnostic: &Diagnostic, sources: &'a SourceMap) -> Self {
        let label = |span, message: &str| Label {
            message: readable(message),
            place: Place::of(sources.user_span(span), sources),
        };
        Self {
            severity: if diagnostic.is_error() { "error" } else { "warning" },
            name: diagnostic.warning.map(Warning::name),
            main: label(diagnostic.span, &diagnostic.message),
            related: diagnostic.related.iter().map(|(span, text)| label(*span, text)).collect(),
            expansions: calls(diagnostic.span, sources),
            notes: diagnostic.notes.iter().map(|note| readable(note)).collect(),
            hint: diagnostic.hint.as_deref().map(readable),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a report holds only strings, numbers and lists")
    }
}

impl<'a> Place<'a> {
    fn of(span: Span, sources: &'a SourceMap) -> Option<Self> {
        let (start, end) = (sources.location(span)?, sources.end_location(span)?);
        let file = sources.file(start.file);
        let (line, line_start) = file.line(start.line);
        let within = |offset: u32| line.floor_char_boundary((offset - line_start) as usize);
        let (from, to) = (within(span.start), within(span.end.max(span.start)));
        Some(Self {
            file: file.shown_path(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
            excerpt: Excerpt {
                before: &line[..from],
                marked: &line[from..to],
                after: &line[to..],
                is_library: file.is_library,
            },
        })
    }
}

/// The character to show for one of decoded text: a byte that was not UTF-8 is taken as Latin-1.
pub(super) fn as_latin1(character: char) -> char {
    raw_byte(character).map_or(character, char::from)
}

fn calls(span: Span, sources: &SourceMap) -> Vec<Call<'_>> {
    let mut steps: Vec<(Expansion, usize)> = Vec::new();
    let mut folded = 0;
    for expansion in sources.expansion_chain(span) {
        if !sources.is_user_text(expansion.call) {
            folded += 1;
            continue;
        }
        // A macro that calls itself is shown once.
        if let Some((_, earlier)) =
            steps.pop_if(|(last, _)| last.call.start == expansion.call.start)
        {
            folded += earlier + 1;
        }
        steps.push((expansion, std::mem::take(&mut folded)));
    }
    if steps.len() > 2 * CHAIN_ENDS + 1 {
        let middle = steps.drain(CHAIN_ENDS..steps.len() - CHAIN_ENDS);
        let elided: usize = middle.map(|(_, folded)| folded + 1).sum();
        steps[CHAIN_ENDS].1 += elided;
    }
    steps
        .into_iter()
        .map(|(step, folded)| Call {
            name: step.name.as_str(),
            place: Place::of(step.call, sources),
            folded,
        })
        .collect()
}

fn readable(message: &str) -> String {
    let message = if message.len() > 2 * MESSAGE_ENDS {
        let head = &message[..message.floor_char_boundary(MESSAGE_ENDS)];
        let tail = &message[message.ceil_char_boundary(message.len() - MESSAGE_ENDS)..];
        &format!("{head} ... {tail}")
    } else {
        message
    };
    message.chars().map(as_latin1).collect()
}
