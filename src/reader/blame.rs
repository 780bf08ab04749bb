//! Finds the likely cause of unbalanced text.
//!
//! Lines with the same indentation are expected at the same depth, and a line indented further at
//! a greater one. A line that breaks this is a [`Mismatch`]. It is forgiven once a later line of
//! an enclosing level is at its right depth again, since the parentheses between them balance.

use std::ops::Range;

use super::token::{TokenKind, Tokens};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};

/// The errors for a file that ends inside the lists that start at `unclosed`, outermost first.
pub(super) fn unclosed_lists(file: &SourceFile, unclosed: &[usize]) -> Vec<Diagnostic> {
    let (Some(&outermost), Some(&innermost)) = (unclosed.first(), unclosed.last()) else {
        return Vec::new();
    };
    let end = file.text.len();
    let never_closed = |at| Diagnostic::error(character(file, at), "this `(` is never closed");
    let mut errors = Vec::new();
    let mut missing = unclosed.len();
    let mut suspects = mismatches(&file.text, outermost..end, Fault::TooDeep);
    suspects.sort_by_key(Mismatch::likelihood);
    for mismatch in suspects.iter().rev() {
        let after_previous = file.span(mismatch.previous_end, mismatch.previous_end);
        errors.push(never_closed(mismatch.parenthesis).related(
            after_previous,
            "going by the indentation of the next line, a `)` is missing here",
        ));
        missing = missing.saturating_sub(mismatch.size);
        if missing == 0 {
            break;
        }
    }
    if errors.is_empty() {
        let note = format!("the file ends here, {missing} `)` short");
        errors.push(never_closed(innermost).related(file.span(end, end), note));
    }
    errors
}

/// The error for a `)` at `stray` that closes nothing. The suspects start at offset `from`.
pub(super) fn extra_close(file: &SourceFile, from: usize, stray: usize) -> Diagnostic {
    let stray_span = character(file, stray);
    match mismatches(&file.text, from..stray, Fault::TooShallow).last() {
        Some(mismatch) => Diagnostic::error(
            character(file, mismatch.parenthesis),
            "one `)` too many, going by the indentation of the next line",
        )
        .related(stray_span, "that leaves this `)` with nothing to close"),
        None => Diagnostic::error(stray_span, "this `)` has nothing to close"),
    }
}

/// The error for a string that starts at `quote` and runs to the end of the file.
pub(super) fn unclosed_string(file: &SourceFile, quote: usize) -> Diagnostic {
    Diagnostic::error(character(file, quote), "this string is never closed")
}

/// The error for a string of several lines that runs straight into more text: its last quote was
/// meant to open another string. The parentheses may well balance even so.
pub(super) fn runaway_string(file: &SourceFile, string: Range<usize>) -> Option<Diagnostic> {
    let next = file.text[string.end..].chars().next()?;
    let is_apart = next.is_whitespace() || matches!(next, '(' | ')' | ';');
    (!is_apart && file.text[string.clone()].contains('\n')).then(|| {
        unclosed_string(file, string.start)
            .related(character(file, string.end - 1), "it runs on to this quote")
    })
}

const WRAPPERS: [&str; 4] = ["(namespace ", "(using-namespace ", "(with-lookup ", "(let "];

