//! A hash of all that one object is generated from, so that it can be cached.

use std::hash::Hash;
use std::mem::discriminant;

use rustc_hash::FxHashMap;

use super::debug::as_written;
use super::plan::{LinkSymbol, Origin};
use super::{Input, Options, Unit, machine};
use crate::ir::{Digester, Item, Numbering, StableHasher, StructId, stable_hash};
use crate::source::{SourceMap, Span};

pub(super) type Key = [u8; 16];

/// Makes the keys of one plan's objects, and remembers what they share.
#[derive(Default)]
pub(super) struct Keys<'a> {
    /// For each input.
    digesters: Vec<Digester<'a>>,
    references: FxHashMap<Origin, u64>,
}

/// A hash of the options that change the code.
pub(crate) fn of_options(options: &Options) -> u64 {
    let Options {
        target,
        purpose,
        optimisation,
        debug_info,
        prefix_map,
        cpu: _,
        features: _,
        bitcode,
        jobs: _,
    } = options;
    let places = debug_info.then(|| (&prefix_map.0, std::env::current_dir().ok()));
    let processor = machine::processor(options).ok();
    stable_hash((target.name, discriminant(purpose), optimisation, places, processor, bitcode))
}

impl<'a> Keys<'a> {
    pub fn of(&mut self, inputs: &[Input<'a>], unit: &Unit) -> Key {
        if self.digesters.is_empty() {
            self.digesters = inputs.iter().map(|input| Digester::new(input.program)).collect();
        }
        let mut hasher = StableHasher::new();
        (unit.source_name(), unit.definitions.len()).hash(&mut hasher);
        let mut structs = Numbering::default();
        for id in unit.definitions.iter().chain(unit.copies) {
            let origin @ Origin { input, item } = unit.plan[*id].origin;
            let summary = self.digesters[input].summary(item);
            (input, summary.digest, self.reference(origin, unit)).hash(&mut hasher);
            for item in summary.references {
                self.reference(Origin { input, item }, unit).hash(&mut hasher);
            }
            summary.structs.into_iter().for_each(|id| _ = structs.number((input, id)));
            if unit.options.debug_info {
                hash_places(inputs[input], item, &mut hasher);
            }
        }
        // Debug information also describes the structs that these point to, so the list grows.
        let mut next = 0;
        while let Some(&(input, id)) = structs.keys.get(next) {
            next += 1;
            self.digesters[input].layout(id).hash(&mut hasher);
            if unit.options.debug_info {
                let mut add = |id| structs.number((input, id));
                self.hash_description(inputs[input], input, id, &mut add, &mut hasher);
            }
        }
        hasher.digest128().to_le_bytes()
    }

    /// Of an item as other code sees it.
    fn reference(&mut self, origin: Origin, unit: &Unit) -> u64 {
        *self.references.entry(origin).or_insert_with(|| {
            // What checking dropped from a body is not in the plan.
            let symbol = unit.plan.find(origin).map(|symbol| {
                let LinkSymbol { name, binding, alias, origin: _ } = symbol;
                (name, discriminant(binding), alias.map(|alias| alias.as_str()))
            });
            stable_hash((symbol, self.digesters[origin.input].declaration(origin.item)))
        })
    }

    /// What debug information says of a struct beyond its layout. `number` numbers those it names.
    fn hash_description(
        &mut self,
        Input { program, sources }: Input,
        input: usize,
        id: StructId,
        number: &mut impl FnMut(StructId) -> u32,
        hasher: &mut StableHasher,
    ) {
        let definition = &program.types[id];
        (definition.display.unwrap_or(definition.name).as_str()).hash(hasher);
        hash_place(sources, definition.span, hasher);
        for field in definition.fields.as_deref().unwrap_or_default() {
            (field.name.as_str(), self.digesters[input].ty(field.ty)).hash(hasher);
            program.types.each_struct_in(field.ty, &mut |id| number(id).hash(hasher));
        }
    }
}

/// What debug information says of a definition beyond its digest.
fn hash_places(Input { program, sources }: Input, item: Item, hasher: &mut StableHasher) {
    let header = program.header(item);
    header.name.as_str().hash(hasher);
    hash_place(sources, header.span, hasher);
    if let Some(saved) = program.saved(item) {
        return (saved.edition(), saved.slot(item)).hash(hasher);
    }
    let Item::Function(id) = item else { return };
    if let Some(body) = &program[id].body {
        body.locals.iter().for_each(|local| local.name.map(|it| it.as_str()).hash(hasher));
        body.exprs.iter().for_each(|expr| hash_place(sources, expr.span, hasher));
    }
}

fn hash_place(sources: &SourceMap, span: Span, hasher: &mut StableHasher) {
    let span = as_written(sources, span);
    for place in [sources.location(span), sources.end_location(span)] {
        place.map(|it| (sources.file(it.file).path.as_os_str(), it.line, it.column)).hash(hasher);
    }
}
