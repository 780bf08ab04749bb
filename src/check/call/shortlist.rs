//! Those of a frame's bindings that are worth testing against a call. Each list holds all that can
//! pass its test, in the frame's order, and may hold others.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cost::{macro_takes, takes, typed_parameters};
use super::index::{Key, Positions, Table};
use crate::binder::Serial;
use crate::check::names::{Frame, Stage};
use crate::check::{Binding, Lookup};
use crate::ir::{Function, Macro, TypeId};
use crate::symbol::Symbol;

pub(in crate::check) type Shortlist = SmallVec<[Binding; 6]>;

/// A macro, or a family of macros whose members are listed once an argument's type is known.
pub(super) struct MacroEntry {
    pub shape: Arc<Macro>,
    pub choice: MacroChoice,
}

#[derive(Clone, Copy)]
pub(super) enum MacroChoice {
    One(Binding),
    Family(FamilyId),
}

#[derive(Clone, Copy)]
pub(super) struct FamilyId {
    table: Serial,
    index: usize,
    name: Symbol,
    stage: Stage,
}

pub(super) type MacroEntries = SmallVec<[MacroEntry; 2]>;

impl Lookup<'_> {
    /// Whether the frame has a function, or a pointer to one, that takes so many arguments.
    #[inline]
    pub(super) fn has_function_for_count(self, frame: Frame, count: usize) -> bool {
        let takes_count = |binding| self.signature_of(binding).is_some_and(|it| takes(it, count));
        let passes = |binding| takes_count(binding) && frame.admits(binding);
        let [oldest, later @ ..] = frame.group.values() else { return false };
        passes(*oldest)
            || self
                .indexed(frame, |_, table| {
                    let regular = table.bindings(table.with_count(count));
                    regular.chain(table.bindings(&table.irregular)).any(passes)
                })
                .unwrap_or_else(|| later.iter().copied().any(passes))
    }

    /// The functions and pointers that may take arguments of these types, converted or not.
    #[inline]
    pub(super) fn functions_for(
        self,
        frame: Frame,
        arguments: impl Iterator<Item = TypeId>,
    ) -> Shortlist {
        self.shortlist(frame, || Key::of_arguments(&self.program.types, arguments))
    }

    /// As [`Self::functions_for`], over the frames beside some types. The last of equally good
    /// overloads wins, so the nearest come last.
    pub(super) fn functions_beside(
        self,
        frames: &[Frame],
        arguments: impl Iterator<Item = TypeId> + Clone,
    ) -> Shortlist {
        let mut found = Shortlist::new();
        for binding in frames.iter().flat_map(|it| self.functions_for(*it, arguments.clone())) {
            if !found.contains(&binding) {
                found.push(binding);
            }
        }
        found.reverse();
        found
    }

    /// The C functions and pointers, which take numbers of any type.
    pub(super) fn converting_functions(self, frame: Frame) -> Shortlist {
        let listed = self.indexed(frame, |_, table| admitted(frame, table, &table.irregular));
        listed.unwrap_or_else(|| frame.iter().collect())
    }

    /// What a new procedure of this name may clash with.
    pub(in crate::check) fn possible_rivals(self, name: Symbol, procedure: &Function) -> Shortlist {
        let frame = Frame::of(name, self.names.binder.neighbour_group(name), self.program);
        self.shortlist(frame, || Some(Key::of_procedure(&self.program.types, procedure)))
    }

    /// The macros that take so many arguments. Of those with the same parameters typed, the newest
    /// comes first.
    #[inline]
    pub(super) fn macros_for_count(self, name: Symbol, frame: Frame, count: usize) -> MacroEntries {
        let one = |binding| self.macro_entry(binding, count).filter(|_| frame.admits(binding));
        let by_family = |id, table: &Table| {
            let mut entries = MacroEntries::new();
            let families = table.families.iter().enumerate();
            for (index, family) in families.filter(|(_, it)| macro_takes(&it.shape, count)) {
                let mut members = table.bindings(&family.members).rev();
                if typed_parameters(&family.shape).next().is_none() {
                    entries.extend(members.filter_map(one));
                } else if members.any(|binding| frame.admits(binding)) {
                    let family_id = FamilyId { table: id, index, name, stage: frame.stage };
                    let shape = Arc::clone(&family.shape);
                    entries.push(MacroEntry { shape, choice: MacroChoice::Family(family_id) });
                }
            }
            entries
        };
        self.indexed(frame, by_family)
            .unwrap_or_else(|| frame.group.values().iter().rev().copied().filter_map(one).collect())
    }

    /// As [`Self::macros_for_count`], over the frames beside some types, with the oldest first.
    pub(super) fn macros_beside(self, frames: &[Frame], count: usize) -> MacroEntries {
        let macros = |frame: &Frame| {
            let listed = self.indexed(*frame, |_, table| {
                let members = table.families.iter().map(|it| admitted(*frame, table, &it.members));
                members.flatten().collect::<Shortlist>()
            });
            listed.unwrap_or_else(|| frame.iter().collect())
        };
        frames.iter().flat_map(macros).filter_map(|it| self.macro_entry(it, count)).collect()
    }

    /// The members whose first typed parameter may take this type, newest first.
    pub(super) fn family_members(self, family: FamilyId, argument: TypeId) -> Shortlist {
        let overloads = self.names.overloads.borrow();
        let Some(table) = overloads.get(family.table) else { return Shortlist::new() };
        let Some(listed) = table.families.get(family.index) else { return Shortlist::new() };
        let members = table.bindings(listed.for_argument(&self.program.types, argument)).rev();
        members.filter(|it| family.stage.admits(self.program, family.name, *it)).collect()
    }

    #[inline]
    fn macro_entry(self, binding: Binding, count: usize) -> Option<MacroEntry> {
        let shape = self.macro_of(binding).filter(|shape| macro_takes(shape, count))?;
        Some(MacroEntry { shape: Arc::clone(shape), choice: MacroChoice::One(binding) })
    }

    #[inline]
    fn shortlist(self, frame: Frame, key: impl FnOnce() -> Option<Key>) -> Shortlist {
        let listed = self.indexed(frame, |_, table| {
            let exact = table.with_key(key()?);
            if table.irregular.is_empty() {
                return Some(admitted(frame, table, exact));
            }
            let mut all: Positions = exact.iter().chain(&table.irregular).copied().collect();
            all.sort_unstable();
            all.dedup();
            Some(admitted(frame, table, &all))
        });
        listed.flatten().unwrap_or_else(|| frame.iter().collect())
    }

    /// What `read` makes of the frame's table, if it has one.
    #[inline]
    fn indexed<T>(self, frame: Frame, read: impl FnOnce(Serial, &Table) -> T) -> Option<T> {
        let mut overloads = self.names.overloads.borrow_mut();
        overloads.table(self.program, frame.group).map(|(id, table)| read(id, table))
    }
}

#[inline]
fn admitted(frame: Frame, table: &Table, positions: &[u32]) -> Shortlist {
    table.bindings(positions).filter(|binding| frame.admits(*binding)).collect()
}