fn character(file: &SourceFile, offset: usize) -> Span {
    file.span(offset, offset + 1)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fault {
    TooDeep,
    TooShallow,
}

/// A line whose depth disagrees with its indentation.
#[derive(Clone, Copy)]
struct Mismatch {
    /// The `(` that should have been closed by then, or the `)` that came too soon.
    parenthesis: usize,
    /// The end of the token before the line.
    previous_end: usize,
    /// By how many levels the depth is off.
    size: usize,
    /// Whether the `(` starts a form whose body people often leave unindented.
    may_be_style: bool,
}

impl Mismatch {
    fn likelihood(&self) -> (bool, usize) {
        (!self.may_be_style, self.previous_end)
    }
}

/// The latest line at one indentation, and what is unexplained in the lines below it.
struct Level {
    indentation: usize,
    depth: usize,
    suspects: Vec<Mismatch>,
}

/// The mismatches that nothing forgives, in order.
fn mismatches(text: &str, range: Range<usize>, wanted: Fault) -> Vec<Mismatch> {
    let mut outline = Outline { wanted, levels: Vec::new(), suspects: Vec::new() };
    // The offset and column of each open `(`, and of the first token on the line.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut line_head = (range.start, 0);
    let (mut previous_end, mut last_close) = (0, 0);
    for token in Tokens::new(&text[..range.end]).skip_while(|t| t.range.start < range.start) {
        let start = token.range.start;
        if token.kind == TokenKind::Close {
            open.pop();
            last_close = start;
            // A `)` on a line of its own may close any list, so it vouches for none above it.
            if let Some(indentation) = indentation(&text[..start]) {
                outline.leave_levels(indentation);
            }
        } else if let Some(indentation) = indentation(&text[..start]) {
            let parenthesis = match wanted {
                Fault::TooDeep => open.last().map_or(start, |list| list.0),
                Fault::TooShallow => last_close,
            };
            let may_be_style = WRAPPERS.iter().any(|head| text[parenthesis..].starts_with(head));
            let here = Mismatch { parenthesis, previous_end, size: 1, may_be_style };
            outline.add_line(indentation, open.len(), here);
            if wanted == Fault::TooDeep && open.last().is_some_and(|list| list.1 == indentation) {
                outline.suspect_aligned_list(here);
            }
            line_head = (start, indentation);
        }
        if token.kind == TokenKind::Open {
            open.push((start, line_head.1 + start - line_head.0));
        }
        previous_end = token.range.end;
    }
    outline.leave_levels(0);
    outline.suspects
}

struct Outline {
    wanted: Fault,
    levels: Vec<Level>,
    suspects: Vec<Mismatch>,
}

impl Outline {
    fn add_line(&mut self, indentation: usize, depth: usize, here: Mismatch) {
        self.leave_levels(indentation + 1);
        if let Some(sibling) = self.levels.pop_if(|level| level.indentation == indentation) {
            let size = match self.wanted {
                Fault::TooDeep => depth.saturating_sub(sibling.depth),
                Fault::TooShallow => sibling.depth.saturating_sub(depth),
            };
            if size > 0 {
                let cause = sibling.suspects.into_iter().max_by_key(Mismatch::likelihood);
                self.enclosing_suspects().push(Mismatch { size, ..cause.unwrap_or(here) });
            }
        } else if let Some(parent) = self.levels.last_mut()
            && self.wanted == Fault::TooShallow
            && depth <= parent.depth
            && parent.suspects.is_empty()
        {
            parent.suspects.push(here);
        }
        self.levels.push(Level { indentation, depth, suspects: Vec::new() });
    }

    /// The latest line starts right below the `(` that it is inside, as a sibling would.
    fn suspect_aligned_list(&mut self, here: Mismatch) {
        if let [.., parent, _] = &mut self.levels[..]
            && parent.suspects.is_empty()
        {
            parent.suspects.push(here);
        }
    }

    fn leave_levels(&mut self, from: usize) {
        while let Some(inner) = self.levels.pop_if(|level| level.indentation >= from) {
            self.enclosing_suspects().extend(inner.suspects);
        }
    }

    fn enclosing_suspects(&mut self) -> &mut Vec<Mismatch> {
        self.levels.last_mut().map_or(&mut self.suspects, |level| &mut level.suspects)
    }
}

/// The width of the white space that `before` ends with, if a line starts with it.
fn indentation(before: &str) -> Option<usize> {
    let code = before.trim_end_matches([' ', '\t']);
    let advance = |width: usize, byte| if byte == b'\t' { width / 8 * 8 + 8 } else { width + 1 };
    (code.is_empty() || code.ends_with('\n')).then(|| before[code.len()..].bytes().fold(0, advance))
}
