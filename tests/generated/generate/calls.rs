//! Calls of the program's functions.

use super::{Generator, objects};
use crate::model::{Expr, Id, Item, Op, Passing, Type};

/// The functions that may be called here.
fn callable(g: &Generator) -> Vec<Id> {
    let functions = g.program.items().filter_map(|(id, item)| {
        let Item::Function(it) = item else { return None };
        let changes_arguments =
            it.parameters.iter().any(|p| matches!(p.0, Passing::Ref | Passing::RvRef));
        let is_allowed = !g.scope.is_constant
            && (it.is_pure || !g.code.is_pure)
            && (it.is_pure && !changes_arguments || !g.scope.is_quiet);
        is_allowed.then_some(id)
    });
    functions.collect()
}

fn call_of(g: &mut Generator, id: Id) -> Option<Expr> {
    let function = g.program.function(id);
    let (parameters, result) = (function.parameters.clone(), function.result.clone());
    let is_indirect = !function.has_retval && !function.is_extern_c && g.chance(12);
    let args = g.scoped(|g| {
        g.scope.depth = g.scope.depth.saturating_sub(1);
        parameters.iter().map(|(passing, ty)| argument(g, *passing, ty)).collect::<Option<_>>()
    })?;
    Some(Expr::new(if is_indirect { Op::CallByPointer(id) } else { Op::Call(id) }, result, args))
}

fn argument(g: &mut Generator, passing: Passing, ty: &Type) -> Option<Expr> {
    let variable = |g: &mut Generator| {
        g.place(|_, it| {
            it.expr.ty == *ty
                && it.is_addressable
                && (it.is_mutable || passing == Passing::ConstRef)
        })
    };
    let existing = match passing {
        Passing::Value => return Some(objects::source(g, ty)),
        Passing::Ref => return variable(g),
        // An `Array` is made in a `let`, whose value is an lvalue unless it has hooks.
        Passing::RvRef if g.program.container_of(ty).is_some_and(|it| !it.kind.grows()) => {
            return objects::moved(g, ty);
        }
        _ if g.chance(40) => None,
        Passing::ConstRef => variable(g),
        Passing::RvRef => objects::moved(g, ty),
    };
    Some(existing.unwrap_or_else(|| objects::fresh(g, ty)))
}

/// A call that gives this type, or a number that is cast to it.
pub fn call(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let fits = |result: &Type| result == ty || result.number().and(ty.number()).is_some();
    let ids = callable(g).into_iter().filter(|&id| fits(&g.program.function(id).result)).collect();
    let id = g.pick_any(ids)?;
    let call = call_of(g, id)?;
    Some(match ty.number() {
        Some(number) => call.to(number),
        None => call,
    })
}

fn use_result(g: &mut Generator, call: Expr) -> Vec<Expr> {
    if call.ty == Type::Void {
        return vec![call];
    }
    let (definition, variable) = objects::define(g, call.ty.clone(), Some(call));
    [definition].into_iter().chain(objects::shown(variable).filter(|_| !g.code.is_pure)).collect()
}

pub fn statement(g: &mut Generator) -> Option<Vec<Expr>> {
    let id = g.pick_any(callable(g))?;
    let call = call_of(g, id)?;
    Some(if g.chance(40) {
        vec![Expr::statement(Op::Discard, vec![call])]
    } else {
        use_result(g, call)
    })
}

pub fn call_each_function(g: &mut Generator) -> Vec<Expr> {
    let mut statements = Vec::new();
    for id in callable(g) {
        g.scope.depth = 2;
        for (_, ty) in
            g.program.function(id).parameters.clone().into_iter().filter(|p| p.0 == Passing::Ref)
        {
            let value = g.value(&ty);
            statements.push(objects::define(g, ty, Some(value)).0);
        }
        statements.extend(call_of(g, id).map(|call| use_result(g, call)).into_iter().flatten());
        statements.extend(objects::checkpoint(g));
    }
    statements
}
