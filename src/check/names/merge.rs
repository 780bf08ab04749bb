//! Putting a module's bindings into the tree, beside those that are there.

use super::import::Module;
use super::interface::{Interface, Section};
use super::parts::{listed_names, whole_of};
use super::search::is_library;
use crate::binder::{Binder, NamespaceId};
use crate::check::{Binding, Definer, Lookup};
use crate::ir::{Constant, Header, Linkage, Program, StructId, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

/// The module whose bindings are being merged.
#[derive(Clone, Copy)]
struct Donor {
    unit: UnitId,
    /// The first of its structs, if no binding that is present can name those.
    new_structs: Option<StructId>,
}

impl Definer<'_> {
    /// Binds in `base` all that the module offers, or the listed bindings and namespaces.
    pub(super) fn merge(&mut self, module: &Module, base: NamespaceId, only: Option<&[Symbol]>) {
        let is_first = module.unit > self.names.last_open_unit;
        self.names.last_open_unit = self.names.last_open_unit.max(module.unit);
        let from =
            Donor { unit: module.unit, new_structs: is_first.then_some(module.first_struct) };
        let mut aliases = Vec::new();
        for section in &module.interface.sections {
            if !section.shared.is_empty() {
                let id = section.open_in(NamespaceId::ROOT, &mut self.names.binder);
                section.shared.iter().for_each(|entry| self.admit(id, *entry, from));
            }
            let only = only.filter(|only| !only.iter().any(|listed| section.is_inside(*listed)));
            let is_wanted = |program: &Program, name, binding| {
                only.is_none_or(|only| {
                    let mut names = listed_names(program, name, binding);
                    names.any(|name| only.iter().any(|listed| section.is_named(name, *listed)))
                })
            };
            let wants_any =
                || section.entries().any(|(name, it)| is_wanted(self.program, name, it));
            if (only.is_some() || !section.shared.is_empty()) && !wants_any() {
                continue;
            }
            let id = section.open_in(base, &mut self.names.binder);
            if section.is_of_file || id == base && id != NamespaceId::ROOT {
                self.names.loaded_under.push(id);
            }
            for entry in &section.bindings {
                if !is_wanted(self.program, entry.0, entry.1) {
                    continue;
                }
                self.admit(id, *entry, from);
                if base != NamespaceId::ROOT {
                    self.display_with_module(entry.1);
                }
            }
            let wanted = section.aliases.iter().filter(|a| is_wanted(self.program, a.0, a.1));
            aliases.extend(wanted.map(|a| (id, a)));

            if let Some(namespace) = self.names.binder.namespace_mut(id) {
                namespace.set_handler(namespace.handler().or(section.handler));
            }
        }
        // An alias may come from a namespace that is made after its own.
        for (id, &(name, binding, ref route)) in aliases {
            self.add_provider(binding, module.unit);
            if self.make_room(id, name, binding, from) {
                let route: Vec<_> =
                    route.iter().filter_map(|path| self.lender(base, *path)).collect();
                self.names.binder.insert_alias(id, name, binding, &route);
                self.names.outline.borrowed.insert((id, name, binding));
            }
        }
    }

    fn admit(&mut self, id: NamespaceId, (name, binding): (Symbol, Binding), from: Donor) {
        if self.make_room(id, name, binding, from) {
            bind(&mut self.names.binder, id, name, binding);
            if matches!(binding, Binding::Unavailable(_) | Binding::ResultOf(_)) {
                self.names.outline.borrowed.insert((id, name, binding));
            }
        }
    }

    /// Settles an imported binding's meeting with those present. False if it is not to be bound.
    fn make_room(&mut self, id: NamespaceId, name: Symbol, new: Binding, donor: Donor) -> bool {
        let from = donor.unit;
        let mut present =
            self.names.binder.namespace(id).map_or(&[][..], |namespace| namespace.get(name));
        // A name such as `destroy` has an overload for every type, so they are not all compared.
        if self.lookup().takes_new_struct(new, donor) {
            let is_older = |old: &Binding| self.lookup().unit_of(*old) != Some(from);
            present = &present[present.iter().rposition(is_older).map_or(0, |last| last + 1)..];
        }
        if present.contains(&new) {
            self.add_provider(new, from);
            return false;
        }
        let mut rivals = present.iter().copied().filter(|old| self.lookup().rivals(*old, new));
        let Some(first) = rivals.next() else { return true };
        let twin =
            [first].into_iter().chain(rivals).find(|old| self.lookup().are_identical(*old, new));
        let old = twin.unwrap_or(first);
        let old_unit = self.lookup().unit_of(old).unwrap_or(UnitId::MAIN);
        let is_own = old_unit == UnitId::MAIN;

        if twin.is_none() && !is_own && old_unit != UnitId::BUILTIN {
            return old_unit == from || self.settle_clash(id, name, old, new);
        }

        let is_new_better = old_unit == UnitId::BUILTIN
            || (self.lookup().is_defined(new)
                && !self.lookup().is_defined(old)
                && (twin.is_some() || self.lookup().is_opaque(old)));
        if is_new_better {
            self.names.binder.undefine(id, name, &old);
            self.add_provider(new, old_unit);
        } else {
            self.add_provider(old, from);
        }
        let (winner, loser) = if is_new_better { (new, old) } else { (old, new) };
        self.note_twins(winner, loser);
        if !is_library(self.program, winner) {
            self.shelter(loser);
        }
        is_new_better
    }

    /// Keeps both of two modules' rivals, unless one is the standard library's: that gives way, so
    /// that the library can gain names. False if `new` is not to be bound.
    fn settle_clash(&mut self, id: NamespaceId, name: Symbol, old: Binding, new: Binding) -> bool {
        let is_standard = |binding| {
            self.lookup()
                .header_of(binding)
                .map(|header| self.lookup().is_library_text(header.span))
        };
        match (is_standard(old), is_standard(new)) {
            (Some(false), Some(true)) => {
                self.shelter(new);
                return false;
            }
            (Some(true), Some(false)) => {
                self.names.binder.undefine(id, name, &old);
                self.shelter(old);
            }
            _ => {
                self.names.clashing.insert(name);
                self.display_with_module(old);
                self.display_with_module(new);
            }
        }
        true
    }

    /// Has messages call a type `m::T`, since `T` alone does not name it.
    pub(in crate::check) fn display_with_module(&mut self, binding: Binding) {
        let Binding::Struct(id) = binding else { return };
        let module = self.program[self.program.types[id].unit].name;
        let entry = &mut self.program.types[id];
        let qualified = module.map(|module| Symbol::intern(&format!("{module}::{}", entry.name)));
        entry.display = entry.display.or(qualified);
    }

    fn add_provider(&mut self, binding: Binding, unit: UnitId) {
        if self.lookup().unit_of(binding) != Some(unit) {
            self.names.other_providers.entry(binding).or_default().push(unit);
        }
    }

    /// The namespace of an alias's route: the module's own in `base`, or else one it imported.
    fn lender(&self, base: NamespaceId, path: Symbol) -> Option<NamespaceId> {
        let from = |start| self.lookup().namespace_below(start, path);
        from(base).or_else(|| from(NamespaceId::ROOT))
    }
}

