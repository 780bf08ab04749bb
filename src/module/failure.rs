//! Why a module could not be had, and how its errors are shown to whoever imports it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::{Expansion, ExpansionId, FileId, SourceMap, Span};

#[derive(Clone)]
pub(super) enum Failure {
    /// An error of the `import` form.
    AtImport(Box<Diagnostic>),
    /// Errors in the module, with the sources that their spans point into.
    Within(Rc<(Vec<Diagnostic>, Rc<SourceMap>)>),
}

impl Failure {
    /// The errors, for an import at `import` in a program with these sources.
    pub fn diagnostics(&self, import: Span, sources: &mut SourceMap) -> Vec<Diagnostic> {
        match self {
            Self::AtImport(error) => vec![Diagnostic { span: import, ..*error.clone() }],
            Self::Within(errors) => {
                let (errors, from) = &**errors;
                let (files, expansions) = Default::default();
                let mut mover = Mover { from, to: sources, files, expansions };
                errors.iter().map(|error| mover.diagnostic(error, import)).collect()
            }
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::AtImport(Box::new(error))
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Diagnostic::error(Span::NONE, message).into()
    }
}

/// Copies spans, with the files and macro calls that they refer to, between source maps.
struct Mover<'a> {
    from: &'a SourceMap,
    to: &'a mut SourceMap,
    files: FxHashMap<FileId, FileId>,
    expansions: FxHashMap<ExpansionId, ExpansionId>,
}

impl Mover<'_> {
    fn diagnostic(&mut self, error: &Diagnostic, fallback: Span) -> Diagnostic {
        let mut error = error.clone();
        error.span = if error.span == Span::NONE { fallback } else { self.span(error.span) };
        for (span, _) in &mut error.related {
            *span = self.span(*span);
        }
        error
    }

    fn span(&mut self, span: Span) -> Span {
        let expansion = span.expansion.map(|id| self.expansion(id));
        let Some(id) = self.from.file_of(span) else { return Span { expansion, ..Span::NONE } };
        let file = self.from.file(id);
        let copy = self
            .files
            .entry(id)
            .or_insert_with(|| self.to.add(file.path.clone(), file.text.clone(), file.is_library));
        let shift = |offset: u32| offset.saturating_sub(file.start) + self.to.file(*copy).start;
        Span { start: shift(span.start), end: shift(span.end), expansion }
    }

    fn expansion(&mut self, id: ExpansionId) -> ExpansionId {
        if let Some(copy) = self.expansions.get(&id) {
            return *copy;
        }
        let expansion = self.from.expansion(id);
        let call = self.span(expansion.call);
        let copy = self.to.add_expansion(Expansion { call, ..expansion });
        self.expansions.insert(id, copy);
        copy
    }
}
