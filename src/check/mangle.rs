//! Symbols that tell overloads apart, and stay readable in IR: `geometry.area$R.Point$int`.
//!
//! A symbol has no tags, so that a declaration in another file spells it. Code generation tells
//! apart the definitions that then share one.

use super::c_names;
use crate::ir::{Linkage, Parameter, Passing, Program, Signature, Type, TypeId, without_tags};
use crate::symbol::Symbol;

pub(super) fn function_symbol(program: &Program, name: Symbol, ty: TypeId) -> Symbol {
    let mut symbol = String::with_capacity(48);
    write_name(without_tags(name), &mut symbol);
    if let Some(signature) = program.types.signature(ty) {
        write_parameters(program, signature, &mut symbol);
    }
    finish(symbol)
}

pub(super) fn variable_symbol(name: Symbol) -> Symbol {
    let mut symbol = String::new();
    write_name(without_tags(name), &mut symbol);
    finish(symbol)
}

/// Only `extern-c` may take the name of a routine that compiled code relies on.
fn finish(mut symbol: String) -> Symbol {
    if c_names::is_called_implicitly(&symbol) {
        symbol.push('$');
    }
    Symbol::intern(&symbol)
}

/// Text that is unique to the type and, having no period, can be part of a simple name.
pub(super) fn type_code(program: &Program, ty: TypeId) -> String {
    let mut code = String::new();
    write_type(program, ty, Style::Name, &mut code);
    code
}

#[derive(Clone, Copy)]
enum Style {
    Name,
    Symbol,
}

/// Assemblers take a leading `$` or `-` for something else. No name has two periods in a row.
fn write_name(name: Symbol, out: &mut String) {
    if !name.as_str().starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        out.push_str("op..");
    }
    escape(name.as_str(), out);
}

fn write_parameters(program: &Program, signature: &Signature, out: &mut String) {
    for parameter in &signature.parameters {
        out.push('$');
        write_parameter(program, *parameter, Style::Symbol, out);
    }
    if signature.variadic {
        out.push_str("$...");
    } else if signature.parameters.is_empty() {
        out.push_str("$void");
    }
}

fn write_parameter(program: &Program, parameter: Parameter, style: Style, out: &mut String) {
    match parameter.passing {
        Passing::Value => {}
        Passing::Ref => write_prefix("R", style, out),
        Passing::RvRef => write_prefix("M", style, out),
    }
    write_type(program, parameter.ty, style, out);
}

fn write_type(program: &Program, ty: TypeId, style: Style, out: &mut String) {
    if ty.is_const() {
        write_prefix("K", style, out);
    }
    match program.types.get(ty) {
        Type::Pointer(pointee) => {
            write_prefix("P", style, out);
            write_type(program, *pointee, style, out);
        }
        Type::Array(element, length) => {
            write_prefix(&format!("A{length}"), style, out);
            write_type(program, *element, style, out);
        }
        Type::Bits { base, width } => {
            write_prefix(&format!("B{width}"), style, out);
            out.push_str(base.name());
        }
        Type::Function(signature) => {
            let flags = [("r", signature.retval), ("v", signature.variadic)]
                .map(|(flag, set)| if set { flag } else { "" });
            write_prefix(&format!("F{}{}", signature.parameters.len(), flags.concat()), style, out);
            for parameter in &signature.parameters {
                write_parameter(program, *parameter, style, out);
                write_prefix("", style, out);
            }
            write_type(program, signature.result, style, out);
        }
        Type::Struct(id) => {
            let definition = &program.types[*id];
            let (name, module) = (definition.identity.bare_name, program[definition.unit].name);
            match (style, module.filter(|_| definition.linkage == Linkage::Intern)) {
                (Style::Name, _) => {
                    out.push_str(&definition.code().expect("the struct has been given a tag"))
                }
                // Two modules may each have their own `intern` struct of one name.
                (Style::Symbol, Some(module)) => escape(&format!("{module}..{name}"), out),
                (Style::Symbol, None) => escape(name.as_str(), out),
            }
        }
        Type::Int(kind) => out.push_str(kind.name()),
        _ => out.push_str(&program.types.display(ty.unqualified())),
    }
}

fn write_prefix(prefix: &str, style: Style, out: &mut String) {
    out.push_str(prefix);
    out.push(match style {
        Style::Name => '^',
        Style::Symbol => '.',
    });
}

/// Leaves only what every assembler and linker takes in a symbol.
fn escape(text: &str, out: &mut String) {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.');
    if text.bytes().all(is_safe) {
        return out.push_str(text);
    }
    for byte in text.bytes() {
        if is_safe(byte) {
            out.push(byte.into());
        } else {
            out.push_str("$$");
            out.extend(
                [byte / 16, byte % 16].into_iter().filter_map(|it| char::from_digit(it.into(), 16)),
            );
        }
    }
}
