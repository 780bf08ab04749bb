//! Runs the linker without the C compiler, which takes as long again to start.
//!
//! The compiler's `-###` shows the command that it would run. It is asked once, with stand-ins for
//! the files, and its answer is kept in the cache.

use std::collections::HashSet;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::process::Command;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::toolchain::{Toolchain, find_program};
use super::{Arguments, Failure};
use crate::module::Cache;

const SEARCH: &str = "-L/dalec-search";
const INPUTS: &str = "-ldalec-inputs";
const OUTPUT: &str = "dalec-output";

/// A linker's command with stand-ins in it.
pub(super) struct Recipe {
    words: Vec<String>,
}

impl Recipe {
    /// From the cache, or else learnt and put there. With no cache it is learnt each time, since
    /// the C compiler might choose another linker, and so give other bytes.
    pub fn remembered(toolchain: &Toolchain, cache: Option<&Cache>) -> Option<Self> {
        let entry = entry_name(toolchain)?;
        if let Some(words) = cache.and_then(|cache| decode(&cache.read(&entry)?)) {
            return Some(Self { words });
        }
        let recipe = Self::learn(toolchain).ok()?;
        if let (Some(cache), Some(bytes)) = (cache, encode(&recipe.words)) {
            let _ = cache.write(&entry, &bytes);
        }
        Some(recipe)
    }

    pub fn forget(toolchain: &Toolchain, cache: Option<&Cache>) {
        if let (Some(cache), Some(entry)) = (cache, entry_name(toolchain)) {
            cache.remove(&entry);
        }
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
            if linker.ends_with("ld.gold") {
                words = with_each_folder_once(words);
            }
        }
        Ok(Self { words })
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
}

/// Covers all that the compiler's answer depends on.
fn entry_name(toolchain: &Toolchain) -> Option<String> {
    let compiler = toolchain.compiler.metadata().ok()?;
    let mut hasher = Xxh3Default::new();
    (&toolchain.compiler, compiler.len(), compiler.modified().ok()?).hash(&mut hasher);
    (&toolchain.options, &toolchain.libraries).hash(&mut hasher);
    for variable in ["PATH", "LIBRARY_PATH", "COMPILER_PATH", "GCC_EXEC_PREFIX"] {
        std::env::var_os(variable).hash(&mut hasher);
    }
    Some(format!("link-{:016x}", hasher.digest()))
}

fn is_complete(words: &[String]) -> bool {
    [SEARCH, INPUTS, OUTPUT].iter().all(|wanted| words.iter().skip(1).any(|word| word == wanted))
}

/// A checksum comes first: a damaged command might link, but give a program that cannot start.
fn encode(words: &[String]) -> Option<Vec<u8>> {
    let body = postcard::to_stdvec(words).ok()?;
    Some([&xxh3_64(&body).to_le_bytes(), body.as_slice()].concat())
}

fn decode(bytes: &[u8]) -> Option<Vec<String>> {
    let (checksum, body) = bytes.split_first_chunk()?;
    postcard::from_bytes(body).ok().filter(|_| xxh3_64(body) == u64::from_le_bytes(*checksum))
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

/// Gold lists every folder that it is given, and its own as well, which takes a fifth of a small
/// link. A library that only its own folders hold is left to the C compiler.
fn with_each_folder_once(mut words: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    words.retain(|word| {
        let folder =
            word.strip_prefix("-L").and_then(|folder| Path::new(folder).canonicalize().ok());
        folder.is_none_or(|folder| seen.insert(folder))
    });
    words.insert(1, "-nostdlib".to_owned());
    words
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
