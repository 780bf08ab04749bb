//! Small programs and checks that the tests of modules and of the command line share.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Outcome, Sandbox};

/// A program that exits with the value of an expression.
pub fn program(prelude: &str, expression: &str) -> String {
    format!("{prelude}\n(def main (fn extern-c int (void) {expression}))\n")
}

/// A module that exports a function of its own name.
pub fn module(name: &str, prelude: &str, expression: &str) -> String {
    format!("(module {name})\n{prelude}\n(def {name} (fn extern int (void) {expression}))\n")
}

/// The modules that a run with `--timings` compiled.
pub fn compiled(outcome: &Outcome) -> Vec<&str> {
    let line = outcome.stderr.lines().find_map(|line| line.strip_prefix("modules compiled: "));
    line.unwrap_or_default().split_whitespace().filter(|name| *name != "drt").collect()
}

#[track_caller]
pub fn exits_with(outcome: Outcome, code: i32) -> Outcome {
    assert_eq!(outcome.code, Some(code), "{outcome}");
    outcome
}

/// Writes a script that does something, and then is the C compiler.
pub fn write_linker(dir: &Sandbox, name: &str, first: &str) {
    dir.write(name, format!("#!/bin/sh\n{first}\nexec cc \"$@\"\n"));
    fs::set_permissions(dir.path(name), Permissions::from_mode(0o755)).expect("a file of ours");
}
