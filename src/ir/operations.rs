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
            let structs = parameters.filter_map(|it| Some((it, self.types.struct_behind(it.ty)?)));
            for (position, (parameter, owner)) in structs.enumerate() {
                if is_recorded(&self.types[owner]) {
                    let operation = Operation {
                        name: simple_name(function.header.name),
                        key: self.definition_key(&function.header),
                        is_hook: position == 0 && function.attributes.hook.is_some(),
                        is_used_by_instance: used.contains(&Item::Function(id)),
                        takes_value: parameter.passing == Passing::Value
                            && self.types.as_struct(parameter.ty).is_some(),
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
