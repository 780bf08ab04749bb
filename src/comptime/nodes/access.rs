//! Which macros can be given [lazy](super::lazy) lists: those that cannot come upon a placeholder.
//!
//! The library reads a list's items only through `first`. Other code qualifies if all that it does
//! with nodes is hold them, use their other members, and pass them to code that qualifies.

use rustc_hash::FxHashSet;

use super::LIST_MEMBER;
use crate::ir::{Body, Expr, ExprKind, FunctionId, Program, Type, TypeId};
use crate::source::SourceMap;

pub(in crate::comptime) fn takes_lazy_lists(
    program: &Program,
    sources: &SourceMap,
    macro_id: FunctionId,
) -> bool {
    let types = &program.types;
    let Some(node) = types.pointee(program.signature(macro_id).result) else { return false };
    let access = Access { program, sources, node };
    let (mut pending, mut seen) = (vec![macro_id], FxHashSet::from_iter([macro_id]));
    while let Some(id) = pending.pop() {
        if access.is_library(id) {
            continue;
        }
        let Some(body) = program[id].body.as_deref() else { return false };
        let mut qualifies = true;
        body.walk(body.root, |expr| match expr.kind {
            ExprKind::Function(used) => {
                if seen.insert(used) && access.involves_nodes(program[used].ty) {
                    pending.push(used);
                }
            }
            _ => qualifies = qualifies && !access.may_expose_items(body, expr),
        });
        if !qualifies {
            return false;
        }
    }
    true
}

struct Access<'a> {
    program: &'a Program,
    sources: &'a SourceMap,
    node: TypeId,
}

impl Access<'_> {
    fn may_expose_items(&self, body: &Body, expr: &Expr) -> bool {
        let types = &self.program.types;
        match expr.kind {
            ExprKind::Member(whole, index) => types.pointee(body[whole].ty).is_none_or(|whole| {
                (whole.unqualified() == self.node && index == LIST_MEMBER)
                    || (types.is_union(whole) && self.involves_nodes(whole))
            }),
            ExprKind::Cast(operand) => {
                let (from, to) = (body[operand].ty, expr.ty);
                let element = types.pointee(from).and_then(|array| types.elements(array));
                let is_decay = element.is_some_and(|(it, _)| types.pointee(to) == Some(it));
                !is_decay && (self.involves_nodes(from) || self.involves_nodes(to))
            }
            // A node that is linked to a global outlasts the call, and its placeholder does not.
            // Those of the library's own `q` forms are never linked to.
            ExprKind::Global(id) => {
                let global = &self.program[id];
                let file = self.sources.file_of(global.header.span);
                !file.is_some_and(|file| self.sources.file(file).is_library)
                    && self.involves_nodes(global.ty)
            }
            // Variable arguments can be read as any type.
            ExprKind::Call { callee, ref arguments } => {
                let signature = types.pointee(body[callee].ty).and_then(|it| types.signature(it));
                let fixed = signature.map_or(0, |signature| signature.parameters.len());
                !matches!(body[callee].kind, ExprKind::Function(id) if self.is_library(id))
                    && arguments.iter().skip(fixed).any(|it| self.involves_nodes(body[*it].ty))
            }
            _ => false,
        }
    }

    fn is_library(&self, id: FunctionId) -> bool {
        self.program[self.program[id].header.unit].is_library
    }

    /// Whether a value of the type can lead to a node, through members, pointers or calls.
    fn involves_nodes(&self, ty: TypeId) -> bool {
        let types = &self.program.types;
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match types.get(ty) {
                _ if ty.unqualified() == self.node => return true,
                Type::Pointer(inner) | Type::Array(inner, _) => pending.push(*inner),
                Type::Struct(id) if seen.insert(*id) => {
                    pending.extend(types.fields(ty).iter().map(|field| field.ty));
                }
                Type::Function(signature) => {
                    pending.extend(signature.parameters.iter().map(|parameter| parameter.ty));
                    pending.push(signature.result);
                }
                _ => {}
            }
        }
        false
    }
}
