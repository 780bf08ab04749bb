//! Questions about expressions and macro calls, and the reporting of errors.

use std::ffi::c_char;
use std::ptr;

use super::marshal::{Flag, Node};
use crate::check::Errors;
use crate::comptime::callback::{Context, services, text};
use crate::comptime::failure::Failure;
use crate::comptime::flaw::Flaw;
use crate::comptime::memory;
use crate::comptime::nodes::DNode;
use crate::comptime::run::Run;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FloatKind, Type, TypeId};
use crate::reader::MAX_NESTING;
use crate::target::Target;

services! { run;
    "type-of" (_: Context, node: Node, report: Flag) -> *mut DNode {
        let checked = check(run, node, report.errors())?;
        run.write_type(checked.map(|(ty, _)| ty))
    }

    "has-errors" (_: Context, node: Node) -> bool {
        Ok(check(run, node, Errors::Suppress)?.is_none())
    }

    "is-lvalue" (_: Context, node: Node) -> bool {
        Ok(check(run, node, Errors::Suppress)?.is_some_and(|(_, is_lvalue)| is_lvalue))
    }

    "eval-expression" (_: Context, ty: Node, node: Node, buffer: *mut u8) -> bool {
        let (type_form, form) = (run.read(ty)?, run.read(node)?);
        let Some(bytes) = evaluate(run, &type_form, &form) else { return Ok(false) };
        memory::write(buffer, &bytes).ok_or(Flaw::BadBuffer)?;
        Ok(true)
    }

    "eval-macro-call" (_: Context, node: Node, mandatory: Flag, once: Flag) -> *mut DNode {
        let form = run.read(node)?;
        let reported = run.checker.diagnostics().len();
        let expansion = match run.checker.query_expansion(&form, mandatory.errors()) {
            Some(expansion) if once.is_set() => Some(expansion),
            Some(expansion) => Some(expand_fully(run, expansion, mandatory.errors())?),
            None => None,
        };
        let failed = run.checker.diagnostics().iter().skip(reported).any(|it| it.is_error());
        match expansion {
            _ if failed && mandatory.is_set() => Ok(ptr::null_mut()),
            Some(expansion) => run.write(&expansion),
            None => Ok(node.cast_mut()),
        }
    }

    "node-text" (_: Context, node: Node) -> *mut u8 {
        run.write_text(&run.read(node)?.to_string())
    }

    "report-error" (_: Context, node: Node, message: *const c_char) -> () {
        let span = run.engine.nodes.borrow().span_of(node).unwrap_or(run.span);
        run.checker.add_error(Diagnostic::error(span, text(message)?));
        Ok(())
    }
}

fn check(run: &mut Run, node: Node, errors: Errors) -> Result<Option<(TypeId, bool)>, Failure> {
    let form = run.read(node)?;
    Ok(run.checker.query_expression(&form, errors))
}

fn expand_fully(run: &mut Run, mut form: Form, errors: Errors) -> Result<Form, Failure> {
    for _ in 0..MAX_NESTING {
        match run.checker.query_expansion(&form, errors) {
            Some(expansion) => form = expansion,
            None => return Ok(form),
        }
    }
    Err(Failure::Misuse(format!(
        "gave `eval-macro-call` a form that is still a macro call after {MAX_NESTING} expansions"
    )))
}

/// The host's bytes for the form's value.
fn evaluate(run: &mut Run, type_form: &Form, form: &Form) -> Option<Vec<u8>> {
    let ty = run.checker.query_type(type_form, Errors::Report)?;
    let types = &run.checker.program().types;
    let size = Target::host().layout(types, ty).size as usize;
    let shape = types.get(ty).clone();
    if !matches!(
        shape,
        Type::Bool | Type::Int(_) | Type::Float(FloatKind::Float | FloatKind::Double)
    ) {
        let message = format!("`eval-expression` does not support the type {}", types.display(ty));
        let error = Diagnostic::error(type_form.span, message);
        run.checker.add_error(error.note("it supports bool, the integer types, float and double"));
        return None;
    }
    match run.checker.query_constant(form, ty, Errors::Suppress)? {
        Constant::Zero => Some(vec![0; size]),
        Constant::Int(value) => Some(value.to_le_bytes()[..size].to_vec()),
        Constant::Float(value) => Some(value.bits().to_le_bytes()[..size].to_vec()),
        _ => None,
    }
}
