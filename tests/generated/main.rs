//! Compiles random programs, and compares what they print with what an evaluator says.
//! CONTRIBUTING.md has the settings, and says how to add a feature.

mod campaign;
mod evaluate;
mod features;
mod generate;
mod model;
mod print;
mod run;
mod shrink;
#[path = "../support/mod.rs"]
pub mod support;

use std::os::unix::fs::PermissionsExt;

use campaign::{Campaign, USUAL_SEEDS};
use generate::generate;
use model::{Binary, Op, Program};
use print::print;
use support::Sandbox;

#[test]
fn programs_are_right() {
    let failures = Campaign::from_environment().run();
    assert!(failures.is_empty(), "wrong programs: {failures:?}");
}

#[test]
fn every_feature_occurs_in_the_usual_seeds() {
    let mut missing = features::Missing::all();
    USUAL_SEEDS.for_each(|seed| missing.remove_those_of(&generate(seed)));
    assert!(missing.names().is_empty(), "never run: {:#?}", missing.names());
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_baseline_back_end_generates_most_programs_without_wide_numbers() {
    let is_generated = |&seed: &u64| {
        let sandbox = Sandbox::new();
        for file in print(&generate(seed)) {
            sandbox.write(file.name, file.text);
        }
        let folder = support::project_path("tests/generated");
        let mut command = sandbox.dalec_command();
        support::run(command.arg("-M").arg(folder).args(["-c", print::MAIN_FILE, "-o", "main.o"]))
            .success();
        sandbox.is_baseline_object("main.o")
    };
    // It has no floating-point remainder.
    let generated: Vec<_> = (1..20).step_by(2).filter(is_generated).collect();
    assert!(generated.len() >= 6, "only {generated:?}");
}

#[test]
fn a_seed_always_gives_the_same_program() {
    assert_eq!(text(&generate(1)), text(&generate(1)));
    assert_ne!(text(&generate(1)), text(&generate(2)));
}

/// Wraps the compiler in a script that turns each `^` of the main file into `|`.
#[test]
fn a_wrong_compiler_is_caught_and_its_failure_shrunk() {
    let mut campaign = Campaign::from_environment();
    let sandbox = Sandbox::new();
    let edit = "sed 's/(^/(|/g' main.dt > edited && mv edited main.dt";
    let script = format!("#!/bin/sh\n{edit} && exec '{}' \"$@\"\n", campaign.compiler.display());
    campaign.compiler = sandbox.write("wrong", script).path("wrong");
    std::fs::set_permissions(&campaign.compiler, PermissionsExt::from_mode(0o755)).unwrap();

    let build = run::Build { level: "-O0", target: None };
    let mut programs = USUAL_SEEDS.map(generate).filter(|it| text(it).contains("(^"));
    let (program, failure) = programs
        .find_map(|it| build.find_failure(&campaign.compiler, &it).map(|failure| (it, failure)))
        .expect("a failure");
    let (shrunk, _) = campaign.shrink(program.clone(), failure);

    let code = shrunk.used().into_iter().filter_map(|id| shrunk.item(id).code());
    let ops: Vec<_> = code.flat_map(|code| code.nodes()).map(|node| &node.op).collect();
    assert!(ops.contains(&&Op::Binary(Binary::BitXor)), "{}", text(&shrunk));
    assert!(ops.len() <= 30 && text(&shrunk).len() * 4 < text(&program).len(), "{}", text(&shrunk));
    assert!(build.find_failure(&campaign.compiler, &shrunk).is_some());
}

fn text(program: &Program) -> String {
    print(program).iter().map(ToString::to_string).collect()
}
