//! Which namespaces may bind a simple name. Most of those that a search passes do not.

use super::NamespaceId;
use crate::symbol::Symbol;

/// By [`Symbol::index`]: the namespaces that have ever bound it.
#[derive(Default)]
pub(super) struct Holders(Vec<NamespaceSet>);

/// Several namespaces share each bit, so it may hold more than were added.
#[derive(Clone, Copy, Default)]
pub(super) struct NamespaceSet(u32);

impl Holders {
    pub fn add(&mut self, name: Symbol, id: NamespaceId) {
        if self.0.len() <= name.index() {
            self.0.resize(name.index() + 1, NamespaceSet::default());
        }
        self.0[name.index()].0 |= NamespaceSet::bit(id);
    }

    #[inline]
    pub fn of(&self, name: Symbol) -> NamespaceSet {
        self.0.get(name.index()).copied().unwrap_or_default()
    }
}

impl NamespaceSet {
    pub const ALL: Self = Self(u32::MAX);

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn contains(self, id: NamespaceId) -> bool {
        self.0 & Self::bit(id) != 0
    }

    #[inline]
    fn bit(id: NamespaceId) -> u32 {
        1 << (id.0 % u32::BITS)
    }
}
