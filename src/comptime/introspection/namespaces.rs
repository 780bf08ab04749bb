//! The functions of the `namespaces` module.

use super::marshal::Node;
use crate::binder::{Namespace, NamespaceId, PRIVATE_PREFIX, Reach};
use crate::check::Binding;
use crate::comptime::callback::{Context, services};
use crate::comptime::failure::Failure;
use crate::comptime::nodes::DNode;
use crate::comptime::run::Run;
use crate::form::Form;
use crate::symbol::Symbol;

services! { run;
    "current-namespace" (_: Context) -> *mut DNode {
        write_name(run, name_of(run, run.checker.namespaces().current()))
    }

    "exists-namespace" (_: Context, name: Node) -> bool {
        Ok(read_id(run, name)?.is_some())
    }

    "namespace-parent" (_: Context, name: Node) -> *mut DNode {
        let parent = read_namespace(run, name)?.and_then(Namespace::parent);
        write_name(run, parent.and_then(|id| name_of(run, id)))
    }

    "namespace-children" (_: Context, name: Node) -> *mut DNode {
        let children = read_namespace(run, name)?.map(Namespace::children);
        write_list(run, children.map(|ids| ids.filter_map(|id| name_of(run, id)).collect()))
    }

    "namespace-exports" (_: Context, name: Node) -> *mut DNode {
        let patterns = read_namespace(run, name)?.map(Namespace::exports);
        let quoted = patterns.map(|all| all.iter().map(|p| quote(&p.to_string())).collect());
        write_list(run, quoted)
    }

    "namespace-handler" (_: Context, name: Node) -> *mut DNode {
        let handler = read_namespace(run, name)?.and_then(Namespace::handler);
        write_name(run, handler)
    }

    "find-binding" (_: Context, name: Node) -> *mut DNode {
        let found = run.read(name)?.as_atom().and_then(|name| {
            let visits = run.checker.namespaces().trace(name);
            let first = visits.iter().find(|visit| !visit.bindings.is_empty())?;
            first.namespace.map_or(Some(name), |id| find_in(run, id, name).or(Some(name)))
        });
        write_name(run, found)
    }

    "find-root-binding" (_: Context, name: Node) -> *mut DNode {
        let name = run.read(name)?.as_atom();
        write_name(run, name.and_then(|name| find_in(run, NamespaceId::ROOT, name)))
    }

    "find-binding-in" (_: Context, within: Node, name: Node) -> *mut DNode {
        let question = read_id(run, within)?.zip(run.read(name)?.as_atom());
        write_name(run, question.and_then(|(id, name)| find_in(run, id, name)))
    }
}

fn read_id(run: &mut Run, node: Node) -> Result<Option<NamespaceId>, Failure> {
    Ok(run
        .read(node)?
        .as_atom()
        .and_then(|name| run.checker.namespaces().find_namespace(name).ok()))
}

fn read_namespace<'a>(
    run: &'a mut Run,
    node: Node,
) -> Result<Option<&'a Namespace<Binding>>, Failure> {
    Ok(read_id(run, node)?.and_then(|id| run.checker.namespaces().namespace(id)))
}

fn find_in(run: &Run, id: NamespaceId, name: Symbol) -> Option<Symbol> {
    let binder = run.checker.namespaces();
    binder.find(name, Reach::Namespace(id)).first()?;
    Some(anchored(binder.namespace(id)?.qualify(name)))
}

fn name_of(run: &Run, id: NamespaceId) -> Option<Symbol> {
    Some(anchored(run.checker.namespaces().namespace(id)?.full_name()))
}

/// A full name, spelled so that no frame can capture it.
fn anchored(name: Symbol) -> Symbol {
    let text = name.as_str();
    let is_anchored =
        text.starts_with('.') || text.starts_with(PRIVATE_PREFIX) || text.contains("::");
    if is_anchored { name } else { Symbol::intern(&format!(".{text}")) }
}

fn quote(pattern: &str) -> Symbol {
    Symbol::intern(&format!("\"{}\"", pattern.replace('\\', r"\\").replace('"', "\\\"")))
}

fn write_name(run: &mut Run, name: Option<Symbol>) -> Result<*mut DNode, Failure> {
    name.map_or(Ok(std::ptr::null_mut()), |name| run.write(&Form::atom(name, run.fresh_span())))
}

fn write_list(run: &mut Run, names: Option<Vec<Symbol>>) -> Result<*mut DNode, Failure> {
    let Some(names) = names else { return Ok(std::ptr::null_mut()) };
    let span = run.fresh_span();
    let items: Vec<_> = names.into_iter().map(|name| Form::atom(name, span)).collect();
    run.write(&Form::list(items, span))
}
