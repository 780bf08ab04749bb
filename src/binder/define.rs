//! Adding bindings, and taking them back.

use super::frames::Home;
use super::name::Compound;
use super::tree::Source;
use super::{Binder, Error, Group, NamespaceId, Serial};
use crate::symbol::Symbol;

/// A moment to roll back to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checkpoint(Serial);

impl<B> Binder<B> {
    /// Binds a name in the innermost namespace or scope.
    ///
    /// In a namespace, `a.x` defines in `a`, which is made if need be. In a scope it is bound as it
    /// is spelled, and ends with the scope. `.a.x` always defines from the root.
    pub fn define(&mut self, name: Symbol, value: B) -> Result<(), Error> {
        let serial = self.take_serial();
        let compound = self.spellings.compound(name);
        match self.destination(name, compound.as_deref()) {
            (Home::Scope { depth }, ..) => self.locals.define(name, value, depth, serial),
            (Home::Namespace(from), parents, leaf) => {
                let id = self.create_path(from, parents);
                self.push(id, leaf, value, Source { serial, route: None });
                self.journal.push((serial, id, leaf));
            }
        }
        Ok(())
    }

    /// Binds a simple name in the given namespace, whatever frames are open.
    pub fn define_in(&mut self, id: NamespaceId, name: Symbol, value: B) -> Result<(), Error> {
        self.require(id)?;
        let serial = self.take_serial();
        self.push(id, name, value, Source { serial, route: None });
        Ok(())
    }

    /// Removes one binding of a simple name from the given namespace. Aliases of it stay.
    pub fn undefine(&mut self, id: NamespaceId, name: Symbol, value: &B)
    where
        B: PartialEq,
    {
        self.node_mut(id).remove(name, |present, _| present == value);
    }

    /// The bindings that the name already has where `define` would put it.
    pub fn neighbours(&self, name: Symbol) -> impl Iterator<Item = &B> {
        self.neighbour_group(name).values().iter()
    }

    pub(crate) fn neighbour_group(&self, name: Symbol) -> Group<'_, B> {
        let compound = self.spellings.compound(name);
        let found = match self.destination(name, compound.as_deref()) {
            (Home::Scope { depth }, ..) => {
                let local = self.locals.innermost(name).filter(|local| local.depth == depth);
                local.map(|local| Group::of(&local.values))
            }
            (Home::Namespace(from), parents, leaf) => {
                self.descend(from, parents).map(|id| self.node(id).group(leaf))
            }
        };
        found.unwrap_or(Group::of(&[]))
    }

    /// The full name that `define` would give it. In a scope, that is the name itself.
    pub fn qualify(&self, name: Symbol) -> Symbol {
        let compound = self.spellings.compound(name);
        match self.destination(name, compound.as_deref()) {
            (Home::Scope { .. }, ..) => name,
            (Home::Namespace(from), ..) if compound.is_some() => {
                let text = name.as_str();
                self.node(from).qualify(Symbol::intern(text.strip_prefix('.').unwrap_or(text)))
            }
            (Home::Namespace(from), ..) => self.node(from).qualify(name),
        }
    }

    /// The name without its namespaces: `x` for `a.x`.
    pub fn simple_name(&self, name: Symbol) -> Symbol {
        self.spellings.compound(name).map_or(name, |compound| compound.path.split().1)
    }

    /// Whether `define` would bind the name in a scope, so that the binding ends with it.
    pub fn defines_in_scope(&self, name: Symbol) -> bool {
        let compound = self.spellings.compound(name);
        matches!(self.destination(name, compound.as_deref()), (Home::Scope { .. }, ..))
    }

    /// The namespace in which `define` would put the name, if it exists, and the simple name.
    pub(crate) fn home_of(&self, name: Symbol) -> Option<(NamespaceId, Symbol)> {
        let compound = self.spellings.compound(name);
        match self.destination(name, compound.as_deref()) {
            (Home::Scope { .. }, ..) => None,
            (Home::Namespace(from), parents, leaf) => Some((self.descend(from, parents)?, leaf)),
        }
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.next_serial)
    }

    /// What `define` has bound in namespaces since the checkpoint.
    pub(crate) fn defined_since(&self, Checkpoint(first): Checkpoint) -> impl Iterator<Item = &B> {
        let recent = self.journal.iter().rev().take_while(move |(serial, ..)| *serial >= first);
        recent.filter_map(|(serial, id, name)| {
            let slot = self.node(*id).slots.get(name)?;
            slot.position(*serial).map(|index| &slot.values[index])
        })
    }

    /// Makes each `define` in a namespace since the checkpoint final.
    pub(crate) fn keep_since(&mut self, Checkpoint(first): Checkpoint) {
        while self.journal.pop_if(|(serial, ..)| *serial >= first).is_some() {}
    }

    /// Undoes each `define` since the checkpoint. Cheap when there was none.
    pub(crate) fn roll_back(&mut self, Checkpoint(first): Checkpoint) {
        self.locals.roll_back(first);
        while let Some((serial, id, name)) = self.journal.pop_if(|(serial, ..)| *serial >= first) {
            self.node_mut(id).remove_serial(name, serial);
        }
    }

    /// Where the name's path starts, the namespaces along it, and its last part.
    fn destination<'a>(
        &self,
        name: Symbol,
        compound: Option<&'a Compound>,
    ) -> (Home, &'a [Symbol], Symbol) {
        let Some(Compound { path, .. }) = compound else { return (self.home(), &[], name) };
        let (parents, leaf) = path.split();
        let home = if path.is_rooted { Home::Namespace(NamespaceId::ROOT) } else { self.home() };
        (home, parents, leaf)
    }
}
