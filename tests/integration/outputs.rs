//! The names of outputs, and that a build which fails or is stopped harms nothing.

use std::fs;
use std::os::unix::fs::symlink;

use crate::snippets::{exits_with, module, program, write_linker};
use crate::support::{Sandbox, run};

#[test]
fn outputs_have_the_original_compilers_names() {
    let dir = Sandbox::new();
    let declaration = "(def seven (fn extern int (void)))";
    dir.write("src/main.dt", program(declaration, "(seven)")).write(
        "src/seven.dt",
        "(def same (macro extern (form) form)) (def seven (fn extern int (void) (same 7)))",
    );
    for flags in [&["-c"][..], &["-s", "as"], &["-s", "ir"], &["-s", "bc"]] {
        dir.dalec(&[flags, &["src/seven.dt"]].concat()).success();
    }
    assert!(dir.read("src/seven.dt.s").contains("seven"));
    let printed = dir.dalec(&["-sir", "src/seven.dt", "-o", "-"]).success().stdout;
    assert_eq!(printed, dir.read("src/seven.dt.ll"));
    assert!(printed.contains("same"));
    assert_eq!(dir.dalec(&["-c", "-sir", "src/seven.dt", "-o", "-"]).success().stdout, printed);
    assert!(
        !dir.dalec(&["-sir", "-r", "src/seven.dt", "-o", "-"]).success().stdout.contains("same")
    );

    dir.run("ar", &["rc", "libseven.a", "src/seven.dt.o"]).success();
    let unused = ["-O1", "-O2", "--static-modules", "--no-common", "--no-arithmetic", "-lm"];
    for second in
        [&["src/seven.dt"][..], &["src/seven.dt.o"], &["libseven.a"], &["-b", "src/seven.dt.bc"]]
    {
        dir.dalec(&[&["src/main.dt"], second, &unused].concat()).success();
        exits_with(dir.run("./a.out", &[]), 7);
        fs::remove_file(dir.path("a.out")).unwrap();
    }
}

#[test]
fn a_failed_or_interrupted_build_leaves_the_earlier_output_and_no_litter() {
    let dir = Sandbox::new();
    dir.write("out", "earlier")
        .write("good.dt", program("", "0"))
        .write("wrong.dt", program("", "unknown"))
        .write("unlinked.dt", program("(def absent (fn extern-c int (void)))", "(absent)"));
    write_linker(&dir, "stopping-cc", "kill -$SIGNAL $PPID");
    let scratch = Sandbox::new();
    let before = dir.list();
    let command = |arguments: &[&str]| {
        let mut command = dir.command("env");
        command.args(["--default-signal", env!("CARGO_BIN_EXE_dalec"), "-o", "out"]);
        command.env("TMPDIR", scratch.root()).args(arguments);
        command
    };
    let build = |arguments: &[&str]| run(&mut command(arguments));

    build(&["wrong.dt"]).failure();
    build(&["unlinked.dt"]).failure().mentions("absent");
    for signal in ["HUP", "INT", "TERM"] {
        let stopped = run(command(&["good.dt", "--linker", "./stopping-cc"]).env("SIGNAL", signal));
        assert_eq!(stopped.code, None, "{stopped}");
    }
    // A limit on the size of files stands in for a full disk. The message goes through a pipe.
    let full = "(ulimit -f 0; \"$0\" -c good.dt -o out; echo \"status $?\") 2>&1 | cat";
    let said = dir.run("sh", &["-c", full, env!("CARGO_BIN_EXE_dalec")]).stdout;
    assert!(said.contains("cannot write `out`") && said.contains("status 1"), "{said}");

    assert_eq!((dir.read("out").as_str(), dir.list()), ("earlier", before));
    assert_eq!(scratch.list(), [""; 0]);
}

#[test]
fn no_input_is_written_over() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("(import used) (include \"part.dt\")", "0"))
        .write("used.dt", module("used", "", "0"))
        .write("part.dt", "; a part");
    fs::hard_link(dir.path("main.dt"), dir.path("twin")).unwrap();
    for input in ["./main.dt", "twin", "part.dt", "used.dt"] {
        let text = dir.read(input);
        dir.dalec(&["-c", "main.dt", "-o", input]).failure().mentions("it is an input");
        assert_eq!(dir.read(input), text);
    }
    dir.dalec(&["-c", "main.dt", "--depfile", "main.dt"]).failure().mentions("it is an input");
    dir.dalec(&["main.dt", "-o", "no/such/x"]).failure().mentions("its folder does not exist");
    dir.dalec(&["main.dt", "-o", "."]).failure().mentions("it is a folder");
}

