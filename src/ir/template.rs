//! What a `qq` form builds.

use serde::{Deserialize, Serialize};

use crate::hygiene::Context;
use crate::source::Span;
use crate::symbol::Symbol;

/// The symbol of `(p DNode) ((unit-key uint64) (template uint32) (holes (p (p DNode))))`, which
/// fills a template at compile time. Like every function whose symbol starts with
/// [`COMPILER_PREFIX`], the compiler provides it to host code, and no executable has it.
pub(crate) const QUASIQUOTE_SYMBOL: &str = "dale.quasiquote";
/// The function that host code calls, when cross-compiling, wherever the target could differ.
pub(crate) const PROBE_SYMBOL: &str = "dale.probe";
/// Whether an address is that of a function that takes the host's `long-double`.
pub(crate) const IS_C_FUNCTION_SYMBOL: &str = "dale.is-c-function";
pub(crate) const COMPILER_PREFIX: &str = "dale.";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Template {
    Atom(Symbol, Context, Span),
    List(Vec<Template>, Span),
    /// `uq`: a copy of the node in the hole at this index.
    Unquote(u32, Copying, Span),
    /// `uql`: copies of the node in the hole at this index and of those that follow it.
    Splice(u32, Copying, Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Copying {
    Deep,
    /// The copy shares its text and items. Only the library's `uq-nc` and `uql-nc` ask for this,
    /// since users' macros may go on to change the original.
    Shallow,
}
