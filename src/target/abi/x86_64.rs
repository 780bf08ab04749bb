//! The System V ABI for x86-64, which Linux and Darwin use.

use smallvec::{SmallVec, smallvec};

use super::shape::{Leaf, Scalar, Shape};
use super::{Bank, Call, CallAbi, Pass, Piece, Register, VaArg};
use crate::target::Os;

const INTEGER_REGISTERS: u64 = 6;
const SSE_REGISTERS: u64 = 8;

pub(super) fn classify(os: Os, call: &Call) -> CallAbi {
    let result = call.result.as_ref().map_or(Pass::Ignore, |shape| result(os, shape));
    let hidden = u64::from(result == Pass::Pointer);
    let mut free = Free { os, integer: INTEGER_REGISTERS - hidden, sse: SSE_REGISTERS };
    CallAbi { result, arguments: call.arguments.iter().map(|shape| free.take(shape)).collect() }
}

pub(super) fn va_arg(os: Os, shape: &Shape) -> VaArg {
    const INTEGER_END: u64 = INTEGER_REGISTERS * 8;
    let (size, classes) = if shape.is_va_list {
        (8, smallvec![Class::Integer])
    } else {
        (shape.size, argument_classes(os, shape).unwrap_or_default())
    };
    let bank = |class, counter, stride, limit| Bank {
        base: 16,
        counter,
        limit,
        stride,
        align: 1,
        is_spent_on_overflow: false,
        parts: eightbytes(&classes)
            .filter(|(_, found)| *found == class)
            .map(|(offset, _)| (offset, (size - offset).min(8)))
            .collect(),
    };
    let banks = [
        bank(Class::Integer, 0, 8, INTEGER_END),
        bank(Class::Sse, 4, 16, INTEGER_END + SSE_REGISTERS * 16),
    ];
    VaArg {
        is_indirect: shape.is_va_list,
        banks: banks.into_iter().filter(|bank| !bank.parts.is_empty()).collect(),
        cursor: 8,
        ..VaArg::on_stack(size, shape.align, 8)
    }
}

/// The class of eight bytes of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Padding,
    Integer,
    Sse,
    X87,
    Memory,
}

type Classes = SmallVec<[Class; 2]>;

/// The argument registers that are left.
struct Free {
    os: Os,
    integer: u64,
    sse: u64,
}

impl Free {
    fn take(&mut self, shape: &Shape) -> Pass {
        // C's `va_list` is an array here, so it decays to a pointer.
        if shape.is_va_list {
            self.integer = self.integer.saturating_sub(1);
            return Pass::Pointer;
        }
        let classes = argument_classes(self.os, shape).filter(|classes| self.reserve(classes));
        match (shape.scalar, classes) {
            (Some(scalar), _) => Pass::promoted(scalar),
            (None, Some(classes)) => in_registers(shape, &classes),
            (None, None) if self.integer == 0 && shape.size <= 8 => {
                Pass::single(Register::Int(shape.size))
            }
            (None, None) => Pass::Stack { align: shape.align.max(8) },
        }
    }

    /// Takes registers for all of the classes, or for none.
    fn reserve(&mut self, classes: &[Class]) -> bool {
        let count = |class| classes.iter().filter(|found| **found == class).count() as u64;
        let (integer, sse) = (count(Class::Integer), count(Class::Sse));
        let fits = integer <= self.integer && sse <= self.sse;
        if fits {
            self.integer -= integer;
            self.sse -= sse;
        }
        fits
    }
}

fn result(os: Os, shape: &Shape) -> Pass {
    if let Some(scalar) = shape.scalar {
        return Pass::promoted(scalar);
    }
    match classes(os, shape).as_deref() {
        Some([Class::X87, Class::X87]) => Pass::single(Register::LongDouble),
        Some(classes) if !classes.contains(&Class::X87) => in_registers(shape, classes),
        _ => Pass::Pointer,
    }
}

fn argument_classes(os: Os, shape: &Shape) -> Option<Classes> {
    classes(os, shape).filter(|classes| !classes.contains(&Class::X87))
}

/// `None` for a value that goes in memory.
fn classes(os: Os, shape: &Shape) -> Option<Classes> {
    if shape.size > 16 {
        return None;
    }
    let mut classes: Classes = smallvec![Class::Padding; shape.size.div_ceil(8) as usize];
    let whole = shape.scalar.map(|scalar| Leaf { offset: 0, size: shape.size, scalar });
    for leaf in shape.leaves.iter().chain(&whole) {
        let class = match leaf.scalar {
            Scalar::Float | Scalar::Double => Class::Sse,
            Scalar::LongDouble => Class::X87,
            _ => Class::Integer,
        };
        for index in leaf.offset / 8..(leaf.offset + leaf.size).div_ceil(8) {
            classes[index as usize] = merge(classes[index as usize], class);
        }
    }
    // Darwin follows an early draft, in which what a union leaves of a `long-double` is a double.
    if os == Os::Darwin && classes[..] == [Class::Integer, Class::X87] {
        classes[1] = Class::Sse;
    }
    (!classes.contains(&Class::Memory)).then_some(classes)
}

fn merge(old: Class, new: Class) -> Class {
    match (old, new) {
        (Class::Padding, _) => new,
        (Class::Memory, _) => Class::Memory,
        (Class::Integer, _) | (_, Class::Integer) => Class::Integer,
        _ if old == new => old,
        _ => Class::Memory,
    }
}

fn eightbytes(classes: &[Class]) -> impl Iterator<Item = (u64, Class)> {
    (0..).step_by(8).zip(classes.iter().copied()).filter(|(_, class)| *class != Class::Padding)
}

fn in_registers(shape: &Shape, classes: &[Class]) -> Pass {
    if classes.is_empty() {
        return Pass::Ignore;
    }
    if shape.leaves.iter().find(|leaf| leaf.size == 16).is_some_and(|leaf| !leaf.scalar.is_float())
    {
        return Pass::single(Register::Int(16));
    }
    let piece = |(offset, class)| Piece::at(offset, register(shape, offset, class));
    Pass::Pieces(eightbytes(classes).map(piece).collect())
}

/// The type that best describes these eight bytes, so that the optimiser sees through the call.
fn register(shape: &Shape, offset: u64, class: Class) -> Register {
    let inside: SmallVec<[&Leaf; 8]> = shape
        .leaves
        .iter()
        .filter(|leaf| leaf.offset < offset + 8 && offset < leaf.offset + leaf.size)
        .collect();
    match (&inside[..], class) {
        ([only], _) if only.offset == offset && only.size <= 8 => only.scalar.register(),
        (_, Class::Integer) => Register::Int((shape.size - offset).min(8)),
        _ if inside.iter().any(|leaf| leaf.size >= 8) => Register::Double,
        _ if inside.iter().all(|leaf| leaf.offset == offset) => Register::Float,
        _ => Register::FloatPair,
    }
}
