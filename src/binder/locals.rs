//! The bindings of all open scopes, chained by name so that lookup never visits a scope that
//! lacks the name.

use smallvec::{SmallVec, smallvec};

use super::Serial;
use crate::symbol::Symbol;

pub(super) struct Locals<B> {
    /// Those of outer scopes first.
    slots: Vec<Local<B>>,
    /// By [`Symbol::index`]: the innermost slot of that name.
    innermost: Vec<Link>,
    /// The slot that each binding went to, oldest first.
    journal: Vec<(Serial, Link)>,
}

/// The bindings of one name in one scope.
pub(super) struct Local<B> {
    pub name: Symbol,
    /// The scope's depth in the stack of frames, from 1.
    pub depth: u32,
    pub values: SmallVec<[B; 1]>,
    hidden: Link,
}

/// One more than an index into the slots, or 0 for none.
type Link = u32;

impl<B> Locals<B> {
    #[inline]
    pub fn innermost(&self, name: Symbol) -> Option<&Local<B>> {
        self.follow(*self.innermost.get(name.index())?)
    }

    /// The slot of the same name in the next scope out that has one.
    #[inline]
    pub fn hidden_by(&self, local: &Local<B>) -> Option<&Local<B>> {
        self.follow(local.hidden)
    }

    pub fn in_scope(&self, depth: u32) -> &[Local<B>] {
        let start = self.slots.partition_point(|local| local.depth < depth);
        let end = self.slots.partition_point(|local| local.depth <= depth);
        &self.slots[start..end]
    }

    /// Binds in the scope at `depth`, which must be the innermost.
    pub fn define(&mut self, name: Symbol, value: B, depth: u32, serial: Serial) {
        if self.innermost.len() <= name.index() {
            self.innermost.resize(name.index() + 1, 0);
        }
        let link = &mut self.innermost[name.index()];
        match link.checked_sub(1).map(|index| &mut self.slots[index as usize]) {
            Some(local) if local.depth == depth => local.values.push(value),
            _ => {
                self.slots.push(Local { name, depth, values: smallvec![value], hidden: *link });
                *link = self.slots.len() as Link;
            }
        }
        self.journal.push((serial, *link));
    }

    pub fn close_scope(&mut self, depth: u32) {
        while self.slots.last().is_some_and(|local| local.depth == depth) {
            self.undo_newest();
        }
    }

    pub fn roll_back(&mut self, first: Serial) {
        while self.journal.last().is_some_and(|(serial, _)| *serial >= first) {
            self.undo_newest();
        }
    }

    fn undo_newest(&mut self) {
        let Some((_, link)) = self.journal.pop() else { return };
        let local = &mut self.slots[link as usize - 1];
        local.values.pop();
        // A slot's first binding is younger than all other slots' first, so an empty one is last.
        if local.values.is_empty() {
            self.innermost[local.name.index()] = local.hidden;
            self.slots.pop();
        }
    }

    #[inline]
    fn follow(&self, link: Link) -> Option<&Local<B>> {
        self.slots.get((link as usize).wrapping_sub(1))
    }
}

impl<B> Default for Locals<B> {
    fn default() -> Self {
        Self { slots: Vec::new(), innermost: Vec::new(), journal: Vec::new() }
    }
}
