//! Forms: the trees that the reader makes and macros rewrite.

use std::fmt;
use std::rc::Rc;

use crate::hygiene::{Context, PackedContext};
use crate::source::Span;
use crate::symbol::Symbol;

/// An atom or a list. Cloning is cheap, and a cloned list keeps its [`Form::identity`].
#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub span: Span,
    pub kind: FormKind,
    /// An atom's packed context, or a list's packed extent.
    packed: u32,
}

/// The size of a list once it is written out. Forms may share their parts, so walking one is no way
/// to learn it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    /// The atoms and lists inside it, at any depth.
    pub forms: u32,
    /// Its levels of lists, itself included.
    pub depth: u32,
}

/// An atom as lookup needs it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub symbol: Symbol,
    pub context: Context,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum FormKind {
    /// A name or literal in its exact spelling: a string keeps its quotes and escapes.
    Atom(Symbol),
    List(Rc<[Form]>),
}

impl Form {
    pub fn atom(text: impl Into<Symbol>, span: Span) -> Self {
        Self { span, kind: FormKind::Atom(text.into()), packed: PackedContext::default().0 }
    }

    pub fn list(items: impl Into<Rc<[Form]>>, span: Span) -> Self {
        let items = items.into();
        Self { span, packed: Extent::of_list(&items).pack(), kind: FormKind::List(items) }
    }

    /// Only an atom has a context.
    #[inline]
    pub fn with_context(self, context: Context) -> Self {
        match self.kind {
            FormKind::Atom(_) => Self { packed: PackedContext::from(context).0, ..self },
            FormKind::List(_) => self,
        }
    }

    #[inline]
    pub fn context(&self) -> Context {
        match self.kind {
            FormKind::Atom(_) => PackedContext(self.packed).into(),
            FormKind::List(_) => Context::Plain,
        }
    }

    /// `None` for a list that is too large for its extent to be recorded.
    #[inline]
    pub fn extent(&self) -> Option<Extent> {
        Some(self.saturated_extent())
            .filter(|it| it.forms < Extent::MAX.forms && it.depth < Extent::MAX.depth)
    }

    #[inline]
    fn saturated_extent(&self) -> Extent {
        match self.kind {
            FormKind::Atom(_) => Extent { forms: 0, depth: 0 },
            FormKind::List(_) => Extent::unpack(self.packed),
        }
    }

    #[inline]
    pub fn as_name(&self) -> Option<Name> {
        Some(Name { symbol: self.as_atom()?, context: self.context(), span: self.span })
    }

    /// As [`Self::split_head`], for looking the head up.
    #[inline]
    pub fn split_call(&self) -> Option<(Name, &[Form])> {
        let (head, rest) = self.as_list()?.split_first()?;
        Some((head.as_name()?, rest))
    }

    pub fn as_atom(&self) -> Option<Symbol> {
        match self.kind {
            FormKind::Atom(text) => Some(text),
            FormKind::List(_) => None,
        }
    }

    pub fn as_list(&self) -> Option<&[Form]> {
        match &self.kind {
            FormKind::Atom(_) => None,
            FormKind::List(items) => Some(items),
        }
    }

    /// The atom that a list starts with, and the items after it.
    pub fn split_head(&self) -> Option<(Symbol, &[Form])> {
        let (head, rest) = self.as_list()?.split_first()?;
        Some((head.as_atom()?, rest))
    }

    /// The items after `head`, if this is a list that starts with it.
    pub fn operands_of(&self, head: Symbol) -> Option<&[Form]> {
        self.split_head().filter(|(found, _)| *found == head).map(|(_, rest)| rest)
    }

    /// Whether one is a clone of the other.
    #[inline]
    pub fn is_same(&self, other: &Self) -> bool {
        let is_same_kind = match (&self.kind, &other.kind) {
            (FormKind::Atom(a), FormKind::Atom(b)) => a == b && self.packed == other.packed,
            (FormKind::List(a), FormKind::List(b)) => Rc::ptr_eq(a, b),
            _ => false,
        };
        is_same_kind && self.span == other.span
    }

    /// The same for all clones of one list, for as long as one of them lives.
    pub fn identity(&self) -> Option<usize> {
        self.as_list().map(|items| items.as_ptr() as usize)
    }
}

impl Extent {
    const DEPTH_BITS: u32 = 13;
    const MAX: Self = Self::unpack(u32::MAX);

    #[inline]
    fn of_list(items: &[Form]) -> Self {
        let (mut forms, mut depth) = (items.len() as u64, 0);
        for inner in items.iter().map(Form::saturated_extent) {
            (forms, depth) = (forms + u64::from(inner.forms), depth.max(inner.depth));
        }
        Self {
            forms: forms.min(Self::MAX.forms.into()) as u32,
            depth: (depth + 1).min(Self::MAX.depth),
        }
    }

    fn pack(self) -> u32 {
        self.forms << Self::DEPTH_BITS | self.depth
    }

    const fn unpack(bits: u32) -> Self {
        Self { forms: bits >> Self::DEPTH_BITS, depth: bits % (1 << Self::DEPTH_BITS) }
    }
}

/// The form on one line, as the reader would accept it.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            FormKind::Atom(text) => f.write_str(text.as_str()),
            FormKind::List(items) => {
                f.write_str("(")?;
                for (position, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", if position == 0 { "" } else { " " })?;
                }
                f.write_str(")")
            }
        }
    }
}

impl Name {
    pub fn plain(symbol: Symbol, span: Span) -> Self {
        Self { symbol, context: Context::Plain, span }
    }

    pub fn to_form(self) -> Form {
        Form::atom(self.symbol, self.span).with_context(self.context)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.symbol.fmt(f)
    }
}
