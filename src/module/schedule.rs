//! Has workers compile the modules that a program is about to import, each after its own imports.
//!
//! A macro may write an `import`, so the graph is only a forecast. All that comes of it is entries in
//! the cache. The store still follows the real imports in order, and itself compiles whatever the
//! workers have left, such as a module with errors. So messages do not depend on who did the work.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::manifest::Manifest;
use super::search::{Asker, Found, Place, RUNTIME};
use super::source::{Identity, Source, Text};
use super::{Module, Store};
use crate::build::workers::Tasks;
use crate::reader::{self, literal};
use crate::symbol::Symbol;

/// With fewer modules to go, starting workers costs more than it saves.
const FEWEST_FOR_WORKERS: usize = 4;

#[derive(Default)]
pub(super) struct Schedule {
    /// The files of the command line, until their imports are in the graph.
    roots: Vec<Source>,
    nodes: Vec<Node>,
    by_identity: FxHashMap<Identity, usize>,
    /// Those whose imports are all current, and whose own state is to be found.
    unblocked: VecDeque<usize>,
    /// Those that were found to be stale, and may be still.
    ready: VecDeque<usize>,
    /// How many are not current.
    unfinished: usize,
}

struct Node {
    found: Rc<Found>,
    state: State,
    /// How many of its imports are not current.
    blockers: usize,
    importers: Vec<usize>,
}

enum State {
    Unknown,
    Stale,
    /// It has been handed to a worker or left to the store, which happens only once.
    Taken,
    Current(Rc<Module>),
}

/// A module for a worker to compile.
#[derive(Serialize, Deserialize)]
pub(crate) struct Request {
    name: Symbol,
    place: Place,
}

/// The modules that it had to compile.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reply(Vec<Identity>);

impl Store {
    /// What a worker does with a request. An error is left for the store that asked to find again.
    pub fn serve(self: &Rc<Self>, Request { name, place }: Request) -> Reply {
        if let Ok(Some(found)) = self.open(&place, name, Asker::Library) {
            _ = self.obtain_found(&found);
        }
        Reply(self.compiled.take().into_iter().collect())
    }

    /// Called for a stale module. Says whether workers have been at work.
    pub(super) fn compile_in_workers(&self, wanted: &Rc<Found>) -> bool {
        let pool = self.settings.workers.as_ref();
        let Some(pool) = pool.filter(|it| it.is_parallel() && self.cache().is_some()) else {
            return false;
        };
        let mut run = Run { store: self, schedule: &mut self.schedule.borrow_mut() };
        let node = run.add(wanted);
        for root in std::mem::take(&mut run.schedule.roots) {
            forecast(self, &root, &[]).iter().for_each(|import| _ = run.add(import));
        }
        run.advance();
        let Schedule { ready, unfinished, .. } = &*run.schedule;
        let is_worth_it = *unfinished >= FEWEST_FOR_WORKERS && ready.iter().any(|it| *it != node);
        if is_worth_it {
            pool.run(&mut run);
            self.cache().inspect(|cache| cache.note_growth());
        }
        let wanted = &mut run.schedule.nodes[node].state;
        if !matches!(wanted, State::Current(_)) {
            *wanted = State::Taken;
        }
        is_worth_it
    }
}

impl Schedule {
    pub fn add_root(&mut self, source: &Source) {
        self.roots.push(source.clone());
    }

    /// For a module that the store has compiled by itself.
    pub fn note_compiled(&mut self, identity: Identity) {
        self.unblocked.extend(self.by_identity.get(&identity));
    }
}

struct Run<'a> {
    store: &'a Store,
    schedule: &'a mut Schedule,
}

