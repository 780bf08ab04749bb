//! A unit that has been checked, and the module that can be made of it.

use std::path::PathBuf;
use std::rc::Rc;

use super::archive::Archive;
use super::failure::Failure;
use super::importer::{Importer, Record};
use super::payload::{Imported, Included, Manifest, Payload};
use super::save::save;
use super::source::{Home, Source};
use super::{Module, dtm, warnings};
use crate::check::Checked;
use crate::comptime;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, PrefixMap};
use crate::symbol::Symbol;

pub(crate) struct CheckedUnit {
    pub checked: Checked,
    /// The unit's first file.
    pub root: FileId,
    pub(super) importer: Rc<Importer>,
}

impl CheckedUnit {
    /// The unit's own files: the root, and those that it included.
    pub fn files(&self) -> Vec<PathBuf> {
        self.importer.record.borrow().files.iter().map(|(_, file)| file.path.clone()).collect()
    }

    /// The version of the program's module with this name: `None` if there is no such module.
    pub fn version_of(&self, name: Symbol) -> Option<Option<Symbol>> {
        let loaded = self.importer.loaded.borrow();
        let named = loaded.iter().filter(|it| it.module.source.name == name);
        Some(named.min_by_key(|it| it.module.source.is_library())?.interface.version)
    }

    /// The checked unit as the `.dtm` file of a module with this name.
    pub fn dtm(&self, name: Symbol, paths: &PrefixMap) -> Result<Vec<u8>, Diagnostic> {
        let module = self.module(Source { name, ..self.importer.source.clone() })?;
        let version = self.checked.interface().version;
        Ok(dtm::write(&Archive::of(&module, version, paths), module.payload.bytes()))
    }

    pub(super) fn into_module(self) -> Result<Module, Failure> {
        let mut diagnostics = self.checked.diagnostics().to_vec();
        if !self.checked.has_errors() {
            match self.module(self.importer.source.clone()) {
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

    fn module(&self, source: Source) -> Result<Module, Diagnostic> {
        let target = &self.importer.store.settings.check.target;
        let host_object = comptime::module_object(self.checked.program(), target)?;
        let Record { files, includes, imports } = &*self.importer.record.borrow();
        let (ids, files): (Vec<_>, Vec<_>) = files.iter().cloned().unzip();
        let contents = save(&self.checked, &ids, &self.importer.loaded.borrow(), &host_object);

        let included = includes.iter().zip(&files[1..]).map(|((from, name), file)| Included {
            from: *from,
            name: name.clone(),
            hash: file.hash,
        });
        let imported = imports.iter().map(|(from, module)| Imported {
            from: *from,
            name: module.source.name,
            fingerprint: module.payload.fingerprint,
        });
        let manifest = Manifest {
            target: target.name.to_owned(),
            root: source.root.hash,
            flags: source.flags,
            includes: included.collect(),
            imports: imported.collect(),
            warnings: warnings::save(self.checked.diagnostics(), self.checked.sources()),
        };
        Ok(Module {
            source,
            files,
            includes: includes.clone(),
            imports: imports.iter().map(|(_, module)| module.clone()).collect(),
            payload: Payload::new(&manifest, &contents),
        })
    }
}