#[test]
fn pipes_and_links_are_written_through_and_not_replaced() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "0"));
    let script =
        "mkfifo pipe && { \"$0\" -s ir main.dt -o pipe & cat pipe; wait $!; } && test -p pipe";
    let outcome = dir.run("sh", &["-c", script, env!("CARGO_BIN_EXE_dalec")]).success();
    assert!(outcome.stdout.contains("@main"), "{outcome}");

    dir.write("real/main.ll", "earlier");
    symlink("real/main.ll", dir.path("link")).unwrap();
    symlink("/proc/self/fd/1", dir.path("stdout")).unwrap();
    dir.dalec(&["-s", "ir", "main.dt", "-o", "link"]).success();
    let printed = dir.dalec(&["-s", "ir", "main.dt", "-o", "stdout"]).success().stdout;
    assert_eq!([printed, dir.read("real/main.ll")], [outcome.stdout.as_str(); 2]);
    assert!(dir.path("link").is_symlink() && dir.path("stdout").is_symlink());
}

#[test]
fn a_signal_that_was_ignored_stays_so_for_the_build_and_the_program() {
    let dir = Sandbox::new();
    let raise = "(def raise (fn extern-c int ((signal int))))";
    dir.write("main.dt", program(raise, "(raise 1) (raise 2) 7"));
    write_linker(&dir, "hanging-up-cc", "kill -HUP $PPID; kill -INT $PPID");
    let script = "trap '' HUP INT; exec \"$0\" run main.dt --linker ./hanging-up-cc";
    exits_with(dir.run("sh", &["-c", script, env!("CARGO_BIN_EXE_dalec")]), 7);
}

#[test]
fn inputs_are_told_apart_by_their_names() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("(def six (fn extern-c int (void)))", "(six)"))
        .write("six.c", "int six(void) { return 6; }");
    dir.run("cc", &["-shared", "-fPIC", "six.c", "-o", "libsix.so.1.2"]).success();
    exits_with(dir.dalec(&["run", "main.dt", "./libsix.so.1.2"]), 6);
    dir.dalec(&["check", "main.dt", "libsix.so.1.2"]).success();
    (dir.dalec(&["main.dt", "six.c", "libsix.dtm", "six.bc"]).failure())
        .mentions("`six.c` is C or C++ source")
        .mentions("`libsix.dtm` is a compiled module")
        .mentions("`-b FILE` links with bitcode");
    dir.dalec(&["main.dt", "six.o"]).failure().mentions("cannot read `six.o`: no such file");
}

#[test]
fn make_reads_each_odd_path_of_a_depfile_as_a_path() {
    let dir = Sandbox::new();
    let part = "a b#$c:;echo injected|d/part.dt";
    dir.write(part, "")
        .write("main.dt", format!("(include \"{part}\")"))
        .write("Makefile", "main.o:\n\t@echo stale\ninclude main.d\n");
    dir.dalec(&["-c", "main.dt", "-o", "main.o", "--depfile", "main.d"]).success();
    let make = || dir.run("make", &["-s"]).success().stdout;
    assert_eq!(make(), "");
    dir.run("touch", &["-t", "200001010000", "main.dt", "main.o"]).success();
    assert_eq!(make(), "stale\n");
    fs::remove_file(dir.path(part)).unwrap();
    assert_eq!(make(), "stale\n");
}

#[test]
fn a_macro_that_changes_folder_does_not_move_the_output() {
    let dir = Sandbox::new();
    let prelude = "(def chdir (fn extern-c int ((path (p (const char))))))
        (def wander (macro intern (form) (chdir \"other\") form))";
    dir.write("main.dt", program(prelude, "(wander 4)")).write("other/out", "kept");
    dir.dalec(&["main.dt", "-o", "out"]).success();
    exits_with(dir.run("./out", &[]), 4);
    assert_eq!(dir.read("other/out"), "kept");
}

#[test]
fn a_build_needs_no_path_variable() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "4"));
    exits_with(run(dir.dalec_command().env_remove("PATH").args(["run", "main.dt"])), 4);
}

#[test]
fn a_linker_that_is_killed_is_reported_with_the_cause() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "4"));
    write_linker(&dir, "cramped-cc", "ulimit -f 2");
    dir.dalec(&["main.dt", "--linker", "./cramped-cc"]).failure().mentions("File size limit");
}
