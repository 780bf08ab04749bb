//! The lines, columns and file name of a node, for the few macros that read them.

use std::ffi::{c_char, c_int};

use super::DNode;
use crate::source::{FileId, SourceMap, Span};
use crate::symbol::Symbol;

pub(in crate::comptime) struct Positions<'a> {
    sources: &'a SourceMap,
    call: [c_int; 4],
    /// The file of the last node, with its name.
    file: Option<(FileId, *const c_char)>,
}

impl<'a> Positions<'a> {
    pub fn new(sources: &'a SourceMap, call: Span) -> Self {
        Self { sources, call: corners(sources, sources.user_span(call)), file: None }
    }

    pub(super) fn fill(&mut self, node: &mut DNode, span: Span) {
        let span = self.sources.user_span(span);
        node.position[..4].copy_from_slice(&corners(self.sources, span));
        node.position[4..].copy_from_slice(&self.call);
        node.filename = self.sources.file_of(span).map_or(c"".as_ptr(), |file| self.name_of(file));
    }

    fn name_of(&mut self, file: FileId) -> *const c_char {
        self.file.take_if(|(last, _)| *last != file);
        let name = || Symbol::intern(&self.sources.file(file).path.to_string_lossy()).as_c_ptr();
        self.file.get_or_insert_with(|| (file, name())).1
    }
}

/// The line and column of the span's start, then of its end.
fn corners(sources: &SourceMap, span: Span) -> [c_int; 4] {
    let [start, end] = [sources.location(span), sources.end_location(span)]
        .map(|corner| corner.map_or([0, 0], |at| [at.line as c_int, at.column as c_int]));
    [start[0], start[1], end[0], end[1]]
}
