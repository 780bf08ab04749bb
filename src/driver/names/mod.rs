//! `dalec names`: what is in scope, and why a name means what it does.

mod render;

use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde::Serialize;

pub(crate) use self::render::Format;
use crate::binder::{NamespaceId, Pattern, shown_name};
use crate::check::names::{Description, Explanation, FrameReport, LIBRARY_INTERNALS};
use crate::check::{Binding, Checked, Checker, Errors};
use crate::diagnostic::Diagnostic;
use crate::ir::{FunctionId, Role, TypeId, UnitId};
use crate::reader;
use crate::source::{FileId, SourceMap, Span};
use crate::symbol::Symbol;

pub(crate) struct Query {
    /// Must match a binding's simple or qualified name.
    pub pattern: Option<Pattern>,
    /// A type, as it would be written at the end of the file.
    pub extending: Option<String>,
    /// The line and column of a name to explain, in place of the list.
    pub why: Option<(u32, u32)>,
    /// The line and column of a name or expression to describe, in place of the list.
    pub at: Option<(u32, u32)>,
    pub format: Format,
}

#[derive(Serialize)]
struct Row {
    name: String,
    kind: &'static str,
    signature: String,
    module: Option<Symbol>,
    place: Option<Place>,
    private: bool,
    /// The name that it was defined with, if that is another.
    defined_as: Option<Symbol>,
}

#[derive(Serialize)]
struct Place {
    file: String,
    line: u32,
    column: u32,
}

#[derive(Serialize)]
struct Search {
    name: Symbol,
    place: Option<Place>,
    frames: Vec<Frame>,
}

#[derive(Serialize)]
struct Frame {
    kind: &'static str,
    namespace: Option<Symbol>,
    only: Option<Vec<Symbol>>,
    bindings: Vec<Candidate>,
}

#[derive(Serialize)]
struct Candidate {
    verdict: &'static str,
    #[serde(flatten)]
    row: Row,
}

/// What is at one place.
#[derive(Serialize)]
struct Summary {
    place: Option<Place>,
    /// Of the innermost expression there.
    #[serde(rename = "type")]
    ty: Option<String>,
    binding: Option<Row>,
    uses: Vec<Place>,
}

impl Query {
    /// To be called before the file is checked. Gives the offset that is asked about, if one is.
    pub fn prepare(&self, checker: &mut Checker, file: FileId) -> Result<Option<u32>, Diagnostic> {
        let Some((line, column)) = self.why.or(self.at) else { return Ok(None) };
        let source = checker.sources().file(file);
        let offset = (1..=source.text.lines().count()).contains(&(line as usize)).then(|| {
            let (text, start) = source.line(line);
            let (within, _) = text.char_indices().nth((column as usize).checked_sub(1)?)?;
            Some(start + within as u32)
        });
        let message = || format!("`{}` has no text at {line}:{column}", source.path.display());
        let offset = offset.flatten().ok_or_else(|| Diagnostic::error(Span::NONE, message()))?;
        if self.why.is_some() {
            checker.watch(offset);
        }
        Ok(Some(offset))
    }

    /// The type of `--extending`, read after the file's last form.
    pub fn subject(&self, checker: &mut Checker) -> Result<Option<TypeId>, Diagnostic> {
        self.extending.as_deref().map(|text| read_type(checker, text)).transpose()
    }

    /// The text to print, once the file has been checked.
    pub fn answer(
        &self,
        checked: &Checked,
        offset: Option<u32>,
        subject: Option<TypeId>,
    ) -> Result<String, Diagnostic> {
        if self.why.is_some() {
            let search = Search::new(checked.explanation()?, checked.sources());
            return Ok(self.format.show(&search));
        }
        if let Some(offset) = offset {
            return Ok(self.format.show(&Summary::new(checked, offset)?));
        }
        let mut rows = self.rows(checked, subject);
        rows.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(self.format.list(&rows))
    }

