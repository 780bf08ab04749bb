//! The text of a module, and how the files that it includes are found.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Store;
use super::archive::Archive;
use crate::build::inputs;
use crate::check::LookupOptions;
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::reader;
use crate::source::{self, FileId, SourceMap, Span};
use crate::symbol::Symbol;

/// One decoded file.
#[derive(Clone)]
pub(super) struct Text {
    pub path: PathBuf,
    pub text: Arc<str>,
    pub hash: u64,
    pub is_library: bool,
}

/// What a module is compiled from.
#[derive(Clone)]
pub(super) struct Source {
    pub name: Symbol,
    pub home: Home,
    pub root: Text,
    pub flags: Flags,
}

/// A program holds one module of each.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Identity {
    pub name: Symbol,
    is_library: bool,
}

/// Where a module's files are.
#[derive(Clone)]
pub(super) enum Home {
    Library,
    Disk,
    /// In a `.dtm`, as the module at this position.
    Archive(Rc<Archive>, usize),
}

/// The choices of the command line that made a `.dtm`, which stay with its module.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Flags {
    pub no_drt: bool,
    pub compile_time_only: bool,
    pub macros_removed: bool,
    pub lookup: LookupOptions,
}

impl Text {
    pub fn read(path: &Path) -> Result<Self, String> {
        inputs::note(path);
        Self::decode(path, &source::read(path)?)
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, String> {
        let text = source::decode(path, bytes)?;
        Ok(Self { path: path.to_owned(), hash: xxh3_64(text.as_bytes()), text, is_library: false })
    }

    /// Bytes that decode to this text.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.text.len());
        for character in self.text.chars() {
            match source::raw_byte(character) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        bytes
    }

    /// `None` if the text cannot be read. The forms' spans point nowhere useful.
    pub fn forms(&self) -> Option<Vec<Form>> {
        let mut sources = SourceMap::default();
        let file = self.add_to(&mut sources);
        reader::read(sources.file(file)).ok()
    }

    pub fn folder(&self) -> &Path {
        // What comes through a pipe stands in the working folder.
        self.path.parent().filter(|_| self.path != Path::new("/dev/stdin")).unwrap_or(Path::new(""))
    }

    pub fn add_to(&self, sources: &mut SourceMap) -> FileId {
        sources.add(self.path.clone(), self.text.clone(), self.is_library)
    }
}

impl Source {
    pub fn identity(&self) -> Identity {
        Identity { name: self.name, is_library: self.is_library() }
    }

    /// The key of an imported module's unit, which edits do not change. No key is the built-in 0.
    pub fn module_key(&self) -> u64 {
        xxh3_64_with_seed(self.name.as_str().as_bytes(), self.is_library().into()).max(1)
    }

    /// The key of a file on the command line, which may have no name.
    pub fn file_key(&self) -> u64 {
        xxh3_64_with_seed(self.name.as_str().as_bytes(), self.root.hash).max(1)
    }

    pub fn is_library(&self) -> bool {
        matches!(self.home, Home::Library)
    }

    /// The warnings of the standard library and of a `.dtm` are not the importer's to fix.
    pub fn shows_warnings(&self) -> bool {
        matches!(self.home, Home::Disk)
    }

    /// The file that a user would point at for this module.
    pub fn path(&self) -> &Path {
        match &self.home {
            Home::Archive(archive, _) => &archive.path,
            Home::Library | Home::Disk => &self.root.path,
        }
    }

    /// The file that `(include "name")` means in the module's file `from`.
    pub fn include(&self, store: &Store, from: &Text, name: &str) -> Result<Text, Diagnostic> {
        let refusal = |message| Diagnostic::error(Span::NONE, message);
        let missing = || refusal(format!("cannot find `{name}` to include"));
        match &self.home {
            Home::Library => {
                let path = without_steps_back(&from.folder().join(name));
                store.library.file(&path).ok_or_else(missing)?.map_err(refusal)
            }
            Home::Archive(archive, position) => {
                archive.modules[*position].included(&from.path, name).cloned().ok_or_else(missing)
            }
            Home::Disk => {
                let Some(path) = find_include(from, name, &store.settings.include_paths) else {
                    return Err(missing()
                        .note("looked beside this file, in the `-I` folders, in the working folder and in its `include`")
                        .hint("`-I FOLDER` adds a folder to look in"));
                };
                Text::read(&tidy(&path)).map_err(refusal)
            }
        }
    }
}

/// A file that would find itself gets a namesake: the next one on the path, if it is on the path.
fn find_include(from: &Text, name: &str, given: &[PathBuf]) -> Option<PathBuf> {
    let found_from = |start: usize| {
        let given = given[start..].iter().map(PathBuf::as_path);
        let folders =
            [from.folder()].into_iter().chain(given).chain(["", "include"].map(Path::new));
        folders
            .map(|folder| folder.join(name))
            .inspect(|it| inputs::note(it))
            .filter(|it| it.exists())
    };
    let is_includer = |path: &PathBuf| {
        path.file_name() == from.path.file_name()
            && fs::canonicalize(path).ok() == fs::canonicalize(&from.path).ok()
    };
    let first = found_from(0).next()?;
    if !is_includer(&first) {
        return Some(first);
    }
    let own = given.iter().position(|folder| is_includer(&folder.join(name))).unwrap_or(0);
    found_from(own).chain(found_from(0)).find(|path| !is_includer(path)).or(Some(first))
}

/// A path to the same file without `..` where that can be, so that an include cycle repeats a path.
fn tidy(path: &Path) -> PathBuf {
    let short = without_steps_back(path);
    let steps_back = path.components().any(|step| step == Component::ParentDir);
    if !steps_back {
        return short;
    }
    // After a symbolic link, `..` does not undo the step before it.
    match fs::canonicalize(path) {
        Ok(real) if fs::canonicalize(&short).ok().as_ref() != Some(&real) => real,
        _ => short,
    }
}

fn without_steps_back(path: &Path) -> PathBuf {
    let mut steps = Vec::new();
    for step in path.components() {
        match (step, steps.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps.iter().collect()
}
