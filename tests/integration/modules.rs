//! `import` of modules from source, and what is compiled again after an edit.

use crate::snippets::{compiled, exits_with, module, program};
use crate::support::{Sandbox, run};

#[test]
fn an_edit_compiles_only_what_depends_on_it() {
    let dir = Sandbox::new();
    let value = |number| format!("(def value (var extern int {number}))");
    dir.write("lib/base.dt", module("base", "(include \"value.dt\")", "value"))
        .write("headers/value.dt", value(1))
        .write("left.dt", module("left", "(import base)", "(* 10 (base))"))
        .write("right.dt", module("right", "", "2"))
        .write("top.dt", module("top", "(import left) (import right)", "(+ (left) (right))"))
        .write("main.dt", program("(import top)", "(+ (top) (base))"));
    let run = |code| {
        exits_with(dir.dalec(&["run", "main.dt", "-M", "lib", "-I", "headers", "--timings"]), code)
    };

    assert_eq!(compiled(&run(13)), ["base", "left", "right", "top"]);
    assert_eq!(compiled(&run(13)), [""; 0]);
    dir.write("right.dt", module("right", "", "3"));
    assert_eq!(compiled(&run(14)), ["right"]);
    dir.write("headers/value.dt", value(2));
    assert_eq!(compiled(&run(25)), ["base", "left", "top"]);
    // A new file that comes earlier in the search is an edit too.
    dir.write("lib/value.dt", value(3));
    assert_eq!(compiled(&run(36)), ["base", "left", "top"]);
}

#[test]
fn modules_share_structs_and_complete_each_others_declarations() {
    let dir = Sandbox::new();
    let node = "(def node (struct extern ((value int) (next (p node)))))";
    dir.write(
        "maker.dt",
        format!("(module maker) {node} (def make (fn extern node ((n int)) (node ((value n)))))"),
    )
    .write(
        "taker.dt",
        format!("(module taker) {node} (def take (fn extern int ((it node)) (@: it value)))"),
    )
    .write("caller.dt", module("caller", "(def hook (fn extern-c int (void)))", "(+ 1 (hook))"))
    .write("callee.dt", "(module callee) (import caller) (def hook (fn extern-c int (void) 20))")
    .write(
        "main.dt",
        program("(import maker) (import taker) (import callee)", "(+ (take (make 4)) (caller))"),
    );
    exits_with(dir.dalec(&["run", "main.dt"]), 25);
}

#[test]
fn a_users_module_may_share_its_name_with_a_standard_one() {
    let dir = Sandbox::new();
    // The library's own imports of `macros` still mean the library's, and a program that only has
    // the name of a module is not that module.
    dir.write("macros.dt", module("macros", "", "7")).write(
        "cstdio.dt",
        program("(import macros) (import cstdio)", "(let ((n int 1)) (+ n (macros)))"),
    );
    exits_with(dir.dalec(&["run", "cstdio.dt"]), 8);
}

#[test]
fn an_import_that_a_standard_macro_wrote_means_a_standard_module() {
    let dir = Sandbox::new();
    for name in ["drt", "origin"] {
        dir.write(format!("runtime/{name}.dt"), module(name, "", "1"));
    }
    dir.write(
        "runtime/needy.dt",
        "(module needy) (def need (macro extern (void) (q (import origin))))",
    )
    .write("origin.dt", module("origin", "", "2"))
    .write("main.dt", program("(import needy) (need)", "(origin)"));
    let mut command = dir.dalec_command();
    exits_with(run(command.env("DALEC_RUNTIME", dir.path("runtime")).args(["run", "main.dt"])), 1);
}

#[test]
fn an_error_in_a_module_is_shown_once_at_its_place() {
    let dir = Sandbox::new();
    dir.write("lib/broken.dt", module("broken", "", "missing-name"))
        .write("lib/one.dt", module("one", "(import broken)", "(broken)"))
        .write("lib/two.dt", module("two", "(import broken)", "(broken)"))
        .write("main.dt", program("(import one) (import two)", "(+ (one) (two))"));
    dir.write("other.dt", "(import broken)");
    let outcome = dir.dalec(&["check", "main.dt", "other.dt", "-M", "lib"]).failure();
    assert!(outcome.stderr.starts_with("lib/broken.dt:3:35: error: "), "{outcome}");
    assert_eq!(outcome.stderr.matches("error: ").count(), 1, "{outcome}");
}

