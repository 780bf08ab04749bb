//! What the encoding of every kind of value needs: types, and both machines' layouts.

use super::addresses::AddressMap;
use crate::comptime::failure::Failure;
use crate::ir::{TypeId, Types};
use crate::target::{Layouts, Target};

pub(super) struct Encoder<'a> {
    pub types: &'a Types,
    pub host: &'a Target,
    pub target: &'a Target,
    pub host_layouts: Layouts<'a>,
    pub target_layouts: Layouts<'a>,
    pub addresses: AddressMap,
    /// The constant is used only in this process, so any address stays valid.
    pub keeps_addresses: bool,
}

impl Encoder<'_> {
    /// The index and type of each member or element.
    pub fn parts(&self, ty: TypeId) -> impl Iterator<Item = (u32, TypeId)> {
        let members = self.types.fields(ty).iter().map(|field| field.ty);
        let elements = self.types.elements(ty).into_iter();
        let elements = elements.flat_map(|(ty, count)| std::iter::repeat_n(ty, count as usize));
        (0..).zip(members.chain(elements))
    }

    pub fn size(&self, ty: TypeId) -> usize {
        self.host_layouts.of(ty).size as usize
    }
}

pub(super) fn unkeepable(what: &str) -> Failure {
    Failure::Misuse(format!("produced {what}, which cannot be kept until run time"))
}
