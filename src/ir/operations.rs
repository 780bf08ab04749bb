//! The functions that a unit defines for each of its exported structs.

use rustc_hash::FxHashSet;

use super::*;

impl Program {
    /// Fills [`StructIdentity::operations`] for the unit being compiled.
    pub fn record_operations(&mut self) {
        let is_library = self[UnitId::MAIN].is_library;
        // The library's instances are one type in every unit, whatever is defined for them.
        let is_recorded = |it: &Struct| {
            it.unit == UnitId::MAIN
                && it.linkage != Linkage::Intern
                && it.identity.is_library == is_library
        };
        if !self.types.structs.iter().any(is_recorded) {
            return;
        }
        let used = self.used_by_instances();
        let mut found = Vec::new();
        for (id, function) in self.own_functions() {
            let parameters = self.signature(id).parameters.iter();
            let structs = parameters.filter_map(|it| self.types.struct_behind(it.ty));
            for (position, owner) in structs.enumerate() {
                if is_recorded(&self.types[owner]) {
                    let operation = Operation {
                        name: simple_name(function.header.name),
                        key: self.definition_key(&function.header),
                        is_hook: position == 0 && function.attributes.hook.is_some(),
                        is_used_by_instance: used.contains(&Item::Function(id)),
                    };
                    found.push((owner, operation));
                }
            }
        }
        for (owner, operation) in found {
            let operations = &mut self.types[owner].identity.operations;
            if !operations.contains(&operation) {
                operations.push(operation);
            }
        }
    }

    /// Whether other units may hold this very definition: of an included file, or of an instance.
    pub fn is_shareable(&self, item: Item) -> bool {
        let header = self.header(item);
        matches!(header.provenance, Provenance::Included(_) | Provenance::Instance(_))
            && header.linkage == Linkage::Extern
            && !self[header.unit].is_library
            && self.is_defined(item)
    }

    /// Whether a definition's symbol does not identify it: other units may hold the same definition,
    /// or another one under that symbol.
    pub fn is_named_by_content(&self, item: Item) -> bool {
        let header = self.header(item);
        let is_of_file = self[header.unit].name.is_none() && header.unit != UnitId::BUILTIN;
        let is_over_local_type =
            || matches!(item, Item::Function(id) if self.is_file_local(self[id].ty));
        header.linkage == Linkage::Extern
            && header.symbol.as_str() != "main"
            && (self.is_shareable(item)
                || (is_of_file && (header.generated.is_some() || is_over_local_type())))
    }

    /// Whether each unit has its own of an `intern` definition, even where a shared function uses it.
    /// Not so for a part of a function or an instance, nor for what a macro writes in plain files.
    pub fn is_units_own(&self, item: Item) -> bool {
        let header = self.header(item);
        header.linkage == Linkage::Intern
            && matches!(header.provenance, Provenance::Own | Provenance::Included(_))
            && (header.generated.is_none() || self[header.unit].name.is_some())
    }

    /// Equal for two units' copies of one definition, given that their names are.
    pub fn definition_key(&self, header: &Header) -> u64 {
        match (header.provenance, header.generated) {
            (Provenance::Included(key), None) => key,
            (_, Some(text)) => text,
            _ => self.owner_key(header.unit),
        }
    }

    /// Tells a generic from its namesakes, given its type macro or one of its concept macros.
    pub fn generic_key(&self, id: FunctionId) -> u64 {
        let header = &self[id].header;
        let owner = match header.provenance {
            Provenance::Included(key) | Provenance::Instance(key) => key,
            Provenance::Own | Provenance::Nested => self.owner_key(header.unit),
        };
        stable_hash((owner, without_tags(header.name).as_str()))
    }

    /// Tells a unit from all others. A module's does not change when the module is edited.
    pub fn owner_key(&self, unit: UnitId) -> u64 {
        let Unit { name, key, is_library, .. } = self[unit];
        name.map_or(key, |name| stable_hash((name.as_str(), is_library)))
    }

    /// What the unit being compiled puts in the names that it generates, so that no other has them.
    pub fn name_salt(&self) -> String {
        const RANGE: u64 = 36u64.pow(6);
        format!("{:0>6}", base_36(self.owner_key(UnitId::MAIN) % RANGE))
    }

    /// The end of the unit's generated name with this number. Macros keep it in short buffers.
    pub fn generated_suffix(&self, number: u32) -> String {
        self.name_salt() + &base_36(number.into())
    }

    fn own_functions(&self) -> impl Iterator<Item = (FunctionId, &Function)> {
        let all = self.functions.iter().enumerate().map(|(index, it)| (FunctionId::new(index), it));
        all.filter(|(_, it)| it.header.unit == UnitId::MAIN && it.body.is_some())
    }

    fn used_by_instances(&self) -> FxHashSet<Item> {
        let mut used = FxHashSet::default();
        for (id, function) in self.own_functions() {
            if matches!(function.header.provenance, Provenance::Instance(_)) {
                self.references(Item::Function(id), |item| _ = used.insert(item));
            }
        }
        used
    }
}

fn simple_name(name: Symbol) -> Symbol {
    let name = without_tags(name);
    name.as_str().rsplit_once('.').map_or(name, |(_, simple)| simple.into())
}

fn base_36(number: u64) -> String {
    let quotients =
        std::iter::successors(Some(number), |rest| Some(rest / 36).filter(|it| *it > 0));
    let digits: Vec<char> =
        quotients.filter_map(|rest| char::from_digit((rest % 36) as u32, 36)).collect();
    digits.into_iter().rev().collect()
}
