//! Export patterns, and the aliases that one namespace takes from another.

use super::tree::Source;
use super::{Binder, Error, Namespace, NamespaceId, Pattern};
use crate::symbol::Symbol;

/// What [`Binder::import`] does about a binding that is in its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnConflict {
    /// Import nothing, and return [`Error::ImportConflict`].
    Fail,
    /// Remove that binding.
    Replace,
}

impl<B> Namespace<B> {
    /// The patterns that say which of its names others may import.
    pub fn exports(&self) -> &[Pattern] {
        &self.exports
    }

    /// Adds an export pattern, unless it has that one.
    pub fn export(&mut self, pattern: Pattern) {
        if !self.exports.contains(&pattern) {
            self.exports.push(pattern);
        }
    }

    /// Removes all export patterns. Aliases that others have taken stay.
    pub fn clear_exports(&mut self) {
        self.exports.clear();
    }
}

/// Equal values count as the same binding.
impl<B: Clone + PartialEq> Binder<B> {
    /// Gives `into` an alias for each binding of `from` that is exported and matches a pattern.
    /// `conflicts` says whether two different bindings of one name cannot stand together.
    pub fn import(
        &mut self,
        into: NamespaceId,
        from: NamespaceId,
        patterns: &[Pattern],
        on_conflict: OnConflict,
        conflicts: impl Fn(&B, &B) -> bool,
    ) -> Result<(), Error> {
        self.import_parts(into, from, patterns, on_conflict, conflicts, |_, _| None)
    }

    /// As [`Binder::import`], where a binding also matches by the name that `other_name` gives it.
    pub(crate) fn import_parts(
        &mut self,
        into: NamespaceId,
        from: NamespaceId,
        patterns: &[Pattern],
        on_conflict: OnConflict,
        conflicts: impl Fn(&B, &B) -> bool,
        other_name: impl Fn(Symbol, &B) -> Option<Symbol>,
    ) -> Result<(), Error> {
        let (target, source) = (self.require(into)?, self.require(from)?);
        if into == from {
            return Err(Error::ImportFromSelf(source.full_name()));
        }
        let mut aliases = Vec::new();
        for entry in source.entries() {
            let present = target.get(entry.name);
            let names = || other_name(entry.name, entry.value).into_iter().chain([entry.name]);
            let matches = |patterns| names().any(|name| any_matches(patterns, name));
            let is_wanted =
                matches(patterns) && matches(&source.exports) && !present.contains(entry.value);
            if !is_wanted {
                continue;
            }
            if on_conflict == OnConflict::Fail && present.iter().any(|b| conflicts(b, entry.value))
            {
                return Err(Error::ImportConflict(entry.name));
            }
            aliases.push((entry.name, entry.value.clone(), [entry.route, &[from]].concat()));
        }
        for (name, value, _) in &aliases {
            self.node_mut(into).remove(*name, |present, _| conflicts(present, value));
        }
        for (name, value, route) in aliases {
            self.insert_alias(into, name, value, &route);
        }
        Ok(())
    }

    /// Has every alias of `old` that has this name stand for `new`.
    pub(crate) fn repoint_aliases(&mut self, name: Symbol, old: &B, new: &B) {
        for slot in
            self.namespaces.iter_mut().filter_map(|namespace| namespace.slots.get_mut(&name))
        {
            for (value, source) in slot.values.iter_mut().zip(&slot.sources) {
                if source.route.is_some() && value == old {
                    *value = new.clone();
                }
            }
        }
    }

    /// Removes from `within` the matching aliases that came from or through `from`, and the
    /// aliases that other namespaces have taken of those.
    pub fn forget(
        &mut self,
        within: NamespaceId,
        from: NamespaceId,
        patterns: &[Pattern],
    ) -> Result<(), Error> {
        self.forget_parts(within, from, patterns, |_, _| None)
    }

    /// As [`Binder::forget`], where a binding also matches by the name that `other_name` gives it.
    pub(crate) fn forget_parts(
        &mut self,
        within: NamespaceId,
        from: NamespaceId,
        patterns: &[Pattern],
        other_name: impl Fn(Symbol, &B) -> Option<Symbol>,
    ) -> Result<(), Error> {
        self.require(from)?;
        let slots = self.require(within)?.slots.iter().filter(|(name, slot)| {
            let mut names =
                slot.values.iter().filter_map(|it| other_name(**name, it)).chain([**name]);
            names.any(|name| any_matches(patterns, name))
        });
        let names: Vec<_> = slots.map(|(name, _)| *name).collect();
        let mut forgotten = rustc_hash::FxHashMap::default();
        for name in names {
            let values = self.node_mut(within).remove(name, |_, source| source.came_through(from));
            forgotten.insert(name, values);
        }
        for (borrower, name) in self.node(within).borrowers.clone() {
            let Some(values) = forgotten.get(&name) else { continue };
            self.node_mut(borrower).remove(name, |value, source| {
                source.came_through(within) && values.contains(value)
            });
        }
        Ok(())
    }
}

impl<B> Binder<B> {
    /// Adds an alias with a route as in [`super::Entry::route`], whatever is exported or present.
    pub(crate) fn insert_alias(
        &mut self,
        into: NamespaceId,
        name: Symbol,
        value: B,
        route: &[NamespaceId],
    ) {
        for lender in route {
            self.node_mut(*lender).borrowers.push((into, name));
        }
        let source = Source { serial: self.take_serial(), route: Some(route.into()) };
        self.push(into, name, value, source);
    }
}

fn any_matches(patterns: &[Pattern], name: Symbol) -> bool {
    patterns.iter().any(|pattern| pattern.matches(name.as_str()))
}
