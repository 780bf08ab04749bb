//! The files on the command line, told apart by their names.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub(super) struct Inputs {
    /// The Dale files.
    pub sources: Vec<PathBuf>,
    pub for_linker: Vec<PathBuf>,
}

impl Inputs {
    pub fn sort(files: &[PathBuf]) -> Result<Self, Vec<Diagnostic>> {
        let errors: Vec<_> = files.iter().filter_map(|path| misplaced(path)).collect();
        if !errors.is_empty() {
            return Err(errors);
        }
        let (for_linker, sources) = files.iter().cloned().partition(|path| is_for_linker(path));
        Ok(Self { sources, for_linker })
    }
}

/// Whether this names an object, an archive or a shared library, which may have a version.
pub(crate) fn is_for_linker(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_version = |text: &str| text.split('.').all(|part| part.parse::<u32>().is_ok());
    matches!(extension(path), Some("o" | "a" | "so"))
        || name.rsplit_once(".so.").is_some_and(|(_, rest)| is_version(rest))
}

/// The error for a file that has a part in a build, but not as an input.
fn misplaced(path: &Path) -> Option<Diagnostic> {
    let (kind, hint) = match extension(path)? {
        "c" | "cc" | "cpp" => ("C or C++ source", "compile it with `cc -c`, and give the object"),
        "dtm" => ("a compiled module", "`(import NAME)` finds it, here or in a `-M` folder"),
        "bc" => ("LLVM bitcode", "`-b FILE` links with bitcode"),
        _ => return None,
    };
    let message = format!("`{}` is {kind}, not a Dale file", path.display());
    Some(Diagnostic::error(Span::NONE, message).hint(hint))
}

fn extension(path: &Path) -> Option<&str> {
    path.extension().and_then(OsStr::to_str)
}
