//! What a module was made from, and whether all that is still as it was.

use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::payload::Payload;
use super::search::Asker;
use super::source::{Source, Text};
use super::usage::{self, Usage};
use super::warnings::SavedWarning;
use super::{Flags, Module, Store};
use crate::build::ReadFile;
use crate::symbol::Symbol;

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub target: String,
    /// The hash of the file that is the module.
    pub root: u64,
    pub flags: Flags,
    pub includes: Vec<Included>,
    pub imports: Vec<Imported>,
    /// What it depends on in the modules below it, beyond their interfaces.
    pub usages: Vec<Usage>,
    /// See [`usage::shared_includes`].
    pub shared_includes: u64,
    /// What its compile-time code has declared, then the shared libraries that it ran with.
    pub files: Vec<ReadFile>,
    pub warnings: Vec<SavedWarning>,
}

/// The module's files are numbered in the order in which they were read, the root being 0.
#[derive(Serialize, Deserialize)]
pub(super) struct Included {
    pub from: usize,
    pub name: String,
    pub hash: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Imported {
    /// `None` for the library's own text.
    pub from: Option<usize>,
    pub name: Symbol,
    /// Its [`Module::visible`].
    pub visible: u64,
}

/// Where a payload was found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Provider {
    Cache,
    /// A `.dtm` opens anywhere, so what was around it when it was built does not count.
    Dtm,
}

/// Gives the module that an import means, if that can be had.
pub(super) type Resolve<'a> = &'a mut dyn FnMut(Symbol, Asker) -> Option<Rc<Module>>;

impl Manifest {
    /// The module's files, if its text is unchanged.
    pub fn current_files(&self, store: &Store, source: &Source) -> Option<Vec<Text>> {
        if self.target != store.settings.check.target.name
            || self.root != source.root.hash
            || self.flags != source.flags
        {
            return None;
        }
        let mut files = vec![source.root.clone()];
        for included in &self.includes {
            let file = source.include(store, files.get(included.from)?, &included.name).ok();
            files.push(file.filter(|file| file.hash == included.hash)?);
        }
        Some(files)
    }
}

impl Imported {
    pub fn asker<'a>(&self, source: &'a Source, files: &'a [Text]) -> Option<Asker<'a>> {
        self.from.map_or(Some(Asker::Library), |from| Some(Asker::File(source, files.get(from)?)))
    }
}

impl Module {
    /// The module, if checking its source would give this payload again.
    pub fn if_current(
        store: &Store,
        source: &Source,
        (payload, provider): (Arc<Payload>, Provider),
        resolve: Resolve,
    ) -> Option<Self> {
        let manifest = &payload.manifest;
        let files = manifest.current_files(store, source)?;
        let is_unchanged = |file: &ReadFile| store.read_file(&file.path) == *file;
        if provider == Provider::Cache && !manifest.files.iter().all(is_unchanged) {
            return None;
        }
        let imports = manifest.imports.iter().map(|imported| {
            let module = resolve(imported.name, imported.asker(source, &files)?);
            module.filter(|module| module.visible == imported.visible)
        });
        let imports: Vec<_> = imports.collect::<Option<_>>()?;
        let is_current = manifest.usages.iter().all(|usage| usage.holds(&imports, provider))
            && manifest.shared_includes == usage::shared_includes(&files, &imports);
        is_current.then(|| Self::new(source.clone(), files, imports, payload))
    }
}
