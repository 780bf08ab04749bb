//! The bindings of one name in one place, for callers that keep an index of them.

use super::Serial;
use super::tree::{Slot, Source};

/// A namespace adds bindings only at the end of a group, each with a new serial. So the first serial
/// identifies the group, and a binding that is still at its position has lost none before it.
pub(crate) struct Group<'a, B> {
    values: &'a [B],
    sources: &'a [Source],
}

impl<'a, B> Group<'a, B> {
    /// Bindings that no namespace holds as a group, and that therefore have no serials.
    #[inline]
    pub fn of(values: &'a [B]) -> Self {
        Self { values, sources: &[] }
    }

    #[inline]
    pub(super) fn in_slot(slot: &'a Slot<B>) -> Self {
        Self { values: &slot.values, sources: &slot.sources }
    }

    /// Oldest first.
    #[inline]
    pub fn values(self) -> &'a [B] {
        self.values
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.values.is_empty()
    }

    #[inline]
    pub fn serial(self, position: usize) -> Option<Serial> {
        self.sources.get(position).map(|source| source.serial)
    }
}

impl<B> Clone for Group<'_, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<B> Copy for Group<'_, B> {}
