//! Dependencies in the syntax that Make and Ninja read.

use std::iter;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, Path, PathBuf};

/// A rule for `target`, then an empty one for each dependency but the first, so that Make carries
/// on when one of them has been deleted.
pub(super) fn rule(target: &Path, dependencies: &[PathBuf]) -> Result<Vec<u8>, String> {
    let mut text = heading(target)?;
    for dependency in dependencies {
        text.extend(b" \\\n  ");
        text.extend(escape(dependency, Side::Dependency)?);
    }
    text.push(b'\n');
    for dependency in dependencies.iter().skip(1) {
        text.push(b'\n');
        text.extend(heading(dependency)?);
        text.push(b'\n');
    }
    Ok(text)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Target,
    Dependency,
}

/// A target and its colon.
fn heading(target: &Path) -> Result<Vec<u8>, String> {
    let mut text = escape(target, Side::Target)?;
    // To Make, `&:` starts a rule for a group.
    text.extend(if text.ends_with(b"&") { &b" :"[..] } else { b":" });
    Ok(text)
}

fn escape(path: &Path, side: Side) -> Result<Vec<u8>, String> {
    let path = unambiguous(path);
    let bytes = path.as_os_str().as_bytes();
    let is_archive_member = bytes.ends_with(b")") && bytes.contains(&b'(');
    if is_archive_member
        || matches!(bytes.last(), Some(b'\\' | b' '))
        || bytes.iter().any(|byte| b"\n\r\t".contains(byte))
        || bytes.windows(2).any(|pair| pair == br"\=")
    {
        return Err(format!("a dependency file cannot hold the path {path:?}"));
    }
    let mut escaped = Vec::new();
    for (position, &byte) in bytes.iter().enumerate() {
        // Make halves the backslashes before a special character, each time that it looks for one.
        let readings = match byte {
            b' ' | b'#' | b':' | b'*' | b'?' => 1,
            b'[' if bytes[position..].contains(&b']') => 1,
            b'|' if side == Side::Dependency => 1,
            b'%' if side == Side::Target => 1,
            b';' => 2,
            _ => 0,
        };
        let backslashes = escaped.iter().rev().take_while(|it| **it == b'\\').count();
        escaped.extend(iter::repeat_n(b'\\', (backslashes + 1) * ((1 << readings) - 1)));
        match byte {
            b'$' => escaped.extend(b"$$"),
            // No backslash keeps this from making the line an assignment.
            b'=' if side == Side::Target => escaped.extend(b"$(or =)"),
            _ => escaped.push(byte),
        }
    }
    Ok(escaped)
}

/// The path in a spelling that Make takes neither for a home folder nor for an assignment.
fn unambiguous(path: &Path) -> PathBuf {
    let bytes = path.strip_prefix(".").unwrap_or(path).as_os_str().as_bytes();
    match bytes {
        [b'~', ..] => path::absolute(path).unwrap_or_else(|_| path.to_owned()),
        [b'=', ..] | [_, b'=', ..] if path.is_relative() => Path::new(".").join(path),
        _ => path.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn special_characters_stay_part_of_their_path() {
        let rule = rule(Path::new("a b.o"), &["$x#.dt".into(), r"c:\ d.dt".into()]).unwrap();
        let expected = "a\\ b.o: \\\n  $$x\\#.dt \\\n  c\\:\\\\\\ d.dt\n\nc\\:\\\\\\ d.dt:\n";
        assert_eq!(String::from_utf8(rule).unwrap(), expected);
    }

    #[test]
    fn a_path_that_would_end_the_rule_is_refused() {
        assert!(rule(Path::new("a.o"), &["x\nall: y".into()]).is_err());
    }
}
