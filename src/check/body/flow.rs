//! The last pass over a body: it checks jumps, and puts destructors on every way out of a scope.
//!
//! It waits until the body is whole because a `goto` may come before its label, and because only
//! then is it known which of the expressions checked are part of the body at all.

use rustc_hash::FxHashMap;

use super::exits::{self, Exit};
use super::literals::wider_integer;
use super::points::{Declaration, Points};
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
            points: Points::new(),
            here: Points::ROOT,
            labels: FxHashMap::default(),
            gotos: Vec::new(),
            long_exits: Vec::new(),
            problems: Vec::new(),
        };
        flow.visit(root);
        // Labels are lost with the forms that failed.
        if self.diagnostics.failures() == failures {
            flow.link_gotos();
        }
        let Flow { points, long_exits, problems, .. } = flow;
        for (span, problem) in problems {
            self.error(span, problem);
        }
        if self.diagnostics.failures() == failures {
            let Self { program, sources, target, .. } = self;
            for warning in lint::check(&open.tree, &open.usage, program, sources, target) {
                self.diagnostics.warn(warning);
            }
            exits::share_cleanups(open, &mut program.types, &points, &long_exits);
        }
    }
}

struct Flow<'a> {
    body: &'a mut Body,
    notes: &'a FxHashMap<ExprId, Note>,
    points: Points,
    here: usize,
    labels: FxHashMap<Symbol, Site>,
    gotos: Vec<(ExprId, Symbol, usize)>,
    /// Those that have too many cleanups to be given a list of their own at once.
    long_exits: Vec<Exit>,
    problems: Vec<(Span, Problem)>,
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
                self.here = self.points.add_scope(outer);
                self.visit(body);
                exits::list_cleanups(
                    self.body,
                    &self.points,
                    Exit { expr, from: self.here, to: outer },
                );
                self.here = outer;
            }
            ExprKind::Declare { local, init, cleanup } => {
                self.visit(init);
                let declaration = Declaration { expr, local, init, cleanup };
                self.here = self.points.add_declaration(self.here, declaration);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.visit(condition);
                for branch in [then, otherwise] {
                    let before = self.here;
                    self.visit(branch);
                    debug_assert!(
                        self.points.with_cleanups(self.here, before).next().is_none(),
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
                self.leave(Exit { expr, from: self.here, to: Points::ROOT });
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
            // The commonest kinds, which need no list of their children.
            ExprKind::Local(_) | ExprKind::Function(_) => {}
            ExprKind::Load(only) => self.visit(only),
            ExprKind::Binary(_, first, second)
            | ExprKind::Store { address: first, value: second }
            | ExprKind::Init { address: first, value: second } => {
                self.visit(first);
                self.visit(second);
            }
            ref other => other.children().into_iter().for_each(|child| self.visit(child)),
        }
    }

    fn leave(&mut self, exit: Exit) {
        if exit.is_long(&self.points) {
            self.long_exits.push(exit);
        } else {
            exits::list_cleanups(self.body, &self.points, exit);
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
            let shared = self.points.common(from, site.point);
            self.leave(Exit { expr: goto, from, to: shared });
            let is_forward = position < site.gotos_before;
            let entered = is_forward.then(|| self.points.in_entered_scope(site.point, shared));
            let barred =
                entered.flatten().or_else(|| self.points.with_cleanups(site.point, shared).next());
            if let Some(Declaration { local, .. }) = barred {
                let (name, defined) = (self.body[local].name, self.body[local].span);
                self.problems.push((span, Problem::JumpPastVariable { name, defined }));
                continue;
            }
            // As in C the variable exists but holds nothing, so its slot must not wait for its
            // `Declare`.
            for Declaration { expr, init, .. } in self.points.skip(site.point, shared) {
                self.body[expr].kind = ExprKind::Sequence(Exprs::from_slice(&[init]));
            }
        }
    }
}
