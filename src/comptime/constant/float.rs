//! The exact text of a floating-point value.

use crate::comptime::memory::unsigned;
use crate::ir::FloatKind;
use crate::symbol::Symbol;
use crate::target::{LongDouble, Target};

/// Both wide formats have 15 bits of exponent.
const MAX_EXPONENT: i32 = 0x7FFF;
const BIAS: i32 = 0x3FFF;

pub(in crate::comptime) fn text(kind: FloatKind, host: &Target, bytes: &[u8]) -> Symbol {
    let bits = unsigned(bytes);
    Symbol::intern(&match (kind, host.long_double()) {
        (FloatKind::Float, _) => decimal(f32::from_bits(bits as u32).into()),
        (FloatKind::Double, _) | (_, LongDouble::Double) => decimal(f64::from_bits(bits as u64)),
        (_, LongDouble::Extended) => hexadecimal((bits >> 64) as u16, bits, 63),
        (_, LongDouble::Quad) => hexadecimal((bits >> 112) as u16, bits, 112),
    })
}

/// The bytes that [`text`] gives back exactly: none of a NaN, and no padding.
pub(super) fn exact_bytes<'a>(kind: FloatKind, host: &Target, bytes: &'a [u8]) -> &'a [u8] {
    if text(kind, host, bytes).as_str() == "nan" {
        return &[];
    }
    if kind != FloatKind::LongDouble || host.long_double() != LongDouble::Extended {
        return bytes;
    }
    // The x87 stores the leading bit. Without it and an exponent, this is some other member's data.
    let bits = unsigned(bytes);
    let is_normal = bits >> 63 & 1 == 1 && (bits >> 64) as i32 & MAX_EXPONENT != 0;
    if is_normal { &bytes[..10] } else { &[] }
}

fn decimal(value: f64) -> String {
    if value.is_nan() { "nan".to_owned() } else { format!("{value:e}") }
}

/// `top` holds the sign and the exponent, and the low bits of `bits` hold the fraction.
fn hexadecimal(top: u16, bits: u128, fraction_bits: i32) -> String {
    let sign = if top >> 15 == 1 { "-" } else { "" };
    let one = 1u128 << fraction_bits;
    let fraction = bits & (one - 1);
    let (mantissa, exponent) = match i32::from(top) & MAX_EXPONENT {
        MAX_EXPONENT if fraction == 0 => return format!("{sign}inf"),
        MAX_EXPONENT => return "nan".to_owned(),
        0 => (fraction, 1),
        exponent => (one | fraction, exponent),
    };
    format!("{sign}0x{mantissa:x}p{}", exponent - BIAS - fraction_bits)
}
