//! `if-target`, which expands like a macro to the form for the target.

use super::Step;
use crate::check::problem::Problem;
use crate::check::{Binding, Checker, Lookup, Report};
use crate::form::{Form, Name};
use crate::hygiene::{Context, Home};
use crate::ir::HOST_NAMESPACE;
use crate::symbol::Symbol;
use crate::target::Target;

impl Checker {
    /// `(if-target CONDITION THEN [ELSE])`
    pub(in crate::check) fn if_target(&mut self, form: &Form, operands: &[Form]) -> Step {
        if self.operands(form, 2..=3, "(if-target CONDITION THEN [ELSE])").is_none() {
            return Step::Failed;
        }
        match self.describes(&self.target.clone(), &operands[0]) {
            Some(true) => Step::Became(operands[1].clone()),
            Some(false) => operands.get(2).cloned().map_or(Step::Vanished, Step::Became),
            None => Step::Failed,
        }
    }

    fn describes(&mut self, target: &Target, condition: &Form) -> Option<bool> {
        if let Some(word) = condition.as_atom() {
            let answer = target.matches(word.as_str());
            return answer
                .or_else(|| self.error(condition.span, Problem::UnknownTargetWord(word)).none());
        }
        match condition.split_head().map(|(head, parts)| (head.as_str(), parts)) {
            Some(("not", [part])) => self.describes(target, part).map(|holds| !holds),
            Some(("host", [part])) => self.describes(&Target::host(), part),
            Some(("and", parts)) => {
                parts.iter().try_fold(true, |all, part| Some(self.describes(target, part)? && all))
            }
            Some(("or", parts)) => {
                parts.iter().try_fold(false, |any, part| Some(self.describes(target, part)? || any))
            }
            _ => self.expected("a target word, or `and`, `or` or `not` of them", condition),
        }
    }
}

impl Lookup<'_> {
    /// In compile-time code, the library's name for the host's own, if the target lacks this.
    pub(in crate::check) fn on_host(self, name: Name) -> Option<Name> {
        let is_unavailable = |binding| matches!(binding, Binding::Unavailable(_));
        if !self.body.may_use_host || !self.bindings(name).any(is_unavailable) {
            return None;
        }
        let simple = self.names.binder.simple_name(name.symbol);
        let symbol = Symbol::intern(&format!("{HOST_NAMESPACE}{simple}"));
        let on_host = Name { symbol, context: Context::Open(Home::Library), span: name.span };
        self.bindings(on_host).next().map(|_| on_host)
    }
}
