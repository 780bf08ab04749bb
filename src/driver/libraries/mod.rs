//! From the names that `-a` gives to the shared objects that compile-time code calls into.

mod script;
mod search;

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

pub(super) use self::search::usual_folders;
use self::search::{Kind, Search};
use super::{is_for_linker, link};
use crate::build::inputs;
use crate::comptime::{Libraries, SharedObjects};
use crate::ir::stable_hash;

/// The original compiler's library. What programs used of it is built in.
const LIBDALE: &str = "dale";
/// Scripts name these beside a shared library. The compiler has their functions already.
const BUILT_IN_ARCHIVES: [&str; 2] = ["libc_nonshared.a", "libgcc.a"];
const MOST_NESTED_SCRIPTS: usize = 16;

/// The folders of `LD_LIBRARY_PATH`, each with its shared libraries. A new one may hide another.
static LOADER_FOLDERS: LazyLock<Vec<(PathBuf, BTreeSet<OsString>)>> = LazyLock::new(|| {
    let list = |folder: PathBuf| {
        // An empty entry means the working folder.
        let folder = Path::new(".").join(folder);
        inputs::note(&folder);
        let names = fs::read_dir(&folder).into_iter().flatten().flatten().map(|it| it.file_name());
        (folder, names.filter(|name| name.to_string_lossy().contains(".so")).collect())
    };
    let variable = env::var_os("LD_LIBRARY_PATH").filter(|it| !it.is_empty());
    variable.iter().flat_map(env::split_paths).map(list).collect()
});

#[derive(Default)]
pub(super) struct MacroLibraries {
    /// Every file that was found, with the scripts.
    files: Vec<PathBuf>,
    parts: Vec<Part>,
    /// The first. It matters only if code has to run.
    error: Option<String>,
}

enum Part {
    Shared(PathBuf),
    Static(PathBuf),
}

impl MacroLibraries {
    pub fn find(names: &[PathBuf], library_paths: &[PathBuf]) -> Self {
        let (search, mut libraries) = (Search::new(library_paths), Self::default());
        for name in names {
            let outcome = match locate(name, &search) {
                Some(path) => libraries.add(path, &search, 0),
                None if is_libdale(name) => Ok(()),
                // The dynamic linker knows of more folders, and has words for a missing file.
                None if is_file_name(name) => {
                    libraries.parts.push(Part::Shared(name.clone()));
                    Ok(())
                }
                None => Err(format!(
                    "there is no `lib{0}.so` or `lib{0}.a` in the `-L` folders or the system's",
                    name.display()
                )),
            };
            if let Err(cause) = outcome {
                libraries.error.get_or_insert_with(|| cannot_load(name, &cause));
            }
        }
        libraries
    }

    fn add(&mut self, path: PathBuf, search: &Search, depth: usize) -> Result<(), String> {
        if !self.files.contains(&path) {
            self.files.push(path.clone());
        }
        // `dlopen` does not look for a bare name in the working folder.
        let explicit = Path::new(".").join(&path);
        let is_neither =
            || format!("`{}` is not a library, an object or a linker script", path.display());
        match search::kind(&path) {
            Kind::Shared => self.parts.push(Part::Shared(explicit)),
            Kind::Static if BUILT_IN_ARCHIVES.iter().any(|name| path.ends_with(name)) => {}
            Kind::Static if self.archives().any(|known| *known == explicit) => {}
            Kind::Static => {
                self.files.extend(search::thin_members(&path));
                self.parts.push(Part::Static(explicit));
            }
            Kind::Empty => {}
            Kind::Foreign => return Err(format!("`{}` is for another machine", path.display())),
            Kind::Unknown => return Err(is_neither()),
            Kind::Text(_) if depth == MOST_NESTED_SCRIPTS => {
                return Err(format!("the linker script `{}` includes itself", path.display()));
            }
            Kind::Text(text) => {
                for input in script::inputs(&text).ok_or_else(is_neither)? {
                    let found = locate_input(input, &path, search).ok_or_else(|| {
                        format!("cannot find `{input}`, which `{}` names", path.display())
                    })?;
                    self.add(found, search, depth + 1)?;
                }
            }
        }
        Ok(())
    }

    fn archives(&self) -> impl Iterator<Item = &PathBuf> {
        self.parts.iter().filter_map(|part| match part {
            Part::Static(path) => Some(path),
            Part::Shared(_) => None,
        })
    }
}

