//! The checking of one unit: a file on the command line, or an imported module.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use super::importer::{Importer, Record};
use super::source::{Flags, Home, Source, Text};
use super::{CheckedUnit, Store};
use crate::check::{self, Checker, Evaluator, MacroCall};
use crate::comptime::{self, Engine};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId};
use crate::source::{FileId, Span};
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
        let source = Source { name, home: Home::Disk, root, flags };
        store.schedule.borrow_mut().add_root(&source);
        Ok(Self::new(store, source.file_key(), source, options))
    }

    /// Ready for forms that come one by one, under this name in messages.
    pub fn of_stream(
        store: &Rc<Store>,
        path: &Path,
        options: check::Options,
        flags: Flags,
    ) -> Self {
        let root = Text { path: path.to_owned(), text: "".into(), hash: 0, is_library: false };
        let source = Source { name: Symbol::intern(""), home: Home::Disk, root, flags };
        Self::new(store, source.file_key(), source, options)
    }

    pub(super) fn of_module(store: &Rc<Store>, source: Source) -> Self {
        Self::new(store, source.module_key(), source, store.settings.check.clone())
    }

    fn new(store: &Rc<Store>, key: u64, source: Source, options: check::Options) -> Self {
        let options = check::Options { drt: !source.flags.no_drt, ..options };
        let importer = Rc::new(Importer {
            store: store.clone(),
            source,
            record: RefCell::new(Record::default()),
            loader: RefCell::default(),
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
        if self.importer.source.flags.compile_time_only {
            self.checker.make_compile_time_only();
        }
    }

    pub fn finish(self) -> CheckedUnit {
        let Self { checker, engine, root, importer } = self;
        CheckedUnit { checked: checker.finish(), root, engine, importer }
    }

    /// The time that went into adding modules to the program.
    pub fn load_time(&self) -> Duration {
        self.importer.load_time.get()
    }
}

/// Lets every macro through to the engine but those that `-r` removed from their module.
struct Gate {
    engine: Rc<Engine>,
    importer: Rc<Importer>,
}

impl Evaluator for Gate {
    fn expand(&self, checker: &mut Checker, call: &MacroCall) -> Result<Option<Form>, Diagnostic> {
        let header = &checker.program()[call.function].header;
        if let Some(module) = checker.program()[header.unit].name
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
