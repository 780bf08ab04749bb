//! AAPCS64, and Darwin's variant of it.

use smallvec::smallvec;

use super::shape::{Scalar, Shape};
use super::{Bank, Call, CallAbi, Extension, Pass, Piece, Register, VaArg};
use crate::target::{Os, Target};

pub(super) fn classify(target: &Target, call: &Call) -> CallAbi {
    call.each(|shape| result(target, shape), |shape| argument(target, shape))
}

pub(super) fn va_arg(target: &Target, shape: &Shape) -> VaArg {
    let stacked = match argument(target, shape) {
        Pass::Pointer => VaArg::behind_pointer(8),
        _ => VaArg::on_stack(shape.size, shape.align, 8),
    };
    if target.os == Os::Darwin || shape.size == 0 {
        return stacked;
    }
    let floats = match shape.scalar {
        Some(scalar) => scalar.is_float().then_some(1),
        None => shape.homogeneous_floats().map(|(_, count)| count),
    };
    let (base, counter, stride, align, part) = match floats {
        Some(count) => (16, 28, 16, 1, shape.size / count),
        None => (8, 24, 8, stacked.stack_align, 8),
    };
    let size = if stacked.is_indirect { 8 } else { shape.size };
    let parts = (0..size).step_by(part as usize).map(|at| (at, part.min(size - at))).collect();
    let bank = Bank { base, counter, limit: 0, stride, align, is_spent_on_overflow: true, parts };
    VaArg { banks: smallvec![bank], ..stacked }
}

fn result(target: &Target, shape: &Shape) -> Pass {
    match (shape.scalar, shape.homogeneous_floats()) {
        (None, Some((register, count))) => {
            let piece = |index| Piece::at(index * (shape.size / count), register);
            Pass::Pieces((0..count).map(piece).collect())
        }
        (None, None) if (1..=8).contains(&shape.size) => Pass::single(Register::Int(shape.size)),
        _ => argument(target, shape),
    }
}

fn argument(target: &Target, shape: &Shape) -> Pass {
    if let Some(found) = shape.scalar {
        return scalar(target, found);
    }
    if let Some((register, count)) = shape.homogeneous_floats() {
        return Pass::array(register, count);
    }
    match shape.size {
        0 => Pass::Ignore,
        1..=8 => Pass::single(Register::Int(8)),
        9..=16 if shape.align == 16 => Pass::single(Register::Int(16)),
        9..=16 => Pass::array(Register::Int(8), 2),
        _ => Pass::Pointer,
    }
}

fn scalar(target: &Target, scalar: Scalar) -> Pass {
    match target.os {
        Os::Darwin => Pass::promoted(scalar),
        _ => Pass::Scalar(Extension::None),
    }
}
