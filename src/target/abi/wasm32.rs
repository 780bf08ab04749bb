//! WebAssembly's basic C ABI.

use super::shape::Shape;
use super::{Call, CallAbi, Pass, VaArg};

pub(super) fn classify(call: &Call) -> CallAbi {
    call.each(
        |shape| direct(shape).unwrap_or(Pass::Pointer),
        |shape| direct(shape).unwrap_or(Pass::Stack { align: shape.align }),
    )
}

pub(super) fn va_arg(shape: &Shape) -> VaArg {
    match direct(shape) {
        Some(_) => VaArg::on_stack(shape.size, shape.align, 4),
        None => VaArg::behind_pointer(4),
    }
}

/// Only a scalar, or an aggregate of just one, is passed as a value.
fn direct(shape: &Shape) -> Option<Pass> {
    match (shape.scalar, &shape.leaves[..]) {
        (Some(scalar), _) => Some(Pass::promoted(scalar)),
        (None, _) if shape.size == 0 => Some(Pass::Ignore),
        (None, [only]) if only.size == shape.size => Some(Pass::single(only.scalar.register())),
        (None, _) => None,
    }
}
