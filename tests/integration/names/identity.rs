//! Definitions keep their identities across files, objects and orders of import.
//! `tests/language/identity/` has what one file can show.

use std::fs::File;

use crate::snippets::{exits_with, program};
use crate::support::{Sandbox, run};

/// Links `a.dt` and `b.dt` as one program, and from separate objects in both orders.
#[track_caller]
fn each_way_exits_with(dir: &Sandbox, code: i32) {
    for level in ["-O0", "-O2"] {
        dir.dalec(&[level, "-c", "a.dt"]).success();
        dir.dalec(&[level, "-c", "b.dt"]).success();
        for inputs in
            [["a.dt", "b.dt"], ["b.dt", "a.dt"], ["a.dt.o", "b.dt.o"], ["b.dt.o", "a.dt.o"]]
        {
            dir.dalec(&[level, inputs[0], inputs[1], "-o", "program"]).success();
            let outcome = dir.run("./program", &[]);
            assert_eq!(outcome.code, Some(code), "{level} {inputs:?}: {outcome}");
        }
    }
}

/// Two files, each with its own prelude and expression. The program exits with ten times the first
/// expression plus the second.
fn two_files(a: (&str, &str), b: (&str, &str)) -> Sandbox {
    let dir = Sandbox::new();
    let prelude = format!("{}\n(def other (fn extern-c int (void)))", a.0);
    dir.write("a.dt", program(&prelude, &format!("(+ (* 10 {}) (other))", a.1)));
    dir.write("b.dt", format!("{}\n(def other (fn extern-c int (void) {}))", b.0, b.1));
    dir
}

#[test]
fn each_file_has_the_containers_of_its_own_struct() {
    for (module, generic, add) in
        [("vector", "Vector", "push-back"), ("list", "List", "push-front")]
    {
        let prelude = |members| {
            format!(
                "(import {module}) (def Item (struct intern ({members})))
                 (using-namespace std.concepts
                   (implement MoveConstructible Item) (instantiate {generic} Item))"
            )
        };
        let expression = |z| {
            format!(
                "(let ((items ({generic} Item)))
                   ({add} items (Item ((z {z})))) ({add} items (Item ((z {z}))))
                   (@:@ (back items) z))"
            )
        };
        let (narrow, wide) = (prelude("(z int)"), prelude("(x int64) (y int64) (z int)"));
        each_way_exits_with(&two_files((&narrow, &expression(1)), (&wide, &expression(9))), 19);
    }
}

#[test]
fn alike_structs_keep_their_own_files_hooks_and_variables() {
    let prelude = "(import vector)
        (def destroyed (var intern int 0))
        (def Item (struct intern ((n int))))
        (def destroy (fn intern void ((_item (ref Item))) (incv destroyed) (return)))
        (using-namespace std.concepts (implement MoveConstructible Item) (instantiate Vector Item))";
    let expression = "(let ((items (Vector Item)) (item Item))
        (push-back items item) (setv destroyed 0) (clear items) destroyed)";
    each_way_exits_with(&two_files((prelude, expression), (prelude, expression)), 11);
}

#[test]
fn functions_on_each_files_own_struct_do_not_collide() {
    let prelude = |members, result| {
        format!(
            "(def Item (struct intern ({members})))
             (def weigh (fn extern int ((_item Item)) {result}))"
        )
    };
    let call = "(weigh (Item ((x 0))))";
    let (a, b) = (prelude("(x int)", 2), prelude("(x int) (y int)", 3));
    each_way_exits_with(&two_files((&a, call), (&b, call)), 23);
}

#[test]
fn alike_functions_keep_their_own_files_variables() {
    let prelude = "(def Item (struct intern ((x int))))
        (def count (fn extern int ((_item Item))
          (def calls (var intern int 0))
          (setv calls (+ calls 1))
          calls))";
    let call = "(count (Item ((x 0))))";
    each_way_exits_with(&two_files((prelude, call), (prelude, call)), 11);
}

#[test]
fn a_declaration_still_finds_a_function_on_an_alike_struct() {
    let item = "(def Item (struct intern ((x int))))";
    let declared = format!("{item} (def weigh (fn extern int ((item Item))))");
    let defined = format!("{item} (def weigh (fn extern int ((item Item)) (@: item x)))");
    each_way_exits_with(&two_files((&declared, "(weigh (Item ((x 4))))"), (&defined, "0")), 40);
}

#[test]
fn names_made_from_each_files_own_struct_stay_apart() {
    let prelude = |members| {
        format!(
            r#"(import utility)
             (def Item (struct intern ({members})))
             (using-namespace std.macros (def define (macro intern (void)
               (def name (var auto (array-of 64 char)))
               (make-type-string mc "members-" (q Item) name)
               (qq def (uq (mnfv mc name))
                 (fn extern int (void) (uq (mnfv mc (struct-member-count mc (q Item)))))))))
             (define)"#
        )
    };
    let (a, b) = (prelude("(x int)"), prelude("(x int) (y int)"));
    each_way_exits_with(&two_files((&a, "(members-Item)"), (&b, "(members-Item)")), 12);
}

