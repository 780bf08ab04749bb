//! Picks the member that describes a union's bytes. Only a variant records which was stored last.

use std::cmp::Reverse;

use super::encoder::Encoder;
use crate::comptime::failure::Failure;
use crate::comptime::memory::unsigned;
use crate::float::{Float, Format};
use crate::ir::{Constant, FloatKind, Type, TypeId};

/// How well one member's constant accounts for the bytes.
#[derive(Default)]
struct Fit {
    /// How many of its pointers turned out to point to something.
    pointers: usize,
    /// How many bytes that are not zero it reproduces.
    bytes: usize,
    /// How many of those are the top of a number that is narrower on the target.
    cut: usize,
    /// Whether the target puts any of them at another offset, or in another format.
    is_moved: bool,
}

impl Fit {
    fn rank(&self) -> impl Ord + use<> {
        (Reverse(self.pointers), Reverse(self.bytes), self.cut)
    }
}

impl Encoder<'_> {
    /// `encode_as` gives the constant for the same bytes, read as a member of the given type.
    pub(super) fn union(
        &self,
        ty: TypeId,
        bytes: &[u8],
        encode_as: impl Fn(TypeId) -> Result<Constant, Failure>,
    ) -> Result<Constant, Failure> {
        if let Some((index, member)) = self.held_alternative(ty, bytes) {
            return Ok(Constant::Union(index, Box::new(encode_as(member)?)));
        }
        let mut candidates = Vec::new();
        let mut refusal = None;
        for (index, member) in self.parts(ty) {
            match encode_as(member) {
                Ok(value) => {
                    let mut fit = Fit::default();
                    self.measure(member, &value, bytes, 0, &mut fit);
                    candidates.push((fit, Constant::Union(index, Box::new(value))));
                }
                Err(failure) => refusal = refusal.or(Some(failure)),
            }
        }
        candidates.sort_by_key(|(fit, _)| fit.rank());
        let unportable =
            || Failure::Unportable(format!("the layout of {}", self.types.display(ty)));
        match candidates.split_first() {
            Some(((best, value), others)) if best.pointers > 0 || best.bytes == used(bytes) => {
                let mut rivals = others.iter().filter(|(fit, _)| fit.rank() == best.rank());
                let is_unclear = rivals.any(|(fit, _)| fit.is_moved || best.is_moved);
                if is_unclear { Err(unportable()) } else { Ok(value.clone()) }
            }
            // What an earlier member left behind shows around the last one.
            _ => match refusal {
                Some(refusal) => Err(refusal),
                None if self.is_alike(ty) => Ok(Constant::Bytes(bytes.into())),
                None => Err(unportable()),
            },
        }
    }

    /// The member that a variant's tag selects.
    fn held_alternative(&self, ty: TypeId, bytes: &[u8]) -> Option<(u32, TypeId)> {
        let (tag, alternatives) = self.types.fields(ty).split_first()?;
        if tag.ty != TypeId::INT || !self.types[self.types.as_struct(ty)?].attributes.is_variant {
            return None;
        }
        let value = u32::from_ne_bytes(*bytes.first_chunk()?);
        alternatives.get(value as usize).map(|alternative| (value + 1, alternative.ty))
    }

    /// `shift` is how much further into the union the target puts this value than the host does.
    fn measure(&self, ty: TypeId, value: &Constant, bytes: &[u8], shift: i64, fit: &mut Fit) {
        let mut measure_part = |index: u32, part: TypeId, value: &Constant| {
            let host = self.host_layouts.member_offset(ty, index);
            let shift = shift + self.target_layouts.member_offset(ty, index) as i64 - host as i64;
            self.measure(part, value, &bytes[host as usize..], shift, fit);
        };
        match value {
            Constant::Zero => {}
            Constant::Aggregate(values) => {
                let parts = self.parts(ty).zip(values);
                parts.for_each(|((index, part), value)| measure_part(index, part, value));
            }
            Constant::Union(index, value) => {
                measure_part(*index, self.types.fields(ty)[*index as usize].ty, value);
            }
            scalar => {
                let bytes = &bytes[..self.size(ty)];
                let kept = match *self.types.get(ty) {
                    Type::Float(kind) => exact_bytes(self.host.float_format(kind), bytes),
                    Type::Bool if bytes[0] > 1 => &[],
                    _ => bytes,
                };
                let is_number =
                    matches!(scalar, Constant::Int(_) | Constant::Float(_) | Constant::Bytes(_));
                let target_size = self.target_layouts.of(ty).size as usize;
                fit.pointers += usize::from(!is_number);
                fit.bytes += used(kept);
                fit.cut += kept.get(target_size..).map_or(0, used);
                fit.is_moved |= shift != 0 || !self.has_same_format(ty);
            }
        }
    }

    /// Whether bytes of this type mean the same on the target.
    fn is_alike(&self, ty: TypeId) -> bool {
        let (host, target) = (&self.host_layouts, &self.target_layouts);
        let is_alike = |(index, part)| {
            host.member_offset(ty, index) == target.member_offset(ty, index) && self.is_alike(part)
        };
        host.of(ty).size == target.of(ty).size
            && self.has_same_format(ty)
            && self.parts(ty).all(is_alike)
    }

    fn has_same_format(&self, ty: TypeId) -> bool {
        ty.unqualified() != TypeId::float(FloatKind::LongDouble)
            || self.host.long_double() == self.target.long_double()
    }
}

/// The bytes that a floating-point constant gives back exactly: no padding, and none if the x87
/// would never store them, which makes them some other member's data.
fn exact_bytes(format: Format, bytes: &[u8]) -> &[u8] {
    let value = Float::from_bits(format, unsigned(bytes));
    if value.is_canonical() { &bytes[..format.bits() as usize / 8] } else { &[] }
}

fn used(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| **byte != 0).count()
}
