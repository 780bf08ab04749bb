//! Masks, handlers, timers, and the signals that code sends itself.

use super::{MAIN, assert_prints, program, run_program, step};
use crate::support::Sandbox;

/// Prints the masks of blocked and ignored signals, of which these are the first 28.
pub const SHOW_MASKS: &str =
    r#"(system "sed -n 's/^Sig[BI][lg][kn]:.*\\(.......\\)$/\\1/p' /proc/self/status")"#;

#[test]
fn masks_and_ignored_signals_reach_neither_the_linker_nor_the_program() {
    let main = format!("(def main (fn extern-c int (void) {SHOW_MASKS}))");
    let plain = run_program(&[&main]).success().stdout;
    assert_eq!(plain.lines().count(), 2);
    let spoil = step("spoil", "(for (i int 1) (< i 32) (incv i) (ignore i)) (block-all)");
    assert_prints(run_program(&[&spoil, &main]), &plain);
}

#[test]
fn a_handler_and_a_timer_serve_later_macros_and_not_the_program() {
    let outcome = run_program(&[
        "(def count (var intern int 0)) (def note (fn intern int ((number int)) (incv count) 0))",
        &step(
            "arm",
            "(printf \"%zu\\n\" (signal 10 zero)) (handle 14 (# note)) (handle 10 (# note))",
        ),
        &step("tick", "(ualarm (cast 500 uint) (cast 500 uint))"),
        "(import vector)",
        &step("await", "(raise 10) (while (< count 5) (pause)) (puts \"rang\")"),
        "(def main (fn extern-c int (void) (cast (ualarm (cast 0 uint) (cast 0 uint)) int)))",
    ]);
    assert_prints(outcome, "0\nrang\n");
}

#[test]
fn a_timer_with_no_handler_ends_nothing() {
    let ring = step("ring", "(ualarm (cast 500 uint) (cast 500 uint)) (pause)");
    run_program(&[&ring, &step("later", "(pause)"), MAIN]).success();
}

#[test]
fn a_fatal_signal_is_an_error_at_the_call() {
    let crash = "(printf \"%d\" (@ (nullptr int)))";
    let sandbox = Sandbox::new();
    program(
        &sandbox,
        &[
            &step("a", "(raise 15)"),
            &step("b", "(kill (getpid) 2)"),
            &step("d", &format!("(signal 11 zero) {crash}")),
            &step("e", &format!("(ignore 11) (block-all) {crash}")),
            // It is blocked, and so never arrives.
            &step("f", "(raise 12)"),
            MAIN,
        ],
    );
    // Tests that run as a shell's background job inherit an ignored SIGINT.
    let arguments = ["--default-signal", env!("CARGO_BIN_EXE_dalec"), "run", "a.dt"];
    let outcome = sandbox.run("env", &arguments).failure();
    assert_eq!(outcome.stderr.matches(": error: ").count(), 4, "{outcome}");
    outcome
        .mentions("macro `a` raised SIGTERM")
        .mentions("macro `b` raised SIGINT")
        .mentions("macro `d` crashed on a null pointer")
        .mentions("macro `e` crashed on a null pointer");
}

#[test]
fn the_compiler_can_be_ended_whatever_a_macro_ignores() {
    let sandbox = Sandbox::new();
    let body = "(ignore 15) (block-all) (system \"kill $PPID\") (while true 0)";
    program(&sandbox, &[&step("deaf", body)]);
    let script = "\"$0\" check --macro-timeout 0 a.dt; echo $?";
    let outcome = sandbox.run("sh", &["-c", script, env!("CARGO_BIN_EXE_dalec")]);
    assert_prints(outcome, "143\n");
}

#[test]
fn a_link_works_where_the_compiler_inherits_ignored_signals() {
    let sandbox = Sandbox::new();
    program(&sandbox, &[&step("child", "(printf \"%d\\n\" (system \"exit 1\"))"), MAIN]);
    let arguments = ["--ignore-signal", "--block-signal", env!("CARGO_BIN_EXE_dalec"), "a.dt"];
    assert_prints(sandbox.run("env", &arguments), "256\n");
}