    fn rows(&self, checked: &Checked, subject: Option<TypeId>) -> Vec<Row> {
        let binder = checked.namespaces();
        let mut tops = vec![NamespaceId::ROOT];
        tops.extend(binder.private_namespace());
        if subject.is_some() {
            tops.extend(checked.module_trees());
        }
        let all = tops.into_iter().flat_map(|top| binder.subtree(top));
        let (mut rows, mut listed) = (Vec::new(), FxHashSet::default());
        for namespace in all.filter_map(|id| binder.namespace(id)) {
            if namespace.full_name().as_str().ends_with(LIBRARY_INTERNALS) {
                continue;
            }
            for entry in namespace.entries() {
                let full = namespace.qualify(entry.name);
                let is_wanted = self.pattern.as_ref().is_none_or(|pattern| {
                    pattern.matches(entry.name.as_str()) || pattern.matches(shown_name(full))
                }) && subject.is_none_or(|ty| match *entry.value {
                    Binding::Procedure(id) => extends(checked, id, ty) && listed.insert(id),
                    _ => false,
                });
                if is_wanted {
                    rows.push(Row::new(
                        full,
                        checked.describe(full, *entry.value),
                        checked.sources(),
                    ));
                }
            }
        }
        rows
    }
}

impl Row {
    fn new(name: Symbol, description: Description, sources: &SourceMap) -> Self {
        let is_same = description.name == name || description.in_module() == name.as_str();
        Self {
            name: shown_name(name).to_owned(),
            kind: description.kind,
            signature: description.signature,
            module: description.module,
            place: Place::of(description.span, sources),
            private: shown_name(name) != name.as_str(),
            defined_as: (!is_same).then(|| shown_name(description.name).into()),
        }
    }
}

impl Place {
    /// For what a macro defined, the place is the user's call of it.
    fn of(span: Span, sources: &SourceMap) -> Option<Self> {
        let at = sources.location(sources.user_span(span))?;
        let file = sources.file(at.file).shown_path().into_owned();
        Some(Self { file, line: at.line, column: at.column })
    }
}

impl Search {
    fn new(explanation: Explanation, sources: &SourceMap) -> Self {
        let candidate = |(verdict, description): (_, Description)| Candidate {
            verdict,
            row: Row::new(description.name, description, sources),
        };
        let frame = |FrameReport { kind, namespace, only, bindings }| Frame {
            kind,
            namespace: namespace.map(|name| shown_name(name).into()),
            only,
            bindings: bindings.into_iter().map(candidate).collect(),
        };
        Self {
            name: explanation.name,
            place: Place::of(explanation.span, sources),
            frames: explanation.frames.into_iter().map(frame).collect(),
        }
    }
}

impl Summary {
    fn new(checked: &Checked, offset: u32) -> Result<Self, Diagnostic> {
        let (facts, sources) = (checked.facts(), checked.sources());
        let name = facts.name_at(offset);
        // A name that is being defined is no expression, whatever encloses it.
        let is_definition = name.is_some_and(|(span, it)| facts.definition_of(it) == Some(span));
        let expression = facts.type_at(offset).filter(|_| !is_definition);
        let Some(span) = name.map(|(span, _)| span).or(expression.map(|(span, _)| span)) else {
            let here = Span { start: offset, end: offset, expansion: None };
            return Err(Diagnostic::error(here, "there is no name or expression here"));
        };
        let binding = name.map(|(_, referent)| {
            let description = checked.describe_referent(referent);
            let span = facts.definition_of(referent).unwrap_or(description.span);
            Row::new(description.name, Description { span, ..description }, sources)
        });
        let uses = name.into_iter().flat_map(|(_, referent)| facts.uses_of(referent));
        Ok(Self {
            place: Place::of(span, sources),
            ty: expression.map(|(_, ty)| checked.program().types.display(ty)),
            binding,
            uses: uses.filter_map(|span| Place::of(span, sources)).collect(),
        })
    }
}

fn read_type(checker: &mut Checker, text: &str) -> Result<TypeId, Diagnostic> {
    let is_library = false;
    let file = checker.sources_mut().add(PathBuf::from("--extending"), text.into(), is_library);
    let source = checker.sources().file(file);
    let error = Diagnostic::error(source.span(0, text.len()), format!("`{text}` is not a type"));
    match reader::read(source).as_deref() {
        Ok([form]) => checker.query_type(form, Errors::Suppress).ok_or(error),
        _ => Err(error),
    }
}

/// Whether a procedure that is not built in takes the type, by value, reference or pointer.
fn extends(checked: &Checked, id: FunctionId, subject: TypeId) -> bool {
    let program = checked.program();
    let is_subject = |ty: TypeId| {
        let mut both = [ty].into_iter().chain(program.types.pointee(ty));
        both.any(|ty| ty.unqualified() == subject.unqualified())
    };
    program[id].header.unit != UnitId::BUILTIN
        && match &program[id].role {
            Role::Macro(shape) => shape.parameters.iter().flatten().copied().any(is_subject),
            _ => program.signature(id).parameters.iter().any(|parameter| is_subject(parameter.ty)),
        }
}
