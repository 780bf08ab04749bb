//! Warnings about a finished body. Nothing here knows how the body was checked.
//!
//! Nearly every body is clean, so the lints share one pass over its array of expressions. That
//! array also holds what the checker tried and dropped, so a body with findings is then walked to
//! see which of them are in the program.

mod float_precision;
pub(crate) mod format;
mod returned_address;
mod unused_variable;
mod usage;

pub(crate) use self::usage::Usage;
use crate::diagnostic::Diagnostic;
use crate::ir::{Body, ExprId, ExprKind, Program};
use crate::source::{SourceMap, Span};
use crate::target::Target;

/// The warnings about a body that has no errors, in the order of its text.
pub(crate) fn check(
    body: &Body,
    usage: &Usage,
    program: &Program,
    sources: &SourceMap,
    target: &Target,
) -> Vec<Diagnostic> {
    // A function that a library macro wrote for the user may hold the user's text.
    if !sources.is_user_text(sources.user_span(body[body.root].span)) {
        return Vec::new();
    }
    let mut lint = Lint { body, usage, program, sources, target, findings: Vec::new() };
    let mut unmentioned = Vec::new();
    for (index, expr) in body.exprs.iter().enumerate() {
        let id = ExprId::new(index);
        match &expr.kind {
            ExprKind::Call { callee, arguments } => {
                format::check(&mut lint, id, *callee, arguments)
            }
            ExprKind::Cast(operand) => float_precision::check(&mut lint, id, *operand),
            ExprKind::Return { value: Some(value), .. } => {
                returned_address::check(&mut lint, id, *value);
            }
            ExprKind::Sequence(steps) => returned_address::check_retval(&mut lint, steps),
            ExprKind::Declare { local, .. } if unused_variable::is_candidate(&lint, *local) => {
                unmentioned.push((id, *local));
            }
            _ => {}
        }
    }
    unused_variable::check(&mut lint, &unmentioned);
    lint.into_warnings()
}

/// What the lints read, and what they have found.
struct Lint<'a> {
    body: &'a Body,
    usage: &'a Usage,
    program: &'a Program,
    sources: &'a SourceMap,
    target: &'a Target,
    /// Each stands only if its expression is part of the body.
    findings: Vec<(ExprId, Diagnostic)>,
}

impl<'a> Lint<'a> {
    fn warn(&mut self, about: ExprId, warning: Diagnostic) {
        self.findings.push((about, warning));
    }

    /// The text at a span, unless it is the standard library's. An atom that a macro made up has
    /// the span of the macro's call, so comparing the two tells whether the user wrote it.
    fn user_text(&self, span: Span) -> Option<&'a str> {
        let file = self.sources.file(self.sources.file_of(span)?);
        let range = (span.start - file.start) as usize..span.end.checked_sub(file.start)? as usize;
        file.text.get(range).filter(|_| !file.is_library)
    }

    /// Visits each expression that may give this one its value.
    fn each_result(&self, expr: ExprId, visit: &mut impl FnMut(ExprId)) {
        match &self.body[expr].kind {
            ExprKind::Sequence(steps) => {
                steps.last().into_iter().for_each(|last| self.each_result(*last, visit));
            }
            ExprKind::Scope { body, .. } => self.each_result(*body, visit),
            ExprKind::If { then, otherwise, .. } => {
                self.each_result(*then, visit);
                self.each_result(*otherwise, visit);
            }
            _ => visit(expr),
        }
    }

    fn into_warnings(mut self) -> Vec<Diagnostic> {
        if self.findings.is_empty() {
            return Vec::new();
        }
        let mut is_reached = vec![false; self.body.exprs.len()];
        let mut pending = vec![self.body.root];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id.index()], true) {
                pending.extend(self.body[id].kind.children());
            }
        }
        self.findings.retain(|(about, _)| is_reached[about.index()]);
        self.findings.sort_by_cached_key(|(_, warning)| {
            let outermost = self.sources.expansion_chain(warning.span).last();
            outermost.map_or(warning.span, |expansion| expansion.call).start
        });
        self.findings.into_iter().map(|(_, warning)| warning).collect()
    }
}
