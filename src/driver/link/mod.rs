//! Objects to an executable or a shared library, through the target's C toolchain.

mod direct;
mod failure;
mod host;
mod inputs;
mod toolchain;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use self::direct::Recipe;
pub(crate) use self::failure::Failure;
pub(super) use self::host::{host_library_folders, host_shared_object};
pub(super) use self::inputs::candidates as library_candidates;
use self::toolchain::Toolchain;
use super::libraries::is_absent_libdale;
use crate::module::Cache;
use crate::target::Target;

/// One link.
pub(crate) struct Job<'a> {
    pub target: &'a Target,
    pub kind: Kind,
    /// The generated code.
    pub objects: &'a [Vec<u8>],
    /// The user's objects and libraries.
    pub files: &'a [PathBuf],
    pub library_paths: &'a [PathBuf],
    pub libraries: &'a [String],
    pub no_stdlib: bool,
    pub static_link: bool,
    /// Drop unused sections and local symbols.
    pub prune: bool,
    /// A C compiler to link with, or a linker for the usual C compiler's command to go to.
    pub linker: Option<&'a Path>,
    pub sysroot: Option<&'a Path>,
    /// Where to remember the linker's command.
    pub cache: Option<&'a Cache>,
    /// Written in place, even by a link that fails.
    pub output: &'a Path,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Executable,
    /// It may leave symbols undefined.
    SharedLibrary,
}

pub(crate) fn link(job: &Job) -> Result<(), Failure> {
    let toolchain = Toolchain::find(job)?;
    if crate::build::inputs::is_recording() {
        inputs::note(job, &toolchain);
    }
    let folder = tempfile::Builder::new().prefix("dalec").tempdir().map_err(Failure::Scratch)?;
    let arguments = Arguments {
        search: job.library_paths.iter().map(|path| joined("-L", path)).collect(),
        inputs: inputs(job, folder.path())?,
        output: not_an_option(job.output),
    };
    let run = |command| run(command, job, folder.path());

    if let Some(linker) = &toolchain.linker {
        return run(Recipe::learn(&toolchain)?.command_for(linker, &arguments));
    }
    // The user's flags may name files, which would make a remembered command stale, and a C
    // compiler of their choice may be a wrapper that does more than it admits to.
    let is_usual = toolchain.user_flags.is_empty() && job.linker.is_none();
    let Some(recipe) = is_usual.then(|| Recipe::remembered(&toolchain, job.cache)).flatten() else {
        return run(toolchain.command(&arguments));
    };
    // The C compiler has the last word: it knows of LTO plugins, and of its own upgrades.
    run(recipe.command(&arguments)).or_else(|_| {
        run(toolchain.command(&arguments))?;
        Recipe::forget(&toolchain, job.cache);
        Ok(())
    })
}

/// The arguments that differ from link to link. C compilers and linkers spell them alike.
struct Arguments {
    search: Vec<OsString>,
    inputs: Vec<OsString>,
    output: OsString,
}

/// Writes the objects into `folder`, and lists them before the user's files and libraries.
fn inputs(job: &Job, folder: &Path) -> Result<Vec<OsString>, Failure> {
    let mut inputs = Vec::new();
    for (index, object) in job.objects.iter().enumerate() {
        let path = folder.join(format!("{index}.o"));
        std::fs::write(&path, object).map_err(Failure::Scratch)?;
        inputs.push(not_an_option(&path));
    }
    inputs.extend(job.files.iter().map(|path| not_an_option(path)));
    let libraries = job.libraries.iter().filter(|name| !is_absent_libdale(name, job.library_paths));
    inputs.extend(libraries.map(|name| joined("-l", name)));
    Ok(inputs)
}

fn run(mut command: Command, job: &Job, folder: &Path) -> Result<(), Failure> {
    // Errors are read for the names of symbols, so they must not be translated.
    let outcome = command.env("LC_ALL", "C").stdin(Stdio::null()).output();
    let outcome = outcome.map_err(|error| Failure::Start(command.get_program().into(), error))?;
    let report = String::from_utf8_lossy(&outcome.stderr);
    if outcome.status.success() {
        // The link is good even if nobody reads its warnings.
        let _ = io::stdout().write_all(&outcome.stdout);
        let _ = io::stderr().write_all(&outcome.stderr);
        return Ok(());
    }
    let report = report.replace(&format!("{}/", folder.display()), "");
    Err(Failure::Refused { target: job.target.clone(), status: outcome.status, report })
}

fn joined(option: &str, value: impl AsRef<std::ffi::OsStr>) -> OsString {
    let mut argument = OsString::from(option);
    argument.push(value);
    argument
}

/// A path that no tool takes for an option or a response file.
fn not_an_option(path: &Path) -> OsString {
    match path.as_os_str().as_encoded_bytes().first() {
        Some(b'-' | b'@') => Path::new(".").join(path).into(),
        _ => path.into(),
    }
}