#[test]
fn a_written_function_replaces_another_files_generated_one() {
    let written = "(def level (fn extern int (void) 5))";
    let generated =
        "(def define (macro intern (void) (q (def level (fn extern int (void) 6))))) (define)";
    let dir = two_files((written, "(level)"), (generated, "(level)"));
    dir.dalec(&["-c", "b.dt"]).success();
    for other in ["b.dt", "b.dt.o"] {
        dir.dalec(&["a.dt", other, "-o", "program"]).success();
        exits_with(dir.run("./program", &[]), 55);
    }
}

#[test]
fn generated_names_differ_between_files() {
    let prelude = "(import macros)
        (def def-counter (macro intern (name)
          (def hidden (var auto \\ (std.macros.make-gensym-var-node mc)))
          (std.macros.qq do
            (def (uq hidden) (var extern int 0))
            (def (uq name) (fn intern int (void) (setv (uq hidden) (+ (uq hidden) 1)) (uq hidden))))))
        (def-counter tick)";
    each_way_exits_with(&two_files((prelude, "(tick)"), (prelude, "(tick)")), 11);
}

#[test]
fn an_included_variable_is_one_across_modules_and_objects() {
    let bump = "(do (setv count (+ count 1)) count)";
    for other in ["(import right)", "(include \"count.dt\")"] {
        let dir = two_files(("(import left)", bump), (other, bump));
        dir.write("count.dt", "(def count (var extern int 0))");
        dir.write("left.dt", "(module left) (include \"count.dt\")");
        dir.write("right.dt", "(module right) (include \"count.dt\")");
        each_way_exits_with(&dir, 12);
    }
}

#[test]
fn a_types_code_does_not_depend_on_what_else_is_imported() {
    let dir = Sandbox::new();
    dir.write("shop.dt", "(module shop) (def Item (struct extern ((price int))))");
    dir.write("menu.dt", "(module menu) (def Item (struct extern ((row int))))");
    let code = |imports: &str, ty: &str| {
        let prelude = format!(
            "(import cstdio) (import macros) {imports}
             (def code (macro intern (type)
               (def text (var auto (array-of 64 char)))
               (type-to-string mc type text)
               (std.macros.copy-qstr mc (std.macros.mnfv mc text) false)))"
        );
        dir.write("main.dt", program(&prelude, &format!("(puts (code {ty})) 0")));
        dir.dalec(&["run", "main.dt"]).success().stdout
    };
    let alone = code("(import shop)", "Item");
    assert_eq!(code("(import shop) (import menu)", "shop::Item"), alone);
    assert_eq!(code("(import menu) (import shop :as s)", "s.Item"), alone);
    assert_eq!(code("(def Item (struct intern ((n int)))) (import shop)", "shop::Item"), alone);
    assert_ne!(code("(import menu)", "Item"), alone);
}

#[test]
fn saved_modules_keep_their_hygiene_and_instances() {
    let dir = Sandbox::new();
    dir.write(
        "shop.dt",
        "(module shop) (import vector)
         (def Item (struct extern ((price int))))
         (using-namespace std.concepts (implement MoveConstructible Item) (instantiate Vector Item))
         (def base (fn intern int (void) 40))
         (def priced (macro (attr hygienic) extern (n) (std.macros.qq Item ((price (+ (base) (uq n)))))))",
    );
    dir.dalec(&["-c", "shop.dt"]).success();
    std::fs::remove_file(dir.path("shop.dt")).expect("the source");
    let prelude = "(def Item (struct intern ((n char)))) (import shop :as s) (def base (fn intern int (void) 0))";
    let body =
        "(let ((items (Vector s.Item))) (push-back items (s.priced 2)) (@:@ (front items) price))";
    dir.write("main.dt", program(prelude, body));
    exits_with(dir.dalec(&["run", "main.dt"]), 42);
}

