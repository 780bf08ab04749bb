//! Converts the arguments and results of the introspection functions.

use crate::check::Errors;
use crate::comptime::failure::Failure;
use crate::comptime::nodes::DNode;
use crate::comptime::run::Run;
use crate::ir::TypeId;

/// A node that compile-time code passed. The pointer may be invalid.
pub(super) type Node = *const DNode;

/// A `bool` argument, of which only the lowest bit counts.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(super) struct Flag(u8);

impl Flag {
    pub(super) fn is_set(self) -> bool {
        self.0 & 1 == 1
    }

    /// For a flag that asks for errors to be reported.
    pub(super) fn errors(self) -> Errors {
        if self.is_set() { Errors::Report } else { Errors::Suppress }
    }
}

impl Run<'_> {
    /// The type that a node names, if it names one.
    pub(super) fn read_type(&mut self, node: Node) -> Result<Option<TypeId>, Failure> {
        let form = self.read(node)?;
        Ok(self.checker.query_type(&form, Errors::Suppress))
    }

    /// A node that names the type; null for none.
    pub(super) fn write_type(&mut self, ty: Option<TypeId>) -> Result<*mut DNode, Failure> {
        let Some(ty) = ty else { return Ok(std::ptr::null_mut()) };
        let form = self.checker.type_form(ty, self.fresh_span());
        self.write(&form)
    }

    /// A copy of the text in the pool; null for none.
    pub(super) fn write_optional(&self, text: Option<impl AsRef<str>>) -> Result<*mut u8, Failure> {
        text.map_or(Ok(std::ptr::null_mut()), |text| self.write_text(text.as_ref()))
    }
}

/// The element at an index that compile-time code gave.
pub(super) fn nth<T>(items: &[T], index: i32) -> Option<&T> {
    items.get(usize::try_from(index).ok()?)
}