#[test]
fn an_import_that_cannot_work_says_why() {
    let dir = Sandbox::new();
    dir.write("plain.dt", "(def x (var extern int 1))")
        .write("util.dt", module("util", "", "1"))
        .write("lib/util.dt", module("util", "", "2"))
        .write("lib/part.dt", "(import util) (import binary) (import unclosed)")
        .write("lib/binary.dt", "(module binary)\0")
        .write("lib/unclosed.dt", "(module\n  unclosed)\n(def x")
        .write(
            "main.dt",
            "(import vectr)\n(import plain)\n(import util)\n(include \"lib/part.dt\")",
        );
    (dir.dalec(&["check", "main.dt"]).failure())
        .mentions("main.dt:1:1: error: cannot find the module `vectr`")
        .mentions("the standard library has `vector`")
        .mentions("`plain.dt` does not declare `(module plain)`")
        .mentions("cannot read `lib/binary.dt`: it is a binary file")
        .mentions("lib/unclosed.dt:3:1: error: ")
        .mentions("two modules are named `util`: `util.dt` and `lib/util.dt`");
}

#[test]
fn a_modules_name_cannot_lead_out_of_its_folder() {
    let dir = Sandbox::new();
    dir.write("libx/keep", "")
        .write("a.dt", "(module x/../escaped)")
        .write("b.dt", "(import ../b)");
    let before = dir.list();
    dir.dalec(&["-c", "a.dt"]).failure().mentions("x/../escaped");
    dir.dalec(&["-c", "b.dt"]).failure().mentions("../b");
    for name in ["..", "no import"] {
        dir.dalec(&["-c", "libx/keep", "-m", name]).failure().mentions("cannot be a module's name");
    }
    dir.dalec(&["a.dt", "b.dt", "-m", "both"]).failure().mentions("a module of one file");
    assert_eq!(dir.list(), before);
}

#[test]
fn a_module_follows_a_new_build_of_a_library_that_its_macros_call() {
    let dir = Sandbox::new();
    let prelude = "(def answer (fn extern-c int (void))) (def kept (var intern int (answer)))";
    dir.write("asker.dt", module("asker", prelude, "kept"))
        .write("main.dt", program("(import asker)", "(asker)"));
    for answer in [8, 9] {
        dir.write("answer.c", format!("int answer(void) {{ return {answer}; }}"));
        dir.run("cc", &["-shared", "-fPIC", "answer.c", "-o", "libanswer.so"]).success();
        exits_with(dir.dalec(&["run", "main.dt", "-a", "./libanswer.so"]), answer);
    }
}

#[test]
fn two_copies_are_one_module_only_if_all_that_they_read_is_the_same() {
    let dir = Sandbox::new();
    let value = |number| format!("(def value (var intern int {number}))");
    for folder in ["a", "b"] {
        dir.write(format!("{folder}/twin.dt"), module("twin", "(include \"value.dt\")", "value"))
            .write(format!("{folder}/value.dt"), value(1))
            .write(format!("{folder}/use.dt"), "(import twin)");
    }
    dir.write("main.dt", program("(include \"a/use.dt\") (include \"b/use.dt\")", "(twin)"));
    dir.dalec(&["check", "main.dt"]).success();
    dir.write("b/value.dt", value(2));
    dir.dalec(&["check", "main.dt"]).failure().mentions("two modules are named `twin`");
}

#[test]
fn a_file_that_includes_its_own_name_gets_the_next_namesake() {
    let dir = Sandbox::new();
    let layer = |name| format!("(include \"limits.dt\") (def {name} (var intern int 1))");
    dir.write("limits.dt", program("(include \"limits.dt\")", "(+ (+ first second) last)"))
        .write("first/limits.dt", layer("first"))
        .write("second/limits.dt", layer("second"))
        .write("last/limits.dt", "(def last (var intern int 40))");
    exits_with(dir.dalec(&["run", "limits.dt", "-I", "first", "-I", "second", "-I", "last"]), 42);
    dir.dalec(&["check", "limits.dt"]).failure().mentions("include cycle");

    dir.write("include/limits.dt", "(def last (var intern int 5))");
    dir.write("limits.dt", program("(include \"limits.dt\")", "last"));
    exits_with(dir.dalec(&["run", "limits.dt"]), 5);
}
