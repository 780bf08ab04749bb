//! Reads and writes through pointers that compile-time code made, which may be invalid.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use super::guard;

pub(super) fn is_readable<T>(address: *const T) -> bool {
    let mut scratch = MaybeUninit::<T>::uninit();
    // SAFETY: the destination has the size.
    unsafe { copy(address.cast(), scratch.as_mut_ptr().cast(), size_of::<T>()) }.is_some()
}

pub(super) fn read_bytes(address: *const u8, length: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length];
    // SAFETY: the destination has the length.
    unsafe { copy(address, bytes.as_mut_ptr(), length) }.map(|()| bytes)
}

/// The bytes up to a NUL, if they can be read. They last until compile-time code next runs.
pub(super) fn read_string<'a>(address: *const c_char) -> Option<&'a [u8]> {
    if address.is_null() {
        return None;
    }
    // SAFETY: the guard catches a bad address, and `strlen` has read every byte of the slice.
    unsafe {
        let length = guard::protect(None, || libc::strlen(address)).ok()?;
        Some(std::slice::from_raw_parts(address.cast(), length))
    }
}

/// Writes to a buffer that compile-time code gave, if it can be written.
pub(super) fn write(address: *mut u8, bytes: &[u8]) -> Option<()> {
    // SAFETY: the code that gave the buffer could as well have written to it itself.
    unsafe { copy(bytes.as_ptr(), address, bytes.len()) }
}

/// Whether the byte at the address can be read and not written.
pub(super) fn is_read_only(address: usize) -> bool {
    let address = address as *mut u8;
    read_bytes(address, 1).is_some_and(|byte| write(address, &byte).is_none())
}

/// The number that these bytes hold. Every supported host is little-endian.
pub(super) fn unsigned(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |value, byte| value << 8 | u128::from(*byte))
}

/// # Safety
/// If the destination can be written, the caller must be entitled to write it.
unsafe fn copy(from: *const u8, to: *mut u8, length: usize) -> Option<()> {
    // Hidden from the optimiser, which could otherwise move the access out of the guard.
    let memmove = std::hint::black_box(libc::memmove as unsafe extern "C" fn(_, _, _) -> _);
    // SAFETY: the guard catches a bad address on either side.
    guard::protect(None, || _ = unsafe { memmove(to.cast(), from.cast(), length) }).ok()
}
