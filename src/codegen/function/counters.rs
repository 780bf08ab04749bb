//! Finds the steps of loop counters.
//!
//! Signed arithmetic wraps, but a counter that wrapped on its way to a bound would restart its
//! loop. Taking its step not to overflow lets LLVM count the rounds of a loop that stops at `<=`.

use rustc_hash::FxHashSet;

use crate::ir::{BinaryOp, Body, ExprId, ExprKind, LocalId};

/// Each `i + n` in a loop of the form "if `i` is below a bound: ..., `i = i + n`, go back", and
/// likewise each `i - n` towards a lower bound.
pub(super) fn steps(body: &Body) -> FxHashSet<ExprId> {
    let step = |kind: &ExprKind| {
        let ExprKind::If { condition, then, .. } = *kind else { return None };
        let ExprKind::Sequence(round) = &body[unscoped(body, then)].kind else { return None };
        let [.., last, jump] = round[..] else { return None };
        let ExprKind::Goto { .. } = body[jump].kind else { return None };
        let ExprKind::Store { address, value } = body[last_effect(body, last)].kind else {
            return None;
        };
        let (ExprKind::Local(counter), ExprKind::Binary(operator, old, _)) =
            (&body[address].kind, &body[value].kind)
        else {
            return None;
        };
        (reads(body, *old, *counter) && bounds(body, condition, *counter, *operator))
            .then_some(value)
    };
    body.exprs.iter().filter_map(|expr| step(&expr.kind)).collect()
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
