//! The frame of a `.dtm` file: one line that describes it, an [`Archive`], then a payload.
//!
//! ```text
//! (dale-module (format 1) (header 412) (payload 3077) (checksum "52d1f0a7c09be113"))
//! ```

use std::path::Path;

use lexpr::Value;
use xxhash_rust::xxh3::xxh3_64;

use super::archive::{Archive, entry, items};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Goes up only when an earlier release could not build the module from the header.
const FORMAT: u64 = 1;
const MAGIC: &[u8] = b"(dale-module ";
const LONGEST_FIRST_LINE: usize = 1024;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Error {
    Truncated,
    Damaged,
    Newer(u64),
    /// Written by the original Dale compiler.
    Original,
}

pub(super) fn write(archive: &Archive, payload: &[u8]) -> Vec<u8> {
    frame(archive.print().as_bytes(), payload)
}

pub(super) fn frame(header: &[u8], payload: &[u8]) -> Vec<u8> {
    let body = [header, payload].concat();
    let number = |key, number: u64| entry(key, [Value::from(number)]);
    let description = [
        number("format", FORMAT),
        number("header", header.len() as u64),
        number("payload", payload.len() as u64),
        entry("checksum", [Value::from(checksum(&body))]),
    ];
    [format!("{}\n", entry("dale-module", description)).into_bytes(), body].concat()
}

/// The header and the payload of the file at `path`, which has these bytes.
pub(super) fn read<'a>(path: &Path, bytes: &'a [u8]) -> Result<(Archive, &'a [u8]), Error> {
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(if is_original(bytes) { Error::Original } else { Error::Damaged });
    }
    let Some(end) = bytes.iter().take(LONGEST_FIRST_LINE).position(|byte| *byte == b'\n') else {
        return Err(if bytes.len() < LONGEST_FIRST_LINE {
            Error::Truncated
        } else {
            Error::Damaged
        });
    };
    let description = lexpr::from_slice(&bytes[..end]).map_err(|_| Error::Damaged)?;
    let field = |key| items(&description, key)?.first().copied();
    let number = |key| field(key).and_then(Value::as_u64).ok_or(Error::Damaged);
    match number("format")? {
        0 => return Err(Error::Damaged),
        FORMAT => {}
        newer => return Err(Error::Newer(newer)),
    }
    let body = &bytes[end + 1..];
    let (header, payload) = (number("header")?, number("payload")?);
    let (found, promised) = (body.len() as u64, header.saturating_add(payload));
    let is_intact = field("checksum").and_then(Value::as_str) == Some(&checksum(body));
    if !is_intact || found != promised {
        return Err(if !is_intact && found < promised { Error::Truncated } else { Error::Damaged });
    }
    let (header, payload) = body.split_at(header as usize);
    Ok((Archive::parse(path, header).ok_or(Error::Damaged)?, payload))
}

impl Error {
    pub fn diagnostic(&self, path: &Path) -> Diagnostic {
        const AGAIN: &str = "build the module again from its source, with `dalec -c`";
        let (problem, hint) = match self {
            Self::Truncated => ("is truncated".to_owned(), AGAIN),
            Self::Damaged => ("is damaged".to_owned(), AGAIN),
            Self::Original => {
                ("was written by the original Dale compiler, in its own format".to_owned(), AGAIN)
            }
            Self::Newer(format) => (
                format!(
                    "has the newer format {format}, and this dalec reads up to format {FORMAT}"
                ),
                "upgrade dalec, or build the module again from its source, with `dalec -c`",
            ),
        };
        let message = format!("the module file `{}` {problem}", path.display());
        Diagnostic::error(Span::NONE, message).hint(hint)
    }
}

fn checksum(bytes: &[u8]) -> String {
    format!("{:016x}", xxh3_64(bytes))
}

/// The original's files have no magic number. They start with a 16-bit count of names, then the
/// first name after its 16-bit length.
fn is_original(bytes: &[u8]) -> bool {
    let [_, _, length @ 1..=255, 0, rest @ ..] = bytes else { return false };
    rest.get(..usize::from(*length)).is_some_and(|name| name.iter().all(u8::is_ascii_graphic))
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = r#"(modules (module (name "m") (version) (flags cto) (standard-imports "drt") (imports) (file "m.dt" "(module m)\n") (include (from "m.dt") (name "x.dt") (file "x.dt" #u8(59 233)))))"#;

    fn file() -> Vec<u8> {
        write(&Archive::parse(Path::new(""), HEADER.as_bytes()).unwrap(), b"payload")
    }

    fn refusal(bytes: &[u8]) -> Option<Error> {
        read(Path::new("libm.dtm"), bytes).err()
    }

    #[test]
    fn a_file_reads_back_as_it_was_written() {
        let file = file();
        let (archive, payload) = read(Path::new("libm.dtm"), &file).unwrap();
        assert_eq!((archive.print().trim_end(), payload), (HEADER, &b"payload"[..]));
    }

    #[test]
    fn a_file_cut_short_anywhere_is_truncated() {
        let file = file();
        for length in 0..file.len() {
            assert_eq!(refusal(&file[..length]), Some(Error::Truncated), "at {length}");
        }
    }

    #[test]
    fn no_change_to_a_byte_changes_what_is_read() {
        for position in 0..file().len() {
            for bit in [1, 0x80] {
                let mut file = file();
                file[position] ^= bit;

                // The first line may gain an entry, which is passed over.
                if let Ok((archive, payload)) = read(Path::new("libm.dtm"), &file) {
                    assert_eq!((archive.print().trim_end(), payload), (HEADER, &b"payload"[..]));
                }
            }
        }
    }
}
