//! Nothing is built from what has since changed: a macro's files and libraries, or a `.dtm`.

use std::fs::{self, File};
use std::time::SystemTime;

use super::{Build, Project};
use crate::support::run;

/// Gives a file one time stamp, whatever has been done to it.
fn backdate(project: &Project, path: &str) {
    File::open(project.path(path))
        .expect("a file")
        .set_modified(SystemTime::UNIX_EPOCH)
        .expect("a new time");
}

const READ: &str = "(import cstdio) (import macros)
  (def stored (macro extern (void)
    (def number (var auto int 0))
    (if (depends-on-file mc \"number.txt\")
        (let ((file \\ (fopen \"number.txt\" \"r\")))
          (setv number (- (fgetc file) 48))
          (fclose file))
        0)
    (std.macros.mnfv mc number)))";

#[test]
fn a_file_that_a_macro_declares_counts_for_its_caller() {
    for (forms, value, compiled) in
        [("(import user)", "(user)", &["user"][..]), ("(import reader)", "(stored)", &[])]
    {
        let project = Project::new(forms, value);
        project.module("reader", READ);
        project.module("user", "(import reader) (def user (fn extern int (void) (stored)))");
        project.build(&["--depfile", "d"]);
        assert_eq!(project.output(), "0");
        assert!(project.read("d").contains("\nnumber.txt:\n"), "it may yet appear");
        for number in ["1", "2"] {
            project.write("number.txt", number);
            backdate(&project, "number.txt");
            assert_eq!(project.build(&["--depfile", "d"]).compiled, compiled);
            assert_eq!(project.output(), number);
            assert_eq!(project.build(&["--depfile", "d"]).generated, None);
        }
        assert!(project.read("d").contains("\nnumber.txt:\n"));
    }
}

#[test]
fn a_macro_library_counts_however_it_is_found_and_whatever_its_time_stamp() {
    let project = Project::new("(import m)", "v");
    project.module("m", "(def ext (fn extern-c int (void))) (def v (var extern int (ext)))");
    project.write("outer.c", "int inner(void); int ext(void) { return inner(); }");
    project.write("libs/.keep", "");
    let compile = |arguments: &[&str]| {
        project.run("cc", &[&["-shared", "-fPIC"], arguments].concat()).success();
    };
    for library in ["./libs/libe.so", "libe.so", "e", "libouter.so"] {
        for value in ["1", "2"] {
            let text = format!(
                "int ext(void) {{ return {value}; }} int inner(void) {{ return {value}; }}"
            );
            project.write("e.c", text);
            compile(&["e.c", "-o", "libs/libe.so"]);
            backdate(&project, "libs/libe.so");
            if !project.path("libs/libouter.so").exists() {
                compile(&["outer.c", "-Llibs", "-le", "-o", "libs/libouter.so"]);
            }
            let mut command = project.build_command(&["-a", library, "-L", "libs"]);
            Build::of(command.env("LD_LIBRARY_PATH", project.path("libs")));
            assert_eq!(project.output(), value, "with {library}");
        }
    }
}

#[test]
fn a_dtm_beside_an_edited_source_or_include_is_warned_of() {
    let project = Project::new("(import user)", "(g)");
    project.module("user", "(import g)").module("g", "(include \"part.dt\")");
    project.write("src/part.dt", "\n(def g (fn extern int (void) 1))");
    project.dalec(&["-c", "src/g.dt"]).success();
    project.build(&["--deny-warnings"]);
    for (path, old, new, place) in [
        ("src/part.dt", "1", "2", "src/part.dt:2:30"),
        ("src/g.dt", "(include", "; Edited.\n(include", "src/g.dt:2:1"),
    ] {
        project.edit(path, old, new);
        let message = "warning: this has changed since `libg.dtm` was built";
        run(&mut project.build_command(&[])).success().mentions(place).mentions(message);
        project.dalec(&["-c", "src/g.dt"]).success();
        project.build(&["--deny-warnings"]);
        assert_eq!(project.output(), "2");
    }
    fs::remove_file(project.path("src/g.dt")).unwrap();
    project.build(&["--deny-warnings"]);
}

#[test]
fn a_declared_file_that_changes_before_it_is_read_is_read_again() {
    let project = Project::new("(import m)", "(value)");
    project.module(
        "m",
        r#"(import cstdio) (import macros)
        (def first-byte (macro intern (void)
          (depends-on-file mc "data")
          (rename "next" "data")
          (std.macros.mnfv mc (fgetc (fopen "data" "r")))))
        (def value (fn extern int (void) (first-byte)))"#,
    );
    project.write("data", "A");
    project.write("next", "B");
    project.build(&[]);
    assert_eq!(project.output(), "66");
    project.write("data", "A");
    project.build(&[]);
    assert_eq!(project.output(), "65");
}

#[test]
fn a_new_library_that_hides_what_a_macro_library_needs_is_seen() {
    let project = Project::new("(import m)", "v");
    project.module("m", "(def ext (fn extern-c int (void))) (def v (var extern int (ext)))");
    let compile = |text: &str, arguments: &[&str]| {
        project.write("l.c", text);
        project.run("cc", &[&["-shared", "-fPIC", "l.c"], arguments].concat()).success();
    };
    project.write("1/.keep", "");
    project.write("2/.keep", "");
    for value in ["2", "1"] {
        let inner = format!("int inner(void) {{ return {value}; }}");
        compile(&inner, &["-o", &format!("{value}/libinner.so")]);
        if !project.path("libouter.so").exists() {
            let outer = "int inner(void); int ext(void) { return inner(); }";
            compile(outer, &["-L2", "-linner", "-o", "libouter.so"]);
        }
        let folders = std::env::join_paths([project.path("1"), project.path("2")]).unwrap();
        Build::of(project.build_command(&["-a", "./libouter.so"]).env("LD_LIBRARY_PATH", folders));
        assert_eq!(project.output(), value);
    }
}
