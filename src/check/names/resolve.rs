//! Choosing a name's binding, and refusing one that two modules define differently.

use crate::check::{Binding, Checker};
use crate::diagnostic::Diagnostic;
use crate::ir::{FunctionId, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

/// Says whether a binding suits a use of its name.
pub(super) type Accept<'a> = &'a dyn Fn(&Checker, Binding) -> bool;

impl Checker {
    /// The first binding of the name that `accept` takes. `span` is that of the name itself.
    #[inline]
    pub fn resolve(
        &mut self,
        name: Symbol,
        span: Span,
        accept: impl Fn(&Checker, Binding) -> bool,
    ) -> Option<Binding> {
        let winner = self.binder.lookup(name).flatten().copied().find(|b| accept(self, *b))?;
        Some(self.confirm(name, span, winner, &accept))
    }

    /// Applies the rules about ambiguity and visibility to a binding that lookup has chosen, and
    /// gives the one to use: the same, or a visible one of the same kind and signature.
    #[inline]
    pub fn confirm(
        &mut self,
        name: Symbol,
        span: Span,
        winner: Binding,
        accept: &dyn Fn(&Checker, Binding) -> bool,
    ) -> Binding {
        let names = &self.names;
        if names.strict.is_none() && names.why.is_none() && names.clashing.is_empty() {
            return winner;
        }
        self.scrutinise(name, span, winner, accept)
    }

    /// The function of this name that the compiler is to call for an object. Loading a file or a
    /// module under a name must not strip its types of their hooks, so those are searched last.
    pub fn resolve_hook(
        &mut self,
        name: Symbol,
        suits: impl Fn(&Checker, FunctionId) -> bool,
    ) -> Option<FunctionId> {
        let serving = |binding: &Binding| match *binding {
            Binding::Procedure(id) if suits(self, id) => Some(id),
            _ => None,
        };
        let span = self.current_form;
        let in_scope =
            self.binder.lookup(name).find_map(|frame| frame.iter().rev().find_map(serving));
        let (winner, error) = match in_scope {
            Some(id) => (id, self.module_clash(name, span, Binding::Procedure(id), &|_, _| true)),
            None => {
                let homes =
                    self.names.loaded_under.iter().filter_map(|id| self.binder.namespace(*id));
                let mut found = homes.flat_map(|home| home.get(name)).filter_map(serving);
                let winner = found.next()?;
                let differs = |other: &[Binding; 2]| {
                    self.rivals(other[0], other[1]) && !self.are_identical(other[0], other[1])
                };
                let clash =
                    found.map(|other| [winner, other].map(Binding::Procedure)).find(differs);
                (winner, clash.map(|both| self.between_modules(name, span, &both)))
            }
        };
        if let Some(error) = error {
            let hint =
                format!("define a `{name}` for the type here, calling the one that is meant");
            self.report(error.note("the compiler calls it for an object in this form").hint(hint));
        }
        Some(winner)
    }

    /// Whether two modules define something of this simple name differently.
    pub fn may_clash(&self, name: Symbol) -> bool {
        self.names.clashing.contains(&self.binder.simple_name(name))
    }

    /// Whether the span holds this very name, and not a macro call that made it up.
    pub(super) fn is_spelled_at(&self, name: Symbol, span: Span) -> bool {
        self.sources.file_of(span).is_some_and(|file| {
            let file = self.sources.file(file);
            let range = (span.start - file.start) as usize..(span.end - file.start) as usize;
            file.text.get(range) == Some(name.as_str())
        })
    }

    fn scrutinise(&mut self, name: Symbol, span: Span, first: Binding, accept: Accept) -> Binding {
        let is_strict = self.names.strict.is_some()
            && self.names.strict == self.sources.file_of(span)
            && self.is_spelled_at(name, span);
        let is_visible = |checker: &Checker, binding| !is_strict || checker.is_direct(binding);
        let mut winner = first;
        let error = if is_visible(self, first) {
            None
        } else {
            let all = self.binder.lookup(name).flatten().copied();
            let mut twins = all.filter(|b| self.rivals(*b, first) && is_visible(self, *b));
            let twin = twins.next();
            winner = twin.unwrap_or(first);
            twin.is_none().then(|| self.indirect_use(name, span, first))
        };
        let error = error
            .or_else(|| self.module_clash(name, span, winner, &is_visible))
            .or_else(|| is_strict.then(|| self.namespace_clash(name, span, winner, accept))?);
        self.explain(name, span, Some((winner, accept)));
        if let Some(error) = error {
            self.report(error);
        }
        winner
    }

    fn module_clash(
        &self,
        name: Symbol,
        span: Span,
        winner: Binding,
        is_visible: Accept,
    ) -> Option<Diagnostic> {
        if !self.may_clash(name) {
            return None;
        }
        let unit = self.unit_of(winner).filter(|unit| *unit != UnitId::MAIN)?;
        let beside = self.binder.lookup(name).find(|found| found.contains(&winner))?;
        let contends = |other: &Binding| {
            let is_rival = self.rivals(*other, winner) && self.unit_of(*other) != Some(unit);
            *other == winner || is_rival && is_visible(self, *other)
        };
        let contenders: Vec<_> = beside.iter().copied().filter(contends).collect();
        (contenders.len() > 1).then(|| self.between_modules(name, span, &contenders))
    }

    fn between_modules(&self, name: Symbol, span: Span, bindings: &[Binding]) -> Diagnostic {
        self.ambiguity(name, span, bindings, |binding| self.describe(name, binding).in_module())
            .note("imported modules define it differently")
            .hint("write it with its module's name")
    }

    /// An error that offers each binding under the name that `spell` gives it.
    pub(super) fn ambiguity(
        &self,
        name: Symbol,
        span: Span,
        bindings: &[Binding],
        spell: impl Fn(Binding) -> String,
    ) -> Diagnostic {
        let choices: Vec<_> = bindings.iter().map(|b| format!("`{}`", spell(*b))).collect();
        let message = format!("`{name}` is ambiguous: it may be {}", choices.join(" or "));
        bindings.iter().zip(choices).fold(Diagnostic::error(span, message), |error, (b, choice)| {
            match self.describe(name, *b).span {
                Span::NONE => error,
                place => error.related(place, format!("{choice} is defined here")),
            }
        })
    }
}
