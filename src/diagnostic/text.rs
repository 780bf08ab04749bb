//! A report as text for people, and for the editors that parse `file:line:col:`.

use annotate_snippets::renderer::{self, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::report::{Call, Excerpt, Place, Report, as_latin1};

/// The most bytes shown of the marked text, and of each side of it.
const EXCERPT_PART: usize = 100;

pub(super) struct Palette {
    snippets: Renderer,
    error: Style,
    warning: Style,
    note: Style,
    hint: Style,
    emphasis: Style,
}

impl Palette {
    pub const PLAIN: Self = Self {
        snippets: Renderer::plain().term_width(usize::MAX >> 1),
        error: Style::new(),
        warning: Style::new(),
        note: Style::new(),
        hint: Style::new(),
        emphasis: Style::new(),
    };

    pub const COLORED: Self = Self {
        snippets: Renderer::styled().term_width(usize::MAX >> 1),
        error: renderer::DEFAULT_ERROR_STYLE,
        warning: renderer::DEFAULT_WARNING_STYLE,
        note: renderer::DEFAULT_NOTE_STYLE,
        hint: renderer::DEFAULT_HELP_STYLE,
        emphasis: renderer::DEFAULT_EMPHASIS_STYLE,
    };
}

pub(super) fn render(report: &Report, palette: &Palette) -> String {
    let message = &report.main.message;
    let (level, color, message) = match report.name {
        None => (Level::ERROR, palette.error, message),
        Some(name) => (Level::WARNING, palette.warning, &format!("{message} [{name}]")),
    };
    let mut page = Page { text: String::new(), palette, level };
    let main = report.main.place.as_ref();
    page.heading(main, report.severity, color, message, palette.emphasis);
    if let Some(place) = main {
        page.snippet(place, AnnotationKind::Primary);
    }
    for label in &report.related {
        page.note(label.place.as_ref(), &label.message);
    }
    for note in &report.notes {
        page.note(None, note);
    }
    if let Some(hint) = &report.hint {
        page.heading(None, "  hint", palette.hint, hint, Style::new());
    }
    let mut previous = main;
    for call in &report.expansions {
        let place = call.place.as_ref();
        page.note(place.filter(|_| place != previous), &describe(call));
        previous = place;
    }
    page.text
}

fn describe(Call { name, folded, .. }: &Call) -> String {
    match folded {
        0 => format!("in the expansion of `{name}`"),
        1 => format!("in the expansion of `{name}`, through 1 more macro call"),
        _ => format!("in the expansion of `{name}`, through {folded} more macro calls"),
    }
}

struct Page<'a> {
    text: String,
    palette: &'a Palette,
    level: Level<'static>,
}

impl Page<'_> {
    fn note(&mut self, place: Option<&Place>, message: &str) {
        let word = if place.is_some() { "note" } else { "  note" };
        self.heading(place, word, self.palette.note, message, Style::new());
        if let Some(place) = place.filter(|place| !place.excerpt.is_library) {
            self.snippet(place, AnnotationKind::Context);
        }
    }

    fn heading(&mut self, at: Option<&Place>, word: &str, color: Style, text: &str, style: Style) {
        if let Some(Place { file, line, column, .. }) = at {
            let (bold, file) = (self.palette.emphasis, printable(file).replace('\n', "\\n"));
            self.text += &format!("{bold}{file}:{line}:{column}:{bold:#} ");
        }
        let text = printable(text.trim_end()).replace('\n', "\n    ");
        self.text += &format!("{color}{word}:{color:#} {style}{text}{style:#}\n");
    }

    fn snippet(&mut self, place: &Place, kind: AnnotationKind) {
        let Excerpt { before, marked, after, .. } = place.excerpt;
        let (before, shown) = (tail(before), head(marked));
        let after = if marked.len() > EXCERPT_PART { String::new() } else { head(after) };
        let range = before.len()..before.len() + shown.len();
        // The newline gives an empty last line something to show.
        let snippet = Snippet::source([&before, &shown, &after, "\n"].concat())
            .line_start(place.line as usize)
            .annotation(kind.span(range));
        self.text += &self
            .palette
            .snippets
            .render(&[Group::with_level(self.level.clone()).element(snippet)]);
        self.text.push('\n');
    }
}

fn head(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(EXCERPT_PART)];
    let ellipsis = if kept.len() < text.len() { "..." } else { "" };
    kept.chars().map(source_character).chain(ellipsis.chars()).collect()
}

fn tail(text: &str) -> String {
    let kept = &text[text.ceil_char_boundary(text.len().saturating_sub(EXCERPT_PART))..];
    let ellipsis = if kept.len() < text.len() { "..." } else { "" };
    ellipsis.chars().chain(kept.chars().map(source_character)).collect()
}

/// annotate-snippets makes the ASCII controls visible, but not those of Latin-1.
fn source_character(character: char) -> char {
    match as_latin1(character) {
        '\u{80}'..='\u{9F}' => char::REPLACEMENT_CHARACTER,
        other => other,
    }
}

/// The text with its control characters spelled out, so that none acts on the terminal.
fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() && !matches!(character, '\n' | '\t') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
