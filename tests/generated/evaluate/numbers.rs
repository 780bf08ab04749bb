//! Arithmetic, comparisons and casts, and the bits and text of numbers.

use std::cmp::Ordering;

use super::long_double::LongDouble;
use super::{Evaluator, Outcome, UNDEFINED, Value, require};
use crate::model::{Binary, Expr, Number, Relation, Unary};

/// These stand for a NaN from arithmetic, whose bits differ between processors.
const ANY_FLOAT_NAN: u32 = 0x7FEA_BCDE;
const ANY_DOUBLE_NAN: u64 = 0x7FFA_BCDE_F012_3456;

fn float(value: f32) -> Value {
    Value::Float(if value.is_nan() { f32::from_bits(ANY_FLOAT_NAN) } else { value })
}

fn double(value: f64) -> Value {
    Value::Double(if value.is_nan() { f64::from_bits(ANY_DOUBLE_NAN) } else { value })
}

fn long_double(value: Option<LongDouble>) -> Outcome {
    value.filter(|it| it.is_in_range()).map(Value::LongDouble).ok_or(UNDEFINED)
}

macro_rules! float_arithmetic {
    ($operator:expr, $a:expr, $b:expr) => {
        match $operator {
            Binary::Add => $a + $b,
            Binary::Subtract => $a - $b,
            Binary::Multiply => $a * $b,
            Binary::Divide => $a / $b,
            _ => $a % $b,
        }
    };
}

impl<'a> Evaluator<'a> {
    /// A value must be known. During compilation it must also be the same on every target.
    pub fn check_number(&self, ty: Number, value: &Value) -> Outcome<()> {
        require(!matches!(value, Value::Unknown | Value::Void))?;
        require(match (ty, value) {
            _ if !self.is_compiling || ty.is_portable() => true,
            (Number::Char, Value::Integer(bits)) => *bits < 128,
            (Number::Ptrdiff, Value::Integer(bits)) => i32::try_from(*bits as i128).is_ok(),
            (_, Value::Integer(bits)) => *bits < 1 << 31,
            _ => true,
        })
    }

    pub fn decimal(&self, ty: Number, text: &str) -> Outcome {
        match ty {
            Number::Float => Ok(Value::Float(text.parse().expect("a literal"))),
            Number::Double => Ok(Value::Double(text.parse().expect("a literal"))),
            _ => long_double(LongDouble::from_decimal(text, self.platform.long_double_precision)),
        }
    }

    pub fn unary(&mut self, operator: Unary, operand: &'a Expr) -> Outcome {
        Ok(match (operator, self.value(operand)?) {
            (_, Value::Float(x)) => float(-x),
            (_, Value::Double(x)) => double(-x),
            (_, Value::LongDouble(x)) => Value::LongDouble(x.negate()),
            (Unary::Negate, n) => self.wrap(operand.number(), n.integer()?.wrapping_neg()),
            (Unary::Complement | Unary::Not, n) => self.wrap(operand.number(), !n.integer()?),
        })
    }

    fn wrap(&self, ty: Number, bits: u128) -> Value {
        Value::Integer(ty.wrap(bits, self.platform))
    }

    pub fn fold(
        &mut self,
        operator: Binary,
        operands: impl IntoIterator<Item = &'a Expr>,
    ) -> Outcome {
        let mut operands = operands.into_iter();
        let first = operands.next().expect("an operand");
        let mut result = self.value(first)?;
        for operand in operands {
            let right = self.value(operand)?;
            result = self.binary(operator, first.number(), &result, &right)?;
            self.check_number(first.number(), &result)?;
        }
        Ok(result)
    }

    pub fn step(&mut self, is_up: bool, place: &'a Expr) -> Outcome {
        let (address, ty) = (self.address(place)?, place.number());
        let old = self.at(&address)?.clone();
        let one = self.cast(Value::Integer(1), Number::Int, ty)?;
        let new =
            self.binary(if is_up { Binary::Add } else { Binary::Subtract }, ty, &old, &one)?;
        self.check_number(ty, &new)?;
        *self.at(&address)? = new;
        Ok(Value::Void)
    }

