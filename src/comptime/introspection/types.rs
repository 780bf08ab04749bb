//! Questions about types and structs.

use std::ffi::c_char;

use super::marshal::{Flag, Node, nth};
use crate::check::Errors;
use crate::comptime::callback::{Context, services, text};
use crate::comptime::failure::Failure;
use crate::comptime::flaw::Flaw;
use crate::comptime::memory;
use crate::comptime::nodes::{DNode, token_bytes};
use crate::comptime::run::{Run, Subject};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Field, FloatKind, IntKind, Tag, Type, TypeId};
use crate::symbol::{Symbol, sym};
use crate::target::{Os, Target};

services! { run;
    "exists-type" (_: Context, node: Node) -> bool {
        let form = run.read(node)?;
        let program = run.checker.program();
        // Only a user's generic asks so as to learn whether to define an instance here.
        Ok(match run.subject {
            Subject::Macro { function, .. } if !program[function].header.is_library => {
                run.checker.is_type_in_scope(&form)
            }
            _ => run.checker.query_type(&form, Errors::Suppress).is_some(),
        })
    }

    "resolved-type" (_: Context, node: Node, keeps_const: Flag) -> *mut DNode {
        let form = run.read(node)?;
        // Behind a pointer, `(ref T)` is refused.
        let pointer = Form::list([Form::atom(sym::P, form.span), form.clone()], form.span);
        let pointer = run.checker.query_type(&pointer, Errors::Suppress);
        let ty = pointer.and_then(|ty| run.checker.program().types.pointee(ty));
        let Some(ty) = ty else { return Ok(std::ptr::null_mut()) };
        let ty = if keeps_const.is_set() { ty } else { ty.unqualified() };
        let resolved = run.checker.type_form(ty, form.span);
        run.write(&resolved)
    }

    "types-equal" (_: Context, first: Node, second: Node) -> bool {
        let (first, second) = (run.read_type(first)?, run.read_type(second)?);
        Ok(first.is_some() && first == second)
    }

    "is-char-type" (_: Context, node: Node) -> bool {
        Ok(integer_kind(run, node)? == Some(IntKind::Char))
    }

    "is-integer-type" (_: Context, node: Node) -> bool {
        Ok(integer_kind(run, node)?.is_some())
    }

    "is-signed-integer-type" (_: Context, node: Node) -> bool {
        Ok(integer_kind(run, node)?.is_some_and(|kind| run.checker.target().is_signed(kind)))
    }

    "is-unsigned-integer-type" (_: Context, node: Node) -> bool {
        Ok(integer_kind(run, node)?.is_some_and(|kind| !run.checker.target().is_signed(kind)))
    }

    "is-floating-point-type" (_: Context, node: Node) -> bool {
        Ok(matches!(shape(run, node)?, Some(Type::Float(_))))
    }

    "is-pointer-type" (_: Context, node: Node) -> bool {
        Ok(pointee(run, node)?.is_some())
    }

    "is-pointer-to-type" (_: Context, pointer: Node, expected: Node) -> bool {
        let (found, expected) = (pointee(run, pointer)?, run.read_type(expected)?);
        Ok(found.is_some() && found == expected)
    }

    "pointee-type" (_: Context, node: Node) -> *mut DNode {
        let ty = pointee(run, node)?;
        run.write_type(ty)
    }

    "is-const" (_: Context, node: Node) -> bool {
        Ok(run.read_type(node)?.is_some_and(TypeId::is_const))
    }

    "is-copy-permitted" (_: Context, node: Node, report: Flag) -> bool {
        let form = run.read(node)?;
        let Some(ty) = run.checker.query_type(&form, report.errors()) else { return Ok(false) };
        let permitted = run.checker.is_copy_permitted(ty);
        if !permitted && report.is_set() {
            let message = format!("copying is disabled for `{}`", display(run, ty));
            run.checker.add_error(Diagnostic::error(form.span, message));
        }
        Ok(permitted)
    }

    "type-has-hooks" (_: Context, node: Node) -> bool {
        Ok(run.read_type(node)?.is_some_and(|ty| run.checker.type_has_hooks(ty)))
    }

    "struct-member-count" (_: Context, node: Node) -> i32 {
        let ty = run.read_type(node)?;
        let types = &run.checker.program().types;
        let ty = ty.filter(|ty| types.as_struct(*ty).is_some());
        Ok(ty.map_or(-1, |ty| types.fields(ty).len() as i32))
    }

    "struct-member-type" (_: Context, node: Node, index: i32) -> *mut DNode {
        let field = member(run, node, index)?;
        run.write_type(field.map(|field| field.ty))
    }

    "struct-member-name" (_: Context, node: Node, index: i32) -> *mut u8 {
        let field = member(run, node, index)?;
        run.write_optional(field.map(|field| field.name.as_str()))
    }

    "register-type" (_: Context, name: *const c_char, display: *const c_char) -> bool {
        run.checker.register_type(Symbol::intern(&text(name)?), Symbol::intern(&text(display)?));
        Ok(true)
    }

    "type-code" (_: Context, node: Node) -> *mut u8 {
        let ty = run.read_type(node)?;
        let code = ty.map(|ty| run.checker.type_code(ty));
        run.write_optional(code)
    }

    "without-tags" (name: *const c_char) -> *mut u8 {
        run.write_text(&Tag::replace_in(&text(name)?, |_| Tag::EMPTY))
    }

    "type-display" (_: Context, node: Node) -> *mut u8 {
        let ty = run.read_type(node)?;
        run.write_optional(ty.map(|ty| display(run, ty)))
    }

    "type-to-string" (_: Context, node: Node, buffer: *mut u8) -> bool {
        let ty = run.read_type(node)?;
        fill_buffer(buffer, ty.map(|ty| run.checker.type_code(ty)))
    }

    "type-to-display-string" (_: Context, node: Node, buffer: *mut u8) -> bool {
        let ty = run.read_type(node)?;
        fill_buffer(buffer, ty.map(|ty| display(run, ty)))
    }

    "printf-length" (_: Context, node: Node) -> *mut u8 {
        let ty = shape(run, node)?;
        run.write_text(ty.map_or("", |ty| printf_length(&ty, run.checker.target())))
    }
}

