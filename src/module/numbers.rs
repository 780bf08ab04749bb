//! A module's own numbers for what its program has ids for, while it is being saved.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::load::Loader;
use super::payload::{Origin, slot_of};
use crate::ir::*;
use crate::relocation::{SavedSpan, Saving, Table};
use crate::source::{FileId, SourceMap, Span};
use crate::symbol::Symbol;

pub(super) struct Numbers {
    sources: Rc<SourceMap>,
    /// The offsets of each of the unit's files, in order.
    files: Vec<RangeInclusive<u32>>,
    places: Places,
    /// One for each [`Table`].
    numberings: [RefCell<Numbering<usize>>; 5],
    symbols: RefCell<Numbering<Symbol>>,
}

/// What is saved of a span.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Places {
    Exact,
    /// Only which file it is in.
    Files,
}

impl Numbers {
    /// For a unit whose own text is in `files`.
    pub fn new(sources: &Rc<SourceMap>, files: &[FileId], places: Places) -> Rc<Self> {
        let files = files.iter().map(|id| sources.file(*id));
        let files = files.map(|file| file.start..=file.start + file.text.len() as u32).collect();
        let (numberings, symbols) = Default::default();
        let numbers = Self { sources: sources.clone(), files, places, numberings, symbols };
        numbers.number(Table::Unit, UnitId::BUILTIN.index());
        numbers.number(Table::Unit, UnitId::MAIN.index());
        Rc::new(numbers)
    }

    /// The program's index for a number, if that has been given.
    pub fn index(&self, table: Table, number: usize) -> Option<usize> {
        self.numberings[table as usize].borrow().keys.get(number).copied()
    }

    /// The program's index for each number so far.
    pub fn indices(&self, table: Table) -> Vec<usize> {
        self.numberings[table as usize].borrow().keys.clone()
    }

    /// The text of each name that has a number.
    pub fn symbols(&self) -> Vec<&'static str> {
        self.symbols.borrow().keys.iter().map(|symbol| symbol.as_str()).collect()
    }

    pub fn slot(&self, item: Item) -> Slot {
        slot_of(match item {
            Item::Function(id) => {
                Item::Function(FunctionId::new(self.number(Table::Function, id.index())))
            }
            Item::Global(id) => Item::Global(GlobalId::new(self.number(Table::Global, id.index()))),
        })
    }

    /// Where each numbered struct, function or global comes from.
    pub fn origins(&self, table: Table, program: &Program, loader: &Loader) -> Vec<Origin> {
        let origin = |index| match (unit_of(program, table, index), loader.owner(table, index)) {
            (UnitId::MAIN, None) => Origin::Own,
            (UnitId::MAIN, Some(declared)) => Origin::Completes(declared),
            (UnitId::BUILTIN, _) | (_, None) => Origin::Builtin(index),
            (_, Some(foreign)) => Origin::Foreign(foreign),
        };
        self.indices(table).into_iter().map(origin).collect()
    }
}

impl Saving for Numbers {
    fn number(&self, table: Table, index: usize) -> usize {
        self.numberings[table as usize].borrow_mut().number(index) as usize
    }

    /// Text that another module's macro wrote takes the place of that macro's call.
    fn span(&self, mut span: Span) -> SavedSpan {
        loop {
            let number = self.files.partition_point(|file| *file.start() <= span.start);
            if let Some(file) = self.files[..number].last().filter(|it| it.contains(&span.start)) {
                let length = span.end.saturating_sub(span.start);
                return match self.places {
                    Places::Exact => (number as u32, span.start - file.start(), length),
                    Places::Files => (number as u32, 0, 0),
                };
            }
            let Some(expansion) = span.expansion else { return SavedSpan::default() };
            span = self.sources.expansion(expansion).call;
        }
    }

    fn symbol(&self, symbol: Symbol) -> u32 {
        self.symbols.borrow_mut().number(symbol)
    }
}

/// The tables whose entries belong to a unit.
pub(super) const OWNED: [Table; 3] = [Table::Struct, Table::Function, Table::Global];

/// The indices of the main unit's entries in one of the [`OWNED`] tables.
pub(super) fn own(program: &Program, table: Table) -> Vec<usize> {
    let count = match table {
        Table::Struct => program.types.structs.len(),
        Table::Function => program.functions.len(),
        _ => program.globals.len(),
    };
    (0..count).filter(|index| unit_of(program, table, *index) == UnitId::MAIN).collect()
}

pub(super) fn unit_of(program: &Program, table: Table, index: usize) -> UnitId {
    match table {
        Table::Struct => program.types.structs[index].unit,
        Table::Function => program.functions[index].header.unit,
        _ => program.globals[index].header.unit,
    }
}
