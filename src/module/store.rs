//! The modules of one command, each found and brought up to date once.

use std::cell::{Cell, OnceCell, RefCell};
use std::fs;
use std::hash::{Hash, Hasher};
use std::path::{self, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3;

use super::failure::Failure;
use super::library::Library;
use super::payload::{BUILD, Payload};
use super::search::{Asker, Found, Place, check_name};
use super::source::{Home, Source};
use super::{Cache, Compilation, Module, Settings, warnings};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceMap, Span};
use crate::symbol::Symbol;

type Outcome = Result<Rc<Module>, Failure>;

pub(crate) struct Store {
    pub(super) settings: Settings,
    pub(super) library: Library,
    cache: OnceCell<Option<Cache>>,
    by_place: RefCell<FxHashMap<(Place, Symbol), Outcome>>,
    /// Every module that has been had, after its imports.
    modules: RefCell<Vec<Rc<Module>>>,
    /// How many of those have given their warnings.
    warned: Cell<usize>,
    /// The chain of imports that is being followed.
    unfinished: RefCell<Vec<Source>>,
    compiled: RefCell<Vec<Symbol>>,
    time: Cell<Duration>,
}

impl Store {
    pub fn new(settings: Settings) -> Rc<Self> {
        Rc::new(Self {
            settings,
            library: Library::from_environment(),
            cache: OnceCell::new(),
            by_place: RefCell::default(),
            modules: RefCell::default(),
            warned: Cell::default(),
            unfinished: RefCell::default(),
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

    /// The modules that had to be compiled, in the order in which they were finished.
    pub fn compiled(&self) -> Vec<Symbol> {
        self.compiled.borrow().clone()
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
                module.files.iter().map(|file| file.path.clone()).collect()
            }
        };
        self.modules.borrow().iter().flat_map(files).collect()
    }

    /// The warnings of each of the user's modules that has been had since this was last asked.
    pub fn take_warnings(&self) -> Vec<(Vec<Diagnostic>, SourceMap)> {
        let modules = self.modules.borrow();
        let new = modules.iter().skip(self.warned.replace(modules.len()));
        new.filter(|it| it.source.shows_warnings()).filter_map(|it| warnings::restore(it)).collect()
    }

    /// The module that `(import name)` means.
    pub(super) fn obtain(self: &Rc<Self>, name: Symbol, asker: Asker) -> Outcome {
        let (started, before) = (Instant::now(), self.time.get());
        let outcome = self.search(name, asker);
        self.time.set(before + started.elapsed());
        outcome
    }

    fn search(self: &Rc<Self>, name: Symbol, asker: Asker) -> Outcome {
        check_name(name.as_str())?;
        let places = self.places(name, asker);
        for place in &places {
            let key = (place.clone(), name);
            if let Some(known) = self.by_place.borrow().get(&key) {
                return known.clone();
            }
            if let Some(found) = self.open(place, name, asker)? {
                self.refuse_cycle(&found.source)?;
                let outcome = self.admit(found);
                self.by_place.borrow_mut().insert(key, outcome.clone());
                return outcome;
            }
        }
        Err(self.not_found(name, &places).into())
    }

    fn refuse_cycle(&self, source: &Source) -> Result<(), Failure> {
        let unfinished = self.unfinished.borrow();
        let Some(start) = unfinished.iter().position(|other| is_namesake(other, source)) else {
            return Ok(());
        };
        let cycle = unfinished[start..].iter().chain([source]).map(|link| link.name.as_str());
        let message = format!("import cycle: {}", cycle.collect::<Vec<_>>().join(" -> "));
        let hint = "move what these modules share into one that imports none of them";
        Err(Diagnostic::error(Span::NONE, message).hint(hint).into())
    }

    /// A program holds one module of a name, though the standard library may have another.
    fn admit(self: &Rc<Self>, found: Found) -> Outcome {
        let Found { source, prebuilt } = found;
        let known =
            self.modules.borrow().iter().find(|it| is_namesake(&it.source, &source)).cloned();
        if let Some(known) = known {
            // One module may be reached by two paths, or both as a source and as a `.dtm`.
            let copy = Source { flags: known.source.flags, ..source.clone() };
            if self.if_current(&copy, known.payload.clone()).is_some() {
                return Ok(known);
            }
            let (first, second) = (known.source.path().display(), source.path().display());
            let name = source.name;
            return Err(format!("two modules are named `{name}`: `{first}` and `{second}`").into());
        }
        self.unfinished.borrow_mut().push(source.clone());
        let module = self.bring_up_to_date(source, prebuilt).map(Rc::new);
        self.unfinished.borrow_mut().pop();
        self.modules.borrow_mut().extend(module.clone());
        module
    }

    fn bring_up_to_date(
        self: &Rc<Self>,
        source: Source,
        prebuilt: Option<Payload>,
    ) -> Result<Module, Failure> {
        let entry = self.entry_name(&source);
        let cached = || Payload::open(self.cache()?.read(&entry)?);
        let current = |payload| self.if_current(&source, payload);
        if let Some(module) = prebuilt.and_then(current).or_else(|| cached().and_then(current)) {
            return Ok(module);
        }
        (self.settings.on_compile)(source.name);
        let mut compilation = Compilation::of_module(self, source);
        compilation.check();
        let module = compilation.finish().into_module()?;
        if let Some(cache) = self.cache() {
            // Without the entry, the next compilation is only slower.
            if self.compiled.borrow().is_empty() {
                let _ = cache.trim(Cache::LIMIT);
            }
            let _ = cache.write(&entry, module.payload.bytes());
        }
        self.compiled.borrow_mut().push(module.source.name);
        Ok(module)
    }

    /// The module, if every file and import that the payload was made from is still as it was.
    fn if_current(self: &Rc<Self>, source: &Source, payload: Payload) -> Option<Module> {
        let manifest = payload.manifest();
        if manifest.target != self.settings.check.target.name
            || manifest.root != source.root.hash
            || manifest.flags != source.flags
        {
            return None;
        }
        let mut files = vec![source.root.clone()];
        for included in &manifest.includes {
            let file = source.include(self, files.get(included.from)?, &included.name).ok();
            files.push(file.filter(|file| file.hash == included.hash)?);
        }
        let imports = manifest.imports.iter().map(|imported| {
            let asker = match imported.from {
                Some(from) => Asker::File(source, files.get(from)?),
                None => Asker::Library,
            };
            let module = self.search(imported.name, asker).ok();
            module.filter(|module| module.payload.fingerprint == imported.fingerprint)
        });
        let imports = imports.collect::<Option<_>>()?;
        let includes = manifest.includes.into_iter().map(|it| (it.from, it.name)).collect();
        Some(Module { source: source.clone(), files, includes, imports, payload })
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
            for library in self.settings.comptime.library_files() {
                let edition = fs::metadata(library).ok().map(|it| (it.len(), it.modified().ok()));
                (library, edition).hash(&mut hasher);
            }
        }
        format!("{:.64}.{:016x}", source.name.as_str(), hasher.finish())
    }
}

fn is_namesake(a: &Source, b: &Source) -> bool {
    a.name == b.name && a.is_library() == b.is_library()
}
