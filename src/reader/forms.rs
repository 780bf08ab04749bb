//! Builds forms from a valid text.

use std::ops::Range;
use std::rc::Rc;

use super::characters;
use super::token::{Token, TokenKind, Tokens};
use crate::form::Form;
use crate::source::Span;
use crate::symbol::Symbol;

const RECENT_BITS: u32 = 8;

/// The top-level forms of a text that [`super::validate`] accepts. Each is built when it is asked
/// for, so that a long file's forms need not all be in memory at once.
pub(crate) struct Forms<'a> {
    text: &'a str,
    /// The offset of the text among the program's sources.
    start: u32,
    tokens: Tokens<'a>,
    /// The items so far of each open list.
    items: Vec<Form>,
    open: Vec<OpenList>,
    /// Short words by a hash of their bytes. Most words are repeats, and interning takes a lock.
    recent: Box<[Option<(u64, Symbol)>; 1 << RECENT_BITS]>,
}

struct OpenList {
    offset: usize,
    first_item: usize,
}

impl<'a> Forms<'a> {
    pub fn new(text: &'a str, start: u32) -> Self {
        let (tokens, recent) = (Tokens::new(text), Box::new([None; _]));
        Self { text, start, tokens, items: Vec::new(), open: Vec::new(), recent }
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.start + start as u32, end: self.start + end as u32, expansion: None }
    }

    #[inline]
    fn word(&mut self, range: Range<usize>) -> Symbol {
        let window = self.text.as_bytes()[range.start..].first_chunk().filter(|_| range.len() <= 8);
        let Some(window) = window else { return Symbol::intern(&self.text[range]) };
        // No word holds a NUL, so its bytes alone tell it from longer ones.
        let bytes = u64::from_le_bytes(*window) << (64 - 8 * range.len());
        let hash = bytes.swap_bytes().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - RECENT_BITS);
        match &mut self.recent[hash as usize] {
            Some((known, symbol)) if *known == bytes => *symbol,
            slot => slot.insert((bytes, Symbol::intern(&self.text[range]))).1,
        }
    }
}

impl Iterator for Forms<'_> {
    type Item = Form;

    fn next(&mut self) -> Option<Form> {
        loop {
            let Token { kind, range } = self.tokens.next()?;
            let span = self.span(range.start, range.end);
            let form = match kind {
                TokenKind::Open => {
                    self.open.push(OpenList { offset: range.start, first_item: self.items.len() });
                    continue;
                }
                TokenKind::Close => {
                    let list = self.open.pop()?;
                    let items: Rc<[Form]> = self.items.drain(list.first_item..).collect();
                    Form::list(items, self.span(list.offset, range.end))
                }
                TokenKind::Word | TokenKind::UnusualWord => Form::atom(self.word(range), span),
                TokenKind::String => {
                    Form::atom(&*characters::escape_raw_bytes(&self.text[range]), span)
                }
                TokenKind::UnclosedString | TokenKind::UnclosedComment => return None,
            };
            if self.open.is_empty() {
                return Some(form);
            }
            self.items.push(form);
        }
    }
}
