//! Finds the C compiler that links for a target, and chooses its options.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Arguments, Failure, Job, Kind, joined};
use crate::driver::libraries::is_absent_libdale;
use crate::target::{Arch, Os, Target};

const CLANGS: [&str; 5] = ["clang-22", "clang", "clang-21", "clang-20", "clang-19"];

pub(super) struct Toolchain {
    pub compiler: PathBuf,
    /// The linker that the user asked for in place of the compiler's own.
    pub linker: Option<PathBuf>,
    /// What goes before the inputs.
    pub options: Vec<OsString>,
    /// What goes after them.
    pub libraries: Vec<&'static str>,
    /// `DALE_CC_FLAGS`, split as a shell would, but with nothing expanded.
    pub user_flags: Vec<String>,
    /// Whether gold, which is faster than GNU ld, can stand in for it. It cannot for a shared
    /// library, into which it writes the output's temporary path.
    pub suits_gold: bool,
}

impl Toolchain {
    pub fn find(job: &Job) -> Result<Self, Failure> {
        let (compiler, linker) = match job.linker {
            None => (default_compiler(job.target)?, None),
            Some(chosen) if is_linker(chosen) => {
                (default_compiler(job.target)?, Some(chosen_linker(chosen)?))
            }
            Some(chosen) => {
                (find_program(chosen).ok_or_else(|| Failure::NotFound(chosen.into()))?, None)
            }
        };
        let flags = std::env::var("DALE_CC_FLAGS").unwrap_or_default();
        let mut user_flags = shlex::split(&flags).ok_or(Failure::UnbalancedFlags)?;
        let folders =
            user_flags.iter().filter_map(|flag| flag.strip_prefix("-L").map(PathBuf::from));
        let folders: Vec<_> = folders.chain(job.library_paths.iter().cloned()).collect();
        user_flags.retain(|flag| {
            !flag.strip_prefix("-l").is_some_and(|it| is_absent_libdale(it, &folders))
        });
        Ok(Self {
            options: options(job, &compiler),
            libraries: default_libraries(job),
            user_flags,
            suits_gold: job.target.arch == Arch::X86_64
                && job.target.is_host()
                && !job.static_link
                && job.kind == Kind::Executable,
            compiler,
            linker,
        })
    }

    pub fn command(&self, arguments: &Arguments) -> Command {
        let mut command = Command::new(&self.compiler);
        command.args(&self.options).args(&arguments.search).args(&arguments.inputs);
        command.args(&self.user_flags).args(&self.libraries).arg("-o").arg(&arguments.output);
        command
    }
}

/// The file that running `name` would start.
pub(super) fn find_program(name: impl AsRef<Path>) -> Option<PathBuf> {
    let name = name.as_ref();
    if name.components().count() > 1 {
        return name.is_file().then(|| name.to_owned());
    }
    // A build system may clear the environment. `execvp` has this default too.
    let folders = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// The prefix of the target's GNU tools.
pub(super) fn gnu_prefix(target: &Target) -> &str {
    match (target.os, target.arch) {
        (Os::Windows, _) => "x86_64-w64-mingw32",
        _ => target.name,
    }
}

pub(super) fn default_compiler(target: &Target) -> Result<PathBuf, Failure> {
    let gnu = if target.is_host() {
        find_program("cc").or_else(|| find_program("gcc"))
    } else {
        find_program(format!("{}-gcc", gnu_prefix(target)))
    };
    gnu.or_else(|| CLANGS.iter().find_map(find_program))
        .ok_or_else(|| Failure::NoCompiler(target.clone()))
}

fn file_name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

fn is_linker(program: &Path) -> bool {
    let mut words = file_name(program).split(['-', '.']);
    words.any(|word| matches!(word, "ld" | "ld64" | "lld" | "mold" | "gold" | "bfd"))
}

/// Takes the short names of `-fuse-ld` too.
fn chosen_linker(name: &Path) -> Result<PathBuf, Failure> {
    let by_flavour = match name.to_str() {
        Some(flavour @ ("lld" | "gold" | "bfd" | "mold")) => find_program(format!("ld.{flavour}"))
            .or_else(|| find_program(format!("ld.{flavour}-22"))),
        _ => None,
    };
    by_flavour.or_else(|| find_program(name)).ok_or_else(|| Failure::NotFound(name.into()))
}

fn options(job: &Job, compiler: &Path) -> Vec<OsString> {
    let target = job.target;
    let mut options: Vec<OsString> = Vec::new();
    if file_name(compiler).contains("clang") && !target.is_host() {
        options.extend([joined("--target=", clang_triple(job)), "-fuse-ld=lld".into()]);
    }
    options.extend(job.sysroot.map(|sysroot| joined("--sysroot=", sysroot)));
    let mut add = |words: &[&str]| options.extend(words.iter().map(OsString::from));
    match (job.kind, target.os) {
        (Kind::SharedLibrary, Os::Darwin) => add(&["-shared", "-Wl,-undefined,dynamic_lookup"]),
        (Kind::SharedLibrary, _) => add(&["-shared"]),
        (Kind::Executable, _) if job.static_link => add(&["-static"]),
        (Kind::Executable, _) => {}
    }
    if job.prune && target.os == Os::Linux {
        add(&["-Wl,--gc-sections,--discard-all"]);
    }
    if job.no_stdlib || target.os == Os::BareMetal {
        add(&["-nostdlib"]);
    }
    if target.os == Os::Wasi {
        // Clang warns of the spelling `wasm32-wasi`, under which older C libraries are installed.
        add(&["-Wno-deprecated"]);
        // The default stack of 64 KiB overflows into data. The default name is the output file's.
        add(&["-Wl,-z,stack-size=8388608,--stack-first,--soname=program"]);
    }
    options
}

/// The spelling under which clang finds the target's libraries.
fn clang_triple<'a>(job: &'a Job) -> &'a str {
    let root = job.sysroot.unwrap_or(Path::new("/usr"));
    match job.target.os {
        Os::Wasi if !root.join("lib/wasm32-wasip1").is_dir() => "wasm32-wasi",
        Os::Linux | Os::Windows => gnu_prefix(job.target),
        _ => job.target.triple(),
    }
}

/// The parts of the C library that C compilers leave out. A program gets only those that it uses.
fn default_libraries(job: &Job) -> Vec<&'static str> {
    match job.target.os {
        _ if job.no_stdlib => vec![],
        Os::Linux => vec!["-Wl,--as-needed", "-lm", "-lpthread"],
        Os::Wasi => vec![
            "-lc-printscan-long-double",
            "-lwasi-emulated-signal",
            "-lwasi-emulated-process-clocks",
            "-lwasi-emulated-getpid",
        ],
        Os::Darwin | Os::Windows | Os::BareMetal => vec![],
    }
}
