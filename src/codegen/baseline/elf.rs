//! The object file: sections, symbols and relocations.

use object::write::{
    Object, Relocation, SectionId, StandardSection, Symbol, SymbolId, SymbolSection,
};
use object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind, SymbolFlags, SymbolKind,
    SymbolScope, elf,
};
use rustc_hash::FxHashMap;

use super::ir::{Linkage, Value};
use super::{Result, Unsupported, narrow, require};

pub(super) struct Elf<'m> {
    object: Object<'static>,
    symbols: FxHashMap<Value<'m>, SymbolId>,
    relocations: Vec<(SectionId, Relocation)>,
}

/// A place in a definition where the linker puts an address.
pub(super) struct Reference<'m> {
    pub offset: usize,
    pub target: Value<'m>,
    pub kind: ReferenceKind,
}

#[derive(Clone, Copy)]
pub(super) enum ReferenceKind {
    /// All 64 bits, plus this many bytes.
    Absolute(i64),
    /// The rest are distances from the end of their four bytes.
    Relative,
    Call,
    /// To the address's entry in the global offset table.
    Table,
}

impl<'m> Elf<'m> {
    pub fn new(source_name: &[u8]) -> Self {
        let mut object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
        object.add_file_symbol(source_name.to_vec());
        // Without this the linker makes the stack executable.
        object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Other);
        let comment =
            object.add_section(Vec::new(), b".comment".to_vec(), SectionKind::OtherString);
        object.append_section_data(comment, b"dalec baseline\0", 1);
        Self { object, symbols: FxHashMap::default(), relocations: Vec::new() }
    }

    pub fn define(
        &mut self,
        global: Value<'m>,
        section: StandardSection,
        bytes: &[u8],
        align: u64,
        references: &[Reference<'m>],
    ) -> Result {
        let kind =
            if section == StandardSection::Text { SymbolKind::Text } else { SymbolKind::Data };
        let section = self.object.section_id(section);
        let start = self.object.append_section_data(section, bytes, align);
        self.place(global, kind, section, start, bytes.len() as u64)?;
        for Reference { offset, target, kind } in references {
            let (r_type, addend) = match *kind {
                ReferenceKind::Absolute(addend) => (elf::R_X86_64_64, addend),
                ReferenceKind::Relative => (elf::R_X86_64_PC32, -4),
                ReferenceKind::Call => (elf::R_X86_64_PLT32, -4),
                ReferenceKind::Table => (elf::R_X86_64_REX_GOTPCRELX, -4),
            };
            let (offset, symbol) = (start + *offset as u64, self.symbol(*target)?);
            let flags = RelocationFlags::Elf { r_type };
            self.relocations.push((section, Relocation { offset, symbol, addend, flags }));
        }
        Ok(())
    }

    pub fn define_zeros(&mut self, variable: Value<'m>, size: u64, align: u64) -> Result {
        let section = self.object.section_id(StandardSection::UninitializedData);
        let start = self.object.append_section_bss(section, size, align);
        self.place(variable, SymbolKind::Data, section, start, size)
    }

    pub fn define_alias(&mut self, alias: Value<'m>, original: Value<'m>) -> Result {
        require(original.is_global())?;
        let original = self.symbol(original)?;
        let Symbol { kind, section, value, size, .. } = *self.object.symbol(original);
        self.place(alias, kind, section.id().ok_or(Unsupported)?, value, size)
    }

    pub fn finish(mut self) -> Result<Vec<u8>> {
        let text = self.object.section_id(StandardSection::Text);
        for (section, relocation) in self.relocations {
            let target = self.object.symbol(relocation.symbol);
            // The distance from code to a private function is known, which spares the linker.
            if section == text && target.is_local() && target.section.id() == Some(text) {
                let distance = target.value as i64 + relocation.addend - relocation.offset as i64;
                let code = self.object.section_mut(text).data_mut();
                let place = &mut code[relocation.offset as usize..][..4];
                place.copy_from_slice(&narrow(distance)?.to_le_bytes());
            } else {
                self.object.add_relocation(section, relocation).map_err(|_| Unsupported)?;
            }
        }
        self.object.write().map_err(|_| Unsupported)
    }

    fn place(
        &mut self,
        global: Value<'m>,
        kind: SymbolKind,
        section: SectionId,
        value: u64,
        size: u64,
    ) -> Result {
        let id = self.symbol(global)?;
        let symbol = self.object.symbol_mut(id);
        (symbol.kind, symbol.section) = (kind, SymbolSection::Section(section));
        (symbol.value, symbol.size) = (value, size);
        if has_local_name(global) {
            symbol.scope = SymbolScope::Compilation;
        }
        Ok(())
    }

    /// Undefined until it is placed.
    fn symbol(&mut self, global: Value<'m>) -> Result<SymbolId> {
        if let Some(known) = self.symbols.get(&global) {
            return Ok(*known);
        }
        require(global.is_ordinary() && !global.is_intrinsic())?;
        let (prefix, weak): (&[u8], _) = match global.linkage() {
            // Linkers leave such names out of the executable.
            Linkage::LLVMPrivateLinkage => (b".L", false),
            Linkage::LLVMInternalLinkage
            | Linkage::LLVMExternalLinkage
            | Linkage::LLVMAvailableExternallyLinkage => (b"", false),
            Linkage::LLVMLinkOnceODRLinkage
            | Linkage::LLVMWeakODRLinkage
            | Linkage::LLVMWeakAnyLinkage
            | Linkage::LLVMExternalWeakLinkage => (b"", true),
            _ => return Err(Unsupported),
        };
        let id = self.object.add_symbol(Symbol {
            name: [prefix, global.name()].concat(),
            value: 0,
            size: 0,
            kind: SymbolKind::Unknown,
            scope: if global.is_hidden() { SymbolScope::Linkage } else { SymbolScope::Dynamic },
            weak,
            section: SymbolSection::Undefined,
            flags: SymbolFlags::None,
        });
        self.symbols.insert(global, id);
        Ok(id)
    }
}

/// Whether a global is sure to be in the same executable or library as the code that uses it.
pub(super) fn is_near(global: Value) -> bool {
    has_local_name(global)
        || global.is_hidden() && global.linkage() != Linkage::LLVMExternalWeakLinkage
}

fn has_local_name(global: Value) -> bool {
    matches!(global.linkage(), Linkage::LLVMPrivateLinkage | Linkage::LLVMInternalLinkage)
}
