//! An edit stops at the last module that could see it.

use super::Project;

/// `top` imports `middle`, which imports `low`.
fn chain(low: &str, middle: &str) -> Project {
    let project = Project::new("(import top)", "(top)");
    project.module("low", low).module("middle", &format!("(import low)\n{middle}"));
    project.module("top", "(import middle) (def top (fn extern int (void) (middle)))");
    project
}

const LOW: &str = "(def helper (fn intern int (void) 1))\n(def low (fn extern int (void) (helper)))
                   (def other (fn extern int (void) 50))";
const CALLS_LOW: &str = "(def middle (fn extern int (void) (low)))";

/// Makes each edit to a file, and checks what is compiled again and what is then printed.
#[track_caller]
fn check(project: &Project, path: &str, edits: &[(&str, &str, &[&str], &str)]) {
    project.build(&[]);
    for (old, new, compiled, output) in edits {
        project.edit(path, old, new);
        assert_eq!(project.build(&[]).compiled, *compiled, "after `{old}` became `{new}`");
        assert_eq!(project.output(), *output, "after `{old}` became `{new}`");
    }
}

#[test]
fn comments_bodies_and_private_definitions_stay_in_their_module() {
    let private = "(def P (struct intern ((x int)))) (def v (var intern int 3))
                   (def first (fn intern int (void) (def p (var auto P ((x v)))) (@: p x)))\n(def helper";
    check(
        &chain(LOW, CALLS_LOW),
        "src/low.dt",
        &[
            ("(module", "; A comment.\n\n(module", &["low"], "1"),
            ("(void) 1)", "(void) 2)", &["low"], "2"),
            ("(def helper", private, &["low"], "2"),
            ("(helper)", "(first)", &["low"], "3"),
        ],
    );
}

#[test]
fn an_interface_reaches_every_module_above_it() {
    let low = "(def Pair (struct extern ((a int)))) (def LIMIT (var extern (const int) 4))
               (def twice (macro extern (x) (q 10)))";
    let middle =
        "(def middle (fn extern int (void) (+ (cast (sizeof Pair) int) (+ LIMIT (twice 0)))))";
    let all = &["low", "middle", "top"];
    check(
        &chain(low, middle),
        "src/low.dt",
        &[
            ("(a int)", "(a int) (b int)", all, "22"),
            (" 4)", " 5)", all, "23"),
            ("(q 10)", "(q 20)", all, "33"),
            ("(def twice", "; Moved down.\n(def twice", &["low"], "33"),
        ],
    );
}

#[test]
fn a_body_that_an_initialiser_ran_counts_and_its_neighbour_does_not() {
    let middle = "(def ran (var intern int (low))) (def middle (fn extern int (void) ran))";
    check(
        &chain(LOW, middle),
        "src/low.dt",
        &[
            ("(void) 1)", "(void) 2)", &["low", "middle"], "2"),
            ("(void) 50)", "(void) 51)", &["low"], "2"),
            ("(def helper", "(def early (fn intern int (void) 0))\n(def helper", &["low"], "2"),
        ],
    );
}

#[test]
fn a_body_that_another_modules_macro_ran_counts_only_for_its_caller() {
    let middle = "(import macros) (def middle (macro extern (void) (std.macros.mnfv mc (low))))";
    check(
        &chain(LOW, middle),
        "src/low.dt",
        &[
            ("(void) 1)", "(void) 2)", &["low", "top"], "2"),
            ("(void) 50)", "(void) 51)", &["low"], "2"),
        ],
    );
}

#[test]
fn a_pointer_to_a_private_function_follows_it() {
    let low = "(def hidden (fn intern int (void) 7))
               (def get (fn extern (p (fn int (void))) (void) (# hidden)))";
    let middle = "(def kept (var intern (p (fn int (void))) (get)))
                  (def middle (fn extern int (void) (funcall kept)))";
    let earlier = "(def decoy (fn intern int (void) 9)) (def hidden";
    check(&chain(low, middle), "src/low.dt", &[("(def hidden", earlier, &["low", "middle"], "7")]);
}

#[test]
fn a_line_number_that_a_macro_read_counts() {
    let low = "(import macros)
               (def line (macro extern (x) (std.macros.mnfv mc (@:@ x begin-line))))
               (def here (macro extern (void) (q (line x))))";
    let project = chain(low, "(def middle (fn extern int (void) (here)))");
    check(&project, "src/low.dt", &[("(def here", "\n\n(def here", &["low", "middle"], "6")]);
}

#[test]
fn an_included_file_counts_as_its_modules_own_text_until_another_includes_it_too() {
    let project = chain("(include \"part.dt\")", CALLS_LOW);
    project.write("src/part.dt", LOW);
    check(&project, "src/part.dt", &[("(void) 1)", "(void) 2) ; Edited.\n", &["low"], "2")]);
    project.write("src/copy.dt", project.read("src/part.dt"));
    project.module("twin", "(include \"copy.dt\")");
    project.edit("src/middle.dt", "(import low)", "(import low) (import twin)");
    project.build(&[]);
    project.edit("src/copy.dt", "(void) 2)", "(void) 3)");
    crate::support::run(&mut project.build_command(&[])).failure().mentions("src/middle.dt:3:");
}

#[test]
fn a_cached_warning_follows_the_macro_that_it_points_into() {
    let low = "(def show (macro extern (void) (q (printf \"%s\" 1))))";
    let project = chain(
        low,
        "(import cstdio) (def unused (fn intern int (void) (show)))\n(def middle (fn extern int (void) 0))",
    );
    project.build(&[]).outcome.mentions("src/low.dt:2:");
    project.edit("src/low.dt", "(def show", "\n\n(def show");
    project.build(&[]).outcome.mentions("src/low.dt:4:");
}

#[test]
fn an_object_is_generated_again_only_if_it_holds_or_inlines_what_changed() {
    let project = chain(LOW, "(def middle (fn (attr noinline) extern int (void) (low)))");
    for (level, objects) in [("-O0", 1), ("-O2", 2)] {
        project.build(&[level]);
        project.edit("src/low.dt", "(module", "; A comment.\n(module");
        assert_eq!(project.build(&[level]).generated, Some(0), "at {level}");
        project.edit("src/low.dt", "int (void) 1", "int (void) 11");
        assert_eq!(project.build(&[level]).generated, Some(objects), "at {level}");
    }
    assert_eq!(project.output(), "111");
}

#[test]
fn a_small_function_is_inlined_across_modules_and_an_instance_is_generated_once() {
    let project = Project::new("(import a) (import b) (import low)", "(+ (low) (+ (a) (b)))");
    project.module("low", LOW);
    for name in ["a", "b"] {
        let forms = format!(
            "(import vector) (std.concepts.instantiate Vector int)
             (def {name} (fn extern int (void)
               (let ((v (Vector int))) (push-back v 5) (@ ($ v 0)))))"
        );
        project.module(name, &forms);
    }
    let symbols = || project.run("nm", &["build/demo"]).success().stdout;
    project.build(&[]);
    assert_eq!((symbols().matches("push-back").count(), project.output().as_str()), (1, "11"));
    project.build(&["-O2"]);
    let code = project.run("objdump", &["--disassemble=main", "build/demo"]).success().stdout;
    assert!(code.contains("printf") && !code.contains("low::"), "{code}");
    assert_eq!(project.output(), "11");
}
