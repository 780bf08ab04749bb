//! The header of a `.dtm`: all that is needed to compile its module again, as an S-expression.
//!
//! Every later release must read this, so entries may be added but never changed.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lexpr::Value;

use super::Module;
use super::source::{Flags, Home, Source, Text};
use crate::check::LookupOptions;
use crate::source::PrefixMap;
use crate::symbol::Symbol;

pub(super) struct Archive {
    /// Of the `.dtm`.
    pub path: PathBuf,
    /// The module itself, then the source modules that it needs, which have no `.dtm` of their own.
    pub modules: Vec<Archived>,
}

pub(super) struct Archived {
    pub name: Symbol,
    /// The imports that mean the standard library's module, whatever else has that name.
    pub standard_imports: Vec<Symbol>,
    other_imports: Vec<Symbol>,
    version: Option<Symbol>,
    flags: Flags,
    root: Text,
    includes: Vec<Include>,
}

struct Include {
    from: PathBuf,
    name: String,
    file: Text,
}

impl Archive {
    pub fn of(module: &Module, version: Option<Symbol>, paths: &PrefixMap) -> Self {
        let mut carried = vec![module];
        let mut next = 0;
        while let Some(&importer) = carried.get(next) {
            next += 1;
            for import in &importer.imports {
                let has_no_dtm = matches!(import.source.home, Home::Disk | Home::Archive(_, 1..));
                if has_no_dtm && carried.iter().all(|it| it.source.name != import.source.name) {
                    carried.push(import);
                }
            }
        }
        let mut modules: Vec<_> = carried.into_iter().map(|it| Archived::of(it, paths)).collect();
        modules[0].version = version;
        Self { path: PathBuf::new(), modules }
    }

    /// `None` if the text is not a header.
    pub fn parse(path: &Path, text: &[u8]) -> Option<Self> {
        let value = lexpr::from_slice(text).ok()?;
        let modules = entries(&value, "module").map(Archived::parse).collect::<Option<Vec<_>>>()?;
        (!modules.is_empty()).then(|| Self { path: path.to_owned(), modules })
    }

    pub fn print(&self) -> String {
        format!("{}\n", entry("modules", self.modules.iter().map(Archived::to_value)))
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    pub fn source(self: &Rc<Self>, position: usize) -> Source {
        let Archived { name, flags, root, .. } = &self.modules[position];
        let home = Home::Archive(self.clone(), position);
        Source { name: *name, home, root: root.clone(), flags: *flags }
    }
}

impl Archived {
    /// What `(include "name")` read in the file at the path `from`.
    pub fn included(&self, from: &Path, name: &str) -> Option<&Text> {
        self.includes.iter().find(|it| it.from == from && it.name == name).map(|it| &it.file)
    }

    fn of(module: &Module, paths: &PrefixMap) -> Self {
        let moved = |file: &Text| Text { path: paths.apply(&file.path), ..file.clone() };
        let (standard, other) = module.imports.iter().partition(|it| it.source.is_library());
        let names = |imports: Vec<&Rc<Module>>| imports.iter().map(|it| it.source.name).collect();
        let includes = module.payload.manifest.includes.iter().zip(&module.files[1..]);
        let includes = includes.map(|(included, file)| Include {
            from: paths.apply(&module.files[included.from].path),
            name: included.name.clone(),
            file: moved(file),
        });
        Self {
            name: module.source.name,
            standard_imports: names(standard),
            other_imports: names(other),
            version: None,
            flags: module.source.flags,
            root: moved(&module.source.root),
            includes: includes.collect(),
        }
    }

    fn to_value(&self) -> Value {
        let string = |name: &Symbol| Value::from(name.as_str());
        let Flags { no_drt, compile_time_only, macros_removed, lookup } = self.flags;
        let flags = [
            (no_drt, "no-drt"),
            (compile_time_only, "cto"),
            (macros_removed, "no-macros"),
            (lookup.strict, "strict"),
            (lookup.using_first, "using-first"),
        ];
        let flags = flags.into_iter().filter(|flag| flag.0).map(|flag| Value::symbol(flag.1));
        let fixed = [
            entry("name", [string(&self.name)]),
            entry("version", self.version.iter().map(string)),
            entry("flags", flags),
            entry("standard-imports", self.standard_imports.iter().map(string)),
            entry("imports", self.other_imports.iter().map(string)),
            file_entry(&self.root),
        ];
        let includes = self.includes.iter().map(|Include { from, name, file }| {
            let (from, name) =
                (entry("from", [path_value(from)]), entry("name", [name.as_str().into()]));
            entry("include", [from, name, file_entry(file)])
        });
        entry("module", fixed.into_iter().chain(includes))
    }

    fn parse(value: &Value) -> Option<Self> {
        let names = |key| -> Option<Vec<Symbol>> {
            items(value, key)?.iter().map(|name| name.as_str().map(Symbol::intern)).collect()
        };
        let flags = items(value, "flags")?;
        let has = |flag| flags.iter().any(|given| given.as_symbol() == Some(flag));
        let includes = entries(value, "include").map(|include| {
            Some(Include {
                from: parse_path(items(include, "from")?.first()?)?,
                name: items(include, "name")?.first()?.as_str()?.to_owned(),
                file: parse_file(include)?,
            })
        });
        Some(Self {
            name: *names("name")?.first()?,
            standard_imports: names("standard-imports")?,
            other_imports: names("imports")?,
            version: names("version")?.first().copied(),
            flags: Flags {
                no_drt: has("no-drt"),
                compile_time_only: has("cto"),
                macros_removed: has("no-macros"),
                lookup: LookupOptions { strict: has("strict"), using_first: has("using-first") },
            },
            root: parse_file(value)?,
            includes: includes.collect::<Option<_>>()?,
        })
    }
}

/// `(key item...)`
pub(super) fn entry(key: &str, items: impl IntoIterator<Item = Value>) -> Value {
    Value::list([Value::symbol(key)].into_iter().chain(items))
}

/// The items of the first `(key item...)` in a list.
pub(super) fn items<'a>(list: &'a Value, key: &'a str) -> Option<Vec<&'a Value>> {
    Some(elements(entries(list, key).next()?).skip(1).collect())
}

fn entries<'a>(list: &'a Value, key: &'a str) -> impl Iterator<Item = &'a Value> {
    elements(list)
        .filter(move |entry| elements(entry).next().and_then(Value::as_symbol) == Some(key))
}

fn elements(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_cons().into_iter().flat_map(|first| first.iter()).map(|cell| cell.car())
}

fn file_entry(file: &Text) -> Value {
    entry("file", [path_value(&file.path), bytes_value(file.encode())])
}

fn parse_file(list: &Value) -> Option<Text> {
    let [path, text] = items(list, "file")?[..] else { return None };
    Text::decode(&parse_path(path)?, parse_bytes(text)?).ok()
}

fn path_value(path: &Path) -> Value {
    bytes_value(path.as_os_str().as_bytes().to_vec())
}

fn parse_path(value: &Value) -> Option<PathBuf> {
    Some(OsStr::from_bytes(parse_bytes(value)?).into())
}

/// A string where the bytes are UTF-8, and otherwise a byte vector.
fn bytes_value(bytes: Vec<u8>) -> Value {
    String::from_utf8(bytes).map_or_else(|error| Value::bytes(error.into_bytes()), Value::from)
}

fn parse_bytes(value: &Value) -> Option<&[u8]> {
    value.as_str().map(str::as_bytes).or_else(|| value.as_bytes())
}
