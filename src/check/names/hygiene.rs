//! What keeps a protected template's names apart from its caller's: marks on its variables, and a
//! record of what its free names meant.

use rustc_hash::FxHashMap;

use super::search::is_library;
use crate::binder::Group;
use crate::check::{Binding, Definer, Lookup};
use crate::form::Name;
use crate::hygiene::{Context, Home};
use crate::ir::FunctionId;
use crate::source::ExpansionId;
use crate::symbol::Symbol;

/// In the symbol of a marked name. No atom that is a name has one.
const MARK_SEPARATOR: char = ' ';

/// The bindings of a name in each frame that had any.
pub(super) type Snapshot = Vec<Vec<Binding>>;

#[derive(Default)]
pub(in crate::check) struct Hygiene {
    /// What the atoms of a template get, in the procedure being checked.
    pub quoting: Quoting,
    /// The symbol under which a protected name is bound as a variable or used as a label.
    marked: FxHashMap<(Symbol, VariableMark), Symbol>,
    /// What else each expansion of a user's macro has defined under a protected name.
    defined: FxHashMap<(Symbol, ExpansionId), Vec<Binding>>,
    pub(super) snapshots: FxHashMap<(FunctionId, Symbol), Snapshot>,
}

/// Each expansion of a user's macro has its own. The library's macros share `None`, since they
/// use each other's variables.
type VariableMark = Option<ExpansionId>;

#[derive(Clone, Copy, Default)]
pub(in crate::check) struct Quoting {
    pub context: Context,
    /// In a part of a generic, that generic's name.
    pub whole: Option<Symbol>,
    /// How many variables there were outside the procedure.
    pub outer_variables: usize,
}

impl Hygiene {
    /// The symbol to bind a variable under.
    pub fn mark(&mut self, name: Name) -> Symbol {
        let Some(mark) = mark_of(name) else { return name.symbol };
        let count = self.marked.len();
        let fresh = || Symbol::intern(&format!("{name}{MARK_SEPARATOR}{count}"));
        *self.marked.entry((name.symbol, mark)).or_insert_with(fresh)
    }

    /// To be called for each definition but a procedure's variable.
    pub fn note_definition(&mut self, name: Name, binding: Binding) {
        if let Some(Some(expansion)) = mark_of(name) {
            self.defined.entry((name.symbol, expansion)).or_default().push(binding);
        }
    }

    /// Has each template whose name meant `old` mean `new`.
    pub fn repoint(&mut self, old: Binding, new: Binding) {
        let all = self.snapshots.values_mut().flatten().flatten();
        all.filter(|binding| **binding == old).for_each(|binding| *binding = new);
    }

    /// What [`Self::mark`] has given for the name, if anything.
    #[inline]
    pub fn marked(&self, name: Name) -> Option<Symbol> {
        self.marked.get(&(name.symbol, mark_of(name)?)).copied()
    }
}

fn mark_of(name: Name) -> Option<VariableMark> {
    match name.context {
        Context::Protected(Home::Library) => Some(None),
        Context::Protected(Home::Procedure(_)) => name.span.expansion.map(Some),
        _ => None,
    }
}

/// A symbol that [`Hygiene::mark`] gave, as it was written.
pub(in crate::check) fn unmarked(symbol: Symbol) -> Symbol {
    symbol.as_str().split_once(MARK_SEPARATOR).map_or(symbol, |(written, _)| written.into())
}

impl Definer<'_> {
    /// The context that a name gets in a template here. `is_from_caller` is for `(from-caller
    /// NAME)`.
    pub(in crate::check) fn quoted_context(&mut self, name: Name, is_from_caller: bool) -> Context {
        let Quoting { context, whole, .. } = self.names.hygiene.quoting;
        let context = match (name.context, context) {
            (Context::Protected(home), _) | (Context::Plain, Context::Protected(home))
                if is_from_caller =>
            {
                Context::Open(home)
            }
            // A generic's name means its own type macro, or else the function that it is to define.
            (Context::Plain, Context::Open(home)) if whole == Some(name.symbol) => {
                if self.lookup().has_users_macro(name) {
                    Context::Protected(home)
                } else {
                    Context::Plain
                }
            }
            (Context::Plain, context) => context,
            (written, _) => return written,
        };
        if let Context::Protected(Home::Procedure(id)) | Context::Open(Home::Procedure(id)) =
            context
            && !self.names.hygiene.snapshots.contains_key(&(id, name.symbol))
        {
            let snapshot = self.lookup().snapshot(name.symbol);
            self.names.hygiene.snapshots.insert((id, name.symbol), snapshot);
        }
        context
    }
}

impl<'a> Lookup<'a> {
    /// The definitions of the name that its own expansion has made, as far as they are in scope.
    pub(super) fn expansion_frames(self, name: Name) -> Vec<Group<'a, Binding>> {
        let key = mark_of(name).flatten().map(|expansion| (name.symbol, expansion));
        let Some(defined) = key.and_then(|key| self.names.hygiene.defined.get(&key)) else {
            return Vec::new();
        };
        let is_in_scope = |binding: &Binding| {
            self.names.binder.lookup(name.symbol).any(|frame| frame.contains(binding))
        };
        // An expansion that was checked on trial has left definitions that were undone.
        let runs = defined.split(|binding| !is_in_scope(binding)).filter(|run| !run.is_empty());
        runs.rev().map(Group::of).collect()
    }

    pub(super) fn snapshot_frames(self, name: Name) -> Vec<Group<'a, Binding>> {
        let (Context::Protected(Home::Procedure(id)) | Context::Open(Home::Procedure(id))) =
            name.context
        else {
            return Vec::new();
        };
        let is_alive = |binding: &Binding| {
            !matches!(binding, Binding::Local(_))
                || self.names.binder.lookup(name.symbol).any(|frame| frame.contains(binding))
        };
        let frames = self.names.hygiene.snapshots.get(&(id, name.symbol)).into_iter().flatten();
        frames.filter(|frame| frame.iter().all(is_alive)).map(|frame| Group::of(frame)).collect()
    }

    fn snapshot(self, name: Symbol) -> Snapshot {
        let is_kept = |binding: &Binding| match *binding {
            Binding::Local(index) => (index as usize) < self.names.hygiene.quoting.outer_variables,
            // Operators have hundreds of these, which the later stages find.
            _ if is_library(self.program, *binding) => self.full_name(*binding) != Some(name),
            _ => true,
        };
        let frames = self.names.binder.lookup(name);
        let kept = frames.map(|frame| frame.iter().copied().filter(is_kept).collect::<Vec<_>>());
        kept.filter(|frame| !frame.is_empty()).collect()
    }

    fn has_users_macro(self, name: Name) -> bool {
        self.bindings(name).any(|it| self.macro_of(it).is_some() && !is_library(self.program, it))
    }

    pub(super) fn full_name(self, binding: Binding) -> Option<Symbol> {
        match binding {
            Binding::Struct(id) => Some(self.program.types[id].name),
            _ => self.header_of(binding).map(|header| header.name),
        }
    }
}
