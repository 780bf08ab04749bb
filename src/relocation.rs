//! Renumbers ids and spans, and respells names, while a module is saved or loaded.
//!
//! Ids index one program's tables, and a saved module must fit into any program. Their serde
//! implementations are here, so every type that holds one is relocated without code of its own.

use std::cell::RefCell;
use std::rc::Rc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::ir::{FunctionId, GlobalId, StructId, TypeId, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

/// The table that an id indexes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Table {
    Unit,
    Struct,
    Type,
    Function,
    Global,
}

/// A span as it is saved: a file of the module counted from 1, an offset in it and a length.
pub(crate) type SavedSpan = (u32, u32, u32);

pub(crate) trait Saving {
    /// The module's own number for an entry of the program's table.
    fn number(&self, table: Table, index: usize) -> usize;
    fn span(&self, span: Span) -> SavedSpan;
    /// The module's number for a name, so that loading it interns each name once.
    fn symbol(&self, symbol: Symbol) -> u32;
}

pub(crate) trait Loading {
    /// The program's index for one of the module's numbers.
    fn index(&self, table: Table, number: usize) -> Option<usize>;
    fn span(&self, span: SavedSpan) -> Span;
    fn symbol(&self, number: u32) -> Symbol;
}

/// Relocates whatever `work` serialises. Elsewhere ids and names are kept, and spans are dropped.
pub(crate) fn saving<T>(relocation: Rc<dyn Saving>, work: impl FnOnce() -> T) -> T {
    let outer = SAVING.replace(Some(relocation));
    let result = work();
    SAVING.set(outer);
    result
}

/// Relocates whatever `work` deserialises.
pub(crate) fn loading<T>(relocation: Rc<dyn Loading>, work: impl FnOnce() -> T) -> T {
    let outer = LOADING.replace(Some(relocation));
    let result = work();
    LOADING.set(outer);
    result
}

thread_local! {
    static SAVING: RefCell<Option<Rc<dyn Saving>>> = const { RefCell::new(None) };
    static LOADING: RefCell<Option<Rc<dyn Loading>>> = const { RefCell::new(None) };
}

fn number(table: Table, index: usize) -> usize {
    SAVING.with_borrow(|saving| saving.as_ref().map_or(index, |saving| saving.number(table, index)))
}

fn index<E: de::Error>(table: Table, number: usize) -> Result<usize, E> {
    LOADING.with_borrow(|loading| match loading {
        Some(loading) => loading.index(table, number).ok_or_else(|| E::custom("an unknown id")),
        None => Ok(number),
    })
}

macro_rules! relocated {
    ($($id:ident in $table:ident,)*) => {$(
        impl Serialize for $id {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                number(Table::$table, self.index()).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $id {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                index(Table::$table, usize::deserialize(deserializer)?).map(Self::new)
            }
        }
    )*};
}

relocated! {
    UnitId in Unit,
    StructId in Struct,
    FunctionId in Function,
    GlobalId in Global,
}

impl Serialize for TypeId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = number(Table::Type, self.index());
        (number << 1 | usize::from(self.is_const())).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for TypeId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bits = usize::deserialize(deserializer)?;
        let plain = Self::new(index(Table::Type, bits >> 1)?);
        Ok(if bits & 1 == 1 { plain.with_const() } else { plain })
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let saved = SAVING.with_borrow(|saving| saving.as_ref().map(|saving| saving.span(*self)));
        saved.unwrap_or_default().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = SavedSpan::deserialize(deserializer)?;
        let span = LOADING.with_borrow(|loading| loading.as_ref().map(|it| it.span(saved)));
        Ok(span.unwrap_or(Span::NONE))
    }
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match SAVING.with_borrow(|saving| saving.as_ref().map(|saving| saving.symbol(*self))) {
            Some(number) => number.serialize(serializer),
            None => serializer.serialize_str(self.as_str()),
        }
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        LOADING.with_borrow(|loading| match loading {
            Some(loading) => u32::deserialize(deserializer).map(|number| loading.symbol(number)),
            None => <&str>::deserialize(deserializer).map(Self::intern),
        })
    }
}
