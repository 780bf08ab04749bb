//! What a checked module offers its importers.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::hygiene::Snapshot;
use super::parts::listed_names;
use crate::binder::{Entry, Namespace, NamespaceId, Reach};
use crate::check::{Binding, Lookup};
use crate::ir::{FunctionId, Linkage, Program, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

/// The namespace of what the library's macros expand to.
pub(crate) const LIBRARY_INTERNALS: &str = "std.internal";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Interface {
    pub name: Option<Symbol>,
    pub version: Option<Symbol>,
    pub imports: Vec<Import>,
    is_standard: bool,
    /// Parents first.
    pub(super) sections: Vec<Section>,
    /// What the names in its macros' templates mean there, if those are protected or open.
    pub(super) snapshots: Vec<((FunctionId, Symbol), Snapshot)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Import {
    pub name: Symbol,
    pub(super) requirement: Option<Symbol>,
    /// The full names of the bindings and namespaces to take, if not all.
    pub(super) only: Option<Vec<Symbol>>,
    /// The full name of its `:as` namespace.
    pub(super) under: Option<Symbol>,
    /// False if that namespace is private or has been deleted.
    pub(super) is_carried: bool,
}

/// A module's part of one namespace.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Section {
    /// The namespace's full name; `None` for the root.
    pub path: Option<Symbol>,
    pub bindings: Vec<(Symbol, Binding)>,
    /// Instantiations and the library's inner workings. Like imports, they reach every importer,
    /// and stay where they are under `:as`.
    pub shared: Vec<(Symbol, Binding)>,
    /// With the full names of the namespaces that each came through.
    pub aliases: Vec<(Symbol, Binding, Vec<Symbol>)>,
    pub exports: Vec<String>,
    pub handler: Option<Symbol>,
    /// Whether one of the module's files has it as its namespace.
    pub is_of_file: bool,
}

/// What the unit being checked has done itself, where the tree mixes that with what it imported.
#[derive(Default)]
pub(super) struct Outline {
    pub name: Option<Symbol>,
    pub version: Option<Symbol>,
    pub declaration: Option<Span>,
    imports: Vec<(Import, NamespaceId)>,

    pub opened: FxHashSet<NamespaceId>,
    pub of_files: FxHashSet<NamespaceId>,
    /// What the library's macros have defined from the root.
    pub shared: FxHashSet<Binding>,
    /// Imported structs that the unit defines too, by including the same file.
    pub adopted: FxHashSet<Binding>,
    pub exporting: FxHashSet<NamespaceId>,
    pub handling: FxHashSet<NamespaceId>,
    /// Imported entries whose bindings do not say so: aliases, and unavailable names.
    pub borrowed: FxHashSet<(NamespaceId, Symbol, Binding)>,
}

impl Lookup<'_> {
    /// The interface of the unit checked so far.
    pub(in crate::check) fn interface(self) -> Interface {
        let outline = &self.names.outline;
        let public = self.names.binder.subtree(NamespaceId::ROOT);
        let imports = outline.imports.iter().map(|(import, base)| Import {
            under: self.path_of(*base),
            is_carried: public.contains(base),
            ..import.clone()
        });
        Interface {
            name: outline.name,
            version: outline.version,
            imports: imports.collect(),
            is_standard: outline.declaration.is_some_and(|span| self.is_library_text(span)),
            snapshots: self.own_snapshots(),
            sections: public.iter().filter_map(|id| self.section(*id)).collect(),
        }
    }

    fn own_snapshots(self) -> Vec<((FunctionId, Symbol), Snapshot)> {
        let own = self.names.hygiene.snapshots.iter().filter(|((id, _), frames)| {
            self.program[*id].header.unit == UnitId::MAIN && !frames.is_empty()
        });
        let mut own: Vec<_> = own.map(|(key, frames)| (*key, frames.clone())).collect();
        own.sort_by_key(|((id, name), _)| (*id, name.as_str()));
        own
    }

    fn section(self, id: NamespaceId) -> Option<Section> {
        let outline = &self.names.outline;
        let namespace = self.names.binder.namespace(id)?;
        let is_internal = namespace.full_name().as_str() == LIBRARY_INTERNALS;
        // `qq` is built in, but belongs to the library's `std.macros` however that is imported.
        let has_builtins = self.program[UnitId::MAIN].is_library
            && id != NamespaceId::ROOT
            && outline.opened.contains(&id);
        let is_own = |unit| unit == UnitId::MAIN || (unit == UnitId::BUILTIN && has_builtins);
        let (mut bindings, mut shared, mut aliases) = (Vec::new(), Vec::new(), Vec::new());
        for Entry { name, value: &binding, route } in namespace.entries() {
            if !self.is_exported(binding) || outline.borrowed.contains(&(id, name, binding)) {
                continue;
            }
            if !route.is_empty() {
                let route = route.iter().filter_map(|id| self.names.binder.namespace(*id));
                aliases.push((name, binding, route.map(Namespace::full_name).collect()));
            } else if self.unit_of(binding).is_none_or(is_own) || outline.adopted.contains(&binding)
            {
                let is_shared = is_internal || outline.shared.contains(&binding);
                if is_shared { &mut shared } else { &mut bindings }.push((name, binding));
            }
        }
        let exports = if outline.exporting.contains(&id) { namespace.exports() } else { &[] };
        let is_own_handler =
            |name: &Symbol| outline.handling.contains(&id) && self.offers(id, *name);
        let section = Section {
            path: self.path_of(id),
            bindings,
            shared,
            aliases,
            exports: exports.iter().map(ToString::to_string).collect(),
            handler: namespace.handler().filter(is_own_handler),
            is_of_file: outline.of_files.contains(&id),
        };
        let is_empty = section.entries().next().is_none() && section.shared.is_empty();
        (id == NamespaceId::ROOT || !is_empty || outline.opened.contains(&id)).then_some(section)
    }

    /// Whether an importer will find something under this name from inside the namespace.
    fn offers(self, id: NamespaceId, name: Symbol) -> bool {
        let outwards =
            std::iter::successors(Some(id), |id| self.names.binder.namespace(*id)?.parent());
        let mut found = outwards.flat_map(|id| self.names.binder.find(name, Reach::Namespace(id)));
        found.any(|binding| self.is_exported(*binding))
    }

    fn is_exported(self, binding: Binding) -> bool {
        match binding {
            Binding::Procedure(id) => self.program[id].header.linkage != Linkage::Intern,
            Binding::Global(id) => self.program[id].header.linkage != Linkage::Intern,
            Binding::Struct(id) => self.program.types[id].linkage != Linkage::Intern,
            Binding::Local(_) => false,
            Binding::Unavailable(_) | Binding::ResultOf(_) => true,
        }
    }

    fn path_of(self, id: NamespaceId) -> Option<Symbol> {
        self.names
            .binder
            .namespace(id)
            .filter(|_| id != NamespaceId::ROOT)
            .map(Namespace::full_name)
    }
}

