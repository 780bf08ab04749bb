//! Top-level forms and `def`.

mod attributes;
mod c_library;
mod functions;
mod globals;
mod macros;
mod procedures;
mod structs;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};

use self::attributes::Attributes;
pub(super) use self::structs::MAX_MEMBERS;
use super::expand::Step;
use super::expr::CoreForm;
use super::names::{NameForm, is_name_form};
use super::problem::Problem;
use super::{Binding, Checker};
use crate::form::{Form, FormKind};
use crate::ir::{ExprId, Header, Item, Linkage, StructId, TypeId, UnitId};
use crate::reader::literal::{self, Literal};
use crate::source::Span;
use crate::symbol::{Symbol, sym};

/// What keeps the unit's definitions apart.
#[derive(Default)]
pub(super) struct Definitions {
    serials: u32,
    /// Where each symbol that the linker sees was defined.
    symbols: FxHashMap<Symbol, Span>,
    member_counts: FxHashMap<StructId, u64>,
}

impl Definitions {
    /// Lets the symbols be taken again, where no linker will see them.
    pub fn release_symbols(&mut self) {
        self.symbols.clear();
    }
}

/// The parts of `(def NAME VALUE)`.
#[derive(Clone, Copy)]
struct Definition<'a> {
    name: Symbol,
    span: Span,
    value: &'a Form,
}

impl Checker {
    pub fn top_level(&mut self, form: &Form) {
        self.current_form = form.span;
        self.descend(form.span, |checker| checker.top_level_form(form));
        self.recover_from_depth();
    }

    fn top_level_form(&mut self, form: &Form) -> Option<()> {
        let Some(items) = form.as_list() else {
            return self.expected("a form in parentheses", form);
        };
        let Some((first, operands)) = items.split_first() else {
            return self.refuse(form.span, Problem::EmptyList);
        };
        let Some(head) = first.as_atom() else {
            let head = self.expand_until(first, |_| false)?;
            if head.as_atom().is_none() {
                return self.refuse(form.span, Problem::NotTopLevel(None));
            }
            self.top_level(&Form::list([&[head], operands].concat(), form.span));
            return Some(());
        };
        match head {
            sym::DEF => drop(self.def(form)),
            sym::DO => operands.iter().for_each(|inner| self.top_level(inner)),
            _ if self.means_name_form(head) => {
                self.name_form(form, &mut |checker, inner| checker.top_level(inner))
            }
            _ => self.stepping(form, |checker, step| match step {
                Step::Became(result) => checker.top_level(&result),
                Step::Vanished => {}
                Step::Failed => checker.suspect_atoms(operands),
                Step::NotMacro => checker.not_top_level(form, head, first.span),
            }),
        }
        Some(())
    }

    pub(super) fn means_name_form(&self, head: Symbol) -> bool {
        match is_name_form(head) {
            NameForm::None => false,
            // Only at the top level are these reserved.
            NameForm::Core
                if matches!(head.as_str(), "module" | "namespace" | "once")
                    && self.in_procedure() =>
            {
                !self.has_callable(head)
            }
            NameForm::Core => true,
            NameForm::Extension => !self.has_callable(head),
        }
    }

    fn not_top_level(&mut self, form: &Form, head: Symbol, head_span: Span) {
        if self.has_macro(head) {
            self.explain_refused_macro(form);
        } else if self.has_callable(head) || CoreForm::named(head).is_some() {
            self.complain(form.span, Problem::NotTopLevel(Some(head)));
        } else if let Some(call) = self.handled_call(form) {
            self.top_level(&call);
        } else {
            self.complain_of_unknown("macro", head, head_span);
            self.suspect_atoms(&form.as_list().unwrap_or_default()[1..]);
        }
    }

    /// Notes that a form which failed may have been about to define any name in it.
    pub(super) fn suspect_atoms(&mut self, forms: &[Form]) {
        if self.uses.is_quiet() {
            return;
        }
        // Forms may share their parts, so each list is visited once.
        let mut seen = FxHashSet::default();
        let mut pending: Vec<&Form> = forms.iter().collect();
        while let Some(form) = pending.pop() {
            match &form.kind {
                FormKind::Atom(name) => drop(self.suspects.insert(self.binder.simple_name(*name))),
                FormKind::List(items) if seen.insert(form.identity()) => {
                    pending.extend(items.iter())
                }
                FormKind::List(_) => {}
            }
        }
    }

    /// `(def NAME (fn ...))`, and the like with `var`, `struct`, `union`, `macro`, `unavailable` and
    /// `result-of`. In a procedure it is an `int` expression.
    pub(super) fn def(&mut self, form: &Form) -> Option<ExprId> {
        let operands = &form.as_list()?[1..];
        let defined = self
            .operands(form, 2..=2, "(def NAME VALUE)")
            .and_then(|_| self.define(&operands[0], &operands[1], form.span));
        if defined.is_none() {
            self.suspect_atoms(operands.get(..1).unwrap_or_default());
        }
        let zero = self.int(0, TypeId::INT, form.span);
        Some(self.sequence(&[defined?, zero], form.span))
    }

