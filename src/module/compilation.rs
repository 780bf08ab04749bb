//! The checking of one unit: a file on the command line, or an imported module.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use super::archive::Archive;
use super::failure::Failure;
use super::importer::{Importer, Record};
use super::payload::{Imported, Included, Manifest, Payload};
use super::save::save;
use super::source::{Flags, Home, Source, Text};
use super::{Module, Store, dtm, warnings};
use crate::check::{self, Checker, Evaluator, MacroCall};
use crate::comptime::{self, Engine};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId, UnitId};
use crate::source::{FileId, PrefixMap, Span};
use crate::symbol::Symbol;

/// A checker, wired to the store for its imports and to an engine for its macros.
pub(crate) struct Compilation {
    pub checker: Checker,
    pub engine: Rc<Engine>,
    /// The unit's first file.
    pub root: FileId,
    importer: Rc<Importer>,
}

impl Compilation {
    /// Ready to check a file, as the module `name` if there is one. The error names the file.
    pub fn of_file(
        store: &Rc<Store>,
        path: &Path,
        name: Option<Symbol>,
        options: check::Options,
        flags: Flags,
    ) -> Result<Self, String> {
        let root = Text::read(path)?;
        let name = name.unwrap_or_else(|| Symbol::intern(""));
        Ok(Self::new(store, Source { name, home: Home::Disk, root, flags }, options))
    }

    /// Ready for forms that come one by one, under this name in messages.
    pub fn of_stream(
        store: &Rc<Store>,
        path: &Path,
        options: check::Options,
        flags: Flags,
    ) -> Self {
        let root = Text { path: path.to_owned(), text: "".into(), hash: 0, is_library: false };
        Self::new(
            store,
            Source { name: Symbol::intern(""), home: Home::Disk, root, flags },
            options,
        )
    }

    pub(super) fn of_module(store: &Rc<Store>, source: Source) -> Self {
        Self::new(store, source, store.settings.check.clone())
    }

    fn new(store: &Rc<Store>, source: Source, options: check::Options) -> Self {
        let options = check::Options { drt: !source.flags.no_drt, ..options };
        let key = source.key();
        let importer = Rc::new(Importer {
            store: store.clone(),
            source,
            record: RefCell::new(Record::default()),
            loaded: RefCell::default(),
            load_time: Default::default(),
        });
        let engine = comptime::evaluator(&store.settings.comptime);
        let evaluator = Rc::new(Gate { engine: engine.clone(), importer: importer.clone() });
        let mut checker =
            Checker::new(options, importer.source.flags.lookup, key, evaluator, importer.clone());
        if !importer.source.name.as_str().is_empty() {
            checker.declare_module(importer.source.name);
        }
        let root = importer.source.root.add_to(checker.sources_mut());
        importer.record.borrow_mut().files.push((root, importer.source.root.clone()));
        Self { checker, engine, root, importer }
    }

    /// Checks the unit. Errors gather in the checker.
    pub fn check(&mut self) {
        self.checker.check_file(self.root);
        self.checker.program[UnitId::MAIN].compile_time_only |=
            self.importer.source.flags.compile_time_only;
    }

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

    /// The time that went into adding modules to the program.
    pub fn load_time(&self) -> Duration {
        self.importer.load_time.get()
    }

    /// The checked unit as the `.dtm` file of a module with this name.
    pub fn dtm(&mut self, name: Symbol, paths: &PrefixMap) -> Result<Vec<u8>, Diagnostic> {
        let module = self.module(Source { name, ..self.importer.source.clone() })?;
        let version = self.checker.interface().version;
        Ok(dtm::write(&Archive::of(&module, version, paths), module.payload.bytes()))
    }

    pub(super) fn into_module(mut self) -> Result<Module, Failure> {
        self.check();
        if !self.checker.diagnostics().iter().any(Diagnostic::is_error) {
            match self.module(self.importer.source.clone()) {
                Ok(module) => return Ok(module),
                Err(error) => self.checker.add_error(error),
            }
        }
        let mut diagnostics = self.checker.take_diagnostics();
        diagnostics.retain(|it| it.is_error() || self.importer.source.shows_warnings());
        let sources = self.checker.sources;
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

    fn module(&mut self, source: Source) -> Result<Module, Diagnostic> {
        let target = &self.importer.store.settings.check.target;
        let host_object = comptime::module_object(self.checker.program(), target)?;
        let Record { files, includes, imports } = &*self.importer.record.borrow();
        let (ids, files): (Vec<_>, Vec<_>) = files.iter().cloned().unzip();
        let contents = save(&mut self.checker, &ids, &self.importer.loaded.borrow(), &host_object);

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
            warnings: warnings::save(self.checker.diagnostics(), self.checker.sources()),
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

/// Lets every macro through to the engine but those that `-r` removed from their module.
struct Gate {
    engine: Rc<Engine>,
    importer: Rc<Importer>,
}

impl Evaluator for Gate {
    fn expand(&self, checker: &mut Checker, call: &MacroCall) -> Result<Option<Form>, Diagnostic> {
        let header = &checker.program[call.function].header;
        if let Some(module) = checker.program[header.unit].name
            && self.importer.lacks_macros(header.unit)
        {
            let message =
                format!("the macro `{}` was removed from the module `{module}`", header.name);
            let hint = "build the module with `-c` and without `-r`";
            return Err(Diagnostic::error(call.span, message).hint(hint));
        }
        self.engine.expand(checker, call)
    }

    fn evaluate(
        &self,
        checker: &mut Checker,
        function: FunctionId,
        span: Span,
    ) -> Result<Constant, Diagnostic> {
        self.engine.evaluate(checker, function, span)
    }
}
