//! The modules of one command, each found and brought up to date once.

use std::cell::{Cell, OnceCell, RefCell};
use std::hash::{Hash, Hasher};
use std::path::{self, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::Xxh3;

use super::failure::Failure;
use super::library::Library;
use super::manifest::{Provider, Resolve};
use super::payload::Payload;
use super::schedule::Schedule;
use super::sealed::BUILD;
use super::search::{Asker, Found, Place};
use super::source::{Home, Identity, Source};
use super::{Cache, Compilation, Module, Settings, edited, warnings};
use crate::build::ReadFile;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceMap, Span};
use crate::symbol::Symbol;

type Outcome = Result<Rc<Module>, Failure>;
type Opened = FxHashMap<(Place, Symbol), Option<Rc<Found>>>;

pub(crate) struct Store {
    pub(super) settings: Settings,
    pub(super) library: Library,
    cache: OnceCell<Option<Cache>>,
    /// What is at each place that has been tried.
    pub(super) opened: RefCell<Opened>,
    /// What has been read from the cache, by the entry's name.
    payloads: RefCell<FxHashMap<String, Arc<Payload>>>,
    read_files: RefCell<FxHashMap<PathBuf, ReadFile>>,
    by_place: RefCell<FxHashMap<(Place, Symbol), Outcome>>,
    by_identity: RefCell<FxHashMap<Identity, Rc<Module>>>,
    /// Every module that has been had, after its imports.
    modules: RefCell<Vec<Rc<Module>>>,
    /// How many of those have given their warnings.
    warned: Cell<usize>,
    /// The chain of imports that is being followed.
    unfinished: RefCell<Vec<Identity>>,
    pub(super) schedule: RefCell<Schedule>,
    /// By this process or by a worker.
    pub(super) compiled: RefCell<FxHashSet<Identity>>,
    time: Cell<Duration>,
}

impl Store {
    pub fn new(settings: Settings) -> Rc<Self> {
        Rc::new(Self {
            settings,
            library: Library::from_environment(),
            cache: OnceCell::new(),
            opened: RefCell::default(),
            payloads: RefCell::default(),
            read_files: RefCell::default(),
            by_place: RefCell::default(),
            by_identity: RefCell::default(),
            modules: RefCell::default(),
            warned: Cell::default(),
            unfinished: RefCell::default(),
            schedule: RefCell::default(),
            compiled: RefCell::default(),
            time: Cell::default(),
        })
    }

    #[cfg(any(test, fuzzing))]
    pub(super) fn without_cache(settings: Settings) -> Rc<Self> {
        let store = Self::new(settings);
        store.cache.get_or_init(|| None);
        store
    }

    pub fn cache(&self) -> Option<&Cache> {
        self.cache.get_or_init(|| Cache::open().ok()).as_ref()
    }

    /// Brings the cache within its limit, if it has been added to.
    pub fn tidy_cache(&self) {
        self.cache.get().into_iter().flatten().for_each(Cache::tidy);
    }

    /// The modules that had to be compiled, each after its imports.
    pub fn compiled(&self) -> Vec<Symbol> {
        let (modules, compiled) = (self.modules.borrow(), self.compiled.borrow());
        let all = modules.iter().map(|module| module.source.identity());
        all.filter(|it| compiled.contains(it)).map(|it| it.name).collect()
    }

    /// The time that went into finding, checking and compiling modules.
    pub fn time(&self) -> Duration {
        self.time.get()
    }

    /// The files on disk that the imported modules came from.
    pub fn files(&self) -> Vec<PathBuf> {
        let files = |module: &Rc<Module>| match (&module.source.home, &self.library) {
            (Home::Library, Library::Embedded) => Vec::new(),
            (Home::Archive(archive, _), _) => vec![archive.path.clone()],
            (Home::Library | Home::Disk, _) => {
                let read = module.payload.manifest.files.iter();
                let texts = module.files.iter().map(|file| file.path.clone());
                texts.chain(read.map(|file| file.path.clone())).collect()
            }
        };
        self.modules.borrow().iter().flat_map(files).collect()
    }

    /// The warnings about each of the user's modules that has been had since this was last asked.
    pub fn take_warnings(&self) -> Vec<(Vec<Diagnostic>, SourceMap)> {
        let modules = self.modules.borrow();
        let new = modules.iter().skip(self.warned.replace(modules.len()));
        let warnings = |module: &Rc<Module>| match module.source.home {
            Home::Library => None,
            Home::Disk => warnings::restore(module),
            Home::Archive(..) => edited::warning(self, module),
        };
        new.filter_map(warnings).collect()
    }

    /// The module that `(import name)` means.
    pub(super) fn obtain(self: &Rc<Self>, name: Symbol, asker: Asker) -> Outcome {
        let (started, before) = (Instant::now(), self.time.get());
        let outcome = self.locate(name, asker).and_then(|found| self.obtain_found(&found));
        self.time.set(before + started.elapsed());
        outcome
    }

    pub(super) fn obtain_found(self: &Rc<Self>, found: &Rc<Found>) -> Outcome {
        let key = (found.place.clone(), found.source.name);
        if let Some(known) = self.by_place.borrow().get(&key) {
            return known.clone();
        }
        self.refuse_cycle(found.source.identity())?;
        let outcome = self.admit(found);
        self.by_place.borrow_mut().insert(key, outcome.clone());
        outcome
    }

