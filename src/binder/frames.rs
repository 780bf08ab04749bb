//! The kinds of frame, and opening and closing them.

use std::rc::Rc;

use super::name::Path;
use super::{Binder, Error, Namespace, NamespaceId};
use crate::symbol::Symbol;

/// With a number after it, the name of a file's private namespace.
pub(crate) const PRIVATE_PREFIX: &str = "private#";

/// Where a file's definitions go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// To the file's private namespace.
    Private,
    /// To the file's namespace, or the private one if it has none.
    Static,
    /// To the root.
    Public,
}

pub(super) enum Frame {
    Scope,
    /// A namespace, with this many of its ancestors that were opened along with it.
    Namespace(NamespaceId, usize),
    Using(NamespaceId, Option<Rc<[Symbol]>>),
    /// Hides every older `Using`.
    Barrier,
    UsingFirst,
    /// Cancels every older `UsingFirst`.
    UsualOrder,
    File {
        private: NamespaceId,
        named: Option<NamespaceId>,
    },
    /// Takes definitions, and leaves the search order as it is.
    Target(NamespaceId),
}

/// Where a simple name would be defined.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Scope { depth: u32 },
    Namespace(NamespaceId),
}

impl<B> Binder<B> {
    /// Opens an anonymous scope, whose bindings end with it.
    #[inline]
    pub fn open_scope(&mut self) {
        self.frames.push(Frame::Scope);
    }

    /// Opens or reopens a namespace inside the current one. `a.b` opens both levels as one frame.
    pub fn open_namespace(&mut self, name: Symbol) -> Result<NamespaceId, Error> {
        let ancestors = Path::of_namespace(name)?.parts.len().saturating_sub(1);
        let id = self.create_namespace(name)?;
        self.open(Frame::Namespace(id, ancestors));
        Ok(id)
    }

    /// Puts a namespace first in the search order. Definitions go where they did before.
    pub fn open_using(&mut self, id: NamespaceId) -> Result<(), Error> {
        self.require(id)?;
        self.open(Frame::Using(id, None));
        Ok(())
    }

    /// Like [`Binder::open_using`], for only these of its bindings and child namespaces.
    pub fn open_using_only(&mut self, id: NamespaceId, names: &[Symbol]) -> Result<(), Error> {
        self.require(id)?;
        self.open(Frame::Using(id, Some(names.into())));
        Ok(())
    }

    /// Hides every namespace that older frames use.
    pub fn open_barrier(&mut self) {
        self.open(Frame::Barrier);
    }

    /// Changes the search order to: scopes, used namespaces, enclosing namespaces, the root.
    pub fn open_using_first(&mut self) {
        self.open(Frame::UsingFirst);
    }

    /// Undoes the effect of [`Binder::open_using_first`].
    pub(crate) fn open_usual_order(&mut self) {
        self.open(Frame::UsualOrder);
    }

    /// Starts a file. It has a private namespace, and hides those of the files around it.
    pub fn open_file(&mut self) {
        self.files_opened += 1;
        let name = Symbol::intern(&format!("{PRIVATE_PREFIX}{}", self.files_opened));
        let private = self.add(Namespace::top(name, format!("{name}.")));
        // As its own child it gives its bindings full names, which work only inside this file.
        self.node_mut(private).children.insert(name, private);
        self.open(Frame::File { private, named: None });
    }

    /// Gives the rest of the innermost file a namespace, inside the one where the file was opened.
    pub fn set_file_namespace(&mut self, name: Symbol) -> Result<NamespaceId, Error> {
        let (index, private, _) = self.file().ok_or(Error::NoFile)?;
        let id = self.create_namespace_in(innermost_namespace(&self.frames[..index]), name)?;
        self.frames[index] = Frame::File { private, named: Some(id) };
        self.reorder();
        Ok(id)
    }

    /// Sends definitions to one of the innermost file's places.
    pub fn open_visibility(&mut self, visibility: Visibility) -> Result<(), Error> {
        let (_, private, named) = self.file().ok_or(Error::NoFile)?;
        self.open(Frame::Target(match visibility {
            Visibility::Private => private,
            Visibility::Static => named.unwrap_or(private),
            Visibility::Public => NamespaceId::ROOT,
        }));
        Ok(())
    }

    /// Closes the newest frame, if there is one.
    #[inline]
    pub fn close(&mut self) {
        let depth = self.frames.len() as u32;
        match self.frames.pop() {
            Some(Frame::Scope) => self.locals.close_scope(depth),
            _ => self.reorder(),
        }
    }

    /// The number of open frames.
    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    /// The namespace that takes definitions, scopes apart.
    pub fn current(&self) -> NamespaceId {
        innermost_namespace(&self.frames)
    }

    /// The innermost file's private namespace.
    pub fn private_namespace(&self) -> Option<NamespaceId> {
        self.file().map(|(_, private, _)| private)
    }

    /// The handler for unknown calls here: the current namespace's, or else the root's.
    pub fn unknown_handler(&self) -> Option<Symbol> {
        let is_lexical = |frame: &&Frame| !matches!(frame, Frame::Target(_));
        let lexical = self.frames.iter().rev().filter(is_lexical).find_map(Frame::namespace);
        let mut candidates = [self.current()].into_iter().chain(lexical).chain([NamespaceId::ROOT]);
        candidates.find_map(|id| self.node(id).handler())
    }

    pub(super) fn home(&self) -> Home {
        let home_in = |(index, frame): (usize, &Frame)| match frame {
            Frame::Scope => Some(Home::Scope { depth: index as u32 + 1 }),
            _ => frame.namespace().map(Home::Namespace),
        };
        let innermost = self.frames.iter().enumerate().rev().find_map(home_in);
        innermost.unwrap_or(Home::Namespace(NamespaceId::ROOT))
    }

    pub(super) fn open_namespaces(&self) -> impl Iterator<Item = NamespaceId> {
        self.frames.iter().filter_map(|frame| match frame {
            Frame::Using(id, _) => Some(*id),
            _ => frame.namespace(),
        })
    }

    fn open(&mut self, frame: Frame) {
        self.frames.push(frame);
        self.reorder();
    }

    /// The innermost file's index among the frames, and its namespaces.
    fn file(&self) -> Option<(usize, NamespaceId, Option<NamespaceId>)> {
        self.frames.iter().enumerate().rev().find_map(|(index, frame)| match *frame {
            Frame::File { private, named } => Some((index, private, named)),
            _ => None,
        })
    }
}

impl Frame {
    /// The namespace to which this frame sends definitions.
    fn namespace(&self) -> Option<NamespaceId> {
        match *self {
            Frame::Namespace(id, _) | Frame::Target(id) => Some(id),
            Frame::File { named, .. } => named,
            Frame::Scope
            | Frame::Using(..)
            | Frame::Barrier
            | Frame::UsingFirst
            | Frame::UsualOrder => None,
        }
    }
}

fn innermost_namespace(frames: &[Frame]) -> NamespaceId {
    frames.iter().rev().find_map(Frame::namespace).unwrap_or(NamespaceId::ROOT)
}