impl<'a> Lookup<'a> {
    /// Whether two bindings of one name would answer the same uses.
    pub(in crate::check) fn rivals(self, a: Binding, b: Binding) -> bool {
        match (a, b) {
            _ if a == b => false,
            (Binding::Procedure(a), Binding::Procedure(b)) => self.same_signature(a, b),
            (Binding::Global(_), Binding::Global(_)) => true,
            (Binding::Struct(a), Binding::Struct(b)) => {
                let generic = |id: StructId| self.program.types[id].identity.generic;
                generic(a).zip(generic(b)).is_none_or(|(a, b)| a == b)
            }
            _ => false,
        }
    }

    /// Whether it is the donor's procedure, and only another of the donor's can be its rival.
    fn takes_new_struct(self, binding: Binding, donor: Donor) -> bool {
        let (Binding::Procedure(id), Some(first)) = (binding, donor.new_structs) else {
            return false;
        };
        let is_new = |ty| self.program.types.struct_behind(ty).is_some_and(|id| id >= first);
        self.program[id].header.unit == donor.unit
            && match self.macro_of(binding) {
                Some(shape) => shape.parameters.iter().flatten().copied().any(is_new),
                None => self.program.signature(id).parameters.iter().any(|it| is_new(it.ty)),
            }
    }

    /// The unit that defines it, if that is recorded.
    pub(super) fn unit_of(self, binding: Binding) -> Option<UnitId> {
        match binding {
            Binding::Struct(id) => Some(self.program.types[id].unit),
            Binding::Local(_) => Some(UnitId::MAIN),
            _ => self.header_of(binding).map(|header| header.unit),
        }
    }

