//! Lists whose items are written only if the macro looks at them.
//!
//! Macros such as `let` pass most of their arguments on unread. Writing those out would make nested
//! calls take quadratic time. So a list's `list-node` may point to a placeholder. The library's
//! `first` opens it, which overwrites it with the list's first item, so that all the nodes which
//! share it see the same items. A list that comes back unopened is its form again.

use std::ffi::c_int;

use super::{Chain, DNode, Nodes, Origin, Positions};
use crate::comptime::failure::Failure;
use crate::comptime::flaw::Flaw;
use crate::form::{Extent, Form};

/// The `is-list` of a placeholder. `runtime/macros/internal.dt` has the same number.
const PLACEHOLDER: c_int = -1_928_374_655;

/// The function that opens a placeholder. It is kept in the placeholder's `token-str`, since `first`
/// also runs in programs, which cannot link to the compiler.
pub(in crate::comptime) type Opener = extern "C" fn(*mut DNode);

impl Nodes {
    /// As [`Self::write`], with a placeholder for a list's items.
    pub fn write_lazily(
        &mut self,
        form: &Form,
        opener: Opener,
        positions: &mut Option<Positions>,
    ) -> Result<*mut DNode, Failure> {
        self.write_items(std::slice::from_ref(form), opener, positions)
    }

    /// Writes the items that a placeholder stands for, the first of them in its place.
    pub fn open(
        &mut self,
        placeholder: *mut DNode,
        opener: Opener,
        positions: &mut Option<Positions>,
    ) -> Result<(), Failure> {
        let (form, _) = self.unopened(placeholder).ok_or(Flaw::WildNode)?;
        let form = form.clone();
        let first = self.write_items(form.as_list().unwrap_or_default(), opener, positions)?;
        // SAFETY: a placeholder is in the pool, and stands for a list that has a first item.
        unsafe { placeholder.write(first.read()) };
        Ok(())
    }

    /// The list whose items this `list-node` stands for, if it is a placeholder.
    #[inline(always)]
    pub(super) fn unopened(&self, items: *const DNode) -> Option<(&Form, Extent)> {
        self.pool.room_at(items as usize).filter(|room| *room >= size_of::<DNode>())?;
        let node = self.load(items).ok().filter(|node| node.is_list == PLACEHOLDER)?;
        let Origin::Form(form) = self.origin(node)? else { return None };
        Some((form, form.extent().filter(|extent| extent.forms > 0)?))
    }

    fn write_items(
        &mut self,
        items: &[Form],
        opener: Opener,
        positions: &mut Option<Positions>,
    ) -> Result<*mut DNode, Failure> {
        let mut chain = Chain::default();
        for item in items {
            let node = self.write_without_items(item, positions)?;
            chain.push(node);
            let list = match item.as_list() {
                None | Some([]) => continue,
                // The limits on a macro's result need the extent of whatever is left unopened.
                Some(inner) if item.extent().is_none() => {
                    self.write_items(inner, opener, positions)?
                }
                Some(_) => {
                    // SAFETY: the node has just been placed.
                    let (token, origin) = (opener as *mut _, unsafe { (*node).origin });
                    self.place(DNode { is_list: PLACEHOLDER, token, origin, ..DNode::EMPTY })?
                }
            };
            // SAFETY: nothing else refers to the node yet.
            unsafe { (*node).list = list };
        }
        Ok(chain.first)
    }
}
