//! `dale.project`: a project's main file, modules and libraries.

mod scheme;

use std::path::{Path, PathBuf};

use semver::VersionReq;

use crate::build::inputs;
use crate::check::names::{LookupOptions, Operands, unexpected};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::source::{SourceMap, Span};
use crate::symbol::Symbol;

/// Its paths are already joined to the folder of the project file.
#[derive(Debug)]
pub(crate) struct Project {
    pub name: String,
    pub main: PathBuf,
    pub lookup: LookupOptions,
    pub modules: Vec<ProjectModule>,
    pub links: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct ProjectModule {
    pub name: Symbol,
    pub requirement: Option<VersionReq>,
    /// A folder or a file. Without one, the module is searched for as usual.
    pub path: Option<PathBuf>,
    pub span: Span,
}

const USAGE: &str = "(project NAME (main \"FILE\") CLAUSE...)";
const CLAUSES: &str = "a `(main ...)`, `(lookup ...)`, `(module ...)` or `(link ...)` clause";

impl Project {
    pub fn read(path: &Path, sources: &mut SourceMap) -> Result<Self, Vec<Diagnostic>> {
        inputs::note(path);
        let file = sources.load(path).map_err(|why| vec![Diagnostic::error(Span::NONE, why)])?;
        let file = sources.file(file);
        let forms = crate::reader::read(file)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        if let Some(Ok(project)) = scheme::read(file).map(|form| Self::of(&form, folder)) {
            return Ok(project);
        }
        let error = |span, message| Err(vec![Diagnostic::error(span, message)]);
        match &forms[..] {
            [form] => Self::of(form, folder),
            [] => error(file.span(0, 0), format!("expected `{USAGE}`")),
            [_, second, ..] => {
                error(second.span, "expected nothing after the `project` form".into())
            }
        }
    }

    fn of(form: &Form, folder: &Path) -> Result<Self, Vec<Diagnostic>> {
        let (name, clauses) = heading(form).map_err(|error| vec![error])?;
        let mut project = Self {
            name,
            main: PathBuf::new(),
            lookup: LookupOptions::default(),
            modules: Vec::new(),
            links: Vec::new(),
        };
        let mut errors: Vec<_> =
            clauses.iter().filter_map(|clause| project.add(clause, folder).err()).collect();
        if errors.is_empty() && project.main.as_os_str().is_empty() {
            errors.push(Diagnostic::error(form.span, "expected a `(main \"FILE\")` clause"));
        }
        if errors.is_empty() { Ok(project) } else { Err(errors) }
    }

    fn add(&mut self, clause: &Form, folder: &Path) -> Result<(), Diagnostic> {
        match head_of(clause) {
            "main" if !self.main.as_os_str().is_empty() => {
                return Err(Diagnostic::error(clause.span, "expected only one `main` clause"));
            }
            "main" => self.main = existing_path(Operands::of(clause, "(main \"FILE\")"), folder)?,
            "lookup" => for_each(Operands::of(clause, "(lookup OPTION...)"), |operands| {
                let (word, span) = operands.name("`strict` or `using-first`")?;
                self.lookup.enable(word.as_str()).map_err(|why| Diagnostic::error(span, why))
            })?,
            "link" => for_each(Operands::of(clause, "(link \"LIBRARY\"...)"), |operands| {
                operands.string("a library name in quotes").map(|(name, _)| self.links.push(name))
            })?,
            "module" => self.add_module(clause, folder)?,
            _ => return Err(unexpected(head_form(clause), CLAUSES)),
        }
        Ok(())
    }

    fn add_module(&mut self, clause: &Form, folder: &Path) -> Result<(), Diagnostic> {
        let mut operands = Operands::of(clause, "(module NAME [\"^1.2\"] [(path \"FOLDER\")])");
        let name = operands.module_name()?;
        let mut module = ProjectModule { name, requirement: None, path: None, span: clause.span };
        if operands.rest().first().is_some_and(|next| next.as_atom().is_some()) {
            module.requirement = Some(operands.requirement()?);
        }
        if let Some(next) = operands.rest().first() {
            if head_of(next) != "path" {
                return Err(unexpected(head_form(next), "`(path \"FOLDER\")`"));
            }
            module.path = Some(existing_path(Operands::of(next, "(path \"FOLDER\")"), folder)?);
            operands.list("a path")?;
        }
        operands.finish()?;
        if let Some(first) = self.modules.iter().find(|other| other.name == name) {
            let message = format!("module `{name}` is listed twice: a program holds one version");
            return Err(Diagnostic::error(clause.span, message).related(first.span, "the first"));
        }
        self.modules.push(module);
        Ok(())
    }
}

/// The project's name, which is that of its executable too, and its clauses.
fn heading(form: &Form) -> Result<(String, &[Form]), Diagnostic> {
    if head_of(form) != "project" {
        return Err(unexpected(head_form(form), &format!("`{USAGE}`")));
    }
    let mut operands = Operands::of(form, USAGE);
    let (name, span) = operands.name("the project's name")?;
    if name.as_str().starts_with('.') || name.as_str().contains(['/', '\\']) {
        let message = format!("expected a project name that is a plain file name, found `{name}`");
        return Err(Diagnostic::error(span, message));
    }
    Ok((name.to_string(), operands.rest()))
}

fn existing_path(mut operands: Operands, folder: &Path) -> Result<PathBuf, Diagnostic> {
    let (written, span) = operands.string("a path in quotes")?;
    operands.finish()?;
    let path = folder.join(&written);
    if written.is_empty() || !path.exists() {
        inputs::note(&path);
        return Err(Diagnostic::error(span, format!("`{}` does not exist", path.display())));
    }
    Ok(path)
}

/// Reads one or more operands.
fn for_each(
    mut operands: Operands,
    mut read: impl FnMut(&mut Operands) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    (0..operands.rest().len().max(1)).try_for_each(|_| read(&mut operands))
}

fn head_of(form: &Form) -> &'static str {
    form.split_head().map_or("", |(head, _)| head.as_str())
}

fn head_form(form: &Form) -> &Form {
    form.as_list().and_then(<[Form]>::first).unwrap_or(form)
}
