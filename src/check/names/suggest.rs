//! Errors for names that are not in scope, with what may have been meant.

use super::interface::whole_module;
use super::unmarked;
use crate::binder::{NamespaceId, Reach};
use crate::check::problem::Problem;
use crate::check::{Binding, Checker, Lookup, Report};
use crate::diagnostic::Diagnostic;
use crate::form::{Form, Name};
use crate::ir::{FloatKind, IntKind};
use crate::source::Span;
use crate::symbol::{Symbol, sym};

const MOST_SUGGESTIONS: usize = 3;

/// A suggestion searches every name and the standard library, so later errors go without.
const MOST_ERRORS_WITH_HINTS: usize = 50;

/// The names that a file's top-level forms seem to export, without checking them: its
/// namespaces, and each definition by both its simple and its full name.
pub(crate) fn defined_names(forms: &[Form]) -> Vec<Symbol> {
    let mut names = Vec::new();
    let mut pending: Vec<_> = forms.iter().map(|form| (String::new(), form)).collect();
    while let Some((prefix, form)) = pending.pop() {
        let Some((head, rest @ [first, inner @ ..])) = form.split_head() else { continue };
        let full = first.as_atom().map(|name| format!("{prefix}{name}"));
        match (head, full) {
            (sym::DO, _) => pending.extend(rest.iter().map(|form| (prefix.clone(), form))),
            (sym::USING_NAMESPACE, _) => pending.extend(inner.iter().map(|f| (prefix.clone(), f))),
            (sym::NAMESPACE, Some(full)) if !full.ends_with("internal") => {
                names.push(Symbol::intern(&full));
                pending.extend(inner.iter().map(|form| (format!("{full}."), form)));
            }
            (_, Some(full)) if head.as_str().starts_with("def") && !inner.iter().any(is_intern) => {
                names.extend(first.as_atom().into_iter().chain([Symbol::intern(&full)]));
            }
            _ => {}
        }
    }
    names
}

impl Checker {
    /// Reports a name that is not bound, unless an earlier error explains that.
    pub(in crate::check) fn error_unknown(&mut self, what: &str, written: Name) {
        let Name { symbol: name, span, .. } = written;
        let unavailable = self.lookup().bindings(written).find_map(|binding| match binding {
            Binding::Unavailable(reason) => Some(reason),
            _ => None,
        });
        if let Some(reason) = unavailable {
            self.error(span, Problem::Unavailable(name, reason));
        } else if self.names.has_failed(name) || self.names.is_incomplete {
            self.diagnostics.add_failure();
        } else if self.diagnostics.is_quiet() {
            // Nobody will read it, and suggestions are slow.
            self.diagnostics.error(Diagnostic::error(span, format!("unknown {what} `{name}`")));
        } else {
            let earlier = self.diagnostics.all().iter().filter(|it| it.is_error());
            let earlier = earlier.take(MOST_ERRORS_WITH_HINTS).count();
            self.diagnostics.error(self.lookup().unknown_name(what, written, earlier));
        }
    }
}

