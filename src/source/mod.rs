//! Source files, and spans into them.

mod decode;
mod lines;
mod prefix_map;
pub(crate) mod working_folder;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub(crate) use self::decode::{decode, keep_raw_bytes, raw_byte, read};
use self::lines::Lines;
pub(crate) use self::prefix_map::PrefixMap;
use crate::symbol::Symbol;

/// Half of the offset space, which leaves room for the text that modules bring.
const MAX_TOTAL_BYTES: usize = 1 << 31;

/// A range of the one offset space that all files of a [`SourceMap`] share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
    /// The macro call that put this text into the program. Text that a macro passes on keeps its
    /// own.
    pub expansion: Option<ExpansionId>,
}

impl Span {
    /// No place. Files start at offset 1.
    pub const NONE: Span = Span { start: 0, end: 0, expansion: None };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExpansionId(std::num::NonZeroU32);

/// One call of a macro.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expansion {
    pub name: Symbol,
    pub call: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u32);

pub(crate) struct SourceFile {
    /// As the user wrote it.
    pub path: PathBuf,
    /// Decoded, with `\n` line ends.
    pub text: Arc<str>,
    /// The offset of the text's first byte.
    pub start: u32,
    /// Whether it is part of the standard library, whose steps errors fold away.
    pub is_library: bool,
    lines: OnceLock<Lines>,
    /// For text that continues a stream, how many lines came before it.
    lines_before: u32,
}

impl SourceFile {
    /// The span of a range of this file's text.
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.start + start as u32, end: self.start + end as u32, expansion: None }
    }

    /// The text of a line, without its end, and the offset of its first byte.
    pub fn line(&self, line: u32) -> (&str, u32) {
        let range = self.lines().range(line - self.lines_before, self.text.len());
        (&self.text[range.clone()], self.start + range.start as u32)
    }

    /// Its path from the folder in which the command was typed.
    pub fn shown_path(&self) -> Cow<'_, str> {
        match working_folder::shown(&self.path) {
            Cow::Borrowed(path) => path.to_string_lossy(),
            Cow::Owned(path) => path.to_string_lossy().into_owned().into(),
        }
    }

    /// Whether anything has asked for a line or column in it.
    pub fn has_been_located(&self) -> bool {
        self.lines.get().is_some()
    }

    fn end(&self) -> u32 {
        self.start + self.text.len() as u32
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::of(&self.text))
    }
}

/// A position as people count: lines and columns start at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

#[derive(Default)]
pub(crate) struct SourceMap {
    files: Vec<SourceFile>,
    expansions: Vec<Expansion>,
}

impl SourceMap {
    /// Reads and decodes a file. The error is a plain message that names it.
    pub fn load(&mut self, path: &Path) -> Result<FileId, String> {
        let text = decode(path, &read(path)?)?;
        self.check_room(path, &text)?;
        Ok(self.add(path.to_owned(), text, false))
    }

    /// Refuses a file that would take the program past its limit.
    pub fn check_room(&self, path: &Path, text: &str) -> Result<(), String> {
        if self.next_start() as usize + text.len() > MAX_TOTAL_BYTES {
            let path = path.display();
            return Err(format!("cannot read `{path}`: a program holds at most 2 GiB of source"));
        }
        Ok(())
    }

    pub fn add(&mut self, path: PathBuf, text: Arc<str>, is_library: bool) -> FileId {
        let (start, lines) = (self.next_start(), OnceLock::new());
        self.files.push(SourceFile { path, text, start, is_library, lines, lines_before: 0 });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds the next piece of a stream, whose lines are numbered on from those before it.
    pub fn add_piece(&mut self, path: PathBuf, text: Arc<str>, lines_before: u32) -> FileId {
        let id = self.add(path, text, false);
        self.files[id.0 as usize].lines_before = lines_before;
        id
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn file_of(&self, span: Span) -> Option<FileId> {
        let after = self.files.partition_point(|file| file.start <= span.start);
        after.checked_sub(1).map(|index| FileId(index as u32))
    }

    /// Where the span starts.
    pub fn location(&self, span: Span) -> Option<Location> {
        self.location_of(span, span.start)
    }

    /// Where the span ends: just after its last character.
    pub fn end_location(&self, span: Span) -> Option<Location> {
        self.location_of(span, span.end)
    }

    pub fn add_expansion(&mut self, expansion: Expansion) -> ExpansionId {
        self.expansions.push(expansion);
        ExpansionId(std::num::NonZeroU32::MIN.saturating_add(self.expansions.len() as u32 - 1))
    }

    pub fn expansion(&self, id: ExpansionId) -> Expansion {
        self.expansions[id.0.get() as usize - 1]
    }

    /// The macro calls that produced the span's text, innermost first.
    pub fn expansion_chain(&self, span: Span) -> impl Iterator<Item = Expansion> + '_ {
        let step = |span: Span| self.expansions.get(span.expansion?.0.get() as usize - 1).copied();
        std::iter::successors(step(span), move |inner| step(inner.call)).take(self.expansions.len())
    }

    /// The last of the calls that produced the span's text which is not library text.
    pub fn outermost_user_call(&self, span: Span) -> Option<Span> {
        let calls = self.expansion_chain(span).map(|expansion| expansion.call);
        calls.filter(|call| self.is_user_text(*call)).last()
    }

    /// Every macro call so far.
    pub fn macro_calls(&self) -> impl Iterator<Item = Span> + '_ {
        self.expansions.iter().map(|expansion| expansion.call)
    }

    /// Whether the span has a place, and one outside the standard library.
    pub fn is_user_text(&self, span: Span) -> bool {
        self.file_of(span).is_some_and(|file| !self.file(file).is_library)
    }

    /// The innermost span on this one's expansion chain that is not library text.
    /// Failing that, the innermost that has a place.
    pub fn user_span(&self, span: Span) -> Span {
        let chain = || std::iter::once(span).chain(self.expansion_chain(span).map(|e| e.call));
        chain()
            .find(|link| self.is_user_text(*link))
            .or_else(|| chain().find(|link| self.file_of(*link).is_some()))
            .unwrap_or(span)
    }

    fn location_of(&self, span: Span, offset: u32) -> Option<Location> {
        let id = self.file_of(span)?;
        let file = self.file(id);
        let (line, column) = file.lines().locate(offset.clamp(file.start, file.end()) - file.start);
        Some(Location { file: id, line: line + file.lines_before, column })
    }

    fn next_start(&self) -> u32 {
        self.files.last().map_or(1, |last| last.end() + 1)
    }
}
