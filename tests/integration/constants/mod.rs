//! What is computed during compilation has the bits that run time gives, on every target.

mod c_library;
mod differential;

use crate::support::{Outcome, Sandbox, clang, run};

#[test]
fn the_hint_for_a_large_literal_compiles() {
    let cases = [
        ("5000000000", "int64"),
        ("-9223372036854775808", "int64"),
        ("9223372036854775808", "uint64"),
        ("-9223372036854775809", "int128"),
        ("0x100000000000000000000000", "int128"),
        ("340282366920938463463374607431768211455", "uint128"),
        ("1.0e100", "double"),
        ("-1.0e400", "long-double"),
    ];
    for (literal, wider) in cases {
        let suggestion = format!("(cast {literal} {wider})");
        check_value(literal, "x86_64-linux-gnu").failure().mentions(&suggestion);
        check_value(&suggestion, "x86_64-linux-gnu").success();
    }
}

#[test]
fn a_literal_that_no_type_holds_gets_no_hint() {
    for literal in ["1.0e400", "-200000000000000000000000000000000000000"] {
        let outcome = check_value(literal, "arm-linux-gnueabihf").failure();
        assert!(!outcome.mentions("no wider type holds it").stderr.contains("(cast"));
    }
}

#[test]
fn long_double_globals_are_those_of_clang() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", "long double folded = 1.0L / 3, computed = 0.1L / 3, tiny = 4.0e-320L;");
    sandbox.write(
        "a.dt",
        "(def third (fn extern-c long-double ((x long-double)) (/ x (cast 3 long-double))))
(def folded (var extern-c long-double (/ (cast 1 long-double) (cast 3 long-double))))
(def computed (var extern-c long-double (third 0.1)))
(def tiny (var extern-c long-double 4.0e-320))",
    );
    let values = |ir: &str| {
        let value = |name| {
            let line = ir.lines().find(|line| line.starts_with(name))?;
            Some(line.split_once(" global ")?.1.split_once(',')?.0.to_owned())
        };
        ["@folded ", "@computed ", "@tiny "].map(|name| value(name).expect("a global"))
    };
    let targets = [
        "aarch64-linux-gnu",
        "arm64-apple-darwin",
        "i686-linux-gnu",
        "riscv32-none-elf",
        "thumbv7m-none-eabi",
        "wasm32-wasip1",
        "x86_64-pc-windows-gnu",
    ];
    for target in targets {
        let flag = format!("--target={target}");
        let ours = sandbox.dalec(&[&flag, "-s", "ir", "a.dt", "-o", "-"]).success();
        let theirs = sandbox.run(clang(), &[&flag, "-S", "-emit-llvm", "a.c", "-o", "-"]).success();
        assert_eq!(values(&ours.stdout), values(&theirs.stdout), "{target}");
    }
}

#[test]
fn a_library_of_the_host_gets_its_own_long_double() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "host.c",
        "long double scale(int n, long double x) { return n * x; }
void clear(long double *x) { *x = 0; }",
    );
    sandbox.run(clang(), &["-shared", "-fPIC", "host.c", "-o", "libhost.so"]).success();
    let check = |target, form: &str| {
        let source = format!(
            "(import macros)
(def scale (fn extern-c long-double ((n int) (x long-double))))
(def clear (fn extern-c void ((x (p long-double)))))
(def shows (macro intern (void)
  (printf \"%Lg %Lg\" (scale 3 1.5) (funcall (# scale) 2 0.25))
  (q (do))))
(def clears (macro intern (void) (def x (var auto long-double 1)) (clear (# x)) (q (do))))
{form}"
        );
        sandbox.write("a.dt", source);
        run(sandbox.dalec_command().args([
            "check",
            "a.dt",
            "-a",
            "./libhost.so",
            "--target",
            target,
        ]))
    };
    let quad = cfg!(target_arch = "x86_64").then_some("aarch64-linux-gnu");
    for target in quad.into_iter().chain(["arm-linux-gnueabihf"]) {
        assert_eq!(check(target, "(shows)").success().stdout, "4.5 0.5");
        check(target, "(clears)").failure().mentions("depends on the format of long-double");
        check(target, "(def x (var intern long-double (scale 3 1.5)))")
            .failure()
            .mentions("depends on the precision of long-double");
    }
}

fn check_value(value: &str, target: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("a.dt", format!("(def x (var extern \\ {value}))"));
    sandbox.dalec(&["check", "a.dt", "--target", target])
}
