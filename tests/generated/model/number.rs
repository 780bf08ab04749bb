//! The number types, and what the target decides about them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Bool,
    Char,
    Int,
    Uint,
    Signed(u32),
    Unsigned(u32),
    Size,
    Ptrdiff,
    Intptr,
    BitField { is_signed: bool, bits: u32 },
    Float,
    Double,
    LongDouble,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Platform {
    /// Its word in `if-target`.
    pub architecture: &'static str,
    pub pointer_bits: u32,
    pub char_is_signed: bool,
    /// The bits in the significand of a `long-double`.
    pub long_double_precision: u32,
}

impl Platform {
    pub const ALL: [Platform; 5] = [
        Platform::new("x86_64", 64, true, 64),
        Platform::new("aarch64", 64, false, 113),
        Platform::new("riscv64", 64, false, 113),
        Platform::new("i686", 32, true, 64),
        Platform::new("arm", 32, false, 53),
    ];

    const fn new(
        architecture: &'static str,
        pointer_bits: u32,
        char_is_signed: bool,
        long_double_precision: u32,
    ) -> Self {
        Self { architecture, pointer_bits, char_is_signed, long_double_precision }
    }

    pub fn named(architecture: &str) -> Self {
        let found = Self::ALL.into_iter().find(|it| it.architecture == architecture);
        found.unwrap_or_else(|| panic!("the evaluator has no model of {architecture}"))
    }
}

impl Number {
    /// Every type, with one bit-field of each sign.
    pub const ALL: [Number; 22] = [
        Number::Bool,
        Number::Char,
        Number::Int,
        Number::Uint,
        Number::Signed(8),
        Number::Signed(16),
        Number::Signed(32),
        Number::Signed(64),
        Number::Signed(128),
        Number::Unsigned(8),
        Number::Unsigned(16),
        Number::Unsigned(32),
        Number::Unsigned(64),
        Number::Unsigned(128),
        Number::Size,
        Number::Ptrdiff,
        Number::Intptr,
        Number::BitField { is_signed: true, bits: 5 },
        Number::BitField { is_signed: false, bits: 5 },
        Number::Float,
        Number::Double,
        Number::LongDouble,
    ];

    /// Whether it has more than 64 bits.
    pub fn is_wide(self) -> bool {
        self.bits(Platform::ALL[0]) > 64
    }

    pub fn is_float(self) -> bool {
        matches!(self, Number::Float | Number::Double | Number::LongDouble)
    }

    /// Whether it has `+` and `<`.
    pub fn is_arithmetic(self) -> bool {
        !matches!(self, Number::Bool | Number::BitField { .. })
    }

    /// Whether it has `&` and `<<`.
    pub fn is_integer(self) -> bool {
        self.is_arithmetic() && !self.is_float()
    }

    /// Whether its width and sign are the same on every platform.
    pub fn is_portable(self) -> bool {
        use Number::{Char, Intptr, LongDouble, Ptrdiff, Size};
        !matches!(self, Char | Size | Ptrdiff | Intptr | LongDouble)
    }

    /// The type of the prelude's `show` that prints it.
    pub fn shown_as(self) -> Number {
        match self {
            Number::Float | Number::Double => Number::Double,
            Number::LongDouble => self,
            _ if self.bits(Platform::ALL[0]) > 64 => Number::Unsigned(128),
            Number::Unsigned(64) | Number::Size | Number::Intptr => Number::Unsigned(64),
            _ => Number::Signed(64),
        }
    }

    pub fn bits(self, platform: Platform) -> u32 {
        match self {
            Number::Bool => 1,
            Number::Char => 8,
            Number::Int | Number::Uint | Number::Float => 32,
            Number::Double => 64,
            Number::LongDouble => 128,
            Number::Signed(bits) | Number::Unsigned(bits) | Number::BitField { bits, .. } => bits,
            Number::Size | Number::Ptrdiff | Number::Intptr => platform.pointer_bits,
        }
    }

    pub fn is_signed(self, platform: Platform) -> bool {
        match self {
            Number::Char => platform.char_is_signed,
            Number::BitField { is_signed, .. } => is_signed,
            _ => matches!(self, Number::Int | Number::Signed(_) | Number::Ptrdiff),
        }
    }

    /// The integer that has the low bits of `value`, extended to 128 bits by its sign.
    pub fn wrap(self, value: u128, platform: Platform) -> u128 {
        let spare = 128 - self.bits(platform);
        if self.is_signed(platform) {
            ((value << spare) as i128 >> spare) as u128
        } else {
            value << spare >> spare
        }
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Number::Signed(bits) => write!(f, "int{bits}"),
            Number::Unsigned(bits) => write!(f, "uint{bits}"),
            Number::BitField { is_signed, bits } => {
                let sign = if is_signed { "" } else { "u" };
                write!(f, "(bf {sign}int{} {bits})", bits.next_power_of_two().max(8))
            }
            Number::LongDouble => write!(f, "long-double"),
            other => write!(f, "{}", format!("{other:?}").to_lowercase()),
        }
    }
}
