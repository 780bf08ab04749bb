//! Sizes, alignments and member offsets, as the target's C compiler has them.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Arch, Os, Target};
use crate::float::Format;
use crate::ir::{StructId, Type, TypeId, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Saturates, so that the checker can refuse a type that is too large.
    pub size: u64,
    pub align: u64,
}

/// Lays out the types of one program, each struct once.
pub(crate) struct Layouts<'a> {
    pub target: &'a Target,
    pub types: &'a Types,
    structs: LayoutCache,
}

/// The layouts of one program's complete structs on one target. Clones share their entries.
#[derive(Clone, Default)]
pub(crate) struct LayoutCache(Rc<RefCell<FxHashMap<StructId, Rc<StructLayout>>>>);

struct StructLayout {
    whole: Layout,
    offsets: Vec<u64>,
    extra_words: u64,
}

impl LayoutCache {
    /// To be called when a struct loses its members.
    pub fn clear(&self) {
        self.0.take();
    }
}

impl<'a> Layouts<'a> {
    pub fn new(target: &'a Target, types: &'a Types) -> Self {
        Self { target, types, structs: LayoutCache::default() }
    }

    /// For a program that is still growing, whose types cannot stay borrowed.
    pub fn with_cache(target: &'a Target, types: &'a Types, cache: &LayoutCache) -> Self {
        Self { target, types, structs: cache.clone() }
    }

    /// `void`, functions and opaque structs have size and alignment 1.
    pub fn of(&self, ty: TypeId) -> Layout {
        match *self.types.get(ty) {
            Type::Error | Type::Never | Type::Void | Type::Function(_) | Type::Bool => BYTE,
            Type::Int(kind) | Type::Bits { base: kind, .. } => {
                self.scalar(u64::from(self.target.int_bits(kind) / 8))
            }
            Type::Float(kind) => self.float(self.target.float_format(kind)),
            Type::Pointer(_) => self.scalar(self.target.pointer_size()),
            Type::VaList => self.va_list(),
            Type::Array(element, length) => {
                let element = self.of(element);
                Layout { size: element.size.saturating_mul(length), align: element.align }
            }
            Type::Struct(id) => self.of_struct(id).whole,
        }
    }

    /// The offset of a struct's member or an array's element.
    pub fn member_offset(&self, ty: TypeId, index: u32) -> u64 {
        match *self.types.get(ty) {
            Type::Struct(id) => self.of_struct(id).offsets[index as usize],
            Type::Array(element, _) => self.of(element).size.saturating_mul(index.into()),
            _ => 0,
        }
    }

    /// How many 64-bit words follow a struct's members, to make room for the host's C library.
    pub fn extra_words(&self, id: StructId) -> u64 {
        self.of_struct(id).extra_words
    }

    fn scalar(&self, size: u64) -> Layout {
        let align = match (self.target.arch, size) {
            (Arch::I686, 8) => 4,
            (Arch::Arm | Arch::Riscv32, 16) => 8,
            _ => size,
        };
        Layout { size, align }
    }

    fn float(&self, format: Format) -> Layout {
        match (format, self.target.arch) {
            (Format::Single, _) => self.scalar(4),
            (Format::Double, _) => self.scalar(8),
            (Format::Extended, Arch::I686) => Layout { size: 12, align: 4 },
            _ => Layout { size: 16, align: 16 },
        }
    }

    fn va_list(&self) -> Layout {
        let align = self.target.pointer_size();
        let size = match (self.target.arch, self.target.os) {
            (Arch::X86_64, os) if os != Os::Windows => 24,
            (Arch::AArch64, os) if os != Os::Darwin => 32,
            _ => align,
        };
        Layout { size, align }
    }

    fn of_struct(&self, id: StructId) -> Rc<StructLayout> {
        if let Some(known) = self.structs.0.borrow().get(&id) {
            return Rc::clone(known);
        }
        let layout = Rc::new(self.place_members(id));
        if self.types[id].fields.is_some() {
            self.structs.0.borrow_mut().insert(id, Rc::clone(&layout));
        }
        layout
    }

    fn place_members(&self, id: StructId) -> StructLayout {
        let definition = &self.types[id];
        let Some(fields) = &definition.fields else {
            return StructLayout { whole: BYTE, offsets: Vec::new(), extra_words: 0 };
        };
        let mut whole = Layout { size: 0, align: 1 };
        let mut offsets = Vec::with_capacity(fields.len());
        for field in fields.iter() {
            let member = self.of(field.ty);
            let offset = if definition.is_union { 0 } else { round_up(whole.size, member.align) };
            whole.size = whole.size.max(offset.saturating_add(member.size));
            whole.align = whole.align.max(member.align);
            offsets.push(offset);
        }
        whole.size = round_up(whole.size, whole.align);
        let needed = definition.attributes.host_size.filter(|_| self.target.is_compile_time);
        let mut extra_words = 0;
        if let Some(needed) = needed.map(u64::from).filter(|needed| *needed > whole.size) {
            whole.align = whole.align.max(WORD);
            let added = round_up(needed - whole.size, whole.align);
            (extra_words, whole.size) = (added / WORD, round_up(whole.size, WORD) + added);
        }
        StructLayout { whole, offsets, extra_words }
    }
}

const WORD: u64 = 8;
const BYTE: Layout = Layout { size: 1, align: 1 };

fn round_up(size: u64, align: u64) -> u64 {
    size.checked_next_multiple_of(align).unwrap_or(u64::MAX)
}
