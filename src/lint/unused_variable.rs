//! `unused-variable`: a local that the user named and never mentions again.
//!
//! The checker marks the mentions that it meets. It never meets those in an argument that a macro
//! drops, or in the branch of `if-target` for another target, so the text has the last word.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lint;
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::{ExprId, ExprKind, LocalId};
use crate::reader;
use crate::source::Span;

/// Whether the user wrote the variable's name, and the checker met no mention of it.
pub(super) fn is_candidate(lint: &Lint, local: LocalId) -> bool {
    let (Some(name), Some(span)) = (lint.body[local].name, lint.usage.name_if_unused(local)) else {
        return false;
    };
    // A template's variable may be there for only some of the macro's callers.
    span.expansion.is_none()
        && !name.as_str().starts_with('_')
        && lint.user_text(span) == Some(name.as_str())
}

/// `candidates` are variables, each after the expression that declares it.
pub(super) fn check(lint: &mut Lint, candidates: &[(ExprId, LocalId)]) {
    if candidates.is_empty() {
        return;
    }
    let uses = uses(lint);
    let mut unchecked: Option<UncheckedWords> = None;
    for &(declaration, local) in candidates {
        let name = lint.body[local].name;
        let (Some(name), Some(span)) = (name, lint.usage.name_if_unused(local)) else { continue };
        if uses.contains(&span.start) {
            continue;
        }
        unchecked.take_if(|words| !words.region.contains(&span.start));
        let words = unchecked.get_or_insert_with(|| UncheckedWords::around(lint, span, &uses));
        if words.last.get(name.as_str()).is_none_or(|last| *last < span.start) {
            let message = format!("the variable `{name}` is never used");
            let warning = Diagnostic::warning(Warning::UnusedVariable, span, message)
                .hint(format!("remove it, or name it `_{name}` to keep it"));
            lint.warn(declaration, warning);
        }
    }
}

/// Where each atom starts that is a variable's mention, or names a variable that has one. A macro
/// may put one atom in several places: `case` both reads its object and rebinds that name.
fn uses(lint: &Lint) -> FxHashSet<u32> {
    let exprs = lint.body.exprs.iter();
    let mentions = exprs.filter(|it| matches!(it.kind, ExprKind::Local(_) | ExprKind::Global(_)));
    let names = lint.usage.variables().filter(|it| it.is_used).map(|it| it.name);
    mentions.map(|it| it.span).chain(names).map(|span| span.start).collect()
}

/// The words of some text that the checker took as neither a variable nor a member.
struct UncheckedWords<'a> {
    region: Range<u32>,
    /// Where each stands last. Those outside the function may be put anywhere in it, as by `mfor`,
    /// so they count as last of all.
    last: FxHashMap<&'a str, u32>,
}

impl<'a> UncheckedWords<'a> {
    fn around(lint: &Lint<'a>, name: Span, uses: &FxHashSet<u32>) -> Self {
        let function = lint.body[lint.body.root].span;
        let region = enclosing_text(lint, name, function);
        let names: FxHashSet<u32> = lint.usage.variables().map(|it| it.name.start).collect();
        let members = lint.body.exprs.iter().filter(|it| matches!(it.kind, ExprKind::Member(..)));
        let member_ends: FxHashSet<u32> =
            members.filter(|it| it.span.expansion.is_none()).map(|it| it.span.end).collect();

        let text = lint.user_text(region).unwrap_or_default();
        let mut last = FxHashMap::default();
        for word in reader::words(text) {
            let (start, end) = (region.start + word.start as u32, region.start + word.end as u32);
            // A member's name comes just before the parenthesis that ends its form.
            if !uses.contains(&start)
                && !names.contains(&start)
                && !member_ends.contains(&(end + 1))
            {
                let is_inside = (function.start..function.end).contains(&start);
                let place = last.entry(&text[word]).or_default();
                *place = if is_inside { start.max(*place) } else { u32::MAX };
            }
        }
        Self { region: region.start..region.end, last }
    }
}

/// The widest of the function and the macro calls that hold the name, or else its whole file.
fn enclosing_text(lint: &Lint, name: Span, function: Span) -> Span {
    let holds_name = |form: &Span| form.start <= name.start && name.end <= form.end;
    // Looking through every call for each function would take quadratic time.
    if let Some(widest) = Some(lint.usage.outermost_call.unwrap_or(function)).filter(holds_name) {
        return widest;
    }
    let around = lint.sources.macro_calls().chain([function]).filter(holds_name);
    let whole_file = || {
        let file = lint.sources.file(lint.sources.file_of(name)?);
        Some(file.span(0, file.text.len()))
    };
    around.max_by_key(|form| form.end - form.start).or_else(whole_file).unwrap_or(name)
}
