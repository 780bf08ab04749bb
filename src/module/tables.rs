//! What a module's numbers mean in one program. It lives on in whatever is still to be decoded.

use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use super::payload::{Payload, Piece, SavedSummary, decode, numbered_item, slot_of};
use super::renaming::Renaming;
use crate::ir::*;
use crate::relocation::{self, Loading, SavedSpan, Table};
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) struct Tables {
    pub units: Vec<usize>,
    pub structs: Vec<usize>,
    pub types: Vec<usize>,
    pub functions: Vec<usize>,
    pub globals: Vec<usize>,
    /// Where each of the module's files starts in the source map.
    pub starts: Vec<u32>,
    pub renaming: Renaming,
    pub payload: Arc<Payload>,
    pub own_items: OnceLock<OwnItems>,
}

/// Each of the module's own items, with its slot and whether the program has depended on its code.
pub(super) type OwnItems = FxHashMap<Item, (Slot, AtomicBool)>;

impl Tables {
    pub fn of(&self, table: Table) -> &[usize] {
        match table {
            Table::Unit => &self.units,
            Table::Struct => &self.structs,
            Table::Type => &self.types,
            Table::Function => &self.functions,
            Table::Global => &self.globals,
        }
    }

    pub fn decode<T: DeserializeOwned>(self: &Arc<Self>, bytes: &[u8]) -> T {
        relocation::loading(Rc::new(self.clone()), || decode(bytes).0)
    }

    pub fn template(self: &Arc<Self>, piece: Piece) -> Deferred<Template> {
        let tables = self.clone();
        Deferred::new(move || tables.decode(&tables.payload.pieces()[piece.clone()]))
    }

    /// A function's body or a global's value.
    pub fn code<T>(self: &Arc<Self>, item: Item, piece: Piece) -> Deferred<T>
    where
        T: DeserializeOwned + Send + Sync + 'static,
    {
        let tables = self.clone();
        Deferred::new(move || {
            tables.note_use(item);
            tables.decode(&tables.payload.pieces()[piece.clone()])
        })
    }

    /// The items whose code the program has depended on, in no order.
    pub fn used(&self) -> impl Iterator<Item = Item> {
        let all = self.own_items.get().into_iter().flatten();
        all.filter(|(_, (_, is_used))| is_used.load(Relaxed)).map(|(item, _)| *item)
    }

    fn own(&self, item: Item) -> &(Slot, AtomicBool) {
        let all = self.own_items.get_or_init(|| {
            let directory = self.payload.directory();
            let functions = (0..directory.functions.own).map(FunctionId::new).map(Item::Function);
            let globals = (0..directory.globals.own).map(GlobalId::new).map(Item::Global);
            let slots = functions.chain(globals).map(slot_of);
            slots.filter_map(|slot| Some((self.item(slot)?, (slot, false.into())))).collect()
        });
        &all[&item]
    }
}

impl Saved for Tables {
    fn slot(&self, item: Item) -> Slot {
        self.own(item).0
    }

    fn item(&self, slot: Slot) -> Option<Item> {
        Some(match numbered_item(slot) {
            Item::Function(id) => Item::Function(FunctionId::new(*self.functions.get(id.index())?)),
            Item::Global(id) => Item::Global(GlobalId::new(*self.globals.get(id.index())?)),
        })
    }

    fn summary(&self, item: Item) -> Summary {
        let (slot, is_used) = self.own(item);
        is_used.store(true, Relaxed);
        let SavedSummary { digest, size, references, structs } = self.payload.summary(*slot);
        Summary {
            digest: u64::from_le_bytes(digest),
            size,
            references: references.into_iter().filter_map(|slot| self.item(slot)).collect(),
            structs: structs
                .into_iter()
                .map(|it| StructId::new(self.structs[it as usize]))
                .collect(),
        }
    }

    fn note_use(&self, item: Item) {
        self.own(item).1.store(true, Relaxed);
    }

    fn host_object(&self) -> &[u8] {
        &self.payload.pieces()[self.payload.directory().host_object.clone()]
    }

    fn edition(&self) -> u64 {
        self.payload.digests.edition
    }
}

impl Loading for Arc<Tables> {
    fn index(&self, table: Table, number: usize) -> Option<usize> {
        self.of(table).get(number).copied()
    }

    fn symbol(&self, number: u32) -> Symbol {
        let symbol = self.payload.symbol(number as usize);
        if self.renaming.is_empty() {
            return symbol;
        }
        Symbol::intern(&self.renaming.apply(symbol.as_str()))
    }

    fn span(&self, (file, offset, length): SavedSpan) -> Span {
        let Some(file) = file.checked_sub(1) else { return Span::NONE };
        let start = self.starts[file as usize] + offset;
        Span { start, end: start + length, expansion: None }
    }
}
