//! Structs and unions.

use std::sync::Arc;

use super::attributes::split_attributes;
use super::{Change, Definition};
use crate::binder::shown_name;
use crate::check::names::Referent;
use crate::check::problem::Problem;
use crate::check::{Binding, Checker, Definer, Report};
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

/// Hooks and constants go member by member, and each level of structs can double their number.
pub(in crate::check) const MAX_MEMBERS: u64 = 1 << 18;

impl Checker {
    /// `(struct [ATTRIBUTES] LINKAGE (MEMBER...))` or `(struct opaque [(MEMBER...)])`, and the
    /// same with `union`.
    pub(super) fn define_struct(&mut self, definition: Definition) -> Option<()> {
        let (keyword, written) = definition.value.split_head()?;
        let (listed, rest) = split_attributes(written);
        let skipped = written.len() - rest.len();
        let counts = skipped + 1..=skipped + 2;
        let operands =
            &self.operands(definition.value, counts, "(struct LINKAGE (MEMBER...))")?[skipped..];
        let attributes = self.struct_attributes(keyword, listed)?;
        let is_opaque = operands[0].as_atom() == Some(sym::OPAQUE);
        let linkage = match operands[0].as_atom() {
            Some(sym::INTERN) => Linkage::Intern,
            Some(sym::EXTERN | sym::EXTERN_WEAK | sym::EXTERN_C | sym::OPAQUE) => Linkage::Extern,
            _ => return self.expected("a linkage: `intern`, `extern` or `opaque`", &operands[0]),
        };
        let members = operands.get(1).filter(|_| !is_opaque);
        if linkage != Linkage::Intern && self.adopt_included(definition, members) {
            return Some(());
        }
        let generic = self.definer().generic_of(definition);
        let is_namesakes = |id: StructId| {
            generic.zip(self.program.types[id].identity.generic).is_some_and(|(a, b)| a != b)
        };
        let earlier =
            self.names.binder.neighbours(definition.name).filter_map(|binding| match binding {
                Binding::Struct(id) if !is_namesakes(*id) => Some(*id),
                _ => None,
            });
        let id = match earlier.last().map(|id| (id, &self.program.types[id])) {
            Some((id, _)) if is_opaque => id,
            Some((id, other))
                if other.unit > UnitId::MAIN
                    && (other.fields.is_some() || self.lookup().is_library_text(other.span)) =>
            {
                self.definer().displace(definition.name, Binding::Struct(id));
                self.definer().declare_struct(definition, linkage)
            }
            Some((id, other)) if other.fields.is_none() && other.unit != UnitId::BUILTIN => id,
            Some((id, other)) if self.definitions.is_session && other.unit == UnitId::MAIN => {
                self.definer().displace(definition.name, Binding::Struct(id));
                self.definer().declare_struct(definition, linkage)
            }
            Some((_, other)) => {
                return self
                    .error(
                        definition.value.span,
                        Problem::Redefined { name: definition.name, first: other.span },
                    )
                    .none();
            }
            None => self.definer().declare_struct(definition, linkage),
        };
        self.definer().record_definition(definition.written, Binding::Struct(id));
        let Some(members) = operands.get(1) else { return Some(()) };
        let fields = self.members(members)?;
        let names = members.as_list()?.iter().map(|member| member.as_list()?[0].as_name());
        for (index, name) in (0..).zip(names).filter_map(|(index, name)| Some((index, name?))) {
            self.definer().record_definition(name, Referent::Member(id, index));
        }
        if is_opaque {
            return Some(());
        }
        let is_scoped = self.names.binder.defines_in_scope(definition.name);
        let entry = &mut self.program.types[id];
        if !is_scoped {
            self.definitions.record(Change::CompletedStruct(id, Box::new(entry.clone())));
        }
        entry.is_union = keyword == sym::UNION;
        entry.attributes = attributes;
        entry.linkage = if is_scoped { Linkage::Intern } else { linkage };
        (entry.unit, entry.span) = (UnitId::MAIN, definition.span);
        entry.identity.provenance = definition.provenance;
        self.definer().complete_struct(id, fields).map(drop)
    }

