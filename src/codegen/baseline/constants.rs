//! Constants as operands, and as the initial bytes of variables.

use object::write::StandardSection;

use super::elf::{Elf, Reference, ReferenceKind};
use super::ir::{Module, Opcode, Value};
use super::{Result, Unsupported, narrow, require};

/// A constant that fits a register: a number, plus the address of a global if it has one.
pub(super) fn evaluate<'m>(
    module: Module<'m>,
    value: Value<'m>,
) -> Result<(Option<Value<'m>>, i64)> {
    if let Some(bits) = value.bits() {
        return Ok((None, bits));
    }
    if value.is_global() {
        return Ok((Some(value), 0));
    }
    value.ty().scalar()?;
    if value.is_zero() || value.is_undefined() {
        return Ok((None, 0));
    }
    require(value.kind() == super::ir::ValueKind::LLVMConstantExprValueKind)?;
    match value.opcode() {
        Some(Opcode::LLVMPtrToInt | Opcode::LLVMIntToPtr) => {
            require(value.ty().int_bits()? == value.operand(0).ty().int_bits()?)?;
            evaluate(module, value.operand(0))
        }
        Some(Opcode::LLVMGetElementPtr) => {
            let (global, start) = evaluate(module, value.operand(0))?;
            let offset = element_offset(module, value, |_, _| Err(Unsupported))?;
            Ok((global, start.wrapping_add(offset)))
        }
        _ => Err(Unsupported),
    }
}

/// The constant part of a `getelementptr`'s distance. `variable` gets each other index and its
/// stride.
pub(super) fn element_offset<'m>(
    module: Module<'m>,
    element: Value<'m>,
    mut variable: impl FnMut(Value<'m>, u64) -> Result,
) -> Result<i64> {
    let (mut ty, mut offset) = (element.stepped_type(), 0_i64);
    for position in 1..element.operand_count() {
        let index = element.operand(position);
        let distance;
        (distance, ty) = match (index.bits(), position) {
            (Some(count), 1) => ((module.size_of(ty) as i64).wrapping_mul(count), ty),
            (Some(index), _) => module.part(ty, index)?,
            (None, _) => {
                let stepped = if position == 1 { ty } else { ty.element().ok_or(Unsupported)? };
                variable(index, module.size_of(stepped))?;
                (0, stepped)
            }
        };
        offset = offset.wrapping_add(distance);
    }
    Ok(offset)
}

pub(super) fn define<'m>(module: Module<'m>, variable: Value<'m>, elf: &mut Elf<'m>) -> Result {
    let (value, align) = (variable.operand(0), variable.alignment());
    require(align > 0)?;
    // No two variables have one address.
    let size = narrow(module.size_of(value.ty()))?.max(1) as usize;
    if value.is_zero() && !variable.is_read_only() {
        return elf.define_zeros(variable, size as u64, align);
    }
    let mut data = Data { module, bytes: vec![0; size], references: Vec::new() };
    data.write(value, 0)?;
    let is_string = value.ty().element().is_some_and(|it| module.size_of(it) == 1)
        && data.bytes.iter().position(|byte| *byte == 0) == Some(size - 1);
    let section = match variable.is_read_only() {
        false => StandardSection::Data,
        true if !data.references.is_empty() => StandardSection::ReadOnlyDataWithRel,
        true if is_string && align == 1 && variable.is_mergeable() => {
            StandardSection::ReadOnlyString
        }
        true => StandardSection::ReadOnlyData,
    };
    elf.define(variable, section, &data.bytes, align, &data.references)
}

struct Data<'m> {
    module: Module<'m>,
    bytes: Vec<u8>,
    references: Vec<Reference<'m>>,
}

impl<'m> Data<'m> {
    fn write(&mut self, value: Value<'m>, offset: usize) -> Result {
        let ty = value.ty();
        if value.is_zero() || value.is_undefined() {
            return Ok(());
        }
        if let Some(bytes) = value.as_bytes() {
            self.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
        } else if ty.part_count() > 0 {
            for index in 0..ty.part_count() {
                let (distance, _) = self.module.part(ty, index as i64)?;
                self.write(value.part(index)?, offset + distance as usize)?;
            }
        } else {
            let scalar = ty.scalar()?;
            require(scalar.bits() > 1)?;
            let size = scalar.size() as usize;
            match evaluate(self.module, value)? {
                (Some(target), addend) => {
                    let kind = ReferenceKind::Absolute(addend);
                    self.references.push(Reference { offset, target, kind });
                }
                (None, bits) => {
                    self.bytes[offset..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
                }
            }
        }
        Ok(())
    }
}