    fn binary(&self, operator: Binary, ty: Number, left: &Value, right: &Value) -> Outcome {
        let precision = self.platform.long_double_precision;
        match (left, right) {
            (Value::Float(a), Value::Float(b)) => Ok(float(float_arithmetic!(operator, a, b))),
            (Value::Double(a), Value::Double(b)) => Ok(double(float_arithmetic!(operator, a, b))),
            (Value::LongDouble(a), Value::LongDouble(b)) => long_double(match operator {
                Binary::Add => Some(a.add(*b, precision)),
                Binary::Subtract => Some(a.add(b.negate(), precision)),
                Binary::Multiply => Some(a.multiply(*b, precision)),
                Binary::Divide => a.divide(*b, precision),
                _ => None,
            }),
            _ => self.integer_binary(operator, ty, left.integer()?, right.integer()?),
        }
    }

    fn integer_binary(&self, operator: Binary, ty: Number, a: u128, b: u128) -> Outcome {
        let (is_signed, width) = (ty.is_signed(self.platform), ty.bits(self.platform));
        let lowest = u128::MAX << (width - 1);
        require(match operator {
            Binary::Divide | Binary::Remainder => {
                b != 0 && !(is_signed && width >= 32 && a == lowest && b == u128::MAX)
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                b < if width < 32 { 128 } else { width.into() }
            }
            _ => true,
        })?;
        let bits = match operator {
            Binary::Add => a.wrapping_add(b),
            Binary::Subtract => a.wrapping_sub(b),
            Binary::Multiply => a.wrapping_mul(b),
            Binary::Divide if is_signed => (a as i128 / b as i128) as u128,
            Binary::Divide => a / b,
            Binary::Remainder if is_signed => (a as i128 % b as i128) as u128,
            Binary::Remainder => a % b,
            Binary::BitAnd => a & b,
            Binary::BitOr => a | b,
            Binary::BitXor => a ^ b,
            Binary::ShiftLeft => a << b,
            Binary::ShiftRight if is_signed => (a as i128 >> b) as u128,
            Binary::ShiftRight => a >> b,
        };
        Ok(self.wrap(ty, bits))
    }

    /// Evaluates operands from the left, until the relation fails between two.
    pub fn chain(&mut self, relation: Relation, operands: &'a [Expr]) -> Outcome {
        let mut left = self.value(&operands[0])?;
        for operand in &operands[1..] {
            let right = self.value(operand)?;
            let order = self.compare(operand.number(), &left, &right)?;
            let holds = match relation {
                Relation::Equal => order.is_some_and(Ordering::is_eq),
                Relation::NotEqual => order.is_none_or(Ordering::is_ne),
                Relation::Less => order.is_some_and(Ordering::is_lt),
                Relation::LessOrEqual => order.is_some_and(Ordering::is_le),
                Relation::Greater => order.is_some_and(Ordering::is_gt),
                Relation::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
            };
            if !holds {
                return Ok(false.into());
            }
            left = right;
        }
        Ok(true.into())
    }

    pub fn compare(&self, ty: Number, a: &Value, b: &Value) -> Outcome<Option<Ordering>> {
        Ok(match (a, b) {
            (Value::Float(a), Value::Float(b)) => a.partial_cmp(b),
            (Value::Double(a), Value::Double(b)) => a.partial_cmp(b),
            (Value::LongDouble(a), Value::LongDouble(b)) => Some(a.compare(*b)),
            _ if ty.is_signed(self.platform) => {
                Some((a.integer()? as i128).cmp(&(b.integer()? as i128)))
            }
            _ => Some(a.integer()?.cmp(&b.integer()?)),
        })
    }

