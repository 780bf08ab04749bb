//! Which definitions several units may hold, and which are one unit's own.

use super::*;
use crate::symbol::Symbol;

impl Program {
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

    /// Whether the type names a struct that only one file, which is no module, can name.
    pub fn is_file_local(&self, ty: TypeId) -> bool {
        let is_local = |it: &Struct| it.linkage == Linkage::Intern && it.unit == UnitId::MAIN;
        // The library's instances are exported, and hold their arguments' codes in their names.
        let is_over_local = |it: &Struct| {
            let mut arguments = it.name.as_str().split(['<', '>', ',', '^']).skip(1);
            arguments.any(|code| {
                let name = without_tags(Symbol::intern(&code.replace('/', ".")));
                self.types.structs.iter().any(|it| it.identity.bare_name == name && is_local(it))
            })
        };
        let mut named = self.types.structs_in(ty).into_iter().map(|id| &self.types[id]);
        self[UnitId::MAIN].name.is_none() && named.any(|it| is_local(it) || is_over_local(it))
    }

    /// Whether a definition's type names one of the unit's structs, or its name holds the code of one.
    pub fn is_about_own_struct(&self, item: Item) -> bool {
        let ty = self.type_of(item);
        let name = self.header(item).name.as_str();
        let is_own = |it: &Struct| it.unit == UnitId::MAIN;
        let is_in_name =
            |it: &Struct| is_own(it) && it.code().is_some_and(|code| name.contains(&code));
        self.types.structs_in(ty).into_iter().any(|id| is_own(&self.types[id]))
            || self.types.structs.iter().any(is_in_name)
    }
}
