//! A type, reduced to what calling conventions look at.

use super::Register;
use crate::float::Format;
use crate::ir::{Type, TypeId};
use crate::target::{Layouts, Target};

/// No convention looks inside a larger aggregate: it holds four 16-byte floats.
const LARGEST_FLATTENED: u64 = 64;

pub(super) struct Shape {
    pub size: u64,
    pub align: u64,
    /// `None` for an aggregate.
    pub scalar: Option<Scalar>,
    /// The scalars in a small aggregate, in order. Those of a union overlap.
    pub leaves: Vec<Leaf>,
    pub has_union: bool,
    pub is_va_list: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub offset: u64,
    pub size: u64,
    pub scalar: Scalar,
}

/// Integers have their size in bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    Bool,
    Signed(u64),
    Unsigned(u64),
    Pointer,
    Float,
    Double,
    /// Only where it is wider than `Double`.
    LongDouble,
}

impl Shape {
    pub fn of(layouts: &Layouts, ty: TypeId) -> Self {
        let layout = layouts.of(ty);
        let mut shape = Self {
            size: layout.size,
            align: layout.align,
            scalar: Scalar::of(layouts, ty),
            leaves: Vec::new(),
            has_union: false,
            is_va_list: ty.unqualified() == TypeId::VA_LIST,
        };
        if shape.scalar.is_none() && shape.size <= LARGEST_FLATTENED {
            shape.flatten(layouts, ty, 0);
        }
        shape
    }

    pub fn pointer(target: &Target) -> Self {
        Self {
            size: target.pointer_size(),
            align: target.pointer_size(),
            scalar: Some(Scalar::Pointer),
            leaves: Vec::new(),
            has_union: false,
            is_va_list: false,
        }
    }

    /// For an aggregate of one to four floats of one type: that type, and how many.
    pub fn homogeneous_floats(&self) -> Option<(Register, u64)> {
        let first = self.leaves.first().filter(|first| first.scalar.is_float())?;
        let count = self.size / first.size;
        (count <= 4 && self.leaves.iter().all(|leaf| leaf.scalar == first.scalar))
            .then_some((first.scalar.register(), count))
    }

    fn flatten(&mut self, layouts: &Layouts, ty: TypeId, offset: u64) {
        let size = layouts.of(ty).size;
        if let Some(scalar) = Scalar::of(layouts, ty) {
            return self.leaves.push(Leaf { offset, size, scalar });
        }
        match *layouts.types.get(ty) {
            _ if size == 0 => {}
            Type::Array(element, length) => {
                for index in 0..length {
                    self.flatten(layouts, element, offset + index * (size / length));
                }
            }
            Type::Struct(id) => {
                self.has_union |= layouts.types[id].is_union;
                for (index, field) in (0..).zip(layouts.types.fields(ty)) {
                    self.flatten(layouts, field.ty, offset + layouts.member_offset(ty, index));
                }
            }
            // A `va-list`, which every convention treats like as many pointers.
            _ => {
                let word = layouts.target.pointer_size();
                self.leaves.extend((0..size / word).map(|index| Leaf {
                    offset: offset + index * word,
                    size: word,
                    scalar: Scalar::Pointer,
                }));
            }
        }
    }
}

impl Scalar {
    pub fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::Double | Self::LongDouble)
    }

    pub fn register(self) -> Register {
        match self {
            Self::Bool => Register::Int(1),
            Self::Signed(size) | Self::Unsigned(size) => Register::Int(size),
            Self::Pointer => Register::Pointer,
            Self::Float => Register::Float,
            Self::Double => Register::Double,
            Self::LongDouble => Register::LongDouble,
        }
    }

    fn of(layouts: &Layouts, ty: TypeId) -> Option<Self> {
        let target = layouts.target;
        Some(match *layouts.types.get(ty) {
            Type::Bool => Self::Bool,
            Type::Int(kind) | Type::Bits { base: kind, .. } => {
                let size = layouts.of(ty).size;
                if target.is_signed(kind) { Self::Signed(size) } else { Self::Unsigned(size) }
            }
            Type::Pointer(_) => Self::Pointer,
            Type::Float(kind) => match target.float_format(kind) {
                Format::Single => Self::Float,
                Format::Double => Self::Double,
                Format::Extended | Format::Quad => Self::LongDouble,
            },
            _ => return None,
        })
    }
}