    fn define(&mut self, name: &Form, value: &Form, span: Span) -> Option<ExprId> {
        let name = self.name("a name to define", name)?;
        let value = &self.expand_until(value, |head| {
            matches!(head, sym::VAR | sym::FN | sym::MACRO | sym::STRUCT)
        })?;
        let definition = Definition { name, span, value };
        match value.split_head() {
            Some((sym::VAR, _)) => return self.define_variable(definition),
            Some((sym::FN, _)) => self.define_function(definition)?,
            Some((sym::MACRO, _)) => self.define_macro(definition)?,
            Some((sym::STRUCT | sym::UNION, _)) => self.define_struct(definition)?,
            Some((sym::UNAVAILABLE, [reason])) => {
                let reason = self.text(reason)?;
                self.bind(definition, Binding::Unavailable(reason));
            }
            Some((sym::RESULT_OF, [function])) => {
                let function = self.name("a function's name", function)?;
                self.bind(definition, Binding::ResultOf(function));
            }
            _ => return self.expected("a `fn`, `var`, `struct`, `union` or `macro` form", value),
        }
        Some(self.nothing(span))
    }

    /// Binds anything but a procedure's variable.
    fn bind(&mut self, definition: Definition, binding: Binding) {
        if self.in_procedure() {
            self.procedure.unscoped.named += 1;
        }
        self.environment_changed();
        self.define_name(definition.name, definition.span, binding);
    }

    pub(super) fn define_name(&mut self, name: Symbol, span: Span, binding: Binding) {
        if self.binder.define(name, binding).is_err() {
            self.complain(span, Problem::Expected("a name to define", Form::atom(name, span)));
        }
    }

    /// Whether a new definition takes an imported item's name, and does not complete the item. A
    /// release of a module can then add names without breaking programs that have their own.
    fn displaces(&self, item: Item) -> bool {
        let header = self.program.header(item);
        match header.unit {
            UnitId::MAIN => self.is_session && self.program.is_defined(item),
            _ => self.program.is_defined(item) || self.is_library_text(header.span),
        }
    }

    /// Whether this unit's own text defines it, and not an import or a library macro.
    /// A session has no such claim on a name.
    fn is_users_own(&self, header: &Header) -> bool {
        header.unit == UnitId::MAIN && !self.is_session && !self.is_library_text(header.span)
    }

    fn header(&mut self, definition: Definition, linkage: Linkage, symbol: Symbol) -> Header {
        let (name, span) = (self.binder.qualify(definition.name), definition.span);
        let generated = span.expansion.is_some() || definition.value.span.expansion.is_some();
        let serial = self.next_serial();
        if generated {
            self.note_generated(serial, definition.value);
        }
        Header { name, symbol, linkage, unit: UnitId::MAIN, serial, generated, span }
    }

    pub(super) fn anonymous_header(&mut self, what: &str, span: Span) -> Header {
        let serial = self.next_serial();
        let name = Symbol::intern(&format!("{what}.{serial}"));
        Header {
            name,
            symbol: name,
            linkage: Linkage::Intern,
            unit: UnitId::MAIN,
            serial,
            generated: false,
            span,
        }
    }

    fn next_serial(&mut self) -> u32 {
        self.definitions.serials += 1;
        self.definitions.serials
    }

    /// Reserves the symbol of an item that is being given its body or value.
    fn claim_symbol(&mut self, item: Item, span: Span) {
        let header = self.program.header_mut(item);
        if header.linkage == Linkage::Intern {
            return;
        }
        match (self.definitions.symbols.insert(header.symbol, header.span), header.linkage) {
            (None, _) => {}
            (Some(first), Linkage::ExternC) => {
                let symbol = header.symbol;
                self.complain(span, Problem::SymbolTaken { symbol, first });
            }
            // The name's earlier owner was deleted or hidden.
            (Some(_), _) => {
                header.symbol = Symbol::intern(&format!("{}.{}", header.symbol, header.serial))
            }
        }
    }

    fn linkage(&mut self, form: &Form) -> Option<Linkage> {
        match form.as_atom() {
            Some(sym::INTERN) => Some(Linkage::Intern),
            Some(sym::EXTERN) => Some(Linkage::Extern),
            Some(sym::EXTERN_C) => Some(Linkage::ExternC),
            _ => self.expected("a linkage: `intern`, `extern` or `extern-c`", form),
        }
    }

    /// What a string literal says.
    fn text(&mut self, form: &Form) -> Option<Symbol> {
        let expanded = self.expand_until(form, |_| false)?;
        match expanded.as_atom().and_then(|atom| literal::parse(atom.as_str())) {
            Some(Ok(Literal::String(bytes))) if !bytes.is_empty() && !bytes.contains(&0) => {
                Some(Symbol::intern(&String::from_utf8_lossy(&bytes)))
            }
            _ => self.expected("a string with text in it", form),
        }
    }
}
