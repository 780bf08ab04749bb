//! The three rules of strict lookup.

use rustc_hash::FxHashMap;

use super::import::Loaded;
use super::resolve::Accept;
use crate::binder::{NamespaceId, Place};
use crate::check::{Binding, Definer, Lookup};
use crate::diagnostic::Diagnostic;
use crate::ir::UnitId;
use crate::source::Span;
use crate::symbol::Symbol;

/// The unit's own types and variables, by namespace and name in lower case.
#[derive(Default)]
pub(super) struct LetterCases {
    /// Not yet in `spellings`, which only strict lookup pays for.
    pending: Vec<(NamespaceId, Symbol)>,
    spellings: FxHashMap<(NamespaceId, String), Vec<Symbol>>,
}

impl Definer<'_> {
    /// To be called when a type or a variable has been bound in a namespace.
    pub(in crate::check) fn defined(&mut self, name: Symbol, span: Span) {
        let Some((id, simple)) = self.names.binder.home_of(name) else { return };
        self.names.letter_cases.pending.push((id, simple));
        if self.names.strict.is_none() || self.names.strict != self.sources.file_of(span) {
            return;
        }
        let cases = &mut self.names.letter_cases;
        for (id, name) in cases.pending.drain(..) {
            cases.spellings.entry((id, name.as_str().to_lowercase())).or_default().push(name);
        }
        if let Some(error) = self.lookup().case_clash(id, simple, span) {
            self.diagnostics.error(error);
        }
    }
}

impl Lookup<'_> {
    /// Whether the binding is the unit's own, or comes from a module that it imports itself.
    pub(super) fn is_direct(self, binding: Binding) -> bool {
        let others = self.names.other_providers.get(&binding).into_iter().flatten().copied();
        self.unit_of(binding).is_none_or(|unit| {
            [unit].into_iter().chain(others).any(|unit| self.is_direct_unit(unit))
        })
    }

    pub(super) fn indirect_use(self, name: Symbol, span: Span, binding: Binding) -> Diagnostic {
        let loaded = self.unit_of(binding).and_then(|unit| self.names.modules.get(&unit));
        let module =
            loaded.and_then(|loaded| loaded.module.interface.whole_name()).unwrap_or_default();
        let message = format!(
            "`{name}` is from module `{module}`, which is not imported here: add `(import {module})`"
        );
        Diagnostic::error(span, message).note("strict lookup sees only directly imported modules")
    }

    pub(super) fn namespace_clash(
        self,
        name: Symbol,
        span: Span,
        winner: Binding,
        accept: Accept,
    ) -> Option<Diagnostic> {
        if self.names.binder.simple_name(name) != name
            || self.names.binder.lookup(name).nth(1).is_none()
        {
            return None;
        }
        let mut matches: Vec<(Binding, NamespaceId)> = Vec::new();
        for visit in self.names.binder.trace(name) {
            let has_winner = visit.bindings.contains(&winner);
            if has_winner && matches!(visit.place, Place::Scope | Place::Module) {
                return None;
            }
            let suits = |binding: &Binding| accept(self, *binding) && self.is_direct(*binding);
            let mut candidates = visit.bindings.iter().copied();
            let found = if has_winner { Some(winner) } else { candidates.find(suits) };
            let found = found.filter(|new| matches.iter().all(|(old, _)| old != new));
            matches.extend(found.zip(visit.namespace));
        }
        let spell = |binding| {
            let id = matches.iter().find(|(found, _)| *found == binding).map(|(_, id)| *id);
            match id
                .filter(|id| *id != NamespaceId::ROOT)
                .and_then(|id| self.names.binder.namespace(id))
            {
                Some(namespace) => namespace.qualify(name).to_string(),
                None => format!(".{name}"),
            }
        };
        let bindings: Vec<_> = matches.iter().map(|(binding, _)| *binding).collect();
        (bindings.len() > 1).then(|| {
            self.ambiguity(name, span, &bindings, spell)
                .note("under strict lookup a simple name may match in only one namespace")
                .hint("write it with its namespace")
        })
    }

    fn is_direct_unit(self, unit: UnitId) -> bool {
        let Some(loaded) = self.names.modules.get(&unit) else { return true };
        let holds = |whole: &Loaded| whole.module.interface.has_layer(&loaded.module.interface);
        loaded.is_direct || self.names.modules.values().any(|whole| whole.is_direct && holds(whole))
    }

    fn case_clash(self, id: NamespaceId, name: Symbol, span: Span) -> Option<Diagnostic> {
        let namespace = self.names.binder.namespace(id)?;
        let new = *namespace.get(name).last()?;
        let spellings =
            self.names.letter_cases.spellings.get(&(id, name.as_str().to_lowercase()))?;
        let (other, old) = spellings.iter().filter(|other| **other != name).find_map(|&other| {
            let clashes = |old: &&Binding| {
                matches!(
                    (new, **old),
                    (Binding::Struct(_), Binding::Global(_))
                        | (Binding::Global(_), Binding::Struct(_))
                )
            };
            Some((other, *namespace.get(other).iter().find(clashes)?))
        })?;
        let (new, old) = (self.describe(name, new), self.describe(other, old));
        let message = format!(
            "{} `{name}` differs from {} `{other}` only by letter case",
            new.kind, old.kind
        );
        Some(
            Diagnostic::error(span, message)
                .related(old.span, format!("`{other}` is defined here"))
                .note("strict lookup forbids this within one namespace"),
        )
    }
}
