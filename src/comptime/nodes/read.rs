//! Nodes back to forms. Nothing about a node is trusted.

use std::ffi::c_char;
use std::rc::Rc;

use super::{DNode, Nodes, Origin};
use crate::comptime::flaw::{Flaw, MAX_NODES};
use crate::comptime::memory;
use crate::form::{Extent, Form};
use crate::hygiene::Context;
use crate::reader::{MAX_NESTING, literal};
use crate::source::{Span, keep_raw_bytes};
use crate::symbol::Symbol;

impl Nodes {
    /// The form of this node, without those that follow it. New nodes get the span `fresh`.
    pub fn read(&self, node: *const DNode, fresh: Span) -> Result<Form, Flaw> {
        let mut reader =
            Reader { nodes: self, fresh, items: Vec::new(), limits: Limits::default() };
        let unchanged = reader.visit(self.load(node)?)?;
        Ok(unchanged.cloned().unwrap_or_else(|| reader.items.swap_remove(0)))
    }

    /// The span of this node alone, if it has kept one.
    pub fn span_of(&self, node: *const DNode) -> Option<Span> {
        self.origin(self.load(node).ok()?).map(Origin::span)
    }

    /// The node at an address. It lasts until compile-time code next runs.
    #[inline(always)]
    pub(super) fn load<'a>(&self, node: *const DNode) -> Result<&'a DNode, Flaw> {
        if node.is_null() {
            return Err(Flaw::NullNode);
        }
        let is_pooled =
            self.pool.room_at(node as usize).is_some_and(|room| room >= size_of::<DNode>());
        if !node.is_aligned() || !(is_pooled || memory::is_readable(node)) {
            return Err(Flaw::WildNode);
        }
        // SAFETY: the bytes are aligned and can be read, and any bytes make a node.
        Ok(unsafe { &*node })
    }

    /// Whether a token in the pool has this text, without measuring it first.
    #[inline]
    fn is_pooled_copy(&self, token: *const c_char, text: Symbol) -> bool {
        let expected = text.as_bytes_with_nul();
        if self.pool.room_at(token as usize).is_none_or(|room| room < expected.len()) {
            return false;
        }
        // SAFETY: that many bytes are in the pool.
        unsafe { std::slice::from_raw_parts(token.cast::<u8>(), expected.len()) == expected }
    }

    /// The bytes of a token. They last until compile-time code next runs.
    #[inline]
    pub(super) fn token<'a>(&self, token: *const c_char) -> Result<&'a [u8], Flaw> {
        let Some(room) = self.pool.room_at(token as usize) else {
            return memory::read_string(token).ok_or(Flaw::WildToken);
        };
        // SAFETY: that many bytes are in the pool.
        Ok(unsafe { std::slice::from_raw_parts(token.cast(), libc::strnlen(token, room)) })
    }
}

/// Keeps a walk over nodes finite.
#[derive(Default)]
pub(super) struct Limits {
    depth: usize,
    nodes: u32,
}

impl Limits {
    #[inline]
    pub fn descend(&mut self) -> Result<(), Flaw> {
        self.depth += 1;
        if self.depth > MAX_NESTING { Err(Flaw::TooDeep) } else { Ok(()) }
    }

    #[inline]
    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Counts a list that need not be walked.
    #[inline]
    pub fn skip(&mut self, list: Extent) -> Result<(), Flaw> {
        self.nodes += list.forms;
        if self.depth + list.depth as usize > MAX_NESTING {
            return Err(Flaw::TooDeep);
        }
        if self.nodes > MAX_NODES { Err(Flaw::TooLarge) } else { Ok(()) }
    }
}

/// Follows `next` links, and notices a cycle by Brent's method.
pub(super) struct Siblings {
    next: *const DNode,
    milestone: *const DNode,
    steps: u32,
}

impl Siblings {
    pub fn starting_at(first: *const DNode) -> Self {
        Self { next: first, milestone: std::ptr::null(), steps: 0 }
    }

