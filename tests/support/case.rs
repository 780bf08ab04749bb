//! A Dale program with its expectations beside the code, in comments.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `;=> text` | The next line of standard output. The program prints nothing else. |
//! | `;! text` | An error on this line that contains the text. There is no other error. |
//! | `;; flags: -lm` | More arguments for the compiler. |
//! | `;; exit: 3` | The exit status, if not 0. |
//! | `;; skip: wasi (no threads)` | Not for targets with this word of `if-target`, and why. |
//! | `;; valgrind` | Also runs under Valgrind. |
//!
//! It may import the modules in a folder named `lib` beside it.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::{CrossTarget, Sandbox, host_words, is_installed, run};

const VALGRIND: [&str; 4] = ["valgrind", "--quiet", "--leak-check=full", "--error-exitcode=99"];

/// One way to compile and run a case.
#[derive(Clone, Debug)]
pub enum Build {
    /// With an optimisation flag.
    Host(&'static str),
    Valgrind,
    Cross(CrossTarget),
}

impl std::fmt::Display for Build {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Host(level) => level.trim_start_matches('-'),
            Self::Valgrind => "valgrind",
            Self::Cross(target) => target.triple,
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub path: PathBuf,
    pub flags: Vec<String>,
    output: Vec<String>,
    /// Line and text.
    errors: Vec<(u64, String)>,
    exit: Option<i32>,
    skipped: Vec<String>,
    valgrind: bool,
}

impl Case {
    pub fn load(path: &Path) -> Result<Self, String> {
        let text = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
        let mut case = Self { path: path.to_owned(), ..Self::default() };
        for (number, line) in (1..).zip(text.lines()) {
            if let Some(header) = line.strip_prefix(";; ") {
                case.read_header(header)?;
            } else if let Some((_, output)) = line.split_once(";=>") {
                case.output.push(output.strip_prefix(' ').unwrap_or(output).trim_end().into());
            } else {
                let texts = line.split(";! ").skip(1);
                case.errors.extend(texts.map(|text| (number, text.trim().into())));
            }
        }
        match (case.errors.is_empty(), case.output.is_empty() && case.exit.is_none()) {
            (true, true) => Err("it expects nothing: add `;=>`, `;!` or `;; exit:`".into()),
            (false, false) => Err("it expects errors, and also to run".into()),
            _ => Ok(case),
        }
    }

    pub fn expects_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The builds that apply: errors are checked once, and programs run everywhere.
    pub fn builds(&self, targets: &[CrossTarget]) -> Vec<Build> {
        let mut builds = vec![Build::Host("-O0")];
        if !self.expects_errors() {
            builds.push(Build::Host("-O2"));
            builds.extend(self.valgrind.then_some(Build::Valgrind));
            builds.extend(targets.iter().cloned().map(Build::Cross));
        }
        builds
    }

    pub fn skips(&self, build: &Build) -> bool {
        let words = match build {
            Build::Valgrind if !is_installed(VALGRIND[0]) => return true,
            Build::Host(_) | Build::Valgrind => host_words(),
            Build::Cross(target) => target.words,
        };
        self.skipped.iter().any(|word| words.contains(&word.as_str()))
    }

    /// The error tells how the result differs from what is expected.
    pub fn check(&self, build: &Build) -> Result<(), String> {
        let sandbox = Sandbox::new();
        let mut compile = sandbox.dalec_command();
        compile.arg(&self.path).args(["-o", "program"]).args(&self.flags);
        let library = self.path.with_file_name("lib");
        if library.is_dir() {
            compile.arg("-M").arg(library);
        }
        let runner: Vec<&str> = match build {
            Build::Host(level) => {
                compile.arg(level);
                Vec::new()
            }
            Build::Valgrind => VALGRIND.into(),
            Build::Cross(target) => {
                compile.args(["--target", target.triple]);
                target.runner.iter().map(String::as_str).collect()
            }
        };
        if self.expects_errors() {
            return self.check_errors(&mut compile);
        }
        let compiled = run(&mut compile);
        if compiled.code != Some(0) || !compiled.stderr.is_empty() {
            return Err(compiled.to_string());
        }
        let words = [runner.as_slice(), &["./program"]].concat();
        let ran = sandbox.run(words[0], &words[1..]);
        if ran.code != Some(self.exit.unwrap_or(0)) {
            return Err(format!("expected exit status {}: {ran}", self.exit.unwrap_or(0)));
        }
        self.check_output(&ran.stdout)
    }

    fn read_header(&mut self, header: &str) -> Result<(), String> {
        match header.trim_end().split_once(": ") {
            Some(("flags", flags)) => self.flags.extend(flags.split_whitespace().map(Into::into)),
            Some(("exit", status)) => {
                self.exit = Some(status.parse().map_err(|_| format!("bad status `{status}`"))?);
            }
            Some(("skip", rest)) => {
                let (word, _) = rest.split_once(" (").ok_or("a skip needs a (reason)")?;
                self.skipped.push(word.into());
            }
            None if header.trim_end() == "valgrind" => self.valgrind = true,
            _ => return Err(format!("unknown header `;; {header}`")),
        }
        Ok(())
    }

    fn check_output(&self, stdout: &str) -> Result<(), String> {
        let printed: Vec<&str> = stdout.lines().map(str::trim_end).collect();
        let differences: Vec<String> = (0..printed.len().max(self.output.len()))
            .map(|at| (at + 1, self.output.get(at).map(String::as_str), printed.get(at).copied()))
            .filter(|(_, expected, found)| expected != found)
            .map(|(line, expected, found)| {
                let [expected, found] = [expected, found].map(|text| text.unwrap_or("(nothing)"));
                format!("output line {line}:\n  expected: {expected}\n     found: {found}")
            })
            .take(8)
            .collect();
        if differences.is_empty() { Ok(()) } else { Err(differences.join("\n")) }
    }

    fn check_errors(&self, compile: &mut Command) -> Result<(), String> {
        let compiled = run(compile.args(["--error-format", "json"]));
        let parsed: Result<Vec<Value>, _> =
            compiled.stderr.lines().map(serde_json::from_str).collect();
        let (Some(1), Ok(found)) = (compiled.code, parsed) else {
            return Err(format!("expected errors and exit status 1: {compiled}"));
        };
        let missing = self.errors.iter().filter(|want| !found.iter().any(|e| self.is(e, want)));
        let extra = found.iter().filter(|e| !self.errors.iter().any(|want| self.is(e, want)));
        let complaints: Vec<String> = missing
            .map(|(line, text)| format!("line {line}: expected an error with `{text}`"))
            .chain(extra.map(|e| format!("line {}: unexpected error: {}", e["line"], words(e))))
            .collect();
        if complaints.is_empty() { Ok(()) } else { Err(complaints.join("\n")) }
    }

    /// An error in another file counts for the line of this one that it refers to.
    fn is(&self, error: &Value, (line, text): &(u64, String)) -> bool {
        let others = ["expansions", "related"].into_iter().flat_map(|key| list(&error[key]));
        let place = std::iter::once(error)
            .chain(others)
            .find(|place| place["file"].as_str().is_some_and(|file| self.path == Path::new(file)));
        place.is_some_and(|place| place["line"] == *line) && words(error).contains(text)
    }
}

/// All that an error says.
fn words(error: &Value) -> String {
    let parts = std::iter::once(&error["message"])
        .chain(list(&error["related"]).iter().map(|related| &related["message"]))
        .chain(list(&error["notes"]))
        .chain([&error["hint"]]);
    parts.filter_map(Value::as_str).collect::<Vec<_>>().join("\n    ")
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
