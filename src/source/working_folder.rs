//! A project is built in its own folder, so that it builds the same from any folder inside it.
//! Paths that the user gives, and those that the user is shown, are still relative to where the
//! command was typed.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;
use std::{env, io};

/// The folder in which the command was typed, relative to the project's.
static ORIGINAL: OnceLock<PathBuf> = OnceLock::new();

/// Moves this many folders up.
pub(crate) fn climb(levels: usize) -> io::Result<()> {
    if levels > 0 {
        let here = env::current_dir()?;
        let steps: Vec<_> = here.components().collect();
        env::set_current_dir(PathBuf::from_iter(vec![".."; levels]))?;
        assume(steps[steps.len().saturating_sub(levels)..].iter().collect());
    }
    Ok(())
}

/// For a process that was started after [`climb`].
pub(crate) fn assume(original: PathBuf) {
    _ = ORIGINAL.set(original);
}

/// Empty unless the working folder has changed.
pub(crate) fn original() -> &'static Path {
    ORIGINAL.get().map_or(Path::new(""), PathBuf::as_path)
}

/// What a path on the command line or in the environment means now.
pub(crate) fn given(path: &Path) -> PathBuf {
    let (mut folder, mut steps) = (original().to_owned(), path.components());
    if folder.as_os_str().is_empty() {
        return path.to_owned();
    }
    while steps.as_path().starts_with(Component::ParentDir) && folder.pop() {
        steps.next();
    }
    let whole: PathBuf = folder.components().chain(steps).collect();
    if whole.as_os_str().is_empty() { ".".into() } else { whole }
}

/// The path of a file as the user would write it. One that names no file is left as it is.
pub(crate) fn shown(path: &Path) -> Cow<'_, Path> {
    if original().as_os_str().is_empty() || path.is_absolute() || !path.exists() {
        return path.into();
    }
    as_typed(path).into()
}

/// The inverse of [`given`].
pub(crate) fn as_typed(path: &Path) -> PathBuf {
    match path.strip_prefix(original()) {
        Ok(inside) if !inside.as_os_str().is_empty() => inside.to_owned(),
        _ => PathBuf::from_iter(original().components().map(|_| "..")).join(path),
    }
}
