//! Which variables are alive at each point of a body.
//!
//! A point is the start of a scope, or the place just after a declaration. Points form a tree, in
//! which the way to the root passes every variable that is alive. That way may be as long as the
//! body, so each point has shortcuts along it.

use crate::ir::{ExprId, LocalId};

/// A point is an index. An outer point's is the smaller.
pub(super) struct Points(Vec<Point>);

#[derive(Clone, Copy, Default)]
struct Point {
    outer: usize,
    depth: u32,
    /// A point further out, spaced as in a skew-binary list, so that a search takes logarithmic time.
    jump: usize,
    /// The point that starts its scope.
    scope: usize,
    declaration: Option<Declaration>,
    /// The nearest point, from this one out, that follows a declaration. Failing that, the root.
    declared: usize,
    /// The same for a declaration that has a cleanup.
    with_cleanup: usize,
    /// This point or, once a jump has skipped it, one further out.
    unskipped: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Declaration {
    pub expr: ExprId,
    pub local: LocalId,
    pub init: ExprId,
    pub cleanup: Option<ExprId>,
}

impl Points {
    pub const ROOT: usize = 0;

    pub fn new() -> Self {
        Self(vec![Point::default()])
    }

    pub fn add_scope(&mut self, outer: usize) -> usize {
        let point = self.0.len();
        self.0.push(Point { scope: point, ..self.next_after(outer) });
        point
    }

    pub fn add_declaration(&mut self, outer: usize, declaration: Declaration) -> usize {
        let (point, next) = (self.0.len(), self.next_after(outer));
        let with_cleanup = if declaration.cleanup.is_some() { point } else { next.with_cleanup };
        self.0.push(Point {
            declaration: Some(declaration),
            declared: point,
            with_cleanup,
            ..next
        });
        point
    }

    /// The declarations that have cleanups, from `inner` out to `outer` and without its own.
    pub fn with_cleanups(&self, inner: usize, outer: usize) -> impl Iterator<Item = Declaration> {
        let further = |point: &usize| Some(self.0[self.0[*point].outer].with_cleanup);
        std::iter::successors(Some(self.0[inner].with_cleanup), further)
            .take_while(move |point| *point > outer)
            .filter_map(|point| self.0[point].declaration)
    }

    /// The nearest declaration to `inner`, if its scope starts inside `outer`.
    pub fn in_entered_scope(&self, inner: usize, outer: usize) -> Option<Declaration> {
        let nearest = &self.0[self.0[inner].declared];
        nearest.declaration.filter(|_| nearest.scope > outer)
    }

    /// The declarations from `inner` out to `outer` that no earlier call has given.
    pub fn skip(&mut self, inner: usize, outer: usize) -> Vec<Declaration> {
        let (mut passed, mut skipped, mut point) = (Vec::new(), Vec::new(), inner);
        while point > outer {
            passed.push(point);
            let Point { unskipped, declaration, outer: next, .. } = self.0[point];
            skipped.extend(declaration.filter(|_| unskipped == point));
            point = unskipped.min(next);
        }
        passed.into_iter().for_each(|passed| self.0[passed].unskipped = point);
        skipped
    }

    /// The innermost point that is on the way from both to the root.
    pub fn common(&self, first: usize, second: usize) -> usize {
        // Points are added in the order of the text, so those inside one come right after it.
        let (earlier, mut point) = (first.min(second), first.max(second));
        while point > earlier {
            let Point { jump, outer, .. } = self.0[point];
            point = if jump > earlier { jump } else { outer };
        }
        point
    }

    fn next_after(&self, outer: usize) -> Point {
        let parent = self.0[outer];
        let first = &self.0[parent.jump];
        let is_even = parent.depth - first.depth == first.depth - self.0[first.jump].depth;
        Point {
            outer,
            depth: parent.depth + 1,
            jump: if is_even { first.jump } else { outer },
            declaration: None,
            unskipped: self.0.len(),
            ..parent
        }
    }
}
