//! Input files to an executable, an object, assembly or IR.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::incremental::CachedObjects;
use super::output::{Outputs, STANDARD_OUTPUT};
use super::timings::Stage;
use super::{Failed, Inputs, Session, Unit, depfile, link};
use crate::codegen::{self, Format, Purpose};
use crate::diagnostic::Diagnostic;
use crate::ir::{Linkage, UnitId};
use crate::module::{self, Flags};
use crate::source::{SourceMap, Span, working_folder};
use crate::symbol::Symbol;

/// What to build, and from what.
#[derive(Default)]
pub(crate) struct Request {
    /// Dale files, and objects and archives for the linker.
    pub inputs: Vec<PathBuf>,
    pub product: Product,
    pub output: Option<PathBuf>,
    /// Makes the input a module: the last step names it, and the others say where its files go.
    pub module: Option<PathBuf>,
    /// `None` leaves it to the product.
    pub macros: Option<Macros>,
    pub compile_time_only: bool,
    pub depfile: Option<PathBuf>,
    /// Do nothing if no input has changed since this request was last met.
    pub only_if_changed: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Product {
    #[default]
    Executable,
    File(Format),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Macros {
    Keep,
    Remove,
}

impl Request {
    /// Of a module, `-c` makes its files. So does a command that names no program to make of it.
    fn means_module_files(&self, module: &Unit) -> bool {
        let names_program = self.output.is_some() && self.module.is_none();
        self.product != Product::Executable || !(names_program || has_main(module))
    }

    fn macros(&self) -> Macros {
        self.macros.unwrap_or(match self.product {
            Product::Executable => Macros::Remove,
            Product::File(_) => Macros::Keep,
        })
    }
}

impl Session {
    pub fn build(&self, request: &Request) -> Result<(), Failed> {
        if request.only_if_changed && self.is_up_to_date(request) {
            self.finish();
            return Ok(());
        }
        let Inputs { sources, for_linker } = self.sort_inputs(&request.inputs)?;
        self.note_foreign_inputs(&for_linker);
        if sources.is_empty() && request.product != Product::Executable {
            return Err(self.refuse("there is no Dale file to compile"));
        }
        let flags = Flags {
            compile_time_only: request.compile_time_only,
            macros_removed: request.macros() == Macros::Remove,
            ..self.options.flags()
        };
        if request.module.is_some() && sources.len() > 1 {
            return Err(self.refuse("`-m` makes a module of one file, which may `include` others"));
        }
        let name = request.module.as_deref().map(module_name).transpose();
        let units = self.check_all(&sources, name.map_err(|why| self.refuse(why))?, flags)?;

        let read = self.files_read(request, &units);
        let mut outputs = Outputs::new(&read);
        let product = match (request.product, units.as_slice()) {
            (Product::Executable | Product::File(Format::Object), [unit])
                if let Some(name) = unit.checked.program()[UnitId::MAIN].name
                    && request.means_module_files(unit) =>
            {
                self.module_files(name, unit, request, &mut outputs)?
            }
            (Product::File(format), units) => {
                let default = || with_suffix(&sources[0], suffix(format));
                let path = request.output.clone().unwrap_or_else(default);
                self.refuse_module_among(units, format)?;
                let bytes = self.emit(units, format, self.purpose(request))?;
                outputs.write(&path, &bytes).map_err(|why| self.refuse(why))?;
                path
            }
            (Product::Executable, units) => {
                let path = request.output.clone().unwrap_or_else(|| "a.out".into());
                self.executable(units, &for_linker, &path, &mut outputs)?;
                path
            }
        };
        if let Some(path) = &request.depfile {
            let as_typed = |path: &PathBuf| working_folder::as_typed(path);
            let read: Vec<_> = read.iter().map(as_typed).collect();
            let rule = depfile::rule(&as_typed(&product), &read).map_err(|why| self.refuse(why))?;
            outputs.write(path, &rule).map_err(|why| self.refuse(why))?;
        }
        self.progress.stop();
        outputs.commit().map_err(|why| self.refuse(why))?;
        if request.only_if_changed {
            self.write_stamp(request, &units);
        }
        self.finish();
        Ok(())
    }

    /// What an object is generated for. Macros need the host's C library, so code for another
    /// target or for no C library has them only on demand.
    pub(super) fn purpose(&self, request: &Request) -> Purpose {
        let suits_macros = self.options.target.is_host() && !self.options.link.no_stdlib;
        match request.macros() {
            Macros::Keep if suits_macros || request.macros.is_some() => Purpose::PartWithMacros,
            Macros::Keep | Macros::Remove => Purpose::Part,
        }
    }

    /// Generates and links a program. Gives the path at which it is until `outputs` are committed.
    pub(super) fn executable(
        &self,
        units: &[Unit],
        for_linker: &[PathBuf],
        path: &Path,
        outputs: &mut Outputs,
    ) -> Result<PathBuf, Failed> {
        if path == Path::new(STANDARD_OUTPUT) {
            return Err(self.refuse("an executable cannot be written to standard output"));
        }
        if let Some(missing) = for_linker.iter().find(|file| !file.exists()) {
            return Err(self.refuse(format!("cannot read `{}`: no such file", missing.display())));
        }
        // What the user links in may be Dale code that calls any exported function, or have `main`.
        let is_whole = for_linker.is_empty() && self.options.code.bitcode.is_empty();
        if is_whole && !self.options.link.no_stdlib && !units.iter().any(has_main) {
            return Err(self.no_main(units));
        }
        let purpose = if is_whole { Purpose::WholeProgram } else { Purpose::Part };
        let options = self.options.for_codegen(purpose);
        let cache = self.store.cache().map(|cache| CachedObjects::new(cache, units));
        let cache = cache.as_ref().map(|cache| cache as _);
        let objects =
            self.timed(Stage::Generate, || codegen::emit_objects(&inputs(units), &options, cache));
        let objects = objects.map_err(|error| self.fail_in(units, error))?;
        self.timings.borrow_mut().objects = Some((objects.generated, objects.bytes.len()));
        let staged = outputs.reserve(path).map_err(|why| self.refuse(why))?;
        self.link(units, link::Kind::Executable, &objects.bytes, for_linker, &staged)?;
        Ok(staged)
    }

    pub(super) fn emit(
        &self,
        units: &[Unit],
        format: Format,
        purpose: Purpose,
    ) -> Result<Vec<u8>, Failed> {
        let options = self.options.for_codegen(purpose);
        let bytes = self.timed(Stage::Generate, || codegen::emit(&inputs(units), format, &options));
        bytes.map_err(|error| self.fail_in(units, error))
    }

    pub(super) fn link(
        &self,
        units: &[Unit],
        kind: link::Kind,
        objects: &[Vec<u8>],
        files: &[PathBuf],
        output: &Path,
    ) -> Result<(), Failed> {
        let options = &self.options.link;
        let job = link::Job {
            target: &self.options.target,
            kind,
            objects,
            files,
            library_paths: &options.library_paths,
            libraries: &options.libraries,
            no_stdlib: options.no_stdlib,
            static_link: options.static_link,
            prune: self.options.code.optimisation == 4 && !self.options.code.debug_info,
            linker: options.linker.as_deref(),
            sysroot: options.sysroot.as_deref(),
            cache: self.store.cache(),
            output,
        };
        let linked = self.timed(Stage::Link, || link::link(&job));
        linked.map_err(|failure| self.fail_in(units, failure.diagnostic(&inputs(units))))
    }

    /// Every file that the outputs depend on, once, with those on the command line first.
    fn files_read(&self, request: &Request, units: &[Unit]) -> Vec<PathBuf> {
        let given = request.inputs.iter().chain(&self.options.code.bitcode);
        let given = given.chain(&self.options.project_path).cloned();
        let libraries = self.options.comptime.library_files().iter();
        let included = units.iter().flat_map(|unit| unit.files());
        let all = given.chain(libraries.cloned()).chain(included).chain(self.store.files());
        let mut seen = FxHashSet::default();
        all.filter(|path| seen.insert(path.clone())).collect()
    }

    fn refuse_module_among(&self, units: &[Unit], format: Format) -> Result<(), Failed> {
        match units.iter().find_map(|unit| unit.checked.program()[UnitId::MAIN].name) {
            Some(name) if format == Format::Object => {
                Err(self.refuse(format!("the module `{name}` must be the only file given to `-c`")))
            }
            _ => Ok(()),
        }
    }

    fn no_main(&self, units: &[Unit]) -> Failed {
        const EXAMPLE: &str = "a program starts at `(def main (fn extern-c int (void) ...))`";
        let Some(unit) = units.first() else { return self.refuse("there is no file to compile") };
        let (program, sources) = (unit.checked.program(), &**unit.checked.sources());
        let file = sources.file(unit.root);
        let path = file.path.display();
        let mut headers = program.functions.iter().map(|function| &function.header);
        let misdeclared =
            headers.find(|it| it.name.as_str() == "main" && it.linkage != Linkage::ExternC);
        let error = match misdeclared {
            Some(header) => Diagnostic::error(header.span, "`main` must have `extern-c` linkage"),
            None if file.text.trim().is_empty() => {
                Diagnostic::error(Span::NONE, format!("`{path}` is empty"))
            }
            None => Diagnostic::error(Span::NONE, format!("`{path}` has no `main` function"))
                .note("`-c` compiles a file that is not a whole program"),
        };
        self.fail(&[error.hint(EXAMPLE)], sources)
    }

    fn fail_in(&self, units: &[Unit], error: codegen::Error) -> Failed {
        let none = SourceMap::default();
        let sources = units.get(error.input).map_or(&none, |unit| &**unit.checked.sources());
        self.fail(&[*error.diagnostic], sources)
    }
}

fn inputs(units: &[Unit]) -> Vec<codegen::Input<'_>> {
    let results = units.iter().map(|unit| &unit.checked);
    results.map(|it| codegen::Input { program: it.program(), sources: it.sources() }).collect()
}

fn has_main(unit: &Unit) -> bool {
    let main = Symbol::intern("main");
    unit.checked.program().functions.iter().any(|it| it.header.symbol == main && it.body.is_some())
}

fn module_name(path: &Path) -> Result<Symbol, String> {
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    module::check_name(&name).map(|()| Symbol::intern(&name))
}

fn suffix(format: Format) -> &'static str {
    match format {
        Format::Object => ".o",
        Format::Assembly => ".s",
        Format::Ir => ".ll",
        Format::Bitcode => ".bc",
    }
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}
