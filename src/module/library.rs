//! The sources of the standard library: embedded in the compiler, or in the folder `DALEC_RUNTIME`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::source::Text;
use crate::check;
use crate::source::working_folder;
use crate::symbol::Symbol;

/// The path, hash and text of each file, sorted by path.
const EMBEDDED: &[(&str, u64, &str)] = include!(concat!(env!("OUT_DIR"), "/library.rs"));

/// Stands for the folder of the embedded files in messages and debug information.
const EMBEDDED_FOLDER: &str = "<dale>";

pub(super) enum Library {
    Embedded,
    Folder(PathBuf),
}

impl Library {
    pub fn from_environment() -> Self {
        let folder = env::var_os("DALEC_RUNTIME").filter(|folder| !folder.is_empty());
        folder.map_or(Self::Embedded, |folder| Self::Folder(working_folder::given(folder.as_ref())))
    }

    pub fn folder(&self) -> &Path {
        match self {
            Self::Embedded => Path::new(EMBEDDED_FOLDER),
            Self::Folder(folder) => folder,
        }
    }

    pub fn has(&self, name: Symbol) -> bool {
        let file = format!("{name}.dt");
        match self {
            Self::Embedded => EMBEDDED.iter().any(|(path, ..)| *path == file),
            Self::Folder(folder) => folder.join(file).is_file(),
        }
    }

    /// The file of the module with this name.
    pub fn module(&self, name: &str) -> Option<Result<Text, String>> {
        self.file(&self.folder().join(format!("{name}.dt")))
    }

    /// `None` if there is no file at this path, which starts with [`Self::folder`].
    pub fn file(&self, path: &Path) -> Option<Result<Text, String>> {
        if let Self::Folder(_) = self {
            let read = || Text::read(path).map(|text| Text { is_library: true, ..text });
            return path.is_file().then(read);
        }
        let inner = path.strip_prefix(EMBEDDED_FOLDER).ok()?.to_str()?;
        let (_, hash, text) =
            EMBEDDED[EMBEDDED.binary_search_by_key(&inner, |file| file.0).ok()?];
        Some(Ok(Text { path: path.to_owned(), text: text.into(), hash, is_library: true }))
    }

    /// The modules whose text defines `name`. This reads the whole library.
    pub fn modules_defining(&self, name: Symbol) -> Vec<Symbol> {
        let mut modules = self.names();
        modules.retain(|module| self.defines(self.module(module), name));
        modules.iter().map(|module| Symbol::intern(module)).collect()
    }

    /// The names of all its modules, sorted.
    pub fn names(&self) -> Vec<String> {
        let files: Vec<String> = match self {
            Self::Embedded => EMBEDDED.iter().map(|file| file.0.to_owned()).collect(),
            Self::Folder(folder) => (fs::read_dir(folder).into_iter().flatten().flatten())
                .map(|entry| entry.file_name().to_string_lossy().into_owned())
                .collect(),
        };
        let names = files.iter().filter_map(|file| file.strip_suffix(".dt"));
        let mut names: Vec<_> = names.filter(|it| !it.contains('/')).map(str::to_owned).collect();
        names.sort();
        names
    }

    fn defines(&self, file: Option<Result<Text, String>>, name: Symbol) -> bool {
        let Some(Ok(file)) = file else { return false };
        if !file.text.contains(name.as_str()) && !file.text.contains("(include") {
            return false;
        }
        let forms = file.forms().unwrap_or_default();
        let include = Symbol::intern("include");
        let parts = forms.iter().filter_map(|form| form.operands_of(include)?.first()?.as_atom());
        let mut parts = parts.map(|part| file.folder().join(part.as_str().trim_matches('"')));
        check::names::defined_names(&forms).contains(&name)
            || parts.any(|part| self.defines(self.file(&part), name))
    }
}
