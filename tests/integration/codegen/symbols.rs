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

#[test]
fn extern_names_do_not_replace_the_routines_that_compiled_code_calls() {
    let dir = Sandbox::new();
    let names = "(def fmod (var extern int 3)) (def memcpy (fn extern int (void) 4))";
    dir.write("part.dt", names);
    let prelude = "(def fmod (var extern int)) (def memcpy (fn extern int (void)))
                   (def Big (struct intern ((cells (array-of 500 int)))))
                   (def big (var intern Big))
                   (def seven (var intern double 7.0))";
    let body = "(setf ($ (@: big cells) 499) 10)
                (def copy (var auto Big big))
                (+ (+ (cast (% seven (cast 5 double)) int) (@$ (@: copy cells) 499)) (+ fmod (memcpy)))";
    dir.write("main.dt", program(prelude, body));
    dir.dalec(&["-c", "part.dt", "-o", "part.o"]).success();
    dir.dalec(&["main.dt", "part.o"]).success();
    exits_with(dir.run("./a.out", &[]), 19);
}

#[test]
fn only_the_c_librarys_own_names_are_taken_never_to_return() {
    let dir = Sandbox::new();
    let names = ["Exit", "_abort", "__exit", "__longjmp"];
    dir.write(
        "mine.c",
        names.map(|name| format!("int {name}(int n) {{ return n + 1; }}")).concat(),
    );
    let declarations =
        names.map(|name| format!("(def {name} (fn extern-c int ((n int))))")).concat();
    dir.write("main.dt", program(&declarations, "(Exit (_abort (__exit (__longjmp 1))))"));
    dir.run("cc", &["-c", "mine.c"]).success();
    dir.dalec(&["-O2", "main.dt", "mine.o"]).success();
    exits_with(dir.run("./a.out", &[]), 5);
}

#[test]
fn a_weak_definition_may_be_repeated_or_replaced() {
    let dir = Sandbox::new();
    let define = |linkage, value| {
        format!(
            "(def base (var {linkage} int {value})) (def get (fn {linkage} int ((n int)) (* n {value})))"
        )
    };
    dir.write("main.dt", program(&define("_extern-weak", 1), "(+ base (get 10))"));
    dir.write("weak.dt", define("_extern-weak", 1)).write("strong.dt", define("extern", 2));
    for (name, status) in [("weak", 11), ("strong", 22)] {
        let source = format!("{name}.dt");
        dir.dalec(&["-c", &source, "-o", "part.o"]).success();
        for part in ["part.o", &source] {
            dir.dalec(&["-O2", "main.dt", part]).success();
            exits_with(dir.run("./a.out", &[]), status);
        }
    }
}
