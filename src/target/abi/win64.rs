//! The Windows ABI for x86-64, as MinGW has it.

use super::shape::{Scalar, Shape};
use super::{Call, CallAbi, Extension, Pass, Register, VaArg};

pub(super) fn classify(call: &Call) -> CallAbi {
    call.each(result, argument)
}

pub(super) fn va_arg(shape: &Shape) -> VaArg {
    match argument(shape) {
        Pass::Pointer => VaArg::behind_pointer(8),
        _ => VaArg::on_stack(shape.size, 8, 8),
    }
}

fn result(shape: &Shape) -> Pass {
    match shape.scalar {
        Some(Scalar::Signed(16) | Scalar::Unsigned(16)) => Pass::single(Register::IntPair),
        _ => argument(shape),
    }
}

fn argument(shape: &Shape) -> Pass {
    match shape.scalar {
        _ if !matches!(shape.size, 1 | 2 | 4 | 8) => Pass::Pointer,
        Some(Scalar::Bool) => Pass::Scalar(Extension::Zero),
        Some(_) => Pass::Scalar(Extension::None),
        None => Pass::single(Register::Int(shape.size)),
    }
}
