//! The processes that compile-time code starts.

use super::signals::SHOW_MASKS;
use super::{MAIN, assert_prints, program, run_program, shared_library, step};
use crate::support::Sandbox;

#[test]
fn a_command_inherits_what_the_compiler_did() {
    let survey = format!("{SHOW_MASKS} (system \"ls /proc/self/fd; env | sort; ulimit -a\")");
    let sandbox = Sandbox::new();
    program(&sandbox, &[&format!("(def main (fn extern-c int (void) {survey}))")]);
    sandbox.dalec(&["a.dt", "-o", "plain"]).success();
    let plain = sandbox.run("./plain", &[]).success().stdout;
    program(&sandbox, &[&step("survey", &survey)]);
    assert_prints(sandbox.dalec(&["check", "a.dt"]), &plain);
}

#[test]
fn a_forked_child_ends_as_a_program_would_and_never_compiles() {
    let sandbox = Sandbox::new();
    shared_library(&sandbox, "libquit.so", "void exit(int); void quit(void) { exit(6); }");
    let fork = |name, call, child| {
        let parent = "(def status (var auto int)) (wait (# status))
                      (printf \"%d/%d \" (>> status 8) (& status 127))";
        step(name, &format!("(if (= 0 {call}) (do {child} (return (nullptr DNode))) 0) {parent}"))
    };
    program(
        &sandbox,
        &[
            "(def quit (fn extern-c void (void))) (def _Fork (fn extern-c int (void)))",
            &fork("returns", "(do (printf \"once \") (fork))", "(printf \"child \")"),
            &fork("exits", "(fork)", "(printf \"flushed \") (exit 3)"),
            &fork("leaves", "(vfork)", "(printf \"lost \") (_exit 4)"),
            &fork("bare", "(_Fork)", "(exists-type mc (q int))"),
            &fork("quits", "(fork)", "(quit)"),
            &fork("aborts", "(fork)", "(abort)"),
            &fork("is-killed", "(fork)", "(raise 15)"),
            &fork("execs", "(fork)", "(execlp \"sh\" \"sh\" \"-c\" \"exit 7\" (nullptr char))"),
            &step("last", "(puts \"end\")"),
            MAIN,
        ],
    );
    let outcome = sandbox.dalec(&["a.dt", "-a", "libquit.so", "-o", "out"]);
    assert_eq!(outcome.stderr, "");
    assert_prints(outcome, "once child 0/0 flushed 3/0 4/0 0/0 6/0 0/6 0/15 7/0 end\n");
    sandbox.run("./out", &[]).success();
}

#[test]
fn fork_handlers_run_for_a_macros_fork() {
    let outcome = run_program(&[
        "(def Handler (macro intern (void) (q (p (fn int (void))))))
         (def pthread_atfork (fn extern-c int ((a (Handler)) (b (Handler)) (c (Handler)))))
         (def count (var intern int 0)) (def note (fn intern int (void) (incv count) 0))",
        &step("register", "(pthread_atfork (# note) (# note) (# note))"),
        &step("split", "(if (= 0 (fork)) (_exit 0) (printf \"%d\\n\" count))"),
        MAIN,
    ]);
    assert_prints(outcome, "2\n");
}

#[test]
fn a_macro_cannot_replace_the_compiler() {
    let outcome = run_program(&[
        &step("a", "(execlp \"true\" \"true\" (nullptr char))"),
        &step("b", "(daemon 1 1)"),
        &step("c", "(printf \"%d\\n\" (execl \"/none\" \"none\" (nullptr char)))"),
        MAIN,
    ]);
    assert_eq!(outcome.stdout, "-1\n");
    outcome
        .failure()
        .mentions("macro `a` called `execlp`, which would end the compiler")
        .mentions("macro `b` called `daemon`");
}
