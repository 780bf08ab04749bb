//! Finds the steps of loop counters.
//!
//! Signed arithmetic wraps, but a counter that wrapped on its way to a bound would restart its
//! loop. Taking its step not to overflow lets LLVM count the rounds of a loop that stops at `<=`.

use rustc_hash::FxHashSet;

use crate::ir::{BinaryOp, Body, ExprId, ExprKind, LocalId};

/// Each `i + 1` in a loop of the form "label: if `i` is below a bound: ..., `i = i + 1`, go to the
/// label", with any positive constant, and likewise each `i - 1` towards a lower bound.
pub(super) fn steps(body: &Body) -> FxHashSet<ExprId> {
    let blocks = body.exprs.iter().filter_map(|expr| match &expr.kind {
        ExprKind::Sequence(steps) => Some(steps),
        _ => None,
    });
    let pairs = blocks.flat_map(|steps| steps.windows(2));
    pairs.filter_map(|pair| step(body, pair[0], pair[1])).collect()
}

fn step(body: &Body, start: ExprId, test: ExprId) -> Option<ExprId> {
    let ExprKind::If { condition, then, .. } = body[test].kind else { return None };
    let ExprKind::Label(head) = body[last_effect(body, start)].kind else { return None };
    let ExprKind::Sequence(round) = &body[unscoped(body, then)].kind else { return None };
    let [.., last, jump] = round[..] else { return None };
    let ExprKind::Goto { label, .. } = body[jump].kind else { return None };
    let ExprKind::Store { address, value } = body[last_effect(body, last)].kind else {
        return None;
    };
    let (ExprKind::Local(counter), ExprKind::Binary(operator, old, stride)) =
        (&body[address].kind, &body[value].kind)
    else {
        return None;
    };
    let is_step = label == head
        && is_positive(body, *stride)
        && reads(body, *old, *counter)
        && bounds(body, condition, *counter, *operator);
    is_step.then_some(value)
}

/// A cast to a type that needs a promise cannot change a constant that an `int` holds.
fn is_positive(body: &Body, value: ExprId) -> bool {
    let constant = match body[value].kind {
        ExprKind::Cast(inner) => inner,
        _ => value,
    };
    body[constant].kind.as_int().is_some_and(|number| (1..=i32::MAX.into()).contains(&number))
}

/// Whether the condition holds only while the counter has not passed a bound in the step's direction.
fn bounds(body: &Body, test: ExprId, counter: LocalId, step: BinaryOp) -> bool {
    use BinaryOp::*;
    match (&body[test].kind, step) {
        (ExprKind::Binary(Less | LessOrEqual, left, _), Add)
        | (ExprKind::Binary(Greater | GreaterOrEqual, left, _), Subtract) => {
            reads(body, *left, counter)
        }
        // An `and`.
        (ExprKind::If { condition, then, otherwise }, _)
            if body[*otherwise].kind.as_int() == Some(0) =>
        {
            [*condition, *then].into_iter().any(|part| bounds(body, part, counter, step))
        }
        _ => false,
    }
}

fn reads(body: &Body, value: ExprId, local: LocalId) -> bool {
    let ExprKind::Load(address) = body[value].kind else { return false };
    matches!(body[address].kind, ExprKind::Local(read) if read == local)
}

fn unscoped(body: &Body, expr: ExprId) -> ExprId {
    match body[expr].kind {
        ExprKind::Scope { body: inner, .. } => unscoped(body, inner),
        _ => expr,
    }
}

/// What an expression does last, passing over the constant that it may end in.
fn last_effect(body: &Body, expr: ExprId) -> ExprId {
    let expr = unscoped(body, expr);
    let ExprKind::Sequence(steps) = &body[expr].kind else { return expr };
    let last = steps.iter().rfind(|step| body[**step].kind.as_int().is_none());
    last.map_or(expr, |last| last_effect(body, *last))
}
