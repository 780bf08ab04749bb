//! The supported targets.

use super::Arch::{self, *};
use super::Os::{self, *};
use super::Target;

const RISCV_GC: &str = "+m,+a,+f,+d,+c,+zicsr,+zifencei";
const RISCV_IMAC: &str = "+m,+a,+c";

#[rustfmt::skip]
pub(super) const TARGETS: &[Target] = &[
    target("x86_64-linux-gnu", "x86_64-unknown-linux-gnu", X86_64, Linux, "x86-64"),
    target("aarch64-linux-gnu", "aarch64-unknown-linux-gnu", AArch64, Linux, "generic"),
    target("riscv64-linux-gnu", "riscv64-unknown-linux-gnu", Riscv64, Linux, "generic-rv64")
        .with(RISCV_GC),
    target("i686-linux-gnu", "i686-unknown-linux-gnu", I686, Linux, "pentium4"),
    target("arm-linux-gnueabihf", "armv7-unknown-linux-gnueabihf", Arm, Linux, "generic")
        .with("+vfp3d16,-neon,-d32"),
    target("wasm32-wasip1", "wasm32-unknown-wasip1", Wasm32, Wasi, "generic"),
    target("x86_64-pc-windows-gnu", "x86_64-pc-windows-gnu", X86_64, Windows, "x86-64"),
    target("x86_64-apple-darwin", "x86_64-apple-macosx10.13.0", X86_64, Darwin, "penryn"),
    target("arm64-apple-darwin", "arm64-apple-macosx11.0.0", AArch64, Darwin, "apple-m1"),
    target("thumbv6m-none-eabi", "thumbv6m-unknown-none-eabi", Arm, BareMetal, "cortex-m0")
        .soft_float(),
    target("thumbv7m-none-eabi", "thumbv7m-unknown-none-eabi", Arm, BareMetal, "cortex-m3")
        .soft_float(),
    target("thumbv7em-none-eabi", "thumbv7em-unknown-none-eabi", Arm, BareMetal, "generic")
        .soft_float(),
    target("thumbv7em-none-eabihf", "thumbv7em-unknown-none-eabihf", Arm, BareMetal, "cortex-m4"),
    target("thumbv8m.main-none-eabi", "thumbv8m.main-unknown-none-eabi", Arm, BareMetal, "generic")
        .soft_float(),
    target("armv7a-none-eabi", "armv7-unknown-none-eabi", Arm, BareMetal, "generic")
        .with("-neon,-fpregs,+strict-align").soft_float(),
    target("aarch64-none-elf", "aarch64-unknown-none-elf", AArch64, BareMetal, "generic")
        .with("+strict-align"),
    target("riscv64-none-elf", "riscv64-unknown-none-elf", Riscv64, BareMetal, "generic-rv64")
        .with(RISCV_IMAC).soft_float(),
    target("riscv64gc-none-elf", "riscv64-unknown-unknown-elf", Riscv64, BareMetal, "generic-rv64")
        .with(RISCV_GC),
    target("riscv32-none-elf", "riscv32-unknown-none-elf", Riscv32, BareMetal, "generic-rv32")
        .with(RISCV_IMAC).soft_float(),
    target("x86_64-none-elf", "x86_64-unknown-none-elf", X86_64, BareMetal, "x86-64"),
    target("i686-none-elf", "i686-unknown-none-elf", I686, BareMetal, "i686"),
    target("wasm32-unknown-unknown", "wasm32-unknown-unknown", Wasm32, BareMetal, "generic"),
];

const fn target(
    name: &'static str,
    triple: &'static str,
    arch: Arch,
    os: Os,
    cpu: &'static str,
) -> Target {
    Target {
        name,
        triple,
        arch,
        os,
        cpu,
        features: "",
        hard_float: true,
        long_double: None,
        is_compile_time: false,
    }
}

impl Target {
    const fn with(self, features: &'static str) -> Self {
        Self { features, ..self }
    }

    const fn soft_float(self) -> Self {
        Self { hard_float: false, ..self }
    }
}
