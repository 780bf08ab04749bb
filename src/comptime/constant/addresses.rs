//! Which function, variable or string literal is at an address in the host's memory.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::comptime::failure::Failure;
use crate::comptime::memory::{self, unsigned};
use crate::comptime::run::Run;
use crate::ir::{Constant, ExprKind, FunctionId, Item, Program, TypeId};

/// The things that a pointer can point to in the finished program.
#[derive(Default)]
pub(super) struct AddressMap {
    /// In order of address.
    places: Vec<Place>,
    /// String literals, the longest first.
    literals: Vec<Arc<[u8]>>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub start: usize,
    /// The last address that counts as in it: just past a variable's end.
    last: usize,
    pub item: Item,
    pub ty: TypeId,
}

impl AddressMap {
    /// What `function` could have put a pointer to in these bytes.
    pub fn for_value(run: &Run, function: FunctionId, bytes: &[u8]) -> Result<Self, Failure> {
        let mut addresses = Self::default();
        let mut words = bytes.chunks_exact(size_of::<usize>());
        if words.all(|word| as_number(unsigned(word) as usize).is_some()) {
            return Ok(addresses);
        }
        // A variable may also hold a pointer that earlier code left there.
        let linker = run.engine.linker.borrow();
        let variables = linker.compiled().iter().filter(|item| matches!(item, Item::Global(_)));
        let roots = variables.copied().chain([Item::Function(function)]);
        let items = run.checker.program().reachable(roots, |_| true);
        drop(linker);

        let host = run.checker.target().compile_time();
        for item in items {
            let start = run.engine.address(run.checker, item)?;
            let program = run.checker.program();
            let (ty, size) = match item {
                Item::Function(id) => (program[id].ty, 0),
                Item::Global(id) => {
                    (program[id].ty, host.layout(&program.types, program[id].ty).size)
                }
            };
            addresses.places.push(Place { start, last: start + size as usize, item, ty });
            addresses.add_literals(program, item);
        }
        addresses.places.sort_by_key(|place| place.start);
        addresses.literals.sort_by_key(|literal| Reverse(literal.len()));
        Ok(addresses)
    }

    pub fn at(&self, address: usize) -> Option<Place> {
        let after = self.places.partition_point(|place| place.start <= address);
        self.places[..after].last().copied().filter(|place| address <= place.last)
    }

    fn add_literals(&mut self, program: &Program, item: Item) {
        match item {
            Item::Global(id) => program[id].value.iter().for_each(|value| self.add_strings(value)),
            Item::Function(id) => {
                let Some(body) = &program[id].body else { return };
                body.walk(body.root, |expr| {
                    if let ExprKind::String(literal) = &expr.kind {
                        self.literals.push(Arc::clone(literal));
                    }
                });
            }
        }
    }

    fn add_strings(&mut self, constant: &Constant) {
        match constant {
            Constant::String(text) | Constant::WithinString(text, _) => {
                self.literals.push(Arc::clone(text))
            }
            Constant::Aggregate(parts) => parts.iter().for_each(|part| self.add_strings(part)),
            Constant::Union(_, member) => self.add_strings(member),
            _ => {}
        }
    }

    /// The literal that the address is in, and how far in. `text` is the C string there, and a
    /// literal may hold several.
    pub fn literal_at(&self, address: usize, text: &[u8]) -> Option<(&Arc<[u8]>, usize)> {
        let starts_at = |literal: &[u8], start: usize| {
            let found = memory::read_bytes(start as *const u8, literal.len() + 1);
            found.is_some_and(|found| found.strip_suffix(&[0]) == Some(literal))
        };
        self.literals.iter().find_map(|literal| {
            let ends =
                (0..=literal.len()).filter(|end| literal.get(*end).is_none_or(|byte| *byte == 0));
            let mut offsets =
                ends.filter(|end| literal[..*end].ends_with(text)).map(|end| end - text.len());
            offsets
                .find(|offset| starts_at(literal, address - offset))
                .map(|offset| (literal, offset))
        })
    }
}

/// The address as a plain number, if it cannot be the compiler's memory: a device's, or -1.
/// Systems map nothing of a position-independent program within 4 GiB of zero.
pub(super) fn as_number(address: usize) -> Option<i128> {
    let number = address as isize as i128;
    (i128::from(i32::MIN)..=i128::from(u32::MAX)).contains(&number).then_some(number)
}
