//! Forms as macros see them: linked `DNode`s in the pool.
//!
//! Each node carries a handle to the form it was made from. That gives a node that comes back its
//! span, spares interning its text again, and lets an unchanged list come back as the very same form.

mod access;
mod lazy;
mod positions;
mod read;
mod template;

use std::borrow::Cow;
use std::ffi::{c_char, c_int};
use std::ptr;

pub(super) use self::access::takes_lazy_lists;
pub(super) use self::lazy::Opener;
pub(super) use self::positions::Positions;
use super::failure::Failure;
use super::pool::{Pool, PoolPosition};
use crate::form::{Form, FormKind};
use crate::source::{Span, raw_byte};
use crate::symbol::Symbol;

/// The host's layout of the built-in struct.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct DNode {
    is_list: c_int,
    token: *mut c_char,
    list: *mut DNode,
    next: *mut DNode,
    /// The line and column of its start and end, then those of the macro's call.
    position: [c_int; 8],
    filename: *const c_char,
    /// Macros can write anything here, so it is only ever a hint.
    origin: u32,
}

/// The index of `list-node`.
const LIST_MEMBER: u32 = 2;
/// The indices of the members from `begin-line` to `filename`.
pub(super) const POSITION_MEMBERS: std::ops::RangeInclusive<u32> = 4..=12;

pub(super) struct Nodes {
    pub pool: Pool,
    origins: Vec<Origin>,
    /// The handle of the first origin. It moves on, so that handles from past runs mean nothing.
    first_handle: u32,
}

/// How much of the pool and of the origins was in use when a run began.
#[derive(Clone, Copy)]
pub(super) struct NodesCheckpoint {
    pool: PoolPosition,
    origins: usize,
}

enum Origin {
    Form(Form),
    /// A list in a template, which has no form yet.
    Place(Span),
}

impl Default for Nodes {
    fn default() -> Self {
        Self { pool: Pool::default(), origins: Vec::new(), first_handle: 1 }
    }
}

impl Nodes {
    pub fn checkpoint(&self) -> NodesCheckpoint {
        NodesCheckpoint { pool: self.pool.position(), origins: self.origins.len() }
    }

    /// Frees the nodes that were made since the checkpoint.
    pub fn release(&mut self, checkpoint: NodesCheckpoint) {
        if checkpoint.origins == 0 {
            self.first_handle = (self.first_handle + self.origins.len() as u32) % (1 << 31) + 1;
        }
        self.origins.truncate(checkpoint.origins);
        self.pool.release(checkpoint.pool);
    }

    /// New nodes for the form. Without `positions`, their lines and columns are zero.
    pub fn write(
        &mut self,
        form: &Form,
        positions: &mut Option<Positions>,
    ) -> Result<*mut DNode, Failure> {
        let mut chain = Chain::default();
        self.write_chain(std::slice::from_ref(form), positions, &mut chain)?;
        Ok(chain.first)
    }

    fn write_chain(
        &mut self,
        forms: &[Form],
        positions: &mut Option<Positions>,
        chain: &mut Chain,
    ) -> Result<(), Failure> {
        for form in forms {
            let node = self.write_without_items(form, positions)?;
            chain.push(node);
            if let FormKind::List(items) = &form.kind {
                let mut inner = Chain::default();
                self.write_chain(items, positions, &mut inner)?;
                // SAFETY: the node has just been placed, and nothing else refers to it yet.
                unsafe { (*node).list = inner.first };
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn write_without_items(
        &mut self,
        form: &Form,
        positions: &mut Option<Positions>,
    ) -> Result<*mut DNode, Failure> {
        let (is_list, token) = match form.kind {
            FormKind::Atom(text) => (0, self.write_token(text)?),
            FormKind::List(_) => (1, ptr::null_mut()),
        };
        let origin = self.remember(Origin::Form(form.clone()));
        let node = self.place(DNode { is_list, token, origin, ..DNode::EMPTY })?;
        if let Some(positions) = positions {
            // SAFETY: the node has just been placed, and nothing else refers to it yet.
            positions.fill(unsafe { &mut *node }, form.span);
        }
        Ok(node)
    }

    #[inline(always)]
    fn write_token(&mut self, text: Symbol) -> Result<*mut c_char, Failure> {
        let text = text.as_str();
        let copy = if text.is_ascii() {
            self.pool.allocate_string(text.as_bytes())
        } else {
            self.pool.allocate_string(&token_bytes(text))
        };
        copy.map(|bytes| bytes.cast())
    }

    #[inline(always)]
    fn place(&mut self, node: DNode) -> Result<*mut DNode, Failure> {
        let address = self.pool.allocate(size_of::<DNode>())?.cast::<DNode>();
        // SAFETY: the memory was just allocated, with the size and alignment of a node.
        unsafe { address.write(node) };
        Ok(address)
    }

    #[inline]
    fn remember(&mut self, origin: Origin) -> u32 {
        self.origins.push(origin);
        self.first_handle + (self.origins.len() - 1) as u32
    }

    #[inline]
    fn origin(&self, node: &DNode) -> Option<&Origin> {
        self.origins.get(node.origin.wrapping_sub(self.first_handle) as usize)
    }
}

/// An atom's text as macros see it: with the file's own bytes, where those were not UTF-8.
#[inline]
pub(super) fn token_bytes(text: &str) -> Cow<'_, [u8]> {
    if text.is_ascii() {
        return Cow::Borrowed(text.as_bytes());
    }
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match raw_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    Cow::Owned(bytes)
}

impl DNode {
    const EMPTY: Self = Self {
        is_list: 0,
        token: ptr::null_mut(),
        list: ptr::null_mut(),
        next: ptr::null_mut(),
        position: [0; 8],
        filename: ptr::null(),
        origin: 0,
    };

    /// Neither a list nor a token, as `make-node` leaves it.
    fn is_empty(&self) -> bool {
        self.is_list == 0 && self.token.is_null()
    }
}

/// Nodes that the compiler has just placed, being linked through `next`.
#[derive(Default)]
struct Chain {
    first: *mut DNode,
    last: *mut DNode,
}

impl Chain {
    #[inline]
    fn push(&mut self, node: *mut DNode) {
        // SAFETY: `last` is null or a node in the pool that nothing else refers to yet.
        match unsafe { self.last.as_mut() } {
            Some(last) => last.next = node,
            None => self.first = node,
        }
        self.last = node;
    }
}
