//! What definitions in namespaces have changed, so that a transaction can take them back.

use super::Definitions;
use crate::binder::NamespaceId;
use crate::check::{Binding, Definer};
use crate::ir::{Function, FunctionId, Global, GlobalId, Linkage, Struct, StructId};
use crate::symbol::Symbol;

pub(in crate::check) enum Change {
    Added(Binding),
    /// An imported struct was bound as the unit's own. The binder takes that back by itself.
    Adopted,
    ClaimedSymbol(Symbol),
    /// It was taken out of a namespace, where it had this name.
    Displaced(NamespaceId, Symbol, Binding),
    /// These three hold the declaration that a definition completed.
    CompletedFunction(FunctionId, Box<Function>),
    CompletedGlobal(GlobalId, Box<Global>),
    CompletedStruct(StructId, Box<Struct>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) struct JournalLength(usize);

impl Definitions {
    pub fn record(&mut self, change: Change) {
        self.journal.push(change);
    }

    pub fn journal_length(&self) -> JournalLength {
        JournalLength(self.journal.len())
    }

    /// Makes the changes since then final.
    pub fn keep_since(&mut self, JournalLength(length): JournalLength) {
        self.journal.truncate(length);
    }
}

impl Definer<'_> {
    pub(in crate::check) fn undo_journal(&mut self, JournalLength(length): JournalLength) {
        if self.definitions.journal.len() > length {
            self.names.history.environment_changed();
        }
        for change in self.definitions.journal.split_off(length).into_iter().rev() {
            self.undo(change);
        }
    }

    fn undo(&mut self, change: Change) {
        match change {
            // Ids are never reused, so the entry stays. Being `intern` keeps it out of all output.
            Change::Added(Binding::Procedure(id)) => {
                self.program[id].header.linkage = Linkage::Intern;
                self.hooks.retire(id);
            }
            Change::Added(Binding::Global(id)) => self.program[id].header.linkage = Linkage::Intern,
            Change::Added(Binding::Struct(id)) => self.program.types[id].linkage = Linkage::Intern,
            Change::Added(_) | Change::Adopted => {}
            Change::ClaimedSymbol(symbol) => drop(self.definitions.symbols.remove(&symbol)),
            Change::Displaced(namespace, name, binding) => {
                // A namespace that has been deleted since needs nothing back.
                let _ = self.names.binder.define_in(namespace, name, binding);
                if let Binding::Procedure(id) = binding {
                    self.hooks.reinstate(id);
                }
            }
            Change::CompletedFunction(id, declaration) => {
                self.definitions.broken.remove(&crate::ir::Item::Function(id));
                self.program[id] = *declaration;
            }
            Change::CompletedGlobal(id, declaration) => self.program[id] = *declaration,
            Change::CompletedStruct(id, declaration) => {
                self.forget_members(id);
                self.program.types[id] = *declaration;
            }
        }
    }
}
