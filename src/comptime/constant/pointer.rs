//! Works out what a pointer in the host's memory points to.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{Encoder, unkeepable, unsigned};
use crate::comptime::failure::Failure;
use crate::comptime::run::Run;
use crate::comptime::{guard, memory};
use crate::ir::{Constant, ExprKind, FunctionId, GlobalId, Item, Program, TypeId};
use crate::target::Target;

/// The things that a pointer can point to in the finished program.
#[derive(Default)]
pub(super) struct Landmarks {
    /// In order of address.
    places: Vec<Place>,
    /// String literals, the longest first.
    literals: Vec<Arc<[u8]>>,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    start: usize,
    /// The last address that counts as in it: just past a variable's end.
    last: usize,
    item: Item,
    ty: TypeId,
}

impl Landmarks {
    /// What `function` could have put a pointer to in these bytes.
    pub fn for_value(run: &mut Run, function: FunctionId, bytes: &[u8]) -> Result<Self, Failure> {
        let mut landmarks = Self::default();
        let mut words = bytes.chunks_exact(size_of::<usize>());
        if words.all(|word| as_number(unsigned(word) as usize).is_some()) {
            return Ok(landmarks);
        }
        // A variable may also hold a pointer that earlier code left there.
        let linker = run.engine.linker.borrow();
        let variables = linker.compiled().iter().filter(|item| matches!(item, Item::Global(_)));
        let roots = variables.copied().chain([Item::Function(function)]);
        let items = run.checker.program.reachable(roots, |_| true);
        drop(linker);

        let host = Target::host();
        for item in items {
            let start = run.engine.address(run.checker, item)?;
            let program = &run.checker.program;
            let (ty, size) = match item {
                Item::Function(id) => (program[id].ty, 0),
                Item::Global(id) => {
                    (program[id].ty, host.layout(&program.types, program[id].ty).size)
                }
            };
            landmarks.places.push(Place { start, last: start + size as usize, item, ty });
            landmarks.add_literals(program, item);
        }
        landmarks.places.sort_by_key(|place| place.start);
        landmarks.literals.sort_by_key(|literal| Reverse(literal.len()));
        Ok(landmarks)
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
    fn literal_at(&self, address: usize, text: &[u8]) -> Option<&Arc<[u8]>> {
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

impl Encoder<'_> {
    pub(super) fn pointer(&self, pointee: TypeId, address: usize) -> Result<Constant, Failure> {
        if let Some(number) = as_number(address) {
            return Ok(Constant::Int(number));
        }
        if self.keeps_addresses {
            return Ok(Constant::Int(address as i128));
        }
        match self.landmarks.at(address) {
            Some(Place { item: Item::Function(id), .. }) => Ok(Constant::Function(id)),
            Some(Place { item: Item::Global(id), start, ty, .. }) => {
                self.address_in(id, ty, (address - start) as u64)
            }
            None if guard::is_on_stack(address) => Err(unkeepable("a pointer to a local variable")),
            None => self.string(pointee, address).ok_or_else(|| {
                unkeepable("a pointer to memory that is not a global variable or a string")
            }),
        }
    }

    fn string(&self, pointee: TypeId, address: usize) -> Option<Constant> {
        let text = memory::read_string(address as *const _)?;
        let is_char = pointee.unqualified() == TypeId::CHAR;
        // Memory that starts with a NUL is more likely a fresh buffer than an empty string.
        let is_buffer = text.is_empty() && !(is_char && pointee.is_const());
        match self.landmarks.literal_at(address, text) {
            Some(literal) if !is_buffer || (is_char && memory::is_read_only(address)) => {
                Some(Constant::String(Arc::clone(literal)))
            }
            _ => (is_char && !is_buffer).then(|| Constant::String(text.into())),
        }
    }

    /// Describes an offset by members and elements, so that the target can lay them out anew.
    fn address_in(
        &self,
        global: GlobalId,
        mut ty: TypeId,
        mut offset: u64,
    ) -> Result<Constant, Failure> {
        let mut path = Vec::new();
        let host = &self.host_layouts;
        while offset > 0 {
            let step = match self.types.elements(ty) {
                Some((element, _)) => {
                    let size = host.of(element).size;
                    offset.checked_div(size).map(|index| (index, index * size, element))
                }
                None => self
                    .parts(ty)
                    .map(|(index, member)| (index.into(), host.member_offset(ty, index), member))
                    .find(|(_, start, member)| {
                        (*start..start + host.of(*member).size).contains(&offset)
                    }),
            };
            let Some((index, start, part)) = step else { break };
            path.push(index);
            (ty, offset) = (part, offset - start);
        }
        let (host_size, target_size) = (host.of(ty).size, self.target_layouts.of(ty).size);
        if offset == host_size {
            offset = target_size;
        } else if offset > 0 && host_size != target_size {
            return Err(Failure::Unportable(format!("the layout of {}", self.types.display(ty))));
        }
        Ok(Constant::Address { global, path, bytes: offset as i64 })
    }
}

/// An address that is no memory of the compiler's, such as a device's or a marker like -1.
/// Systems map nothing of a position-independent program within 4 GiB of zero.
fn as_number(address: usize) -> Option<i128> {
    let number = address as isize as i128;
    (i128::from(i32::MIN)..=i128::from(u32::MAX)).contains(&number).then_some(number)
}
