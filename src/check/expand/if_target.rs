//! `if-target`, which expands like a macro to the form for the target.

use super::Step;
use crate::check::problem::Problem;
use crate::check::{Checker, Report};
use crate::form::Form;

impl Checker {
    /// `(if-target CONDITION THEN [ELSE])`
    pub(in crate::check) fn if_target(&mut self, form: &Form, operands: &[Form]) -> Step {
        if self.operands(form, 2..=3, "(if-target CONDITION THEN [ELSE])").is_none() {
            return Step::Failed;
        }
        match self.describes_target(&operands[0]) {
            Some(true) => Step::Became(operands[1].clone()),
            Some(false) => operands.get(2).cloned().map_or(Step::Vanished, Step::Became),
            None => Step::Failed,
        }
    }

    fn describes_target(&mut self, condition: &Form) -> Option<bool> {
        if let Some(word) = condition.as_atom() {
            let answer = self.target.matches(word.as_str());
            return answer
                .or_else(|| self.error(condition.span, Problem::UnknownTargetWord(word)).none());
        }
        match condition.split_head().map(|(head, parts)| (head.as_str(), parts)) {
            Some(("not", [part])) => self.describes_target(part).map(|holds| !holds),
            Some(("and", parts)) => {
                parts.iter().try_fold(true, |all, part| Some(self.describes_target(part)? && all))
            }
            Some(("or", parts)) => {
                parts.iter().try_fold(false, |any, part| Some(self.describes_target(part)? || any))
            }
            _ => self.expected("a target word, or `and`, `or` or `not` of them", condition),
        }
    }
}