fn shape(run: &mut Run, node: Node) -> Result<Option<Type>, Failure> {
    Ok(run.read_type(node)?.map(|ty| run.checker.program().types.get(ty).clone()))
}

fn integer_kind(run: &mut Run, node: Node) -> Result<Option<IntKind>, Failure> {
    Ok(match shape(run, node)? {
        Some(Type::Int(kind) | Type::Bits { base: kind, .. }) => Some(kind),
        _ => None,
    })
}

fn pointee(run: &mut Run, node: Node) -> Result<Option<TypeId>, Failure> {
    Ok(run.read_type(node)?.and_then(|ty| run.checker.program().types.pointee(ty)))
}

fn member(run: &mut Run, node: Node, index: i32) -> Result<Option<Field>, Failure> {
    let ty = run.read_type(node)?;
    Ok(ty.and_then(|ty| nth(run.checker.program().types.fields(ty), index).copied()))
}

fn display(run: &Run, ty: TypeId) -> String {
    run.checker.program().types.display(ty)
}

/// Writes the text, if any, and says whether there was some.
fn fill_buffer(buffer: *mut u8, text: Option<String>) -> Result<bool, Failure> {
    let Some(text) = text else { return Ok(false) };
    memory::write(buffer, &token_bytes(&(text + "\0"))).ok_or(Flaw::BadBuffer)?;
    Ok(true)
}

fn printf_length(ty: &Type, target: &Target) -> &'static str {
    let long_has_64_bits = target.pointer_size() == 8 && target.os != Os::Windows;
    match ty {
        Type::Int(kind) | Type::Bits { base: kind, .. } => match kind {
            IntKind::Char | IntKind::I8 | IntKind::U8 => "hh",
            IntKind::I16 | IntKind::U16 => "h",
            IntKind::I64 | IntKind::U64 if long_has_64_bits => "l",
            IntKind::I64 | IntKind::U64 => "ll",
            IntKind::Size => "z",
            IntKind::PtrDiff | IntKind::IntPtr => "t",
            _ => "",
        },
        Type::Float(FloatKind::LongDouble) => "L",
        _ => "",
    }
}
