//! Numbers things in the order in which they are met.

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub(crate) struct Numbering<T> {
    /// By number.
    pub keys: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    #[inline]
    pub fn number(&mut self, key: T) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.keys.len() as u32 - 1
        })
    }

    pub fn find(&self, key: T) -> Option<u32> {
        self.numbers.get(&key).copied()
    }
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { keys: Vec::new(), numbers: FxHashMap::default() }
    }
}
