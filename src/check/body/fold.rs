//! Constant expressions, computed with the target's sizes and without running anything.

use std::cmp::Ordering;

use crate::check::Typing;
use crate::float::{Float, Format};
use crate::ir::*;
use crate::target::NanRule;

impl Typing<'_> {
    /// The expression's value, if it has no effects and reads nothing that could change.
    pub(in crate::check) fn fold(self, expr: ExprId) -> Option<Constant> {
        let ty = self.body.ty(expr);
        Some(match self.body.kind(expr) {
            ExprKind::Zero => Constant::Zero,
            kind @ ExprKind::Int(..) => Constant::Int(kind.as_int()?),
            ExprKind::Float(text) => {
                Constant::Float(Float::parse(self.float_format(ty)?, text.as_str())?)
            }
            ExprKind::String(bytes) => Constant::String(bytes.clone()),
            ExprKind::Function(id) => Constant::Function(*id),
            ExprKind::Global(global) => {
                Constant::Address { global: *global, path: Vec::new(), bytes: 0 }
            }
            ExprKind::SizeOf(ty) => Constant::Int(self.layouts().of(*ty).size.into()),
            ExprKind::AlignOf(ty) => Constant::Int(self.layouts().of(*ty).align.into()),
            ExprKind::OffsetOf(ty, index) => {
                Constant::Int(self.layouts().member_offset(*ty, *index).into())
            }
            ExprKind::Aggregate(parts) => self.fold_aggregate(ty, parts)?,
            ExprKind::Member(base, index) => self.fold_member(*base, *index)?,
            ExprKind::Offset { pointer, index } => {
                self.fold_offset(*pointer, self.fold_integer(*index)?)?
            }
            ExprKind::Load(address) => self.fold_load(*address)?,
            ExprKind::Cast(value) => self.fold_cast(*value, ty)?,
            ExprKind::Unary(UnaryOp::Negate, value) if self.is_float(ty) => {
                Constant::Float(self.fold_float(*value)?.negate())
            }
            ExprKind::Unary(UnaryOp::Negate, value) => {
                Constant::Int(self.wrap(self.fold_integer(*value)?.wrapping_neg(), ty))
            }
            ExprKind::Unary(UnaryOp::Not, value) => {
                Constant::Int(self.wrap(!self.fold_integer(*value)?, ty))
            }
            ExprKind::Binary(op, left, right) if self.is_float(self.body.ty(*left)) => {
                self.fold_float_binary(*op, *left, *right)?
            }
            ExprKind::Binary(op, left, right) => {
                Constant::Int(self.wrap(self.fold_integer_binary(*op, *left, *right)?, ty))
            }
            ExprKind::If { condition, then, otherwise } => {
                self.fold(if self.fold_integer(*condition)? != 0 { *then } else { *otherwise })?
            }
            _ => return None,
        })
    }

    fn fold_integer(self, expr: ExprId) -> Option<i128> {
        match self.fold(expr)? {
            Constant::Int(value) => Some(value),
            Constant::Zero => Some(0),
            _ => None,
        }
    }

    fn fold_float(self, expr: ExprId) -> Option<Float> {
        match self.fold(expr)? {
            Constant::Float(value) => Some(value),
            Constant::Zero => Some(Float::from_bits(self.float_format(self.body.ty(expr))?, 0)),
            _ => None,
        }
    }

    /// The result of arithmetic, as the target's processor gives it.
    fn computed(self, value: Float) -> Constant {
        let is_replaced =
            value.is_nan() && self.target.nan_rule(value.format()) == NanRule::Canonical;
        Constant::Float(if is_replaced { Float::nan(value.format()) } else { value })
    }

    fn fold_aggregate(self, ty: TypeId, parts: &[(u32, ExprId)]) -> Option<Constant> {
        if let [(index, member)] = parts
            && self.program.types.is_union(ty)
        {
            return Some(Constant::Union(*index, Box::new(self.fold(*member)?)));
        }
        let Some(last) = parts.iter().map(|(index, _)| *index as usize).max() else {
            return Some(Constant::Zero);
        };
        let mut values = vec![Constant::Zero; last + 1];
        for (index, part) in parts {
            values[*index as usize] = self.fold(*part)?;
        }
        Some(Constant::Aggregate(values))
    }

    /// The type of the part of a global that a path leads to.
    fn type_at(self, global: GlobalId, path: &[u64]) -> Option<TypeId> {
        let types = &self.program.types;
        path.iter().try_fold(self.program[global].ty.unqualified(), |ty, step| {
            match types.elements(ty) {
                Some((element, _)) => Some(element),
                None => types.fields(ty).get(*step as usize).map(|field| field.ty.unqualified()),
            }
        })
    }

    /// The global and path of an address that points to a whole part, as its own type.
    fn fold_path(self, address: ExprId) -> Option<(GlobalId, Vec<u64>)> {
        let Constant::Address { global, path, bytes: 0 } = self.fold(address)? else { return None };
        (self.type_at(global, &path)? == self.pointee(address).unqualified())
            .then_some((global, path))
    }

    fn fold_member(self, base: ExprId, index: u32) -> Option<Constant> {
        let (global, mut path) = self.fold_path(base)?;
        path.push(index.into());
        Some(Constant::Address { global, path, bytes: 0 })
    }

    fn fold_offset(self, pointer: ExprId, count: i128) -> Option<Constant> {
        let types = &self.program.types;
        if let Some((global, mut path)) = self.fold_path(pointer)
            && let Some(index) = path.pop()
            && let Some((_, length)) = types.elements(self.type_at(global, &path)?)
            && let Some(moved) = count
                .checked_add(index.into())
                .and_then(|moved| u64::try_from(moved).ok())
                .filter(|moved| *moved <= length)
        {
            path.push(moved);
            return Some(Constant::Address { global, path, bytes: 0 });
        }
        let Constant::Address { global, path, bytes } = self.fold(pointer)? else { return None };
        let distance = count.checked_mul(self.layouts().of(self.pointee(pointer)).size.into())?;
        Some(Constant::Address {
            global,
            path,
            bytes: bytes.checked_add(distance.try_into().ok()?)?,
        })
    }

    fn fold_load(self, address: ExprId) -> Option<Constant> {
        let (global, path) = self.fold_path(address)?;
        let global = Some(&self.program[global]).filter(|global| global.ty.is_const())?;
        let part = path.iter().try_fold(global.value.as_deref()?, |whole, step| match whole {
            Constant::Zero => Some(whole),
            Constant::Aggregate(parts) => {
                Some(parts.get(*step as usize).unwrap_or(&Constant::Zero))
            }
            Constant::Union(index, member) => (u64::from(*index) == *step).then_some(&**member),
            _ => None,
        });
        part.cloned()
    }

    fn fold_cast(self, value: ExprId, to: TypeId) -> Option<Constant> {
        let (types, from) = (&self.program.types, self.body.ty(value));
        let pointer_size = TypeId::SIZE;
        match (types.get(from), types.get(to)) {
            (Type::Pointer(_), Type::Pointer(wanted)) => match self.fold_path(value) {
                // An array decays to its first element.
                Some((global, mut path))
                    if types
                        .elements(self.pointee(value))
                        .is_some_and(|(e, _)| e.unqualified() == wanted.unqualified()) =>
                {
                    path.push(0);
                    Some(Constant::Address { global, path, bytes: 0 })
                }
                _ => self.fold(value),
            },
            (Type::Float(_), Type::Float(_)) => {
                let (value, format) = (self.fold_float(value)?, self.float_format(to)?);
                let is_kept = !value.is_nan()
                    || value.format() == format
                    || self.target.keeps_nan_in_cast(format);
                Some(Constant::Float(if is_kept {
                    value.convert(format)
                } else {
                    Float::nan(format)
                }))
            }
            (Type::Float(_), Type::Bool) => {
                Some(Constant::Int((!self.fold_float(value)?.is_zero()).into()))
            }
            (Type::Float(_), _) => self.whole_part(self.fold_float(value)?, to).map(Constant::Int),
            (_, Type::Float(_)) => {
                Some(Constant::Float(self.integer_as_float(value, self.float_format(to)?)?))
            }
            (Type::Pointer(_), Type::Int(_) | Type::Bits { .. }) => {
                let address = self.wrap(self.fold_integer(value)?, pointer_size);
                Some(Constant::Int(self.wrap(address, to)))
            }
            (_, Type::Bool) => Some(Constant::Int((self.fold_integer(value)? != 0).into())),
            (_, Type::Pointer(_)) => {
                Some(Constant::Int(self.wrap(self.fold_integer(value)?, pointer_size)))
            }
            _ => Some(Constant::Int(self.wrap(self.fold_integer(value)?, to))),
        }
    }

    fn integer_as_float(self, expr: ExprId, format: Format) -> Option<Float> {
        let (value, (_, is_signed)) =
            (self.fold_integer(expr)?, self.integer_format(self.body.ty(expr))?);
        Some(if is_signed {
            Float::from_signed(format, value)
        } else {
            Float::from_unsigned(format, value as u128)
        })
    }

    /// As code generation does it: by way of a bit-field's base, and of at least 32 bits.
    fn whole_part(self, value: Float, to: TypeId) -> Option<i128> {
        let (Type::Int(kind) | Type::Bits { base: kind, .. }) = *self.program.types.get(to) else {
            return None;
        };
        let width = self.target.int_bits(kind).max(32);
        let whole = if self.target.is_signed(kind) {
            value.to_signed(width)?
        } else {
            value.to_unsigned(width)? as i128
        };
        Some(self.wrap(whole, to))
    }

    /// `None` also where the operation is undefined, so that running it reports that.
    fn fold_integer_binary(self, op: BinaryOp, left: ExprId, right: ExprId) -> Option<i128> {
        let (bits, is_signed) = self.integer_format(self.body.ty(left))?;
        let (a, b) = (self.fold_integer(left)?, self.fold_integer(right)?);
        // A type narrower than `int` may be shifted by any count.
        let shift = || {
            u32::try_from(b)
                .ok()
                .filter(|count| *count < bits || bits < 32)
                .map(|count| count.min(127))
        };
        match op {
            BinaryOp::Add => Some(a.wrapping_add(b)),
            BinaryOp::Subtract => Some(a.wrapping_sub(b)),
            BinaryOp::Multiply => Some(a.wrapping_mul(b)),
            BinaryOp::Divide if is_signed => a.checked_div(b),
            BinaryOp::Divide => (a as u128).checked_div(b as u128).map(|value| value as i128),
            BinaryOp::Remainder if is_signed => a.checked_rem(b),
            BinaryOp::Remainder => (a as u128).checked_rem(b as u128).map(|value| value as i128),
            BinaryOp::And => Some(a & b),
            BinaryOp::Or => Some(a | b),
            BinaryOp::Xor => Some(a ^ b),
            BinaryOp::ShiftLeft => Some(a << shift()?),
            BinaryOp::ShiftRight if is_signed => Some(a >> shift()?),
            BinaryOp::ShiftRight => Some((a as u128 >> shift()?) as i128),
            _ => compare(op, if is_signed { a.cmp(&b) } else { (a as u128).cmp(&(b as u128)) })
                .map(i128::from),
        }
    }

    fn fold_float_binary(self, op: BinaryOp, left: ExprId, right: ExprId) -> Option<Constant> {
        let (a, b) = (self.fold_float(left)?, self.fold_float(right)?);
        Some(self.computed(match op {
            BinaryOp::Add => a.add(b),
            BinaryOp::Subtract => a.subtract(b),
            BinaryOp::Multiply => a.multiply(b),
            BinaryOp::Divide => a.divide(b),
            BinaryOp::Remainder => a.remainder(b),
            _ => {
                let holds = match a.compare(b) {
                    Some(ordering) => compare(op, ordering)?,
                    None => op == BinaryOp::NotEqual,
                };
                return Some(Constant::Int(holds.into()));
            }
        }))
    }
}

fn compare(op: BinaryOp, ordering: Ordering) -> Option<bool> {
    Some(match op {
        BinaryOp::Equal => ordering.is_eq(),
        BinaryOp::NotEqual => ordering.is_ne(),
        BinaryOp::Less => ordering.is_lt(),
        BinaryOp::LessOrEqual => ordering.is_le(),
        BinaryOp::Greater => ordering.is_gt(),
        BinaryOp::GreaterOrEqual => ordering.is_ge(),
        _ => return None,
    })
}
