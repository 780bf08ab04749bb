//! The RISC-V ABIs LP64D, LP64 and ILP32.

use super::shape::{Leaf, Scalar, Shape};
use super::{Call, CallAbi, Extension, Pass, Piece, Register, VaArg};
use crate::target::Target;

const ARGUMENT_REGISTERS: u64 = 8;
const RESULT_REGISTERS: u64 = 2;

pub(super) fn classify(target: &Target, call: &Call) -> CallAbi {
    let mut for_result = Free::new(target, RESULT_REGISTERS);
    let result = call.result.as_ref().map_or(Pass::Ignore, |shape| for_result.take(shape));
    let mut free = Free::new(target, ARGUMENT_REGISTERS);
    free.integer -= u64::from(result == Pass::Pointer);
    let arguments = call.arguments.iter().enumerate().map(|(index, shape)| {
        // Variadic arguments never go in floating-point registers.
        if index >= call.fixed {
            free.float = 0;
        }
        free.take(shape)
    });
    CallAbi { result, arguments: arguments.collect() }
}

pub(super) fn va_arg(target: &Target, shape: &Shape) -> VaArg {
    let word = target.pointer_size();
    if shape.size > 2 * word {
        VaArg::behind_pointer(word)
    } else {
        VaArg::on_stack(shape.size, shape.align, word)
    }
}

/// The registers that are left.
struct Free {
    word: u64,
    integer: u64,
    float: u64,
}

impl Free {
    fn new(target: &Target, count: u64) -> Self {
        let float = if target.hard_float { count } else { 0 };
        Self { word: target.pointer_size(), integer: count, float }
    }

    fn take(&mut self, shape: &Shape) -> Pass {
        self.take_floats(shape).unwrap_or_else(|| self.take_integers(shape))
    }

    /// A float, or a struct of one float, two floats, or a float and an integer.
    fn take_floats(&mut self, shape: &Shape) -> Option<Pass> {
        if self.float > 0 && shape.scalar.is_some_and(fits_float_register) {
            self.float -= 1;
            return Some(Pass::Scalar(Extension::None));
        }
        let is_integer = |leaf: &&Leaf| {
            !leaf.scalar.is_float() && leaf.scalar != Scalar::Pointer && leaf.size <= self.word
        };
        let leaves = &shape.leaves;
        let floats = leaves.iter().filter(|leaf| fits_float_register(leaf.scalar)).count() as u64;
        let integers = leaves.iter().filter(is_integer).count() as u64;
        let is_eligible =
            !shape.has_union && leaves.len() <= 2 && floats + integers == leaves.len() as u64;
        if !is_eligible || floats == 0 || floats > self.float || integers > self.integer {
            return None;
        }
        self.float -= floats;
        self.integer -= integers;
        let piece = |leaf: &Leaf| Piece::at(leaf.offset, leaf.scalar.register());
        Some(Pass::Pieces(leaves.iter().map(piece).collect()))
    }

    fn take_integers(&mut self, shape: &Shape) -> Pass {
        let word = self.word;
        let words = shape.size.div_ceil(word);
        self.integer = self.integer.saturating_sub(if words > 2 { 1 } else { words });
        match (shape.scalar, words) {
            // LLVM itself passes a scalar of that size by reference.
            (None, 3..) => Pass::Pointer,
            // Even an unsigned 32-bit value is held sign-extended.
            (Some(Scalar::Signed(4) | Scalar::Unsigned(4)), _) if word == 8 => {
                Pass::Scalar(Extension::Sign)
            }
            (Some(scalar), _) => Pass::promoted(scalar),
            (None, 0) => Pass::Ignore,
            (None, 1) => Pass::single(Register::Int(word)),
            (None, _) if shape.align == 2 * word => Pass::single(Register::Int(2 * word)),
            (None, _) => Pass::array(Register::Int(word), 2),
        }
    }
}

fn fits_float_register(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::Float | Scalar::Double)
}
