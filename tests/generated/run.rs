//! Builds and runs a program, and judges it against the evaluator.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use crate::evaluate::{Expected, evaluate};
use crate::model::{Platform, Program};
use crate::print::{MAIN_FILE, print};
use crate::support::{CrossTarget, Outcome, Sandbox, host_words, project_path, run, run_within};

/// A program ends within milliseconds, but the machine may be busy.
const RUN_TIME_CAP: Duration = Duration::from_secs(20);

/// The lines of output that a report shows on each side of the first wrong one.
const CONTEXT: usize = 8;

#[derive(Clone)]
pub struct Build {
    pub level: &'static str,
    pub target: Option<CrossTarget>,
}

pub struct Failure {
    pub build: Build,
    /// What went wrong, in words that stay the same while the program shrinks.
    pub symptom: String,
    pub details: String,
}

impl Build {
    fn platform(&self) -> Platform {
        Platform::named(self.target.as_ref().map_or(host_words(), |it| it.words)[0])
    }

    pub fn flags(&self) -> Vec<&'static str> {
        let target = self.target.iter().flat_map(|it| ["--target", it.triple]);
        [self.level].into_iter().chain(target).collect()
    }

    /// Gives nothing for a program that passes or is not defined.
    pub fn find_failure(&self, compiler: &Path, program: &Program) -> Option<Failure> {
        let expected = evaluate(program, self.platform()).ok()?.expected;
        let sandbox = Sandbox::new();
        for file in print(program) {
            sandbox.write(file.name, file.text);
        }
        let mut command = sandbox.command(compiler);
        command.arg("-M").arg(project_path("tests/generated")).args(self.flags());
        let compiled = run(command.args(["-j", "1", MAIN_FILE, "-o", "main"]));
        let (symptom, details) = if compiled.code == Some(0) {
            let runner = self.target.iter().flat_map(|it| &it.runner).map(String::as_str);
            let words: Vec<_> = runner.chain(["./main"]).collect();
            judge(
                &expected,
                &run_within(sandbox.command(words[0]).args(&words[1..]), RUN_TIME_CAP),
            )?
        } else {
            refusal(&compiled)
        };
        Some(Failure { build: self.clone(), symptom, details })
    }
}

fn refusal(compiled: &Outcome) -> (String, String) {
    let error =
        compiled.stderr.find("error: ").map_or(&*compiled.stderr, |at| &compiled.stderr[at..]);
    let message = error.lines().next().unwrap_or_default().replace(char::is_numeric, "");
    let details: Vec<_> = error.lines().take(2 * CONTEXT).collect();
    (format!("not compiled: {message}"), details.join("\n"))
}

fn judge(expected: &Expected, ran: &Outcome) -> Option<(String, String)> {
    let difference = expected.first_difference(&ran.stdout);
    let actual: Vec<_> = ran.stdout.lines().collect();
    let first_word =
        |line: Option<&&str>| line.and_then(|it| it.split(' ').next()).map(str::to_owned);
    let symptom = match difference {
        _ if ran.timed_out => "timed out".into(),
        _ if ran.code.is_none() => "ended by a signal".into(),
        Some(at) => match first_word(actual.get(at)).as_deref() {
            Some("live") => "wrong number of live objects".into(),
            Some("hooks") => "wrong calls of hooks".into(),
            Some("copied" | "destroyed") => actual[at].into(),
            _ => "wrong output".into(),
        },
        None if ran.code != Some(expected.status.into()) => "wrong exit status".into(),
        None => return None,
    };
    let first = difference.unwrap_or(actual.len()).saturating_sub(CONTEXT);
    let excerpt = |lines: Vec<String>| {
        let lines = lines.iter().enumerate().skip(first).take(2 * CONTEXT + 1);
        lines.fold(String::new(), |mut text, (at, line)| {
            let mark = if difference == Some(at) { '>' } else { ' ' };
            writeln!(text, "{mark} {line}").expect("a string to write to");
            text
        })
    };
    let details = format!(
        "expected, with status {}:\n{}actual, with status {}:\n{}{}",
        expected.status,
        excerpt(expected.lines.iter().map(ToString::to_string).collect()),
        ran.code.map_or("none".into(), |code| code.to_string()),
        excerpt(actual.iter().map(ToString::to_string).collect()),
        ran.stderr,
    );
    Some((symptom, details))
}
