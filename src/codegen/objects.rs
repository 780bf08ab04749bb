//! A program as the objects that the linker gets.

use std::cmp::Reverse;

use super::key::{self, Key, Keys};
use super::plan::Part;
use super::{Error, Format, Input, Machine, Options, Plan, Unit};
use crate::ir::stable_hash;

/// Keeps the last object that was generated under each name.
pub(crate) trait ObjectCache: Sync {
    fn read(&self, name: u64) -> Option<Vec<u8>>;
    /// The entry is these parts, one after the other.
    fn write(&self, name: u64, parts: &[&[u8]]);
}

pub(crate) struct Objects {
    pub bytes: Vec<Vec<u8>>,
    /// How many were not in the cache.
    pub generated: usize,
}

/// What one thread keeps from one object to the next.
#[derive(Default)]
struct Tools<'a> {
    machine: Option<Machine>,
    keys: Keys<'a>,
}

/// A program that imports none of the user's modules is generated afresh, and costs no hashing.
pub(crate) fn emit_objects(
    inputs: &[Input],
    options: &Options,
    cache: Option<&dyn ObjectCache>,
) -> Result<Objects, Error> {
    Machine::check_processor(options)?;
    let mut plan = Plan::new(inputs, options)?;
    let parts = plan.partition(inputs, options);
    let cache = cache.filter(|_| options.is_modular(inputs));
    let options_key = cache.map(|_| key::of_options(options));

    // The largest go first, so that no thread is left with one at the end.
    let mut order: Vec<usize> = (0..parts.len()).collect();
    order.sort_by_cached_key(|it| Reverse(plan.weight(&parts[*it].definitions)));
    let results = options.jobs.map(parts.len(), |tools: &mut Tools, task| {
        let Part { name, definitions, copies } = &parts[order[task]];
        let format = Format::Object;
        let unit = Unit { inputs, options, plan: &plan, definitions, copies, format };
        let Some(cache) = cache else { return tools.generate(&unit).map(|it| (it, true)) };
        let (name, key) = (stable_hash((name, options_key)), tools.keys.of(inputs, &unit));
        if let Some(object) = cache.read(name).and_then(|entry| with_key(entry, key)) {
            return Ok((object, false));
        }
        let object = tools.generate(&unit)?;
        cache.write(name, &[&object, &key]);
        Ok((object, true))
    });
    let mut results: Vec<_> = order.into_iter().zip(results).collect();
    results.sort_by_key(|(part, _)| *part);
    let results = results.into_iter().map(|it| it.1).collect::<Result<Vec<_>, _>>()?;
    let generated = results.iter().filter(|(_, is_new)| *is_new).count();
    Ok(Objects { bytes: results.into_iter().map(|(object, _)| object).collect(), generated })
}

impl Tools<'_> {
    fn generate(&mut self, unit: &Unit) -> Result<Vec<u8>, Error> {
        let machine = self.machine.take().map_or_else(|| Machine::new(unit.options), Ok)?;
        unit.generate(self.machine.insert(machine))
    }
}

/// The object in an entry, if that has this key.
fn with_key(mut entry: Vec<u8>, key: Key) -> Option<Vec<u8>> {
    let length = entry.strip_suffix(&key)?.len();
    entry.truncate(length);
    Some(entry)
}
