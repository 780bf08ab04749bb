//! Limits on the depth and size of what macros expand to.

use crate::check::problem::Problem;
use crate::check::{Checker, Report};
use crate::diagnostic::Diagnostic;
use crate::source::{Expansion, Span};
use crate::symbol::Symbol;

pub(in crate::check) const MAX_EXPANSION_DEPTH: u32 = 4096;
/// Room for every level of source to be a macro call that adds a few levels of its own.
pub(in crate::check) const MAX_CHECK_DEPTH: u32 = 32768;

/// A macro that doubles its argument at each level passes this long before any limit on depth.
pub(in crate::check) const MAX_EXPANDED_LISTS: u32 = 1 << 21;

#[derive(Default)]
pub(super) struct Depth {
    expansions: u32,
    forms: u32,
    /// The outermost macro call, and how many lists have been checked under it.
    outermost: Option<Expansion>,
    lists: u32,
    /// A limit was passed. Nothing more is tried until the outermost form ends, since a macro that
    /// calls itself twice would otherwise go on for ever.
    is_exceeded: bool,
    error: Option<Diagnostic>,
}

impl Depth {
    pub fn outermost_call(&self) -> Option<Span> {
        self.outermost.map(|expansion| expansion.call)
    }

    pub fn enter_macro(&mut self, name: Symbol, call: Span) {
        if self.expansions == 0 {
            (self.outermost, self.lists) = (Some(Expansion { name, call }), 0);
        }
        self.expansions += 1;
    }

    pub fn leave_macro(&mut self) {
        self.expansions -= 1;
        self.outermost.take_if(|_| self.expansions == 0);
    }
}

impl Checker {
    /// Runs `check` one level of nesting deeper.
    pub(in crate::check) fn descend<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        if self.expansion.depth.forms >= MAX_CHECK_DEPTH {
            self.exceed(span, Problem::NestingTooDeep);
        }
        if let Some(Expansion { name, call }) = self.expansion.depth.outermost {
            self.expansion.depth.lists += 1;
            if self.expansion.depth.lists > MAX_EXPANDED_LISTS {
                self.exceed(call, Problem::ExpansionTooLarge(name));
            }
        }
        if self.expansion.depth.is_exceeded {
            self.diagnostics.add_failure();
            return None;
        }
        self.expansion.depth.forms += 1;
        let result = check(self);
        self.expansion.depth.forms -= 1;
        result
    }

    fn exceed(&mut self, span: Span, problem: Problem) {
        if !self.expansion.depth.is_exceeded {
            self.expansion.depth.is_exceeded = true;
            self.error(span, problem);
            self.expansion.depth.error = self.diagnostics.all().last().cloned();
        }
    }

    /// Lifts the ban that a passed limit set, once a top-level form has ended. Its error is shown
    /// even if it arose where errors are dropped.
    pub(in crate::check) fn recover_from_depth(&mut self) {
        if self.expansion.depth.expansions == 0 && !self.body.in_procedure() {
            self.expansion.depth.is_exceeded = false;
            if let Some(error) = self
                .expansion
                .depth
                .error
                .take()
                .filter(|error| !self.diagnostics.all().contains(error))
            {
                self.diagnostics.error(error);
            }
        }
    }

    /// Whether the macro that has just been entered may run.
    pub(super) fn is_within_limits(&mut self, name: Symbol, call: Span) -> bool {
        if self.expansion.depth.expansions > MAX_EXPANSION_DEPTH {
            self.exceed(call, Problem::ExpansionTooDeep(name));
        }
        !self.expansion.depth.is_exceeded
    }
}
