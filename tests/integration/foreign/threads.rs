//! The threads that compile-time code starts.

use super::{MAIN, assert_prints, program, run_program, step};
use crate::support::Sandbox;

#[test]
fn a_thread_may_outlast_its_macro() {
    let outcome = run_program(&[
        "(def go (var intern int 0)) (def id (var intern size))
         (def work (fn intern int (void)
           (while (= go 0) (usleep (cast 100 uint))) (chdir \"/\") (setv go 2) 0))",
        &step("begin", "(setv id (start (# work)))"),
        &step("release", "(setv go 1)"),
        "(import vector)",
        &step("end", "(pthread_join id zero) (printf \"%d %d\\n\" go (access \"a.dt\" 0))"),
        "(def main (fn extern-c int (void) (access \"a.dt\" 0)))",
    ]);
    assert_prints(outcome, "2 -1\n");
}

#[test]
fn a_waiting_thread_can_be_cancelled_and_the_compilers_cannot() {
    let outcome = run_program(&[
        "(def pthread_cancel (fn extern-c int ((id size)))) (def pthread_self (fn extern-c size (void)))
         (def id (var intern size))
         (def work (fn intern int (void) (while true (write 1 (nullptr void) zero)) 0))",
        &step("begin", "(setv id (start (# work)))"),
        &step("end", "(pthread_cancel id) (printf \"%d\\n\" (pthread_join id zero))"),
        &step("itself", "(pthread_cancel (pthread_self))"),
    ]);
    assert_eq!(outcome.stdout, "0\n", "{outcome}");
    outcome.failure().mentions("macro `itself` called `pthread_cancel`");
}

#[test]
fn a_thread_that_is_left_running_holds_nothing_up() {
    let outcome = run_program(&[
        "(def flockfile (fn extern-c void ((stream (p file))))) (def ready (var intern int 0))
         (def hold (fn intern int (void)
           (flockfile stdout) (printf \"held\") (setv ready 1) (while true (sleep (cast 1 uint))) 0))",
        &step("begin", "(start (# hold)) (while (= ready 0) (usleep (cast 100 uint)))"),
        &step("again", "0"),
        MAIN,
    ]);
    assert_prints(outcome, "");
}

#[test]
fn a_thread_changes_nothing_while_the_compiler_works() {
    let sandbox = Sandbox::new();
    sandbox.write("part.dt", "");
    let steps: String = (0..50)
        .map(|n| step(&format!("wait-{n}"), "(sched_yield)") + "(include \"part.dt\")")
        .collect();
    program(
        &sandbox,
        &[
            "(def sched_yield (fn extern-c int (void))) (def count (var intern int 0))
             (def roam (fn intern int (void) (while true (chdir \"/\") (incv count)) 0))",
            &step("begin", "(start (# roam)) (while (= count 0) (sched_yield))"),
            &steps,
            MAIN,
        ],
    );
    sandbox.dalec(&["a.dt"]).success();
    sandbox.run("./a.out", &[]).success();
}
