//! Floating-point values as bits, with arithmetic in software, which no host can influence.

use std::cmp::Ordering;
use std::fmt;

use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float as _, FloatConvert, Status};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Format {
    Single,
    Double,
    /// The 80 bits of the x87.
    Extended,
    Quad,
}

/// Two are equal if their bits are. Every operation rounds once, to the nearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Float {
    format: Format,
    bits: u128,
}

/// Evaluates `$body` with `$name` as the `rustc_apfloat` type for a format.
macro_rules! with_format {
    ($format:expr, $name:ident => $body:expr) => {
        with_format!($format, $name => $body;
            Single Single, Double Double, Extended X87DoubleExtended, Quad Quad)
    };
    ($format:expr, $name:ident => $body:expr; $($variant:ident $type:ty),*) => {
        match $format {
            $(Format::$variant => {
                type $name = $type;
                $body
            })*
        }
    };
}

/// Defines an operation on two values of one format.
macro_rules! binary {
    ($($name:ident $operator:tt)*) => {$(
        pub fn $name(self, other: Self) -> Self {
            let bits = with_format!(self.format, F => {
                (F::from_bits(self.bits) $operator F::from_bits(other.bits)).value.to_bits()
            });
            Self { bits, ..self }
        }
    )*};
}

impl Format {
    /// Without padding.
    pub fn bits(self) -> u32 {
        with_format!(self, F => F::BITS as u32)
    }
}

impl Float {
    /// Ignores any padding above the value.
    pub fn from_bits(format: Format, bits: u128) -> Self {
        Self { format, bits: bits & u128::MAX >> (128 - format.bits()) }
    }

    /// The positive quiet NaN with no payload.
    pub fn nan(format: Format) -> Self {
        Self { format, bits: with_format!(format, F => F::NAN.to_bits()) }
    }

    pub fn parse(format: Format, text: &str) -> Option<Self> {
        Some(Self { format, bits: with_format!(format, F => text.parse::<F>().ok()?.to_bits()) })
    }

    pub fn from_signed(format: Format, value: i128) -> Self {
        Self { format, bits: with_format!(format, F => F::from_i128(value).value.to_bits()) }
    }

    pub fn from_unsigned(format: Format, value: u128) -> Self {
        Self { format, bits: with_format!(format, F => F::from_u128(value).value.to_bits()) }
    }

    pub fn format(self) -> Format {
        self.format
    }

    pub fn bits(self) -> u128 {
        self.bits
    }

    pub fn is_nan(self) -> bool {
        with_format!(self.format, F => F::from_bits(self.bits).is_nan())
    }

    pub fn is_infinite(self) -> bool {
        with_format!(self.format, F => F::from_bits(self.bits).is_infinite())
    }

    pub fn is_zero(self) -> bool {
        with_format!(self.format, F => F::from_bits(self.bits).is_zero())
    }

    /// Whether the x87's leading bit, which it stores, agrees with the exponent.
    pub fn is_canonical(self) -> bool {
        let (leading, exponent) = (self.bits >> 63 & 1, self.bits >> 64 & 0x7FFF);
        self.format != Format::Extended || (leading == 0) == (exponent == 0)
    }

    /// The whole part, if an integer of this many bits holds it.
    pub fn to_signed(self, width: u32) -> Option<i128> {
        let whole = with_format!(self.format, F => F::from_bits(self.bits).to_i128(width as usize));
        (!whole.status.contains(Status::INVALID_OP)).then_some(whole.value)
    }

    /// As [`Self::to_signed`].
    pub fn to_unsigned(self, width: u32) -> Option<u128> {
        let whole = with_format!(self.format, F => F::from_bits(self.bits).to_u128(width as usize));
        (!whole.status.contains(Status::INVALID_OP)).then_some(whole.value)
    }

    /// A change of format makes a signalling NaN quiet.
    pub fn convert(self, format: Format) -> Self {
        if format == self.format {
            return self;
        }
        let bits = with_format!(self.format, From => with_format!(format, To => {
            FloatConvert::<To>::convert(From::from_bits(self.bits), &mut false).value.to_bits()
        }));
        Self { format, bits }
    }

    /// The same value in another format, if that has it.
    pub fn convert_exactly(self, format: Format) -> Option<Self> {
        Some(self.convert(format)).filter(|other| other.convert(self.format) == self)
    }

    pub fn negate(self) -> Self {
        Self { bits: self.bits ^ 1 << (self.format.bits() - 1), ..self }
    }

    binary!(add + subtract - multiply * divide / remainder %);

    /// `None` if either is a NaN.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        with_format!(self.format, F => F::from_bits(self.bits).partial_cmp(&F::from_bits(other.bits)))
    }
}

/// A finite value as a literal that reads back as the same value.
impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A width of 0 asks for an exponent, and so for a point.
        with_format!(self.format, F => write!(f, "{:1$}", F::from_bits(self.bits), 0))
    }
}
