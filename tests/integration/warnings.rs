//! How warnings are shown, turned off and denied. `tests/language/warnings/` has what causes them.

use std::fs::{self, File};

use serde_json::{Value, json};

use crate::snippets::{compiled, exits_with, module, program};
use crate::support::{Outcome, Sandbox, dale_files, project_path, run};

const UNUSED: &str = "(def spare (var auto int 1)) 3";

const TWO_KINDS: &str = "\
(def main (fn extern-c int (void)
  (def spare (var auto int 1))
  (cast 0.1 double)
  3))
";

/// The name of each warning in the text, in order.
fn names(outcome: &Outcome) -> Vec<&str> {
    let headings = outcome.stderr.lines().filter(|line| line.contains(": warning: "));
    headings.filter_map(|line| line.rsplit_once('[')?.1.strip_suffix(']')).collect()
}

fn with_main(text: impl AsRef<[u8]>) -> Sandbox {
    let dir = Sandbox::new();
    dir.write("main.dt", text);
    dir
}

/// Runs the compiler with a cache that starts empty.
fn with_own_cache(dir: &Sandbox, arguments: &[&str]) -> Outcome {
    run(dir.dalec_command().env("DALEC_CACHE", dir.path("cache")).args(arguments))
}

fn repl(dir: &Sandbox, flags: &[&str], input: &str) -> Outcome {
    let input = File::open(dir.write("input", input).path("input")).expect("the input");
    run(dir.dalec_command().arg("repl").args(flags).stdin(input))
}

#[test]
fn text_has_the_name_and_the_program_still_runs() {
    let dir = with_main(TWO_KINDS);
    let outcome = exits_with(dir.dalec(&["run", "main.dt"]), 3);
    let expected = "\
main.dt:2:8: warning: the variable `spare` is never used [unused-variable]
  |
2 |   (def spare (var auto int 1))
  |        ^^^^^
  hint: remove it, or name it `_spare` to keep it

main.dt:3:9: warning: `0.1` is rounded to `float` before it becomes a `double` [float-precision]
  |
3 |   (cast 0.1 double)
  |         ^^^
  note: its value becomes 0.10000000149011612
  hint: a literal takes the type of a variable, as in `(def x (var intern double 0.1))`
";
    assert_eq!(outcome.stderr, expected);
}

#[test]
fn json_has_the_severity_and_the_name() {
    let dir = with_main(TWO_KINDS);
    let outcome = dir.dalec(&["check", "main.dt", "--error-format=json", "--deny-warnings"]);
    let summary = |line| {
        let it: Value = serde_json::from_str(line).expect("an object");
        json!([it["severity"], it["name"], it["line"]])
    };
    let found: Vec<Value> = outcome.stderr.lines().map(summary).collect();
    let expected = [
        json!(["warning", "unused-variable", 2]),
        json!(["warning", "float-precision", 3]),
        json!(["error", null, null]),
    ];
    assert_eq!(found, expected);
    outcome.failure();
}

#[test]
fn allow_turns_off_only_what_it_names() {
    let dir = with_main(TWO_KINDS);
    let check = |flags: &[&str]| dir.dalec(&[&["check", "main.dt"], flags].concat());
    assert_eq!(names(&check(&["--allow", "unused-variable"]).success()), ["float-precision"]);
    check(&["--allow", "unused-variable", "--deny-warnings"]).failure();
    for both in [
        &["--allow", "unused-variable", "--allow", "float-precision", "--deny-warnings"][..],
        &["--allow=unused-variable,float-precision", "--deny-warnings"],
    ] {
        assert_eq!(check(both).success().stderr, "");
    }
}

#[test]
fn an_unknown_name_is_refused_with_the_names_that_the_manual_lists() {
    let outcome = with_main(TWO_KINDS).dalec(&["main.dt", "--allow", "everything"]).failure();
    let (_, list) = outcome.stderr.split_once("possible values: ").expect("a list of names");
    let mut known: Vec<&str> = list.split(']').next().unwrap_or_default().split(", ").collect();
    let manual = fs::read_to_string(project_path("docs/errors.md")).expect("the manual");
    let section = manual.split("\n## ").find(|it| it.starts_with("Warnings")).expect("a section");
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let mut documented: Vec<&str> = rows.collect();
    known.sort_unstable();
    documented.sort_unstable();
    assert_eq!(known, documented);
    outcome.mentions("everything");
}

#[test]
fn every_command_warns_allows_and_denies() {
    let dir = Sandbox::new();
    dir.dalec(&["new", "app"]).success();
    dir.write("app/src/main.dt", program("", "(def spare (var auto int 1)) 0"));
    let commands: [&[&str]; 9] = [
        &["src/main.dt"],
        &["-c", "src/main.dt"],
        &["run", "src/main.dt"],
        &["run"],
        &["build"],
        &["check", "src/main.dt"],
        &["check"],
        &["expand", "src/main.dt"],
        &["names", "src/main.dt"],
    ];
    for command in commands {
        let with = |flags: &[&str]| {
            run(dir.dalec_command().current_dir(dir.path("app")).args(command).args(flags))
        };
        assert_eq!(names(&with(&[]).success()), ["unused-variable"], "{command:?}");
        assert_eq!(with(&["--allow", "unused-variable"]).success().stderr, "", "{command:?}");
        with(&["--deny-warnings"]).failure().mentions("`--deny-warnings` allows none");
    }
}

