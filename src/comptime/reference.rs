//! The names of functions and variables in host objects and in the JIT.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ir::{Fingerprints, FunctionId, GlobalId, Header, Item, Linkage, Program, UnitId};
use crate::symbol::Symbol;

/// An item's name in host code. Unlike its id, this is the same in every compilation. A module's
/// item is numbered by its slot, and any other by its serial.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Reference {
    /// A new generation of the main unit's functions replaces the code of the one before.
    Definition {
        unit: u64,
        number: u32,
        generation: u32,
    },
    /// A variable that several units may define, by its fingerprint. No module's object holds it.
    Shared(u64),
    /// An `intern` declaration: of a C function, or of one whose body is still to come.
    Forward {
        unit: u64,
        number: u32,
        symbol: Symbol,
    },
    /// These two are declarations, found by symbol as a linker would find them.
    Function(Symbol),
    Variable(Symbol),
}

impl Reference {
    pub fn to(program: &Program, item: Item, generation: u32) -> Self {
        Self::numbered(program, item, generation, &|own| program.header(own).serial)
    }

    /// `own` numbers the main unit's items.
    pub fn numbered(
        program: &Program,
        item: Item,
        generation: u32,
        own: &dyn Fn(Item) -> u32,
    ) -> Self {
        let item = program.at_compile_time(item);
        let header = program.header(item);
        let number = match program.saved(item) {
            Some(saved) => saved.slot(item),
            None if header.unit == UnitId::MAIN => own(item),
            None => header.serial,
        };
        let unit = program[header.unit].key;
        match item {
            _ if is_shared(program, item) => Self::Shared(Fingerprints::new(program).of(item).hash),
            Item::Function(_) if program.is_defined(item) && header.unit == UnitId::MAIN => {
                Self::Definition { unit, number, generation }
            }
            _ if program.is_defined(item) => Self::Definition { unit, number, generation: 0 },
            Item::Function(_) if header.linkage == Linkage::Intern => {
                Self::Forward { unit, number, symbol: header.symbol }
            }
            Item::Function(_) => Self::Function(header.symbol),
            Item::Global(_) => Self::Variable(header.symbol),
        }
    }
}

/// The name in objects and in the JIT.
impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Definition { unit, number, generation } => {
                write!(f, "item.{unit:x}.{number}.{generation}")
            }
            Self::Forward { unit, number, .. } => write!(f, "forward.{unit:x}.{number}"),
            Self::Shared(fingerprint) => write!(f, "shared.{fingerprint:x}"),
            Self::Function(symbol) => write!(f, "function.{symbol}"),
            Self::Variable(symbol) => write!(f, "variable.{symbol}"),
        }
    }
}

/// A value with an address in it could change its fingerprint as the program grows.
pub(super) fn is_shared(program: &Program, item: Item) -> bool {
    matches!(item, Item::Global(_))
        && program.is_shareable(item)
        && program.reachable([item], |it| it == item).len() == 1
}

/// The declarations and definitions that a reference could mean.
pub(super) fn matching(program: &Program, reference: Reference) -> impl Iterator<Item = Item> {
    let (identity, symbol) = match reference {
        Reference::Definition { unit, number, .. } => (Some((unit, number)), None),
        Reference::Forward { unit, number, symbol } => (Some((unit, number)), Some(symbol)),
        Reference::Function(symbol) | Reference::Variable(symbol) => (None, Some(symbol)),
        Reference::Shared(_) => (None, None),
    };
    let itself = identity.and_then(|(key, number)| {
        let unit = UnitId::new(program.units.iter().position(|unit| unit.key == key)?);
        let is_it = |header: &Header| header.serial == number && header.unit == unit;
        match &program[unit].saved {
            Some(saved) => saved.item(number),
            None => program.items().find(|item| is_it(program.header(*item))),
        }
    });

    let (functions, globals) = match reference {
        Reference::Function(_) | Reference::Forward { .. } => (&program.functions[..], &[][..]),
        Reference::Variable(_) | Reference::Shared(_) => (&[][..], &program.globals[..]),
        Reference::Definition { .. } => (&[][..], &[][..]),
    };
    let has_symbol =
        move |header: &Header| Some(header.symbol) == symbol && header.linkage != Linkage::Intern;
    let functions = functions.iter().enumerate().filter(move |(_, it)| has_symbol(&it.header));
    let globals = globals
        .iter()
        .enumerate()
        .map(|(index, it)| (Item::Global(GlobalId::new(index)), &it.header));
    let globals = globals.filter(move |(item, header)| match reference {
        Reference::Shared(_) => Reference::to(program, *item, 0) == reference,
        _ => has_symbol(header),
    });
    let functions = functions.map(|(index, _)| Item::Function(FunctionId::new(index)));
    itself.into_iter().chain(functions).chain(globals.map(|(item, _)| item))
}
