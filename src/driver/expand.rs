//! `dalec expand`: a file's forms, with macro calls replaced by what they expanded to.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Failed, Session};
use crate::form::{Form, FormKind};
use crate::source::{SourceMap, Span};
use crate::{check, reader};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Steps {
    /// Leaves the calls that an expansion holds.
    One,
    All,
}

impl Session {
    /// Prints the whole file, or the calls on one line. Expansions are printed even if the file has
    /// errors, since that is when they are most wanted.
    pub fn expand(&self, file: &Path, line: Option<u32>, steps: Steps) -> Result<(), Failed> {
        let options = check::Options { record_expansions: true, ..self.options.for_files() };
        let unit = self.run_checker(self.open(file, None, options, self.options.flags())?);
        let checked = &unit.checked;
        let forms = reader::read(checked.sources().file(unit.root)).unwrap_or_default();

        let mut expander = Expander::new(checked.expansions(), steps);
        let chosen = match line {
            Some(line) => expander.calls_at(&forms, line, checked.sources()),
            None => forms.iter().collect(),
        };
        let printed = chosen.iter().map(|form| match expander.expand(form) {
            Some(result) => format!("{}\n", reader::pretty(&result).trim_end()),
            None => format!("; {} expands to nothing\n", summary(form)),
        });
        self.print(&printed.collect::<Vec<_>>().join("\n"))?;
        self.verdict(checked)?;
        self.deny_warnings()?;
        if let Some(line) = line.filter(|_| chosen.is_empty()) {
            return Err(self.refuse(format!("no macro is called at {}:{line}", file.display())));
        }
        self.finish();
        Ok(())
    }
}

struct Expander<'a> {
    /// Each call with its result, in the order in which they were expanded.
    expansions: &'a [(Form, Option<Form>)],
    by_span: FxHashMap<Span, Vec<usize>>,
    /// Marks the calls whose results are being expanded: a runaway macro's result holds its call.
    is_open: Vec<bool>,
    steps: Steps,
}

impl<'a> Expander<'a> {
    fn new(expansions: &'a [(Form, Option<Form>)], steps: Steps) -> Self {
        let mut by_span = FxHashMap::<Span, Vec<usize>>::default();
        for (index, (call, _)) in expansions.iter().enumerate() {
            by_span.entry(call.span).or_default().push(index);
        }
        Self { expansions, by_span, is_open: vec![false; expansions.len()], steps }
    }

    /// `None` for a call whose macro returned nothing.
    fn expand(&mut self, form: &Form) -> Option<Form> {
        let Some(items) = form.as_list() else { return Some(form.clone()) };
        let Some(index) = self.find(form) else {
            let items: Vec<_> = items.iter().filter_map(|item| self.expand(item)).collect();
            return Some(Form::list(items, form.span));
        };
        let result = self.expansions[index].1.as_ref()?;
        if self.steps == Steps::One {
            return Some(result.clone());
        }
        self.is_open[index] = true;
        let expanded = self.expand(result);
        self.is_open[index] = false;
        expanded
    }

    /// The checker may expand a call more than once before it keeps a result, so the last counts.
    fn find(&self, form: &Form) -> Option<usize> {
        let mut candidates = self.by_span.get(&form.span)?.iter().rev().copied();
        candidates.find(|&index| !self.is_open[index] && same(&self.expansions[index].0, form))
    }

    /// The outermost calls that start on the line, or else the innermost that spans it.
    fn calls_at<'f>(&self, forms: &'f [Form], line: u32, sources: &SourceMap) -> Vec<&'f Form> {
        let mut calls = Vec::new();
        for form in forms {
            let (Some(items), Some(start), Some(end)) =
                (form.as_list(), sources.location(form.span), sources.end_location(form.span))
            else {
                continue;
            };
            if !(start.line..=end.line).contains(&line) {
                continue;
            }
            let inner = self.calls_at(items, line, sources);
            if self.find(form).is_some() && (start.line == line || inner.is_empty()) {
                calls.push(form);
            } else {
                calls.extend(inner);
            }
        }
        calls
    }
}

fn same(a: &Form, b: &Form) -> bool {
    match (&a.kind, &b.kind) {
        (FormKind::Atom(a), FormKind::Atom(b)) => a == b,
        (FormKind::List(left), FormKind::List(right)) => {
            a.identity() == b.identity()
                || left.len() == right.len() && left.iter().zip(&**right).all(|(a, b)| same(a, b))
        }
        _ => false,
    }
}

fn summary(call: &Form) -> String {
    call.split_head().map_or_else(|| "the call".to_owned(), |(head, _)| format!("({head} ...)"))
}
