//! Code that runs in the compiler: its limits, its libraries, and other targets.
//! Plain crashes are in `tests/language/macros/misbehaving.dt`.

use crate::support::{Outcome, Sandbox, project_path, run};

const MAIN: &str = "(def main (fn extern-c int (void) 0))";

#[test]
fn crashes_are_contained_under_a_cap_on_memory() {
    for file in ["macros/misbehaving.dt", "variables/misbehaving-initialisers.dt"] {
        let path = project_path("tests/language").join(file);
        let source = std::fs::read_to_string(path).expect("a test program");
        let outcome = check(&source, &[]).failure();
        assert_eq!(errors(&outcome).len(), source.matches(";! ").count(), "{outcome}");
    }
}

#[test]
fn a_stack_overflow_is_an_error() {
    let source = "(import macros)
(def dig (fn intern int ((n int)) (+ 1 (dig n))))
(def ask (fn (attr cto) intern int ((mc (p MContext)))
  (def big (var auto (array-of 100000 char))) (type-to-string mc (q int) big) (+ 1 (ask mc))))
(def digs (macro intern (void) (std.macros.mnfv mc (dig 0))))
(def asks (macro intern (void) (std.macros.mnfv mc (ask mc))))
(digs)
(asks)
(def x (var intern int (dig 0)))";
    assert_eq!(
        errors(&check(source, &[]).failure()),
        [
            "a.dt:7:1: error: macro `digs` overflowed the stack",
            "a.dt:8:1: error: macro `asks` overflowed the stack",
            "a.dt:9:24: error: the initialiser overflowed the stack",
        ]
    );
}

#[test]
fn code_that_never_ends_is_stopped() {
    let source = "(import macros) (import unistd)
(def spin (fn intern int (void) (label top) (goto top) 0))
(def spins (macro intern (void) (spin) (q 0)))
(def asks (macro intern (void) (while true (exists-type mc (q int))) (q 0)))
(def sleeps (macro intern (void) (sleep 1000) (q 0)))
(spins)
(asks)
(sleeps)
(def x (var intern int (spin)))
(spins)";
    let outcome = check(source, &["--macro-timeout", "0.2"]).failure().mentions("--macro-timeout");
    let late = |place: &str, subject: &str| {
        format!("a.dt:{place}: error: {subject} ran past the timeout of 0.2 s")
    };
    assert_eq!(
        errors(&outcome),
        [
            late("6:1", "macro `spins`"),
            late("7:1", "macro `asks`"),
            late("8:1", "macro `sleeps`"),
            late("9:24", "the initialiser"),
            late("10:1", "macro `spins`"),
        ]
    );
}