    pub fn cast(&self, value: Value, from: Number, to: Number) -> Outcome {
        if to == Number::Bool {
            let zero = self.zeroed(&from.into());
            return Ok(self.compare(from, &value, &zero)?.is_none_or(Ordering::is_ne).into());
        }
        match value {
            Value::Integer(bits) if to.is_float() => {
                let is_negative = from.is_signed(self.platform) && (bits as i128) < 0;
                let magnitude = if is_negative { bits.wrapping_neg() } else { bits };
                self.convert_exact(LongDouble::from_integer(is_negative, magnitude, 128), to)
            }
            Value::Integer(bits) => Ok(match from {
                // A bit-field that becomes unsigned gives only its own bits.
                Number::BitField { bits: width, .. } if !to.is_signed(self.platform) => {
                    self.wrap(to, bits & u128::MAX >> (128 - width))
                }
                _ => self.wrap(to, bits),
            }),
            Value::Float(x) => self.cast(double(x.into()), Number::Double, to),
            Value::Double(x) if to == Number::Float => Ok(float(x as f32)),
            Value::Double(x) if to == Number::Double => Ok(double(x)),
            Value::Double(x) => {
                self.convert_exact(LongDouble::from_double(x).ok_or(UNDEFINED)?, to)
            }
            Value::LongDouble(x) => self.convert_exact(x, to),
            _ => Err(UNDEFINED),
        }
    }

    fn convert_exact(&self, value: LongDouble, to: Number) -> Outcome {
        match to {
            Number::Float => {
                let rounded = value.round(24).to_double();
                require(rounded == 0.0 || (rounded as f32).is_normal())?;
                Ok(Value::Float(rounded as f32))
            }
            Number::Double => Ok(Value::Double(value.round(53).to_double())),
            Number::LongDouble => {
                Ok(Value::LongDouble(value.round(self.platform.long_double_precision)))
            }
            _ => {
                let (is_negative, magnitude) = value.truncate().ok_or(UNDEFINED)?;
                let bits = if is_negative { magnitude.wrapping_neg() } else { magnitude };
                let reads_as_negative = to.is_signed(self.platform) && (bits as i128) < 0;
                require(to.wrap(bits, self.platform) == bits)?;
                require(reads_as_negative == (is_negative && magnitude != 0))?;
                Ok(Value::Integer(bits))
            }
        }
    }

    /// A union that holds this member. Every platform is little-endian.
    pub fn encode(&mut self, member: &'a Expr) -> Outcome {
        let width = member.number().bits(self.platform);
        Ok(match self.value(member)? {
            Value::Float(x) if x.to_bits() == ANY_FLOAT_NAN => Value::Unknown,
            Value::Double(x) if x.to_bits() == ANY_DOUBLE_NAN => Value::Unknown,
            Value::Float(x) => Value::Bits(x.to_bits().into(), width),
            Value::Double(x) => Value::Bits(x.to_bits().into(), width),
            other => Value::Bits(other.integer()?, width),
        })
    }

    /// A signalling NaN is refused, since an i686 quiets one that a function returns.
    pub fn decode(&self, union: Value, ty: Number) -> Outcome {
        let Value::Bits(bits, known) = union else { return Err(UNDEFINED) };
        require(ty.bits(self.platform) <= known)?;
        match ty {
            Number::Float => {
                let x = f32::from_bits(bits as u32);
                require(!x.is_nan() || bits >> 22 & 1 == 1).map(|()| Value::Float(x))
            }
            Number::Double => {
                let x = f64::from_bits(bits as u64);
                require(!x.is_nan() || bits >> 51 & 1 == 1).map(|()| Value::Double(x))
            }
            _ => Ok(self.wrap(ty, bits)),
        }
    }

    /// The lines that the prelude's `show` prints.
    pub fn format(&self, ty: Number, value: &Value) -> Outcome<Vec<String>> {
        let line = match (self.cast(value.clone(), ty, ty.shown_as())?, ty.shown_as()) {
            (Value::Double(x), _) if x.is_nan() => "nan".into(),
            (Value::Double(x), _) => format!("double {:016x}", x.to_bits()),
            (Value::LongDouble(mut rest), _) => {
                let mut next = || {
                    let part = rest.round(53);
                    rest = rest.add(part.negate(), self.platform.long_double_precision);
                    format!("double {:016x}", part.to_double().to_bits())
                };
                return Ok(vec![next(), next(), next()]);
            }
            (n, Number::Unsigned(128)) => format!("{:032x}", n.integer()?),
            (n, _) => (n.integer()? as i128).to_string(),
        };
        Ok(vec![line])
    }
}
