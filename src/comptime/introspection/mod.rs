//! The functions of the `introspection` module: each reads its nodes and asks the checker.

mod expressions;
mod functions;
mod namespaces;
mod types;

use super::failure::Failure;
use super::nodes::DNode;
use super::run::Run;
use crate::check::Errors;
use crate::ir::TypeId;

/// A node that compile-time code gave, which may be anything.
type Node = *const DNode;

/// The address of the function with this name, if it is one.
pub(super) fn find(name: &str) -> Option<usize> {
    [types::address_of, functions::address_of, expressions::address_of, namespaces::address_of]
        .iter()
        .find_map(|address_of| address_of(name))
}

/// A `bool` argument, of which only the lowest bit counts.
#[repr(transparent)]
#[derive(Clone, Copy)]
struct Flag(u8);

impl Flag {
    fn is_set(self) -> bool {
        self.0 & 1 == 1
    }

    /// For a flag that asks for errors to be reported.
    fn errors(self) -> Errors {
        if self.is_set() { Errors::Report } else { Errors::Suppress }
    }
}

impl Run<'_> {
    /// The type that a node names, if it names one.
    fn read_type(&mut self, node: Node) -> Result<Option<TypeId>, Failure> {
        let form = self.read(node)?;
        Ok(self.checker.query_type(&form, Errors::Suppress))
    }

    /// A node that names the type; null for none.
    fn write_type(&mut self, ty: Option<TypeId>) -> Result<*mut DNode, Failure> {
        let Some(ty) = ty else { return Ok(std::ptr::null_mut()) };
        let form = self.checker.type_form(ty, self.fresh_span());
        self.write(&form)
    }

    /// A copy of the text in the pool; null for none.
    fn write_optional(&self, text: Option<impl AsRef<str>>) -> Result<*mut u8, Failure> {
        text.map_or(Ok(std::ptr::null_mut()), |text| self.write_text(text.as_ref()))
    }
}

/// The element at an index that compile-time code gave.
fn nth<T>(items: &[T], index: i32) -> Option<&T> {
    items.get(usize::try_from(index).ok()?)
}
