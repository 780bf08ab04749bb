//! `returned-local-address`: a result that points into the frame of the function that returns it.

use super::Lint;
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::{ExprId, ExprKind, LocalId, Type};
use crate::symbol::sym;

/// `exit` returns `value`.
pub(super) fn check(lint: &mut Lint, exit: ExprId, value: ExprId) {
    let mut warnings = Vec::new();
    each_pointer(lint, value, &mut |pointer| find_locals(lint, pointer, &mut warnings));
    warnings.into_iter().for_each(|warning| lint.warn(exit, warning));
}

/// A `retval` function returns what it stores last. An earlier store may yet be replaced.
pub(super) fn check_retval(lint: &mut Lint, steps: &[ExprId]) {
    if let [.., last, exit] = *steps
        && matches!(lint.body[exit].kind, ExprKind::Return { value: None, .. })
        && lint.body.locals.first().is_some_and(|first| first.name == Some(sym::RETVAL))
    {
        check_last_store(lint, exit, last);
    }
}

fn check_last_store(lint: &mut Lint, exit: ExprId, step: ExprId) {
    let body = lint.body;
    match body[step].kind {
        ExprKind::Store { address, value } if is_in_retval(lint, address) => {
            check(lint, exit, value);
        }
        ExprKind::Sequence(ref steps) => {
            // `setf` ends in `true`.
            let last = steps.iter().rfind(|step| body[**step].kind.as_int().is_none());
            last.into_iter().for_each(|last| check_last_store(lint, exit, *last));
        }
        ExprKind::Scope { body, .. } => check_last_store(lint, exit, body),
        ExprKind::If { then, otherwise, .. } => {
            [then, otherwise].into_iter().for_each(|branch| check_last_store(lint, exit, branch));
        }
        _ => {}
    }
}

fn is_in_retval(lint: &Lint, address: ExprId) -> bool {
    match lint.body[address].kind {
        ExprKind::Member(whole, _) => is_in_retval(lint, whole),
        ExprKind::Load(slot) => {
            matches!(lint.body[slot].kind, ExprKind::Local(local) if local.index() == 0)
        }
        _ => false,
    }
}

/// Visits the value if it is a pointer, or the pointers in it if it is a struct or array literal.
fn each_pointer(lint: &Lint, value: ExprId, visit: &mut dyn FnMut(ExprId)) {
    match lint.program.types.get(lint.body[value].ty) {
        Type::Pointer(_) => visit(value),
        Type::Struct(_) | Type::Array(..) => lint.each_result(value, &mut |result| {
            if let ExprKind::Aggregate(parts) = &lint.body[result].kind {
                parts.iter().for_each(|(_, part)| each_pointer(lint, *part, visit));
            }
        }),
        _ => {}
    }
}

/// Warns of each local that the address is computed from.
fn find_locals(lint: &Lint, address: ExprId, warnings: &mut Vec<Diagnostic>) {
    lint.each_result(address, &mut |result| match lint.body[result].kind {
        ExprKind::Local(local) => warnings.extend(dangling(lint, result, local)),
        ExprKind::Cast(base)
        | ExprKind::Member(base, _)
        | ExprKind::Offset { pointer: base, .. } => {
            find_locals(lint, base, warnings);
        }
        _ => {}
    });
}

fn dangling(lint: &Lint, address: ExprId, local: LocalId) -> Option<Diagnostic> {
    let (span, local) = (lint.body[address].span, &lint.body[local]);
    lint.user_text(span)?;
    let warning = |message| Diagnostic::warning(Warning::ReturnedLocalAddress, span, message);
    let warning = match local.name {
        Some(name) => warning(format!("the address of the local `{name}` is returned"))
            .related(local.span, "its life ends when the function returns"),
        None => warning("the address of a temporary is returned".to_owned())
            .note("its life ends when the function returns"),
    };
    Some(warning.hint("return the value itself, or keep it in memory that outlives the call"))
}
