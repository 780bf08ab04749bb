//! Where a name in a macro's expansion is looked up. Each atom carries its own [`Context`].

use serde::{Deserialize, Serialize};

use crate::ir::{FunctionId, StructId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Context {
    /// Where it stands. So is all text in a file, and all that an ordinary macro writes.
    #[default]
    Plain,
    /// Where its template was written, whatever the caller has defined.
    Protected(Home),
    /// Where it stands and, failing that, where its template was written.
    Open(Home),
    /// It names an instance of the generic type that has this type macro.
    Instance(FunctionId),
    /// It names this struct, wherever it stands.
    Type(StructId),
}

/// Where a template was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Home {
    /// Anywhere in the standard library.
    Library,
    /// In the body of this macro or function.
    Procedure(FunctionId),
}

impl Context {
    pub const LIBRARY: Self = Self::Protected(Home::Library);

    pub fn is_protected(self) -> bool {
        matches!(self, Self::Protected(_))
    }

    /// The context of a name that a macro makes by changing the text of one with this context.
    pub fn inherited(self) -> Self {
        match self {
            Self::Protected(_) | Self::Open(_) => self,
            Self::Plain | Self::Instance(_) | Self::Type(_) => Self::Plain,
        }
    }

    /// The `origin` of a static node that has this context. No handle to a form is this large.
    pub fn as_static_origin(self) -> Option<u32> {
        STATIC_ORIGINS.iter().find(|(context, _)| *context == self).map(|(_, origin)| *origin)
    }

    pub fn of_static_origin(origin: u32) -> Self {
        let found = STATIC_ORIGINS.iter().find(|(_, known)| *known == origin);
        found.map_or(Self::Plain, |(context, _)| *context)
    }
}

const STATIC_ORIGINS: [(Context, u32); 2] =
    [(Context::LIBRARY, u32::MAX), (Context::Open(Home::Library), u32::MAX - 1)];

/// A [`Context`] in the four bytes that a form has to spare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PackedContext(pub u32);

const KIND_BITS: u32 = 3;

impl From<Context> for PackedContext {
    #[inline]
    fn from(context: Context) -> Self {
        let (kind, index) = match context {
            Context::Plain => (0, 0),
            Context::Protected(Home::Library) => (1, 0),
            Context::Open(Home::Library) => (2, 0),
            Context::Protected(Home::Procedure(id)) => (3, id.index()),
            Context::Open(Home::Procedure(id)) => (4, id.index()),
            Context::Instance(id) => (5, id.index()),
            Context::Type(id) => (6, id.index()),
        };
        Self((index as u32) << KIND_BITS | kind)
    }
}

impl From<PackedContext> for Context {
    #[inline]
    fn from(PackedContext(bits): PackedContext) -> Self {
        let index = (bits >> KIND_BITS) as usize;
        match bits % (1 << KIND_BITS) {
            0 => Self::Plain,
            1 => Self::Protected(Home::Library),
            2 => Self::Open(Home::Library),
            3 => Self::Protected(Home::Procedure(FunctionId::new(index))),
            4 => Self::Open(Home::Procedure(FunctionId::new(index))),
            5 => Self::Instance(FunctionId::new(index)),
            _ => Self::Type(StructId::new(index)),
        }
    }
}
