//! Serves one checker's `import` and `include` forms, and notes what they brought.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::load::Loader;
use super::search::Asker;
use super::source::{Identity, Source, Text};
use super::{Module, Store};
use crate::check;
use crate::diagnostic::Diagnostic;
use crate::ir::{Program, UnitId};
use crate::source::{FileId, SourceMap, Span};
use crate::symbol::Symbol;

pub(super) struct Importer {
    pub store: Rc<Store>,
    pub source: Source,
    pub record: RefCell<Record>,
    pub loader: RefCell<Loader>,
    pub load_time: Cell<Duration>,
}

/// What the unit has read. Files are numbered by their position here.
#[derive(Default)]
pub(super) struct Record {
    pub files: Vec<(FileId, Text)>,
    /// For each file but the first, the one that included it, and by what name.
    pub includes: Vec<(usize, String)>,
    /// With the file that imported it, unless the library's text did.
    pub imports: Vec<(Option<usize>, Rc<Module>)>,
    imported: FxHashSet<(Option<usize>, Identity)>,
}

impl check::Importer for Importer {
    fn import(
        &self,
        program: &mut Program,
        sources: &mut SourceMap,
        name: Symbol,
        span: Span,
    ) -> Result<check::Module, Vec<Diagnostic>> {
        let (from, file) = self.file_at(span, sources);
        // An import that a standard macro wrote means a standard module, whatever else has its
        // name.
        let is_standard = !sources.is_user_text(span) && self.store.library.has(name);
        let asker = if is_standard { Asker::Library } else { Asker::File(&self.source, &file) };
        let module = (self.store.obtain(name, asker))
            .map_err(|failure| failure.diagnostics(span, sources))?;
        let started = Instant::now();
        let view = self.loader.borrow_mut().load(program, sources, &module).view();
        self.load_time.set(self.load_time.get() + started.elapsed());

        let from = (!is_standard).then_some(from);
        let record = &mut *self.record.borrow_mut();
        if record.imported.insert((from, module.source.identity())) {
            record.imports.push((from, module));
        }
        Ok(view)
    }

    fn dependency(&self, of: UnitId, name: Symbol) -> check::Module {
        let loader = self.loader.borrow();
        let imports = loader.of_unit(of).into_iter().flat_map(|it| &it.module.imports);
        let named = { imports }.find(|import| import.source.name == name);
        loader.with_key(named.expect("a module is loaded with all that it imports").key()).view()
    }

    fn include(
        &self,
        sources: &mut SourceMap,
        name: &str,
        span: Span,
    ) -> Result<FileId, Diagnostic> {
        let (from, file) = self.file_at(span, sources);
        let text = self.source.include(&self.store, &file, name);
        let text = text.map_err(|error| Diagnostic { span, ..error })?;
        let room = sources.check_room(&text.path, &text.text);
        room.map_err(|message| Diagnostic::error(span, message))?;
        let id = text.add_to(sources);
        let mut record = self.record.borrow_mut();
        record.files.push((id, text));
        record.includes.push((from, name.to_owned()));
        Ok(id)
    }

    fn standard_modules_with(&self, name: Symbol) -> Vec<Symbol> {
        self.store.library.modules_defining(name)
    }
}

impl Importer {
    /// Whether the unit is a module that was saved without its macros.
    pub fn lacks_macros(&self, unit: UnitId) -> bool {
        self.loader.borrow().of_unit(unit).is_some_and(|it| it.module.source.flags.macros_removed)
    }

    /// The unit's own file in which the form at `span` was written, or the macro that made it
    /// called.
    fn file_at(&self, span: Span, sources: &SourceMap) -> (usize, Text) {
        let files = &self.record.borrow().files;
        let calls = sources.expansion_chain(span).map(|expansion| expansion.call);
        let mut ids = [span].into_iter().chain(calls).filter_map(|span| sources.file_of(span));
        let number = ids.find_map(|id| files.iter().rposition(|(own, _)| *own == id)).unwrap_or(0);
        (number, files[number].1.clone())
    }
}
