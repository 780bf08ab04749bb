//! Offsets to lines and columns.

use std::ops::Range;

/// The tables that locate an offset in logarithmic time, however long its line.
pub(super) struct Lines {
    starts: Vec<u32>,
    /// The offsets of the bytes that continue a character, and so take no column.
    continuations: Vec<u32>,
}

impl Lines {
    pub fn of(text: &str) -> Self {
        let after_newlines = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let continuations = if text.is_ascii() {
            Vec::new()
        } else {
            (0..text.len() as u32).filter(|&at| !text.is_char_boundary(at as usize)).collect()
        };
        Self { starts: std::iter::once(0).chain(after_newlines).collect(), continuations }
    }

    /// The line and the column, counted in characters from 1.
    pub fn locate(&self, offset: u32) -> (u32, u32) {
        let line = self.starts.partition_point(|&start| start <= offset);
        let start = self.starts[line - 1];
        let continuations_before = |end| self.continuations.partition_point(|&at| at < end) as u32;
        let hidden = continuations_before(offset) - continuations_before(start);
        (line as u32, offset - start - hidden + 1)
    }

    pub fn range(&self, line: u32, text_length: usize) -> Range<usize> {
        let end = self.starts.get(line as usize).map_or(text_length, |&next| next as usize - 1);
        self.starts[line as usize - 1] as usize..end
    }
}
