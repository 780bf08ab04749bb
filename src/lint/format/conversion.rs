//! The conversions in a `printf` or `scanf` format.

use crate::ir::FormatStyle;
use crate::target::Os;

/// `% [POSITION $] FLAG... [WIDTH] [. PRECISION] [LENGTH] LETTER`
pub(crate) struct Conversion<'a> {
    pub text: &'a [u8],
    /// The text before the length.
    pub prefix: &'a [u8],
    /// The arguments that a `*` takes as the width, and as the precision.
    pub stars: [Option<Position>; 2],
    /// `None` for `%%`, `%m` and `scanf`'s `%*d`.
    pub argument: Option<Position>,
    /// `scanf`'s `m`: the function allocates the string.
    pub allocates: bool,
    pub length: Length,
    /// `None` if the format ends first.
    pub letter: Option<u8>,
}

/// Which argument is meant.
#[derive(Clone, Copy)]
pub(crate) enum Position {
    Next,
    /// `N$`, counting from 1.
    Numbered(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Length {
    Default,
    /// `l`
    Long,
    /// `L`, which C libraries also take as `ll`.
    LongDouble,
    /// `z` and `t`
    Pointer,
    /// The same on every target.
    Bits(u32),
    /// `wfN`, whose width each C library picks.
    Fast,
}

/// Longer spellings come before those that they start with.
const LENGTHS: &[(&str, Length)] = &[
    ("hh", Length::Bits(8)),
    ("h", Length::Bits(16)),
    ("ll", Length::Bits(64)),
    ("l", Length::Long),
    ("q", Length::Bits(64)),
    ("j", Length::Bits(64)),
    ("z", Length::Pointer),
    ("Z", Length::Pointer),
    ("t", Length::Pointer),
    ("L", Length::LongDouble),
    ("w8", Length::Bits(8)),
    ("w16", Length::Bits(16)),
    ("w32", Length::Bits(32)),
    ("w64", Length::Bits(64)),
    ("wf8", Length::Fast),
    ("wf16", Length::Fast),
    ("wf32", Length::Fast),
    ("wf64", Length::Fast),
];

const WINDOWS_LENGTHS: &[(&str, Length)] =
    &[("I32", Length::Bits(32)), ("I64", Length::Bits(64)), ("I", Length::Pointer)];

pub(crate) struct Conversions<'a> {
    pub rest: &'a [u8],
    pub style: FormatStyle,
    pub os: Os,
}

impl<'a> Iterator for Conversions<'a> {
    type Item = Conversion<'a>;

    fn next(&mut self) -> Option<Conversion<'a>> {
        let whole = &self.rest[self.rest.iter().position(|byte| *byte == b'%')?..];
        let taken = |rest: &[u8]| &whole[..whole.len() - rest.len()];
        self.rest = &whole[1..];
        let mut argument = Some(self.position());
        let mut stars = [None; 2];
        match self.style {
            FormatStyle::Printf => {
                // `I` is a flag of glibc's, but a length on Windows.
                self.take_any(if self.os == Os::Windows { b"-+ #0'" } else { b"-+ #0'I" });
                stars[0] = self.amount();
                stars[1] = self.take(b".").then(|| self.amount()).flatten();
            }
            FormatStyle::Scanf => {
                let is_discarded = self.take_any(b"*'").contains(&b'*');
                argument = argument.filter(|_| !is_discarded);
                self.digits();
            }
        }
        let prefix = taken(self.rest);
        let allocates = self.style == FormatStyle::Scanf && self.take(b"m");
        let (length, letter) = (self.length(), self.letter());
        let argument = argument.filter(|_| !matches!(letter, Some(b'%' | b'm')));
        let text = taken(self.rest);
        Some(Conversion { text, prefix, stars, argument, allocates, length, letter })
    }
}

impl<'a> Conversions<'a> {
    fn position(&mut self) -> Position {
        let start = self.rest;
        let digits = self.digits();
        if digits.is_empty() || !self.take(b"$") {
            self.rest = start;
            return Position::Next;
        }
        let append = |number: usize, digit: &u8| {
            number.saturating_mul(10).saturating_add((digit - b'0').into())
        };
        Position::Numbered(digits.iter().fold(0, append))
    }

    /// A width or a precision, and its argument if it is a `*`.
    fn amount(&mut self) -> Option<Position> {
        (self.digits().is_empty() && self.take(b"*")).then(|| self.position())
    }

    fn length(&mut self) -> Length {
        let own = if self.os == Os::Windows { WINDOWS_LENGTHS } else { &[] };
        let found = LENGTHS.iter().chain(own).find(|(text, _)| self.take(text.as_bytes()));
        found.map_or(Length::Default, |(_, length)| *length)
    }

    /// Takes the letter, and after `scanf`'s `[` the set, in which a first `]` is a member.
    fn letter(&mut self) -> Option<u8> {
        let letter = *self.rest.split_off_first()?;
        if letter == b'[' && self.style == FormatStyle::Scanf {
            self.take(b"^");
            self.take(b"]");
            self.take_while(|byte| byte != b']');
            return self.take(b"]").then_some(letter);
        }
        Some(letter)
    }

    fn digits(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_digit())
    }

    fn take_any(&mut self, bytes: &[u8]) -> &'a [u8] {
        self.take_while(|byte| bytes.contains(&byte))
    }

    fn take_while(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let count = self.rest.iter().take_while(|byte| is_wanted(**byte)).count();
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        taken
    }

    fn take(&mut self, text: &[u8]) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }
}