    /// The payloads that may be the module's, best first.
    pub(super) fn payloads(&self, found: &Found) -> impl Iterator<Item = (Arc<Payload>, Provider)> {
        let cached = std::iter::once_with(|| {
            let entry = self.entry_name(&found.source);
            let mut known = self.payloads.borrow_mut();
            if !known.contains_key(&entry) {
                known.insert(entry.clone(), Arc::new(Payload::open(self.cache()?.read(&entry)?)?));
            }
            Some((known[&entry].clone(), Provider::Cache))
        });
        found.prebuilt.clone().map(|it| (it, Provider::Dtm)).into_iter().chain(cached.flatten())
    }

    /// For when another process has written the module's entry.
    pub(super) fn forget_payload(&self, source: &Source) {
        self.payloads.borrow_mut().remove(&self.entry_name(source));
    }

    pub(super) fn if_current(&self, found: &Found, resolve: Resolve) -> Option<Module> {
        self.payloads(found).find_map(|it| Module::if_current(self, &found.source, it, resolve))
    }

    /// A file as it was when this was first asked.
    pub(super) fn read_file(&self, path: &Path) -> ReadFile {
        let mut known = self.read_files.borrow_mut();
        known.entry(path.to_owned()).or_insert_with(|| ReadFile::now(path)).clone()
    }

    fn refuse_cycle(&self, identity: Identity) -> Result<(), Failure> {
        let unfinished = self.unfinished.borrow();
        let Some(start) = unfinished.iter().position(|other| *other == identity) else {
            return Ok(());
        };
        let cycle = unfinished[start..].iter().chain([&identity]).map(|link| link.name.as_str());
        let message = format!("import cycle: {}", cycle.collect::<Vec<_>>().join(" -> "));
        let hint = "move what these modules share into one that imports none of them";
        Err(Diagnostic::error(Span::NONE, message).hint(hint).into())
    }

    /// A program holds one module of a name, though the standard library may have another.
    fn admit(self: &Rc<Self>, found: &Rc<Found>) -> Outcome {
        let source = &found.source;
        let known = self.by_identity.borrow().get(&source.identity()).cloned();
        if let Some(known) = known {
            // One module may be reached by two paths, or both as a source and as a `.dtm`.
            let copy = Source { flags: known.source.flags, ..source.clone() };
            let payload = (known.payload.clone(), Provider::Dtm);
            let resolve = &mut |name, asker: Asker| self.obtain(name, asker).ok();
            if Module::if_current(self, &copy, payload, resolve).is_some() {
                return Ok(known);
            }
            let (first, second) = (known.source.path().display(), source.path().display());
            let name = source.name;
            let message = format!("two modules are named `{name}`: `{first}` and `{second}`");
            let mut error = Diagnostic::error(Span::NONE, message);
            if [&known.source, source].iter().any(|it| matches!(it.home, Home::Archive(..))) {
                error = error.hint(format!(
                    "a `.dtm` keeps the text that it was built from: build it again, or name the \
                     folder of `{name}.dt` with `-M`"
                ));
            }
            return Err(error.into());
        }
        self.unfinished.borrow_mut().push(source.identity());
        let module = self.bring_up_to_date(found).map(Rc::new);
        self.unfinished.borrow_mut().pop();
        if let Ok(module) = &module {
            self.modules.borrow_mut().push(module.clone());
            self.by_identity.borrow_mut().insert(source.identity(), module.clone());
        }
        module
    }

    fn bring_up_to_date(self: &Rc<Self>, found: &Rc<Found>) -> Result<Module, Failure> {
        let current = || self.if_current(found, &mut |name, asker| self.obtain(name, asker).ok());
        if let Some(module) = current().or_else(|| self.compile_in_workers(found).then(current)?) {
            return Ok(module);
        }
        let source = &found.source;
        (self.settings.on_compile)(source.name);
        let mut compilation = Compilation::of_module(self, source.clone());
        compilation.check();
        let module = compilation.finish().into_module()?;
        let entry = self.entry_name(source);
        if let Some(cache) = self.cache().filter(|_| (self.settings.may_cache)()) {
            // Without the entry, the next compilation is only slower.
            let _ = cache.write(&entry, module.payload.bytes());
        }
        self.payloads.borrow_mut().insert(entry, module.payload.clone());
        self.compiled.borrow_mut().insert(source.identity());
        self.schedule.borrow_mut().note_compiled(source.identity());
        Ok(module)
    }

    /// The same for all editions of one module, so that each replaces the last.
    fn entry_name(&self, source: &Source) -> String {
        let mut hasher = Xxh3::new();
        (BUILD, self.settings.check.target.name, source.name.as_str()).hash(&mut hasher);
        // Macros can put a path into the program, so its spelling counts too.
        source.root.path.as_os_str().hash(&mut hasher);
        if !source.is_library() {
            path::absolute(source.path()).ok().hash(&mut hasher);
            self.settings.include_paths.hash(&mut hasher);
            // What a macro gets from a library may change when that is built again.
            if let Some(libraries) = &self.settings.comptime.libraries {
                libraries.files().iter().for_each(|file| self.read_file(file).hash(&mut hasher));
                libraries.search_key().hash(&mut hasher);
            }
        }
        format!("{:.64}.{:016x}", source.name.as_str(), hasher.finish())
    }
}