impl Lookup<'_> {
    /// `what` is the kind of thing that was wanted, such as `variable` or `type`.
    pub(in crate::check) fn unknown_name(
        self,
        what: &str,
        written: Name,
        earlier_errors: usize,
    ) -> Diagnostic {
        self.explain(written, None);
        let Name { symbol: name, span, .. } = written;
        if let Some(display) = self.names.display_names.get(&name) {
            let hint = Some("`std.concepts.instantiate` defines a generic type".to_owned());
            let message = format!("type `{display}` has not been instantiated");
            return Diagnostic { hint, ..Diagnostic::error(span, message) };
        }
        let mut error = Diagnostic::error(span, format!("{what} `{name}` is not in scope"));
        let simple = self.names.binder.simple_name(name);
        if let Some(other) = self.names.binder.lookup(name).flatten().next() {
            let other = self.describe(name, *other);
            error = error.note(format!("there is a {} of that name", other.kind));
        } else if let Some(private) = self.private_binding(simple) {
            return error.related(self.span_of(private), "this one is private to its file");
        }
        if earlier_errors >= MOST_ERRORS_WITH_HINTS {
            return error;
        }
        let hint = self
            .missing_module(name)
            .or_else(|| self.other_namespaces(name, simple))
            .or_else(|| self.unlisted_import(name))
            .or_else(|| self.standard_module(name))
            .or_else(|| self.close_spellings(what, name, simple));
        Diagnostic { hint, ..error }
    }

    pub(super) fn unknown_namespace(self, name: Symbol, span: Span) -> Diagnostic {
        let all = self.names.binder.subtree(NamespaceId::ROOT).into_iter().skip(1);
        let all: Vec<_> = all.filter_map(|id| self.names.binder.namespace(id)).collect();
        let elsewhere = all.iter().filter(|found| found.name() == name);
        let hint = did_you_mean(elsewhere.map(|found| found.full_name().to_string()).collect())
            .or_else(|| self.standard_module(name))
            .or_else(|| did_you_mean(closest(name, all.iter().map(|found| found.full_name()))));
        Diagnostic { hint, ..Diagnostic::error(span, format!("namespace `{name}` does not exist")) }
    }

    fn private_binding(self, name: Symbol) -> Option<Binding> {
        let own = self.names.binder.private_namespace();
        let mut others = self.names.private_namespaces.iter().filter(|id| Some(**id) != own);
        others.find_map(|id| self.names.binder.namespace(*id)?.get(name).first().copied())
    }

    fn missing_module(self, name: Symbol) -> Option<String> {
        let (module, rest) = name.as_str().split_once("::").filter(|(m, _)| !m.is_empty())?;
        let Some(loaded) = self.names.module_named(module) else {
            return Some(format!("module `{module}` is not imported: add `(import {module})`"));
        };
        let own = loaded.module.interface.definitions().map(|(name, _)| name);
        let close = closest(rest.into(), own).into_iter().map(|name| format!("{module}::{name}"));
        did_you_mean(close.collect()).or_else(|| {
            Some(format!("module `{module}` does not itself define and export `{rest}`"))
        })
    }

    fn other_namespaces(self, name: Symbol, simple: Symbol) -> Option<String> {
        if self.names.binder.lookup(name).next().is_some() {
            return None;
        }
        let all = self.names.binder.subtree(NamespaceId::ROOT);
        let holders: Vec<_> = (all.iter().filter_map(|id| self.names.binder.namespace(*id)))
            .filter(|found| !found.get(simple).is_empty() && found.name().as_str() != "internal")
            .take(MOST_SUGGESTIONS)
            .collect();
        match holders[..] {
            [only] if name == simple && only.parent().is_some() => Some(format!(
                "namespace `{0}` has it: write `{0}.{name}`, or use `(using-namespace {0} ...)`",
                only.full_name()
            )),
            _ => did_you_mean(holders.iter().map(|n| n.qualify(simple).to_string()).collect()),
        }
    }

    /// A module that has been loaded defines it, but an import's list left it out.
    fn unlisted_import(self, name: Symbol) -> Option<String> {
        let modules = self.names.modules.values().filter(|loaded| {
            !self.names.binder.find(name, Reach::Namespace(loaded.top)).is_empty()
                && !loaded.bound_in.contains(&NamespaceId::ROOT)
        });
        let module = modules.map(|loaded| loaded.name.as_str()).min()?;
        Some(format!("module `{module}` has it: import it from there, or write `{module}::{name}`"))
    }

    fn standard_module(self, name: Symbol) -> Option<String> {
        let modules = self.names.importer.standard_modules_with(name);
        let missing =
            modules.iter().filter(|module| self.names.module_named(module.as_str()).is_none());
        let mut imports: Vec<_> =
            missing.map(|module| format!("`(import {})`", whole_module(module.as_str()))).collect();
        imports.dedup();
        imports.truncate(MOST_SUGGESTIONS);
        (!imports.is_empty()).then(|| format!("add {}", imports.join(" or ")))
    }

    fn close_spellings(self, what: &str, name: Symbol, simple: Symbol) -> Option<String> {
        let suits = |binding: &Binding| matches!(binding, Binding::Struct(_)) == (what == "type");
        if name == simple {
            let visible = self
                .names
                .binder
                .visible()
                .filter(|(name, binding)| suits(binding) && unmarked(*name) == *name);
            let primitives = primitive_names().filter(|_| what == "type").map(Symbol::intern);
            return did_you_mean(closest(name, visible.map(|(name, _)| name).chain(primitives)));
        }
        let prefix = name.as_str().strip_suffix(simple.as_str())?;
        let path = prefix.strip_suffix('.').filter(|path| !path.is_empty()).unwrap_or(".");
        let Ok(id) = self.names.binder.find_namespace(path.into()) else {
            return Some(format!("no namespace `{path}` is in scope"));
        };
        let entries = self.names.binder.namespace(id)?.entries().filter(|entry| suits(entry.value));
        let close = closest(simple, entries.map(|entry| entry.name));
        did_you_mean(close.iter().map(|name| format!("{prefix}{name}")).collect())
    }
}

/// The candidates that are nearest to `name`, if a slip of the hand could explain the difference.
fn closest(name: Symbol, candidates: impl Iterator<Item = Symbol>) -> Vec<String> {
    let wanted = name.as_str().to_lowercase();
    let limit = (wanted.len() / 3).min(3);
    let mut close: Vec<_> = candidates
        .filter(|other| *other != name && other.as_str().len().abs_diff(wanted.len()) <= limit)
        .map(|other| {
            (strsim::osa_distance(&wanted, &other.as_str().to_lowercase()), other.as_str())
        })
        .filter(|(distance, _)| *distance <= limit)
        .collect();
    close.sort_unstable();
    close.dedup();
    let best = close.iter().take_while(|(distance, _)| *distance == close[0].0);
    best.take(MOST_SUGGESTIONS).map(|(_, text)| (*text).to_owned()).collect()
}

fn primitive_names() -> impl Iterator<Item = &'static str> {
    let ints = IntKind::ALL.iter().map(|kind| kind.name());
    ints.chain(FloatKind::ALL.iter().map(|kind| kind.name())).chain(["void", "bool"])
}

fn did_you_mean(names: Vec<String>) -> Option<String> {
    (!names.is_empty()).then(|| format!("did you mean `{}`?", names.join("` or `")))
}

/// Whether an operand of a definition is the linkage `intern`, or holds it.
fn is_intern(operand: &Form) -> bool {
    let items = operand.as_list().unwrap_or(std::slice::from_ref(operand));
    items.iter().any(|item| item.as_atom().is_some_and(|word| word.as_str() == "intern"))
}
