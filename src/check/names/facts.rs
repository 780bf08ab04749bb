//! Each definition, use and type in the user's text, by span.
//!
//! Facts are kept through a rollback, since the tree of a dropped argument may be reused without
//! being checked again. Where one span has several, the last is the one that stands.

use rustc_hash::FxHashSet;

use crate::check::{Binding, Checker, Definer, Lookup};
use crate::form::{Form, Name};
use crate::ir::{ExprId, StructId, TypeId};
use crate::source::Span;
use crate::symbol::Symbol;

#[derive(Default)]
pub(crate) struct Facts {
    /// The span of each name that is being defined.
    definitions: Vec<(Span, Referent)>,
    uses: Vec<(Span, Referent)>,
    /// The span of each expression.
    types: Vec<(Span, TypeId)>,
}

/// What a name in the text stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Referent {
    /// Anything but a [`Binding::Local`], whose index lasts only as long as its procedure.
    Item(Binding),
    Variable {
        name: Symbol,
        ty: TypeId,
        definition: Span,
    },
    Member(StructId, u32),
}

impl PartialEq for Referent {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Item(a), Self::Item(b)) => a == b,
            (Self::Member(a, i), Self::Member(b, j)) => (a, i) == (b, j),
            (
                Self::Variable { name: a, definition: first, .. },
                Self::Variable { name: b, definition: second, .. },
            ) => (a, first.start) == (b, second.start),
            _ => false,
        }
    }
}

impl Facts {
    /// The name that covers this offset, and what it defines or uses.
    pub fn name_at(&self, offset: u32) -> Option<(Span, Referent)> {
        let mut all = self.definitions.iter().chain(&self.uses).rev();
        all.find(|(span, _)| (span.start..span.end).contains(&offset)).copied()
    }

    /// The innermost expression that covers this offset, and its type.
    pub fn type_at(&self, offset: u32) -> Option<(Span, TypeId)> {
        let around =
            self.types.iter().rev().filter(|(span, _)| (span.start..span.end).contains(&offset));
        around.min_by_key(|(span, _)| span.end - span.start).copied()
    }

    /// Where its name stands in its definition, if that is in the unit's text.
    pub fn definition_of(&self, referent: Referent) -> Option<Span> {
        self.definitions.iter().rfind(|(_, found)| *found == referent).map(|(span, _)| *span)
    }

    /// In the order of the text.
    pub fn uses_of(&self, referent: Referent) -> Vec<Span> {
        let mut seen = FxHashSet::default();
        let uses =
            self.uses.iter().filter(|(span, found)| *found == referent && seen.insert(span.start));
        let mut spans: Vec<Span> = uses.map(|(span, _)| *span).collect();
        spans.sort_by_key(|span| span.start);
        spans
    }
}

impl Checker {
    #[inline]
    pub(in crate::check) fn record_type(&mut self, form: &Form, expr: ExprId) {
        if let Some(facts) = &mut self.names.facts
            && form.span.expansion.is_none()
            && self.sources.is_user_text(form.span)
            && self.body.ty(expr) != TypeId::ERROR
        {
            facts.types.push((form.span, self.body.ty(expr)));
        }
    }
}

impl Definer<'_> {
    #[inline]
    pub(in crate::check) fn record_definition(
        &mut self,
        name: Name,
        referent: impl Into<Referent>,
    ) {
        if let Some(fact) = self.lookup().fact(name, referent.into()) {
            self.names.facts.get_or_insert_default().definitions.push(fact);
        }
    }

    #[inline]
    pub(in crate::check) fn record_use(&mut self, name: Name, referent: impl Into<Referent>) {
        if let Some(fact) = self.lookup().fact(name, referent.into()) {
            self.names.facts.get_or_insert_default().uses.push(fact);
        }
    }
}

impl Lookup<'_> {
    /// `None` unless facts are being kept, and the user wrote the name.
    #[inline]
    fn fact(self, name: Name, referent: Referent) -> Option<(Span, Referent)> {
        self.names.facts.as_ref()?;
        let referent = match referent {
            Referent::Item(Binding::Local(index)) => {
                let variable = self.body.variables[index as usize];
                Referent::Variable { name: name.symbol, ty: variable.ty, definition: variable.span }
            }
            other => other,
        };
        let is_written =
            self.sources.is_user_text(name.span) && self.is_spelled_at(name.symbol, name.span);
        is_written.then_some((Span { expansion: None, ..name.span }, referent))
    }
}

impl From<Binding> for Referent {
    fn from(binding: Binding) -> Self {
        Self::Item(binding)
    }
}
