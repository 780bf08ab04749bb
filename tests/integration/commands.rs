//! The commands of `dalec` other than plain compilation.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;

use crate::snippets::{exits_with, module, program, write_linker};
use crate::support::{Sandbox, project_path, run};

const DALEC: &str = env!("CARGO_BIN_EXE_dalec");

/// Prints its arguments and the first byte of its input, and exits with the number of arguments.
const ECHO: &str = r#"(import cstdio)
(def main
  (fn extern-c int ((argc int) (argv (p (p char))))
    (for (i \ 1) (< i argc) (incv i) (printf "[%s]" (@$ argv i)))
    (printf "%d" (getchar))
    (- argc 1)))
"#;

#[test]
fn run_passes_on_arguments_input_and_status_and_leaves_nothing() {
    let (dir, scratch) = (Sandbox::new(), Sandbox::new());
    dir.write("echo.dt", ECHO).write("input", "A");
    let mut command = dir.dalec_command();
    command.args(["run", "echo.dt", "a b", "-O1", "--", "--help", ""]);
    command.env("TMPDIR", scratch.root()).stdin(File::open(dir.path("input")).unwrap());
    assert_eq!(exits_with(run(&mut command), 3).stdout, "[a b][--help][]65");
    assert_eq!((dir.list().len(), scratch.list().len()), (2, 0));

    let cross = ["run", "echo.dt", "--target", "wasm32-wasip1"];
    dir.dalec(&cross).failure().mentions("cannot run a program for wasm32-wasip1");
}

#[test]
fn run_becomes_the_program_so_that_signals_reach_it() {
    let dir = Sandbox::new();
    let declarations = "(def raise (fn extern-c int ((signal int))))";
    dir.write("main.dt", program(declarations, "(raise 15)"));
    let status = dir.dalec_command().args(["run", "main.dt"]).status().unwrap();
    assert_eq!(status.signal(), Some(15));
}

#[test]
fn a_script_gets_all_the_arguments_after_its_name() {
    let dir = Sandbox::new();
    dir.write("script", format!("#!/usr/bin/env -S '{DALEC}' run -O1\n{ECHO}"));
    let outcome = dir.run("sh", &["-c", "chmod +x script && ./script -O9 x"]);
    assert_eq!(exits_with(outcome, 2).stdout, "[-O9][x]-1");
    // Only the first file can be the script.
    dir.write("echo.dt", ECHO);
    assert_eq!(exits_with(dir.dalec(&["run", "echo.dt", "script", "-O1"]), 1).stdout, "[script]-1");
}

#[test]
fn check_reports_every_files_errors_and_writes_nothing() {
    let dir = Sandbox::new();
    dir.write("a.dt", program("", "one")).write("b.dt", program("", "two")).write("c.dt", "");
    dir.dalec(&["check", "a.dt", "b.dt"]).failure().mentions("a.dt:2:").mentions("b.dt:2:");
    dir.dalec(&["--color", "never", "check", "c.dt"]).success();
    assert_eq!(dir.list(), ["a.dt", "b.dt", "c.dt"]);
}

#[test]
fn a_new_project_builds_and_runs() {
    let dir = Sandbox::new();
    let within = |folder: &str, arguments: &[&str]| {
        run(dir.dalec_command().current_dir(dir.path(folder)).args(arguments))
    };
    dir.dalec(&["build"]).failure().mentions("there is no `dale.project`");
    dir.dalec(&["new", "a b"]).failure().mentions("its name must be");
    dir.dalec(&["new", "demo"]).success();
    dir.dalec(&["new", "demo"]).failure().mentions("it already holds files");
    assert_eq!(within("demo", &["run"]).success().stdout, "Hello, world!\n");
    within("demo/src", &["build", "-O2"]).success();
    assert_eq!(dir.run("./demo/build/demo", &[]).success().stdout, "Hello, world!\n");

    let project = |version| {
        format!(
            "(project demo (main \"src/main.dt\")\n(module nine \"{version}\" (path \"vendor\")))"
        )
    };
    dir.write("demo/dale.project", project("^1.2"))
        .write(
            "demo/vendor/nine.dt",
            module("nine", "", "9").replacen(')', " :version \"1.4.0\")", 1),
        )
        .write("demo/src/main.dt", program("(import nine)", "(nine)"));
    exits_with(within("demo", &["run", "--", "ignored"]), 9);
    within("demo", &["expand", "src/main.dt"]).success();
    assert!(within("demo/src", &["names", "main.dt", "nine"]).success().stdout.contains("nine"));
    dir.write("demo/dale.project", project("^2"));
    (within("demo", &["check"]).failure())
        .mentions("dale.project:2:")
        .mentions("module `nine` is version 1.4.0, but the project requires ^2");
}

