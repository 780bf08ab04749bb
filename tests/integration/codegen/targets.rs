//! Choosing a target, and the objects of those that cannot be run here.

use std::fs;

use crate::snippets::program;
use crate::support::{Sandbox, clang};

const FIRMWARE: &str = "(def ticks (var extern-c uint32 (cast 1 uint32)))
(def write-register (fn extern-c void ((value uint32))))
(def reset (fn extern-c void (void) (write-register ticks) (return)))";

#[test]
fn every_listed_target_makes_an_object_of_its_own_kind() {
    let dir = Sandbox::new();
    dir.write("firmware.dt", FIRMWARE);
    let listing = dir.dalec(&["--list-targets"]).success().stdout;
    let triples: Vec<&str> = listing.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(triples.contains(&"thumbv7em-none-eabi") && triples.contains(&"arm64-apple-darwin"));
    for triple in triples {
        let flags = ["--target", triple, "-g", "--no-drt", "--no-stdlib", "-c", "-o", "out.o"];
        let outcome = dir.dalec(&[&flags[..], &["firmware.dt"]].concat()).success();
        assert_eq!(outcome.stderr, "", "{triple}");
        let object = fs::read(dir.path("out.o")).unwrap();
        let (offset, expected) = signature(triple);
        assert_eq!(&object[offset..offset + expected.len()], expected, "{triple}");
    }
}

#[test]
fn bare_metal_needs_only_what_the_program_declares() {
    let dir = Sandbox::new();
    dir.write("firmware.dt", FIRMWARE);
    dir.dalec(&["--target=thumbv7em-none-eabi", "--no-stdlib", "-c", "firmware.dt", "-o", "out.o"])
        .success();
    let report = dir.run("readelf", &["--wide", "-h", "-A", "-s", "out.o"]).success().stdout;
    for fact in ["ELF32", "Version5 EABI", "Tag_CPU_arch: v7E-M"] {
        assert!(report.contains(fact), "no {fact} in\n{report}");
    }
    let global_symbol = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [.., "GLOBAL" | "WEAK", _, "UND", name] => Some(format!("needs {name}")),
        [.., kind, "GLOBAL" | "WEAK", _, _, name] => Some(format!("{kind} {name}")),
        _ => None,
    };
    let mut symbols: Vec<String> = report.lines().filter_map(global_symbol).collect();
    symbols.sort();
    assert_eq!(symbols, ["FUNC reset", "OBJECT ticks", "needs write-register"]);
}

#[test]
fn the_library_compiles_for_windows_and_darwin() {
    let dir = Sandbox::new();
    let body = "(let ((v (Vector int))) (push-back v 1) (fprintf stderr \"%d\" (@$ v 0)))";
    let prelude = "(import cstdio) (import vector) (std.concepts.instantiate Vector int)";
    dir.write("main.dt", program(prelude, body));
    for (triple, streams) in
        [("x86_64-pc-windows-gnu", "__acrt_iob_func"), ("arm64-apple-darwin", "___stderrp")]
    {
        let assembly = dir.dalec(&["--target", triple, "-s", "as", "main.dt", "-o", "-"]).success();
        assert!(assembly.stdout.contains(streams), "{triple}");
    }
}

#[test]
fn assembly_with_any_names_assembles() {
    let dir = Sandbox::new();
    let prelude = "(def Pair (struct extern ((n int)))) (def *limit* (var extern int 1))
                   (def + (fn extern int ((a Pair) (b int)) (+ b *limit*)))
                   (def ok? (fn intern int (void) (+ (Pair ((n 1))) 2)))";
    dir.write("main.dt", program(prelude, "(ok?)"));
    for triple in ["x86_64-linux-gnu", "aarch64-linux-gnu", "riscv64-linux-gnu"] {
        let choice = format!("--target={triple}");
        dir.dalec(&[&choice, "-s", "as", "main.dt", "-o", "main.s"]).success();
        dir.run(clang(), &[&choice, "-c", "main.s"]).success();
    }
}

#[test]
fn a_wrong_target_or_processor_is_refused() {
    let dir = Sandbox::new();
    dir.write("main.dt", program("", "0"));
    let refused = |flags: &[&str]| dir.dalec(&[flags, &["-c", "main.dt"]].concat()).failure();
    refused(&["--target=arch64-linux-gnu"]).mentions("`aarch64-linux-gnu`");
    refused(&["--target=wasm32-wasip1", "--cpu=native"]).mentions("native");
    refused(&["--cpu=z80"]).mentions("`z80`");
    refused(&["--target=aarch64-linux-gnu", "--features=+wings"]).mentions("`+wings`");
}

/// Where an object's header names its machine, and what it says there.
fn signature(triple: &str) -> (usize, &'static [u8]) {
    const ELF_MACHINE: usize = 18;
    match triple.split('-').next().unwrap_or_default() {
        "wasm32" => (0, b"\0asm"),
        "arm64" => (0, b"\xcf\xfa\xed\xfe\x0c\0\0\x01"),
        "x86_64" if triple.ends_with("darwin") => (0, b"\xcf\xfa\xed\xfe\x07\0\0\x01"),
        "x86_64" if triple.contains("windows") => (0, b"\x64\x86"),
        "x86_64" => (ELF_MACHINE, &[62, 0]),
        "i686" => (ELF_MACHINE, &[3, 0]),
        "aarch64" => (ELF_MACHINE, &[183, 0]),
        riscv if riscv.starts_with("riscv") => (ELF_MACHINE, &[243, 0]),
        _ => (ELF_MACHINE, &[40, 0]),
    }
}
