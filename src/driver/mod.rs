//! One command, from its options to its outputs.

mod build;
mod depfile;
mod expand;
mod incremental;
mod inputs;
mod interrupt;
mod libraries;
mod link;
mod module_files;
pub(crate) mod names;
mod options;
mod output;
mod progress;
mod project;
mod run;
mod scaffold;
mod timings;
mod worker;

use std::cell::RefCell;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

pub(crate) use self::build::{Macros, Product, Request};
pub(crate) use self::expand::Steps;
use self::inputs::Inputs;
pub(crate) use self::inputs::is_for_linker;
pub(crate) use self::options::{CodeOptions, LinkOptions, Options};
pub(crate) use self::output::print;
use self::progress::Progress;
pub(crate) use self::project::Project;
pub(crate) use self::scaffold::new_project;
use self::timings::{Stage, Timings};
use self::worker::Setup;
pub(crate) use self::worker::serve as serve_as_worker;
use crate::build::workers::Pool;
use crate::check::{self, Checked};
use crate::diagnostic::{self, Diagnostic, Reporter, Style};
use crate::module::{self, CheckedUnit, Compilation, Flags, Store};
use crate::source::{SourceMap, Span};
use crate::symbol::Symbol;
use crate::{comptime, repl};

/// The command failed, and the user has been told why.
#[derive(Debug)]
pub(crate) struct Failed(());

impl Failed {
    /// Shows errors.
    pub fn with(errors: &[Diagnostic], sources: &SourceMap, style: Style) -> Self {
        diagnostic::emit(errors, sources, style);
        Self(())
    }

    /// Shows an error that has no place in any source.
    pub fn plain(message: impl Into<String>, style: Style) -> Self {
        Self::with(&[Diagnostic::error(Span::NONE, message)], &SourceMap::default(), style)
    }
}

pub(crate) struct Session {
    options: Options,
    store: Rc<Store>,
    progress: Rc<Progress>,
    timings: RefCell<Timings>,
    reporter: RefCell<Reporter>,
}

/// A checked file. It is never freed: the process is about to end, and freeing takes time.
type Unit = &'static CheckedUnit;

impl Session {
    pub fn new(mut options: Options) -> Self {
        let setup = Setup::of(&options);
        let settings = setup.settings(options.target.clone());
        options.comptime = settings.comptime.clone();
        let progress = Rc::new(Progress::new(&options));
        let listener = progress.clone();
        let store = Store::new(module::Settings {
            on_compile: Box::new(move |name| listener.say(format!("Compiling the module {name}"))),
            workers: Pool::new(options.jobs.clone(), &setup),
            ..settings
        });
        let reporter = RefCell::new(Reporter::new(options.style, options.warnings.clone()));
        Self { options, store, progress, timings: RefCell::default(), reporter }
    }

    /// Reports the errors and warnings of the files, and generates nothing.
    pub fn check(&self, files: &[PathBuf]) -> Result<(), Failed> {
        self.note_foreign_inputs(&[]);
        self.check_all(&self.sort_inputs(files)?.sources, None, self.options.flags())?;
        self.finish();
        Ok(())
    }

    /// Answers a question about the file's names, as far as its errors allow.
    pub fn names(&self, file: &Path, query: &names::Query) -> Result<(), Failed> {
        let options =
            check::Options { record_facts: query.at.is_some(), ..self.options.for_files() };
        let mut compilation = self.open(file, None, options, self.options.flags())?;
        let offset = query.prepare(&mut compilation.checker, compilation.root);
        let offset = offset.map_err(|error| self.fail(&[error], compilation.checker.sources()))?;
        self.check_forms(&mut compilation);
        let subject = query.subject(&mut compilation.checker);
        let checked = &keep(compilation).checked;
        let answer = subject.and_then(|subject| query.answer(checked, offset, subject));
        if let Ok(text) = &answer {
            self.print(text)?;
        }
        let verdict = self.verdict(checked);
        answer.map_err(|error| self.fail(&[error], checked.sources())).and(verdict)?;
        self.deny_warnings()?;
        self.finish();
        Ok(())
    }

    /// Runs the REPL, and gives the exit status.
    pub fn repl(&self) -> Result<u8, Failed> {
        self.progress.stop();
        if !self.options.target.is_host() {
            return Err(
                self.refuse("the REPL runs code on this machine, so it takes no `--target`")
            );
        }
        let path = Path::new(repl::INPUT_NAME);
        let compilation = Compilation::of_stream(
            &self.store,
            path,
            self.options.for_files(),
            self.options.flags(),
        );
        let reporter = Reporter::new(self.options.style, self.options.warnings.clone());
        repl::run(compilation, self.store.clone(), reporter)
            .map_err(|error| self.refuse(error.to_string()))
    }

