//! `dalec build` with nothing to do, and all that must give it something to do.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use super::{Build, Project};

fn with_module() -> Project {
    let project = Project::new("(import m)", "(m)");
    project.module("m", "(def m (fn extern int (void) 1))");
    project
}

#[test]
fn a_build_with_nothing_to_do_opens_no_module_and_starts_no_program() {
    let project = with_module();
    // A file that has only just changed is known by its contents.
    sleep(Duration::from_millis(50));
    project.build(&[]);
    let trace = ["-f", "-o", "trace", "-e", "trace=openat,execve", env!("CARGO_BIN_EXE_dalec")];
    project.run("strace", &[&trace[..], &["build", "-j", "3"]].concat()).success();
    let trace = project.read("trace");
    assert_eq!(trace.matches("execve(").count(), 1, "{trace}");
    assert!(
        trace.contains("/stamp-") && !trace.contains(".dt\"") && !trace.contains("/m."),
        "{trace}"
    );
}

#[test]
fn its_warnings_are_shown_again() {
    let project = with_module();
    project.module("m", "(def m (fn extern int (void) (def idle (var auto int 0)) 1))");
    for generated in [Some(2), None] {
        let build = project.build(&[]);
        assert_eq!(build.generated, generated);
        build.outcome.mentions("src/m.dt:2:").mentions("unused-variable");
    }
    crate::support::run(&mut project.build_command(&["--deny-warnings"])).failure();
}

#[test]
fn a_change_to_the_output_the_flags_or_what_is_found_is_seen() {
    let project = with_module();
    let links = |flags: &[&str]| project.build(flags).generated.is_some();
    assert!(links(&[]) && !links(&[]));
    assert!(links(&["-O1"]) && links(&[]) && !links(&[]));
    fs::remove_file(project.path("build/demo")).unwrap();
    assert!(links(&[]) && !links(&[]));
    project.write("build/demo", "overwritten");
    assert!(links(&[]) && project.output() == "1");

    assert!(links(&["-M", "first"]));
    project.write("first/m.dt", "(module m) (def m (fn extern int (void) 2))");
    assert!(links(&["-M", "first"]) && project.output() == "2");
    project.edit("dale.project", "(main", "(module m (path \"src\")) (main");
    assert!(links(&["-M", "first"]) && project.output() == "1");
}

#[test]
fn a_rebuilt_c_library_is_linked_again_however_it_is_named() {
    let project = Project::new("(def ext (fn extern-c int (void)))", "(ext)");
    project.write("libs/libscript.so", "INPUT(-lwhole)");
    let ways: [(&[&str], &str); 5] = [
        (&["-L", "libs", "-lwhole"], ""),
        (&["-L", "libs", "-lthin"], ""),
        (&["-L", "libs", "-lscript"], ""),
        (&[], "-Llibs -lwhole"),
        (&[], "libs/ext.o"),
    ];
    for (flags, variable) in ways {
        for value in ["1", "2"] {
            project.write("ext.c", format!("int ext(void) {{ return {value}; }}"));
            project.run("cc", &["-c", "ext.c", "-o", "libs/ext.o"]).success();
            project.run("ar", &["rcs", "libs/libwhole.a", "libs/ext.o"]).success();
            if !project.path("libs/libthin.a").exists() {
                project.run("ar", &["rcsT", "libs/libthin.a", "libs/ext.o"]).success();
            }
            let build = || Build::of(project.build_command(flags).env("DALE_CC_FLAGS", variable));
            assert!(build().generated.is_some() && build().generated.is_none(), "{flags:?}");
            assert_eq!(project.output(), value, "{flags:?} {variable}");
        }
    }
}

#[test]
fn a_main_file_that_reads_what_it_has_not_declared_is_always_compiled() {
    let forms = "(import cstdlib) (def value (var intern int (atoi (getenv \"VALUE\"))))";
    let project = Project::new(forms, "value");
    for value in ["1", "2"] {
        Build::of(project.build_command(&[]).env("VALUE", value));
        assert_eq!(project.output(), value);
    }
}

#[test]
fn the_librarys_macros_do_not_count_as_that() {
    let forms = "(import hash-map) (import variant) (import enum) (import assert)
                 (std.concepts.instantiate HashMap int int) (def-enum E intern int (one))
                 (def-variant V ((A ((x double)))))";
    let project = Project::new(forms, "(let ((x \\ 1)) (std.assert (= x 1)) x)");
    project.build(&[]);
    assert_eq!(project.build(&[]).generated, None);
}
