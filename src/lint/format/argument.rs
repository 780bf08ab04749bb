//! The type that a conversion takes, and the conversion that suits a type.

use super::conversion::{Conversion, Length};
use crate::float::Format;
use crate::ir::{FloatKind, FormatStyle, IntKind, Type, TypeId, Types};
use crate::target::{Os, Target};

const INTEGER_LETTERS: &[u8] = b"diouxXbB";
const FLOAT_LETTERS: &[u8] = b"fFeEgGaA";

/// What a conversion takes: a scalar behind some number of pointers.
#[derive(Clone, Copy)]
pub(super) struct Expected {
    scalar: Scalar,
    pointers: u8,
    /// The function writes through the argument.
    is_written: bool,
}

#[derive(Clone, Copy)]
enum Scalar {
    /// Of this many bits, or of any width. Signedness does not count.
    Integer(Option<u32>),
    Float(FloatKind),
    Pointer,
}

impl Expected {
    pub const INT: Self =
        Self { scalar: Scalar::Integer(Some(32)), pointers: 0, is_written: false };

    /// `None` if C has no such conversion.
    pub fn by(conversion: &Conversion, style: FormatStyle, target: &Target) -> Option<Self> {
        let letter = conversion.letter?;
        let length = match (letter, conversion.length) {
            // On Windows, `h` asks for narrow characters.
            (b'c' | b's', Length::Bits(16)) if target.os == Os::Windows => Length::Default,
            (_, length) => length,
        };
        let is_scanf = style == FormatStyle::Scanf;
        let is_written = is_scanf || letter == b'n';
        let scalar = match (letter, length) {
            (b'%', _) => Scalar::Pointer,
            (b'm', _) if !is_scanf => Scalar::Pointer,
            (b'[', _) if !is_scanf => return None,
            (b'c' | b'C', Length::Default | Length::Long) if !is_scanf => Self::INT.scalar,
            (b's' | b'c' | b'[', Length::Default) => Scalar::Integer(Some(8)),
            (b's' | b'c' | b'[', Length::Long) | (b'S' | b'C', Length::Default) => {
                Scalar::Integer(Some(if target.os == Os::Windows { 16 } else { 32 }))
            }
            (b'p', Length::Default) => Scalar::Pointer,
            _ if letter == b'n' || INTEGER_LETTERS.contains(&letter) => {
                // An argument is at least an `int` by the time that it arrives.
                let least = if is_written { 0 } else { 32 };
                Scalar::Integer(integer_bits(length, target).map(|bits| bits.max(least)))
            }
            _ if !FLOAT_LETTERS.contains(&letter) => return None,
            (_, Length::Default) if is_scanf => Scalar::Float(FloatKind::Float),
            (_, Length::Default | Length::Long) => Scalar::Float(FloatKind::Double),
            (_, Length::LongDouble) => Scalar::Float(FloatKind::LongDouble),
            _ => return None,
        };
        let is_indirect = is_written || matches!(letter, b's' | b'S');
        let pointers = u8::from(is_indirect) + u8::from(conversion.allocates);
        Some(Self { scalar, pointers, is_written })
    }

    pub fn accepts(self, mut ty: TypeId, types: &Types, target: &Target) -> bool {
        for depth in 0..self.pointers {
            let Some(pointee) = types.pointee(ty) else { return false };
            if depth == 0 && self.is_written && pointee.is_const() {
                return false;
            }
            // It may point to anything.
            if pointee.unqualified() == TypeId::VOID {
                return true;
            }
            ty = first_scalar(pointee, types);
        }
        let stored_as = |kind| match (kind, target.long_double()) {
            (FloatKind::LongDouble, Format::Double) => FloatKind::Double,
            _ => kind,
        };
        match (self.scalar, types.get(ty)) {
            (Scalar::Integer(bits), Type::Int(kind) | Type::Bits { base: kind, .. }) => {
                bits.is_none_or(|bits| bits == target.int_bits(*kind))
            }
            (Scalar::Integer(bits), Type::Bool) => bits.is_none_or(|bits| bits == 8),
            (Scalar::Float(wanted), Type::Float(kind)) => stored_as(wanted) == stored_as(*kind),
            (Scalar::Pointer, Type::Pointer(_)) => true,
            _ => false,
        }
    }

