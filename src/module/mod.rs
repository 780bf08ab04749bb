//! Finding, compiling, saving, caching and loading modules.
//!
//! A [`Store`] turns a name into a [`Module`], which belongs to no program: `search` finds its
//! `source`, and its `payload` comes from a `dtm` file, the `cache`, or a [`Compilation`] of its
//! own. A module reaches a program only through `save` and `load`, so a cold cache and a warm one
//! give the same program.

mod archive;
mod cache;
mod compilation;
mod dtm;
mod failure;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod importer;
mod library;
mod load;
mod payload;
mod renaming;
mod save;
mod search;
mod source;
mod store;
mod unify;
mod unit;
mod warnings;

use std::path::PathBuf;
use std::rc::Rc;

pub(crate) use self::cache::Cache;
pub(crate) use self::compilation::Compilation;
#[cfg(fuzzing)]
pub(crate) use self::fuzzing::import_untrusted;
use self::payload::Payload;
pub(crate) use self::search::check_name;
pub(crate) use self::source::Flags;
use self::source::{Source, Text};
pub(crate) use self::store::Store;
pub(crate) use self::unit::CheckedUnit;
use crate::symbol::Symbol;
use crate::{check, comptime};

/// What all the compilations of one command share.
pub(crate) struct Settings {
    /// For imported modules. The files on the command line may be checked with others.
    pub check: check::Options,
    pub comptime: comptime::Options,
    pub include_paths: Vec<PathBuf>,
    pub module_paths: Vec<PathBuf>,
    /// The modules that a project places, each with its file or a folder that holds it.
    pub project_paths: Vec<(Symbol, PathBuf)>,
    /// Told of each module that has to be compiled, before it is.
    pub on_compile: Box<dyn Fn(Symbol)>,
}

/// A checked module, ready to be loaded into any program for its target.
struct Module {
    source: Source,
    /// The root, then each included file in the order in which it was read.
    files: Vec<Text>,
    /// For each included file, the number of the file that included it, and by what name.
    includes: Vec<(usize, String)>,
    imports: Vec<Rc<Module>>,
    payload: Payload,
}
