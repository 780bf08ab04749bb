//! Top-level forms and `def`.

mod attributes;
mod binding;
mod c_library;
mod functions;
mod globals;
mod hooks;
mod journal;
mod macros;
mod procedures;
mod structs;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};

use self::attributes::Attributes;
use self::journal::Change;
pub(super) use self::journal::JournalLength;
pub(super) use self::structs::MAX_MEMBERS;
use super::expand::Step;
use super::expr::CoreForm;

use super::names::{NameForm, is_name_form};
use super::problem::Problem;
use super::{Binding, Checker, Lookup, Report};
use crate::form::{Form, Name};

use crate::ir::{Body, Expr, ExprId, FunctionId, Item, Linkage, Provenance, StructId, TypeId};
use crate::reader::literal::{self, Literal};
use crate::source::Span;
use crate::symbol::{Symbol, sym};

/// What is known of the definitions besides what the program holds.
#[derive(Default)]
pub(super) struct Definitions {
    serials: u32,
    /// Where each symbol that the linker sees was defined.
    symbols: FxHashMap<Symbol, Span>,
    member_counts: FxHashMap<StructId, u64>,
    journal: Vec<Change>,
    /// The macros defined inside scopes that are still open, oldest first.
    open_macros: Vec<FunctionId>,
    /// Empty, with room for the next body to grow in.
    spare_exprs: Vec<Expr>,
    /// Functions whose bodies, and globals whose values, had errors.
    pub broken: FxHashSet<Item>,
    /// Forms come from the REPL, where a definition may be replaced.
    pub is_session: bool,
}

impl Definitions {
    pub fn open_macro_count(&self) -> usize {
        self.open_macros.len()
    }

    /// Moves a finished body's expressions to an array of just their size, and keeps the old one
    /// for the next body. A large body would only need its memory twice.
    fn fit_exprs(&mut self, body: &mut Body) {
        if body.exprs.len() <= 4096 {
            let mut exact = Vec::with_capacity(body.exprs.len());
            exact.append(&mut body.exprs);
            self.spare_exprs = std::mem::replace(&mut body.exprs, exact);
        }
    }

    /// Lets the symbols be taken again, where no linker will see them.
    pub fn release_symbols(&mut self) {
        self.symbols.clear();
    }
}

/// The parts of `(def NAME VALUE)`.
#[derive(Clone, Copy)]
struct Definition<'a> {
    name: Symbol,
    /// The name as it was written.
    written: Name,
    provenance: Provenance,
    span: Span,
    value: &'a Form,
}

impl Checker {
    pub fn top_level(&mut self, form: &Form) {
        self.names.current_form = form.span;
        self.descend(form.span, |checker| checker.top_level_form(form));
        self.recover_from_depth();
    }

    fn top_level_form(&mut self, form: &Form) -> Option<()> {
        let Some(items) = form.as_list() else {
            return self.expected("a form in parentheses", form);
        };
        let Some((first, operands)) = items.split_first() else {
            return self.error(form.span, Problem::EmptyList).none();
        };
        let Some(head) = first.as_name() else {
            let head = self.expand_until(first, |_| false)?;
            if head.as_atom().is_none() {
                return self.error(form.span, Problem::NotTopLevel(None)).none();
            }
            self.top_level(&Form::list([&[head], operands].concat(), form.span));
            return Some(());
        };
        match head.symbol {
            sym::DEF => drop(self.def(form)),
            sym::DO => operands.iter().for_each(|inner| self.top_level(inner)),
            _ if self.lookup().means_name_form(head) => {
                self.name_form(form, &mut |checker, inner| checker.top_level(inner))
            }
            _ => self.stepping(form, |checker, step| match step {
                Step::Became(result) => checker.top_level(&result),
                Step::Vanished => {}
                Step::Failed => checker.excuse_names(operands),
                Step::NotMacro => checker.not_top_level(form, head),
            }),
        }
        Some(())
    }

    fn not_top_level(&mut self, form: &Form, head: Name) {
        if self.lookup().has_macro(head) {
            self.explain_refused_macro(form);
        } else if self.lookup().has_callable(head) || CoreForm::named(head.symbol).is_some() {
            self.error(form.span, Problem::NotTopLevel(Some(head.symbol)));
        } else if let Some(call) = self.lookup().handled_call(form) {
            self.top_level(&call);
        } else {
            self.error_unknown("macro", head);
            self.excuse_names(&form.as_list().unwrap_or_default()[1..]);
        }
    }

    /// Notes that a form which failed may have been about to define any name in it.
    pub(super) fn excuse_names(&mut self, forms: &[Form]) {
        if !self.diagnostics.is_quiet() {
            self.names.add_failed(forms);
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
            self.excuse_names(operands.get(..1).unwrap_or_default());
        }
        let zero = self.body.int(0, TypeId::INT, form.span);
        Some(self.body.sequence(&[defined?, zero], form.span))
    }

    fn define(&mut self, name: &Form, value: &Form, span: Span) -> Option<ExprId> {
        let written = self.reference("a name to define", name)?;
        let value = &self.expand_until(value, |head| {
            matches!(head, sym::VAR | sym::FN | sym::MACRO | sym::STRUCT)
        })?;
        let provenance = match self.expansion.instance {
            _ if self.names.binder.defines_in_scope(written.symbol) => Provenance::Nested,
            Some(key) => Provenance::Instance(key),
            None => self.names.file_provenance(),
        };
        let definition = Definition { name: written.symbol, written, provenance, span, value };
        match value.split_head() {
            Some((sym::VAR, _)) => return self.define_variable(definition),
            Some((sym::FN, _)) => self.define_function(definition)?,
            Some((sym::MACRO, _)) => self.define_macro(definition)?,
            Some((sym::STRUCT | sym::UNION, _)) => self.define_struct(definition)?,
            Some((sym::UNAVAILABLE, [reason])) => {
                let reason = self.text(reason)?;
                self.definer().bind(definition, Binding::Unavailable(reason));
            }
            Some((sym::RESULT_OF, [function])) => {
                let function = self.name("a function's name", function)?;
                self.definer().bind(definition, Binding::ResultOf(function));
            }
            _ => return self.expected("a `fn`, `var`, `struct`, `union` or `macro` form", value),
        }
        Some(self.body.nothing(span))
    }

    fn linkage(&mut self, form: &Form) -> Option<Linkage> {
        match form.as_atom() {
            Some(sym::INTERN) => Some(Linkage::Intern),
            Some(sym::EXTERN | sym::EXTERN_WEAK) => Some(Linkage::Extern),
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

impl Lookup<'_> {
    pub(super) fn means_name_form(self, head: Name) -> bool {
        match is_name_form(head.symbol) {
            NameForm::None => false,
            // Only at the top level are these reserved.
            NameForm::Core
                if matches!(head.symbol, sym::MODULE | sym::NAMESPACE | sym::ONCE)
                    && self.body.in_procedure() =>
            {
                !self.hides_extension(head)
            }
            NameForm::Core => true,
            NameForm::Extension => !self.hides_extension(head),
        }
    }
}