impl Libraries for MacroLibraries {
    fn files(&self) -> &[PathBuf] {
        &self.files
    }

    fn search_key(&self) -> u64 {
        let shared = self.parts.iter().filter_map(|part| match part {
            Part::Shared(name) => Some(name),
            Part::Static(_) => None,
        });
        stable_hash((shared.collect::<Vec<_>>(), &*LOADER_FOLDERS))
    }

    /// The archives and objects become one shared object, in the place of the first.
    fn shared_objects(&self) -> Result<SharedObjects, String> {
        self.error.clone().map_or(Ok(()), Err)?;
        let mut objects = SharedObjects { paths: Vec::new(), folder: None };
        for part in &self.parts {
            match part {
                Part::Shared(path) => objects.paths.push(path.clone()),
                Part::Static(_) if objects.folder.is_some() => {}
                Part::Static(first) => {
                    let folder = tempfile::Builder::new().prefix("dalec").tempdir();
                    let folder = folder.map_err(|error| cannot_load(first, &error.to_string()))?;
                    let output = folder.path().join("static.so");
                    link::host_shared_object(self.archives(), &output)
                        .map_err(|cause| cannot_load(first, &cause))?;
                    objects.paths.push(output);
                    objects.folder = Some(folder);
                }
            }
        }
        Ok(objects)
    }
}

/// Notes a linker's input, and the files that it names if it is a script or a thin archive.
pub(super) fn note_with_parts(path: &Path, folders: &[PathBuf]) {
    let (mut pending, mut seen) = (vec![path.to_owned()], Vec::new());
    while let Some(path) = pending.pop() {
        inputs::note(&path);
        let Some(real) = path.canonicalize().ok().filter(|it| it.is_file() && !seen.contains(it))
        else {
            continue;
        };
        seen.push(real);
        pending.extend(search::thin_members(&path));
        let Kind::Text(text) = search::kind(&path) else { continue };
        for input in script::inputs(&text).unwrap_or_default() {
            let as_file = format!(":{input}");
            pending.extend(link::library_candidates(
                input.strip_prefix("-l").unwrap_or(&as_file),
                folders,
            ));
            pending.extend([path.with_file_name("").join(input), input.into()]);
        }
    }
}

/// Whether `-l NAME` asks for the original compiler's library where there is none.
pub(super) fn is_absent_libdale(name: &str, library_paths: &[PathBuf]) -> bool {
    name == LIBDALE && !Search::new(library_paths).has(name)
}

fn is_libdale(name: &Path) -> bool {
    let file = name.file_name().and_then(OsStr::to_str).unwrap_or_default();
    matches!(file, LIBDALE | "-ldale" | "libdale" | "libdale.a" | "libdale.so")
        || file.starts_with("libdale.so.")
}

fn is_file_name(name: &Path) -> bool {
    name.components().count() > 1 || is_for_linker(name)
}

fn locate(name: &Path, search: &Search) -> Option<PathBuf> {
    inputs::note(name);
    let here = || name.is_file().then(|| name.to_owned());
    let at_run_time = || {
        let paths = search::folders_in("LD_LIBRARY_PATH").into_iter().map(|it| it.join(name));
        paths
            .inspect(|path| inputs::note(path))
            .find(|path| path.is_file() && !matches!(search::kind(path), Kind::Foreign))
    };
    let text = name.to_str().unwrap_or_default();
    if name.components().count() > 1 {
        here()
    } else if is_for_linker(name) && !text.starts_with(':') {
        here().or_else(at_run_time).or_else(|| search.file(name))
    } else {
        let name = text.strip_prefix("-l").map_or(name.as_os_str(), OsStr::new);
        search.library(name).or_else(here).or_else(at_run_time)
    }
}

/// As GNU ld does: beside the script, in the working folder, and then along the search path.
fn locate_input(input: &str, script: &Path, search: &Search) -> Option<PathBuf> {
    if let Some(name) = input.strip_prefix("-l") {
        return search.library(name.as_ref());
    }
    // A leading `=` stands for the sysroot, and the host has none.
    let name = Path::new(input.strip_prefix('=').unwrap_or(input));
    let near = [script.with_file_name("").join(name), name.to_owned()];
    near.into_iter().find(|path| path.is_file()).or_else(|| search.file(name))
}

fn cannot_load(name: &Path, cause: &str) -> String {
    format!("cannot load the library `{}`: {cause}", name.display())
}
