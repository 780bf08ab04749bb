//! The last pass over a body: it checks jumps, and puts destructors on every way out of a scope.
//!
//! It waits until the body is whole because a `goto` may come before its label, and because only
//! then is it known which of the expressions checked are part of the body at all.

use rustc_hash::FxHashMap;

use super::literals::wider_integer;
use super::{Note, OpenBody};
use crate::check::problem::Problem;
use crate::check::{Builder, Report};
use crate::ir::*;
use crate::lint;
use crate::source::Span;
use crate::symbol::Symbol;

impl Builder<'_> {
    /// Completes a body. `failures` is the count from before it was checked.
    pub(in crate::check) fn finish(&mut self, open: &mut OpenBody, root: ExprId, failures: u32) {
        open.tree.root = root;
        let mut flow = Flow {
            body: &mut open.tree,
            notes: &open.notes,
            points: vec![Point { outer: 0, depth: 0, scope: 0, declaration: None }],
            here: 0,
            labels: FxHashMap::default(),
            gotos: Vec::new(),
            problems: Vec::new(),
        };
        flow.visit(root);
        // Labels are lost with the forms that failed.
        if self.diagnostics.failures() == failures {
            flow.link_gotos();
        }
        for (span, problem) in flow.problems {
            self.error(span, problem);
        }
        if self.diagnostics.failures() == failures {
            let Self { program, sources, target, .. } = self;
            for warning in lint::check(&open.tree, &open.usage, program, sources, target) {
                self.diagnostics.warn(warning);
            }
        }
    }
}

struct Flow<'a> {
    body: &'a mut Body,
    notes: &'a FxHashMap<ExprId, Note>,
    /// A tree: the way from a point to the root passes every variable that is alive there.
    points: Vec<Point>,
    here: usize,
    labels: FxHashMap<Symbol, Site>,
    gotos: Vec<(ExprId, Symbol, usize)>,
    problems: Vec<(Span, Problem)>,
}

/// The start of a scope, or the place just after a declaration.
#[derive(Clone, Copy)]
struct Point {
    outer: usize,
    depth: u32,
    /// The point that starts its scope.
    scope: usize,
    declaration: Option<Declaration>,
}

#[derive(Clone, Copy)]
struct Declaration {
    expr: ExprId,
    local: LocalId,
    init: ExprId,
    cleanup: Option<ExprId>,
}

#[derive(Clone, Copy)]
struct Site {
    point: usize,
    gotos_before: usize,
    span: Span,
}

impl Flow<'_> {
    fn visit(&mut self, expr: ExprId) {
        let span = self.body[expr].span;
        match self.body[expr].kind {
            ExprKind::Scope { body, .. } => {
                let outer = self.here;
                self.advance(self.points.len(), None);
                self.visit(body);
                self.set_cleanups(expr, self.here, outer);
                self.here = outer;
            }
            ExprKind::Declare { local, init, cleanup } => {
                self.visit(init);
                self.advance(
                    self.points[self.here].scope,
                    Some(Declaration { expr, local, init, cleanup }),
                );
            }
            ExprKind::If { condition, then, otherwise } => {
                self.visit(condition);
                for branch in [then, otherwise] {
                    let before = self.here;
                    self.visit(branch);
                    debug_assert!(
                        self.between(self.here, before)
                            .all(|point| point.declaration.is_none_or(|it| it.cleanup.is_none())),
                        "an object outlives the branch that makes it"
                    );
                }
            }
            ExprKind::Label(name) => {
                let site = Site { point: self.here, gotos_before: self.gotos.len(), span };
                match self.labels.get(&name) {
                    Some(first) => self
                        .problems
                        .push((span, Problem::RepeatedLabel { name, first: first.span })),
                    None => drop(self.labels.insert(name, site)),
                }
            }
            ExprKind::Goto { label, .. } => self.gotos.push((expr, label, self.here)),
            ExprKind::Return { value, .. } => {
                value.into_iter().for_each(|value| self.visit(value));
                self.set_cleanups(expr, self.here, 0);
            }
            ExprKind::Int(..) => {
                if let Some(Note::Wide { text, may_wrap: false, .. }) = self.notes.get(&expr) {
                    let (text, ty, wider) = (*text, self.body[expr].ty, wider_integer(*text));
                    self.problems.push((span, Problem::LiteralTooLarge { text, ty, wider }));
                }
            }
            ExprKind::Float(text) => {
                if let Some(&Note::Overflows { wider }) = self.notes.get(&expr) {
                    let ty = self.body[expr].ty;
                    self.problems.push((span, Problem::LiteralTooLarge { text, ty, wider }));
                }
            }
            ref other => other.children().into_iter().for_each(|child| self.visit(child)),
        }
    }

    fn advance(&mut self, scope: usize, declaration: Option<Declaration>) {
        self.points.push(Point {
            outer: self.here,
            depth: self.points[self.here].depth + 1,
            scope,
            declaration,
        });
        self.here = self.points.len() - 1;
    }

    /// The points from `inner` out to `outer`, without `outer`.
    fn between(&self, inner: usize, outer: usize) -> impl Iterator<Item = Point> {
        std::iter::successors(Some(inner), |point| Some(self.points[*point].outer))
            .take_while(move |point| *point != outer)
            .map(|point| self.points[point])
    }

    fn set_cleanups(&mut self, exit: ExprId, from: usize, to: usize) {
        let found = self.between(from, to).filter_map(|point| point.declaration?.cleanup).collect();
        if let ExprKind::Scope { cleanups, .. }
        | ExprKind::Goto { cleanups, .. }
        | ExprKind::Return { cleanups, .. } = &mut self.body[exit].kind
        {
            *cleanups = found;
        }
    }

    fn link_gotos(&mut self) {
        for (position, (goto, label, from)) in
            std::mem::take(&mut self.gotos).into_iter().enumerate()
        {
            let span = self.body[goto].span;
            let Some(site) = self.labels.get(&label).copied() else {
                self.problems.push((span, Problem::UnknownLabel(label)));
                continue;
            };
            let shared = self.common_point(from, site.point);
            self.set_cleanups(goto, from, shared);
            let is_forward = position < site.gotos_before;
            let skipped: Vec<Point> = self.between(site.point, shared).collect();
            for Point { declaration, scope, .. } in skipped {
                let Some(declaration) = declaration else { continue };
                let is_in_entered_scope = self.points[scope].depth > self.points[shared].depth;
                if declaration.cleanup.is_some() || (is_forward && is_in_entered_scope) {
                    let (name, defined) =
                        (self.body[declaration.local].name, self.body[declaration.local].span);
                    self.problems.push((span, Problem::JumpPastVariable { name, defined }));
                    break;
                }
                // As in C the variable exists but holds nothing, so its slot must not wait for its
                // `Declare`.
                self.body[declaration.expr].kind =
                    ExprKind::Sequence(Exprs::from_slice(&[declaration.init]));
            }
        }
    }

    fn common_point(&self, mut first: usize, mut second: usize) -> usize {
        while first != second {
            let deeper = if self.points[first].depth > self.points[second].depth {
                &mut first
            } else {
                &mut second
            };
            *deeper = self.points[*deeper].outer;
        }
        first
    }
}