#[test]
fn expand_prints_a_file_or_a_line_by_one_step_or_all() {
    let dir = Sandbox::new();
    let text = "(import macros)
(def twice (macro intern (x) (std.macros.qq + (uq x) (uq x))))
(def fourfold (macro intern (x) (std.macros.qq twice (twice (uq x)))))
(def main (fn extern-c int (void)
  (- (fourfold 1)
     (twice
       2))))
";
    dir.write("a.dt", text).write("wrong.dt", text.replace("       2", "       unknown"));
    let expand = |flags: &[&str]| dir.dalec(&[&["expand", "a.dt"], flags].concat());
    assert_eq!(expand(&["--at", "5"]).success().stdout, "(+ (+ 1 1) (+ 1 1))\n");
    assert_eq!(expand(&["--at", "5", "--once"]).success().stdout, "(twice (twice 1))\n");
    assert_eq!(expand(&["--at", "7"]).success().stdout, "(+ 2 2)\n");
    expand(&["--at", "1"]).failure().mentions("no macro is called at a.dt:1");

    let whole = expand(&[]).success().stdout;
    assert!(!whole.contains("(fourfold 1)"), "{whole}");
    dir.write("expanded.dt", whole);
    dir.dalec(&["run", "expanded.dt"]).success();

    let wrong = dir.dalec(&["expand", "wrong.dt", "--at", "6"]).failure().mentions("wrong.dt:7:");
    assert_eq!(wrong.stdout, "(+ unknown unknown)\n");
}

#[test]
fn timings_name_the_stages_and_the_macros() {
    let dir = Sandbox::new();
    dir.write("a.dt", program("(def first (macro intern (a b) (if true a b)))", "(first 0 1)"));
    let outcome = dir.dalec(&["a.dt", "--timings"]).success().mentions("      1  first\n");
    let time = |stage: &str| -> f64 {
        let line = outcome.stderr.lines().find_map(|line| line.strip_suffix(stage));
        line.unwrap().trim().parse().unwrap()
    };
    let stages = ["  read and check", "  generate code", "  link"].map(time);
    assert!(stages.iter().all(|time| *time > 0.0), "{outcome}");
    assert!(stages.iter().sum::<f64>() <= time("  total"), "{outcome}");
}

#[test]
fn a_slow_build_says_what_it_is_doing_only_on_a_terminal() {
    let dir = Sandbox::new();
    dir.write("a.dt", program("", "0"));
    write_linker(&dir, "slow-cc", "sleep 1");
    assert_eq!(dir.dalec(&["a.dt", "--linker", "./slow-cc"]).success().stderr, "");
    let mut script = dir.command("script");
    script.env("TERM", "xterm").env("DALEC", DALEC);
    let outcome = run(script.args(["-qec", "\"$DALEC\" a.dt --linker ./slow-cc", "log"])).success();
    assert!(outcome.stdout.contains("Linking\r\x1b[K"), "{outcome}");
}

#[test]
fn help_completions_the_manual_page_and_the_docs_cover_every_option() {
    let dir = Sandbox::new();
    let print = |arguments: &[&str]| dir.dalec(arguments).success().stdout;
    let help = print(&["--help"]);
    let words = help.split(|character: char| character.is_whitespace() || character == ',');
    let options: Vec<_> = words.filter(|word| word.starts_with("--") && word.len() > 2).collect();
    assert!(options.contains(&"--macro-timeout") && help.contains("Examples:"));

    let (bash, manual) = (print(&["completions", "bash"]), print(&["man"]).replace("\\-", "-"));
    let docs = fs::read_to_string(project_path("docs/command-line.md")).unwrap();
    for option in options {
        assert!([&bash, &manual, &docs].iter().all(|text| text.contains(option)), "{option}");
    }
    dir.write("completions", bash).run("bash", &["-n", "completions"]).success();
    assert!(print(&["--version"]).starts_with(concat!("dalec ", env!("CARGO_PKG_VERSION"))));
    assert!(print(&["--list-targets"]).lines().any(|target| target == "wasm32-wasip1"));
    dir.dalec(&["a.dt", "--target", "arch64-linux-gnu"]).failure().mentions("aarch64-linux-gnu");
    dir.dalec(&["a.dt", "-O5"]).failure();
    dir.dalec(&["chek", "a.dt"]).failure().mentions("did you mean `check`?");
}
