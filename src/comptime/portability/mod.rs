//! Rewrites the host's copy of each body when cross-compiling, so that it computes what the target
//! would, or fails.

mod long;
mod long_double;
mod nan;
mod probes;
mod rewriter;
mod sizes;

use rustc_hash::FxHashMap;

pub(super) use self::long_double::{host_symbol, is_c_function};
use self::rewriter::{Builtins, Rewriter};
use super::reference::Reference;
use crate::ir::{Body, ExprId, FunctionId, IS_C_FUNCTION_SYMBOL, Item, PROBE_SYMBOL, Program};
use crate::symbol::Symbol;
use crate::target::Target;

/// The functions that rewritten code for this target calls.
pub(super) fn probes_for(target: &Target) -> impl Iterator<Item = Reference> {
    let symbols = if target.is_host() { &[][..] } else { &[PROBE_SYMBOL, IS_C_FUNCTION_SYMBOL] };
    symbols.iter().map(|symbol| Reference::Function(Symbol::intern(symbol)))
}

/// Rewritten copies of these items' bodies. There are none if the target is the host.
pub(super) fn probed_bodies(
    program: &Program,
    target: &Target,
    items: &[Item],
) -> FxHashMap<FunctionId, Body> {
    if target.is_host() {
        return FxHashMap::default();
    }
    let (builtins, host) = (Builtins::find(program), target.compile_time());
    let rewritten = |item: &Item| {
        let Item::Function(id) = *item else { return None };
        let body = program[id].body.as_deref()?.clone();
        let mut rewriter = Rewriter::new(body, builtins, program, &host, target);
        let all = |body: &Body| (0..body.exprs.len()).map(ExprId::new);
        let portable = rewriter.portable_sizes();
        all(&rewriter.body)
            .filter(|expr| !portable.contains(expr))
            .for_each(|expr| rewriter.add_probes(expr));
        // This pass also meets the expressions that the probes have moved.
        for expr in all(&rewriter.body) {
            rewriter.adapt_longs(expr);
            rewriter.convert_for_c(expr);
            rewriter.correct_nan(expr);
        }
        Some((id, rewriter.body))
    };
    items.iter().filter_map(rewritten).collect()
}
