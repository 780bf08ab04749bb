//! What can be wrong with a node, string or buffer that compile-time code passes to the compiler.

use std::fmt;

use crate::reader::MAX_NESTING;

/// Nodes may share lists, so a few of them can stand for a form of any size.
pub(super) const MAX_NODES: u32 = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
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
