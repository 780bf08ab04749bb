//! Finding, compiling, saving, caching and loading modules.
//!
//! A [`Store`] turns a name into a [`Module`], which belongs to no program: `search` finds its
//! `source`, and its `payload` comes from a `dtm` file, the `cache`, or a [`Compilation`] of its
//! own, which the `schedule` may have given to a worker. A module reaches a program only through
//! `save` and `load`, so a cold cache and a warm one give the same program.
//!
//! A payload serves as long as its `manifest` holds. That has the hashes of the module's text, of
//! the `public` part of each module below it, and of its `usage` of their other parts.

mod archive;
mod cache;
mod compilation;
mod dtm;
mod edited;
mod failure;
#[cfg(any(test, fuzzing))]
mod fuzzing;
mod importer;
mod library;
mod load;
mod manifest;
mod numbers;
mod payload;
mod public;
mod renaming;
mod save;
mod schedule;
mod sealed;
mod search;
mod source;
mod store;
mod tables;
mod unify;
mod unit;
mod usage;
mod warnings;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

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
use crate::build::workers::Pool;
use crate::ir::stable_hash;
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
    pub project_paths: FxHashMap<Symbol, PathBuf>,
    /// Told of each module that has to be compiled, before it is.
    pub on_compile: Box<dyn Fn(Symbol)>,
    /// Asked before a module that has just been compiled goes into the cache.
    pub may_cache: Box<dyn Fn() -> bool>,
    /// Processes that pass each request to [`Store::serve`], with these same settings.
    pub workers: Option<Pool>,
}

/// A checked module, ready to be loaded into any program for its target.
struct Module {
    source: Source,
    /// The root, then each included file in the order in which it was read.
    files: Vec<Text>,
    imports: Vec<Rc<Module>>,
    payload: Arc<Payload>,
    /// A hash of its interface and those of all the modules below it, which importers get too.
    visible: u64,
    /// Whether it, or a module below it, is a user's that includes a file.
    has_users_includes: bool,
}

impl Module {
    fn new(
        source: Source,
        files: Vec<Text>,
        imports: Vec<Rc<Module>>,
        payload: Arc<Payload>,
    ) -> Self {
        let below: Vec<_> = imports.iter().map(|import| import.visible).collect();
        let flags = (source.is_library(), source.flags.macros_removed);
        let has_users_includes = (!source.is_library() && files.len() > 1)
            || imports.iter().any(|import| import.has_users_includes);
        let visible = stable_hash((payload.digests.interface, flags, below));
        Self { source, files, imports, payload, visible, has_users_includes }
    }

    fn key(&self) -> u64 {
        self.payload.directory().key()
    }

    /// The modules and all that they import, each once.
    fn with_all_below(modules: &[Rc<Self>]) -> impl Iterator<Item = &Self> {
        let (mut pending, mut seen) = (Vec::from_iter(modules.iter().rev()), FxHashSet::default());
        std::iter::from_fn(move || {
            let next = std::iter::from_fn(|| pending.pop());
            let module = { next }.find(|module| seen.insert(module.source.identity()))?;
            pending.extend(module.imports.iter().rev());
            Some(&**module)
        })
    }
}
