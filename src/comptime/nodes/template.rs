//! Fills the template of a `qq` form.

use super::read::{Limits, Siblings};
use super::{Chain, DNode, Nodes, Origin};
use crate::comptime::failure::Failure;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Copying, Template};
use crate::source::{ExpansionId, Span};

impl Nodes {
    /// New nodes for the template, with a copy of a hole's node wherever it is unquoted.
    /// `null_hole` gives the error, if it is one, for a `uq` or `uql` whose node is null.
    ///
    /// # Safety
    /// `holes` must point to a node pointer for each hole of the template.
    pub unsafe fn fill(
        &mut self,
        template: &Template,
        holes: *const *const DNode,
        expansion: Option<ExpansionId>,
        null_hole: &dyn Fn(&Template, Span) -> Option<Diagnostic>,
    ) -> Result<*mut DNode, Failure> {
        let limits = Limits::default();
        let mut chain = Chain::default();
        Filler { nodes: self, holes, expansion, null_hole, limits }.add(template, &mut chain)?;
        Ok(chain.first)
    }
}

struct Filler<'a> {
    nodes: &'a mut Nodes,
    holes: *const *const DNode,
    expansion: Option<ExpansionId>,
    null_hole: &'a dyn Fn(&Template, Span) -> Option<Diagnostic>,
    limits: Limits,
}

impl Filler<'_> {
    fn add(&mut self, template: &Template, chain: &mut Chain) -> Result<(), Failure> {
        let node = match *template {
            Template::Atom(text, context, span) => DNode {
                token: self.nodes.write_token(text)?,
                origin: self.nodes.remember(Origin::Form(
                    Form::atom(text, self.expanded(span)).with_context(context),
                )),
                ..DNode::EMPTY
            },
            Template::List(ref parts, span) => {
                let mut items = Chain::default();
                parts.iter().try_for_each(|part| self.add(part, &mut items))?;
                let origin = self.nodes.remember(Origin::Place(self.expanded(span)));
                DNode { is_list: 1, list: items.first, origin, ..DNode::EMPTY }
            }
            Template::Unquote(hole, _, span) | Template::Splice(hole, _, span)
                if self.hole(hole).is_null() =>
            {
                let error = (self.null_hole)(template, self.expanded(span));
                return error.map_or(Ok(()), |error| Err(error.into()));
            }
            Template::Unquote(hole, copying, _) => {
                return self.add_copy(self.nodes.load(self.hole(hole))?, copying, chain);
            }
            Template::Splice(hole, copying, _) => {
                return self.add_copies(self.hole(hole), copying, chain);
            }
        };
        chain.push(self.nodes.place(node)?);
        Ok(())
    }

    fn add_copy(
        &mut self,
        original: &DNode,
        copying: Copying,
        chain: &mut Chain,
    ) -> Result<(), Failure> {
        if original.is_empty() {
            return Ok(());
        }
        let (mut token, mut list) = (original.token, original.list);
        if copying == Copying::Deep && original.is_list == 0 {
            token = self.nodes.pool.allocate_string(self.nodes.token(token)?)?.cast();
        } else if copying == Copying::Deep
            && let Some((_, extent)) = self.nodes.unopened(list)
        {
            self.limits.skip(extent)?;
            list = self.nodes.place(*self.nodes.load(list)?)?;
        } else if copying == Copying::Deep {
            let mut items = Chain::default();
            self.limits.descend()?;
            self.add_copies(list, copying, &mut items)?;
            self.limits.ascend();
            list = items.first;
        }
        chain.push(self.nodes.place(DNode {
            token,
            list,
            next: std::ptr::null_mut(),
            ..*original
        })?);
        Ok(())
    }

    fn add_copies(
        &mut self,
        first: *const DNode,
        copying: Copying,
        chain: &mut Chain,
    ) -> Result<(), Failure> {
        let mut siblings = Siblings::starting_at(first);
        while let Some(node) = siblings.next(self.nodes, &mut self.limits)? {
            self.add_copy(node, copying, chain)?;
        }
        Ok(())
    }

    fn hole(&self, index: u32) -> *const DNode {
        // SAFETY: the caller of `fill` vouches for a pointer at each of the template's indices.
        unsafe { self.holes.add(index as usize).read() }
    }

    fn expanded(&self, span: Span) -> Span {
        Span { expansion: self.expansion, ..span }
    }
}
