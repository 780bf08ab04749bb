//! Forms to the typed program: names, overloads, macro calls and the ownership of objects.
//!
//! The checker recovers. What fails gets the type [`TypeId::ERROR`], which fits everywhere, so each
//! independent error is reported and none that follows from another.
//!
//! [`Checker`] only holds the parts. Code that checks a form may run a macro, which may do
//! anything, so it takes the whole. All other code takes one part, or one of the [`views`].
//! Outside this module there are only the methods of [`facade`] and [`introspect`], and
//! [`Checked`].
//!
//! [`TypeId::ERROR`]: crate::ir::TypeId::ERROR

mod body;
mod builtins;
mod c_names;
mod call;
mod checked;
mod constant;
mod define;
mod diagnostics;
mod expand;
mod expr;
mod facade;
mod identity;
mod introspect;
mod mangle;
pub(crate) mod names;
mod ownership;
mod problem;
mod quote;
mod session;
mod structs;
mod transaction;
mod types;
mod views;
mod wording;

use serde::{Deserialize, Serialize};

pub(crate) use self::checked::Checked;
use self::diagnostics::Report;
pub(crate) use self::expand::{Evaluator, MacroCall};
pub(crate) use self::facade::Options;
pub(crate) use self::names::{
    Importer, Interface, LookupOptions, Module, SharedStruct, is_module_name,
};
pub(crate) use self::session::{Expression, Listener};
pub(crate) use self::transaction::Errors;
use self::views::{Builder, Definer, Lookup, Typing};
use crate::ir::{FunctionId, GlobalId, Program, StructId};
use crate::source::SourceMap;
use crate::symbol::Symbol;
use crate::target::Target;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Binding {
    /// A function or a macro.
    Procedure(FunctionId),
    Global(GlobalId),
    Struct(StructId),
    /// A variable of a procedure that is being checked.
    Local(u32),
    /// Something that the target lacks, with the reason.
    Unavailable(Symbol),
    /// A value that a call to the named function gives at each use, as C's `stdout` on Windows.
    ResultOf(Symbol),
}

pub(crate) struct Checker {
    target: Target,
    builtins: builtins::Builtins,
    program: Program,
    sources: SourceMap,
    diagnostics: diagnostics::Diagnostics,
    names: names::Names,
    definitions: define::Definitions,
    hooks: ownership::Hooks,
    structs: structs::StructIndex,
    body: body::OpenBody,
    expansion: expand::Expander,
}
