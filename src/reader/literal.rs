//! The values that atoms spell.

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Literal {
    Integer {
        magnitude: u128,
        negative: bool,
        hexadecimal: bool,
    },
    /// The text is one that `f64::from_str` and LLVM both accept.
    Float,
    /// `#\EOF` is -1.
    Char(i16),
    /// With escapes replaced, and no closing NUL.
    String(Vec<u8>),
}

/// The literal that an atom spells: `None` for a name, and a message for a malformed literal.
/// Macros make atoms too, so any text may arrive here.
#[inline]
pub(crate) fn parse(text: &str) -> Option<Result<Literal, String>> {
    match text.as_bytes() {
        [b'"', ..] => Some(string(&text[1..]).map(Literal::String)),
        [b'#', b'\\', ..] => Some(character(&text[2..]).map(Literal::Char)),
        bytes if is_numeric(bytes) => Some(number(text)),
        _ => None,
    }
}

/// For text in double quotes whose escapes are malformed: the string in which each backslash
/// stands for itself.
pub(crate) fn verbatim_string(text: &str) -> Option<String> {
    let inside = text.strip_prefix('"')?.strip_suffix('"')?;
    (inside.contains('\\') && string(&text[1..]).is_err()).then(|| text.replace('\\', r"\\"))
}

/// Whether the atom is a number, or else a malformed one.
#[inline]
pub(super) fn is_numeric(text: &[u8]) -> bool {
    matches!(text, [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..])
}

/// `-`? (DIGITS | `0x` HEX-DIGITS | DIGITS `.` DIGITS? EXPONENT?)
fn number(text: &str) -> Result<Literal, String> {
    // Most are short and decimal, and need no arithmetic on 128 bits.
    if let Ok(small) = text.parse::<u32>() {
        return Ok(Literal::Integer {
            magnitude: small.into(),
            negative: false,
            hexadecimal: false,
        });
    }
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (digits, radix) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&unsigned[2..], 16),
        _ => (unsigned, 10),
    };
    if !digits.is_empty() && digits.bytes().all(|byte| char::from(byte).is_digit(radix)) {
        let magnitude = u128::from_str_radix(digits, radix)
            .map_err(|_| format!("`{text}` is too large for any integer type"))?;
        let negative = unsigned.len() < text.len();
        return Ok(Literal::Integer { magnitude, negative, hexadecimal: radix == 16 });
    }
    match (text.contains('.'), text.parse::<f64>()) {
        (true, Ok(_)) => Ok(Literal::Float),
        (true, Err(_)) => Err(format!("`{text}` is not a valid floating-point number")),
        (false, Ok(_)) => Err(format!("the floating-point number `{text}` needs a decimal point")),
        (false, Err(_)) => Err(format!("`{text}` is not a valid integer")),
    }
}

fn character(name: &str) -> Result<i16, String> {
    Ok(i16::from(match name.as_bytes() {
        [byte] => *byte,
        b"SPACE" => b' ',
        b"TAB" => b'\t',
        b"NEWLINE" => b'\n',
        b"CARRIAGE" => b'\r',
        b"NULL" => 0,
        b"EOF" => return Ok(-1),
        [] => return Err("`#\\` needs a character after it".into()),
        _ if name.chars().count() == 1 => {
            return Err(format!("`#\\{name}` does not fit in a `char`; use a string"));
        }
        _ => {
            let names = "SPACE, TAB, NEWLINE, CARRIAGE, NULL and EOF";
            return Err(format!("`#\\{name}` is not a character; the named ones are {names}"));
        }
    }))
}

/// The bytes of a string, given the text after its opening quote.
fn string(text: &str) -> Result<Vec<u8>, String> {
    let mut rest = text.strip_suffix('"').ok_or("this string has no closing quote")?;
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        rest = &escaped[escape(escaped, &mut bytes)?..];
    }
    bytes.extend(rest.bytes());
    Ok(bytes)
}

/// Appends what the text after a backslash stands for, and returns the length that it took.
fn escape(text: &str, bytes: &mut Vec<u8>) -> Result<usize, String> {
    let first = *text.as_bytes().first().ok_or("this string has no closing quote")?;
    let (byte, length) = match first {
        b'a' => (0x07, 1),
        b'b' => (0x08, 1),
        b'e' => (0x1B, 1),
        b'f' => (0x0C, 1),
        b'n' => (b'\n', 1),
        b'r' => (b'\r', 1),
        b't' => (b'\t', 1),
        b'v' => (0x0B, 1),
        b'\\' | b'"' | b'\'' | b'?' => (first, 1),
        b'\n' => return Ok(1),
        b'0'..=b'7' => {
            let digits = leading_digits(text, 8, 3);
            (numeric_escape("\\", digits, 8)?, digits.len())
        }
        b'x' => {
            let digits = leading_digits(&text[1..], 16, usize::MAX);
            (numeric_escape("\\x", digits, 16)?, digits.len() + 1)
        }
        b'u' | b'U' => {
            let width = if first == b'u' { 4 } else { 8 };
            bytes.extend(unicode_escape(text, width)?.to_string().bytes());
            return Ok(width + 1);
        }
        // Not an escape: the backslash stays, as in a regular expression's `\.`.
        _ => (b'\\', 0),
    };
    bytes.push(byte);
    Ok(length)
}

fn leading_digits(text: &str, radix: u32, most: usize) -> &str {
    &text[..text.chars().take(most).take_while(|digit| digit.is_digit(radix)).count()]
}

fn numeric_escape(prefix: &str, digits: &str, radix: u32) -> Result<u8, String> {
    u8::from_str_radix(digits, radix).map_err(|_| match digits {
        "" => format!("the escape `{prefix}` needs hexadecimal digits after it"),
        _ => format!("the escape `{prefix}{digits}` does not fit in a byte"),
    })
}

fn unicode_escape(text: &str, width: usize) -> Result<char, String> {
    let (letter, rest) = text.split_at(1);
    let digits = leading_digits(rest, 16, width);
    if digits.len() < width {
        return Err(format!("the escape `\\{letter}` needs {width} hexadecimal digits after it"));
    }
    let character = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
    character.ok_or_else(|| format!("the escape `\\{letter}{digits}` is not a Unicode character"))
}
