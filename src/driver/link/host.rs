//! What compile-time code needs of this machine's C toolchain, whatever the target.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::toolchain::default_compiler;
use crate::target::Target;

/// The folders that the C compiler has the linker search.
pub(crate) fn host_library_folders() -> Vec<PathBuf> {
    compiler().map(library_folders).unwrap_or_default()
}

pub(super) fn library_folders(mut compiler: Command) -> Vec<PathBuf> {
    let answer = compiler.env("LC_ALL", "C").arg("-print-search-dirs").output().ok();
    let text = answer.and_then(|it| String::from_utf8(it.stdout).ok()).unwrap_or_default();
    let list = text.lines().find_map(|line| line.strip_prefix("libraries: ="));
    let folders = list.into_iter().flat_map(std::env::split_paths);
    folders.filter_map(|folder| folder.canonicalize().ok()).collect()
}

/// Links all of some archives and objects, which may leave symbols undefined.
pub(crate) fn host_shared_object<'a>(
    files: impl Iterator<Item = &'a PathBuf>,
    output: &Path,
) -> Result<(), String> {
    let mut command = compiler().ok_or("found no C compiler to make a shared library of it")?;
    // With symbols bound within the library, code that was compiled for an executable mostly links.
    command.args(["-shared", "-Wl,-Bsymbolic,--allow-multiple-definition,--whole-archive"]);
    command.args(files).args(["-Wl,--no-whole-archive", "-o"]).arg(output);
    let outcome =
        command.output().map_err(|error| format!("cannot run the C compiler: {error}"))?;
    if outcome.status.success() {
        return Ok(());
    }
    let report = String::from_utf8_lossy(&outcome.stderr);
    let cause = report.lines().find(|line| !line.contains("warning:")).unwrap_or_default();
    Err(format!("it does not link as a shared library: {cause}"))
}

fn compiler() -> Option<Command> {
    let mut command = Command::new(default_compiler(&Target::host()).ok()?);
    command.env("LC_ALL", "C").stdin(Stdio::null());
    Some(command)
}
