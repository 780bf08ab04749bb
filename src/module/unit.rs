//! A unit that has been checked, and the module that can be made of it.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::archive::Archive;
use super::failure::Failure;
use super::importer::{Importer, Record};
use super::manifest::{Imported, Included, Manifest};
use super::payload::{Digests, Payload};
use super::save::{Contents, save};
use super::source::{Home, Source};
use super::{Module, dtm, usage, warnings};
use crate::build::ReadFile;
use crate::check::Checked;
use crate::comptime::Engine;
use crate::diagnostic::Diagnostic;
use crate::ir::stable_hash;
use crate::source::{FileId, PrefixMap};
use crate::symbol::Symbol;

pub(crate) struct CheckedUnit {
    pub checked: Checked,
    /// The unit's first file.
    pub root: FileId,
    pub(super) engine: Rc<Engine>,
    pub(super) importer: Rc<Importer>,
}

impl CheckedUnit {
    /// The unit's own files: the root, those that it included, and those that its macros read.
    pub fn files(&self) -> Vec<PathBuf> {
        let record = self.importer.record.borrow();
        let read = self.engine.declared_files().into_iter();
        let texts = record.files.iter().map(|(_, file)| file.path.clone());
        texts.chain(read.map(|file| file.path)).collect()
    }

    /// Whether checking it again could give another result, though none of its files has changed.
    pub fn may_be_volatile(&self) -> bool {
        self.engine.may_be_volatile()
    }

    /// The version of the program's module with this name: `None` if there is no such module.
    pub fn version_of(&self, name: Symbol) -> Option<Option<Symbol>> {
        let loader = self.importer.loader.borrow();
        let named = loader.modules().iter().filter(|it| it.module.source.name == name);
        Some(named.min_by_key(|it| it.module.source.is_library())?.interface.version)
    }

    /// The checked unit as the `.dtm` file of a module with this name.
    pub fn dtm(&self, name: Symbol, paths: &PrefixMap) -> Result<Vec<u8>, Diagnostic> {
        let module = self.module(Source { name, ..self.importer.source.clone() }, Vec::new())?;
        let version = self.checked.interface().version;
        Ok(dtm::write(&Archive::of(&module, version, paths), module.payload.bytes()))
    }

    pub(super) fn into_module(self) -> Result<Module, Failure> {
        let mut diagnostics = self.checked.diagnostics().to_vec();
        if !self.checked.has_errors() {
            let source = self.importer.source.clone();
            let declared = self.engine.declared_files().into_iter();
            let mut read: Vec<_> = declared.map(ReadFile::confirmed).collect();
            if !source.is_library() {
                read.extend_from_slice(self.engine.loaded_libraries());
            }
            match self.module(source, read) {
                Ok(module) => return Ok(module),
                Err(error) => diagnostics.push(error),
            }
        }
        diagnostics.retain(|it| it.is_error() || self.importer.source.shows_warnings());
        let sources = Rc::clone(self.checked.sources());
        if let Home::Archive(archive, _) = &self.importer.source.home {
            let files = &self.importer.record.borrow().files;
            for error in &mut diagnostics {
                let file = sources.file_of(sources.user_span(error.span));
                if files.iter().any(|(own, _)| Some(*own) == file) {
                    error.notes.push(format!("this text is in `{}`", archive.path.display()));
                }
            }
        }
        Err(Failure::Within(Rc::new((diagnostics, sources))))
    }

    fn module(&self, source: Source, read: Vec<ReadFile>) -> Result<Module, Diagnostic> {
        let target = &self.importer.store.settings.check.target;
        let (program, sources) = (self.checked.program(), self.checked.sources());
        let loader = &*self.importer.loader.borrow();
        let Record { files, includes, imports, .. } = &*self.importer.record.borrow();
        let (ids, files): (Vec<_>, Vec<_>) = files.iter().cloned().unzip();
        let Contents { bytes, interface, mut exposed } = save(&self.checked, &ids, loader, target)?;
        let (warnings, cited) = warnings::save(self.checked.diagnostics(), sources);
        let is_cited = |file| cited.contains(file);
        let cited = loader.modules().iter().filter(|it| it.files.iter().any(is_cited));
        exposed.extend(cited.map(|it| it.unit));

        let included = includes.iter().zip(&files[1..]).map(|((from, name), file)| Included {
            from: *from,
            name: name.clone(),
            hash: file.hash,
        });
        let imported = imports.iter().map(|(from, module)| Imported {
            from: *from,
            name: module.source.name,
            visible: module.visible,
        });
        let modules: Vec<_> = imports.iter().map(|(_, module)| module.clone()).collect();
        let manifest = Manifest {
            target: target.name.to_owned(),
            root: source.root.hash,
            flags: source.flags,
            includes: included.collect(),
            imports: imported.collect(),
            usages: usage::of(program, sources, loader, &exposed),
            shared_includes: usage::shared_includes(&files, &modules),
            files: read,
            warnings,
        };
        let texts: Vec<_> = files.iter().map(|file| file.hash).collect();
        let edition = stable_hash((xxh3_64(&bytes), texts));
        let digests = Digests { interface: interface.unwrap_or(edition), edition };
        Ok(Module::new(source, files, modules, Arc::new(Payload::new(manifest, digests, &bytes))))
    }
}
