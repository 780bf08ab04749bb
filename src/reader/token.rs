//! Text to tokens, with comments and white space left out.

use std::ops::Range;

pub(super) struct Token {
    pub kind: TokenKind,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Open,
    Close,
    /// A name, number or character in printable ASCII.
    Word,
    /// A word with other characters in it, which may not be allowed.
    UnusualWord,
    String,
    UnclosedString,
    UnclosedComment,
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { text, position: 0 };
        if text.starts_with("#!") {
            tokens.skip_line();
        }
        tokens
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    fn skip_line(&mut self) {
        let rest = &self.text[self.position..];
        self.position += rest.find('\n').unwrap_or(rest.len());
    }

    /// Skips `#| ... |#`, which nests. Returns whether it was closed.
    fn skip_block_comment(&mut self) -> bool {
        let mut depth = 0_usize;
        loop {
            match self.rest() {
                [] => return false,
                [b'#', b'|', ..] => depth += 1,
                [b'|', b'#', ..] => depth -= 1,
                _ => {
                    self.position += 1;
                    continue;
                }
            }
            self.position += 2;
            if depth == 0 {
                return true;
            }
        }
    }

    fn single(&mut self, kind: TokenKind) -> TokenKind {
        self.position += 1;
        kind
    }

    fn string(&mut self) -> TokenKind {
        self.position += 1;
        loop {
            match self.rest() {
                [] => return TokenKind::UnclosedString,
                [b'"', ..] => return self.single(TokenKind::String),
                [b'\\', _, ..] => self.position += 2,
                _ => self.position += 1,
            }
        }
    }

    #[inline]
    fn word(&mut self) -> TokenKind {
        let mut kind = TokenKind::Word;
        loop {
            match self.skip_class(Class::Word) {
                Some(Class::Unusual) => {
                    (kind, self.position) = (TokenKind::UnusualWord, self.position + 1)
                }
                _ => return kind,
            }
        }
    }

    /// Gives the class of the byte after those skipped.
    #[inline]
    fn skip_class(&mut self, skipped: Class) -> Option<Class> {
        let mut position = self.position;
        let class = loop {
            match self.text.as_bytes().get(position).map(|byte| CLASSES[usize::from(*byte)]) {
                Some(class) if class == skipped => position += 1,
                other => break other,
            }
        };
        self.position = position;
        class
    }

    /// Takes a would-be string in curly quotes whole, so that its text causes no more errors.
    fn curly_string(&mut self) -> TokenKind {
        self.position += '“'.len_utf8();
        let rest = &self.text[self.position..];
        match rest.match_indices(['“', '”', '"', '\n']).next() {
            Some((_, "\n")) | None => {}
            Some((offset, quote)) => self.position += offset + quote.len(),
        }
        TokenKind::UnusualWord
    }
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    #[inline(always)]
    fn next(&mut self) -> Option<Token> {
        loop {
            self.skip_class(Class::Space)?;
            let start = self.position;
            let kind = match self.rest() {
                [b'(', ..] => self.single(TokenKind::Open),
                [b')', ..] => self.single(TokenKind::Close),
                [b'"', ..] => self.string(),
                [b';', ..] => {
                    self.skip_line();
                    continue;
                }
                [b'#', b'|', ..] => {
                    if self.skip_block_comment() {
                        continue;
                    }
                    TokenKind::UnclosedComment
                }
                [b'#', b'\\', b' '..=b'~', ..] => {
                    self.position += 3;
                    self.word()
                }
                [0xE2, 0x80, 0x9C..=0x9E, ..] => self.curly_string(),
                _ => self.word(),
            };
            return Some(Token { kind, range: start..self.position });
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Word,
    Space,
    Delimiter,
    Unusual,
}

static CLASSES: [Class; 256] = {
    let mut classes = [Class::Unusual; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b' ' | b'\t'..=b'\r' => Class::Space,
            b'(' | b')' | b';' => Class::Delimiter,
            b'!'..=b'~' => Class::Word,
            _ => Class::Unusual,
        };
        byte += 1;
    }
    classes
};
