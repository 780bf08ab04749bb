//! Facts about the machine that a program is compiled for.

pub(crate) mod abi;
mod catalogue;
mod layout;
mod triple;

pub(crate) use self::layout::{Layout, LayoutCache, Layouts};
use crate::float::Format;
use crate::ir::{FloatKind, IntKind, TypeId, Types};

/// One of the supported targets. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    /// The spelling that `--list-targets` shows.
    pub name: &'static str,
    pub arch: Arch,
    pub os: Os,
    /// Whether calls pass floats in floating-point registers.
    pub hard_float: bool,
    /// The oldest processor of the target, as LLVM names it.
    pub cpu: &'static str,
    /// The LLVM features that the target has beyond those of `cpu`.
    pub features: &'static str,
    triple: &'static str,
    /// Takes the place of the machine's own format.
    long_double: Option<Format>,
    /// It is the host, running the compile-time code of another target.
    is_compile_time: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arch {
    X86_64,
    I686,
    AArch64,
    Arm,
    Riscv64,
    Riscv32,
    Wasm32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Os {
    Linux,
    Darwin,
    Windows,
    Wasi,
    BareMetal,
}

/// The NaN that a processor's arithmetic gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NanRule {
    /// An operand's, or a negative one if no operand is a NaN.
    OperandOrNegative,
    /// An operand's, or a positive one if no operand is a NaN.
    OperandOrPositive,
    /// Always the positive one with no payload.
    Canonical,
    Unspecified,
}

impl Target {
    pub fn host() -> Self {
        let system = if cfg!(target_os = "macos") { "darwin" } else { std::env::consts::OS };
        Self::parse(&format!("{}-{system}", std::env::consts::ARCH))
            .expect("the compiler runs only on targets that it supports")
    }

    /// The machine that runs this target's macros and initialisers: the host, with the target's
    /// `long-double` if the host can compute with that.
    pub fn compile_time(&self) -> Self {
        let (host, format) = (Self::host(), self.long_double());
        let can_compute = match format {
            Format::Single | Format::Double => true,
            Format::Extended => false,
            // glibc and libgcc have routines for it.
            Format::Quad => host.os == Os::Linux,
        };
        let long_double = (can_compute && format != host.long_double()).then_some(format);
        Self { long_double, is_compile_time: !self.is_host(), ..host }
    }

    /// Accepts GNU, LLVM and Rust spellings. The error suggests close ones.
    pub fn parse(triple: &str) -> Result<Self, String> {
        triple::parse(triple)
    }

    /// Every supported target.
    pub fn all() -> &'static [Self] {
        catalogue::TARGETS
    }

    /// The triple in LLVM's normal spelling.
    pub fn triple(&self) -> &str {
        self.triple
    }

    pub fn is_host(&self) -> bool {
        *self == Self::host()
    }

    /// Whether a word of `if-target` describes this target; `None` if it is not one.
    pub fn matches(&self, word: &str) -> Option<bool> {
        Some(match word {
            "x86_64" => self.arch == Arch::X86_64,
            "i686" => self.arch == Arch::I686,
            "aarch64" => self.arch == Arch::AArch64,
            "arm" => self.arch == Arch::Arm,
            "riscv64" => self.arch == Arch::Riscv64,
            "riscv32" => self.arch == Arch::Riscv32,
            "wasm32" => self.arch == Arch::Wasm32,
            "linux" => self.os == Os::Linux,
            "darwin" => self.os == Os::Darwin,
            "windows" => self.os == Os::Windows,
            "wasi" => self.os == Os::Wasi,
            "bare-metal" => self.os == Os::BareMetal,
            "host" => self.is_host(),
            "ptr32" => self.pointer_size() == 4,
            "ptr64" => self.pointer_size() == 8,
            _ => return None,
        })
    }

    /// In bytes.
    pub fn pointer_size(&self) -> u64 {
        match self.arch {
            Arch::X86_64 | Arch::AArch64 | Arch::Riscv64 => 8,
            Arch::I686 | Arch::Arm | Arch::Riscv32 | Arch::Wasm32 => 4,
        }
    }

    /// Of C's `long`.
    pub fn long_bits(&self) -> u32 {
        if self.os == Os::Windows { 32 } else { self.pointer_size() as u32 * 8 }
    }

    pub fn int_bits(&self, kind: IntKind) -> u32 {
        use IntKind::*;
        match kind {
            Char | I8 | U8 => 8,
            I16 | U16 => 16,
            Int | UInt | I32 | U32 => 32,
            I64 | U64 => 64,
            I128 | U128 => 128,
            Size | PtrDiff | IntPtr => self.pointer_size() as u32 * 8,
        }
    }

    pub fn is_signed(&self, kind: IntKind) -> bool {
        use IntKind::*;
        match kind {
            Int | PtrDiff | I8 | I16 | I32 | I64 | I128 => true,
            UInt | Size | IntPtr | U8 | U16 | U32 | U64 | U128 => false,
            Char => {
                self.os == Os::Darwin
                    || matches!(self.arch, Arch::X86_64 | Arch::I686 | Arch::Wasm32)
            }
        }
    }

    pub fn long_double(&self) -> Format {
        self.long_double.unwrap_or_else(|| self.float_format(FloatKind::HostLongDouble))
    }

    pub fn float_format(&self, kind: FloatKind) -> Format {
        match (kind, self.arch, self.os) {
            (FloatKind::Float, ..) => Format::Single,
            (FloatKind::Double, ..) => Format::Double,
            (FloatKind::LongDouble, ..) => self.long_double(),
            (_, Arch::X86_64 | Arch::I686, _) => Format::Extended,
            (_, Arch::Arm, _) | (_, Arch::AArch64, Os::Darwin) => Format::Double,
            _ => Format::Quad,
        }
    }

    pub fn nan_rule(&self, format: Format) -> NanRule {
        match self.arch {
            Arch::X86_64 | Arch::I686 => NanRule::OperandOrNegative,
            Arch::AArch64 | Arch::Arm => NanRule::OperandOrPositive,
            Arch::Riscv64 | Arch::Riscv32 => NanRule::Canonical,
            // Routines of the compiler's run-time library do this arithmetic.
            Arch::Wasm32 if format == Format::Quad => NanRule::OperandOrPositive,
            Arch::Wasm32 => NanRule::Unspecified,
        }
    }

    /// Whether a NaN keeps its sign and payload when it is cast to this format. RISC-V's
    /// instructions drop them, but a library routine widens to 128 bits.
    pub fn keeps_nan_in_cast(&self, to: Format) -> bool {
        self.nan_rule(to) != NanRule::Canonical || to == Format::Quad
    }

    /// `void`, functions and opaque structs have size and alignment 1.
    pub fn layout(&self, types: &Types, ty: TypeId) -> Layout {
        Layouts::new(self, types).of(ty)
    }
}