impl Interface {
    /// Every binding that the module defines, with its full name.
    pub fn definitions(&self) -> impl Iterator<Item = (Symbol, Binding)> {
        self.sections.iter().flat_map(|section| {
            section.bindings.iter().map(|&(name, binding)| (section.qualify(name), binding))
        })
    }

    /// The name to import it by: its own, unless it is only a layer of a standard module.
    pub(super) fn whole_name(&self) -> Option<&'static str> {
        let name = self.name?.as_str();
        Some(if self.is_standard { whole_module(name) } else { name })
    }

    /// Whether `inner` is a lower layer of the same standard module.
    pub(super) fn has_layer(&self, inner: &Interface) -> bool {
        self.is_standard
            && inner.whole_name() != inner.name.map(Symbol::as_str)
            && self.whole_name() == inner.whole_name()
    }

    /// Whether this is the full name of one of its bindings or namespaces.
    pub(super) fn has(&self, program: &Program, listed: Symbol) -> bool {
        self.sections.iter().any(|section| {
            let entries = section.entries().chain(section.shared.iter().copied());
            let mut names =
                entries.flat_map(|(name, binding)| listed_names(program, name, binding));
            section.is_inside(listed) || names.any(|name| section.is_named(name, listed))
        })
    }
}

impl Section {
    /// Whether it is the namespace with this full name, or one inside that.
    pub fn is_inside(&self, namespace: Symbol) -> bool {
        let rest = self.path.and_then(|path| path.as_str().strip_prefix(namespace.as_str()));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// Whether `full` is the full name of its `name`.
    pub fn is_named(&self, name: Symbol, full: Symbol) -> bool {
        let Some(path) = self.path else { return name == full };
        let rest = full.as_str().strip_prefix(path.as_str()).and_then(|s| s.strip_prefix('.'));
        rest == Some(name.as_str())
    }

    /// Its definitions and aliases, but not what is shared.
    pub fn entries(&self) -> impl Iterator<Item = (Symbol, Binding)> {
        let aliases = self.aliases.iter().map(|(name, binding, _)| (*name, *binding));
        self.bindings.iter().copied().chain(aliases)
    }

    fn qualify(&self, name: Symbol) -> Symbol {
        self.path.map_or(name, |path| Symbol::intern(&format!("{path}.{name}")))
    }
}

impl Import {
    pub(super) fn whole(name: Symbol) -> Self {
        Self { name, requirement: None, only: None, under: None, is_carried: true }
    }
}

impl Outline {
    pub fn add_import(&mut self, import: Import, base: NamespaceId) {
        let entry = (import, base);
        if !self.imports.contains(&entry) {
            self.imports.push(entry);
        }
    }
}

/// The standard module that people import to get this one, which may be only a layer of it.
pub(super) fn whole_module(module: &str) -> &str {
    match module {
        "cstdio-core" => "cstdio",
        "concepts-core" | "concept-defs" => "concepts",
        _ => module,
    }
}
