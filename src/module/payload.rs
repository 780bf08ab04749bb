//! The fast form of a checked module, which only the compiler build that wrote it can read.
//!
//! A checksum comes first, then a [`Manifest`], then the contents: a [`Directory`], the
//! [`Definitions`], and the pieces that are decoded only when they are used.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Flags;
use super::warnings::SavedWarning;
use crate::ir::{
    Field, FunctionAttributes, Global, Header, Linkage, Role, Struct, StructAttributes,
    StructIdentity, Tag, Type, TypeId,
};
use crate::symbol::Symbol;

/// Names this build of the compiler.
pub(super) const BUILD: u64 = include!(concat!(env!("OUT_DIR"), "/build_id.rs"));

/// After the checksum and [`BUILD`].
const MANIFEST_START: usize = 16;

/// A payload whose checksum is right, and which this build wrote.
#[derive(Clone)]
pub(super) struct Payload {
    bytes: Arc<Vec<u8>>,
    contents: usize,
    /// Changes whenever the module or anything that it was made from does.
    pub fingerprint: u64,
}

/// What a module was made from, and what checking it had to say.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub target: String,
    /// The hash of the file that is the module.
    pub root: u64,
    pub flags: Flags,
    pub includes: Vec<Included>,
    pub imports: Vec<Imported>,
    pub warnings: Vec<SavedWarning>,
}

/// The module's files are numbered in the order in which they were read, the root being 0.
#[derive(Serialize, Deserialize)]
pub(super) struct Included {
    pub from: usize,
    pub name: String,
    pub hash: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Imported {
    /// `None` for the library's own text.
    pub from: Option<usize>,
    pub name: Symbol,
    pub fingerprint: u64,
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
    /// The module's own come first in each of these three, in the order of [`Definitions`].
    pub structs: Vec<Origin>,
    pub functions: Vec<Origin>,
    pub globals: Vec<Origin>,
    /// Where the pieces start, counted from the end of the directory.
    pub pieces: usize,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Origin {
    Own,
    /// The module defines what another only declares.
    Completes(Foreign),
    Foreign(Foreign),
    Builtin(usize),
}

/// Something of another module, by that module's own number for it.
#[derive(Clone, Copy, Serialize, Deserialize)]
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
    pub globals: Vec<Global>,
    pub templates: Vec<Piece>,
    pub host_object: Piece,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedFunction {
    pub header: Header,
    pub ty: TypeId,
    pub role: Role,
    pub attributes: FunctionAttributes,
    pub body: Option<Piece>,
}

/// Bytes among the pieces.
pub(super) type Piece = Range<usize>;

impl Payload {
    pub fn new(manifest: &Manifest, contents: &[u8]) -> Self {
        let mut bytes = [[0; 8], BUILD.to_le_bytes()].concat();
        bytes.extend(encode(manifest));
        let start = bytes.len();
        bytes.extend_from_slice(contents);
        let fingerprint = xxh3_64(&bytes[8..]);
        bytes[..8].copy_from_slice(&fingerprint.to_le_bytes());
        Self { bytes: Arc::new(bytes), contents: start, fingerprint }
    }

    /// `None` if the bytes are damaged or from another build.
    pub fn open(bytes: Vec<u8>) -> Option<Self> {
        let (checksum, checked) = bytes.split_first_chunk()?;
        let (build, rest) = checked.split_first_chunk()?;
        let fingerprint = u64::from_le_bytes(*checksum);
        if u64::from_le_bytes(*build) != BUILD || xxh3_64(checked) != fingerprint {
            return None;
        }
        let (_, contents) = postcard::take_from_bytes::<Manifest>(rest).ok()?;
        let contents = bytes.len() - contents.len();
        Some(Self { bytes: Arc::new(bytes), contents, fingerprint })
    }

    pub fn manifest(&self) -> Manifest {
        decode(&self.bytes[MANIFEST_START..]).0
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn contents(&self) -> &[u8] {
        &self.bytes[self.contents..]
    }
}

pub(super) fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("a module holds only what postcard can encode")
}

/// Reads one value of a payload's contents, and gives the bytes after it too.
pub(super) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> (T, &'a [u8]) {
    postcard::take_from_bytes(bytes).expect("this build reads the payloads that it writes")
}
