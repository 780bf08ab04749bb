//! How `-a` finds a library, whose symbols win, and `-ldale`.

use super::{assert_prints, shared_library};
use crate::support::{Outcome, Sandbox, run};

const ANSWER: &str = "int answer(void) { return 42; }";

/// Prints what the C function gives at compile time.
fn ask(sandbox: &Sandbox, function: &str, flags: &[&str]) -> Outcome {
    sandbox.write(
        "a.dt",
        format!(
            "(import cstdio) (def {function} (fn extern-c int ((a size) (b size) (c size))))
             (def zero (var intern size))
             (def early (var intern int (printf \"%d\" ({function} zero zero zero))))"
        ),
    );
    run(sandbox.dalec_command().args(["check", "a.dt"]).args(flags).env("LIBRARY_PATH", "listed"))
}

#[test]
fn a_name_is_looked_up_as_for_the_linker() {
    let sandbox = Sandbox::new();
    shared_library(&sandbox, "given/libone.so", ANSWER);
    shared_library(&sandbox, "listed/libone.so", "int answer(void) { return 7; }");
    sandbox.write("one", "not the library");
    for name in ["one", "libone.so", ":libone.so"] {
        assert_prints(ask(&sandbox, "answer", &["-a", name, "-L", "given"]), "42");
        assert_prints(ask(&sandbox, "answer", &["-a", name]), "7");
    }
    // A library for another machine is passed over.
    let mut foreign = std::fs::read(sandbox.path("given/libone.so")).expect("the library");
    foreign[18] ^= 1;
    sandbox.write("target/libone.so", foreign);
    assert_prints(ask(&sandbox, "answer", &["-a", "one", "-L", "target", "-L", "given"]), "42");
    ask(&sandbox, "answer", &["-a", "target/libone.so"]).failure().mentions("another machine");
    ask(&sandbox, "answer", &["-a", "two"]).failure().mentions("no `libtwo.so` or `libtwo.a`");
}

#[test]
fn the_systems_libraries_are_found() {
    let sandbox = Sandbox::new();
    for name in ["c", "libc.so", "m", "libm.so", "libm.so.6", "pthread", "gcc_s", "stdc++"] {
        assert_prints(ask(&sandbox, "abs", &["-a", name]), "0");
    }
    ask(&sandbox, "_exit", &["-a", "c"]).failure().mentions("called `exit` with status 0");
}

#[test]
fn linker_scripts_are_followed() {
    let sandbox = Sandbox::new();
    shared_library(&sandbox, "lib/libreal.so.1", ANSWER);
    shared_library(&sandbox, "listed/libextra.so", "int extra(void) { return 5; }");
    sandbox.write(
        "lib/libreal.so",
        "/* INPUT(none) */ OUTPUT_FORMAT(elf64-x86-64)\nGROUP ( \"libreal.so.1\", AS_NEEDED(-lextra) )",
    );
    sandbox.write("libouter.so", "INPUT(lib/libreal.so)");
    assert_prints(ask(&sandbox, "answer", &["-a", "libouter.so"]), "42");
    assert_prints(ask(&sandbox, "extra", &["-a", "real", "-L", "lib"]), "5");

    sandbox
        .dalec(&["-c", "a.dt", "-a", "libouter.so", "-L", "listed", "--depfile", "a.d"])
        .success();
    assert!(sandbox.read("a.d").contains("lib/libreal.so.1"));

    for (script, error) in [
        ("INPUT(libbad.so)", "includes itself"),
        ("INPUT(libnone.so)", "cannot find `libnone.so`, which `libbad.so` names"),
        ("INPUT(lib/libreal.so", "is not a library, an object or a linker script"),
        ("", "is not a library, an object or a linker script"),
    ] {
        sandbox.write("libbad.so", script);
        ask(&sandbox, "answer", &["-a", "libbad.so"]).failure().mentions("a.dt:3:").mentions(error);
    }
}

#[test]
fn archives_and_objects_can_be_called() {
    let sandbox = Sandbox::new();
    sandbox
        .write("one.c", "int base = 40; int two(void); int answer(void) { return base + two(); }");
    sandbox.write("two.c", "int two(void) { return 2; }");
    sandbox.run("cc", &["-c", "one.c", "two.c"]).success();
    sandbox.run("ar", &["rcs", "libone.a", "one.o"]).success();
    assert_prints(ask(&sandbox, "answer", &["-a", "one", "-L", ".", "-a", "two.o"]), "42");
}

#[test]
fn a_librarys_symbols_win_over_the_compilers() {
    let sandbox = Sandbox::new();
    shared_library(
        &sandbox,
        "libmine.so",
        "int crc32(void) { return 42; } int rand(void) { return 43; } int arity(void) { return 44; }
         int outer(void) { return crc32() + rand(); }",
    );
    sandbox.write("first.c", "int first;");
    let link = ["-shared", "first.c", "-o", "libfirst.so", "-Wl,--no-as-needed", "-lz"];
    sandbox.run("cc", &link).success();
    for (function, value) in [("crc32", "42"), ("rand", "43"), ("arity", "44"), ("outer", "85")] {
        assert_prints(ask(&sandbox, function, &["-a", "libfirst.so", "-a", "libmine.so"]), value);
    }
}

#[test]
fn libdale_is_not_needed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.dt",
        "(def exists-type (fn extern-c bool ((mc (p MContext)) (form (p DNode)))))
         (def is-type (macro extern (form) (if (exists-type mc form) (q 0) (q 1))))
         (def main (fn extern-c int (void) (is-type int)))",
    );
    for flags in [["-l", "dale"], ["-a", "dale"], ["-a", "/usr/local/lib/libdale.so"]] {
        sandbox.dalec(&["run", "a.dt", flags[0], flags[1]]).success();
    }
    run(sandbox.dalec_command().arg("a.dt").env("DALE_CC_FLAGS", "-ldale")).success();
    // The object keeps the macro, and with it the call of the service.
    sandbox.dalec(&["-c", "a.dt", "-o", "a.o"]).success();
    sandbox.dalec(&["a.o", "-ldale"]).success();
    sandbox.run("./a.out", &[]).success();
}

#[test]
fn a_users_own_libdale_is_linked() {
    let sandbox = Sandbox::new();
    sandbox.write("answer.c", ANSWER).run("cc", &["-c", "answer.c"]).success();
    sandbox.run("ar", &["rcs", "libdale.a", "answer.o"]).success();
    sandbox.write(
        "a.dt",
        "(def answer (fn extern-c int (void))) (def main (fn extern-c int (void) (answer)))",
    );
    assert_eq!(sandbox.dalec(&["run", "a.dt", "-L.", "-ldale"]).code, Some(42));
}

#[test]
fn every_function_of_introspection_can_be_declared_by_hand() {
    let module = std::fs::read_to_string(crate::support::project_path("runtime/introspection.dt"));
    let module = module.expect("the module's source");
    let public = module.split(";;; For the standard library").next().unwrap_or_default();
    let names = public.lines().filter_map(|line| line.strip_prefix("(def "));
    let mut source = "(import cstdio)".to_owned();
    let mut expected = String::new();
    for name in names {
        source += &format!(
            "(namespace by-hand (def {name} (fn extern-c void ((mc (p MContext))))))
             (namespace by-symbol (def {name} (fn (attr (symbol \"dale.{name}\")) extern void (void))))
             (def compare-{name} (macro intern (void)
               (printf \"{name} %d\\n\" (= (cast (# by-hand.{name}) size) (cast (# by-symbol.{name}) size)))
               (nullptr DNode)))
             (compare-{name})"
        );
        expected += &format!("{name} 1\n");
    }
    assert!(expected.lines().count() >= 36);
    let sandbox = Sandbox::new();
    assert_prints(sandbox.write("a.dt", source).dalec(&["check", "a.dt"]), &expected);
}
