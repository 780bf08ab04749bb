//! Serves one checker's `import` and `include` forms, and notes what they brought.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::load::{Loaded, load};
use super::search::Asker;
use super::source::{Source, Text};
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
    /// Every module in the checker's program, after its imports.
    pub loaded: RefCell<Vec<Loaded>>,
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
        let view = self.load_with_imports(program, sources, &module);
        self.load_time.set(self.load_time.get() + started.elapsed());

        let from = (!is_standard).then_some(from);
        let imports = &mut self.record.borrow_mut().imports;
        if !imports.iter().any(|(file, known)| *file == from && Rc::ptr_eq(known, &module)) {
            imports.push((from, module));
        }
        Ok(view)
    }

    fn dependency(&self, of: UnitId, name: Symbol) -> check::Module {
        let loaded = self.loaded.borrow();
        let imports = loaded.iter().filter(|it| it.unit == of).flat_map(|it| &it.module.imports);
        let mut named = imports.filter(|import| import.source.name == name);
        let view = named.find_map(|import| view_of(&loaded, import));
        view.expect("a module is loaded with all that it imports")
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
        let loaded = self.loaded.borrow();
        loaded.iter().any(|it| it.unit == unit && it.module.source.flags.macros_removed)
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

    fn load_with_imports(
        &self,
        program: &mut Program,
        sources: &mut SourceMap,
        module: &Rc<Module>,
    ) -> check::Module {
        if let Some(view) = view_of(&self.loaded.borrow(), module) {
            return view;
        }
        for import in &module.imports {
            self.load_with_imports(program, sources, import);
        }
        let loaded = load(program, sources, module, &self.loaded.borrow());
        let view = check::Module { unit: loaded.unit, interface: loaded.interface.clone() };
        self.loaded.borrow_mut().push(loaded);
        view
    }
}

fn view_of(loaded: &[Loaded], module: &Rc<Module>) -> Option<check::Module> {
    let loaded = loaded.iter().find(|it| Rc::ptr_eq(&it.module, module))?;
    Some(check::Module { unit: loaded.unit, interface: loaded.interface.clone() })
}
