//! The fast form of a checked module, which only the compiler build that wrote it can read.
//!
//! After the [checksum](super::sealed) come a [`Manifest`], the [`Digests`], and the contents: a
//! [`Directory`], the [`Definitions`], and the pieces that are decoded only when they are used.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::manifest::Manifest;
use super::sealed;
use crate::ir::*;
use crate::relocation::Table;
use crate::symbol::Symbol;

/// A payload whose checksum is right, and which this build wrote.
pub(super) struct Payload {
    bytes: Vec<u8>,
    contents: usize,
    pub manifest: Manifest,
    pub digests: Digests,
    decoded: OnceLock<Decoded>,
}

/// What all the programs that load a payload share.
struct Decoded {
    directory: Directory,
    /// Where the directory ends.
    end: usize,
    /// For each of the directory's names, once it is used.
    symbols: Vec<OnceLock<Symbol>>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Digests {
    /// Of what an importer can see without running the module's code.
    pub interface: u64,
    /// Of the contents, and of the text that their spans point into.
    pub edition: u64,
}

/// What the module's numbers stand for. The ids in here are such numbers, not relocated.
#[derive(Serialize, Deserialize)]
pub(super) struct Directory {
    /// Unit keys: the built-in unit's, the module's own, then those of other modules.
    pub units: Vec<u64>,
    pub types: Vec<Type>,
    /// One for each of the module's own structs.
    pub shapes: Vec<Shape>,
    /// For each struct, the tag that it has in the module's names.
    pub tags: Vec<Option<Tag>>,
    /// Where the text of each name starts among the pieces.
    pub names: Vec<u32>,
    pub structs: Entries,
    pub functions: Entries,
    pub globals: Entries,
    /// Where the pieces start, counted from the end of the directory.
    pub pieces: usize,
    pub host_object: Piece,
}

/// First come the module's own that its interface names, then its other own, then those it uses.
#[derive(Serialize, Deserialize)]
pub(super) struct Entries {
    pub origins: Vec<Origin>,
    pub public: usize,
    pub own: usize,
    /// For each own function or global, where its [`SavedSummary`] starts among the pieces.
    pub summaries: Vec<u32>,
}

#[derive(Clone, Copy, Hash, Serialize, Deserialize)]
pub(super) enum Origin {
    Own,
    /// The module defines what another only declares.
    Completes(Foreign),
    Foreign(Foreign),
    Builtin(usize),
}

/// Something of another module, by that module's own number for it.
#[derive(Clone, Copy, Hash, Serialize, Deserialize)]
pub(super) struct Foreign {
    pub unit_key: u64,
    pub number: usize,
}

/// What decides whether a struct is one that the program already has.
#[derive(Serialize, Deserialize)]
pub(super) struct Shape {
    pub name: Symbol,
    pub identity: StructIdentity,
    pub linkage: Linkage,
    pub is_union: bool,
    pub attributes: StructAttributes,
    pub fields: Option<Arc<[Field]>>,
}

/// What is decoded as soon as the module is imported. Its interface follows it.
#[derive(Serialize, Deserialize)]
pub(super) struct Definitions {
    pub compile_time_only: bool,
    pub structs: Vec<Struct>,
    pub functions: Vec<SavedFunction>,
    pub globals: Vec<SavedGlobal>,
    pub templates: Vec<Piece>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedFunction {
    pub header: Header,
    pub ty: TypeId,
    pub role: Role,
    pub attributes: FunctionAttributes,
    pub body: Option<Piece>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedGlobal {
    pub header: Header,
    pub ty: TypeId,
    pub value: Option<Piece>,
}

/// A [`Summary`] in the module's numbers.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedSummary {
    pub digest: [u8; 8],
    pub size: u32,
    pub references: Vec<Slot>,
    pub structs: Vec<u32>,
}

/// Bytes among the pieces.
pub(super) type Piece = Range<usize>;

impl Payload {
    pub fn new(manifest: Manifest, digests: Digests, contents: &[u8]) -> Self {
        let bytes = sealed::seal(&[&encode(&(&manifest, digests)), contents]);
        let contents = bytes.len() - contents.len();
        Self { bytes, contents, manifest, digests, decoded: OnceLock::new() }
    }

    /// `None` if the bytes are damaged or from another build.
    pub fn open(bytes: Vec<u8>) -> Option<Self> {
        let ((manifest, digests), rest) = postcard::take_from_bytes(sealed::open(&bytes)?).ok()?;
        let contents = bytes.len() - rest.len();
        Some(Self { bytes, contents, manifest, digests, decoded: OnceLock::new() })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The first call must not be made while ids are being relocated.
    pub fn directory(&self) -> &Directory {
        &self.decoded().directory
    }

    /// The [`Definitions`] and the interface, and all that follows them.
    pub fn definitions(&self) -> &[u8] {
        &self.bytes[self.decoded().end..]
    }

    pub fn pieces(&self) -> &[u8] {
        &self.definitions()[self.directory().pieces..]
    }

    pub fn summary(&self, slot: Slot) -> SavedSummary {
        let (entries, number) = self.directory().entry(slot);
        decode(&self.pieces()[entries.summaries[number] as usize..]).0
    }

    pub fn symbol(&self, number: usize) -> Symbol {
        let Decoded { directory, symbols, .. } = self.decoded();
        let text = || decode(&self.pieces()[directory.names[number] as usize..]).0;
        *symbols[number].get_or_init(|| Symbol::intern(text()))
    }

    fn decoded(&self) -> &Decoded {
        self.decoded.get_or_init(|| {
            let (directory, rest): (Directory, _) = decode(&self.bytes[self.contents..]);
            let symbols = vec![OnceLock::new(); directory.names.len()];
            Decoded { directory, end: self.bytes.len() - rest.len(), symbols }
        })
    }
}

impl Directory {
    pub fn key(&self) -> u64 {
        self.units[UnitId::MAIN.index()]
    }

    /// Of structs, functions or globals.
    pub fn entries(&self, table: Table) -> &Entries {
        match table {
            Table::Struct => &self.structs,
            Table::Function => &self.functions,
            _ => &self.globals,
        }
    }

    /// The table of functions or of globals, and the slot's number in it.
    pub fn entry(&self, slot: Slot) -> (&Entries, usize) {
        match numbered_item(slot) {
            Item::Function(id) => (&self.functions, id.index()),
            Item::Global(id) => (&self.globals, id.index()),
        }
    }
}

/// The slot of an item whose id is the module's number for it.
pub(super) fn slot_of(item: Item) -> Slot {
    match item {
        Item::Function(id) => (id.index() as Slot) << 1,
        Item::Global(id) => (id.index() as Slot) << 1 | 1,
    }
}

pub(super) fn numbered_item(slot: Slot) -> Item {
    let number = (slot >> 1) as usize;
    match slot & 1 {
        0 => Item::Function(FunctionId::new(number)),
        _ => Item::Global(GlobalId::new(number)),
    }
}

pub(super) fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_into(value, &mut bytes);
    bytes
}

pub(super) fn encode_into<T: Serialize + ?Sized>(value: &T, bytes: &mut Vec<u8>) {
    *bytes = postcard::to_extend(value, std::mem::take(bytes))
        .expect("a module holds only what postcard can encode");
}

/// Reads one value of a payload's contents, and gives the bytes after it too.
pub(super) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> (T, &'a [u8]) {
    postcard::take_from_bytes(bytes).expect("this build reads the payloads that it writes")
}