    fn sort_inputs(&self, files: &[PathBuf]) -> Result<Inputs, Failed> {
        Inputs::sort(files).map_err(|errors| self.fail(&errors, &SourceMap::default()))
    }

    /// Checks every file, even after one has failed.
    fn check_all(
        &self,
        files: &[PathBuf],
        module: Option<Symbol>,
        flags: Flags,
    ) -> Result<Vec<Unit>, Failed> {
        let check = |file: &PathBuf| {
            let unit =
                self.run_checker(self.open(file, module, self.options.for_files(), flags)?);
            self.check_versions(unit).and(self.verdict(&unit.checked))?;
            Ok(unit)
        };
        let outcomes: Vec<Result<Unit, Failed>> = files.iter().map(check).collect();
        comptime::finish();
        let units = outcomes.into_iter().collect::<Result<_, _>>()?;
        self.deny_warnings()?;
        Ok(units)
    }

    fn open(
        &self,
        file: &Path,
        module: Option<Symbol>,
        options: check::Options,
        flags: Flags,
    ) -> Result<Compilation, Failed> {
        self.progress.say(format!("Checking {}", file.display()));
        let opened = Compilation::of_file(&self.store, file, module, options, flags);
        let compilation = opened.map_err(|message| self.refuse(message))?;
        if self.options.timings {
            compilation.engine.record_timings();
        }
        Ok(compilation)
    }

    fn run_checker(&self, mut compilation: Compilation) -> Unit {
        self.check_forms(&mut compilation);
        keep(compilation)
    }

    fn check_forms(&self, compilation: &mut Compilation) {
        let started = Instant::now();
        if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(|| compilation.check())) {
            let checker = &compilation.checker;
            let place =
                Diagnostic::error(checker.current_form(), "the compiler failed within this form");
            self.fail(&[place], checker.sources());
            panic::resume_unwind(panic);
        }
        self.timings.borrow_mut().add_checking(started.elapsed(), compilation);
    }

    /// Refuses a module whose version is not one that the project accepts.
    fn check_versions(&self, unit: Unit) -> Result<(), Failed> {
        let mismatch = |chosen: &project::ProjectModule| {
            let (name, requirement) = (chosen.name, chosen.requirement.as_ref()?);
            let found = match unit.version_of(name)?.and_then(|it| it.as_str().parse().ok()) {
                Some(version) if requirement.matches(&version) => return None,
                Some(version) => format!("is version {version}"),
                None => "declares no version".to_owned(),
            };
            let message =
                format!("module `{name}` {found}, but the project requires {requirement}");
            Some(Diagnostic::error(chosen.span, message))
        };
        let errors: Vec<_> = self.options.project_modules.iter().filter_map(mismatch).collect();
        if errors.is_empty() { Ok(()) } else { Err(self.fail(&errors, &self.options.project_text)) }
    }

    /// Shows what the imported modules and the checker have to say, and fails if there are errors.
    fn verdict(&self, checked: &Checked) -> Result<(), Failed> {
        for (warnings, sources) in self.store.take_warnings() {
            self.show(&warnings, &sources);
        }
        self.show(checked.diagnostics(), checked.sources());
        if checked.has_errors() { Err(Failed(())) } else { Ok(()) }
    }

    /// Fails if a warning has been shown under `--deny-warnings`.
    fn deny_warnings(&self) -> Result<(), Failed> {
        let denial = self.reporter.borrow_mut().denial();
        denial.map_or(Ok(()), |error| Err(self.fail(&[error], &SourceMap::default())))
    }

    fn timed<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.progress.say(stage.activity().to_owned());
        let started = Instant::now();
        let result = work();
        self.timings.borrow_mut().add(stage, started.elapsed());
        result
    }

    fn print(&self, text: &str) -> Result<(), Failed> {
        self.progress.stop();
        print(text.as_bytes()).map_err(|error| self.refuse(format!("cannot write: {error}")))
    }

    /// Ends a command that has succeeded.
    fn finish(&self) {
        self.store.tidy_cache();
        self.progress.stop();
        if self.options.timings {
            let _ = io::stderr().write_all(self.timings.borrow().table(&self.store).as_bytes());
        }
    }

    fn show(&self, diagnostics: &[Diagnostic], sources: &SourceMap) {
        let mut reporter = self.reporter.borrow_mut();
        if reporter.wants_any(diagnostics) {
            self.progress.stop();
            reporter.show(diagnostics, sources);
        }
    }

    fn fail(&self, errors: &[Diagnostic], sources: &SourceMap) -> Failed {
        self.show(errors, sources);
        Failed(())
    }

    fn refuse(&self, message: impl Into<String>) -> Failed {
        self.fail(&[Diagnostic::error(Span::NONE, message)], &SourceMap::default())
    }
}

fn keep(compilation: Compilation) -> Unit {
    Box::leak(Box::new(compilation.finish()))
}
