//! A Dale program with its expectations beside the code, in comments.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `;=> text` | The next line of standard output. The program prints nothing else. |
//! | `;! text` | An error on this line that contains the text. There is no other error. |
//! | `;? text` | A warning on this line whose name or wording has the text. There is no other. |
//! | `;; flags: -lm` | More arguments for the compiler. |
//! | `;; exit: 3` | The exit status, if not 0. |
//! | `;; skip: wasi (no threads)` | Not for targets with this word of `if-target`, and why. |
//! | `;; valgrind` | Also runs under Valgrind, as one that uses hooks or containers always does. |
//!
//! It may import the modules in a folder named `lib` beside it.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::{CrossTarget, Sandbox, host_words, run};

/// The last option leaves a test its own `malloc`.
const VALGRIND: [&str; 5] = [
    "valgrind",
    "--quiet",
    "--leak-check=full",
    "--error-exitcode=99",
    "--soname-synonyms=somalloc=nouserintercepts",
];

const OBJECT_MODULES: &str =
    "array hash-map hash-set list map set shared-ptr string unique-ptr variant vector";

/// Each with the severity that it expects.
const MARKERS: [(&str, &str); 2] = [(";! ", "error"), (";? ", "warning")];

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
    diagnostics: Vec<Expected>,
    exit: Option<i32>,
    skipped: Vec<String>,
    valgrind: bool,
}

/// An error or a warning that a line must cause.
#[derive(Clone, Debug)]
struct Expected {
    severity: &'static str,
    line: u64,
    text: String,
}

impl Case {
    pub fn load(path: &Path) -> Result<Self, String> {
        let text = std::fs::read_to_string(path).map_err(|error| error.to_string())?;
        let mut case =
            Self { path: path.to_owned(), valgrind: has_objects(&text), ..Self::default() };
        for (number, line) in (1..).zip(text.lines()) {
            if let Some(header) = line.strip_prefix(";; ") {
                case.read_header(header)?;
            } else if let Some((_, output)) = line.split_once(";=>") {
                case.output.push(output.strip_prefix(' ').unwrap_or(output).trim_end().into());
            } else {
                case.read_markers(number, line);
            }
        }
        let expects_to_run = !case.output.is_empty() || case.exit.is_some();
        if !expects_to_run && case.diagnostics.is_empty() {
            return Err("it expects nothing: add `;=>`, `;!`, `;?` or `;; exit:`".into());
        }
        if expects_to_run && case.expects_errors() {
            return Err("it expects errors, and also to run".into());
        }
        Ok(case)
    }

    pub fn expects_errors(&self) -> bool {
        self.diagnostics.iter().any(|expected| expected.severity == "error")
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
        self.check_diagnostics(&mut compile)?;
        if self.expects_errors() {
            return Ok(());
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

    fn read_markers(&mut self, number: u64, line: &str) {
        let mut rest = line;
        while let Some(start) = MARKERS.iter().filter_map(|(marker, _)| rest.rfind(marker)).max() {
            let expected = MARKERS.iter().find_map(|(marker, severity)| {
                let text = rest[start..].strip_prefix(marker)?.trim().into();
                Some(Expected { severity, line: number, text })
            });
            self.diagnostics.extend(expected);
            rest = &rest[..start];
        }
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

    fn check_diagnostics(&self, compile: &mut Command) -> Result<(), String> {
        let compiled = run(compile.args(["--error-format", "json"]));
        let parsed: Result<Vec<Value>, _> =
            compiled.stderr.lines().map(serde_json::from_str).collect();
        let Ok(found) = parsed else { return Err(compiled.to_string()) };
        let expected = &self.diagnostics;
        let missing = expected.iter().filter(|want| !found.iter().any(|it| self.is(it, want)));
        let extra = found.iter().filter(|it| !expected.iter().any(|want| self.is(it, want)));
        let complaints: Vec<String> = missing
            .map(|it| format!("line {}: missing {} with `{}`", it.line, it.severity, it.text))
            .chain(extra.map(unexpected))
            .collect();
        if !complaints.is_empty() {
            return Err(complaints.join("\n"));
        }
        let status = i32::from(self.expects_errors());
        if compiled.code != Some(status) {
            return Err(format!("expected exit status {status}: {compiled}"));
        }
        Ok(())
    }

    /// A diagnostic in another file counts for the line of this one that it refers to.
    fn is(&self, found: &Value, expected: &Expected) -> bool {
        let others = ["expansions", "related"].into_iter().flat_map(|key| list(&found[key]));
        let place = std::iter::once(found)
            .chain(others)
            .find(|place| place["file"].as_str().is_some_and(|file| self.path == Path::new(file)));
        found["severity"] == expected.severity
            && place.is_some_and(|place| place["line"] == expected.line)
            && words(found).contains(&expected.text)
    }
}

/// Whether a program names a hook, or a module or file whose types have hooks.
fn has_objects(text: &str) -> bool {
    let is_hook = |word: &str| ["init", "destroy"].contains(&word) || word.starts_with("setf-");
    let words: Vec<&str> = text.split(|c: char| c.is_whitespace() || "()".contains(c)).collect();
    words.windows(2).any(|pair| match pair {
        ["def", name] => is_hook(name),
        ["import", module] => OBJECT_MODULES.split(' ').any(|known| known == *module),
        ["include", file] => file.starts_with("\"lib/"),
        _ => false,
    })
}

fn unexpected(found: &Value) -> String {
    let [file, severity] = ["file", "severity"].map(|key| found[key].as_str().unwrap_or_default());
    format!("{file}:{}: unexpected {severity}: {}", found["line"], words(found))
}

/// All that a diagnostic says.
fn words(found: &Value) -> String {
    let parts = [&found["message"], &found["name"]]
        .into_iter()
        .chain(list(&found["related"]).iter().map(|related| &related["message"]))
        .chain(list(&found["notes"]))
        .chain([&found["hint"]]);
    parts.filter_map(Value::as_str).collect::<Vec<_>>().join("\n    ")
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
