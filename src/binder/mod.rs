//! The namespace tree and the stack of frames.
//!
//! A [`Binder`] binds names to values of the caller's type, and knows nothing else about them.
//! Everything it does is one of two things:
//!
//! - **Opening a frame** changes the search order, the place where definitions go, or both, until
//!   [`Binder::close`]. The methods are those named `open_*`.
//! - **Editing the tree** outlasts the frames: [`Binder::define`], [`Binder::import`],
//!   [`Binder::forget`], [`Binder::delete`] and the like.
//!
//! A name is simple (`x`), dotted (`a.b.x`), rooted (`.a.x`) or a module's (`m::a.x`). A name
//! with an empty part, such as `...`, is simple.
//!
//! ```
//! use dalec::binder::Binder;
//!
//! let mut binder = Binder::new();
//! binder.define("v".into(), 1)?;
//! binder.open_namespace("a".into())?;
//! binder.define("v".into(), 2)?;
//! assert!(binder.lookup("v".into()).eq([[2], [1]]));
//! binder.close();
//! assert!(binder.lookup("a.v".into()).eq([[2]]));
//! # Ok::<(), dalec::binder::Error>(())
//! ```

mod alias;
mod define;
mod error;
mod frames;
mod group;
mod holders;
mod locals;
mod lookup;
mod name;
mod order;
mod pattern;
mod tree;

use rustc_hash::FxHashMap;

pub use self::alias::OnConflict;
pub(crate) use self::define::Checkpoint;
pub use self::error::Error;
pub(crate) use self::frames::PRIVATE_PREFIX;
pub use self::frames::Visibility;
pub(crate) use self::group::Group;
pub(crate) use self::lookup::Search;
pub use self::lookup::{Reach, Visit};
pub(crate) use self::name::shown_name;
pub use self::order::Place;
pub use self::pattern::Pattern;
pub use self::tree::{Entry, Namespace, NamespaceId};
use crate::symbol::Symbol;

/// Binds names to values of the caller's type `B`. One name may have many bindings in one place.
pub struct Binder<B> {
    /// The root comes first. A deleted namespace leaves an empty shell, so ids are never reused.
    namespaces: Vec<Namespace<B>>,
    /// The trees that `m::x` searches, which hang from no other namespace.
    modules: FxHashMap<Symbol, NamespaceId>,
    frames: Vec<frames::Frame>,
    /// What `frames` amounts to, scopes apart. Rebuilt when any other kind opens or closes.
    order: Vec<order::Step>,
    locals: locals::Locals<B>,
    spellings: name::Spellings,
    holders: holders::Holders,
    /// Each `define` in a namespace, oldest first.
    journal: Vec<(Serial, NamespaceId, Symbol)>,
    next_serial: Serial,
    files_opened: u32,
}

/// Counts bindings in the order in which they were made.
pub(crate) type Serial = u32;

impl<B> Binder<B> {
    /// A binder with an empty root and no frames.
    pub fn new() -> Self {
        let mut binder = Self {
            namespaces: vec![Namespace::top(Symbol::intern(""), String::new())],
            modules: FxHashMap::default(),
            frames: Vec::new(),
            order: Vec::new(),
            locals: locals::Locals::default(),
            spellings: name::Spellings::default(),
            holders: holders::Holders::default(),
            journal: Vec::new(),
            next_serial: 0,
            files_opened: 0,
        };
        binder.reorder();
        binder
    }

    fn take_serial(&mut self) -> Serial {
        self.next_serial += 1;
        self.next_serial - 1
    }
}

impl<B> Default for Binder<B> {
    fn default() -> Self {
        Self::new()
    }
}
