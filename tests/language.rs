//! Runs the Dale programs under `tests/language/`, each against the expectations in its comments,
//! which `support/case.rs` describes.
//!
//! A test is named `TOPIC/FILE::BUILD`, so `cargo test --test language -- macros/` runs one topic
//! and `-- ::O0` one build. `DALEC_TEST_TARGETS` selects the cross targets.

pub mod support;

use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use support::{Case, CrossTarget, cross_targets, dale_files, project_path};

fn main() -> ExitCode {
    let root = project_path("tests/language");
    let targets = cross_targets();
    let files = dale_files(&root);
    let trials = files.iter().flat_map(|path| trials(&root, path, &targets)).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn trials(root: &Path, path: &Path, targets: &[CrossTarget]) -> Vec<Trial> {
    let name = path.strip_prefix(root).unwrap_or(path).with_extension("").display().to_string();
    let case = match Case::load(path) {
        Ok(case) => case,
        Err(why) => return vec![Trial::test(name, || Err(why.into()))],
    };
    let trial = |build| {
        let (case, skipped) = (case.clone(), case.skips(&build));
        Trial::test(format!("{name}::{build}"), move || Ok(case.check(&build)?))
            .with_ignored_flag(skipped)
    };
    case.builds(targets).into_iter().map(trial).collect()
}
