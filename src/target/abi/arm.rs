//! AAPCS for 32-bit Arm, with and without floating-point registers.

use super::shape::Shape;
use super::{Call, CallAbi, Pass, Register, VaArg};
use crate::target::Target;

/// A larger aggregate is passed just the same, but is too long to spell as registers.
const LARGEST_AS_REGISTERS: u64 = 64;

pub(super) fn classify(target: &Target, call: &Call) -> CallAbi {
    // A variadic function passes even its fixed floats in integer registers.
    let has_float_registers = target.hard_float && !call.is_variadic;
    let floats = |shape: &Shape| {
        let (register, count) = shape.homogeneous_floats().filter(|_| has_float_registers)?;
        Some(Pass::array(register, count))
    };
    call.each(
        |shape| floats(shape).unwrap_or_else(|| result(shape)),
        |shape| floats(shape).unwrap_or_else(|| argument(shape)),
    )
}

pub(super) fn va_arg(shape: &Shape) -> VaArg {
    VaArg::on_stack(shape.size, shape.align, 4)
}

fn result(shape: &Shape) -> Pass {
    match (shape.scalar, shape.size) {
        (Some(scalar), _) => Pass::promoted(scalar),
        (None, 0) => Pass::Ignore,
        (None, 1..=4) => Pass::single(Register::Int(shape.size.next_power_of_two())),
        (None, _) => Pass::Pointer,
    }
}

fn argument(shape: &Shape) -> Pass {
    let unit = shape.align.max(4);
    match (shape.scalar, shape.size) {
        (Some(scalar), _) => Pass::promoted(scalar),
        (None, 0) => Pass::Ignore,
        (None, ..=LARGEST_AS_REGISTERS) => {
            Pass::array(Register::Int(unit), shape.size.div_ceil(unit))
        }
        (None, _) => Pass::Stack { align: unit },
    }
}
