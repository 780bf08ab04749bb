//! What checking a module depended on in the modules below it, beyond their interfaces.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::Module;
use super::load::{Loaded, Loader};
use super::manifest::Provider;
use super::payload::Payload;
use super::source::Text;
use crate::ir::{Item, Numbering, Program, Slot, StableHasher, UnitId, stable_hash};
use crate::source::SourceMap;
use crate::symbol::Symbol;

/// Of one of the user's modules. Any change to the library's counts as one to its interface.
#[derive(Serialize, Deserialize)]
pub(super) struct Usage {
    module: Symbol,
    extent: Extent,
}

#[derive(Serialize, Deserialize)]
enum Extent {
    /// These definitions of its interface were run or compared, with what they reach.
    Code { roots: Vec<Slot>, digest: u64 },
    /// Something that only this edition is sure to have, such as a line number or a private name.
    Everything { edition: u64, paths: u64 },
}

/// The usages of a checked program. It refers to something private in each of the units `exposed`.
pub(super) fn of(
    program: &Program,
    sources: &SourceMap,
    loader: &Loader,
    exposed: &FxHashSet<UnitId>,
) -> Vec<Usage> {
    let users = || loader.modules().iter().filter(|it| !it.module.source.is_library());
    let is_users = |item| !program[program.header(item).unit].is_library;
    let mut slots: FxHashMap<UnitId, Vec<Slot>> = FxHashMap::default();
    for item in program.reachable(users().flat_map(Loaded::used).collect::<Vec<Item>>(), is_users) {
        if let Some(saved) = program.saved(item) {
            slots.entry(program.header(item).unit).or_default().push(saved.slot(item));
        }
    }
    let usage = |loaded: &Loaded| {
        let module = &loaded.module;
        let is_located = loaded.files.iter().any(|file| sources.file(*file).has_been_located());
        let extent = if is_located || exposed.contains(&loaded.unit) {
            everything(module)
        } else {
            code(&module.payload, slots.get(&loaded.unit)?).unwrap_or_else(|| everything(module))
        };
        Some(Usage { module: module.source.name, extent })
    };
    users().filter_map(usage).collect()
}

impl Usage {
    pub fn holds(&self, imports: &[Rc<Module>], provider: Provider) -> bool {
        let is_it = |it: &&Module| it.source.name == self.module && !it.source.is_library();
        Module::with_all_below(imports).find(is_it).is_some_and(|module| match &self.extent {
            Extent::Code { roots, digest } => reach(&module.payload, roots).0 == *digest,
            Extent::Everything { edition, paths } => {
                *edition == module.payload.digests.edition
                    && (*paths == path_hash(module) || provider == Provider::Dtm)
            }
        })
    }
}

/// A hash of the included texts that several of these modules have, and of which have them. Their
/// definitions are merged, and an interface says only which of its files holds each.
pub(super) fn shared_includes(own_files: &[Text], imports: &[Rc<Module>]) -> u64 {
    if !imports.iter().any(|import| import.has_users_includes) {
        return 0;
    }
    let below = Module::with_all_below(imports).filter(|it| !it.source.is_library());
    let all = [own_files].into_iter().chain(below.map(|module| &module.files[..]));
    let mut places: Vec<(u64, usize, usize)> = Vec::new();
    for (module, files) in all.enumerate() {
        places.extend(files.iter().enumerate().map(|(number, file)| (file.hash, module, number)));
    }
    places.sort_unstable();
    let groups = places.chunk_by(|a, b| a.0 == b.0);
    let shared = groups.filter(|group| group.iter().any(|place| place.1 != group[0].1));
    stable_hash(shared.collect::<Vec<_>>())
}

fn everything(module: &Module) -> Extent {
    Extent::Everything { edition: module.payload.digests.edition, paths: path_hash(module) }
}

fn path_hash(module: &Module) -> u64 {
    stable_hash(module.files.iter().map(|file| file.path.as_os_str()).collect::<Vec<_>>())
}

/// `None` unless the public ones of these slots reach the others.
fn code(payload: &Payload, slots: &[Slot]) -> Option<Extent> {
    let is_public = |slot: &Slot| {
        let (entries, number) = payload.directory().entry(*slot);
        number < entries.public
    };
    let mut roots: Vec<Slot> = slots.iter().copied().filter(is_public).collect();
    roots.sort_unstable();
    let (digest, reached) = reach(payload, &roots);
    slots.iter().all(|slot| reached.find(*slot).is_some()).then_some(Extent::Code { roots, digest })
}

/// What the roots reach in their module, with a digest that the private slots do not enter.
fn reach(payload: &Payload, roots: &[Slot]) -> (u64, Numbering<Slot>) {
    let (mut hasher, mut reached) = (StableHasher::new(), Numbering::default());
    roots.iter().for_each(|root| _ = reached.number(*root));
    let mut next = 0;
    while let Some(&slot) = reached.keys.get(next) {
        next += 1;
        let summary = payload.summary(slot);
        summary.digest.hash(&mut hasher);
        for reference in summary.references {
            let (entries, number) = payload.directory().entry(reference);
            entries.origins[number].hash(&mut hasher);
            (number < entries.public).then_some(number).hash(&mut hasher);
            (number < entries.own).then(|| reached.number(reference)).hash(&mut hasher);
        }
    }
    (hasher.finish(), reached)
}