    /// Binds the struct that an imported module has from the same included file, if there is one and
    /// its members are the same here.
    fn adopt_included(&mut self, definition: Definition, members: Option<&Form>) -> bool {
        let Provenance::Included(_) = definition.provenance else { return false };
        let name = self.names.binder.qualify(definition.name);
        let is_same = |it: &Struct| {
            it.name == name
                && it.identity.provenance == definition.provenance
                && it.unit > UnitId::MAIN
                && it.linkage != Linkage::Intern
                && it.fields.is_some()
        };
        let mut namesakes = self.lookup().namesake_structs(name).into_iter();
        let Some(id) = namesakes.find(|id| is_same(&self.program.types[*id])) else {
            return false;
        };
        let neighbours = self.names.binder.neighbours(definition.name);
        let present: Vec<Binding> =
            neighbours.filter(|it| matches!(it, Binding::Struct(_))).copied().collect();
        if present.iter().any(|it| *it != Binding::Struct(id)) {
            return false;
        }
        let start = self.begin();
        if present.is_empty() {
            self.definitions.record(Change::Adopted);
            self.names.history.environment_changed();
            self.definer().define_name(definition.name, definition.span, Binding::Struct(id));
        }
        if members.is_some_and(|members| self.members(members) != self.program.types[id].fields) {
            self.roll_back(&start);
            return false;
        }
        self.names.export_as_own(Binding::Struct(id));
        self.definer().record_definition(definition.written, Binding::Struct(id));
        true
    }

    /// `(struct (MEMBER...))` as a type.
    pub(in crate::check) fn anonymous_struct(
        &mut self,
        form: &Form,
        keyword: Symbol,
    ) -> Option<TypeId> {
        let members = &self.operands(form, 1..=1, "(struct (MEMBER...))")?[0];
        let fields = self.members(members)?;
        let name = Symbol::intern(&format!("{keyword}.{}", self.definer().next_serial()));
        let id = self.definer().add_struct(name, Linkage::Intern, form.span);
        self.program.types[id].is_union = keyword == sym::UNION;
        self.definer().complete_struct(id, fields)
    }

    fn members(&mut self, list: &Form) -> Option<Arc<[Field]>> {
        let Some(forms) = list.as_list() else { return self.expected("a list of members", list) };
        let failures = self.diagnostics.failures();
        let mut seen = rustc_hash::FxHashMap::default();
        let mut fields = Vec::new();
        for form in forms {
            let Some(field) = self.member_definition(form) else { continue };
            match seen.insert(field.name, form.span) {
                Some(first) => {
                    self.error(form.span, Problem::RepeatedMember { name: field.name, first });
                }
                None => fields.push(field),
            }
        }
        (self.diagnostics.failures() == failures).then(|| fields.into())
    }

    fn member_definition(&mut self, form: &Form) -> Option<Field> {
        let Some([name, ty]) = form.as_list() else {
            return self.expected("a member, `(NAME TYPE)`", form);
        };
        Some(Field {
            name: self.name("a member's name", name)?,
            ty: self.storable_type("a member", ty)?,
        })
    }
}

