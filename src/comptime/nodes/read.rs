//! Nodes back to forms. Nothing about a node is trusted.

use std::ffi::c_char;
use std::fmt;

use super::{DNode, Nodes, Origin};
use crate::comptime::memory;
use crate::form::{Form, FormKind};
use crate::reader::MAX_NESTING;
use crate::source::{Span, keep_raw_bytes};
use crate::symbol::Symbol;

/// Nodes may share lists, so a few of them can stand for a form of any size.
const MAX_NODES: u32 = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::comptime) enum Flaw {
    NullNode,
    WildNode,
    EmptyNode,
    EmptyToken,
    WildToken,
    Cycle,
    TooDeep,
    TooLarge,
    BadString,
    BadBuffer,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NullNode => f.write_str("a null node"),
            Self::WildNode => f.write_str("an invalid pointer in place of a node"),
            Self::EmptyNode => f.write_str("a malformed node: it is not a list and has no token"),
            Self::EmptyToken => f.write_str("a malformed node: its token is empty"),
            Self::WildToken => f.write_str("a malformed node: its token is an invalid pointer"),
            Self::Cycle => f.write_str("a cyclic list: its next-node links never end"),
            Self::TooDeep => {
                write!(f, "a list that is cyclic, or nested more than {MAX_NESTING} levels deep")
            }
            Self::TooLarge => write!(f, "a form of more than {MAX_NODES} nodes"),
            Self::BadString => f.write_str("a null or invalid pointer in place of a string"),
            Self::BadBuffer => f.write_str("a null or invalid pointer in place of a buffer"),
        }
    }
}

impl Nodes {
    /// The form of this node, without those that follow it. New nodes get the span `fresh`.
    pub fn read(&self, node: *const DNode, fresh: Span) -> Result<Form, Flaw> {
        let mut reader =
            Reader { nodes: self, fresh, items: Vec::new(), limits: Limits::default() };
        reader.form(&self.load(node)?)
    }

    /// The span of this node alone, if it has kept one.
    pub fn span_of(&self, node: *const DNode) -> Option<Span> {
        self.origin(&self.load(node).ok()?).map(Origin::span)
    }

    #[inline]
    pub(super) fn load(&self, node: *const DNode) -> Result<DNode, Flaw> {
        if self.pool.room_at(node as usize).is_some_and(|room| room >= size_of::<DNode>()) {
            // SAFETY: the bytes are in the pool, and any bytes make a node.
            return Ok(unsafe { node.read_unaligned() });
        }
        if node.is_null() {
            return Err(Flaw::NullNode);
        }
        // SAFETY: any bytes make a node.
        unsafe { memory::read(node) }.ok_or(Flaw::WildNode)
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

    #[inline]
    pub fn next(&mut self, nodes: &Nodes, limits: &mut Limits) -> Result<Option<DNode>, Flaw> {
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

impl Reader<'_> {
    fn form(&mut self, node: &DNode) -> Result<Form, Flaw> {
        let origin = self.nodes.origin(node);
        let span = origin.map_or(self.fresh, Origin::span);
        let earlier = origin.and_then(Origin::form);
        if node.is_list == 0 {
            return Ok(Form::atom(self.atom(node, earlier.and_then(Form::as_atom))?, span));
        }

        let start = self.items.len();
        let mut siblings = Siblings::starting_at(node.list);
        self.limits.descend()?;
        while let Some(item) = siblings.next(self.nodes, &mut self.limits)? {
            let item = self.form(&item)?;
            self.items.push(item);
        }
        self.limits.ascend();
        match earlier.filter(|earlier| has_items(earlier, &self.items[start..])) {
            Some(unchanged) => {
                self.items.truncate(start);
                Ok(unchanged.clone())
            }
            None => Ok(Form { span, kind: FormKind::List(self.items.drain(start..).collect()) }),
        }
    }

    #[inline]
    fn atom(&self, node: &DNode, earlier: Option<Symbol>) -> Result<Symbol, Flaw> {
        if node.token.is_null() {
            return Err(Flaw::EmptyNode);
        }
        let bytes = self.nodes.token(node.token)?;
        match earlier {
            Some(unchanged) if unchanged.as_str().as_bytes() == bytes => Ok(unchanged),
            _ if bytes.is_empty() => Err(Flaw::EmptyToken),
            _ => Ok(Symbol::intern(&keep_raw_bytes(bytes))),
        }
    }
}

/// Whether the list consists of these very forms.
#[inline]
fn has_items(list: &Form, items: &[Form]) -> bool {
    let is_same = |(old, new): (&Form, &Form)| {
        old.span == new.span && old.as_atom() == new.as_atom() && old.identity() == new.identity()
    };
    list.as_list().is_some_and(|old| old.len() == items.len() && old.iter().zip(items).all(is_same))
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
