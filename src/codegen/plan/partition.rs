//! Divides a program among objects, so that they can be generated at once and cached apart.
//!
//! Each of the user's modules gets an object, as do each input file and the standard library. A
//! definition is generated once, in its own module's. Other objects get copies of the small ones,
//! only to inline. The division depends on the program alone, never on the cache or on `-j`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Binding, LinkSymbol, Origin, Plan, SymbolId};
use crate::codegen::{Input, Options};
use crate::ir::{Item, UnitId};

/// In expressions: large enough to hide the cost of setting up LLVM's passes.
const SHARE: usize = 8_000;
const FUNCTION_OVERHEAD: usize = 20;

/// In expressions, or a constant's parts. LLVM seldom inlines anything larger.
const MOST_TO_COPY: u32 = 400;
/// In expressions: what a call that is not inlined adds to its caller, in LLVM's estimate.
const CALL: u32 = 40;

/// What goes into one object.
#[derive(Default)]
pub(in crate::codegen) struct Part {
    /// No other part of the program has it, and edits seldom change it.
    pub name: String,
    pub definitions: Vec<SymbolId>,
    /// The definitions of other parts that it may inline.
    pub copies: Vec<SymbolId>,
}

impl Plan {
    /// Also lets each part see what it needs of the others.
    pub(in crate::codegen) fn partition(
        &mut self,
        inputs: &[Input],
        options: &Options,
    ) -> Vec<Part> {
        let mut parts = match options.is_modular(inputs) {
            true => self.by_module(inputs),
            false => vec![Part { definitions: self.definitions.clone(), ..Part::default() }],
        };
        if options.optimisation == 0 && options.bitcode.is_empty() {
            let is_alone = parts.len() == 1;
            parts = parts.into_iter().flat_map(|part| self.split(part, is_alone)).collect();
        }
        if parts.len() > 1 {
            let mut homes = vec![usize::MAX; self.symbols.len()];
            for (home, part) in parts.iter().enumerate() {
                part.definitions.iter().for_each(|id| homes[*id] = home);
            }
            for (home, part) in parts.iter_mut().enumerate() {
                let is_foreign = |id: SymbolId| ![home, usize::MAX].contains(&homes[id]);
                part.copies = self.copies(part, inputs, options, is_foreign);
                let users = part.definitions.iter().chain(&part.copies);
                for id in users.flat_map(|id| &self.uses[*id]).filter(|id| is_foreign(**id)) {
                    self.symbols[*id].binding = self.symbols[*id].binding.shared();
                }
            }
        }
        parts
    }

    pub(in crate::codegen) fn weight(&self, definitions: &[SymbolId]) -> usize {
        definitions.iter().map(|id| FUNCTION_OVERHEAD + self.sizes[*id] as usize).sum()
    }

    fn by_module(&self, inputs: &[Input]) -> Vec<Part> {
        let (mut parts, mut positions) = (Vec::new(), FxHashMap::default());
        let unit_of = |id: &SymbolId| {
            let Origin { input, item } = self.symbols[*id].origin;
            (input, inputs[input].program.header(item).unit)
        };
        for run in self.definitions.chunk_by(|a, b| unit_of(a) == unit_of(b)) {
            let (input, id) = unit_of(&run[0]);
            let unit = &inputs[input].program[id];
            let name = match unit.name {
                _ if unit.is_library => "library".to_owned(),
                Some(name) if id != UnitId::MAIN => format!("module {name}"),
                _ => format!("input {input}"),
            };
            let position = *positions.entry(name.clone()).or_insert(parts.len());
            parts.extend((position == parts.len()).then(|| Part { name, ..Part::default() }));
            parts[position].definitions.extend(run);
        }
        parts
    }

    /// Cuts a part into shares of about equal work. One that `is_alone` has every thread to use.
    fn split(&self, part: Part, is_alone: bool) -> Vec<Part> {
        let total = self.weight(&part.definitions);
        let count = match is_alone {
            true if total >= SHARE / 2 => total.div_ceil(SHARE).next_multiple_of(2),
            _ => (total / SHARE).max(1),
        };
        let share = |number| Part { name: format!("{} {number}", part.name), ..Part::default() };
        let mut shares: Vec<_> = (0..count).map(share).collect();
        let mut done = 0;
        for id in part.definitions {
            shares[done * count / total].definitions.push(id);
            done += self.weight(&[id]);
        }
        shares.dedup_by(|later, _| later.definitions.is_empty());
        shares
    }

    /// The foreign definitions that are worth copying into a part. A copy's callees must be smaller
    /// by its size, since inlining them all would make it too large to be inlined itself.
    fn copies(
        &self,
        part: &Part,
        inputs: &[Input],
        options: &Options,
        is_foreign: impl Fn(SymbolId) -> bool,
    ) -> Vec<SymbolId> {
        let uses = |id: SymbolId| self.uses[id].iter().copied().filter(|used| is_foreign(*used));
        let first = part.definitions.iter().flat_map(|id| uses(*id));
        let mut pending: BinaryHeap<_> = first.map(|id| (MOST_TO_COPY, Reverse(id))).collect();
        let mut decided = FxHashMap::default();
        while let Some((budget, Reverse(id))) = pending.pop() {
            decided.entry(id).or_insert_with(|| {
                let rest = self.budget_after(id, budget, inputs, options);
                pending.extend(
                    rest.into_iter().flat_map(|rest| uses(id).map(move |it| (rest, Reverse(it)))),
                );
                rest.is_some()
            });
        }
        let mut copies: Vec<_> = decided.into_iter().filter(|it| it.1).map(|it| it.0).collect();
        copies.sort_unstable_by_key(|id| &self.symbols[*id].name);
        copies
    }

    /// What is left for a definition's callees, or `None` if it is not to be copied.
    fn budget_after(
        &self,
        id: SymbolId,
        budget: u32,
        inputs: &[Input],
        options: &Options,
    ) -> Option<u32> {
        let Origin { input, item } = self.symbols[id].origin;
        let (program, is_optimising) = (inputs[input].program, options.optimisation > 0);
        let rest = budget.checked_sub(self.sizes[id]).filter(|_| is_optimising);
        match item {
            _ if self.symbols[id].binding == Binding::Weak => None,
            Item::Global(global) => {
                let is_small = is_optimising && self.sizes[id] <= MOST_TO_COPY;
                (is_small && program[global].ty.is_const()).then_some(budget)
            }
            Item::Function(function) if program[function].attributes.always_inline => {
                // The library asks for it only to help the optimiser.
                (is_optimising || !program[function].header.is_library).then_some(MOST_TO_COPY)
            }
            Item::Function(function) if program[function].attributes.stays_apart() => None,
            Item::Function(_) => rest.filter(|_| self.size_with_calls(id) <= MOST_TO_COPY),
        }
    }

    /// Each callee adds its body or a call, whichever is smaller.
    fn size_with_calls(&self, id: SymbolId) -> u32 {
        let cost = |used: &SymbolId| match &self.symbols[*used] {
            LinkSymbol { origin: Origin { item: Item::Global(_), .. }, .. } => 0,
            LinkSymbol { binding: Binding::Imported | Binding::Optional, .. } => CALL,
            _ => self.sizes[*used].min(CALL),
        };
        self.sizes[id] + self.uses[id].iter().map(cost).sum::<u32>()
    }
}

impl Binding {
    /// For a definition that another of the program's objects uses.
    fn shared(self) -> Self {
        match self {
            Self::Private => Self::Hidden,
            Self::Borrowed => Self::Merged,
            other => other,
        }
    }
}
