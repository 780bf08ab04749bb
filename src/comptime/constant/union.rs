//! Picks the member that describes a union's bytes. Nothing records which was stored last.

use std::cmp::Reverse;

use super::Encoder;
use crate::comptime::failure::Failure;
use crate::ir::{Constant, TypeId};

/// How well one member's constant accounts for the bytes.
#[derive(Default)]
struct Fit {
    /// How many bytes that are not zero it reproduces.
    bytes: usize,
    /// How many of its pointers turned out to point to something.
    pointers: usize,
    /// Whether the target puts any of those bytes at another offset.
    is_moved: bool,
}

impl Encoder<'_> {
    pub(super) fn union(&self, ty: TypeId, bytes: &[u8]) -> Result<Constant, Failure> {
        let mut candidates = Vec::new();
        let mut refusal = None;
        for (index, member) in self.parts(ty) {
            match self.value(member, bytes) {
                Ok(value) => {
                    let mut fit = Fit::default();
                    self.measure(member, &value, bytes, 0, &mut fit);
                    candidates.push((fit, Constant::Union(index, Box::new(value))));
                }
                Err(failure) => refusal = refusal.or(Some(failure)),
            }
        }
        candidates.sort_by_key(|(fit, _)| Reverse((fit.pointers, fit.bytes)));
        let mut candidates = candidates.into_iter();
        let Some((best, value)) = candidates.next() else {
            return refusal.map_or(Ok(Constant::Zero), Err);
        };
        if let Some(refusal) = refusal.filter(|_| best.pointers == 0 && best.bytes < used(bytes)) {
            return Err(refusal);
        }
        let mut rivals =
            candidates.filter(|(fit, _)| (fit.pointers, fit.bytes) == (best.pointers, best.bytes));
        if rivals.any(|(fit, _)| fit.is_moved || best.is_moved) {
            return Err(Failure::Unportable(format!("the layout of {}", self.types.display(ty))));
        }
        Ok(value)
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
            // These two drop bits.
            Constant::Float(text) if text.as_str() == "nan" => {}
            Constant::Int(_) if ty.unqualified() == TypeId::BOOL && bytes[0] > 1 => {}
            scalar => {
                fit.bytes += used(&bytes[..self.size(ty)]);
                fit.pointers +=
                    usize::from(!matches!(scalar, Constant::Int(_) | Constant::Float(_)));
                fit.is_moved |= shift != 0;
            }
        }
    }
}

fn used(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| **byte != 0).count()
}
