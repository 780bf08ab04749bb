//! Memory from `mmap`, so that compile-time code that overruns it cannot damage the heap.

use std::ptr::{self, NonNull};

/// At least a page on every host.
const GUARD_SIZE: usize = 64 << 10;

/// Memory apart from the compiler's heap, followed by pages that fault.
pub(super) struct Mapping {
    start: NonNull<u8>,
    size: usize,
}

impl Mapping {
    /// Addresses that fault on any use.
    pub fn inaccessible(size: usize) -> Option<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        let length = size.checked_add(GUARD_SIZE)?;
        // SAFETY: a new anonymous mapping affects no other memory.
        let start = unsafe { libc::mmap(ptr::null_mut(), length, libc::PROT_NONE, flags, -1, 0) };
        let start = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED)?;
        Some(Self { start, size })
    }

    pub fn writable(size: usize) -> Option<Self> {
        let mapping = Self::inaccessible(size)?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: the range is within the mapping.
        (unsafe { libc::mprotect(mapping.start().cast(), size, access) } == 0).then_some(mapping)
    }

    pub fn start(&self) -> *mut u8 {
        self.start.as_ptr()
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// How many of its bytes lie at and after the address, if that is within it.
    pub fn room_at(&self, address: usize) -> Option<usize> {
        let offset = address.wrapping_sub(self.start() as usize);
        (offset < self.size).then(|| self.size - offset)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that was mapped.
        unsafe { libc::munmap(self.start().cast(), self.size + GUARD_SIZE) };
    }
}
