//! Turns a pointer in the host's memory into a constant that names what it points to.

use std::sync::Arc;

use super::addresses::{Place, as_number};
use super::encoder::{Encoder, unkeepable};
use crate::comptime::failure::Failure;
use crate::comptime::{guard, memory};
use crate::ir::{Constant, GlobalId, Item, TypeId};

impl Encoder<'_> {
    pub(super) fn pointer(&self, pointee: TypeId, address: usize) -> Result<Constant, Failure> {
        if let Some(number) = as_number(address) {
            return Ok(Constant::Int(number));
        }
        if self.keeps_addresses {
            return Ok(Constant::Int(address as i128));
        }
        match self.addresses.at(address) {
            Some(Place { item: Item::Function(id), .. }) => Ok(Constant::Function(id)),
            Some(Place { item: Item::Global(id), start, ty, .. }) => {
                self.address_in(id, ty, (address - start) as u64)
            }
            None if guard::is_on_stack(address) => Err(unkeepable("a pointer to a local variable")),
            None => self.string(pointee, address).ok_or_else(|| {
                unkeepable("a pointer to memory that is not a global variable or a string")
            }),
        }
    }

    fn string(&self, pointee: TypeId, address: usize) -> Option<Constant> {
        let text = memory::read_string(address as *const _)?;
        let is_char = pointee.unqualified() == TypeId::CHAR;
        // Memory that starts with a NUL is more likely a fresh buffer than an empty string.
        let is_buffer = text.is_empty() && !(is_char && pointee.is_const());
        match self.addresses.literal_at(address, text) {
            Some((literal, offset)) if !is_buffer || (is_char && memory::is_read_only(address)) => {
                Some(match offset {
                    0 => Constant::String(Arc::clone(literal)),
                    _ => Constant::WithinString(Arc::clone(literal), offset.try_into().ok()?),
                })
            }
            _ => (is_char && !is_buffer).then(|| Constant::String(text.into())),
        }
    }

    /// Describes an offset by members and elements, so that the target can lay them out anew.
    fn address_in(
        &self,
        global: GlobalId,
        mut ty: TypeId,
        mut offset: u64,
    ) -> Result<Constant, Failure> {
        let mut path = Vec::new();
        let host = &self.host_layouts;
        while offset > 0 {
            let step = match self.types.elements(ty) {
                Some((element, _)) => {
                    let size = host.of(element).size;
                    offset.checked_div(size).map(|index| (index, index * size, element))
                }
                None => self
                    .parts(ty)
                    .map(|(index, member)| (index.into(), host.member_offset(ty, index), member))
                    .find(|(_, start, member)| {
                        (*start..start + host.of(*member).size).contains(&offset)
                    }),
            };
            let Some((index, start, part)) = step else { break };
            path.push(index);
            (ty, offset) = (part, offset - start);
        }
        let (host_size, target_size) = (host.of(ty).size, self.target_layouts.of(ty).size);
        if offset == host_size {
            offset = target_size;
        } else if offset > 0 && host_size != target_size {
            return Err(Failure::Unportable(format!("the layout of {}", self.types.display(ty))));
        }
        Ok(Constant::Address { global, path, bytes: offset as i64 })
    }
}
