//! Source files, and spans into them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::symbol::Symbol;

/// A range of the one offset space that all files of a [`SourceMap`] share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
    /// The macro call that put this text into the program. Text that a macro passes on keeps its own.
    pub expansion: Option<ExpansionId>,
}

impl Span {
    /// No place. Files start at offset 1.
    pub const NONE: Span = Span { start: 0, end: 0, expansion: None };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
        todo!()
    }

    pub fn add(&mut self, path: PathBuf, text: Arc<str>, is_library: bool) -> FileId {
        let start = self.files.last().map_or(1, |last| last.start + last.text.len() as u32 + 1);
        self.files.push(SourceFile { path, text, start, is_library });
        FileId(self.files.len() as u32 - 1)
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
        todo!()
    }

    pub fn add_expansion(&mut self, expansion: Expansion) -> ExpansionId {
        self.expansions.push(expansion);
        ExpansionId(std::num::NonZeroU32::MIN.saturating_add(self.expansions.len() as u32 - 1))
    }

    pub fn expansion(&self, id: ExpansionId) -> Expansion {
        self.expansions[id.0.get() as usize - 1]
    }

    /// The innermost span on this one's expansion chain that is not library text.
    pub fn user_span(&self, span: Span) -> Span {
        todo!()
    }
}
