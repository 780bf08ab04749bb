//! Dependencies in the syntax that Make and Ninja read.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// A rule for `target`, then an empty one for each dependency but the first, so that Make carries
/// on when one of them has been deleted.
pub(super) fn rule(target: &Path, dependencies: &[PathBuf]) -> Result<Vec<u8>, String> {
    let mut text = escape(target, Side::Target)?;
    text.push(b':');
    for dependency in dependencies {
        text.extend(b" \\\n  ");
        text.extend(escape(dependency, Side::Dependency)?);
    }
    text.push(b'\n');
    for dependency in dependencies.iter().skip(1) {
        text.push(b'\n');
        text.extend(escape(dependency, Side::Target)?);
        text.extend(b":\n");
    }
    Ok(text)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Target,
    Dependency,
}

fn escape(path: &Path, side: Side) -> Result<Vec<u8>, String> {
    let mut escaped = Vec::new();
    for &byte in path.as_os_str().as_bytes() {
        match byte {
            b'\n' | b'\r' | b'\t' => {
                return Err(format!("a dependency file cannot hold the path {path:?}"));
            }
            b' ' => {
                let backslashes = escaped.iter().rev().take_while(|it| **it == b'\\').count();
                escaped.extend(std::iter::repeat_n(b'\\', backslashes + 1));
            }
            b'#' | b':' => escaped.push(b'\\'),
            b'|' if side == Side::Dependency => escaped.push(b'\\'),
            // Make looks for the start of a recipe twice, and each time halves the backslashes.
            b';' => escaped.extend(br"\\\"),
            b'$' => escaped.push(b'$'),
            _ => {}
        }
        escaped.push(byte);
    }
    Ok(escaped)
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
