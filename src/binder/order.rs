//! The search order that the frames add up to.

use std::rc::Rc;

use super::frames::Frame;
use super::{Binder, NamespaceId, PRIVATE_PREFIX};
use crate::symbol::Symbol;

/// Why a place is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// It is an anonymous scope.
    Scope,
    /// It is an open namespace.
    Enclosing,
    /// It is a used namespace.
    Used,
    /// It is the innermost file's private namespace.
    Private,
    /// It is a file's namespace.
    File,
    /// It is the root.
    Root,
    /// The name starts with its module's.
    Module,
}

/// One namespace to search.
pub(super) struct Step {
    pub namespace: NamespaceId,
    pub place: Place,
    /// Scopes deeper than this are searched first.
    pub depth: u32,
    pub only: Option<Rc<[Symbol]>>,
}

impl Step {
    /// Whether a name, of which `first` is the first part, is looked for here.
    #[inline]
    pub fn admits(&self, name: Symbol, first: Symbol) -> bool {
        self.only.as_ref().is_none_or(|only| only.contains(&first) || only.contains(&name))
    }
}

impl<B> Binder<B> {
    pub(super) fn reorder(&mut self) {
        let mut order = std::mem::take(&mut self.order);
        order.clear();
        self.gather(&mut order);
        let sets_order = |frame: &&Frame| matches!(frame, Frame::UsingFirst | Frame::UsualOrder);
        if matches!(self.frames.iter().rfind(sets_order), Some(Frame::UsingFirst)) {
            order.iter_mut().for_each(|step| step.depth = 0);
            order.sort_by_key(|step| step.place != Place::Used);
        }
        order.push(Step { namespace: NamespaceId::ROOT, place: Place::Root, depth: 0, only: None });

        let mut searched = rustc_hash::FxHashSet::default();
        searched.reserve(order.len());
        order.retain(|step| match step.only {
            None => searched.insert(step.namespace),
            Some(_) => !searched.contains(&step.namespace),
        });
        self.order = order;
    }

    /// The namespaces that the frames show, newest first.
    fn gather(&self, order: &mut Vec<Step>) {
        let (mut past_barrier, mut past_file) = (false, false);
        // The namespaces opened inside another file's private one are as private as it is.
        let is_foreign = |id, past_file: bool| past_file && self.is_private(id);
        for (index, frame) in self.frames.iter().enumerate().rev() {
            let mut add = |namespace, place, only| {
                if !is_foreign(namespace, past_file) {
                    order.push(Step { namespace, place, depth: index as u32 + 1, only });
                }
            };
            match frame {
                Frame::Namespace(id, ancestors) => {
                    let levels = self.ancestry(*id).take(ancestors + 1);
                    levels.for_each(|level| add(level, Place::Enclosing, None));
                }
                Frame::Using(id, only) if !past_barrier => add(*id, Place::Used, only.clone()),
                Frame::Barrier => past_barrier = true,
                Frame::File { private, named } => {
                    add(*private, Place::Private, None);
                    // A file included under a name sees that namespace wherever it hangs.
                    order.extend(named.map(|namespace| Step {
                        namespace,
                        place: Place::File,
                        depth: index as u32 + 1,
                        only: None,
                    }));
                    past_file = true;
                }
                Frame::Scope
                | Frame::Using(..)
                | Frame::UsingFirst
                | Frame::UsualOrder
                | Frame::Target(_) => {}
            }
        }
    }

    fn is_private(&self, id: NamespaceId) -> bool {
        self.node(id).prefix.starts_with(PRIVATE_PREFIX)
    }

    fn ancestry(&self, id: NamespaceId) -> impl Iterator<Item = NamespaceId> {
        std::iter::successors(Some(id), |id| self.node(*id).parent())
    }
}
