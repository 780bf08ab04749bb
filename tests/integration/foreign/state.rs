//! The working folder, the environment, descriptors, limits and the locale.

use std::os::unix::fs::PermissionsExt;

use super::{MAIN, PRELUDE, assert_prints, program, run_program, shared_library, step};
use crate::support::{Sandbox, run};

#[test]
fn the_working_folder_is_the_macros_own() {
    let sandbox = Sandbox::new();
    sandbox.write("assets/data", "").write("part.dt", "(def two (var intern int 2))");
    sandbox.write(
        "near.dt",
        "(module near) (import unistd) (def seen (var extern int (access \"part.dt\" 0)))",
    );
    program(
        &sandbox,
        &[
            &step("enter", "(chdir \"assets\") (exists-type mc (q int))"),
            "(include \"part.dt\") (import near)",
            "(def found (var intern int (access \"data\" 0)))",
            "(def main (fn extern-c int (void)
               (printf \"%d %d %d %d\\n\" two seen found (access \"part.dt\" 0)) 0))",
        ],
    );
    let mut command = sandbox.dalec_command();
    command.args(["a.dt", "-o", "out", "--depfile", "out.d"]).env("DALEC_CACHE", "cache");
    run(&mut command).success();
    assert_prints(sandbox.run("./out", &[]), "2 0 0 0\n");
    assert!(sandbox.read("out.d").contains(" part.dt"));
    assert_eq!(sandbox.run("ls", &["assets"]).stdout, "data\n");
    assert_prints(sandbox.dalec(&["run", "a.dt"]), "2 0 0 0\n");
}

#[test]
fn the_environment_is_the_macros_own() {
    let show = "(puts (if (null (getenv \"MINE\")) \"unset\" \"set\"))";
    let outcome = run_program(&[
        &step("cut", "(strcpy (cast (getenv \"PATH\") (p char)) \"\")"),
        &step("clear", "(clearenv)"),
        &step(
            "set",
            "(setenv \"MINE\" \"1\" 1) (setenv \"TMPDIR\" \"/none\" 1)
             (setenv \"PATH\" \"/none\" 1) (setenv \"DALE_CC_FLAGS\" \"-lnone\" 1)",
        ),
        "(import vector)",
        &step("look", &format!("{show} (system \"echo $MINE\")"))
            .replace("(system", "(fflush stdout) (system"),
        &format!("(def main (fn extern-c int (void) {show} (system \"ls >/dev/null\")))"),
    ]);
    assert_prints(outcome, "set\n1\nunset\n");
}

#[test]
fn each_module_starts_with_the_compilers_state() {
    let sandbox = Sandbox::new();
    let (set, show) = (
        |name| step("set", &format!("(setenv \"{name}\" \"1\" 1)")),
        step("show", "(system \"echo \\\"[$OUTER,$INNER]\\\"\")"),
    );
    let module = format!("(module inner) {PRELUDE} {} {show}", set("INNER"));
    sandbox.write("inner.dt", module);
    program(&sandbox, &[&set("OUTER"), "(import inner)", &show, MAIN]);
    assert_prints(sandbox.dalec(&["check", "a.dt"]), "[,1]\n[1,]\n");
}

#[test]
fn the_umask_and_limits_are_the_macros_own() {
    let sandbox = Sandbox::new();
    sandbox.write("part.dt", MAIN);
    program(
        &sandbox,
        &[
            "(def getrlimit (fn extern-c int ((resource int) (limit (p int64)))))
             (def setrlimit (fn extern-c int ((resource int) (limit (p int64)))))
             (def lower (fn intern int ((resource int) (soft int))
               (def limit (var auto (array-of 2 int64)))
               (getrlimit resource limit) (setf ($ limit 0) (cast soft int64))
               (setrlimit resource limit)))",
            // The size of a file, and the number of descriptors.
            &step("restrict", "(umask 511) (lower 1 100) (lower 7 3)"),
            &step("look", "(printf \"%o %d\\n\" (umask 511) (dup 1))"),
            "(include \"part.dt\")",
        ],
    );
    assert_prints(sandbox.dalec(&["a.dt", "-o", "out"]), "777 -1\n");
    let mode = sandbox.path("out").metadata().expect("the output").permissions().mode();
    assert_eq!(mode & 0o700, 0o700);
    sandbox.run("./out", &[]).success();
}

#[test]
fn the_standard_descriptors_are_the_macros_own() {
    let sandbox = Sandbox::new();
    let hello = "(def main (fn extern-c int (void) (puts \"program\") 0))";
    let redirect = step("redirect", "(freopen \"log\" \"w\" stdout) (dup2 1 2) (printf \"a\")");
    let write =
        step("more", "(printf \"b\") (type-of mc (q (and true true)) false) (printf \"c\")");
    program(&sandbox, &[&redirect, &write, hello]);
    assert_prints(sandbox.dalec(&["run", "a.dt"]), "program\n");
    assert_eq!(sandbox.read("log"), "abc");

    for closing in [
        "(fclose stdout) (fclose stderr) (fclose stdin)",
        "(for (i int 0) (< i 1024) (incv i) (close i))",
        "(closefrom 0)",
        "(for (i int 1) (< i 100) (incv i) (dup2 0 i))",
    ] {
        let declaration = "(def closefrom (fn extern-c void ((first int))))";
        program(&sandbox, &[declaration, &step("shut", closing), hello]);
        assert_prints(sandbox.dalec(&["run", "a.dt"]), "program\n");
        program(&sandbox, &[declaration, &step("shut", closing), "(nonesuch)"]);
        sandbox.dalec(&["check", "a.dt"]).failure().mentions("a.dt:4:2: error:");
    }
}

#[test]
fn the_program_inherits_no_descriptor_of_a_macros() {
    let lister = "(def main (fn extern-c int (void) (system \"ls /proc/self/fd\")))";
    let plain = run_program(&[lister]).success().stdout;
    let opener = step("leak", "(fopen \"a.dt\" \"r\") (dup 1) (chdir \"/\")");
    assert_prints(run_program(&[&opener, lister]), &plain);
}

#[test]
fn floating_point_traps_do_not_reach_the_compiler() {
    let outcome = run_program(&[
        "(def feenableexcept (fn extern-c int ((exceptions int))))",
        &step("trap", "(feenableexcept 63)"),
        "(def third (var intern double (/ (cast 1 double) (cast 3 double))))
         (def main (fn extern-c int (void) (printf \"%a %a\\n\" third (cast 0.1 double)) 0))",
    ]);
    assert_prints(outcome, "0x1.5555555555555p-2 0x1.99999ap-4\n");
}

#[test]
fn the_locale_changes_no_literal() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "comma",
        "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n",
    );
    // It warns of the missing categories, and so its status is not 0.
    sandbox.write("locales/empty", "").run("localedef", &["-c", "-i", "./comma", "locales/comma"]);
    program(
        &sandbox,
        &[
            "(import clocale)",
            &step("switch", "(setlocale (std.libc.LC_NUMERIC) \"comma\")"),
            "(def doubled (macro intern (form)
               (def value (var auto double))
               (eval-expression mc (q double) form (cast (# value) (p void)))
               (printf \"%.2f\\n\" value)
               (std.macros.mnfv mc (+ value value))))
             (def x (var intern double (doubled 1.25)))
             (def main (fn extern-c int (void) (printf \"%.2f\\n\" x) 0))",
        ],
    );
    let mut command = sandbox.dalec_command();
    command.args(["run", "a.dt"]).env("LOCPATH", sandbox.path("locales"));
    assert_prints(run(&mut command), "1,25\n2.50\n");
}

#[test]
fn a_library_is_isolated_however_it_is_reached() {
    let sandbox = Sandbox::new();
    shared_library(
        &sandbox,
        "libwild.so",
        "#include <stdlib.h>\n#include <unistd.h>
         static void spoil(void) { _exit(9); }
         __attribute__((constructor)) static void load(void) {
           chdir(\"/\"); setenv(\"PATH\", \"/none\", 1); atexit(spoil);
         }
         static int shut(void) { return close(1); }
         int (*action)(void) = shut;",
    );
    shared_library(&sandbox, "libnext.so", "int next;");
    sandbox.write("part.dt", "(def main (fn extern-c int (void) (puts \"program\") 0))");
    program(
        &sandbox,
        &[
            "(def action (var extern-c (p (fn int (void)))))",
            &step("look", "(puts (getenv \"PATH\")) (fflush stdout) (funcall action)"),
            "(include \"part.dt\")",
        ],
    );
    let flags = ["a.dt", "-a", "libwild.so", "-a", "libnext.so"];
    assert_prints(sandbox.dalec(&[&["run"], &flags[..]].concat()), "/none\nprogram\n");
    sandbox.dalec(&flags).success();
}

#[test]
fn handlers_for_the_end_of_the_process_or_thread_never_run() {
    let sandbox = Sandbox::new();
    program(
        &sandbox,
        &[
            "(def at_quick_exit (fn extern-c int ((handler (p (fn void (void)))))))
             (def pthread_key_create (fn extern-c int ((key (p int)) (end (p (fn void (void)))))))
             (def pthread_setspecific (fn extern-c int ((key int) (value (p int)))))
             (def spoil (fn intern void (void) (abort))) (def key (var intern int))",
            &step(
                "register",
                "(atexit (# spoil)) (at_quick_exit (# spoil))
                 (pthread_key_create (# key) (# spoil)) (pthread_setspecific key (# key))",
            ),
        ],
    );
    sandbox.dalec(&["check", "a.dt"]).success();
}

#[test]
fn harmless_macros_make_no_system_calls() {
    let sandbox = Sandbox::new();
    let count = |calls: usize| {
        program(
            &sandbox,
            &[
                &step("first", "(umask (umask 0))"),
                "(def often (macro intern (void) (free (malloc (strlen \"ab\"))) (getenv \"A\")
                   (exists-type mc (q int)) (nullptr DNode)))",
                &"(often) ".repeat(calls),
            ],
        );
        let dalec = env!("CARGO_BIN_EXE_dalec");
        let skipped = "trace=!clock_nanosleep,%memory";
        sandbox.dalec(&["check", "a.dt"]).success();
        sandbox
            .run("strace", &["-f", "-e", skipped, "-o", "trace", dalec, "check", "a.dt"])
            .success();
        sandbox.read("trace").lines().count()
    };
    let (few, many) = (count(1), count(2000));
    assert!(many < few + 200, "{few} system calls grew to {many}");
}
