//! A scratch folder in which to run the compiler and what it builds.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::CrossTarget;

/// Long enough for a cold cache on a busy machine: it is there to end hangs.
const TIME_CAP: Duration = Duration::from_secs(180);

/// The 4 GiB of address space within which every refusal must come.
const MEMORY_CAP_KIB: u32 = 4 << 20;

/// A folder that is deleted when dropped.
pub struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().expect("a temporary folder") }
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, and the folders that lead to it.
    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a file name")).expect("a writable folder");
        fs::write(path, contents).expect("a writable file");
        self
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> String {
        let bytes = fs::read(self.path(name)).expect("a readable file");
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Whether the baseline back end wrote this object, and not LLVM.
    pub fn is_baseline_object(&self, name: &str) -> bool {
        self.read(name).contains("dalec baseline\0")
    }

    /// The names in the folder, sorted.
    pub fn list(&self) -> Vec<String> {
        let entries = fs::read_dir(self.root()).expect("a readable folder").flatten();
        let mut names: Vec<_> = entries.map(|it| it.file_name().display().to_string()).collect();
        names.sort();
        names
    }

    /// A command that runs in this folder, with the cache that all tests share.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let program = Path::new(&program);
        let local = program.strip_prefix(".").map(|name| self.path(name));
        let mut command = Command::new(local.as_deref().unwrap_or(program));
        command
            .current_dir(self.root())
            .stdin(Stdio::null())
            .env("DALEC_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("dalec-cache"))
            .env_remove("DALE_CC_FLAGS")
            .env_remove("CARGO_MAKEFLAGS")
            .env_remove("MAKEFLAGS")
            .env_remove("MFLAGS")
            .env_remove("NO_COLOR");
        command
    }

    pub fn dalec_command(&self) -> Command {
        self.command(env!("CARGO_BIN_EXE_dalec"))
    }

    /// Like [`Self::dalec_command`], with a cap on address space.
    pub fn capped_dalec_command(&self) -> Command {
        let mut command = self.command("sh");
        let script = format!("ulimit -v {MEMORY_CAP_KIB} && exec \"$@\"");
        command.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_dalec")]);
        command
    }

    pub fn dalec(&self, arguments: &[&str]) -> Outcome {
        run(self.dalec_command().args(arguments))
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> Outcome {
        run(self.command(program).args(arguments))
    }

    /// Runs a program that was built for a foreign target, or else for this machine.
    pub fn run_on(&self, target: Option<&CrossTarget>, program: &str) -> Outcome {
        match target.and_then(|target| target.runner.split_first()) {
            Some((runner, options)) => run(self.command(runner).args(options).arg(program)),
            None => self.run(program, &[]),
        }
    }
}

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

/// How a process ended.
pub struct Outcome {
    /// `None` after a signal, which includes being stopped at the time cap.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    pub timed_out: bool,
    ending: String,
}

impl Outcome {
    /// Asserts exit status 0.
    #[track_caller]
    pub fn success(self) -> Self {
        assert!(self.code == Some(0), "expected success: {self}");
        self
    }

    /// Asserts exit status 1, which is how the compiler refuses.
    #[track_caller]
    pub fn failure(self) -> Self {
        assert!(self.code == Some(1), "expected exit status 1: {self}");
        self
    }

    /// Asserts that standard error contains the text.
    #[track_caller]
    pub fn mentions(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "expected {text:?} on standard error: {self}");
        self
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}\n--- stdout\n{}--- stderr\n{}", self.ending, self.stdout, self.stderr)
    }
}

/// Runs a command to its end, or to a generous time cap.
pub fn run(command: &mut Command) -> Outcome {
    run_within(command, TIME_CAP)
}

pub fn run_within(command: &mut Command, time_cap: Duration) -> Outcome {
    // Files, unlike pipes, need no reader while the process runs.
    let capture = || tempfile::tempfile().expect("a temporary file");
    let share = |file: &File| file.try_clone().expect("a second descriptor");
    let (stdout, stderr) = (capture(), capture());
    let spawned = command.stdout(share(&stdout)).stderr(share(&stderr)).spawn();
    let mut child = spawned.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    let started = Instant::now();
    let mut timed_out = false;
    while child.try_wait().expect("a child to wait for").is_none() {
        if started.elapsed() > time_cap {
            timed_out = child.kill().is_ok();
            break;
        }
        std::thread::sleep(Duration::from_millis(1).max(started.elapsed() / 32));
    }
    let status = child.wait().expect("a child to wait for");
    let how = if timed_out { "timed out".into() } else { format!("ended with {status}") };
    let arguments: Vec<_> = command.get_args().collect();
    Outcome {
        code: status.code(),
        stdout: contents(stdout),
        stderr: contents(stderr),
        timed_out,
        ending: format!("{:?} {arguments:?} {how}", command.get_program()),
    }
}

/// A path in the checkout.
pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The `.dt` files under a folder, in order, but for those in a folder named `lib`.
pub fn dale_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).expect("a readable folder") {
        let path = entry.expect("a readable entry").path();
        if path.is_dir() && !path.ends_with("lib") {
            files.extend(dale_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "dt") {
            files.push(path);
        }
    }
    files.sort();
    files
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("readable output");
    String::from_utf8_lossy(&bytes).into_owned()
}
