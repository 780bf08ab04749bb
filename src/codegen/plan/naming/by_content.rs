//! Names for the definitions that their symbols do not identify. Copies of one definition get one
//! name, and namesakes get different ones.

use rustc_hash::FxHashMap;

use super::{Naming, plain};
use crate::codegen::Purpose;
use crate::codegen::plan::{Binding, LinkSymbol, Origin};
use crate::ir::{GlobalId, Header, Item, Linkage, Program, Provenance, UnitId};

/// For an `intern` variable, a function that is named by content and reaches it, and its position
/// among what that reaches.
pub(super) type VariableOwners = FxHashMap<GlobalId, (Item, usize)>;

impl Naming<'_> {
    pub(super) fn is_named_by_content(&self, origin: Origin) -> bool {
        self.inputs[origin.input].program.is_named_by_content(origin.item)
    }

    /// Whether a plain file's object must use the definition under its own symbol. C can write to a
    /// shared library's variable only so, and another object may replace what a macro wrote, unless
    /// that depends on the file's own structs.
    pub(super) fn keeps_symbol(&self, origin: Origin) -> bool {
        let (program, header) = (self.inputs[origin.input].program, self.header(origin));
        if self.options.purpose == Purpose::WholeProgram || self.module(origin).is_some() {
            return false;
        }
        match (header.provenance, origin.item) {
            (Provenance::Instance(_), _) => false,
            _ if header.generated.is_some() => !program.is_about_own_struct(origin.item),
            (_, Item::Global(id)) => !program[id].ty.is_const(),
            (_, Item::Function(_)) => false,
        }
    }

    /// The name under which all copies of the definition become one, if it needs such a name.
    pub(super) fn shared_symbol(&self, origin: Origin) -> Option<LinkSymbol> {
        let Header { symbol, unit, .. } = *self.header(origin);
        let is_whole = self.options.purpose == Purpose::WholeProgram;
        if !self.is_named_by_content(origin) || (is_whole && self.definitions[&symbol].len() == 1) {
            return None;
        }
        let fingerprint = self.fingerprints[origin.input].of(origin.item);
        let name = plain(format!("{symbol}.{:016x}", fingerprint.hash));
        if self.keeps_symbol(origin) {
            // The modules in other objects that include the same file know it by its content.
            let is_included = self.header(origin).generated.is_none();
            let exported = LinkSymbol::new(symbol.to_string(), Binding::Exported, origin);
            return is_included
                .then(|| LinkSymbol { alias: Some(name.as_str().into()), ..exported });
        }
        if fingerprint.is_library && !is_whole {
            return None;
        }
        let binding = match unit {
            _ if is_whole => Binding::Private,
            UnitId::MAIN => Binding::Merged,
            _ => Binding::Borrowed,
        };
        let has_alias = binding == Binding::Merged && self.preferred(symbol) == Some(origin);
        Some(LinkSymbol {
            alias: has_alias.then_some(symbol),
            ..LinkSymbol::new(name, binding, origin)
        })
    }

    /// The same for an `intern` variable of a function that becomes one. Inlining would otherwise
    /// leave each object using its own.
    pub(super) fn shared_variable(&self, origin: Origin) -> Option<LinkSymbol> {
        let (program, header) = (self.inputs[origin.input].program, self.header(origin));
        let Item::Global(id) = origin.item else { return None };
        if header.linkage != Linkage::Intern
            || program[id].ty.is_const()
            || program.is_units_own(origin.item)
            || program[header.unit].is_library
        {
            return None;
        }
        let mut owners = self.owners.borrow_mut();
        let owners = owners
            .entry((origin.input, header.unit))
            .or_insert_with(|| variable_owners(program, header.unit));
        let (owner, position) = *owners.get(&id)?;
        let owner = self.shared_symbol(Origin { item: owner, ..origin })?;
        Some(LinkSymbol::new(format!("{}.{position}", owner.name), owner.binding, origin))
    }

    /// The definition that a file gives by hand in place of this one: of what a macro wrote in another
    /// file, or of a module's copy of a variable that the file includes too.
    pub(super) fn overriding(&self, origin: Origin) -> Option<Origin> {
        let (program, header) = (self.inputs[origin.input].program, self.header(origin));
        let own = self.preferred(header.symbol).filter(|it| self.module(*it).is_none())?;
        let fingerprint = |it: Origin| self.fingerprints[it.input].of(it.item).hash;
        let is_over_local_type =
            matches!(origin.item, Item::Function(id) if program.is_file_local(program[id].ty));
        let overrides = match self.module(origin) {
            Some(_) => self.keeps_symbol(own) && fingerprint(own) == fingerprint(origin),
            None => {
                header.generated.is_some() && !is_over_local_type && !self.is_named_by_content(own)
            }
        };
        overrides.then_some(own)
    }
}

fn variable_owners(program: &Program, unit: UnitId) -> VariableOwners {
    let mut owners = VariableOwners::default();
    let is_owner = |item: &Item| {
        let header = program.header(*item);
        matches!(item, Item::Function(_))
            && header.unit == unit
            && header.generated != Some(0)
            && program.is_defined(*item)
            && program.is_named_by_content(*item)
    };
    for owner in program.items().filter(is_owner) {
        let is_part = |item| {
            item == owner
                || (program.header(item).linkage == Linkage::Intern && !program.is_units_own(item))
        };
        for (position, item) in program.reachable([owner], is_part).into_iter().enumerate() {
            if let Item::Global(id) = item {
                owners.entry(id).or_insert((owner, position));
            }
        }
    }
    owners
}
