//! Damages the language tests at random. The compiler must accept or refuse each result, and never
//! panic, die, hang or make IR that LLVM's verifier rejects.
//!
//! `DALEC_MUTATIONS` sets how many programs to try, and `DALEC_MUTATION_SEED` the first seed.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use fastrand::Rng;

use crate::support::{Outcome, Sandbox, dale_files, project_path, run_within};

const DEFAULT_COUNT: u64 = 150;

/// Far above the macro timeout below, which a damaged loop in a macro may reach several times.
const TIME_CAP: Duration = Duration::from_secs(120);

#[test]
fn no_mutated_program_breaks_the_compiler() {
    let programs = dale_files(&project_path("tests/language"));
    let first = number_from("DALEC_MUTATION_SEED").unwrap_or(0);
    let count = number_from("DALEC_MUTATIONS").unwrap_or(DEFAULT_COUNT);
    let workers = thread::available_parallelism().map_or(1, usize::from);
    let verdicts: Vec<Verdict> = thread::scope(|scope| {
        let share = |worker: usize| {
            let seeds = (first..first + count).skip(worker).step_by(workers);
            scope.spawn(|| seeds.map(|seed| attempt(seed, &programs)).collect::<Vec<_>>())
        };
        let shares: Vec<_> = (0..workers).map(share).collect();
        shares.into_iter().flat_map(|share| share.join().expect("a finished worker")).collect()
    });
    let tally = |wanted| verdicts.iter().filter(|verdict| **verdict == wanted).count();
    let (compiled, broken) = (tally(Verdict::Compiled), tally(Verdict::Broke));
    eprintln!("{count} mutated programs: {compiled} compiled, {broken} broke the compiler");
    assert_eq!(broken, 0);
    assert!(compiled > 0 || count < DEFAULT_COUNT, "no program reached code generation");
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Compiled,
    Refused,
    Broke,
}

fn attempt(seed: u64, programs: &[PathBuf]) -> Verdict {
    let mut rng = Rng::with_seed(seed);
    let path = &programs[rng.usize(..programs.len())];
    let original = std::fs::read_to_string(path).expect("a readable test");
    let rounds = if rng.u8(..4) == 0 { 2 } else { 1 };
    let text = (0..rounds).fold(original, |text, _| mutate(&text, &mut rng));
    let outcome = compile(path, &text);
    match outcome.code {
        Some(0) => Verdict::Compiled,
        Some(1) if is_refusal(&outcome.stderr) => Verdict::Refused,
        _ => {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("mutant-{seed}.dt"));
            std::fs::write(&kept, text).expect("a writable target folder");
            eprintln!("{}, from {}: {outcome}", kept.display(), path.display());
            Verdict::Broke
        }
    }
}

fn compile(original: &Path, text: &str) -> Outcome {
    let sandbox = Sandbox::new();
    let mut command = sandbox.write("mutant.dt", text).capped_dalec_command();
    command.args(["mutant.dt", "-s", "ir", "--macro-timeout", "1"]).env("DALEC_VERIFY", "1");
    if let Some(folder) = original.parent() {
        command.arg("-I").arg(folder).arg("-M").arg(folder).arg("-M").arg(folder.join("lib"));
    }
    run_within(&mut command, TIME_CAP)
}

/// Invalid IR is reported as an internal error, with the same exit status as a user's error.
fn is_refusal(errors: &str) -> bool {
    errors.contains("error: ") && !errors.contains("internal error")
}

fn number_from(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().expect("a number"))
}

/// Drops, empties, doubles, wraps or replaces one form, or swaps two.
fn mutate(text: &str, rng: &mut Rng) -> String {
    let mut forms = forms(text);
    // Moving whole statements and numbers most often gives a program that reaches code generation.
    let starts_inner_line = |form: &Range<usize>| text[..form.start].ends_with("  ");
    let is_number =
        |form: &Range<usize>| text[form.clone()].starts_with(|c: char| c.is_ascii_digit());
    match rng.u8(..4) {
        0 | 1 => forms.retain(starts_inner_line),
        2 => forms.retain(|form| starts_inner_line(form) || is_number(form)),
        _ => {}
    }
    let mut pick = || forms.get(rng.usize(..forms.len().max(1))).cloned().unwrap_or_default();
    let (one, other) = (pick(), pick());
    let (form, donor) = (&text[one.clone()], &text[other.clone()]);
    let replacement = match rng.u8(..10) {
        0 | 1 => String::new(),
        2 => "()".into(),
        3 | 4 => format!("{form} {form}"),
        5 => format!("({form})"),
        6 => format!("(if true {form} (return {donor}))"),
        7 | 8 if one.end <= other.start => {
            let between = &text[one.end..other.start];
            return [&text[..one.start], donor, between, form, &text[other.end..]].join(" ");
        }
        _ => donor.into(),
    };
    [&text[..one.start], &replacement, &text[one.end..]].join(" ")
}

/// Where each atom and list lies.
fn forms(text: &str) -> Vec<Range<usize>> {
    let (mut forms, mut open, mut at) = (Vec::new(), Vec::new(), 0);
    while at < text.len() {
        let rest = &text.as_bytes()[at..];
        let length = token_length(rest);
        match rest[0] {
            b'(' => open.push(at),
            b')' => forms.extend(open.pop().map(|start| start..at + 1)),
            first if first == b';' || first.is_ascii_whitespace() => {}
            _ => forms.push(at..at + length),
        }
        at += length;
    }
    forms
}

fn token_length(rest: &[u8]) -> usize {
    let until = |from: usize, ends: &[u8]| {
        (from..rest.len()).find(|&at| ends.contains(&rest[at])).unwrap_or(rest.len())
    };
    match rest {
        [b';', ..] => until(1, b"\n"),
        [b'"', ..] => {
            let mut at = 1;
            while rest.get(at).is_some_and(|&byte| byte != b'"') {
                at += if rest[at] == b'\\' { 2 } else { 1 };
            }
            rest.len().min(at + 1)
        }
        [b'#', b'\\', _, ..] => until(3, b" \t\n();"),
        [b'(' | b')' | b' ' | b'\t' | b'\n', ..] => 1,
        _ => until(1, b" \t\n();"),
    }
}
