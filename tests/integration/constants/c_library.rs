//! Macros and initialisers that call the C library, compiled for every target.

use crate::support::{Outcome, Sandbox, project_path, run};

/// A target for each way in which C libraries differ. The rest are bare metal, like the last two.
const TARGETS: [&str; 11] = [
    "x86_64-linux-gnu",
    "aarch64-linux-gnu",
    "riscv64-linux-gnu",
    "i686-linux-gnu",
    "arm-linux-gnueabihf",
    "wasm32-wasip1",
    "x86_64-pc-windows-gnu",
    "x86_64-apple-darwin",
    "arm64-apple-darwin",
    "aarch64-none-elf",
    "thumbv7m-none-eabi",
];

/// Its macros print as they run, and each line is in a `;=>` comment.
fn prints_the_same_for_every_target(name: &str) {
    let path = project_path(&format!("tests/integration/constants/macros/{name}.dt"));
    let source = std::fs::read_to_string(&path).expect("a readable program");
    let lines = source.lines().filter_map(|line| Some(line.split_once(";=> ")?.1));
    let expected: Vec<&str> = lines.collect();
    assert!(!expected.is_empty());
    let sandbox = Sandbox::new();
    for target in TARGETS {
        let mut command = sandbox.dalec_command();
        command.arg("check").arg(&path).args(["--target", target]);
        let outcome = run(command.env("TZ", "EST5").env("LC_ALL", "C")).success();
        assert_eq!(outcome.stdout.lines().collect::<Vec<_>>(), expected, "{target}");
    }
}

#[test]
fn error_numbers() {
    prints_the_same_for_every_target("errors");
}

#[test]
fn dates_and_clocks() {
    prints_the_same_for_every_target("time");
}

#[test]
fn longs_streams_and_locales() {
    prints_the_same_for_every_target("files");
}

#[test]
fn signals_jumps_and_limits() {
    prints_the_same_for_every_target("process");
}

#[test]
fn threads_and_locks() {
    prints_the_same_for_every_target("threads");
}

#[test]
fn what_is_written_describes_the_target() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "shared.dt",
        "(module shared) (import cstdio) (import cerrno)
(def failure (fn extern int (void) (fopen \"no-such-file\" \"r\") (errno)))",
    );
    sandbox.write(
        "a.dt",
        "(import macros) (import shared) (import ctime)
(def writes (macro intern (void) (std.macros.mnfv mc (failure))))
(def written (var extern-c int (writes)))
(def computed (var extern-c int (failure)))
(def epoch (fn intern int (void)
  (def date (var auto tm ((year 70) (mday 2))))
  (cast (@: (mktime (# date)) value) int)))
(def moment (var extern-c int (epoch)))
(def run-time (fn extern-c int (void) (failure)))",
    );
    // The second of each pair finds the module in the cache.
    for (target, number) in [("wasm32-wasip1", 44), ("x86_64-pc-windows-gnu", 2)] {
        for _ in 0..2 {
            let arguments = ["-s", "ir", "a.dt", "-o", "-", "--target", target];
            let ir =
                run(sandbox.dalec_command().args(arguments).env("TZ", "UTC0")).success().stdout;
            for (name, value) in [("written", number), ("computed", number), ("moment", 86400)] {
                assert!(ir.contains(&format!("@{name} = global i32 {value},")), "{target}: {ir}");
            }
            assert!(!ir.contains("stand"), "{target}: {ir}");
        }
    }
}

#[test]
fn an_initialiser_may_not_keep_an_object_of_the_hosts() {
    let source = "(import pthread)
(def new-mutex (fn intern pthread_mutex_t ((type int))
  (def mutex (var auto pthread_mutex_t))
  (def attributes (var auto pthread_mutexattr_t))
  (pthread_mutexattr_init (# attributes))
  (pthread_mutexattr_settype (# attributes) type)
  (pthread_mutex_init (# mutex) (# attributes))
  mutex))
(def mutex (var extern pthread_mutex_t (new-mutex (PTHREAD_MUTEX_RECURSIVE))))";
    check(source, "riscv64-linux-gnu").success();
    for target in ["i686-linux-gnu", "arm64-apple-darwin", "x86_64-pc-windows-gnu"] {
        check(source, target).failure().mentions("depends on the layout of pthread_mutex_t");
    }
}

#[test]
fn what_the_target_lacks_is_for_macros_only() {
    let check = |form: &str| {
        check(&format!("(import macros) (import cstdlib) (import csignal) {form}"), "wasm32-wasip1")
    };
    for form in [
        "(def f (fn extern int (void) (system \"true\")))",
        "(def x (var extern int (SIGINT)))",
        "(def m (macro intern (void) (q (system \"true\")))) (def f (fn extern int (void) (m)))",
    ] {
        check(form).failure().mentions("is not available on this target");
    }
    check("(def f (fn (attr cto) intern int (void) (SIGINT))) (def x (var extern int (f)))")
        .failure()
        .mentions("depends on a constant of the C library");
    let asks = "(def m (macro intern (void)
  (printf \"%d\" (cast (has-errors mc (q (system \"true\"))) int))
  (q (do))))
(m)";
    assert_eq!(check(asks).success().stdout, "1");
    check("(def system (fn extern-c bool (void) true)) (def raise (var extern-c int 1))").success();
}

#[test]
fn a_stand_in_has_the_type_of_its_function() {
    let source = "(def sensor (fn extern-c int (void)))
(def fake (fn (attr (stands-for sensor)) intern TYPE (void) 7))
(def reading (var extern int (sensor)))";
    check(&source.replace("TYPE", "int"), "thumbv7m-none-eabi").success();
    check(&source.replace("TYPE", "int64"), "thumbv7m-none-eabi")
        .failure()
        .mentions("the type of the function that this stands for");
}

fn check(source: &str, target: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", source);
    sandbox.dalec(&["check", "a.dt", "--target", target])
}
