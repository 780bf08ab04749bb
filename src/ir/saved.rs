//! What an imported module can tell of its definitions without decoding them.

use super::{Item, Program, Summary};

/// An item's place in its module. Edits that leave the module's interface alone keep the slots of
/// the items that the interface names.
pub(crate) type Slot = u32;

pub(crate) trait Saved: Send + Sync {
    /// The item must be the module's own.
    fn slot(&self, item: Item) -> Slot;
    fn item(&self, slot: Slot) -> Option<Item>;
    fn summary(&self, item: Item) -> Summary;
    /// Says that the importer depends on the item's code. Reading its body or summary does too.
    fn note_use(&self, item: Item);
    /// Its code that is ready to run at compile time.
    fn host_object(&self) -> &[u8];
    /// Changes with any change to the module's text or code.
    fn edition(&self) -> u64;
}

impl Program {
    /// `None` unless the item is an imported module's.
    pub fn saved(&self, item: Item) -> Option<&dyn Saved> {
        self[self.header(item).unit].saved.as_deref()
    }
}
