//! Where `import` looks for a module.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::failure::Failure;
use super::payload::Payload;
use super::source::{Flags, Home, Source, Text};
use super::{Store, dtm};
use crate::build::{inputs, path_bytes};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::symbol::Symbol;
use crate::{check, reader};

/// The module that every file imports first.
pub(super) const RUNTIME: &str = "drt";

/// Who wrote an `import` form.
#[derive(Clone, Copy)]
pub(super) enum Asker<'a> {
    Library,
    /// One of a unit's files.
    File(&'a Source, &'a Text),
}

/// Somewhere that a module may be.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Place {
    Dtm(#[serde(with = "path_bytes")] PathBuf),
    Source(#[serde(with = "path_bytes")] PathBuf),
    /// Among the sources that the importer's `.dtm`, at this path, carries.
    Bundled(#[serde(with = "path_bytes")] PathBuf),
    Library,
}

pub(super) struct Found {
    pub place: Place,
    pub source: Source,
    /// What its `.dtm` holds ready, if this build of the compiler wrote that.
    pub prebuilt: Option<Arc<Payload>>,
}

/// Refuses a name that `import` would not take, or that could lead out of its folder.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    if !check::is_module_name(name) || name.starts_with('.') {
        let rule = "use letters, digits, hyphens, underscores and, after the first, periods";
        return Err(format!("`{}` cannot be a module's name: {rule}", name.escape_debug()));
    }
    Ok(())
}

impl Store {
    /// Where the module that `(import name)` means is.
    pub(super) fn locate(&self, name: Symbol, asker: Asker) -> Result<Rc<Found>, Failure> {
        check_name(name.as_str())?;
        let places = self.places(name, asker);
        for place in &places {
            if let Some(found) = self.open(place, name, asker)? {
                return Ok(found);
            }
        }
        Err(self.not_found(name, &places).into())
    }

    /// The places to try, in order.
    fn places(&self, name: Symbol, asker: Asker) -> Vec<Place> {
        let Asker::File(importer, from) = asker else { return vec![Place::Library] };
        let (beside, bundle) = match &importer.home {
            Home::Library => return vec![Place::Library],
            Home::Archive(archive, at) if archive.modules[*at].standard_imports.contains(&name) => {
                return vec![Place::Library];
            }
            Home::Archive(archive, _) => (archive.folder(), Some(&archive.path)),
            Home::Disk => (from.folder(), None),
        };
        let dtm = |folder: &Path| Place::Dtm(folder.join(format!("lib{name}.dtm")));
        let source = |folder: &Path| Place::Source(folder.join(format!("{name}.dt")));
        if let Some(path) = self.project_path(name) {
            return match path.extension().filter(|_| !path.is_dir()) {
                Some(extension) if extension == "dtm" => vec![Place::Dtm(path.to_owned())],
                Some(_) => vec![Place::Source(path.to_owned())],
                None => vec![source(path), source(&path.join("src")), dtm(path)],
            };
        }
        let given = || self.settings.module_paths.iter().map(PathBuf::as_path);
        let dtm_folders = [Path::new("")].into_iter().chain(given()).chain(bundle.map(|_| beside));
        (dtm_folders.map(dtm))
            .chain(given().chain([beside]).map(source))
            .chain(bundle.cloned().map(Place::Bundled))
            .chain([Place::Library])
            .collect()
    }

    /// `None` if the module is not there.
    pub(super) fn open(
        &self,
        place: &Place,
        name: Symbol,
        asker: Asker,
    ) -> Result<Option<Rc<Found>>, Failure> {
        let key = (place.clone(), name);
        if let Some(known) = self.opened.borrow().get(&key) {
            return Ok(known.clone());
        }
        let found = self.read(place, name, asker)?.map(Rc::new);
        // Only an importer from the `.dtm` itself can say what that carries.
        if found.is_some() || !matches!(place, Place::Bundled(_)) {
            self.opened.borrow_mut().insert(key, found.clone());
        }
        Ok(found)
    }

