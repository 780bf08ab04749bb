//! How the definitions of files and modules find each other.

use crate::snippets::{exits_with, program};
use crate::support::Sandbox;

const COUNTER: &str = "(module counter)
(def count (var intern int 0))
(def bump (fn extern int (void) (setv count (+ count 1)) count))";

#[test]
fn a_modules_state_exists_once_however_many_objects_hold_it() {
    let dir = Sandbox::new();
    dir.write("counter.dt", COUNTER);
    dir.write("part.dt", "(import counter) (def other (fn extern int (void) (bump)))");
    let prelude = "(import counter) (def other (fn extern int (void)))";
    dir.write("main.dt", program(prelude, "(bump) (other) (bump)"));
    dir.dalec(&["-O2", "-c", "part.dt", "-o", "part.o"]).success();
    for part in ["part.o", "part.dt"] {
        dir.dalec(&["main.dt", part]).success();
        exits_with(dir.run("./a.out", &[]), 3);
    }
}

#[test]
fn intern_names_stay_apart_from_each_other_and_from_c() {
    let dir = Sandbox::new();
    let private = |value| {
        format!(
            "(def memcpy (var intern int {value}))
             (namespace llvm (def trap (fn intern int (void) memcpy)))"
        )
    };
    dir.write("part.dt", private(1) + "(def @one (fn extern int (void) (llvm.trap)))");
    let copies = "(def Big (struct intern ((cells (array-of 500 int)))))
                  (def @one (fn extern int (void)))";
    let body = "(def a (var auto Big)) (def b (var auto Big a)) (+ (@one) (llvm.trap))";
    dir.write("main.dt", program(&(private(20) + copies), body));
    dir.dalec(&["-c", "part.dt", "-o", "part.o"]).success();
    for part in ["part.o", "part.dt"] {
        dir.dalec(&["main.dt", part]).success();
        exits_with(dir.run("./a.out", &[]), 21);
    }
}

#[test]
fn a_variable_does_not_stand_in_for_a_c_function() {
    let dir = Sandbox::new();
    dir.write("text.dt", "(module text) (def atoi (var extern int 1))");
    let prelude = "(import text) (def abs (var extern int -2))
                   (def parse (fn (attr (symbol \"atoi\")) extern-c int ((text (p (const char))))))
                   (def magnitude (fn (attr (symbol \"abs\")) extern-c int ((n int))))";
    dir.write("main.dt", program(prelude, "(+ (+ atoi (magnitude abs)) (parse \"10\"))"));
    dir.dalec(&["main.dt"]).success();
    exits_with(dir.run("./a.out", &[]), 13);
}

#[test]
fn a_symbol_defined_in_two_inputs_is_an_error() {
    let dir = Sandbox::new();
    let shared = "(def shared (fn extern int (void) 1))";
    dir.write("main.dt", program(shared, "(shared)")).write("part.dt", shared);
    dir.dalec(&["main.dt", "part.dt"]).failure().mentions("part.dt:1:").mentions("main.dt:1");
}

#[test]
fn compile_time_code_is_left_out_unless_main_needs_it() {
    let dir = Sandbox::new();
    let prelude = "(def allocate (fn extern-c (p void) ((mc (p MContext)))
                     (pool-malloc mc (cast 8 size))))
                   (def plain (fn extern-c int (void) 1))";
    dir.write("unused.dt", program(prelude, "(plain)"));
    let ir = dir.dalec(&["-r", "-s", "ir", "unused.dt", "-o", "-"]).success().stdout;
    assert!(ir.contains("@plain(") && !ir.contains("@allocate("), "{ir}");

    dir.write("used.dt", program(prelude, "(allocate (nullptr MContext)) 0"));
    dir.dalec(&["used.dt"]).failure().mentions("used.dt:2:").mentions("only at compile time");
}