    #[inline(always)]
    pub fn next<'a>(
        &mut self,
        nodes: &Nodes,
        limits: &mut Limits,
    ) -> Result<Option<&'a DNode>, Flaw> {
        if self.next.is_null() {
            return Ok(None);
        }
        if self.next == self.milestone {
            return Err(Flaw::Cycle);
        }
        limits.nodes += 1;
        if limits.nodes > MAX_NODES {
            return Err(Flaw::TooLarge);
        }
        self.steps += 1;
        if self.steps.is_power_of_two() {
            self.milestone = self.next;
        }
        let node = nodes.load(self.next)?;
        self.next = node.next;
        Ok(Some(node))
    }
}

struct Reader<'a> {
    nodes: &'a Nodes,
    fresh: Span,
    /// The items read so far of every list that is open.
    items: Vec<Form>,
    limits: Limits,
}

impl<'a> Reader<'a> {
    /// The form that the node was made from, if it still is that form. Otherwise a new form is
    /// pushed on `items`. Most nodes are unchanged, so this builds and copies nothing for them.
    fn visit(&mut self, node: &DNode) -> Result<Option<&'a Form>, Flaw> {
        let origin = self.nodes.origin(node);
        let span = origin.map_or(self.fresh, Origin::span);
        let earlier = origin.and_then(Origin::form);
        if node.is_list != 0 {
            return self.list(node, earlier, span);
        }
        if node.token.is_null() {
            return Err(Flaw::EmptyNode);
        }
        if earlier
            .and_then(Form::as_atom)
            .is_some_and(|text| self.nodes.is_pooled_copy(node.token, text))
        {
            return Ok(earlier);
        }
        let bytes = self.nodes.token(node.token)?;
        if earlier.and_then(Form::as_atom).is_some_and(|text| text.as_str().as_bytes() == bytes) {
            return Ok(earlier);
        }
        if bytes.is_empty() {
            return Err(Flaw::EmptyToken);
        }
        let context = earlier.map_or_else(
            || Context::of_static_origin(node.origin),
            |form| form.context().inherited(),
        );
        let text = keep_raw_bytes(bytes);
        // A macro may put any token in quotes, such as `\` or `#\x`.
        let text = Symbol::intern(literal::verbatim_string(&text).as_deref().unwrap_or(&text));
        self.items.push(Form::atom(text, span).with_context(context));
        Ok(None)
    }

    fn list(
        &mut self,
        node: &DNode,
        earlier: Option<&'a Form>,
        span: Span,
    ) -> Result<Option<&'a Form>, Flaw> {
        if let Some((form, extent)) = self.nodes.unopened(node.list) {
            self.limits.skip(extent)?;
            if earlier.is_some_and(|earlier| earlier.identity() == form.identity()) {
                return Ok(earlier);
            }
            self.items.push(Form::list(form.as_list().unwrap_or_default(), span));
            return Ok(None);
        }
        let old_items = earlier.and_then(Form::as_list);
        let old = old_items.unwrap_or_default();
        // The list starts with `kept` of its old items, and goes on with those pushed from `start`.
        let (mut kept, start) = (0, self.items.len());
        let mut siblings = Siblings::starting_at(node.list);
        self.limits.descend()?;
        while let Some(item) = siblings.next(self.nodes, &mut self.limits)? {
            let Some(unchanged) = self.visit(item)? else { continue };
            if self.items.len() == start && old.get(kept).is_some_and(|old| old.is_same(unchanged))
            {
                kept += 1;
            } else {
                self.items.push(unchanged.clone());
            }
        }
        self.limits.ascend();
        if self.items.len() == start && old_items.is_some_and(|old| old.len() == kept) {
            return Ok(earlier);
        }
        let new = self.items.drain(start..);
        let items: Rc<[Form]> = match kept {
            0 => new.collect(),
            _ => old[..kept].iter().cloned().chain(new).collect(),
        };
        self.items.push(Form::list(items, span));
        Ok(None)
    }
}

impl Origin {
    fn span(&self) -> Span {
        match self {
            Self::Form(form) => form.span,
            Self::Place(span) => *span,
        }
    }

    fn form(&self) -> Option<&Form> {
        match self {
            Self::Form(form) => Some(form),
            Self::Place(_) => None,
        }
    }
}