    fn read(&self, place: &Place, name: Symbol, asker: Asker) -> Result<Option<Found>, Failure> {
        if let Place::Dtm(path) | Place::Source(path) = place {
            inputs::note(path);
        }
        let source = match (place, asker) {
            (Place::Dtm(path), _) => return self.open_dtm(path, name),
            (Place::Source(path), _) if path.is_file() => {
                // A file that is not text cannot declare the module.
                let root = Text::read(path).ok().filter(|root| declares(root, name));
                root.map(|root| Source { name, home: Home::Disk, root, flags: Flags::default() })
            }
            (Place::Bundled(_), Asker::File(Source { home: Home::Archive(archive, _), .. }, _)) => {
                let position = archive.modules.iter().position(|module| module.name == name);
                position.map(|position| archive.source(position))
            }
            (Place::Library, _) => {
                let flags = Flags { no_drt: name.as_str() == RUNTIME, ..Flags::default() };
                let root = self.library.module(name.as_str()).transpose()?;
                root.map(|root| Source { name, home: Home::Library, root, flags })
            }
            (Place::Source(_) | Place::Bundled(_), _) => None,
        };
        Ok(source.map(|source| Found { place: place.clone(), source, prebuilt: None }))
    }

    fn not_found(&self, name: Symbol, places: &[Place]) -> Diagnostic {
        let mut tried: Vec<String> = places.iter().filter_map(Place::describe).collect();
        tried.dedup();
        let error = Diagnostic::error(Span::NONE, format!("cannot find the module `{name}`"))
            .note(format!("looked for {}", tried.join(", ")));
        let passed_over = places.iter().find_map(|place| match place {
            Place::Source(path) if path.is_file() => Some(match Text::read(path) {
                Ok(_) => format!("`{}` does not declare `(module {name})`", path.display()),
                Err(unreadable) => unreadable,
            }),
            _ => None,
        });
        let similarity =
            |known: &String| strsim::normalized_damerau_levenshtein(known, name.as_str());
        let close = self.library.names().into_iter().filter(|known| similarity(known) > 0.65);
        match (passed_over, close.max_by(|a, b| similarity(a).total_cmp(&similarity(b)))) {
            (Some(reason), _) => error.hint(reason),
            (None, Some(close)) => error.hint(format!("the standard library has `{close}`")),
            (None, None) => error.hint("`-M FOLDER` adds a folder to look in"),
        }
    }

    fn project_path(&self, name: Symbol) -> Option<&Path> {
        self.settings.project_paths.get(&name).map(PathBuf::as_path)
    }

    fn open_dtm(&self, path: &Path, name: Symbol) -> Result<Option<Found>, Failure> {
        if !path.is_file() {
            return Ok(None);
        }
        let bytes =
            fs::read(path).map_err(|error| format!("cannot read `{}`: {error}", path.display()))?;
        let (archive, payload) = match dtm::read(path, &bytes) {
            Ok(contents) => contents,
            // A build that was set up for the original compiler may name its library's folder.
            Err(dtm::Error::Original) if self.library.has(name) => {
                return Ok(None);
            }
            Err(error) => return Err(error.diagnostic(path).into()),
        };
        let source = Rc::new(archive).source(0);
        if source.name != name {
            let (path, held) = (path.display(), source.name);
            return Err(format!("`{path}` holds the module `{held}`, not `{name}`").into());
        }
        let prebuilt = Payload::open(payload.to_vec()).map(Arc::new);
        Ok(Some(Found { place: Place::Dtm(path.to_owned()), source, prebuilt }))
    }
}

impl Place {
    fn describe(&self) -> Option<String> {
        match self {
            Self::Dtm(path) | Self::Source(path) => Some(format!("`{}`", path.display())),
            Self::Bundled(_) => None,
            Self::Library => Some("a standard module".to_owned()),
        }
    }
}

/// Whether the file has `(module NAME ...)` at its top level. A program may well be called
/// `vector.dt` and import `vector`.
pub(super) fn declares(root: &Text, name: Symbol) -> bool {
    if reader::top_level_calls(&root.text).any(|call| call == ("module", name.as_str())) {
        return true;
    }
    if !root.text.contains("module") {
        return false;
    }
    let module = Symbol::intern("module");
    match root.forms() {
        Some(forms) => (forms.iter())
            .filter_map(|form| form.operands_of(module)?.first()?.as_atom())
            .any(|declared| declared == name),
        // What looks like the module is compiled, so that its errors are shown.
        None => {
            let is_gap = |character: char| character.is_whitespace() || "()".contains(character);
            let words = || root.text.split(is_gap).filter(|word| !word.is_empty());
            words().zip(words().skip(1)).any(|pair| pair == ("module", name.as_str()))
        }
    }
}
