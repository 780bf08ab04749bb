//! Patterns that select names.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::{Chars, FromStr};

use super::Error;

/// A pattern over simple names: `*` is any text, `?` any character, `[a-z0]` one of those
/// characters, and a backslash takes the next character literally.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    text: String,
    parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    AnyText,
    OneOf(Vec<RangeInclusive<char>>),
}

impl Pattern {
    /// Whether the pattern matches all of `name`.
    pub fn matches(&self, name: &str) -> bool {
        let (mut next, mut rest) = (0, name.chars());
        // Only the latest `*` ever needs to take more, so the time is at worst quadratic.
        let mut retry: Option<(usize, Chars)> = None;
        loop {
            if self.parts.get(next) == Some(&Part::AnyText) {
                next += 1;
                retry = Some((next, rest.clone()));
                continue;
            }
            match (self.parts.get(next), rest.next()) {
                (None, None) => return true,
                (Some(Part::OneOf(set)), Some(c)) if set.iter().any(|r| r.contains(&c)) => {
                    next += 1
                }
                _ => {
                    let Some((after_star, taken)) = &mut retry else { return false };
                    if taken.next().is_none() {
                        return false;
                    }
                    (next, rest) = (*after_star, taken.clone());
                }
            }
        }
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = parts(text).map_err(|lack| Error::MalformedPattern(text.to_owned(), lack))?;
        Ok(Self { text: text.to_owned(), parts })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn parts(text: &str) -> Result<Vec<Part>, &'static str> {
    let mut parts = Vec::new();
    let mut rest = text.chars();
    while let Some(c) = rest.next() {
        parts.push(match c {
            '*' => Part::AnyText,
            '?' => Part::OneOf(vec![char::MIN..=char::MAX]),
            '[' => Part::OneOf(set(&mut rest)?),
            _ => literal(c, &mut rest).map(|c| Part::OneOf(vec![c..=c]))?,
        });
    }
    Ok(parts)
}

/// What follows a `[`. A range may be written in either direction.
fn set(rest: &mut Chars) -> Result<Vec<RangeInclusive<char>>, &'static str> {
    const UNCLOSED: &str = "a `]` to close the `[`";
    let mut ranges = Vec::new();
    loop {
        let from = match rest.next().ok_or(UNCLOSED)? {
            ']' if ranges.is_empty() => return Err("a character between `[` and `]`"),
            ']' => return Ok(ranges),
            c => literal(c, rest)?,
        };
        let mut to = from;
        if let Some(after) = rest.as_str().strip_prefix('-').filter(|s| !s.starts_with(']')) {
            *rest = after.chars();
            to = literal(rest.next().ok_or(UNCLOSED)?, rest)?;
        }
        ranges.push(from.min(to)..=from.max(to));
    }
}

fn literal(c: char, rest: &mut Chars) -> Result<char, &'static str> {
    if c == '\\' { rest.next().ok_or("a character after the backslash") } else { Ok(c) }
}
