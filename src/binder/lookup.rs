//! Finding what a name is bound to.

use std::rc::Rc;

use super::frames::Frame;
use super::holders::NamespaceSet;
use super::locals::Local;
use super::name::{Compound, Path};
use super::order::Step;
use super::{Binder, Group, NamespaceId, Place};
use crate::symbol::Symbol;

/// How far [`Binder::find`] looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Through the whole search order.
    Everywhere,
    /// In the root only.
    Root,
    /// In this namespace only.
    Namespace(NamespaceId),
}

/// One place that a search passes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Visit<'a, B> {
    /// Why it is searched.
    pub place: Place,
    /// `None` for a scope.
    pub namespace: Option<NamespaceId>,
    /// The names that it is limited to.
    pub only: Option<&'a [Symbol]>,
    /// What the name is bound to from there, often nothing.
    pub bindings: &'a [B],
}

impl<B> Binder<B> {
    /// The name's bindings in each frame that has any, in search order, oldest first in a frame.
    #[inline]
    pub fn lookup(&self, name: Symbol) -> impl Iterator<Item = &[B]> {
        self.search_for(name).map(Group::values)
    }

    #[inline]
    pub(crate) fn search_for(&self, name: Symbol) -> Search<'_, B> {
        let compound = self.spellings.compound(name);
        let is_rooted = compound.as_ref().is_some_and(|compound| compound.path.is_rooted);
        let holders = if compound.is_some() { NamespaceSet::ALL } else { self.holders.of(name) };
        Search {
            binder: self,
            name,
            local: self.locals.innermost(name),
            steps: if is_rooted || holders.is_empty() { &[] } else { &self.order },
            holders,
            compound,
        }
    }

    /// The name's bindings in the first place within reach that has any.
    pub fn find(&self, name: Symbol, reach: Reach) -> &[B] {
        let from = match reach {
            Reach::Everywhere => return self.lookup(name).next().unwrap_or_default(),
            Reach::Root => NamespaceId::ROOT,
            Reach::Namespace(id) => id,
        };
        match self.spellings.compound(name) {
            None => self.node(from).get(name),
            Some(compound) if compound.path.is_rooted && from != NamespaceId::ROOT => &[],
            Some(compound) => self.follow(from, &compound.path).values(),
        }
    }

    /// The name's bindings in a tree, as if `top` were the root.
    pub(crate) fn find_below(&self, top: NamespaceId, name: Symbol) -> &[B] {
        self.group_below(top, name).values()
    }

    pub(crate) fn group_below(&self, top: NamespaceId, name: Symbol) -> Group<'_, B> {
        match self.spellings.compound(name) {
            None => self.node(top).group(name),
            Some(compound) => self.follow(top, &compound.path),
        }
    }

    /// Every place that [`Binder::lookup`] passes for the name, those that lack it too.
    pub fn trace(&self, name: Symbol) -> Vec<Visit<'_, B>> {
        let compound = self.spellings.compound(name);
        let mut visits = Vec::new();
        if !compound.as_ref().is_some_and(|compound| compound.path.is_rooted) {
            visits.extend(self.stops().map(|stop| match stop {
                Stop::Scope(locals) => {
                    let local = locals.iter().find(|local| local.name == name);
                    let bindings = local.map_or(&[][..], |local| &local.values);
                    Visit { place: Place::Scope, namespace: None, only: None, bindings }
                }
                Stop::Namespace(step) => Visit {
                    place: step.place,
                    namespace: Some(step.namespace),
                    only: step.only.as_deref(),
                    bindings: self.search(step, name, compound.as_deref()).values(),
                },
            }));
        }
        if let Some((place, top, path)) = compound.as_ref().and_then(|c| self.fixed_start(c)) {
            let bindings = self.follow(top, path).values();
            visits.push(Visit { place, namespace: Some(top), only: None, bindings });
        }
        visits
    }

    /// Every binding that a simple name reaches, frames in search order, each in order of
    /// definition.
    pub fn visible(&self) -> impl Iterator<Item = (Symbol, &B)> {
        let mut all = Vec::new();
        for stop in self.stops() {
            match stop {
                Stop::Scope(locals) => all.extend(
                    locals.iter().flat_map(|local| local.values.iter().map(|b| (local.name, b))),
                ),
                Stop::Namespace(step) => all.extend(
                    (self.node(step.namespace).entries())
                        .filter(|entry| step.admits(entry.name, entry.name))
                        .map(|entry| (entry.name, entry.value)),
                ),
            }
        }
        all.into_iter()
    }

    /// The scopes and namespaces in search order.
    fn stops(&self) -> impl Iterator<Item = Stop<'_, B>> {
        let is_scope = |depth: &u32| matches!(self.frames[*depth as usize - 1], Frame::Scope);
        let mut scopes = (1..=self.frames.len() as u32).rev().filter(is_scope).peekable();
        let mut steps = self.order.iter().peekable();
        std::iter::from_fn(move || {
            match scopes.next_if(|depth| steps.peek().is_none_or(|step| *depth > step.depth)) {
                Some(depth) => Some(Stop::Scope(self.locals.in_scope(depth))),
                None => steps.next().map(Stop::Namespace),
            }
        })
    }

    #[inline]
    fn search(&self, step: &Step, name: Symbol, compound: Option<&Compound>) -> Group<'_, B> {
        match compound {
            None if step.admits(name, name) => self.node(step.namespace).group(name),
            Some(Compound { path, .. }) if step.admits(name, path.parts[0]) => {
                self.follow(step.namespace, path)
            }
            _ => Group::of(&[]),
        }
    }

    /// The place that a rooted or module name picks whatever frames are open, and the path from it.
    fn fixed_start<'a>(&self, compound: &'a Compound) -> Option<(Place, NamespaceId, &'a Path)> {
        if compound.path.is_rooted {
            return Some((Place::Root, NamespaceId::ROOT, &compound.path));
        }
        let (module, path) = compound.in_module.as_ref()?;
        Some((Place::Module, *self.modules.get(module)?, path))
    }

    fn follow(&self, from: NamespaceId, path: &Path) -> Group<'_, B> {
        let (parents, leaf) = path.split();
        self.descend(from, parents).map_or(Group::of(&[]), |id| self.node(id).group(leaf))
    }
}

enum Stop<'a, B> {
    Scope(&'a [Local<B>]),
    Namespace(&'a Step),
}

/// Merges the chain of locals that have the name with the namespaces of the search order.
pub(crate) struct Search<'a, B> {
    binder: &'a Binder<B>,
    name: Symbol,
    compound: Option<Rc<Compound>>,
    local: Option<&'a Local<B>>,
    steps: &'a [Step],
    holders: NamespaceSet,
}

impl<'a, B> Iterator for Search<'a, B> {
    type Item = Group<'a, B>;

    #[inline]
    fn next(&mut self) -> Option<Group<'a, B>> {
        loop {
            let step = self.steps.first();
            if let Some(local) = self.local
                && step.is_none_or(|step| local.depth > step.depth)
            {
                self.local = self.binder.locals.hidden_by(local);
                return Some(Group::of(&local.values));
            }
            let Some(step) = step else { break };
            self.steps = &self.steps[1..];
            if !self.holders.contains(step.namespace) {
                continue;
            }
            let found = self.binder.search(step, self.name, self.compound.as_deref());
            if !found.is_empty() {
                return Some(found);
            }
        }
        let compound = self.compound.take()?;
        let (_, top, path) = self.binder.fixed_start(&compound)?;
        Some(self.binder.follow(top, path)).filter(|found| !found.is_empty())
    }
}
