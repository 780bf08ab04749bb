//! The forms that check their contents under new frames.

use super::operands::{Operands, at, unexpected};
use super::parts::other_name;
use super::{Each, LookupOptions, Names, Outcome};
use crate::binder::{Error, NamespaceId, Reach, Visibility};
use crate::check::{Checker, Definer, Lookup};
use crate::diagnostic::Diagnostic;
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

impl Checker {
    pub(super) fn namespace_form(&mut self, form: &Form, each: Each) -> Outcome {
        let mut operands = Operands::of(form, "(namespace NAME FORM...)");
        let Name { symbol: name, context, span } = operands.reference("a namespace name")?;
        let id = self.names.binder.open_namespace(name).map_err(at(span))?;
        self.names.note_spelling(name);
        // The library's macros define each generic instance in such a form.
        let is_instance = name.as_str().starts_with('.') && context == Context::LIBRARY;
        if is_instance {
            self.names.binder.open_usual_order();
        }
        let (start, checkpoint) = (self.begin(), self.names.binder.checkpoint());
        self.check_inner(operands.rest(), each);

        let Names { binder, outline, .. } = &mut self.names;
        match outline.name {
            Some(_) if is_instance => outline.shared.extend(binder.defined_since(checkpoint)),
            Some(_) => drop(outline.opened.insert(id)),
            None => {}
        }
        if is_instance && !self.has_failed_since(&start) {
            self.commit_for_good(&start);
        }
        Ok(())
    }

    pub(super) fn using_form(&mut self, form: &Form, each: Each) -> Outcome {
        let mut operands = Operands::of(form, "(using-namespace NAME [:only (NAME...)] FORM...)");
        let id = self.lookup().used_namespace(&mut operands)?;
        if operands.keyword(":only") {
            let listed = operands.names("a list of names after `:only`")?;
            let names: Vec<_> = listed
                .into_iter()
                .flat_map(|(name, span)| self.definer().members(id, name, span))
                .collect();
            self.names.binder.open_using_only(id, &names).map_err(at(form.span))?;
        } else {
            self.names.binder.open_using(id).map_err(at(form.span))?;
        }
        self.check_inner(operands.rest(), each);
        Ok(())
    }

    pub(super) fn with_lookup_form(&mut self, form: &Form, each: Each) -> Outcome {
        let mut operands = Operands::of(form, "(with-lookup (OPTION...) FORM...)");
        let mut options = LookupOptions::default();
        let mut only = Vec::new();
        for option in operands.list("a list of options")? {
            if option.operands_of(sym::ONLY).is_some() {
                only.push(Operands::of(option, "(only NAMESPACE...)"));
            } else if option.as_atom().is_none_or(|word| options.enable(word.as_str()).is_err()) {
                let expected = "`using-first`, `strict` or `(only NAMESPACE...)`";
                self.diagnostics.error(unexpected(option, expected));
            }
        }
        for mut names in only {
            self.names.binder.open_barrier();
            while !names.rest().is_empty() {
                let id = self.lookup().used_namespace(&mut names)?;
                self.names.binder.open_using(id).map_err(at(form.span))?;
            }
        }
        let outer = self.names.strict;
        self.definer().apply_lookup(options);
        self.check_inner(operands.rest(), each);
        self.names.strict = outer;
        Ok(())
    }

    pub(super) fn visibility_form(&mut self, head: Symbol, form: &Form, each: Each) -> Outcome {
        self.lookup().require_top_level(head, form)?;
        let visibility = match head {
            sym::PRIVATE => Visibility::Private,
            sym::STATIC => Visibility::Static,
            _ => Visibility::Public,
        };
        self.names.binder.open_visibility(visibility).map_err(at(form.span))?;
        self.check_inner(form.operands_of(head).unwrap_or_default(), each);
        Ok(())
    }
}

impl Definer<'_> {
    pub(super) fn apply_lookup(&mut self, options: LookupOptions) {
        if options.using_first {
            self.names.binder.open_using_first();
        }
        if options.strict {
            self.names.strict = self.names.files.last().map(|file| file.id);
        }
    }

    /// A name in an `:only` list, with the names of its parts. It is an error if none is bound.
    fn members(&mut self, id: NamespaceId, name: Symbol, span: Span) -> Vec<Symbol> {
        let Some(namespace) = self.names.binder.namespace(id) else { return Vec::new() };
        let parts = namespace
            .entries()
            .filter(|it| other_name(self.program, it.name, *it.value) == Some(name));
        let mut names: Vec<_> = parts.map(|it| it.name).collect();
        if names.is_empty()
            && namespace.child(name).is_none()
            && self.names.binder.find(name, Reach::Namespace(id)).is_empty()
        {
            let message = format!("namespace `{}` has no `{name}`", namespace.full_name());
            self.diagnostics.error(Diagnostic::error(span, message));
        }
        names.push(name);
        names
    }
}

impl Lookup<'_> {
    /// Reads an operand that must name an existing namespace.
    pub(super) fn used_namespace(self, operands: &mut Operands) -> Result<NamespaceId, Diagnostic> {
        let written = operands.reference("a namespace name")?;
        let Name { symbol: name, span, context } = written;
        let find = |name| self.names.binder.find_namespace(name);
        let here = find(name).or_else(|error| {
            self.tagged_spellings(written).into_iter().find_map(|it| find(it).ok()).ok_or(error)
        });
        if (context.is_protected() || here.is_err())
            && let Some(id) = self.namespace_at_home(written)
        {
            return Ok(id);
        }
        here.map_err(|error| match error {
            Error::NoSuchNamespace(_) => self.unknown_namespace(name, span),
            _ => at(span)(error),
        })
    }

    pub(super) fn require_top_level(self, head: Symbol, form: &Form) -> Outcome {
        if self.body.in_procedure() {
            let message = format!("`{head}` is allowed only at the top level, not in a procedure");
            return Err(Diagnostic::error(form.span, message));
        }
        Ok(())
    }
}
