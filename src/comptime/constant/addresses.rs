//! Which function, variable or string literal is at an address in the host's memory.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::comptime::failure::Failure;
use crate::comptime::memory::{self, unsigned};
use crate::comptime::run::Run;
use crate::ir::{ExprKind, FunctionId, Item, Program, TypeId};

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
        let Item::Function(id) = item else { return };
        let Some(body) = &program[id].body else { return };
        body.walk(body.root, |expr| {
            if let ExprKind::String(literal) = &expr.kind {
                self.literals.push(Arc::clone(literal));
            }
        });
    }

    /// The literal whose bytes are at the address, which unlike a C string may contain a NUL.
    pub fn literal_at(&self, address: usize, text: &[u8]) -> Option<&Arc<[u8]>> {
        let mut candidates = self
            .literals
            .iter()
            .filter(|literal| literal.split(|byte| *byte == 0).next() == Some(text));
        candidates.find(|literal| {
            let found = memory::read_bytes(address as *const u8, literal.len() + 1);
            found.is_some_and(|found| found.strip_suffix(&[0]) == Some(literal))
        })
    }
}

/// The address as a plain number, if it cannot be the compiler's memory: a device's, or -1.
/// Systems map nothing of a position-independent program within 4 GiB of zero.
pub(super) fn as_number(address: usize) -> Option<i128> {
    let number = address as isize as i128;
    (i128::from(i32::MIN)..=i128::from(u32::MAX)).contains(&number).then_some(number)
}
