//! The System V ABI for 32-bit x86.

use super::shape::Shape;
use super::{Call, CallAbi, Pass, VaArg};

pub(super) fn classify(call: &Call) -> CallAbi {
    call.each(|shape| shape.scalar.map_or(Pass::Pointer, Pass::promoted), argument)
}

pub(super) fn va_arg(shape: &Shape) -> VaArg {
    let align = if shape.scalar.is_some() { shape.align } else { 4 };
    VaArg::on_stack(shape.size, align, 4)
}

fn argument(shape: &Shape) -> Pass {
    match shape.scalar {
        Some(scalar) => Pass::promoted(scalar),
        None if shape.size == 0 => Pass::Ignore,
        None => Pass::Stack { align: 4 },
    }
}
