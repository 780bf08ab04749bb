//! Characters beyond printable ASCII: those that only look like syntax, and raw bytes.

use std::borrow::Cow;

use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, raw_byte};

/// The error for the first character of a word that may not stand outside a string.
pub(super) fn check_word(file: &SourceFile, start: usize, word: &str) -> Option<Diagnostic> {
    word.char_indices().find_map(|(offset, character)| {
        let (what, hint) = describe(character)?;
        let span = file.span(start + offset, start + offset + character.len_utf8());
        Some(Diagnostic::error(span, format!("{what} outside a string")).hint(hint))
    })
}

/// A string's spelling, with each byte that was not UTF-8 as an octal escape.
pub(super) fn escape_raw_bytes(spelling: &str) -> Cow<'_, str> {
    if spelling.is_ascii() {
        return spelling.into();
    }
    let mut escaped = String::with_capacity(spelling.len());
    let mut in_escape = false;
    for character in spelling.chars() {
        match raw_byte(character) {
            // A backslash before the byte stands for itself, so it must not pair with ours.
            Some(byte) if in_escape => escaped += &format!("\\\\{byte:03o}"),
            Some(byte) => escaped += &format!("\\{byte:03o}"),
            None => escaped.push(character),
        }
        in_escape = character == '\\' && !in_escape;
    }
    escaped.into()
}

fn describe(character: char) -> Option<(String, &'static str)> {
    const QUOTE: &str = "a string is written between straight quotes: \"text\"";
    const APOSTROPHE: &str = "a character is written `#\\a`, and a string between straight quotes";
    const SPACE: &str = "replace it with an ordinary space";
    const HYPHEN: &str = "replace it with `-`";
    const DELETE: &str = "delete it";
    if let Some(byte) = raw_byte(character) {
        let what = match byte {
            0xA0 => "non-breaking space (byte 0xA0)".into(),
            0x91..=0x94 => format!("curly quote (byte 0x{byte:02X})"),
            _ => format!("byte 0x{byte:02X}, which is not UTF-8,"),
        };
        return Some((what, "retype it, and save the file as UTF-8"));
    }
    let (name, hint) = match character {
        '“' | '”' | '„' | '‟' => (&*format!("curly quote `{character}`"), QUOTE),
        '‘' | '’' | '‚' | '‛' => (&*format!("curly quote `{character}`"), APOSTROPHE),
        '\u{A0}' | '\u{2007}' | '\u{202F}' => ("non-breaking space", SPACE),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("typographic dash", HYPHEN),
        '\u{FF08}' | '\u{FF09}' => ("full-width parenthesis", "replace it with `(` or `)`"),
        '\u{FEFF}' => ("byte-order mark", DELETE),
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' => ("invisible character", DELETE),
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => ("text-direction control", DELETE),
        _ if character.is_control() => ("control character", DELETE),
        _ if !character.is_ascii() && character.is_whitespace() => ("Unicode space", SPACE),
        _ => return None,
    };
    Some((format!("{name} (U+{:04X})", u32::from(character)), hint))
}
