//! What the binder refuses.

use std::fmt;

use crate::symbol::Symbol;

/// A request that the binder refused. It changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A namespace's name has an empty part, as in `a..b`.
    MalformedName(Symbol),
    /// The text of a pattern, and what it lacks.
    MalformedPattern(String, &'static str),
    /// No namespace in reach has this name, or it has been deleted.
    NoSuchNamespace(Symbol),
    /// A namespace was asked to import from itself.
    ImportFromSelf(Symbol),
    /// An import would replace a binding of this name.
    ImportConflict(Symbol),
    /// The root cannot be deleted.
    DeleteRoot,
    /// A namespace cannot be deleted while a frame holds it or one inside it.
    DeleteOpen(Symbol),
    /// The request needs an open file.
    NoFile,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MalformedName(name) => {
                write!(f, "expected a namespace name such as `a` or `a.b`, found `{name}`")
            }
            Self::MalformedPattern(text, expected) => {
                write!(f, "malformed pattern \"{text}\": expected {expected}")
            }
            Self::NoSuchNamespace(name) => write!(f, "namespace `{name}` does not exist"),
            Self::ImportFromSelf(name) => write!(f, "namespace `{name}` cannot import from itself"),
            Self::ImportConflict(name) => write!(f, "cannot import `{name}`: it already exists"),
            Self::DeleteRoot => f.write_str("cannot delete the root namespace"),
            Self::DeleteOpen(name) => {
                write!(f, "cannot delete namespace `{name}` while it is open")
            }
            Self::NoFile => f.write_str("no file is open"),
        }
    }
}

impl std::error::Error for Error {}
