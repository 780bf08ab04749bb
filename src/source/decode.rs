//! Files as people save them, to text with `\n` line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

const MAX_FILE_BYTES: u64 = 64 << 20;

/// A byte that is not UTF-8 is kept as the private-use character this far above it, so that it
/// takes one column and a string can get it back.
const RAW_BYTE_BASE: u32 = 0x10_FF00;

/// The bytes of a source file. The error is a plain message that names it.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    read_bytes(path).map_err(|error| refusal(path, &describe(&error)))
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark. The error says why this is not source text.
pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<str>, String> {
    decode_bytes(bytes).map_err(|reason| refusal(path, &reason))
}

/// The byte that a character of decoded text stands for, if that byte was not UTF-8.
pub(crate) fn raw_byte(character: char) -> Option<u8> {
    let byte = u8::try_from(u32::from(character).checked_sub(RAW_BYTE_BASE)?).ok()?;
    (!byte.is_ascii()).then_some(byte)
}

fn refusal(path: &Path, reason: &str) -> String {
    format!("cannot read `{}`: {reason}", path.display())
}

fn decode_bytes(bytes: &[u8]) -> Result<Arc<str>, String> {
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(describe(&ErrorKind::FileTooLarge.into()));
    }
    let bytes = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest,
        [0xFF, 0xFE, rest @ ..] => &utf16_to_utf8(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => &utf16_to_utf8(rest, u16::from_be_bytes)?,
        _ => bytes,
    };
    if bytes.contains(&0) {
        return Err(match bytes {
            [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => {
                "it looks like UTF-16 with no byte-order mark; save it as UTF-8".into()
            }
            _ => "it is a binary file, not source text".into(),
        });
    }
    let text = keep_raw_bytes(bytes);
    if text.contains('\r') {
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n").into());
    }
    Ok(text.into())
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(ErrorKind::FileTooLarge.into());
    }
    // A pipe or a device has no length, so the read is bounded too.
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "no such file".into(),
        ErrorKind::PermissionDenied => "permission denied".into(),
        ErrorKind::IsADirectory => "it is a folder, not a file".into(),
        ErrorKind::FileTooLarge => {
            format!("it is larger than the limit of {} MiB a file", MAX_FILE_BYTES >> 20)
        }
        _ => error.to_string(),
    }
}

fn utf16_to_utf8(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    match text {
        Ok(text) if odd_byte.is_empty() => Ok(text.into_bytes()),
        _ => Err("it starts with a UTF-16 byte-order mark, but is not valid UTF-16".into()),
    }
}

/// Text in which [`raw_byte`] gives back each byte that is not UTF-8.
pub(crate) fn keep_raw_bytes(bytes: &[u8]) -> Cow<'_, str> {
    // In UTF-8 every stand-in starts with 0xF4.
    if let Ok(text) = str::from_utf8(bytes)
        && !bytes.contains(&0xF4)
    {
        return text.into();
    }
    let stand_in = |byte: u8| char::from_u32(RAW_BYTE_BASE + u32::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match raw_byte(character) {
                // The file's own use of a stand-in keeps its bytes the same way.
                Some(_) => text.extend(character.to_string().bytes().filter_map(stand_in)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().filter_map(stand_in));
    }
    text.into()
}
