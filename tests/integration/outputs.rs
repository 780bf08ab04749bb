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
    write_linker(&dir, "stopping-cc", "kill -TERM $PPID");
    let scratch = Sandbox::new();
    let before = dir.list();
    let build = |arguments: &[&str]| {
        run(dir.dalec_command().env("TMPDIR", scratch.root()).args(arguments).args(["-o", "out"]))
    };

    build(&["wrong.dt"]).failure();
    build(&["unlinked.dt"]).failure().mentions("absent");
    assert_eq!(build(&["good.dt", "--linker", "./stopping-cc"]).code, None);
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
