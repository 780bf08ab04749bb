//! What compile-time code does to its process stays with it.

mod children;
mod libraries;
mod signals;
mod state;
mod stopping;
mod threads;

use crate::support::{Outcome, Sandbox};

/// One line of imports, and of C functions that the library does not declare.
pub const PRELUDE: &str = "\
(import macros) (import stdlib) (import cstdio) (import cstdlib) (import cstring) (import unistd) \
(def setenv (fn extern-c int ((name (p (const char))) (value (p (const char))) (replace int)))) \
(def clearenv (fn extern-c int (void))) \
(def umask (fn extern-c int ((mask int)))) \
(def signal (fn extern-c size ((number int) (handler size)))) \
(def raise (fn extern-c int ((number int)))) \
(def kill (fn extern-c int ((process int) (number int)))) \
(def wait (fn extern-c int ((status (p int))))) \
(def sigprocmask (fn extern-c int ((how int) (set (p void)) (earlier (p void))))) \
(def pthread_create (fn extern-c int ((id (p size)) (how size) (body (p void)) (x size)))) \
(def pthread_join (fn extern-c int ((id size) (result size)))) \
(def zero (var intern size)) \
(def ignore (fn intern int ((number int)) (signal number (cast 1 size)) 0)) \
(def handle (fn intern int ((number int) (handler (p (fn int ((number int)))))) \
  (signal number (cast handler size)) 0)) \
(def block-all (fn intern int (void) (def set (var auto (array-of 128 char))) \
  (memset (cast set (p void)) 255 (cast 128 size)) (sigprocmask 0 (cast set (p void)) (nullptr void)))) \
(def start (fn intern size ((body (p (fn int (void))))) \
  (def id (var auto size)) (pthread_create (# id) zero (cast body (p void)) zero) id))";

pub const MAIN: &str = "(def main (fn extern-c int (void) 0))";

/// A line that defines a macro with this body, and calls it.
fn step(name: &str, body: &str) -> String {
    format!("(def {name} (macro intern (void) {body} (nullptr DNode))) ({name})")
}

/// Writes `a.dt`: the prelude, and these from line 2 on.
fn program(sandbox: &Sandbox, lines: &[&str]) {
    sandbox.write("a.dt", format!("{PRELUDE}\n{}\n", lines.join("\n")));
}

fn run_program(lines: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    program(&sandbox, lines);
    sandbox.dalec(&["run", "a.dt"])
}

fn shared_library(sandbox: &Sandbox, path: &str, source: &str) {
    sandbox.write(format!("{path}.c"), source);
    sandbox.run("cc", &["-shared", "-fPIC", &format!("{path}.c"), "-o", path]).success();
}

#[track_caller]
fn assert_prints(outcome: Outcome, expected: &str) {
    let outcome = outcome.success();
    assert_eq!(outcome.stdout, expected, "{outcome}");
}
