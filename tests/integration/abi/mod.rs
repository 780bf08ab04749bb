//! The C ABI, against clang, on signatures drawn from a seed. `DALEC_TEST_SEED` picks another.

mod c_twin;
mod dale_twin;
mod lowered;
mod model;

use self::lowered::Lowered;
use self::model::{Class, Model};
use crate::support::{CrossTarget, Sandbox, clang, cross_targets, run};

#[test]
fn calls_between_dale_and_c_work_on_the_host() {
    exchange_values(None);
}

#[test]
fn calls_between_the_baseline_back_ends_code_and_c_work() {
    let dir = exchange(&Model::without(&[Class::Wide, Class::LongDouble], seed(), 500), None);
    dir.dalec(&["-c", "main.dt", "-o", "main.o"]).success();
    assert_eq!(dir.is_baseline_object("main.o"), cfg!(target_arch = "x86_64"));
}

#[test]
fn calls_between_dale_and_c_work_on_foreign_targets() {
    cross_targets().iter().for_each(|target| exchange_values(Some(target)));
}

#[test]
fn windows_and_darwin_match_clang() {
    compare("x86_64-pc-windows-gnu", 64, &[]);
    compare("x86_64-apple-darwin", 64, &[]);
    compare("arm64-apple-darwin", 64, &[]);
}

#[test]
fn bare_metal_matches_clang() {
    compare("thumbv7em-none-eabi", 32, &[]);
    compare("thumbv7em-none-eabihf", 32, &[]);
    compare("aarch64-none-elf", 64, &[]);
    compare("riscv64-none-elf", 64, &["-march=rv64imac", "-mabi=lp64"]);
    compare("riscv32-none-elf", 32, &["-march=rv32imac", "-mabi=ilp32"]);
}

fn exchange_values(target: Option<&CrossTarget>) {
    const SIGNATURES: usize = 500;
    let is_narrow = target.map_or(usize::BITS == 32, |target| target.words.contains(&"ptr32"));
    exchange(&Model::generate(seed(), SIGNATURES, if is_narrow { 32 } else { 64 }), target);
}

/// Runs a program in which Dale calls C and C calls Dale with every signature.
fn exchange(model: &Model, target: Option<&CrossTarget>) -> Sandbox {
    let values: usize = (model.signatures.iter())
        .map(|signature| signature.arguments().count() + usize::from(signature.result.is_some()))
        .sum();
    let dir = Sandbox::new();
    dir.write("peer.c", c_twin::peer(model)).write("main.dt", dale_twin::program(model));
    let choice = target.map(|target| format!("--target={}", target.triple));

    // Optimised C relies on the extension of narrow integers.
    let flags = ["-O1", "-w", "-ffreestanding", "-fno-strict-aliasing", "-fPIE", "-c", "peer.c"];
    run(dir.command(clang()).args(&choice).args(flags)).success();
    for level in ["-O0", "-O2"] {
        run(dir.dalec_command().args(&choice).args([level, "main.dt", "peer.o", "-o", "main"]))
            .success();
        let outcome = dir.run_on(target, "./main").success();
        assert_eq!(outcome.stdout, format!("checked {}\n", 2 * values), "{choice:?} at {level}");
    }
    dir
}

/// Compares the calls and layouts in dalec's IR with those in clang's.
fn compare(triple: &str, pointer_bits: u32, clang_flags: &[&str]) {
    const SIGNATURES: usize = 300;
    let model = Model::generate(seed(), SIGNATURES, pointer_bits);
    let dir = Sandbox::new();
    dir.write("twin.c", c_twin::calls_and_layouts(&model));
    dir.write("twin.dt", dale_twin::calls_and_layouts(&model));
    let choice = format!("--target={triple}");
    let flags = [&choice, "-w", "-ffreestanding", "-S", "-emit-llvm", "twin.c", "-o", "-"];
    let theirs = run(dir.command(clang()).args(flags).args(clang_flags)).success().stdout;
    let ours = dir.dalec(&[&choice, "-s", "ir", "twin.dt", "-o", "-"]).success().stdout;

    let [ours, theirs] = [&ours, &theirs].map(|ir| Lowered::new(ir, pointer_bits));
    assert_eq!(ours.layouts(), theirs.layouts(), "{triple}");
    let (ours, theirs) = (ours.calls(), theirs.calls());
    assert_eq!((ours.len(), theirs.len()), (SIGNATURES, SIGNATURES), "{triple}");
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert_eq!(ours, theirs, "{triple}");
    }
}

fn seed() -> u64 {
    std::env::var("DALEC_TEST_SEED").map_or(1, |seed| seed.parse().expect("a number"))
}

/// One line for each item, which `line` gets with its index.
fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(usize, T) -> String) -> String {
    items.into_iter().enumerate().map(|(index, item)| line(index, item) + "\n").collect()
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
