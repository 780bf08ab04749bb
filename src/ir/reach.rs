//! Which functions and globals a piece of the program needs.

use rustc_hash::FxHashSet;

use super::{Body, Constant, ExprKind, FunctionId, GlobalId, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Function(FunctionId),
    Global(GlobalId),
}

impl Program {
    /// Visits each item that this one's body or value names, perhaps more than once.
    pub fn references(&self, item: Item, mut visit: impl FnMut(Item)) {
        match item {
            _ if let Some(saved) = self.saved(item) => {
                saved.summary(item).references.into_iter().for_each(visit)
            }
            Item::Function(id) => self[id].body.iter().for_each(|body| body.references(&mut visit)),
            Item::Global(id) => {
                self[id].value.iter().for_each(|value| value.references(&mut visit))
            }
        }
    }

    /// The [`Self::references`] and the [`super::Summary::size`] of an item, which cost no hashing.
    pub fn outline(&self, item: Item) -> (Vec<Item>, u32) {
        if let Some(summary) = self.saved(item).map(|saved| saved.summary(item)) {
            return (summary.references, summary.size);
        }
        let mut references = Vec::new();
        self.references(item, |used| references.push(used));
        let size = match item {
            Item::Function(id) => self[id].body.as_ref().map_or(0, |body| body.exprs.len()),
            Item::Global(id) => self[id].value.as_deref().map_or(0, Constant::size),
        };
        (references, u32::try_from(size).unwrap_or(u32::MAX))
    }

    /// The roots and all that they reach, in an order that depends on nothing but the program.
    /// An item that `enter` refuses is listed, but not looked into.
    pub fn reachable(
        &self,
        roots: impl IntoIterator<Item = Item>,
        mut enter: impl FnMut(Item) -> bool,
    ) -> Vec<Item> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<Item> = roots.into_iter().filter(|root| seen.insert(*root)).collect();
        let mut next = 0;
        while let Some(&item) = found.get(next) {
            next += 1;
            if enter(item) {
                self.references(item, |reached| {
                    found.extend(seen.insert(reached).then_some(reached))
                });
            }
        }
        found
    }
}

impl Body {
    /// Visits each item that the body names, perhaps more than once.
    pub fn references(&self, mut visit: impl FnMut(Item)) {
        self.walk(self.root, |expr| match expr.kind {
            ExprKind::Function(id) => visit(Item::Function(id)),
            ExprKind::Global(id) => visit(Item::Global(id)),
            _ => {}
        });
    }
}

impl Constant {
    /// How many parts it has.
    pub(super) fn size(&self) -> usize {
        match self {
            Constant::Aggregate(parts) => parts.iter().map(Self::size).sum(),
            Constant::Union(_, member) => member.size(),
            _ => 1,
        }
    }

    fn references(&self, visit: &mut impl FnMut(Item)) {
        match self {
            Constant::Function(id) => visit(Item::Function(*id)),
            Constant::Address { global, .. } => visit(Item::Global(*global)),
            Constant::Aggregate(parts) => parts.iter().for_each(|part| part.references(visit)),
            Constant::Union(_, member) => member.references(visit),
            Constant::Zero
            | Constant::Int(_)
            | Constant::Float(_)
            | Constant::String(_)
            | Constant::WithinString(..)
            | Constant::Bytes(_) => {}
        }
    }
}
