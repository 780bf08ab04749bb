//! Checks a range of seeds, as the environment asks.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use crate::generate::generate;
use crate::model::Program;
use crate::print::print;
use crate::run::{Build, Failure};
use crate::shrink::shrink;
use crate::support::{CrossTarget, cross_targets};

/// The seeds that `cargo test` checks.
pub const USUAL_SEEDS: Range<u64> = 0..120;

pub struct Campaign {
    pub seeds: Range<u64>,
    pub jobs: usize,
    pub compiler: PathBuf,
    /// Whether to check the remaining seeds after a failure.
    pub keeps_going: bool,
    /// How many failures with each symptom are shrunk and printed.
    pub reports: usize,
    pub targets: Vec<CrossTarget>,
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text:?}")))
}

/// The selected targets that QEMU runs. A missing emulator or C library fails its programs.
fn foreign_targets() -> Vec<CrossTarget> {
    cross_targets().into_iter().filter(|target| target.runner[0].starts_with("qemu-")).collect()
}

impl Campaign {
    pub fn from_environment() -> Self {
        let first = setting("DALEC_GENERATED_SEED").unwrap_or(USUAL_SEEDS.start);
        let count = setting("DALEC_GENERATED_COUNT").unwrap_or(USUAL_SEEDS.end - USUAL_SEEDS.start);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let compiler = setting("DALEC_GENERATED_COMPILER");
        let compiler: PathBuf = compiler.unwrap_or(env!("CARGO_BIN_EXE_dalec").into());
        Self {
            seeds: first..first + count,
            jobs: setting("DALEC_GENERATED_JOBS").unwrap_or(cores).max(1),
            compiler: compiler.canonicalize().expect("the compiler's file"),
            keeps_going: setting::<u8>("DALEC_GENERATED_KEEP_GOING").is_some_and(|it| it != 0),
            reports: setting("DALEC_GENERATED_REPORTS").unwrap_or(3),
            targets: foreign_targets(),
        }
    }

    /// The seed chooses the foreign target, and whether that build is optimised.
    fn builds(&self, seed: u64) -> Vec<Build> {
        let mut builds =
            vec![Build { level: "-O0", target: None }, Build { level: "-O2", target: None }];
        if !self.targets.is_empty() {
            let mut random = fastrand::Rng::with_seed(!seed);
            let level = if random.u32(..5) == 0 { "-O2" } else { "-O0" };
            builds.push(Build { level, target: random.choice(&self.targets).cloned() });
        }
        builds
    }

    /// Prints the failures and a summary. Gives the seeds that failed, by symptom.
    pub fn run(&self) -> BTreeMap<String, Vec<u64>> {
        let started = Instant::now();
        let (seeds, failures) = (Mutex::new(self.seeds.clone()), Mutex::new(BTreeMap::new()));
        let next = || {
            let goes_on = self.keeps_going || failures.lock().expect("no panic").is_empty();
            goes_on.then(|| seeds.lock().expect("no panic").next()).flatten()
        };
        std::thread::scope(|scope| {
            for _ in 0..self.jobs {
                scope.spawn(|| {
                    std::iter::from_fn(next).for_each(|seed| self.check(seed, &failures))
                });
            }
        });
        let failures = failures.into_inner().expect("no panic");
        let checked = seeds.into_inner().expect("no panic").start - self.seeds.start;
        let failed: usize = failures.values().map(Vec::len).sum();
        let (first, seconds) = (self.seeds.start, started.elapsed().as_secs());
        println!("{checked} programs from seed {first} in {seconds} s: {failed} failed");
        failures.iter().for_each(|(symptom, seeds)| println!("  {symptom}: {seeds:?}"));
        failures
    }

    fn check(&self, seed: u64, failures: &Mutex<BTreeMap<String, Vec<u64>>>) {
        let program = generate(seed);
        let failure =
            self.builds(seed).iter().find_map(|it| it.find_failure(&self.compiler, &program));
        let Some(failure) = failure else { return };
        let is_reported = {
            let mut failures = failures.lock().expect("no panic");
            let seeds = failures.entry(failure.symptom.clone()).or_default();
            seeds.push(seed);
            seeds.len() <= self.reports
        };
        if is_reported {
            println!("{}", self.report(seed, program, failure));
        } else {
            println!("=== seed {seed}, {}: {}", failure.build.flags().join(" "), failure.symptom);
        }
    }

    /// Gives the smallest program found that has the same symptom, and its failure.
    pub fn shrink(&self, program: Program, mut failure: Failure) -> (Program, Failure) {
        let shrunk = shrink(program, &mut |candidate| {
            let found = failure.build.find_failure(&self.compiler, candidate);
            found.filter(|it| it.symptom == failure.symptom).map(|it| failure = it).is_some()
        });
        (shrunk, failure)
    }

    fn report(&self, seed: u64, program: Program, failure: Failure) -> String {
        let (shrunk, Failure { build, symptom, details }) = self.shrink(program, failure);
        let files: String = print(&shrunk).iter().map(ToString::to_string).collect();
        format!("=== seed {seed}, {}: {symptom}\n{files}\n{details}", build.flags().join(" "))
    }
}
