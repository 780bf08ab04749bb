//! How the C ABI of each target passes arguments and results.
//!
//! One file an architecture sorts values into a few passing modes. Code generation acts on the
//! modes, and knows nothing else about the ABI.

mod aarch64;
mod arm;
mod i686;
mod riscv;
mod shape;
mod wasm32;
mod win64;
mod x86_64;

use smallvec::{SmallVec, smallvec};

use self::shape::{Scalar, Shape};
use super::{Arch, Layouts, Os};
use crate::ir::{Passing, Signature, TypeId};

/// How one call passes its values.
#[derive(Debug)]
pub(crate) struct CallAbi {
    pub result: Pass,
    /// The `retval` pointer, if any, then the fixed arguments, then the variadic ones.
    pub arguments: Vec<Pass>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    /// There are no bytes to pass.
    Ignore,
    /// As the scalar that it is.
    Scalar(Extension),
    /// Its bytes, read as these pieces. Each is an argument of its own.
    Pieces(Pieces),
    /// As a pointer to memory that the caller provides and the callee may change.
    Pointer,
    /// As a copy among the arguments on the stack.
    Stack { align: u64 },
}

/// What the rest of the register holds, for a small integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    None,
    Sign,
    Zero,
}

pub(crate) type Pieces = SmallVec<[Piece; 2]>;

/// Part of a value. It may reach past the value's end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub offset: u64,
    pub register: Register,
    /// For an array of registers that must stay together, its length.
    pub count: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    /// An integer of this many bytes.
    Int(u64),
    Pointer,
    Float,
    Double,
    LongDouble,
    /// Two floats in one vector register.
    FloatPair,
    /// Two 64-bit integers in one vector register.
    IntPair,
}

/// Where `va-arg` finds a value.
#[derive(Debug)]
pub(crate) struct VaArg {
    /// The list holds a pointer to the value, and the other fields describe that pointer.
    pub is_indirect: bool,
    /// The value is in these saved registers if all have room, and on the stack otherwise.
    pub banks: SmallVec<[Bank; 2]>,
    /// The offset in the `va-list` of the pointer to the next argument on the stack.
    pub cursor: u64,
    pub stack_align: u64,
    pub stack_size: u64,
}

/// The saved argument registers of one kind, as one value uses them.
#[derive(Debug)]
pub(crate) struct Bank {
    /// The offset in the `va-list` of the pointer that `counter` is relative to.
    pub base: u64,
    /// The offset in the `va-list` of the next register's 32-bit offset.
    pub counter: u64,
    /// The counter's value when no register is left.
    pub limit: u64,
    /// The size of a register.
    pub stride: u64,
    /// What the counter is first rounded up to.
    pub align: u64,
    /// A value that does not fit still uses up the registers that are left.
    pub is_spent_on_overflow: bool,
    /// The offset and size of the part of the value that each register holds.
    pub parts: SmallVec<[(u64, u64); 4]>,
}

/// How a call passes its values, given the types of the arguments past the fixed ones.
pub(crate) fn classify(layouts: &Layouts, signature: &Signature, extra: &[TypeId]) -> CallAbi {
    let pointer = || Shape::pointer(layouts.target);
    let mut arguments = Vec::with_capacity(signature.parameters.len() + extra.len() + 1);
    arguments.extend(signature.retval.then(pointer));
    arguments.extend(signature.parameters.iter().map(|parameter| match parameter.passing {
        Passing::Value => Shape::of(layouts, parameter.ty),
        Passing::Ref | Passing::RvRef => pointer(),
    }));
    let fixed = arguments.len();
    arguments.extend(extra.iter().map(|ty| Shape::of(layouts, *ty)));
    let returns_value = !signature.retval
        && !matches!(signature.result.unqualified(), TypeId::VOID | TypeId::NEVER);
    let result = returns_value.then(|| Shape::of(layouts, signature.result));
    let call = Call { result, arguments, fixed, is_variadic: signature.variadic };

    let target = layouts.target;
    match target.arch {
        Arch::X86_64 if target.os == Os::Windows => win64::classify(&call),
        Arch::X86_64 => x86_64::classify(target.os, &call),
        Arch::I686 => i686::classify(&call),
        Arch::AArch64 => aarch64::classify(target, &call),
        Arch::Arm => arm::classify(target, &call),
        Arch::Riscv64 | Arch::Riscv32 => riscv::classify(target, &call),
        Arch::Wasm32 => wasm32::classify(&call),
    }
}

/// Where `va-arg` finds a value of a type that the default promotions leave alone.
pub(crate) fn va_arg(layouts: &Layouts, ty: TypeId) -> VaArg {
    let (target, shape) = (layouts.target, &Shape::of(layouts, ty));
    match target.arch {
        Arch::X86_64 if target.os == Os::Windows => win64::va_arg(shape),
        Arch::X86_64 => x86_64::va_arg(target.os, shape),
        Arch::I686 => i686::va_arg(shape),
        Arch::AArch64 => aarch64::va_arg(target, shape),
        Arch::Arm => arm::va_arg(shape),
        Arch::Riscv64 | Arch::Riscv32 => riscv::va_arg(target, shape),
        Arch::Wasm32 => wasm32::va_arg(shape),
    }
}

/// What a classifier is asked about.
struct Call {
    result: Option<Shape>,
    arguments: Vec<Shape>,
    /// How many of the arguments are declared.
    fixed: usize,
    is_variadic: bool,
}

impl Call {
    /// For an ABI in which how one value is passed does not depend on the others.
    fn each(&self, result: impl Fn(&Shape) -> Pass, argument: impl Fn(&Shape) -> Pass) -> CallAbi {
        CallAbi {
            result: self.result.as_ref().map_or(Pass::Ignore, result),
            arguments: self.arguments.iter().map(argument).collect(),
        }
    }
}

impl Pass {
    /// A scalar, widened by its own sign if it is narrower than 32 bits.
    fn promoted(scalar: Scalar) -> Self {
        Self::Scalar(match scalar {
            Scalar::Signed(..4) => Extension::Sign,
            Scalar::Unsigned(..4) | Scalar::Bool => Extension::Zero,
            _ => Extension::None,
        })
    }

    fn single(register: Register) -> Self {
        Self::Pieces(smallvec![Piece::at(0, register)])
    }

    fn array(register: Register, count: u64) -> Self {
        Self::Pieces(smallvec![Piece { offset: 0, register, count: Some(count) }])
    }
}

impl Piece {
    fn at(offset: u64, register: Register) -> Self {
        Self { offset, register, count: None }
    }
}

impl VaArg {
    /// A value on the stack, in whole slots.
    fn on_stack(size: u64, align: u64, slot: u64) -> Self {
        Self {
            is_indirect: false,
            banks: SmallVec::new(),
            cursor: 0,
            stack_align: align.max(slot),
            stack_size: size.next_multiple_of(slot),
        }
    }

    /// A value elsewhere, whose address takes one slot on the stack.
    fn behind_pointer(slot: u64) -> Self {
        Self { is_indirect: true, ..Self::on_stack(slot, slot, slot) }
    }
}
