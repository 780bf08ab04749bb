//! Keeps what only the compiler can run out of run-time code.

use super::{Binding, Origin, Plan, SymbolId, is_main};
use crate::codegen::{Error, Input};
use crate::diagnostic::Diagnostic;
use crate::ir::{ExprKind, Item, QUASIQUOTE_SYMBOL, Role, UnitId};
use crate::source::Span;

/// Removes the roots that reach compile-time code. For `main` to reach any is an error.
pub(super) fn drop_roots(
    plan: &Plan,
    inputs: &[Input],
    roots: &mut Vec<Origin>,
) -> Result<(), Error> {
    let mut pending: Vec<SymbolId> =
        (0..plan.symbols.len()).filter(|id| is_compile_time(plan, inputs, *id)).collect();
    if pending.is_empty() {
        return Ok(());
    }
    let users = users(plan);
    // For each symbol that reaches compile-time code, the next step on a shortest way there.
    let mut towards: Vec<Option<SymbolId>> = vec![None; plan.symbols.len()];
    pending.iter().for_each(|id| towards[*id] = Some(*id));
    let mut next = 0;
    while let Some(&used) = pending.get(next) {
        next += 1;
        for &user in &users[used] {
            if towards[user].is_none() {
                towards[user] = Some(used);
                pending.push(user);
            }
        }
    }

    let is_tainted = |root: &Origin| towards[plan.by_item[root]].is_some();
    let is_entry = |root: &&Origin| is_main(inputs[root.input].program, root.item);
    if let Some(main) = roots.iter().filter(is_entry).find(|root| is_tainted(root)) {
        let step = |id: &SymbolId| towards[*id].filter(|next| next != id);
        let path: Vec<SymbolId> = std::iter::successors(Some(plan.by_item[main]), step).collect();
        return Err(explain(plan, inputs, &path));
    }
    roots.retain(|root| !is_tainted(root));
    Ok(())
}

fn is_compile_time(plan: &Plan, inputs: &[Input], id: SymbolId) -> bool {
    let Origin { input, item } = plan[id].origin;
    plan[id].binding == Binding::Optional
        || matches!(item, Item::Function(id) if matches!(inputs[input].program[id].role, Role::Macro(_)))
}

/// For each symbol, the symbols whose definitions name it.
fn users(plan: &Plan) -> Vec<Vec<SymbolId>> {
    let mut users = vec![Vec::new(); plan.symbols.len()];
    for (user, uses) in plan.uses.iter().enumerate() {
        uses.iter().for_each(|used| users[*used].push(user));
    }
    users
}

/// The error for a path from `main` to compile-time code, at its last step in the user's own file.
fn explain(plan: &Plan, inputs: &[Input], path: &[SymbolId]) -> Error {
    let header = |id: SymbolId| {
        let Origin { input, item } = plan[id].origin;
        inputs[input].program.header(item)
    };
    let name = |id: SymbolId| match header(id).symbol.as_str() {
        QUASIQUOTE_SYMBOL => "qq",
        _ => header(id).name.as_str(),
    };
    let last = path.len() - 1;
    let own = path[..last].iter().rposition(|id| header(*id).unit == UnitId::MAIN).unwrap_or(0);
    let (user, used) = (path[own], path[last.min(own + 1)]);
    let message = format!(
        "`{}` is part of the program, but uses `{}`, which works only at compile time",
        name(user),
        name(used)
    );
    let span = use_site(plan, inputs, user, used).unwrap_or(header(user).span);
    let mut diagnostic = Diagnostic::error(span, message);
    if used != path[last] {
        diagnostic = diagnostic.note(format!("`{}` needs `{}`", name(used), name(path[last])));
    }
    Error::new(plan[user].origin.input, diagnostic.hint("call it from a macro instead"))
}

fn use_site(plan: &Plan, inputs: &[Input], user: SymbolId, used: SymbolId) -> Option<Span> {
    let Origin { input, item: Item::Function(function) } = plan[user].origin else { return None };
    let body = inputs[input].program[function].body.as_ref()?;
    let mut site = None;
    body.walk(body.root, |expr| {
        let item = match expr.kind {
            ExprKind::Function(id) => Item::Function(id),
            ExprKind::Global(id) => Item::Global(id),
            _ => return,
        };
        if plan.by_item[&Origin { input, item }] == used && expr.span != Span::NONE {
            site.get_or_insert(expr.span);
        }
    });
    site
}