#[test]
fn code_that_stays_inside_the_c_library_is_stopped() {
    // The first is nearly always in `malloc`, perhaps holding its lock. The second never returns.
    for body in ["(while true (free (malloc 100000)))", "(lock (# mutex)) (lock (# mutex))"] {
        let source = format!(
            "(import stdlib) (import cstdlib) (def mutex (var intern (array-of 16 int64)))
(def lock (fn (attr (symbol \"pthread_mutex_lock\")) extern-c int ((m (p (array-of 16 int64))))))
(def stuck (macro intern (void) {body} (q 0)))
(stuck)"
        );
        let outcome = check(&source, &["--macro-timeout", "0.2"]).failure();
        outcome.mentions("a.dt:4:1: error: macro `stuck` ran past the timeout");
    }
}

#[test]
fn a_timeout_of_zero_is_none() {
    let source = "(def usleep (fn extern-c int ((microseconds uint))))
(def x (var intern int (usleep 200000)))";
    check(&format!("{source} {MAIN}"), &["--macro-timeout", "0"]).success();
}

#[test]
fn shared_lists_cannot_make_a_form_of_any_size() {
    let source = "(import macros) (import stdlib)
(def doubling (macro intern (form)
  (for (i int 0) (< i 64) (incv i)
    (let ((twin \\ (std.macros.make-node mc)))
      (setf twin (@ form))
      (setv form (std.macros.link-nodes-list mc 2 form twin))))
  form))
(doubling x)";
    check(source, &[])
        .failure()
        .mentions("a.dt:8:1: error: macro `doubling` returned a form of more");
}

#[test]
fn a_crash_in_a_macros_thread_is_not_a_signal() {
    let source = "(import macros)
(def Body (macro intern (void) (q (p (fn (p void) ((argument (p void))))))))
(def pthread_create (fn extern-c int ((id (p size)) (how (p void)) (body (Body)) (x (p void)))))
(def pthread_join (fn extern-c int ((id size) (result (p void)))))
(def crash (fn intern (p void) ((argument (p void))) (@ (cast argument (p (p void))))))
(def spawns (macro intern (void)
  (def id (var auto size))
  (pthread_create (# id) (nullptr void) (# crash) (nullptr void))
  (pthread_join id (nullptr void))
  (q 0)))
(spawns)";
    check(source, &[]).failure().mentions("a thread started by compile-time code crashed");
}

#[test]
fn macros_call_into_libraries() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "lib.c",
        "#include <stdlib.h>\nint base = 40;\nint add(int n) { if (!n) exit(0); return base + n; }",
    );
    sandbox.run("cc", &["-shared", "-fPIC", "lib.c", "-o", "libadd.so"]).success();
    let source = |argument: u32| {
        format!(
            "(import macros) (def add (fn extern-c int ((n int)))) (def base (var extern-c int))
(def sum (macro intern (void) (std.macros.mnfv mc (+ base (add {argument})))))
(def main (fn extern-c int (void) (sum)))"
        )
    };
    sandbox.write("a.dt", source(2)).write("exits.dt", source(0));
    assert_eq!(sandbox.dalec(&["run", "-a", "libadd.so", "a.dt"]).code, Some(82));
    sandbox.dalec(&["check", "a.dt"]).failure().mentions("`base`, which is not defined");
    sandbox.dalec(&["check", "-a", "none.so", "a.dt"]).failure().mentions("library `none.so`");
    let exit = sandbox.dalec(&["check", "-a", "libadd.so", "exits.dt"]).failure();
    exit.mentions("exits.dt:3:35: error: macro `sum` called `exit`");
}

#[test]
fn a_module_may_call_what_its_importer_defines() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "hooks.dt",
        "(module hooks) (import macros)
(def hook (fn extern int ((n int)))) (def offset (var extern int))
(def hooked (macro extern (void) (std.macros.mnfv mc (+ offset (hook 20)))))",
    );
    sandbox.write(
        "a.dt",
        "(import hooks)
(def hook (fn extern int ((n int)) (* n 2))) (def offset (var extern int 2))
(def main (fn extern-c int (void) (hooked)))",
    );
    let outcome = sandbox.dalec(&["run", "a.dt"]);
    assert_eq!(outcome.code, Some(42), "{outcome}");
}

#[test]
fn what_macros_print_comes_in_order_on_every_target() {
    let source = "(import cstdio) (import cerrno)
(def says (macro intern (x) (fprintf stdout \"%s \" (@:@ x token-str)) (setv (errno) 0) (nullptr DNode)))
(says one) (says two)";
    for target in ["x86_64-pc-windows-gnu", "arm64-apple-darwin", "wasm32-wasip1"] {
        let outcome = check(source, &["--target", target]).success();
        assert_eq!(outcome.stdout, "one two ", "{target}");
    }
}

#[test]
fn an_initialiser_may_not_depend_on_how_the_host_differs() {
    let source = "(def Link (struct intern ((next (p Link)) (value int))))
(def pointer-size (fn intern int (void) (cast (sizeof (p void)) int)))
(def int-size (fn intern int (void) (cast (sizeof int) int)))
(def offset (fn intern int (void) (cast (offsetof Link value) int)))
(def mix (fn intern int ((n size)) (cast (% (* n n) (cast 1000 size)) int)))
(def widen (fn intern int ((n int)) (cast (cast n char) int)))
(def unless-asked (fn intern int ((asked bool)) (if asked (pointer-size) 0)))
(def a (var intern int (pointer-size)))
(def b (var intern int (offset)))
(def c (var intern int (mix (cast 100001 size))))
(def e (var intern int (widen 200)))
(def fine (var intern (array-of 4 int)
  (array (int-size) (mix (cast 100 size)) (widen 100) (unless-asked false))))";
    check(source, &[]).success();
    let outcome = check(source, &["--target", "arm-linux-gnueabihf"]).failure();
    let facts: Vec<_> = errors(&outcome)
        .into_iter()
        .filter_map(|error| Some(error.split_once("depends on ")?.1.split_once(", which")?.0))
        .collect();
    let mut expected = vec!["the size of (p void)", "the layout of Link", "the width of size"];
    expected.extend(cfg!(target_arch = "x86_64").then_some("the sign of char"));
    assert_eq!((errors(&outcome).len(), facts), (expected.len(), expected), "{outcome}");
}

fn check(source: &str, flags: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", source);
    run(sandbox.capped_dalec_command().args(["check", "a.dt"]).args(flags))
}

/// The first line of each error.
fn errors(outcome: &Outcome) -> Vec<&str> {
    outcome
        .stderr
        .lines()
        .filter(|line| line.starts_with("a.dt:") && line.contains(": error: "))
        .collect()
}
