//! Giving a definition its name, its header and its symbol.

use super::attributes::split_attributes;
use super::{Change, Definition};
use crate::check::identity::text_hash;
use crate::check::problem::Problem;
use crate::check::{Binding, Definer, Report};
use crate::form::Form;
use crate::hygiene::Context;
use crate::ir::{Header, Item, Linkage, Provenance, UnitId};
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Definer<'_> {
    /// Binds anything but a procedure's variable.
    pub(super) fn bind(&mut self, definition: Definition, binding: Binding) {
        if self.body.in_procedure() {
            self.body.unscoped.named += 1;
        }
        if !self.names.binder.defines_in_scope(definition.name) {
            self.definitions.record(Change::Added(binding));
            if !self.program[UnitId::MAIN].is_library {
                self.names.note_binding(self.program, definition.name, binding);
            }
        }
        self.names.history.environment_changed();
        self.names.hygiene.note_definition(definition.written, binding);
        self.define_name(definition.name, definition.span, binding);
    }

    pub(in crate::check) fn define_name(&mut self, name: Symbol, span: Span, binding: Binding) {
        if self.names.binder.define(name, binding).is_err() {
            self.error(span, Problem::Expected("a name to define", Form::atom(name, span)));
        }
    }

    /// Whether a new definition takes an imported item's name, and does not complete the item. A
    /// release of a module can then add names without breaking programs that have their own.
    pub(super) fn displaces(&self, item: Item) -> bool {
        let header = self.program.header(item);
        match header.unit {
            UnitId::MAIN => self.definitions.is_session && self.program.is_defined(item),
            _ => self.program.is_defined(item) || self.lookup().is_library_text(header.span),
        }
    }

    /// Takes an earlier binding out of the way of the unit's own definition of `name`.
    pub(in crate::check) fn displace(&mut self, name: Symbol, earlier: Binding) {
        let Some((namespace, name)) = self.names.binder.home_of(name) else { return };
        self.names.binder.undefine(namespace, name, &earlier);
        self.shelter(earlier);
        self.display_with_module(earlier);
        if let Binding::Procedure(id) = earlier {
            self.hooks.retire(id);
        }
        self.definitions.record(Change::Displaced(namespace, name, earlier));
    }

    /// Whether this unit's own text defines it, and not an import or a library macro.
    /// A session has no such claim on a name.
    pub(super) fn is_users_own(&self, header: &Header) -> bool {
        header.unit == UnitId::MAIN
            && !self.definitions.is_session
            && !self.lookup().is_library_text(header.span)
    }

    pub(super) fn header(
        &mut self,
        definition: Definition,
        linkage: Linkage,
        symbol: Symbol,
    ) -> Header {
        let (name, span) = (self.names.binder.qualify(definition.name), definition.span);
        let value = definition.value;
        let generated = (span.expansion.is_some() || value.span.expansion.is_some()).then(|| {
            // A macro that the library defines for a user may hold any of the user's text.
            let is_users_macro =
                value.operands_of(sym::MACRO).is_some() && !self.is_named_by_library(definition);
            let is_standard = self.lookup().is_library_text(value.span) && !is_users_macro;
            if is_standard { 0 } else { text_hash(value, &self.program.name_salt()) }
        });
        let serial = self.next_serial();
        Header {
            name,
            symbol,
            linkage,
            unit: UnitId::MAIN,
            serial,
            generated,
            provenance: definition.provenance,
            is_library: self.is_named_by_library(definition),
            is_weak: says_weak(value),
            span,
        }
    }

    pub(in crate::check) fn anonymous_header(&mut self, what: &str, span: Span) -> Header {
        let serial = self.next_serial();
        let name = Symbol::intern(&format!("{what}.{serial}"));
        Header {
            name,
            symbol: name,
            linkage: Linkage::Intern,
            unit: UnitId::MAIN,
            serial,
            generated: None,
            provenance: Provenance::Nested,
            is_library: false,
            is_weak: false,
            span,
        }
    }

    pub(super) fn is_named_by_library(&self, definition: Definition) -> bool {
        self.program[UnitId::MAIN].is_library || definition.written.context == Context::LIBRARY
    }

    pub(super) fn next_serial(&mut self) -> u32 {
        self.definitions.serials += 1;
        self.definitions.serials
    }

    /// Reserves the symbol of an item that is being given its body or value.
    pub(super) fn claim_symbol(&mut self, item: Item, span: Span) {
        let header = self.program.header_mut(item);
        if header.linkage == Linkage::Intern {
            return;
        }
        match (self.definitions.symbols.insert(header.symbol, header.span), header.linkage) {
            (None, _) => self.definitions.journal.push(Change::ClaimedSymbol(header.symbol)),
            (Some(first), Linkage::ExternC) => {
                let symbol = header.symbol;
                self.error(span, Problem::SymbolTaken { symbol, first });
            }
            // Code generation names it by its content.
            (Some(_), _) if matches!(header.provenance, Provenance::Instance(1..)) => {}
            // The name's earlier owner was deleted or hidden.
            (Some(_), _) => {
                header.symbol = Symbol::intern(&format!("{}.{}", header.symbol, header.serial))
            }
        }
    }
}

/// Whether the linkage of a `fn` or `var` form, which may follow attributes, is `_extern-weak`.
fn says_weak(value: &Form) -> bool {
    let operands = value.as_list().and_then(|items| items.get(1..)).unwrap_or_default();
    split_attributes(operands).1.first().and_then(Form::as_atom) == Some(sym::EXTERN_WEAK)
}
