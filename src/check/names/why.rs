//! Recording how the name at one place was looked up.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use super::Description;
use super::resolve::Accept;
use super::search::Stage;
use crate::binder::{Place, Visit};
use crate::check::{Binding, Checker, Lookup};
use crate::diagnostic::Diagnostic;
use crate::form::Name;
use crate::hygiene::Context;
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) struct Question {
    offset: u32,
    answer: Option<Explanation>,
}

/// What lookup chose.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub winner: Binding,
    pub accept: Accept<'a>,
    /// The name is ambiguous or not visible, so nothing has won.
    pub is_refused: bool,
}

#[derive(Clone)]
pub(crate) struct Explanation {
    pub name: Symbol,
    pub span: Span,
    /// In search order.
    pub frames: Vec<FrameReport>,
}

#[derive(Clone)]
pub(crate) struct FrameReport {
    /// The form or rule that has it searched.
    pub kind: &'static str,
    /// The namespace's full name, where the kind does not say it.
    pub namespace: Option<Symbol>,
    pub only: Option<Vec<Symbol>>,
    /// With `winner`, `hidden`, `refused` or `unsuitable`.
    pub bindings: Vec<(&'static str, Description)>,
}

impl Checker {
    /// Has the lookup of the name that covers this offset recorded.
    pub fn watch(&mut self, offset: u32) {
        self.names.why = Some(RefCell::new(Question { offset, answer: None }));
    }
}

impl Lookup<'_> {
    /// Fails if no name at the watched offset was looked up.
    pub(in crate::check) fn explanation(self) -> Result<Explanation, Diagnostic> {
        let question = self.names.why.as_ref().map(RefCell::borrow);
        let start = question.as_ref().map_or(0, |question| question.offset);
        question.and_then(|question| question.answer.clone()).ok_or_else(|| {
            Diagnostic::error(
                Span { start, end: start, expansion: None },
                "no name is looked up here",
            )
            .note("`--why` explains a use of a variable, procedure or type")
        })
    }

    /// A form may be checked several times on trial, and the last time is the one that is kept.
    pub(super) fn explain(self, written: Name, choice: Option<Choice>) {
        let Name { symbol: name, span, .. } = written;
        let Some(question) = &self.names.why else { return };
        let is_asked = (span.start..span.end).contains(&question.borrow().offset);
        if !is_asked || !self.is_spelled_at(name, span) {
            return;
        }
        let mut is_decided = false;
        let mut verdict = |binding| match choice {
            Some(Choice { accept, is_refused: true, .. }) if accept(self, binding) => "refused",
            Some(Choice { winner, .. }) if binding == winner && !is_decided => {
                is_decided = true;
                "winner"
            }
            Some(Choice { accept, .. }) if accept(self, binding) => "hidden",
            _ => "unsuitable",
        };

        let mut frames = self.searched_frames(written);
        if written.context != Context::Plain {
            // Several stages may find one binding.
            let mut seen = FxHashSet::default();
            frames.iter_mut().for_each(|(_, bindings)| bindings.retain(|it| seen.insert(*it)));
        }
        if let Some(Choice { winner, .. }) = choice
            && !frames.iter().any(|(_, bindings)| bindings.contains(&winner))
        {
            frames.push((FrameReport::of_kind("argument-types"), vec![winner]));
        }
        let report = |(frame, bindings): (FrameReport, Vec<Binding>)| FrameReport {
            bindings: bindings.into_iter().map(|b| (verdict(b), self.describe(name, b))).collect(),
            ..frame
        };
        let frames = frames.into_iter().map(report).collect();
        question.borrow_mut().answer = Some(Explanation { name, span, frames });
    }

    fn searched_frames(self, name: Name) -> Vec<(FrameReport, Vec<Binding>)> {
        let mut all = Vec::new();
        for &stage in self.stages(name) {
            let kind = match stage {
                Stage::Site => {
                    let visits = self.names.binder.trace(name.symbol).into_iter();
                    all.extend(
                        visits.map(|visit| (self.open_frame(&visit), visit.bindings.to_vec())),
                    );
                    continue;
                }
                Stage::Marked | Stage::Expansion => "macro-scope",
                Stage::Snapshot | Stage::Home => "macro-definition",
                Stage::Trusted | Stage::Library => "library-or-type",
                Stage::Respelled => "type-code",
            };
            let frames = self.frames(name).filter(|frame| frame.stage == stage);
            all.extend(frames.map(|frame| (FrameReport::of_kind(kind), frame.iter().collect())));
        }
        all
    }

    fn open_frame(self, visit: &Visit<Binding>) -> FrameReport {
        FrameReport {
            namespace: (visit.namespace)
                .filter(|_| !matches!(visit.place, Place::Root | Place::Private))
                .and_then(|id| Some(self.names.binder.namespace(id)?.full_name())),
            only: visit.only.map(<[Symbol]>::to_vec),
            ..FrameReport::of_kind(frame_kind(visit.place))
        }
    }
}

impl FrameReport {
    fn of_kind(kind: &'static str) -> Self {
        Self { kind, namespace: None, only: None, bindings: Vec::new() }
    }
}

fn frame_kind(place: Place) -> &'static str {
    match place {
        Place::Scope => "scope",
        Place::Enclosing => "namespace",
        Place::Used => "using-namespace",
        Place::Private => "private",
        Place::File => "file-namespace",
        Place::Root => "root",
        Place::Module => "module",
    }
}
