//! Bytes that can be told to be whole, and written by this build of the compiler.

use xxhash_rust::xxh3::xxh3_64;

/// Names this build of the compiler.
pub(super) const BUILD: u64 = include!(concat!(env!("OUT_DIR"), "/build_id.rs"));

/// A checksum of the rest, then [`BUILD`], then the parts.
pub(super) fn seal(parts: &[&[u8]]) -> Vec<u8> {
    let mut bytes = [&[&[0; 8], &BUILD.to_le_bytes()[..]], parts].concat().concat();
    let checksum = xxh3_64(&bytes[8..]);
    bytes[..8].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

/// The parts, unless the bytes are damaged or from another build.
pub(super) fn open(bytes: &[u8]) -> Option<&[u8]> {
    let (checksum, checked) = bytes.split_first_chunk()?;
    let (build, parts) = checked.split_first_chunk()?;
    (*build == BUILD.to_le_bytes() && *checksum == xxh3_64(checked).to_le_bytes()).then_some(parts)
}