#[test]
fn a_denied_warning_leaves_no_output() {
    let dir = with_main(TWO_KINDS);
    dir.dalec(&["main.dt", "--deny-warnings"]).failure().mentions("there are 2 warnings");
    assert_eq!(dir.list(), ["main.dt"]);
}

#[test]
fn a_file_that_several_inputs_share_is_reported_once() {
    let prelude = "(import three) (include \"./part.dt\")";
    let dir = with_main(program(prelude, "(three)"));
    dir.write("sub/other.dt", "(include \"../part.dt\")")
        .write("third.dt", prelude)
        .write("part.dt", "(def part (fn intern double (void) (cast 0.1 double)))")
        .write("three.dt", module("three", "", UNUSED));
    let outcome = dir.dalec(&["check", "main.dt", "sub/other.dt", "third.dt", "three.dt"]);
    assert_eq!(names(&outcome.success()), ["unused-variable", "float-precision"]);
}

#[test]
fn a_cached_module_shows_the_same_warnings() {
    let dir = with_main(program("(import outer)", "(outer)"));
    let show = "(def show (macro extern (void) (q (printf \"%d\"))))";
    let part = "(def part (fn intern (p int) ((n int))\r\n  (show) (# n)))\r\n";
    dir.write("inner.dt", module("inner", &format!("(import cstdio) {show}"), UNUSED))
        .write("outer.dt", module("outer", "(import inner) (include \"part.dt\")", "(inner)"))
        .write("part.dt", part);

    // The flags make no difference to what is cached.
    let all = "--allow=unused-variable,format-mismatch,returned-local-address";
    let first = with_own_cache(&dir, &["check", "main.dt", all, "--timings"]).success();
    assert!(names(&first).is_empty() && compiled(&first).ends_with(&["inner", "outer"]), "{first}");
    let second = with_own_cache(&dir, &["check", "main.dt", "--deny-warnings"]).failure();
    assert_eq!(names(&second), ["unused-variable", "format-mismatch", "returned-local-address"]);
    assert!(compiled(&with_own_cache(&dir, &["check", "main.dt", "--timings"])).is_empty());

    for format in ["--error-format=human", "--error-format=json"] {
        let check = |file| with_own_cache(&dir, &["check", file, format]).success().stderr;
        assert_eq!(check("main.dt"), check("outer.dt"), "replayed, and found afresh");
    }

    dir.write("inner.dt", module("inner", "(def show (macro extern (void) (q 0)))", "3"));
    let mended = with_own_cache(&dir, &["check", "main.dt"]).success();
    assert_eq!(names(&mended), ["returned-local-address"]);
}

#[test]
fn a_module_with_errors_shows_its_warnings_too() {
    let dir = with_main(program("(import three)", "(three)"));
    dir.write("three.dt", module("three", "(def f (fn intern int (void) missing))", UNUSED));
    let outcome = dir.dalec(&["check", "main.dt"]).failure().mentions("`missing`");
    assert_eq!(names(&outcome), ["unused-variable"]);
    assert!(names(&dir.dalec(&["main.dt", "--allow=unused-variable"]).failure()).is_empty());
}

#[test]
fn a_dtm_shows_its_warnings_only_when_it_is_built() {
    let dir = with_main(program("(import three)", "(three)"));
    dir.write("source/three.dt", module("three", "", UNUSED));
    assert_eq!(names(&dir.dalec(&["-c", "source/three.dt"]).success()), ["unused-variable"]);
    assert_eq!(exits_with(dir.dalec(&["run", "main.dt", "--deny-warnings"]), 3).stderr, "");
    // For another target, the module is compiled again from the text that the file carries.
    let foreign = dir.dalec(&["check", "main.dt", "--target=wasm32-wasip1", "--deny-warnings"]);
    assert_eq!(foreign.success().stderr, "");
}

#[test]
fn a_format_is_judged_for_the_target() {
    let calls = r#"
        (printf "%d" (sizeof int))
        (printf "%ld" (cast 1 int64))
        (printf "%ld" 1)
        (printf "%I64d" (cast 1 int64))
        (printf "%Lf" (cast 1 double))
        (printf "%hs" "narrow")
        (printf "%zu" (sizeof int))"#;
    let dir = with_main(program("(import cstdio)", calls));
    let expected: [(&str, &[u64]); 4] = [
        ("x86_64-linux-gnu", &[1, 3, 4, 5, 6]),
        ("i686-linux-gnu", &[2, 4, 5, 6]),
        ("arm-linux-gnueabihf", &[2, 4, 6]),
        ("x86_64-windows-gnu", &[1, 2, 5]),
    ];
    for (target, calls) in expected {
        let outcome = dir.dalec(&["check", "main.dt", "--error-format=json", "--target", target]);
        let call = |line| Some(serde_json::from_str::<Value>(line).ok()?["line"].as_u64()? - 2);
        let found: Vec<u64> = outcome.success().stderr.lines().filter_map(call).collect();
        assert_eq!(found, calls, "{target}");
    }
}