    /// Whether two rivals are one thing: declarations of one symbol, one macro's output twice, or
    /// a definition in a file that both modules include.
    pub(in crate::check) fn are_identical(self, a: Binding, b: Binding) -> bool {
        let program = &self.program;
        let (Some(first), Some(second)) = (self.header_of(a), self.header_of(b)) else {
            return self.is_opaque(a) != self.is_opaque(b);
        };
        let agree = match (a, b) {
            (Binding::Procedure(a), Binding::Procedure(b)) => {
                program.signature(a).result.unqualified()
                    == program.signature(b).result.unqualified()
            }
            (Binding::Global(a), Binding::Global(b)) => {
                let numbers_differ =
                    match (program[a].value.as_deref(), program[b].value.as_deref()) {
                        (Some(a), Some(b)) => is_plain_data(a) && is_plain_data(b) && a != b,
                        _ => false,
                    };
                program[a].ty.unqualified() == program[b].ty.unqualified() && !numbers_differ
            }
            _ => false,
        };
        if self.is_defined(a) && self.is_defined(b) {
            let is_same_output = first.generated.is_some() && first.generated == second.generated;
            let is_same_text =
                first.generated.is_none() && self.is_same_place(first.span, second.span);
            return agree
                && (first.name, first.linkage) == (second.name, second.linkage)
                && (is_same_output || is_same_text);
        }
        // A user's generic is not the library's namesake, though their parts are declared alike.
        let is_rival_part = whole_of(program, a).is_some() && first.is_library != second.is_library;
        agree
            && !is_rival_part
            && (first.symbol == second.symbol || first.linkage == Linkage::Extern)
    }

    /// Whether two spans are one place in a file that was read twice.
    fn is_same_place(self, a: Span, b: Span) -> bool {
        let place = |span: Span| {
            let file = self.sources.file(self.sources.file_of(span)?);
            Some((span.start - file.start, &file.text))
        };
        place(a).is_some_and(|first| Some(first) == place(b))
    }

    fn is_defined(self, binding: Binding) -> bool {
        match binding {
            Binding::Procedure(id) => self.program[id].body.is_some(),
            Binding::Global(id) => self.program[id].value.is_some(),
            _ => !self.is_opaque(binding),
        }
    }

    fn is_opaque(self, binding: Binding) -> bool {
        matches!(binding, Binding::Struct(id) if self.program.types[id].fields.is_none())
    }

    pub(super) fn header_of(self, binding: Binding) -> Option<&'a Header> {
        match binding {
            Binding::Procedure(id) => Some(&self.program[id].header),
            Binding::Global(id) => Some(&self.program[id].header),
            _ => None,
        }
    }
}

impl Interface {
    /// Fills the tree that `m::x` searches.
    pub(super) fn plant(&self, top: NamespaceId, binder: &mut Binder<Binding>) {
        for section in &self.sections {
            let id = section.open_in(top, binder);
            for &(name, binding) in section.bindings.iter().chain(&section.shared) {
                bind(binder, id, name, binding);
            }
        }
    }
}

impl Section {
    /// Its namespace below `base`, made if need be, with its export patterns.
    fn open_in(&self, base: NamespaceId, binder: &mut Binder<Binding>) -> NamespaceId {
        let id =
            self.path.and_then(|path| binder.create_namespace_in(base, path).ok()).unwrap_or(base);
        if let Some(namespace) = binder.namespace_mut(id) {
            self.exports.iter().flat_map(|text| text.parse()).for_each(|p| namespace.export(p));
        }
        id
    }
}

fn bind(binder: &mut Binder<Binding>, id: NamespaceId, name: Symbol, binding: Binding) {
    // The namespace has just been found or made, so this cannot fail.
    let _ = binder.define_in(id, name, binding);
}

/// Whether the constant holds no address, which would differ between two copies of one definition.
fn is_plain_data(constant: &Constant) -> bool {
    match constant {
        Constant::Function(_) | Constant::Address { .. } => false,
        Constant::Aggregate(parts) => parts.iter().all(is_plain_data),
        Constant::Union(_, member) => is_plain_data(member),
        Constant::Zero
        | Constant::Int(_)
        | Constant::Float(_)
        | Constant::String(_)
        | Constant::WithinString(..)
        | Constant::Bytes(_) => true,
    }
}
