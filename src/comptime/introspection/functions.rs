//! Questions about functions, macros and variables.

use std::ffi::c_char;

use super::marshal::{Node, nth};
use crate::comptime::callback::{Context, services, text};
use crate::comptime::failure::Failure;
use crate::comptime::nodes::DNode;
use crate::comptime::run::Run;
use crate::diagnostic::Diagnostic;
use crate::form::{Form, Name};
use crate::ir::{FunctionId, Linkage, Parameter, TypeId};
use crate::source::Span;
use crate::symbol::Symbol;

services! { run;
    "exists-variable" (_: Context, node: Node) -> bool {
        Ok(run.read(node)?.as_name().is_some_and(|name| run.checker.query_variable(name)))
    }

    // The result type is not compared: it never tells two overloads apart.
    "exists-fn" (_: Context, node: Node) -> bool {
        Ok(match run.read(node)?.as_list() {
            Some([_, name, types @ ..]) => run.checker.query_function(name, types).is_some(),
            _ => false,
        })
    }

    "exists-macro" (_: Context, node: Node) -> bool {
        Ok(match run.read(node)?.as_list() {
            Some([name, types @ ..]) => run.checker.query_macro(name, types).is_some(),
            _ => false,
        })
    }

    "codomain" (_: Context, node: Node) -> *mut DNode {
        let function = match run.read(node)?.as_list() {
            Some([name, types @ ..]) => run.checker.query_function(name, types),
            _ => None,
        };
        run.write_type(function.map(|function| run.checker.program().signature(function).result))
    }

    "arity" (_: Context, node: Node) -> i32 {
        let function = sole_function(run, node)?;
        Ok(parameter_count(run, function))
    }

    "input-type" (_: Context, node: Node, index: i32) -> *mut DNode {
        let function = sole_function(run, node)?;
        run.write_type(parameter_type(run, function, index))
    }

    "fn-by-args-count" (_: Context, types: Node, prefix: *const c_char) -> i32 {
        let types = run.read(types)?;
        let prefix = if prefix.is_null() { String::new() } else { text(prefix)? };
        let names = functions_taking(run, &types, &prefix);
        let count = names.len() as i32;
        run.engine.memo.borrow_mut().functions_taking.insert(types.to_string(), names);
        Ok(count)
    }

    "fn-by-args-name" (_: Context, types: Node, index: i32) -> *mut u8 {
        let types = run.read(types)?;
        let counted = run.engine.memo.borrow().functions_taking.get(&types.to_string()).cloned();
        let names = counted.unwrap_or_else(|| functions_taking(run, &types, ""));
        run.write_optional(nth(&names, index).map(|name| name.as_str()))
    }

    "has-defined" (_: Context, node: Node) -> bool {
        Ok(run.read(node)?.as_atom().is_some_and(|name| run.checker.has_defined(name)))
    }

    "part-parameters" (_: Context, part: Node, whole: Node) -> *mut DNode {
        let names = run.read(part)?.as_name().zip(run.read(whole)?.as_name());
        let functions = names.map(|(part, whole)| run.checker.parts_named(part, whole));
        let span = run.fresh_span();
        let lists = functions.into_iter().flatten().map(|function| {
            let types = parameters(run, function).to_vec().into_iter();
            Form::list(types.map(|it| run.checker.type_form(it.ty, span)).collect::<Vec<_>>(), span)
        });
        let list = Form::list(lists.collect::<Vec<_>>(), span);
        run.write(&list)
    }

    "fn-by-name-count" (_: Context, name: *const c_char) -> i32 {
        Ok(overloads(run, name)?.len() as i32)
    }

    "fn-by-name-types-count" (_: Context, name: *const c_char, overload: i32) -> i32 {
        let function = nth(&overloads(run, name)?, overload).copied();
        Ok(parameter_count(run, function))
    }

    "fn-by-name-types-type" (_: Context, name: *const c_char, overload: i32, index: i32)
        -> *mut DNode
    {
        let function = nth(&overloads(run, name)?, overload).copied();
        run.write_type(parameter_type(run, function, index))
    }
}

fn overloads(run: &mut Run, name: *const c_char) -> Result<Vec<FunctionId>, Failure> {
    Ok(run.checker.functions_named(Name::plain(Symbol::intern(&text(name)?), Span::NONE)))
}

/// The function that a name alone identifies: the `extern-c` one, or the only one.
/// It is an error if there is none.
fn sole_function(run: &mut Run, node: Node) -> Result<Option<FunctionId>, Failure> {
    let form = run.read(node)?;
    let functions = form.as_name().map(|name| run.checker.functions_named(name));
    let is_c = |id: &&FunctionId| run.checker.program()[**id].header.linkage == Linkage::ExternC;
    let message = match functions.as_deref() {
        None => "expected a function's name, found a list".to_owned(),
        Some([]) => format!("function `{form}` is not in scope"),
        Some([only]) => return Ok(Some(*only)),
        Some(overloads) => match overloads.iter().find(is_c) {
            Some(function) => return Ok(Some(*function)),
            None => format!("`{form}` names several functions, and none is `extern-c`"),
        },
    };
    run.checker.add_error(Diagnostic::error(form.span, message));
    Ok(None)
}

fn functions_taking(run: &mut Run, types: &Form, prefix: &str) -> Vec<Symbol> {
    types.as_list().map_or_else(Vec::new, |types| run.checker.functions_taking(types, prefix))
}

fn parameters<'a>(run: &'a Run, function: FunctionId) -> &'a [Parameter] {
    &run.checker.program().signature(function).parameters
}

fn parameter_count(run: &Run, function: Option<FunctionId>) -> i32 {
    function.map_or(-1, |function| parameters(run, function).len() as i32)
}

fn parameter_type(run: &Run, function: Option<FunctionId>, index: i32) -> Option<TypeId> {
    nth(parameters(run, function?), index).map(|parameter| parameter.ty)
}