    pub fn describe(self) -> String {
        let scalar = match self.scalar {
            Scalar::Integer(Some(8)) if self.pointers > 0 => "a `char`".to_owned(),
            Scalar::Integer(Some(bits)) => format!("a {bits}-bit integer"),
            Scalar::Integer(None) => "an integer".to_owned(),
            Scalar::Float(kind) => format!("a `{}`", kind.name()),
            Scalar::Pointer => "a pointer".to_owned(),
        };
        "a pointer to ".repeat(self.pointers.into()) + &scalar
    }
}

/// The length and letter that suit an argument of this type, as near to `written` as can be.
pub(super) fn suiting(
    ty: TypeId,
    written: u8,
    style: FormatStyle,
    types: &Types,
) -> Option<(&'static str, u8)> {
    let is_scanf = style == FormatStyle::Scanf;
    let is_written = is_scanf || written == b'n';
    let ty = match is_written {
        true => first_scalar(types.pointee(ty).filter(|pointee| !pointee.is_const())?, types),
        false => ty,
    };
    let among = |letters: &[u8], usual| if letters.contains(&written) { written } else { usual };
    let kind = match *types.get(ty) {
        Type::Int(kind) | Type::Bits { base: kind, .. } => kind,
        Type::Bool if !is_written => IntKind::Int,
        _ if written == b'n' => return None,
        Type::Float(FloatKind::LongDouble) => return Some(("L", among(FLOAT_LETTERS, b'f'))),
        Type::Float(FloatKind::Double) if is_scanf => {
            return Some(("l", among(FLOAT_LETTERS, b'f')));
        }
        Type::Float(_) => return Some(("", among(FLOAT_LETTERS, b'f'))),
        Type::Pointer(pointee) => {
            let is_text = !is_scanf && pointee.unqualified() == TypeId::CHAR;
            return Some(("", if is_text { b's' } else { b'p' }));
        }
        _ => return None,
    };
    let is_number = written == b'n' || INTEGER_LETTERS.contains(&written);
    let (length, usual) = match kind {
        IntKind::Char if !is_number && is_scanf => return Some(("", among(b"c", b's'))),
        IntKind::Char if !is_number => return Some(("", b'c')),
        IntKind::Char | IntKind::I8 => ("hh", b'd'),
        IntKind::U8 => ("hh", b'u'),
        IntKind::I16 => ("h", b'd'),
        IntKind::U16 => ("h", b'u'),
        IntKind::Int | IntKind::I32 => ("", b'd'),
        IntKind::UInt | IntKind::U32 => ("", b'u'),
        IntKind::I64 => ("ll", b'd'),
        IntKind::U64 => ("ll", b'u'),
        IntKind::PtrDiff => ("t", b'd'),
        IntKind::Size | IntKind::IntPtr => ("z", b'u'),
        IntKind::I128 | IntKind::U128 => return None,
    };
    Some((length, among(b"oxXbBn", usual)))
}

fn integer_bits(length: Length, target: &Target) -> Option<u32> {
    Some(match length {
        Length::Default => 32,
        Length::Long if target.os == Os::Windows => 32,
        Length::Long | Length::Pointer => target.int_bits(IntKind::Size),
        Length::LongDouble => 64,
        Length::Bits(bits) => bits,
        Length::Fast => return None,
    })
}

/// A pointer to an array, or to a struct of one member such as an enum, is one to what that holds.
fn first_scalar(mut ty: TypeId, types: &Types) -> TypeId {
    loop {
        ty = match (types.elements(ty), types.fields(ty)) {
            (Some((element, _)), _) => element,
            (None, [only]) => only.ty,
            _ => return ty,
        };
    }
}
