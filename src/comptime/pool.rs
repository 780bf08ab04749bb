//! The memory behind `pool-malloc` and nodes: taken in order, and given back when a run ends.

use super::failure::Failure;
use super::mapping::Mapping;

/// The most that the pool maps in all.
pub(super) const LIMIT: usize = 1 << 30;
const FIRST_CHUNK: usize = 1 << 20;
const ALIGNMENT: usize = 16;

#[derive(Default)]
pub(super) struct Pool {
    chunks: Vec<Mapping>,
    next: PoolPosition,
    /// Memory before this is never given back.
    kept: PoolPosition,
}

/// A place in the pool. Later allocations have greater positions.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PoolPosition {
    chunk: usize,
    offset: usize,
}

impl Pool {
    /// Memory that is aligned for any type, and holds whatever it held before.
    #[inline]
    pub fn allocate(&mut self, size: usize) -> Result<*mut u8, Failure> {
        let size = size.min(LIMIT).next_multiple_of(ALIGNMENT);
        loop {
            if let Some(chunk) = self.chunks.get(self.next.chunk)
                && size <= chunk.size() - self.next.offset
            {
                let start = chunk.start().wrapping_add(self.next.offset);
                self.next.offset += size;
                return Ok(start);
            }
            self.advance(size)?;
        }
    }

    pub fn allocate_zeroed(&mut self, size: usize) -> Result<*mut u8, Failure> {
        let start = self.allocate(size)?;
        // SAFETY: these bytes were just allocated.
        unsafe { start.write_bytes(0, size) };
        Ok(start)
    }

    /// A copy of the bytes, followed by a NUL.
    #[inline]
    pub fn allocate_string(&mut self, bytes: &[u8]) -> Result<*mut u8, Failure> {
        let start = self.allocate(bytes.len() + 1)?;
        // SAFETY: these bytes were just allocated. A stale pointer may make the source overlap.
        unsafe {
            start.copy_from(bytes.as_ptr(), bytes.len());
            start.add(bytes.len()).write(0);
        }
        Ok(start)
    }

    /// How many bytes can be read at this address, if it is in the pool.
    #[inline]
    pub fn room_at(&self, address: usize) -> Option<usize> {
        // Few runs outgrow the first chunk.
        self.chunks.first()?.room_at(address).or_else(|| self.room_in_later_chunks(address))
    }

    #[cold]
    fn room_in_later_chunks(&self, address: usize) -> Option<usize> {
        self.chunks[1..].iter().find_map(|chunk| chunk.room_at(address))
    }

    pub fn position(&self) -> PoolPosition {
        self.next
    }

    /// Gives back what was allocated from this position on.
    pub fn release(&mut self, position: PoolPosition) {
        self.next = position.max(self.kept);
    }

    /// Makes all that is allocated now last as long as the pool.
    pub fn keep(&mut self) {
        self.kept = self.next;
    }

    #[cold]
    fn advance(&mut self, size: usize) -> Result<(), Failure> {
        let chunk = (self.next.chunk + 1).min(self.chunks.len());
        if chunk == self.chunks.len() {
            let mapped: usize = self.chunks.iter().map(Mapping::size).sum();
            let size = size.max(mapped).max(FIRST_CHUNK).next_multiple_of(FIRST_CHUNK);
            let mapping = (size < LIMIT && mapped + size <= LIMIT).then(|| Mapping::writable(size));
            self.chunks.push(mapping.flatten().ok_or(Failure::PoolExhausted)?);
        }
        self.next = PoolPosition { chunk, offset: 0 };
        Ok(())
    }
}
