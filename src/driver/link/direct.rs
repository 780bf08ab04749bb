//! Runs the linker without the C compiler, which takes as long again to start.
//!
//! The compiler's `-###` shows the command that it would run. It is asked once, with stand-ins for
//! the files, and its answer is kept in the cache folder.

use std::hash::Hash;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use xxhash_rust::xxh3::Xxh3Default;

use super::toolchain::{Toolchain, find_program};
use super::{Arguments, Failure};

const SEARCH: &str = "-L/dalec-search";
const INPUTS: &str = "-ldalec-inputs";
const OUTPUT: &str = "dalec-output";

/// A linker's command with stand-ins in it.
pub(super) struct Recipe {
    words: Vec<String>,
    file: Option<PathBuf>,
}

impl Recipe {
    /// From the cache, or else learnt and put there.
    pub fn remembered(toolchain: &Toolchain, cache: &Path) -> Option<Self> {
        let file = cache.join(format!("link-{:016x}", key(toolchain)?));
        let kept = std::fs::read(&file).ok().and_then(|bytes| postcard::from_bytes(&bytes).ok());
        let words = match kept.filter(|words: &Vec<String>| is_complete(words)) {
            Some(words) => words,
            None => {
                let words = Self::learn(toolchain).ok()?.words;
                save(&words, cache, &file);
                words
            }
        };
        Some(Self { words, file: Some(file) })
    }

    pub fn learn(toolchain: &Toolchain) -> Result<Self, Failure> {
        let stand_ins = Arguments {
            search: vec![SEARCH.into()],
            inputs: vec![INPUTS.into()],
            output: OUTPUT.into(),
        };
        let compiler = &toolchain.compiler;
        let answer = toolchain.command(&stand_ins).arg("-###").output();
        let answer = answer.map_err(|error| Failure::Start(compiler.clone(), error))?;
        let report = String::from_utf8_lossy(&answer.stderr);
        let mut words = (report.lines().filter(|line| line.starts_with(' ')))
            .filter_map(shlex::split)
            .map(without_plugin)
            .find(|words| is_complete(words))
            .ok_or_else(|| Failure::NoCommand(compiler.clone()))?;
        if let Some(linker) = real_linker(toolchain, Path::new(&words[0])) {
            words[0] = linker.to_string_lossy().into_owned();
        }
        Ok(Self { words, file: None })
    }

    pub fn command(&self, arguments: &Arguments) -> Command {
        self.command_for(Path::new(&self.words[0]), arguments)
    }

    pub fn command_for(&self, linker: &Path, arguments: &Arguments) -> Command {
        let mut command = Command::new(linker);
        for word in &self.words[1..] {
            match word.as_str() {
                SEARCH => command.args(&arguments.search),
                INPUTS => command.args(&arguments.inputs),
                OUTPUT => command.arg(&arguments.output),
                _ => command.arg(word),
            };
        }
        command
    }

    pub fn forget(&self) {
        if let Some(file) = &self.file {
            let _ = std::fs::remove_file(file);
        }
    }
}

/// Covers all that the compiler's answer depends on.
fn key(toolchain: &Toolchain) -> Option<u64> {
    let compiler = toolchain.compiler.metadata().ok()?;
    let mut hasher = Xxh3Default::new();
    (&toolchain.compiler, compiler.len(), compiler.modified().ok()?).hash(&mut hasher);
    (&toolchain.options, &toolchain.libraries).hash(&mut hasher);
    for variable in ["PATH", "LIBRARY_PATH", "COMPILER_PATH", "GCC_EXEC_PREFIX"] {
        std::env::var_os(variable).hash(&mut hasher);
    }
    Some(hasher.digest())
}

fn is_complete(words: &[String]) -> bool {
    [SEARCH, INPUTS, OUTPUT].iter().all(|wanted| words.iter().skip(1).any(|word| word == wanted))
}

/// Without a writable cache the command is just learnt again.
fn save(words: &[String], cache: &Path, file: &Path) -> Option<()> {
    std::fs::create_dir_all(cache).ok()?;
    let mut fresh = tempfile::NamedTempFile::new_in(cache).ok()?;
    fresh.write_all(&postcard::to_stdvec(words).ok()?).ok()?;
    fresh.persist(file).ok().map(drop)
}

/// GCC's LTO plugin is slow to load, and wants temporary files of GCC's making.
fn without_plugin(words: Vec<String>) -> Vec<String> {
    let mut kept = Vec::new();
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        if word == "-plugin" {
            words.next();
        } else if !word.starts_with("-plugin-opt") {
            kept.push(word);
        }
    }
    kept
}

/// The linker to run in place of the program that the compiler names.
fn real_linker(toolchain: &Toolchain, named: &Path) -> Option<PathBuf> {
    let name = named.file_name()?;
    let gold = || find_program("ld.gold").filter(|_| toolchain.suits_gold);
    if name == "collect2" {
        return gold().or_else(|| {
            let answer =
                Command::new(&toolchain.compiler).arg("-print-prog-name=ld").output().ok()?;
            find_program(String::from_utf8(answer.stdout).ok()?.trim())
        });
    }
    if name == "ld" { gold() } else { None }
}
