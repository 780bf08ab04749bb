//! The namespace tree and the stack of frames.

use crate::symbol::Symbol;

/// Binds names to values of the caller's type `B`. One name may have many bindings in one place.
pub struct Binder<B> {
    values: Vec<B>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark(u32);

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    MalformedName(Symbol),
}

impl<B> Binder<B> {
    pub fn new() -> Self {
        todo!()
    }

    pub fn open_scope(&mut self) {
        todo!()
    }

    /// Closes the newest frame.
    pub fn close(&mut self) {
        todo!()
    }

    /// Binds a simple or dotted name in the innermost namespace or scope.
    pub fn define(&mut self, name: Symbol, value: B) -> Result<(), Error> {
        todo!()
    }

    /// The bindings that the name already has where `define` would put it.
    pub fn neighbours(&self, name: Symbol) -> impl Iterator<Item = &B> {
        self.values.iter()
    }

    /// The full name that `define` would give it.
    pub fn qualify(&self, name: Symbol) -> Symbol {
        todo!()
    }

    /// The name's bindings in each frame that has any, in search order.
    pub fn lookup(&self, name: Symbol) -> impl Iterator<Item = &[B]> {
        std::iter::once(&self.values[..])
    }

    /// Every binding that a simple name reaches, frames in search order, each in order of definition.
    pub fn visible(&self) -> impl Iterator<Item = (Symbol, &B)> {
        std::iter::empty()
    }

    pub(crate) fn mark(&self) -> Mark {
        todo!()
    }

    /// Undoes each `define` since the mark. Cheap when there was none.
    pub(crate) fn roll_back(&mut self, mark: Mark) {
        todo!()
    }
}
