//! Choosing a name's binding, and refusing one that two modules define differently.

use super::parts::whole_of;
use super::search::Stage;
use super::why::Choice;
use crate::check::{Binding, Checker, Lookup};
use crate::diagnostic::Diagnostic;
use crate::form::Name;
use crate::ir::{FunctionId, Hook, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

/// Says whether a binding suits a use of its name.
pub(in crate::check) type Accept<'a> = &'a dyn Fn(Lookup, Binding) -> bool;

impl Checker {
    /// The first binding of the name that `accept` takes.
    #[inline]
    pub(in crate::check) fn resolve(
        &mut self,
        name: Name,
        accept: impl Fn(Lookup, Binding) -> bool,
    ) -> Option<Binding> {
        let winner = self.lookup().first_binding(name, |b| accept(self.lookup(), b))?;
        Some(self.confirm(name, winner, &accept))
    }

    /// Applies the rules about ambiguity and visibility to a binding that lookup has chosen, and
    /// gives the one to use: the same, or a visible one of the same kind and signature.
    #[inline]
    pub(in crate::check) fn confirm(
        &mut self,
        name: Name,
        winner: Binding,
        accept: &dyn Fn(Lookup, Binding) -> bool,
    ) -> Binding {
        let names = &self.names;
        let is_simple = names.strict.is_none() && names.why.is_none() && names.clashing.is_empty();
        let failures = self.diagnostics.failures();
        let winner = if is_simple { winner } else { self.scrutinise(name, winner, accept) };
        if !self.names.twins.is_empty() {
            self.warn_if_twins_differ(name, winner);
        }
        if self.names.facts.is_some() && self.diagnostics.failures() == failures {
            self.definer().record_use(name, winner);
        }
        winner
    }

    fn scrutinise(&mut self, written: Name, first: Binding, accept: Accept) -> Binding {
        let Name { symbol: name, span, context } = written;
        let frame = self.lookup().frames(written).find(|frame| frame.iter().any(|it| it == first));
        // The rules are about the frames that are open here.
        if !frame.is_some_and(|frame| matches!(frame.stage, Stage::Site | Stage::Trusted)) {
            self.lookup()
                .explain(written, Some(Choice { winner: first, accept, is_refused: false }));
            return first;
        }
        let is_strict = self.names.strict.is_some()
            && !context.is_protected()
            && self.names.strict == self.sources.file_of(span)
            && self.lookup().is_spelled_at(name, span);
        let is_visible = |lookup: Lookup, binding| !is_strict || lookup.is_direct(binding);
        let mut winner = first;
        let error = if is_visible(self.lookup(), first) {
            None
        } else {
            let all = self.names.binder.lookup(name).flatten().copied();
            let mut twins =
                all.filter(|b| self.lookup().rivals(*b, first) && is_visible(self.lookup(), *b));
            let twin = twins.next();
            winner = twin.unwrap_or(first);
            twin.is_none().then(|| self.lookup().indirect_use(name, span, first))
        };
        let error =
            error.or_else(|| self.lookup().module_clash(name, span, winner, &is_visible)).or_else(
                || is_strict.then(|| self.lookup().namespace_clash(name, span, winner, accept))?,
            );
        self.lookup()
            .explain(written, Some(Choice { winner, accept, is_refused: error.is_some() }));
        if let Some(error) = error {
            self.diagnostics.lookup_error(error);
        }
        winner
    }
}

impl Lookup<'_> {
    /// The nearest of a type's hooks in scope, with an error if a module has another beside it.
    pub(in crate::check) fn hook_in_scope(
        self,
        hook: Hook,
        candidates: &[FunctionId],
    ) -> Option<(FunctionId, Option<Diagnostic>)> {
        let name = hook.name();
        let mut in_order = self.names.binder.lookup(name).flat_map(|frame| frame.iter().rev());
        let id = in_order.find_map(|binding| among(candidates, *binding))?;
        Some((
            id,
            self.module_clash(name, self.names.current_form, Binding::Procedure(id), &|_, _| true),
        ))
    }

    /// The same for the namespaces that files and modules have been given.
    pub(in crate::check) fn hook_loaded_under_name(
        self,
        hook: Hook,
        candidates: &[FunctionId],
    ) -> Option<(FunctionId, Option<Diagnostic>)> {
        let homes =
            self.names.loaded_under.iter().filter_map(|id| self.names.binder.namespace(*id));
        let bindings = homes.flat_map(|home| home.get(hook.name()));
        let mut found = bindings.filter_map(|binding| among(candidates, *binding));
        let winner = found.next()?;
        let differs = |&[a, b]: &[Binding; 2]| self.rivals(a, b) && !self.are_identical(a, b);
        let clash = found.map(|other| [winner, other].map(Binding::Procedure)).find(differs);
        Some((
            winner,
            clash.map(|both| self.between_modules(hook.name(), self.names.current_form, &both)),
        ))
    }

    pub(in crate::check) fn is_library_text(self, span: Span) -> bool {
        self.sources.file_of(span).is_some_and(|file| self.sources.file(file).is_library)
    }

    /// Whether two modules define something of this simple name differently.
    pub(in crate::check) fn may_clash(self, name: Symbol) -> bool {
        self.names.clashing.contains(&self.names.binder.simple_name(name))
    }

    /// Whether the span holds this very name, and not a macro call that made it up.
    pub(super) fn is_spelled_at(self, name: Symbol, span: Span) -> bool {
        self.sources.file_of(span).is_some_and(|file| {
            let file = self.sources.file(file);
            let range = (span.start - file.start) as usize..(span.end - file.start) as usize;
            file.text.get(range) == Some(name.as_str())
        })
    }

    pub(in crate::check) fn module_clash(
        self,
        name: Symbol,
        span: Span,
        winner: Binding,
        is_visible: Accept,
    ) -> Option<Diagnostic> {
        if !self.may_clash(name) {
            return None;
        }
        let unit = self.unit_of(winner).filter(|unit| *unit != UnitId::MAIN)?;
        let beside = self.names.binder.lookup(name).find(|found| found.contains(&winner))?;
        let contends = |other: &Binding| {
            let is_rival = self.rivals(*other, winner) && self.unit_of(*other) != Some(unit);
            *other == winner || is_rival && is_visible(self, *other)
        };
        let contenders: Vec<_> = beside.iter().copied().filter(contends).collect();
        (contenders.len() > 1).then(|| self.between_modules(name, span, &contenders))
    }

    fn between_modules(self, name: Symbol, span: Span, bindings: &[Binding]) -> Diagnostic {
        let name = whole_of(self.program, bindings[0]).unwrap_or(name);
        self.ambiguity(name, span, bindings, |binding| {
            let description = self.describe(name, binding);
            let whole = whole_of(self.program, binding).zip(description.module);
            whole.map_or_else(
                || description.in_module(),
                |(whole, module)| format!("{module}::{whole}"),
            )
        })
        .note("imported modules define it differently")
        .hint("write it with its module's name")
    }

    /// An error that offers each binding under the name that `spell` gives it.
    pub(super) fn ambiguity(
        self,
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

fn among(candidates: &[FunctionId], binding: Binding) -> Option<FunctionId> {
    candidates.iter().copied().find(|id| binding == Binding::Procedure(*id))
}
