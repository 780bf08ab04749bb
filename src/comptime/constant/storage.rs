//! Notices a result that holds an object which the host's C library set up, such as a mutex.

use rustc_hash::FxHashSet;

use super::encoder::Encoder;
use crate::comptime::failure::Failure;
use crate::ir::{FunctionId, Item, Program, TypeId};

impl Encoder<'_> {
    pub(super) fn check_storage(
        &self,
        program: &Program,
        function: FunctionId,
        bytes: &[u8],
    ) -> Result<(), Failure> {
        let ty = program.signature(function).result;
        let is_same_library = self.host.os == self.target.os;
        if (is_same_library && self.host.pointer_size() == self.target.pointer_size())
            || !self.holds_storage(ty)
        {
            return Ok(());
        }
        let mut given_to_c = FxHashSet::default();
        for item in program.reachable([Item::Function(function)], |_| true) {
            if let (Item::Function(id), false) = (item, program.is_defined(item)) {
                let parameters = program.signature(id).parameters.iter();
                given_to_c.extend(parameters.filter_map(|it| self.types.pointee(it.ty)));
            }
        }
        // One library takes zeros to mean the same on every processor.
        let is_the_hosts = |ty: TypeId, bytes: &[u8]| {
            given_to_c.contains(&ty.unqualified())
                && !(is_same_library && bytes.iter().all(|byte| *byte == 0))
        };
        match self.find_storage(ty, bytes, &is_the_hosts) {
            Some(ty) => {
                Err(Failure::Unportable(format!("the layout of {}", self.types.display(ty))))
            }
            None => Ok(()),
        }
    }

    fn find_storage(
        &self,
        ty: TypeId,
        bytes: &[u8],
        is_wanted: &impl Fn(TypeId, &[u8]) -> bool,
    ) -> Option<TypeId> {
        if self.is_storage(ty) {
            return is_wanted(ty, &bytes[..self.size(ty)]).then_some(ty.unqualified());
        }
        self.parts(ty).find_map(|(index, part)| {
            self.find_storage(
                part,
                &bytes[self.host_layouts.member_offset(ty, index) as usize..],
                is_wanted,
            )
        })
    }

    fn holds_storage(&self, ty: TypeId) -> bool {
        self.is_storage(ty)
            || self.types.elements(ty).is_some_and(|(element, _)| self.holds_storage(element))
            || self.types.fields(ty).iter().any(|field| self.holds_storage(field.ty))
    }

    fn is_storage(&self, ty: TypeId) -> bool {
        self.types.as_struct(ty).is_some_and(|id| self.types[id].attributes.host_size.is_some())
    }
}
