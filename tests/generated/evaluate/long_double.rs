//! Finite binary floating-point numbers with up to 113 significant bits, rounded to nearest even.

use std::cmp::Ordering;

/// Within this, every format's range agrees, and three doubles can hold any value.
const MAX_EXPONENT: i32 = 900;

/// The number `significand * 2^exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LongDouble {
    is_negative: bool,
    significand: u128,
    exponent: i32,
}

impl LongDouble {
    pub const ZERO: Self = Self { is_negative: false, significand: 0, exponent: 0 };

    pub fn from_integer(is_negative: bool, significand: u128, precision: u32) -> Self {
        Self { is_negative, significand, exponent: 0 }.round(precision)
    }

    pub fn from_double(value: f64) -> Option<Self> {
        let (bits, is_negative) = (value.to_bits(), value.is_sign_negative());
        let significand = u128::from(bits & ((1 << 52) - 1) | 1 << 52);
        let exponent = (bits >> 52 & 0x7FF) as i32 - 1075;
        if value == 0.0 {
            return Some(Self { is_negative, ..Self::ZERO });
        }
        Some(Self { is_negative, significand, exponent }).filter(|it| it.is_in_range())
    }

    /// Takes digits with a point and no exponent.
    pub fn from_decimal(text: &str, precision: u32) -> Option<Self> {
        let (whole, fraction) = text.trim_start_matches('-').split_once('.')?;
        let digits: u64 = format!("{whole}{fraction}").parse().ok()?;
        let scale = Self::from_integer(false, 10u128.pow(fraction.len() as u32), 113);
        Self::from_integer(text.starts_with('-'), digits.into(), 113).divide(scale, precision)
    }

    pub fn is_in_range(self) -> bool {
        self.significand == 0 || self.with_top_bit(0).exponent.abs() <= MAX_EXPONENT
    }

    /// Exact for a value in range that has at most 53 bits.
    pub fn to_double(self) -> f64 {
        let magnitude = self.significand as f64
            * 2f64.powi(self.exponent / 2)
            * 2f64.powi(self.exponent - self.exponent / 2);
        if self.is_negative { -magnitude } else { magnitude }
    }

    /// The sign and magnitude of its whole part, if that has at most 128 bits.
    pub fn truncate(self) -> Option<(bool, u128)> {
        let shift = self.exponent.unsigned_abs();
        let magnitude = match self.exponent {
            _ if self.significand == 0 => 0,
            ..0 => self.significand.checked_shr(shift).unwrap_or(0),
            _ => (shift <= self.significand.leading_zeros()).then(|| self.significand << shift)?,
        };
        Some((self.is_negative, magnitude))
    }

    pub fn round(self, precision: u32) -> Self {
        let excess = (128 - self.significand.leading_zeros()).saturating_sub(precision);
        if excess == 0 {
            return self;
        }
        let (kept, dropped) = (self.significand >> excess, self.significand << (128 - excess));
        let rounds_up = dropped > 1 << 127 || dropped == 1 << 127 && kept & 1 == 1;
        let significand = kept + u128::from(rounds_up);
        Self { significand, exponent: self.exponent + excess as i32, ..self }.round(precision)
    }

    fn with_top_bit(self, position: i32) -> Self {
        let shift = position - (127 - self.significand.leading_zeros() as i32);
        let significand =
            if shift < 0 { self.significand >> -shift } else { self.significand << shift };
        Self { significand, exponent: self.exponent - shift, ..self }
    }

    pub fn negate(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    pub fn add(self, other: Self, precision: u32) -> Self {
        match (self.significand, other.significand) {
            (0, 0) => {
                return Self { is_negative: self.is_negative && other.is_negative, ..Self::ZERO };
            }
            (0, _) => return other,
            (_, 0) => return self,
            _ => {}
        }
        let mut pair = [self.with_top_bit(125), other.with_top_bit(125)];
        pair.sort_by_key(|it| (it.exponent, it.significand));
        let [small, large] = pair;
        let aligned =
            shift_keeping_sticky_bit(small.significand, large.exponent.abs_diff(small.exponent));
        let significand = if small.is_negative == large.is_negative {
            large.significand + aligned
        } else {
            large.significand - aligned
        };
        if significand == 0 { Self::ZERO } else { Self { significand, ..large }.round(precision) }
    }

    pub fn multiply(self, other: Self, precision: u32) -> Self {
        let is_negative = self.is_negative != other.is_negative;
        if self.significand == 0 || other.significand == 0 {
            return Self { is_negative, ..Self::ZERO };
        }
        let (a, b) = (self.with_top_bit(125), other.with_top_bit(112));
        let significand = (0..113).fold(0, |sum, bit| {
            shift_keeping_sticky_bit(sum + a.significand * (b.significand >> bit & 1), 1)
        });
        Self { is_negative, significand, exponent: a.exponent + b.exponent + 113 }.round(precision)
    }

    pub fn divide(self, other: Self, precision: u32) -> Option<Self> {
        let is_negative = self.is_negative != other.is_negative;
        if self.significand == 0 || other.significand == 0 {
            return (other.significand != 0).then_some(Self { is_negative, ..Self::ZERO });
        }
        let (a, b) = (self.with_top_bit(112), other.with_top_bit(112));
        let (mut quotient, mut rest) = (0, a.significand);
        for _ in 0..120 {
            let digit = u128::from(rest >= b.significand);
            quotient = quotient << 1 | digit;
            rest = (rest - digit * b.significand) << 1;
        }
        let significand = quotient | u128::from(rest != 0);
        Some(
            Self { is_negative, significand, exponent: a.exponent - b.exponent - 119 }
                .round(precision),
        )
    }

    pub fn compare(self, other: Self) -> Ordering {
        match self.add(other.negate(), 113) {
            Self { significand: 0, .. } => Ordering::Equal,
            Self { is_negative: true, .. } => Ordering::Less,
            _ => Ordering::Greater,
        }
    }
}

/// Shifts right, and sets the lowest bit if any that were lost were set.
fn shift_keeping_sticky_bit(value: u128, count: u32) -> u128 {
    let count = count.min(127);
    value >> count | u128::from(value & ((1 << count) - 1) != 0)
}

#[test]
fn with_53_bits_it_agrees_with_the_processor() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let mut number =
            || (random.i64(..) >> random.u32(..63) | 1) as f64 * 2f64.powi(random.i32(-70..70));
        let (x, y) = (number(), number());
        let [a, b] = [x, y].map(|it| LongDouble::from_double(it).unwrap());
        assert_eq!(a.add(b, 53).to_double(), x + y);
        assert_eq!(a.multiply(b, 53).to_double(), x * y);
        assert_eq!(a.divide(b, 53).unwrap().to_double(), x / y);
        assert_eq!(a.compare(b), x.total_cmp(&y));
    }
}
