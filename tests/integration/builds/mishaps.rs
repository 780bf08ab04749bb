//! A build that is killed, runs out of room or races with another leaves a cache that works.

use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::{Build, Project};
use crate::support::run;

fn project() -> Project {
    let project = Project::new("(import m7) (import m6)", "(+ (f7) (f6))");
    for number in 0..8 {
        let (import, call) = match number {
            0 | 1 => ("(import stdlib)".to_owned(), "1".to_owned()),
            _ => (format!("(import m{})", number - 2), format!("(f{})", number - 2)),
        };
        let forms = format!(
            "{import} (def f{number} (fn extern int (void) (let ((x \\ {call})) (+ x x))))"
        );
        project.module(&format!("m{number}"), &forms);
    }
    project
}

/// With a cache of its own.
fn build(project: &Project, cache: &str) -> Command {
    let mut command = project.build_command(&["-j", "2"]);
    command.env("DALEC_CACHE", project.path(cache)).stderr(Stdio::null());
    command
}

fn assert_recovers(project: &Project) {
    Build::of(&mut build(project, "cache"));
    let recovered = project.executable();
    Build::of(&mut build(project, "clean"));
    assert!(project.executable() == recovered && project.output() == "32");
}

#[test]
fn after_being_killed_again_and_again() {
    let project = project();
    for round in 0..20 {
        let mut compiler = build(&project, "cache").spawn().unwrap();
        sleep(Duration::from_millis(10 + 7 * round));
        compiler.kill().unwrap();
        compiler.wait().unwrap();
    }
    assert_recovers(&project);
}

#[test]
fn after_running_out_of_room() {
    let project = project();
    for blocks in ["1", "4", "12"] {
        let mut command = project.command("sh");
        let script = "ulimit -f $1 && exec \"$0\" build -j 2";
        command.args(["-c", script, env!("CARGO_BIN_EXE_dalec"), blocks]);
        run(command.env("DALEC_CACHE", project.path("cache"))).failure().mentions("error: ");
    }
    assert_recovers(&project);
}

#[test]
fn after_racing_with_others_and_with_edits() {
    let project = project();
    let mut compilers = Vec::new();
    for value in [5, 6, 7, 8, 9, 1] {
        compilers.push(build(&project, "cache").spawn().unwrap());
        sleep(Duration::from_millis(30));
        project.write(
            "src/next",
            format!("(module m0) (import stdlib) (def f0 (fn extern int (void) (+ {value} 1)))"),
        );
        std::fs::rename(project.path("src/next"), project.path("src/m0.dt")).unwrap();
    }
    assert!(compilers.iter_mut().all(|compiler| compiler.wait().unwrap().success()));
    assert_recovers(&project);
}