impl Run<'_> {
    /// The module's node, which is added with those below it if need be. A cycle stays blocked.
    fn add(&mut self, found: &Rc<Found>) -> usize {
        let node = self.schedule.nodes.len();
        let known = *self.schedule.by_identity.entry(found.source.identity()).or_insert(node);
        if known != node {
            return known;
        }
        let (state, importers) = (State::Unknown, Vec::new());
        self.schedule.nodes.push(Node { found: found.clone(), state, blockers: 0, importers });
        self.schedule.unfinished += 1;
        let payloads: Vec<_> = self.store.payloads(found).map(|(payload, _)| payload).collect();
        let manifests: Vec<_> = payloads.iter().map(|payload| &payload.manifest).collect();
        for import in forecast(self.store, &found.source, &manifests) {
            let import = self.add(&import);
            if !matches!(self.schedule.nodes[import].state, State::Current(_)) {
                self.schedule.nodes[import].importers.push(node);
                self.schedule.nodes[node].blockers += 1;
            }
        }
        if self.schedule.nodes[node].blockers == 0 {
            self.schedule.unblocked.push_back(node);
        }
        node
    }

    /// Finds the state of all that it can without compiling anything.
    fn advance(&mut self) {
        while let Some(node) = self.schedule.unblocked.pop_front() {
            if matches!(self.schedule.nodes[node].state, State::Current(_)) {
                continue;
            }
            match self.current(node) {
                Some(module) => self.set_current(node, module),
                None if matches!(self.schedule.nodes[node].state, State::Unknown) => {
                    self.schedule.nodes[node].state = State::Stale;
                    self.schedule.ready.push_back(node);
                }
                None => {}
            }
        }
        let Schedule { ready, nodes, .. } = &mut *self.schedule;
        ready.retain(|node| matches!(nodes[*node].state, State::Stale));
    }

    fn current(&mut self, node: usize) -> Option<Module> {
        let (store, found) = (self.store, self.schedule.nodes[node].found.clone());
        store.if_current(&found, &mut |name, asker| {
            let import = store.locate(name, asker).ok()?;
            let is_new = !self.schedule.by_identity.contains_key(&import.source.identity());
            let import = self.add(&import);
            // A worker has compiled what the forecast missed.
            if is_new || matches!(self.schedule.nodes[import].state, State::Stale) {
                store.forget_payload(&self.schedule.nodes[import].found.source);
                self.schedule.unblocked.push_back(import);
                self.advance();
            }
            match &self.schedule.nodes[import].state {
                State::Current(module) => Some(module.clone()),
                _ => None,
            }
        })
    }

    fn set_current(&mut self, node: usize, module: Module) {
        let Schedule { nodes, unblocked, unfinished, .. } = &mut *self.schedule;
        if matches!(nodes[node].state, State::Current(_)) {
            return;
        }
        nodes[node].state = State::Current(Rc::new(module));
        *unfinished -= 1;
        for importer in std::mem::take(&mut nodes[node].importers) {
            nodes[importer].blockers -= 1;
            unblocked.extend((nodes[importer].blockers == 0).then_some(importer));
        }
    }
}

impl Tasks for Run<'_> {
    type Request = Request;
    type Reply = Reply;

    fn has_ready(&self) -> bool {
        !self.schedule.ready.is_empty()
    }

    fn take(&mut self) -> Option<(usize, Request)> {
        let task = self.schedule.ready.pop_front()?;
        let node = &mut self.schedule.nodes[task];
        node.state = State::Taken;
        (self.store.settings.on_compile)(node.found.source.name);
        Some((task, Request { name: node.found.source.name, place: node.found.place.clone() }))
    }

    fn finish(&mut self, task: usize, reply: Option<Reply>) {
        self.store.compiled.borrow_mut().extend(reply.into_iter().flat_map(|it| it.0));
        self.store.forget_payload(&self.schedule.nodes[task].found.source);
        self.schedule.unblocked.push_back(task);
        self.advance();
    }
}

/// The modules that a source will probably import: those that it did when its text was last the
/// same, or else those that its text names at the top level.
fn forecast(store: &Store, source: &Source, manifests: &[&Manifest]) -> Vec<Rc<Found>> {
    let locate = |name, asker| store.locate(name, asker).ok();
    for manifest in manifests {
        if let Some(files) = manifest.current_files(store, source) {
            let imports = manifest.imports.iter();
            return imports.filter_map(|it| locate(it.name, it.asker(source, &files)?)).collect();
        }
    }
    let mut found = Vec::new();
    found.extend(locate(RUNTIME.into(), Asker::Library).filter(|_| !source.flags.no_drt));
    let (mut files, mut seen): (Vec<Text>, _) = (vec![source.root.clone()], FxHashSet::default());
    while let Some(file) = files.pop() {
        for (head, operand) in reader::top_level_calls(&file.text) {
            if head == "import" {
                found.extend(store.locate(operand.into(), Asker::File(source, &file)));
            } else if head == "include"
                && let Some(Ok(literal::Literal::String(name))) = literal::parse(operand)
                && let Ok(included) = source.include(store, &file, &String::from_utf8_lossy(&name))
                && seen.insert(included.hash)
            {
                files.push(included);
            }
        }
    }
    found
}
