//! Facts about the machine that a program is compiled for.

use crate::ir::{IntKind, TypeId, Types};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Target {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Saturates, so that the checker can refuse a type that is too large.
    pub size: u64,
    pub align: u64,
}

impl Target {
    pub fn host() -> Self {
        todo!()
    }

    /// Accepts GNU, LLVM and Rust spellings. The error suggests close ones.
    pub fn parse(triple: &str) -> Result<Self, String> {
        todo!()
    }

    /// The triple in LLVM's normal spelling.
    pub fn triple(&self) -> &str {
        todo!()
    }

    /// Whether a word of `if-target` describes this target; `None` if it is not one.
    /// The words: x86_64 aarch64 riscv64 i686 arm wasm32, linux darwin windows wasi bare-metal,
    /// ptr32 ptr64.
    pub fn matches(&self, word: &str) -> Option<bool> {
        todo!()
    }

    pub fn int_bits(&self, kind: IntKind) -> u32 {
        todo!()
    }

    pub fn is_signed(&self, kind: IntKind) -> bool {
        todo!()
    }

    /// `void`, functions and opaque structs have size and alignment 1.
    pub fn layout(&self, types: &Types, ty: TypeId) -> Layout {
        todo!()
    }

    pub fn member_offset(&self, types: &Types, ty: TypeId, index: u32) -> u64 {
        todo!()
    }
}
