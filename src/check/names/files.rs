//! Files: the main one, `include`, `once` and `file-namespace`.

use super::operands::{Operands, at};
use super::{Each, Outcome};
use crate::binder::NamespaceId;
use crate::check::{Checker, Definer, Lookup};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::hygiene::Context;
use crate::ir::{Provenance, UnitId, stable_hash};
use crate::reader;
use crate::source::{FileId, Span};
use crate::symbol::{Symbol, sym};

pub(super) struct OpenFile {
    pub id: FileId,
    /// That of the definitions in it.
    pub provenance: Provenance,
    /// The namespace that its includer gave it with `:as`.
    given: Option<NamespaceId>,
    /// How many `once` identifiers were known when it was opened.
    once_count: usize,
    /// Set by a `once` that has been seen before.
    is_finished: bool,
}

impl Checker {
    /// Reads and checks a file that is in `sources`. Errors gather in `diagnostics`.
    /// Its frames stay open, so that what is in scope at its end can be looked up.
    pub fn check_file(&mut self, file: FileId) {
        self.begin_file(file);
        self.check_forms_of(file, &mut |checker, form| checker.top_level(form));
    }

    /// Does all that comes before a main file's first form.
    pub(in crate::check) fn begin_file(&mut self, file: FileId) {
        if self.sources.file(file).is_library {
            self.program[UnitId::MAIN].is_library = true;
            self.names.hygiene.quoting.context = Context::LIBRARY;
        }
        if self.names.imports_prelude {
            self.import_prelude();
        }
        self.definer().open_file(file);
        let options = self.names.lookup;
        self.definer().apply_lookup(options);
        self.names.history.environment_changed();
    }

    pub(super) fn include_form(&mut self, form: &Form, each: Each) -> Outcome {
        let mut operands = Operands::of(form, "(include \"FILE\" [:as NAME])");
        let (path, path_span) = operands.string("a file name in quotes")?;
        let mut given = None;
        if operands.keyword(":as") {
            given = Some(operands.name("a namespace name after `:as`")?);
        }
        operands.finish()?;

        let found = self.names.importer.clone().include(&mut self.sources, &path, path_span);
        let file = found.inspect_err(|_| self.names.is_incomplete = true)?;
        self.lookup().refuse_cycle(file, path_span)?;
        self.definer().open_file(file);
        let outcome =
            given.map_or(Ok(()), |(name, span)| self.definer().give_namespace(name, span));
        if outcome.is_ok() {
            self.names.history.environment_changed();
            self.check_forms_of(file, each);
        }
        self.names.files.pop();
        outcome
    }

    fn check_forms_of(&mut self, file: FileId, each: Each) {
        let file = self.sources.file(file);
        if let Err(errors) = reader::validate(file) {
            self.names.is_incomplete = true;
            return errors.into_iter().for_each(|error| self.diagnostics.error(error));
        }
        let text = file.text.clone();
        for form in reader::Forms::new(&text, file.start) {
            if self.names.files.last().is_some_and(|file| file.is_finished) {
                break;
            }
            each(self, &form);
        }
    }
}

impl Definer<'_> {
    /// A file is read once for each `:as` namespace, unless one around it has the file already.
    pub(super) fn once_form(&mut self, form: &Form) -> Outcome {
        let mut operands = Operands::of(form, "(once IDENTIFIER)");
        let (identifier, _) = operands.name("an identifier")?;
        operands.finish()?;

        let around: Vec<_> = self.names.files.iter().filter_map(|file| file.given).collect();
        let innermost = around.last().copied();
        let Some(file) = self.names.files.last_mut() else { return Ok(()) };
        let seen = self.names.once.entry(identifier).or_default();
        file.is_finished = match file.given {
            Some(_) => seen.contains(&innermost),
            None => seen.contains(&None) || around.iter().any(|id| seen.contains(&Some(*id))),
        };
        if !file.is_finished {
            seen.push(innermost);
        }
        Ok(())
    }

    pub(super) fn file_namespace_form(&mut self, form: &Form) -> Outcome {
        self.lookup().require_top_level(sym::FILE_NAMESPACE, form)?;
        let mut operands = Operands::of(form, "(file-namespace NAME)");
        let (name, span) = operands.name("a namespace name")?;
        operands.finish()?;
        // The includer's choice wins, or a file could not be loaded under two names.
        if self.names.files.last().is_none_or(|file| file.given.is_none()) {
            self.name_file(name, span)?;
        }
        Ok(())
    }

    fn open_file(&mut self, id: FileId) {
        self.names.binder.open_file();
        self.names.private_namespaces.extend(self.names.binder.private_namespace());
        let once_count = self.names.once.len();
        let file = self.sources.file(id);
        let provenance = if self.names.files.is_empty() || file.is_library {
            Provenance::Own
        } else {
            Provenance::Included(stable_hash(&file.text))
        };
        self.names.files.push(OpenFile {
            id,
            provenance,
            given: None,
            once_count,
            is_finished: false,
        });
    }

    fn name_file(&mut self, name: Symbol, span: Span) -> Result<NamespaceId, Diagnostic> {
        let id = self.names.binder.set_file_namespace(name).map_err(at(span))?;
        self.names.outline.opened.insert(id);
        self.names.outline.of_files.insert(id);
        self.names.loaded_under.push(id);
        Ok(id)
    }

    fn give_namespace(&mut self, name: Symbol, span: Span) -> Outcome {
        let id = self.name_file(name, span)?;
        if let Some(file) = self.names.files.last_mut() {
            file.given = Some(id);
        }
        Ok(())
    }
}

impl Lookup<'_> {
    /// Entering an open file again can end only if a new `once` has been met since it was opened.
    fn refuse_cycle(self, file: FileId, span: Span) -> Outcome {
        let path = |id| &self.sources.file(id).path;
        let files = &self.names.files;
        let repeats = |open: &OpenFile| {
            path(open.id) == path(file) && open.once_count == self.names.once.len()
        };
        let Some(start) = files.iter().rposition(repeats) else { return Ok(()) };
        let chain = files[start..].iter().map(|open| open.id).chain([file]);
        let chain: Vec<_> = chain.map(|id| path(id).display().to_string()).collect();
        Err(Diagnostic::error(span, format!("include cycle: {}", chain.join(" -> ")))
            .hint("start the file with `(once NAME)` to have it read only once"))
    }
}
