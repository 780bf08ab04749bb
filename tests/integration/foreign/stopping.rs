//! Code that resists its timeout, or is stopped while it holds a lock.

use super::{program, shared_library, step};
use crate::support::{Outcome, Sandbox};

const TIMEOUT: [&str; 4] = ["check", "a.dt", "--macro-timeout", "0.2"];
/// It needs LLVM, `malloc` and stdio once more.
const AFTERWARDS: &str =
    "(def after (macro intern (void) (puts \"alive\") (nullptr DNode))) (after)";

#[track_caller]
fn assert_recovers(outcome: Outcome) {
    assert!(outcome.stdout.ends_with("alive\n"), "{outcome}");
    outcome.failure().mentions("error: macro `stuck` ran past the timeout of 0.2 s");
}

#[test]
fn a_timeout_needs_no_help_from_the_macro() {
    let sandbox = Sandbox::new();
    for body in [
        "(block-all) (while true 0)",
        "(for (i int 1) (< i 65) (incv i) (ignore i)) (while true 0)",
        "(handle 10 (# spin)) (raise 10)",
        "(block-all) (while true (pause))",
        "(def ends (var auto (array-of 2 int))) (pipe ends) (getc (fdopen (@$ ends 0) \"r\")) (spin 0)",
        "(def ends (var auto (array-of 2 int))) (pipe ends)
         (let ((full \\ (fdopen (@$ ends 1) \"w\"))) (while true (fputs \"text\" full)))",
        "(pthread_join (start (# rest)) zero)",
        "(while true (free (calloc (cast 100000 size) (cast 10 size))))",
    ] {
        let helpers = "(def spin (fn intern int ((number int)) (while true 0) 0))
            (def rest (fn intern int (void) (while true (sleep (cast 1 uint))) 0))";
        program(&sandbox, &[helpers, &step("stuck", body), AFTERWARDS]);
        assert_recovers(sandbox.dalec(&TIMEOUT));
    }
}

#[test]
fn a_timeout_works_under_an_inherited_mask() {
    let sandbox = Sandbox::new();
    program(&sandbox, &[&step("stuck", "(while true 0)"), AFTERWARDS]);
    for option in ["--block-signal", "--ignore-signal"] {
        let arguments = [&[option, env!("CARGO_BIN_EXE_dalec")], &TIMEOUT[..]].concat();
        assert_recovers(sandbox.run("env", &arguments));
    }
}

#[test]
fn a_timeout_ends_the_macros_children() {
    let sandbox = Sandbox::new();
    for body in ["(system \"sleep 1000 | cat\")", "(fork) (while true (pause))"] {
        program(&sandbox, &[&step("stuck", body), AFTERWARDS]);
        // `cat` ends only when no process has the pipe.
        let script = ["-c", "set -o pipefail; \"$0\" \"$@\" | cat", env!("CARGO_BIN_EXE_dalec")];
        assert_recovers(sandbox.run("bash", &[&script[..], &TIMEOUT[..]].concat()));
    }
}

#[test]
fn a_library_that_never_returns_is_stopped() {
    let work = |body: &str| {
        let sandbox = Sandbox::new();
        let headers = "#include <signal.h>\n#include <stdlib.h>\n#include <sys/syscall.h>\n#include <unistd.h>";
        shared_library(&sandbox, "libwork.so", &format!("{headers}\nvoid work(void) {{ {body} }}"));
        let declaration = "(def work (fn extern-c void (void)))";
        program(&sandbox, &[declaration, &step("stuck", "(work)"), AFTERWARDS]);
        sandbox.dalec(&[&TIMEOUT[..], &["-a", "libwork.so"]].concat())
    };
    assert_recovers(work("sigset_t s; sigfillset(&s); sigprocmask(SIG_BLOCK, &s, 0); for (;;);"));
    assert_recovers(work("for (;;) { void *volatile p = malloc(5000); free(p); }"));

    work("long s = -1; syscall(SYS_rt_sigprocmask, SIG_BLOCK, &s, 0, 8); for (;;);")
        .failure()
        .mentions("a.dt:3:58: error: macro `stuck` ran past the timeout");
    // The second `free` aborts with the arena locked.
    work("void *volatile p = malloc(5000), *volatile q = malloc(5000); free(p); free(p);")
        .failure()
        .mentions("a.dt:3:58: error: macro `stuck` crashed inside `malloc` or `free`");
}

#[test]
fn a_librarys_constructor_is_guarded() {
    let sandbox = Sandbox::new();
    program(&sandbox, &[&step("first", "0")]);
    for (body, error) in
        [("for (;;);", "ran past the timeout"), ("*(volatile int *)0 = 0;", "null")]
    {
        let source = format!("__attribute__((constructor)) void load(void) {{ {body} }}");
        shared_library(&sandbox, "libbad.so", &source);
        sandbox.dalec(&[&TIMEOUT[..], &["-a", "libbad.so"]].concat()).failure().mentions(error);
    }
}