fn repl(input: &str) -> String {
    let dir = Sandbox::new();
    let input = File::open(dir.write("input", input).path("input")).expect("the input");
    let outcome = run(dir.dalec_command().arg("repl").stdin(input)).success();
    assert_eq!(outcome.stderr, "");
    outcome.stdout.lines().filter(|line| line.starts_with("got")).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_redefinition_reaches_aliases_and_hygienic_macros() {
    let printed = repl(
        r#"(import cstdio)
           (namespace a (def f (fn intern int (void) 1)) (namespace-export "*"))
           (namespace b (namespace-import a "*"))
           (def call (macro (attr hygienic) intern (void) (q (a.f))))
           (namespace a (def f (fn intern int (void) 2)))
           (printf "got %d %d %d\n" (a.f) (b.f) (call))"#,
    );
    assert_eq!(printed, "got 2 2 2");
}

#[test]
fn a_redefined_struct_gets_new_instances() {
    let round = |members| {
        format!(
            r#"(def Item (struct intern ({members})))
               (std.concepts.implement MoveConstructible Item)
               (std.concepts.instantiate Vector Item)
               (let ((v (Vector Item))) (printf "got %zu\n" (sizeof (@ (front v)))))
               "#
        )
    };
    let rounds = ["(a int)", "(a int) (b int)", "(a int) (b int) (c int)"].map(round).concat();
    assert_eq!(repl(&format!("(import vector)\n{rounds}")), "got 4\ngot 8\ngot 12");
}

#[test]
fn containers_and_generics_can_be_made_and_remade_in_the_repl() {
    let generic = |value| {
        format!(
            "(std.concepts.def-concept Small (refines Type) (T) true)
             (std.concepts.implement Small int)
             (std.concepts.def-concept-macro answer intern ((T Small))
               (std.macros.qq def answer (fn intern int ((_n (uq T))) {value})))
             (std.concepts.instantiate answer int)
             (printf \"got %d\\n\" (answer 0))\n"
        )
    };
    let sets = r#"(import set) (import hash-set)
        (mfor S (Set HashSet) (std.concepts.instantiate S int))
        (let ((a (Set int)) (b (HashSet int))) (printf "got %d\n" (and (insert a 1) (insert b 1))))
        "#;
    assert_eq!(repl(&[sets, &generic(2), &generic(3)].concat()), "got 1\ngot 2\ngot 3");
}

#[test]
fn a_piped_session_imports_from_the_working_folder() {
    let dir = Sandbox::new();
    dir.write("seven.dt", "(module seven) (def seven (fn extern int (void) 7))");
    dir.write("input", "(import cstdlib) (import seven) (exit (seven))");
    let input = File::open(dir.path("input")).expect("the input");
    exits_with(run(dir.dalec_command().arg("repl").stdin(input)), 7);
}

#[test]
fn an_instances_variables_are_one_across_files() {
    let bump = "(setv calls (+ calls 1)) calls";
    let outside =
        format!("(def calls (var intern int 0)) (def tick (fn extern int ((_x (uq T))) {bump}))");
    let inside =
        format!("(def tick (fn extern int ((_x (uq T))) (def calls (var intern int 0)) {bump}))");
    for definitions in [outside, inside] {
        let prelude = "(import ticker) (std.concepts.instantiate tick int)";
        let dir = two_files((prelude, "(tick 0)"), (prelude, "(tick 0)"));
        let generic =
            format!("(def-concept-macro tick extern ((T Type)) (std.macros.qq do {definitions}))");
        dir.write(
            "ticker.dt",
            format!("(module ticker) (import concepts) (using-namespace std.concepts {generic})"),
        );
        each_way_exits_with(&dir, 12);
    }
}

#[test]
fn a_function_that_two_files_include_is_one() {
    let prelude = "(include \"tick.dt\")";
    let dir = two_files((prelude, "(tick)"), (prelude, "(tick)"));
    dir.write(
        "tick.dt",
        "(def tick (fn extern int (void) (def n (var intern int 0)) (setv n (+ n 1)) n))",
    );
    each_way_exits_with(&dir, 12);
}

#[test]
fn c_shares_an_included_variable_with_a_shared_library() {
    let dir = Sandbox::new();
    dir.write("level.dt", "(def level (var extern int 3))");
    dir.write("a.dt", "(include \"level.dt\") (def get (fn extern-c int (void) level))");
    dir.write(
        "main.c",
        "extern int level; int get(void); int main(void) { level = 10; return get(); }",
    );
    dir.dalec(&["-c", "a.dt"]).success();
    dir.run("cc", &["-shared", "a.dt.o", "-o", "liba.so"]).success();
    dir.run("cc", &["main.c", "./liba.so", "-o", "program"]).success();
    exits_with(dir.run("./program", &[]), 10);
}

#[test]
fn an_included_table_is_one_where_only_one_object_defines_what_it_points_to() {
    let call = "(do (setf (: table calls) (+ (@: table calls) 1)) (@: table calls))";
    let defining = "(import host) (def work (fn extern int (void) 0))";
    let dir = two_files((defining, call), ("(import host)", call));
    dir.write(
        "table.dt",
        "(def work (fn extern int (void)))
         (def Table (struct extern ((calls int) (run (p (fn int (void)))))))
         (def table (var extern Table ((calls 0) (run (# work)))))",
    );
    dir.write("host.dt", "(module host) (include \"table.dt\")");
    each_way_exits_with(&dir, 12);
}
