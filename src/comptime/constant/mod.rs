//! Turns the bytes of a value that host code computed into a constant for the target.

mod addresses;
mod encoder;
mod pointer;
mod storage;
mod union;

use self::addresses::AddressMap;
use self::encoder::{Encoder, unkeepable};
use super::failure::Failure;
use super::memory::unsigned;
use super::run::Run;
use crate::float::Float;
use crate::ir::{Constant, FloatKind, FunctionId, IntKind, Type, TypeId};
use crate::target::Layouts;

/// The constant for the result that `function` wrote.
pub(super) fn encode(run: &Run, function: FunctionId, bytes: &[u8]) -> Result<Constant, Failure> {
    let ty = run.checker.program().signature(function).result;
    let keeps_addresses = run.engine.is_session.get();
    let addresses = if keeps_addresses {
        AddressMap::default()
    } else {
        AddressMap::for_value(run, function, bytes)?
    };
    let (host, target) = (run.checker.target().compile_time(), run.checker.target());
    let types = &run.checker.program().types;
    let encoder = Encoder {
        types,
        host: &host,
        target,
        host_layouts: Layouts::new(&host, types),
        target_layouts: Layouts::new(target, types),
        addresses,
        keeps_addresses,
    };
    encoder.check_storage(run.checker.program(), function, bytes)?;
    encoder.value(ty, bytes)
}

impl Encoder<'_> {
    /// The value of this type that `bytes` starts with. Padding is left out.
    fn value(&self, ty: TypeId, bytes: &[u8]) -> Result<Constant, Failure> {
        let bytes = &bytes[..self.size(ty).min(bytes.len())];
        if bytes.iter().all(|byte| *byte == 0) {
            return Ok(Constant::Zero);
        }
        match *self.types.get(ty) {
            Type::Bool => Ok(Constant::Int((bytes[0] & 1).into())),
            Type::Int(kind) | Type::Bits { base: kind, .. } => self.integer(kind, bytes),
            Type::Float(kind) => self.float(kind, bytes),
            Type::Pointer(pointee) => self.pointer(pointee, unsigned(bytes) as usize),
            Type::Struct(id) if self.types[id].is_union => {
                self.union(ty, bytes, |member| self.value(member, bytes))
            }
            Type::Struct(_) | Type::Array(..) => {
                let parts = self.parts(ty).map(|(index, part)| {
                    self.value(part, &bytes[self.host_layouts.member_offset(ty, index) as usize..])
                });
                parts.collect::<Result<_, _>>().map(Constant::Aggregate)
            }
            _ => Err(unkeepable(&format!("a value of type {}", self.types.display(ty)))),
        }
    }

    fn float(&self, kind: FloatKind, bytes: &[u8]) -> Result<Constant, Failure> {
        let value = Float::from_bits(self.host.float_format(kind), unsigned(bytes));
        let value = value.convert_exactly(self.target.float_format(kind));
        value
            .map(Constant::Float)
            .ok_or_else(|| Failure::Unportable("the precision of long-double".into()))
    }

    fn integer(&self, kind: IntKind, bytes: &[u8]) -> Result<Constant, Failure> {
        let raw = unsigned(bytes);
        if usize::try_from(raw).is_ok_and(|address| self.addresses.at(address).is_some()) {
            return Err(unkeepable("an address as an integer"));
        }
        let extend = |bits: u32| {
            let (shifted, spare) = (raw << (128 - bits), 128 - bits);
            if self.target.is_signed(kind) {
                shifted as i128 >> spare
            } else {
                (shifted >> spare) as i128
            }
        };
        let value = extend(self.host.int_bits(kind));
        if value != extend(self.target.int_bits(kind)) {
            return Err(Failure::Unportable(format!("the width of {}", kind.name())));
        }
        Ok(Constant::Int(value))
    }
}