impl Definer<'_> {
    fn declare_struct(&mut self, definition: Definition, linkage: Linkage) -> StructId {
        let written = self.names.binder.qualify(definition.name);
        // Every scope may have its own struct of a name.
        let is_scoped = self.names.binder.defines_in_scope(definition.name);
        let name = if is_scoped {
            Symbol::intern(&format!("{written}.{}", self.next_serial()))
        } else {
            written
        };
        let id = self.add_struct(name, linkage, definition.span);
        let shown = Some(without_tags(shown_name(written).into())).filter(|shown| *shown != name);
        let display = self.instance_display(definition).or(shown);
        let (generic, is_library) =
            (self.generic_of(definition), self.is_named_by_library(definition));

        let entry = &mut self.program.types[id];
        (entry.is_scoped, entry.display) = (is_scoped, display);
        (entry.identity.generic, entry.identity.is_library) = (generic, is_library);
        entry.identity.provenance = definition.provenance;
        self.bind(definition, Binding::Struct(id));
        if !is_scoped {
            self.defined(definition.name, definition.span);
        }
        id
    }

    fn generic_of(&self, definition: Definition) -> Option<u64> {
        match definition.written.context {
            Context::Instance(type_macro) => Some(self.program.generic_key(type_macro)),
            _ => None,
        }
    }

    /// What `register-type` has given the name. If a namesake generic's instance has it already, it
    /// is that one's with this generic's full name, as in `(wide::Box int)`.
    fn instance_display(&mut self, definition: Definition) -> Option<Symbol> {
        let registered = self.names.display_names.remove(&definition.name);
        let Context::Instance(type_macro) = definition.written.context else { return registered };
        let generic = self.generic_of(definition);
        let is_twin = |it: &Struct| {
            it.identity.generic == generic
                && self.names.binder.simple_name(it.name) == definition.name
        };
        let namesakes = self.lookup().namesake_structs(definition.name).into_iter();
        let mut twins = namesakes.map(|id| &self.program.types[id]).filter(|it| is_twin(it));
        if let Some(shown) = twins.find_map(|it| it.display) {
            let here = self.names.binder.namespace(self.names.binder.current())?.full_name();
            return Some(Symbol::intern(&format!(
                "{} in {here}",
                shown.as_str().split(" in ").next()?
            )));
        }
        registered.or_else(|| {
            let mut namesakes =
                self.lookup().bindings(Name::plain(definition.name, definition.span));
            let shown = namesakes.find_map(|binding| match binding {
                Binding::Struct(id) => self.program.types[id].display,
                _ => None,
            })?;
            let generic =
                self.lookup().describe(definition.name, Binding::Procedure(type_macro)).in_module();
            Some(Symbol::intern(&format!("({generic} {}", shown.as_str().split_once(' ')?.1)))
        })
    }

    fn add_struct(&mut self, name: Symbol, linkage: Linkage, span: Span) -> StructId {
        let unit = UnitId::MAIN;
        self.program.types.add_struct(Struct {
            name,
            identity: StructIdentity::named(name),
            display: None,
            fields: None,
            is_union: false,
            is_scoped: false,
            attributes: StructAttributes::default(),
            linkage,
            unit,
            span,
        })
    }

    fn complete_struct(&mut self, id: StructId, fields: Arc<[Field]>) -> Option<TypeId> {
        self.program.types[id].fields = Some(fields);
        let ty = self.program.types.intern(Type::Struct(id));
        let span = self.program.types[id].span;
        let sized = match self.member_count(ty) {
            ..=MAX_MEMBERS => self.builder().require_addressable(ty, span),
            _ => self.error(span, Problem::TooManyMembers(ty)).none(),
        };
        if sized.is_none() {
            self.program.types[id].fields = None;
            self.forget_members(id);
        }
        sized
    }

    /// Drops what was worked out from the members of a struct that no longer has them.
    pub(super) fn forget_members(&mut self, id: StructId) {
        self.definitions.member_counts.remove(&id);
        self.structs.layouts.clear();
        self.hooks.forget_parts();
    }

    fn member_count(&mut self, ty: TypeId) -> u64 {
        if let Some((element, _)) = self.program.types.elements(ty) {
            return self.member_count(element);
        }
        let Some(id) = self.program.types.as_struct(ty) else { return 0 };
        if let Some(known) = self.definitions.member_counts.get(&id) {
            return *known;
        }
        let fields = self.program.types[id].fields.clone().unwrap_or_default();
        let count = fields.iter().map(|field| 1 + self.member_count(field.ty)).sum();
        self.definitions.member_counts.insert(id, count);
        count
    }
}
