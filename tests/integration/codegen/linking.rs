//! Finding and running the linker.

use std::fs;

use crate::snippets::{exits_with, program};
use crate::support::{Sandbox, clang, run};

const ANSWER: &str = "(def answer (fn extern-c int (void)))";

#[test]
fn c_libraries_are_found_through_awkward_paths() {
    let dir = Sandbox::new();
    dir.write("main.dt", program(ANSWER, "(answer)"));
    dir.write("a $(b); c/answer.c", "int answer(void) { return VALUE; }");
    dir.run("cc", &["-DVALUE=42", "-c", "a $(b); c/answer.c", "-o", "answer.o"]).success();
    dir.run("ar", &["rc", "a $(b); c/libanswer.a", "answer.o"]).success();

    dir.dalec(&["main.dt", "-L", "a $(b); c", "-lanswer", "-o", "@one"]).success();
    exits_with(dir.run("./@one", &[]), 42);
    let with_flags = |flags| run(dir.dalec_command().env("DALE_CC_FLAGS", flags).arg("main.dt"));
    with_flags("-DVALUE=7 'a $(b); c/answer.c'").success();
    exits_with(dir.run("./a.out", &[]), 7);
    with_flags("'open").failure().mentions("DALE_CC_FLAGS");
    dir.dalec(&["main.dt", "-lnowhere"]).failure().mentions("-lnowhere");
}

#[test]
fn libm_is_linked_only_when_used() {
    let dir = Sandbox::new();
    let cube_root = "(def cbrt (fn extern-c double ((x double)))) (def x (var intern double 30.0))";
    dir.write("with.dt", program(cube_root, "(cast (cbrt x) int)"));
    dir.write("without.dt", program("", "3"));
    let needs_libm = |source, flags: &[&str]| {
        run(dir.dalec_command().arg(source).args(flags)).success();
        exits_with(dir.run("./a.out", &[]), 3);
        dir.run("readelf", &["--dynamic", "a.out"]).success().stdout.contains("libm.so")
    };
    assert!(needs_libm("with.dt", &[]));
    assert!(!needs_libm("without.dt", &[]));
    assert!(!needs_libm("with.dt", &["--static"]));
}

#[test]
fn the_linker_may_be_a_c_compiler_or_a_linker() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "3"));
    let is_by_lld = |linker| {
        dir.dalec(&["main.dt", "--linker", linker]).success();
        exits_with(dir.run("./a.out", &[]), 3);
        dir.read("a.out").contains("Linker: ")
    };
    assert!(is_by_lld("lld"));
    assert!(!is_by_lld("ld.bfd"));
    assert!(!is_by_lld(clang()));
    dir.dalec(&["main.dt", "--linker", "absent-cc"]).failure().mentions("`absent-cc`");
}

#[test]
fn a_stale_remembered_command_does_no_harm() {
    let dir = Sandbox::new();
    dir.write("main.dt", "(def main (fn extern-c int (void) 3))");
    let build = || {
        run(dir.dalec_command().env("DALEC_CACHE", "cache").args(["--no-drt", "main.dt"]))
            .success();
        exits_with(dir.run("./a.out", &[]), 3);
    };
    build();
    let listing = dir.run("find", &["cache", "-name", "link-*"]).success().stdout;
    let remembered = dir.path(listing.trim());
    let mut bytes = fs::read(&remembered).unwrap();
    let start_file = bytes.windows(6).position(|window| window == b"crti.o").unwrap();
    bytes[start_file] = b'x';
    let checksum = xxhash_rust::xxh3::xxh3_64(&bytes[8..]);
    bytes[..8].copy_from_slice(&checksum.to_le_bytes());
    fs::write(&remembered, bytes).unwrap();
    build();
    assert!(!remembered.exists());
}

#[test]
fn an_undefined_symbol_is_reported_at_its_declaration() {
    let dir = Sandbox::new();
    let declarations =
        format!("{ANSWER}\n(namespace deep (def thought (fn extern int ((n int)))))");
    dir.write("main.dt", program(&declarations, "(deep.thought (answer))"));
    for linker in [&[][..], &["--linker", "lld"]] {
        run(dir.dalec_command().arg("main.dt").args(linker))
            .failure()
            .mentions("main.dt:1:")
            .mentions("`answer`")
            .mentions("`deep.thought`");
    }
}

#[test]
fn a_missing_linker_or_c_library_names_its_package() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "0")).write("empty/nothing", "");
    let without_tools = |flags: &[&str]| {
        run(dir.dalec_command().env("PATH", dir.path("empty")).arg("main.dt").args(flags)).failure()
    };
    without_tools(&[]).mentions("install gcc");
    without_tools(&["--target=riscv64-linux-gnu"]).mentions("gcc-riscv64-linux-gnu");
    let without_libc =
        |target| dir.dalec(&["main.dt", target, "--linker", clang(), "--sysroot=empty"]).failure();
    without_libc("--target=arm-linux-gnueabihf").mentions("libc6-dev-armhf-cross");
    without_libc("--target=wasm32-wasip1").mentions("wasi-libc");
    without_libc("--target=arm64-apple-darwin").mentions("macOS SDK");
}

#[test]
fn bitcode_is_linked_in_and_bad_bitcode_is_refused() {
    let dir = Sandbox::new();
    dir.write("main.dt", program(ANSWER, "(answer)"));
    dir.write("answer.dt", "(def answer (fn extern-c int (void) 42))").write("bad.bc", "BC text");
    dir.dalec(&["-s", "bc", "answer.dt", "-o", "answer.bc"]).success();
    for level in ["-O0", "-O4"] {
        dir.dalec(&[level, "main.dt", "-b", "answer.bc"]).success();
        exits_with(dir.run("./a.out", &[]), 42);
    }
    dir.dalec(&["main.dt", "-b", "bad.bc"]).failure().mentions("bad.bc");
    dir.dalec(&["main.dt", "answer.dt", "-b", "answer.bc"]).failure().mentions("answer");
}