/// The language tests of the library show the same of its macros and generics in use.
#[test]
fn importing_the_whole_library_causes_none() {
    let runtime = project_path("runtime");
    let files = dale_files(&runtime);
    let modules = files.iter().filter(|file| file.parent() == Some(&runtime));
    let stems = modules.filter_map(|file| file.file_stem()?.to_str());
    let imports: String = stems.map(|name| format!("(import {name})\n")).collect();
    assert!(imports.contains("vector"));
    let outcome = with_main(imports).dalec(&["check", "main.dt", "--deny-warnings"]);
    assert_eq!(outcome.success().stderr, "");
}

#[test]
fn what_a_library_macro_writes_is_not_blamed_on_its_caller() {
    let sloppy = r#"(module sloppy) (import cstdio) (import macros)
        (def own (fn extern (p int) ((n int)) (def spare (var auto int)) (# n)))
        (def define (macro extern (name)
          (std.macros.qq def (uq name) (fn intern (p int) ((n int))
            (def spare (var auto double (cast 0.1 double)))
            (printf "%s" n)
            (# n)))))"#;
    let dir = with_main(program("(import sloppy) (define f)", "0"));
    let library = dir.path("library");
    dir.run("cp", &["-R", &project_path("runtime").display().to_string(), "library"]).success();
    dir.write("library/sloppy.dt", sloppy);
    let check = || {
        let mut command = dir.dalec_command();
        command.env("DALEC_RUNTIME", &library).env("DALEC_CACHE", dir.path("cache"));
        run(command.args(["check", "main.dt"])).success()
    };
    assert_eq!(check().stderr, "");

    fs::rename(library.join("sloppy.dt"), dir.path("sloppy.dt")).expect("a file of ours");
    assert_eq!(names(&check()).len(), 5, "the same text, as the user's");
}

#[test]
fn the_repl_warns_of_each_entry() {
    let dir = Sandbox::new();
    dir.write("three.dt", module("three", "", UNUSED));
    let input = "(import three)
                 (cast 0.1 double)
                 (cast 0.1 double)
                 (do (def tried (var auto int 1)) (three))
                 (def f (fn intern (p int) ((n int)) (# n)))";
    let outcome = repl(&dir, &["-M", "."], input).success();
    let expected =
        ["unused-variable", "float-precision", "float-precision", "returned-local-address"];
    assert_eq!(names(&outcome), expected);
    assert!(outcome.stdout.ends_with("double\ndouble\nint\n"), "{outcome}");
    let allowed = repl(&dir, &["-M", ".", "--allow=float-precision"], input).success();
    assert_eq!(names(&allowed), ["unused-variable", "returned-local-address"]);
}

#[test]
fn the_repl_drops_an_entry_whose_warning_is_denied() {
    let input = r#"(import cstdio)
                   (def f (fn intern int (void) 1))
                   (def f (fn intern int (void) (def spare (var auto int)) 2))
                   (printf "never\n" 1)
                   (printf "%d\n" (f))"#;
    let outcome = repl(&Sandbox::new(), &["--deny-warnings"], input).failure();
    assert_eq!(names(&outcome), ["unused-variable", "format-mismatch"]);
    assert_eq!(outcome.stdout.lines().skip(1).collect::<Vec<_>>(), ["int", "1"]);
}

#[test]
fn a_module_that_takes_an_included_struct_without_its_hook_is_warned_of() {
    const DESTROY: &str = "(def destroy (fn extern void ((it (ref Conn)))";
    let by_value = "(def take (fn extern int ((it Conn)) 0))";
    let by_pointer = "(def take (fn extern int ((it (p Conn))) 0))";
    let declared = format!("{DESTROY})) {by_value}");
    for (forms, is_warned) in [(by_value, true), (by_pointer, false), (&declared, false)] {
        for imports in ["(import opener) (import user)", "(import user) (import opener)"] {
            let dir = Sandbox::new();
            dir.write("conn.dt", "(def Conn (struct extern ((fd int))))")
                .write(
                    "opener.dt",
                    format!("(module opener) (include \"conn.dt\")\n{DESTROY} (return)))"),
                )
                .write("user.dt", format!("(module user) (include \"conn.dt\") {forms}"))
                .write("main.dt", imports);
            let said = dir.dalec(&["check", "main.dt"]).success().stderr;
            let expected =
                "opener.dt:2:1: warning: the module `user` has `Conn` without this `destroy`";
            assert_eq!(
                (said.contains(expected), said.is_empty()),
                (is_warned, !is_warned),
                "{said}"
            );
        }
    }
}
