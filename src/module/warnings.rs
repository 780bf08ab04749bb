//! A module's warnings as its payload holds them, so that a cached module shows them again.
//!
//! A file is known by the hash of its text, which keeps paths out of the payload. It is one of the
//! module's own, or of a module that it imports, whose macro wrote the text.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Module;
use super::source::Text;
use crate::diagnostic::{Diagnostic, Warning};
use crate::source::{Expansion, FileId, SourceMap, Span};
use crate::symbol::Symbol;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SavedWarning {
    kind: Warning,
    message: String,
    span: Trace,
    related: Vec<(Trace, String)>,
    notes: Vec<String>,
    hint: Option<String>,
}

/// A span with the macro calls that led to it, innermost first.
#[derive(Clone, Serialize, Deserialize)]
struct Trace {
    place: Option<Place>,
    calls: Vec<(Symbol, Option<Place>)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Place {
    file_hash: u64,
    start: u32,
    end: u32,
}

/// With the files that they point into.
pub(super) fn save(
    diagnostics: &[Diagnostic],
    sources: &SourceMap,
) -> (Vec<SavedWarning>, Vec<FileId>) {
    let mut saver = Saver { sources, hashes: FxHashMap::default() };
    let saved = diagnostics.iter().filter_map(|diagnostic| saver.warning(diagnostic)).collect();
    (saved, saver.hashes.into_keys().collect())
}

/// The module's warnings, with the sources that their spans point into, if it has any.
pub(super) fn restore(module: &Module) -> Option<(Vec<Diagnostic>, SourceMap)> {
    let saved = &module.payload.manifest.warnings;
    if saved.is_empty() {
        return None;
    }
    let (sources, added) = Default::default();
    let mut restorer = Restorer { texts: texts(module), sources, added };
    let warnings = saved.iter().map(|warning| restorer.warning(warning.clone())).collect();
    Some((warnings, restorer.sources))
}

/// The files of a module and of all that it imports, by hash.
fn texts(module: &Module) -> FxHashMap<u64, &Text> {
    let mut texts = FxHashMap::default();
    for module in [module].into_iter().chain(Module::with_all_below(&module.imports)) {
        module.files.iter().for_each(|file| _ = texts.entry(file.hash).or_insert(file));
    }
    texts
}

struct Saver<'a> {
    sources: &'a SourceMap,
    hashes: FxHashMap<FileId, u64>,
}

impl Saver<'_> {
    fn warning(&mut self, diagnostic: &Diagnostic) -> Option<SavedWarning> {
        let Diagnostic { warning, message, span, related, notes, hint } = diagnostic.clone();
        Some(SavedWarning {
            kind: warning?,
            message,
            span: self.trace(span),
            related: related.into_iter().map(|(span, text)| (self.trace(span), text)).collect(),
            notes,
            hint,
        })
    }

    fn trace(&mut self, span: Span) -> Trace {
        let chain = self.sources.expansion_chain(span);
        let calls = chain.map(|expansion| (expansion.name, self.place(expansion.call))).collect();
        Trace { place: self.place(span), calls }
    }

    fn place(&mut self, span: Span) -> Option<Place> {
        let id = self.sources.file_of(span)?;
        let file = self.sources.file(id);
        let file_hash = *self.hashes.entry(id).or_insert_with(|| xxh3_64(file.text.as_bytes()));
        let [start, end] = [span.start, span.end].map(|offset| offset.saturating_sub(file.start));
        Some(Place { file_hash, start, end })
    }
}

struct Restorer<'a> {
    texts: FxHashMap<u64, &'a Text>,
    sources: SourceMap,
    added: FxHashMap<u64, FileId>,
}

impl Restorer<'_> {
    fn warning(&mut self, saved: SavedWarning) -> Diagnostic {
        let SavedWarning { kind, message, span, related, notes, hint } = saved;
        let related = related.into_iter().map(|(span, text)| (self.span(span), text)).collect();
        Diagnostic { related, notes, hint, ..Diagnostic::warning(kind, self.span(span), message) }
    }

    fn span(&mut self, trace: Trace) -> Span {
        let mut expansion = None;
        for (name, place) in trace.calls.into_iter().rev() {
            let call = Span { expansion, ..self.place(place).unwrap_or(Span::NONE) };
            expansion = Some(self.sources.add_expansion(Expansion { name, call }));
        }
        Span { expansion, ..self.place(trace.place).unwrap_or(Span::NONE) }
    }

    fn place(&mut self, place: Option<Place>) -> Option<Span> {
        let Place { file_hash, start, end } = place?;
        let text = self.texts.get(&file_hash)?;
        let file = *self.added.entry(file_hash).or_insert_with(|| text.add_to(&mut self.sources));
        Some(self.sources.file(file).span(start as usize, end as usize))
    }
}
