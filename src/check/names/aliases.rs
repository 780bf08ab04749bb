//! The forms that edit the namespace tree.

use rustc_hash::FxHashSet;

use super::Outcome;
use super::operands::{Operands, at};
use super::parts::other_name;
use crate::binder::{Error, Namespace, NamespaceId, OnConflict, Pattern};
use crate::check::{Binding, Definer, Lookup};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::source::Span;
use crate::symbol::Symbol;

impl Definer<'_> {
    pub(super) fn export_form(&mut self, form: &Form) -> Outcome {
        let mut operands = Operands::of(form, "(namespace-export [:clear] \"PATTERN\"...)");
        let (patterns, clears) = patterns_and_flag(&mut operands, ":clear")?;
        let id = self.names.binder.current();
        self.names.outline.exporting.insert(id);
        let Some(namespace) = self.names.binder.namespace_mut(id) else { return Ok(()) };
        if clears {
            namespace.clear_exports();
        }
        patterns.into_iter().for_each(|pattern| namespace.export(pattern));
        Ok(())
    }

    pub(super) fn alias_form(&mut self, form: &Form) -> Outcome {
        let mut operands = Operands::of(form, "(namespace-import NAME \"PATTERN\"... [:force])");
        let from = self
            .lookup()
            .used_namespace(&mut operands)
            .inspect_err(|_| self.names.is_incomplete = true)?;
        let (patterns, forces) = patterns_and_flag(&mut operands, ":force")?;
        if patterns.is_empty() {
            return Err(operands.expected("a pattern in quotes, such as \"*\""));
        }
        let on_conflict = if forces { OnConflict::Replace } else { OnConflict::Fail };
        let into = self.names.binder.current();
        let earlier = if forces { self.lookup().namesakes_in(into, from) } else { Vec::new() };
        // The test for a conflict reads the rest of the checker while the binder changes.
        let mut binder = std::mem::take(&mut self.names.binder);
        let outcome = binder.import_parts(
            into,
            from,
            &patterns,
            on_conflict,
            |a, b| self.lookup().conflict(*a, *b),
            |name, binding| other_name(self.program, name, *binding),
        );
        self.names.binder = binder;
        if !earlier.is_empty() {
            let kept: FxHashSet<_> = self.lookup().namesakes_in(into, from).into_iter().collect();
            earlier.into_iter().filter(|it| !kept.contains(it)).for_each(|it| self.shelter(it));
        }
        outcome.map_err(|error| match error {
            Error::ImportConflict(name) => {
                self.lookup().alias_conflict(name, into, from, form.span)
            }
            _ => at(form.span)(error),
        })
    }

    pub(super) fn forget_form(&mut self, form: &Form) -> Outcome {
        let mut operands = Operands::of(form, "(namespace-forget NAME \"PATTERN\"...)");
        let from = self.lookup().used_namespace(&mut operands)?;
        let count = operands.rest().len().max(1);
        let patterns: Vec<_> = (0..count).map(|_| operands.pattern()).collect::<Result<_, _>>()?;
        let (binder, program) = (&mut self.names.binder, &*self.program);
        binder
            .forget_parts(binder.current(), from, &patterns, |name, binding| {
                other_name(program, name, *binding)
            })
            .map_err(at(form.span))
    }

    pub(super) fn delete_form(&mut self, form: &Form) -> Outcome {
        let mut operands = Operands::of(form, "(namespace-delete NAME)");
        let id = self.lookup().used_namespace(&mut operands)?;
        operands.finish()?;
        let namespaces = self.names.binder.subtree(id).into_iter();
        let deleted: Vec<_> = namespaces.flat_map(|id| self.lookup().bindings_in(id)).collect();
        self.names.binder.delete(id).map_err(at(form.span))?;
        deleted.into_iter().for_each(|binding| self.shelter(binding));
        // Importing a module again must bring back what went.
        self.names.modules.values_mut().for_each(|module| module.bound_in.clear());
        Ok(())
    }

    pub(super) fn unknown_form(&mut self, form: &Form) -> Outcome {
        let mut operands = Operands::of(form, "(namespace-unknown [MACRO])");
        let mut handler = None;
        if !operands.rest().is_empty() {
            handler = Some(operands.name("the name of a macro")?.0);
        }
        operands.finish()?;
        let id = self.names.binder.current();
        self.names.outline.handling.insert(id);
        if let Some(namespace) = self.names.binder.namespace_mut(id) {
            namespace.set_handler(handler);
        }
        Ok(())
    }
}

impl Lookup<'_> {
    fn bindings_in(self, id: NamespaceId) -> Vec<Binding> {
        let entries = self.names.binder.namespace(id).into_iter().flat_map(Namespace::entries);
        entries.map(|entry| *entry.value).collect()
    }

    /// The bindings of a namespace whose names `other` has too.
    fn namesakes_in(self, id: NamespaceId, other: NamespaceId) -> Vec<Binding> {
        let [Some(own), Some(other)] = [id, other].map(|id| self.names.binder.namespace(id)) else {
            return Vec::new();
        };
        let mut seen = FxHashSet::default();
        let names = other.entries().map(|entry| entry.name).filter(|name| seen.insert(*name));
        names.flat_map(|name| own.get(name)).copied().collect()
    }

    /// Whether one namespace could not define both.
    fn conflict(self, a: Binding, b: Binding) -> bool {
        let is_mixed = matches!(
            (a, b),
            (Binding::Global(_), Binding::Procedure(_))
                | (Binding::Procedure(_), Binding::Global(_))
        );
        is_mixed || self.rivals(a, b)
    }

    fn alias_conflict(
        self,
        name: Symbol,
        into: NamespaceId,
        from: NamespaceId,
        span: Span,
    ) -> Diagnostic {
        let bindings =
            |id| self.names.binder.namespace(id).map_or(&[][..], |found| found.get(name));
        let message = format!("cannot import `{name}` over an existing binding without `:force`");
        let mut error = Diagnostic::error(span, message);
        for &old in bindings(into) {
            if bindings(from).iter().any(|&new| self.conflict(old, new)) {
                error = error.related(self.describe(name, old).span, "the existing binding");
            }
        }
        error
    }
}

/// The remaining operands as patterns, and whether `flag` stands among them.
fn patterns_and_flag(
    operands: &mut Operands,
    flag: &str,
) -> Result<(Vec<Pattern>, bool), Diagnostic> {
    let (mut patterns, mut has_flag) = (Vec::new(), false);
    while !operands.rest().is_empty() {
        if operands.keyword(flag) {
            has_flag = true;
        } else {
            patterns.push(operands.pattern()?);
        }
    }
    Ok((patterns, has_flag))
}
