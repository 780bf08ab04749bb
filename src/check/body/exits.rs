//! Puts cleanups on the ways out of scopes.
//!
//! Each way out normally lists its own. Many returns past many objects would then make code of
//! quadratic size. So a `return` or `goto` with many cleanups puts a label before each, and a later
//! one with the same destination jumps to the first cleanup that the two have in common.

use rustc_hash::FxHashMap;

use super::OpenBody;
use super::points::Points;
use crate::ir::*;
use crate::symbol::Symbol;

/// An exit with no more cleanups than this never shares them.
const FEW_CLEANUPS: usize = 16;

/// A `Scope`, `Goto` or `Return`, and the points between which it ends the lives of variables.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub expr: ExprId,
    pub from: usize,
    pub to: usize,
}

/// A label, or `None` for the caller.
type Destination = Option<Symbol>;

impl Exit {
    pub fn is_long(self, points: &Points) -> bool {
        points.with_cleanups(self.from, self.to).nth(FEW_CLEANUPS).is_some()
    }
}

pub(super) fn list_cleanups(body: &mut Body, points: &Points, exit: Exit) {
    if let ExprKind::Scope { cleanups, .. }
    | ExprKind::Goto { cleanups, .. }
    | ExprKind::Return { cleanups, .. } = &mut body[exit.expr].kind
    {
        *cleanups = points.with_cleanups(exit.from, exit.to).filter_map(|it| it.cleanup).collect();
    }
}

/// Gives these returns and gotos their cleanups.
pub(super) fn share_cleanups(
    body: &mut OpenBody,
    types: &mut Types,
    points: &Points,
    exits: &[Exit],
) {
    let mut sharing = Sharing { body, types, labels: FxHashMap::default(), result: None };
    for exit in exits {
        match sharing.destination(exit.expr) {
            Some(destination) => sharing.rewrite(points, *exit, destination),
            None => list_cleanups(&mut sharing.body.tree, points, *exit),
        }
    }
}

struct Sharing<'a> {
    body: &'a mut OpenBody,
    types: &'a mut Types,
    /// Where the way to each destination goes on from each variable's cleanup.
    labels: FxHashMap<(Destination, LocalId), Symbol>,
    /// Holds the function's result while the cleanups run.
    result: Option<LocalId>,
}

impl Sharing<'_> {
    /// `None` for a `return` whose value must be built in the caller's place.
    fn destination(&self, exit: ExprId) -> Option<Destination> {
        match *self.body.kind(exit) {
            ExprKind::Goto { label, .. } => Some(Some(label)),
            ExprKind::Return { value: Some(value), .. } => {
                let last = self.body.kind(self.body.last_step(value));
                let is_bytes = matches!(last, ExprKind::Load(_) | ExprKind::Zero);
                (is_bytes || !self.types.is_aggregate(self.body.ty(value))).then_some(None)
            }
            _ => Some(None),
        }
    }

    fn rewrite(&mut self, points: &Points, exit: Exit, destination: Destination) {
        let (mut last, span) = (self.body.kind(exit.expr).clone(), self.body.span(exit.expr));
        let mut steps = Exprs::new();
        if let ExprKind::Return { value: Some(value), .. } = &mut last
            && let Some(ty) = self.body.result()
        {
            let local = *self.result.get_or_insert_with(|| self.body.new_local(None, ty, span));
            let address = self.body.add(ExprKind::Local(local), self.types.pointer(ty), span);
            steps.push(self.body.add(
                ExprKind::Init { address, value: *value },
                TypeId::VOID,
                span,
            ));
            *value = self.body.add(ExprKind::Load(address), ty, span);
        }
        for declaration in points.with_cleanups(exit.from, exit.to) {
            let key = (destination, declaration.local);
            if let Some(&label) = self.labels.get(&key) {
                last = ExprKind::Goto { label, cleanups: Exprs::new() };
                break;
            }
            // No name starts with a space.
            let label = Symbol::intern(&format!(" cleanup.{}", self.labels.len()));
            self.labels.insert(key, label);
            steps.push(self.body.add(ExprKind::Label(label), TypeId::VOID, span));
            steps.extend(declaration.cleanup);
        }
        steps.push(self.body.add(last, TypeId::NEVER, span));
        self.body.tree[exit.expr].kind = ExprKind::Sequence(steps);
    }
}
