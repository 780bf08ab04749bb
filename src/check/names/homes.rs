//! Looking for a name beside a definition: beside its macro, or beside the types of a call's
//! arguments.

use super::Frame;
use crate::binder::{Group, NamespaceId, shown_name};
use crate::check::{Binding, Lookup};
use crate::form::Name;
use crate::hygiene::{Context, Home};
use crate::ir::{Hook, StructId, TypeId, UnitId};
use crate::symbol::Symbol;

impl<'a> Lookup<'a> {
    pub(super) fn home_frames(self, name: Name) -> Vec<Group<'a, Binding>> {
        self.frames_below(self.homes_of_context(name.context), name.symbol)
    }

    /// The namespace that a protected or open name means at its home, if any.
    pub(super) fn namespace_at_home(self, name: Name) -> Option<NamespaceId> {
        let starts = match name.context {
            Context::Protected(Home::Library) => {
                [&[NamespaceId::ROOT], &self.names.shelter.trees[..]].concat()
            }
            context => self.homes_of_context(context),
        };
        starts.into_iter().find_map(|start| self.namespace_below(start, name.symbol))
    }

    /// Whether a call of this name could mean something that only [`Self::beside_types`] finds.
    pub(in crate::check) fn may_be_beside_types(self, name: Name) -> bool {
        let is_defined = || self.names.users_procedures.contains(&name.symbol);
        match name.context {
            _ if Hook::named(name.symbol).is_some() => {
                is_defined() || !self.names.shelter.trees.is_empty()
            }
            Context::Plain => self.names.has_users_generics && is_defined(),
            _ => is_defined(),
        }
    }

    /// The name's frames in the namespaces that define these types, nearest first. A name in a
    /// user's own text is looked for there only if it is a hook's, or the type is an instance of a
    /// user's generic.
    pub(in crate::check) fn beside_types(
        self,
        name: Name,
        types: impl Iterator<Item = TypeId>,
    ) -> Vec<Frame<'a>> {
        let takes_any = name.context != Context::Plain || Hook::named(name.symbol).is_some();
        let counts =
            |id: &StructId| takes_any || self.program.types[*id].identity.generic.is_some();
        let mut found = Vec::new();
        for id in types.filter_map(|ty| self.program.types.struct_behind(ty)).filter(counts) {
            let definition = &self.program.types[id];
            let homes = self.homes(definition.unit, definition.name);
            let groups = self.frames_below(homes, name.symbol).into_iter();
            found.extend(groups.map(|group| Frame::of(name.symbol, group, self.program)));
        }
        found
    }

    pub(super) fn frames_below(
        self,
        tops: impl IntoIterator<Item = NamespaceId>,
        name: Symbol,
    ) -> Vec<Group<'a, Binding>> {
        let frames = tops.into_iter().map(|top| self.names.binder.group_below(top, name));
        frames.filter(|frame| !frame.is_empty()).collect()
    }

    pub(super) fn namespace_below(self, top: NamespaceId, path: Symbol) -> Option<NamespaceId> {
        let mut parts = path.as_str().split('.').filter(|part| !part.is_empty());
        parts.try_fold(top, |id, part| self.names.binder.namespace(id)?.child(part.into()))
    }

    fn homes_of_context(self, context: Context) -> Vec<NamespaceId> {
        match context {
            Context::Protected(Home::Procedure(id))
            | Context::Open(Home::Procedure(id))
            | Context::Instance(id) => {
                let header = &self.program[id].header;
                self.homes(header.unit, header.name)
            }
            _ => Vec::new(),
        }
    }

    /// The namespace of the unit's definition with this full name, then those around it.
    fn homes(self, unit: UnitId, name: Symbol) -> Vec<NamespaceId> {
        let binder = &self.names.binder;
        let holds_name = |id: &NamespaceId| {
            let first = name.as_str().split('.').next();
            binder.namespace(*id).is_some_and(|private| Some(private.name().as_str()) == first)
        };
        let top = match self.names.modules.get(&unit) {
            Some(module) => module.top,
            None => (self.names.private_namespaces.iter().copied().find(holds_name))
                .unwrap_or(NamespaceId::ROOT),
        };
        let path = shown_name(name).rsplit_once('.').map(|(path, _)| path);
        let mut parts = path.into_iter().flat_map(|path| path.split('.'));
        let inner = |id: &NamespaceId| binder.namespace(*id)?.child(parts.next()?.into());
        let mut homes: Vec<_> = std::iter::successors(Some(top), inner).collect();
        homes.reverse();
        homes
    }
}
