//! The file descriptors that the compiler holds while compile-time code runs, and stand-ins for the
//! C functions that would close them.

use std::ffi::{c_int, c_uint};
use std::fs;
use std::sync::OnceLock;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;

/// Above what most code uses, and below 64, where Linux takes milliseconds to grow its table.
const FIRST_NUMBER: c_int = 44;
const FREE: c_int = -1;

/// A fixed table, since a forked child reads it and may not take a lock.
static TABLE: [AtomicI32; 256] = [const { AtomicI32::new(FREE) }; 256];
static STANDARD_ERROR: OnceLock<Held> = OnceLock::new();

/// A duplicate that no child inherits. Its number changes if compile-time code wants that one.
pub(super) struct Held(&'static AtomicI32);

impl Held {
    pub fn copy_of(descriptor: c_int) -> Option<Self> {
        let entry = TABLE.iter().find(|entry| entry.load(Relaxed) == FREE)?;
        entry.store(duplicate(descriptor)?, Relaxed);
        Some(Self(entry))
    }

    pub fn number(&self) -> c_int {
        self.0.load(Relaxed)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        release(self.0);
    }
}

/// From now on [`standard_error`] is what descriptor 2 is now.
pub(super) fn hold_standard_error() {
    _ = Held::copy_of(libc::STDERR_FILENO).map(|held| STANDARD_ERROR.set(held));
}

/// The compiler's own, whatever the running code has done with descriptor 2.
pub(super) fn standard_error() -> c_int {
    let held = STANDARD_ERROR.get().map(Held::number).filter(|number| *number != FREE);
    held.unwrap_or(libc::STDERR_FILENO)
}

/// For a forked child.
pub(super) fn release_all() {
    TABLE.iter().for_each(release);
}

pub(super) fn all_open() -> Vec<c_int> {
    let entries = fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    let mut numbers: Vec<c_int> =
        entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    // The listing had a descriptor of its own.
    // SAFETY: it only asks.
    numbers.retain(|number| unsafe { libc::fcntl(*number, libc::F_GETFD) } >= 0);
    numbers
}

/// Keeps all descriptors but these from the programs that the compiler starts.
pub(super) fn close_on_exec_except(kept: &[c_int]) {
    for number in all_open().into_iter().filter(|number| !kept.contains(number)) {
        // SAFETY: the descriptor stays open in this process.
        unsafe { libc::fcntl(number, libc::F_SETFD, libc::FD_CLOEXEC) };
    }
}

fn duplicate(descriptor: c_int) -> Option<c_int> {
    // SAFETY: it only makes a descriptor.
    let from = |first: c_int| unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, first) };
    [FIRST_NUMBER, 3].into_iter().map(from).find(|number| *number >= 0)
}

fn release(entry: &AtomicI32) {
    let number = entry.swap(FREE, Relaxed);
    if number != FREE {
        // SAFETY: the table owned the descriptor.
        unsafe { libc::close(number) };
    }
}

fn entry_of(descriptor: c_int) -> Option<&'static AtomicI32> {
    TABLE.iter().find(|entry| descriptor != FREE && entry.load(Relaxed) == descriptor)
}

/// Frees the number, if the compiler holds it.
fn vacate(descriptor: c_int) {
    if let Some((entry, moved)) =
        entry_of(descriptor).and_then(|it| Some((it, duplicate(descriptor)?)))
    {
        entry.store(moved, Relaxed);
        // SAFETY: the table owned the descriptor, and now has another.
        unsafe { libc::close(descriptor) };
    }
}

pub(super) extern "C" fn close(descriptor: c_int) -> c_int {
    // SAFETY: the descriptor is the caller's. Closing -1 fails as for one that is not open.
    unsafe { libc::close(if entry_of(descriptor).is_some() { -1 } else { descriptor }) }
}

pub(super) extern "C" fn dup2(from: c_int, to: c_int) -> c_int {
    vacate(to);
    // SAFETY: the descriptors are the caller's.
    unsafe { libc::dup2(from, to) }
}

pub(super) extern "C" fn dup3(from: c_int, to: c_int, flags: c_int) -> c_int {
    vacate(to);
    // SAFETY: the descriptors are the caller's.
    unsafe { libc::dup3(from, to, flags) }
}

pub(super) extern "C" fn close_range(mut first: c_uint, last: c_uint, flags: c_int) -> c_int {
    // SAFETY: the descriptors are the caller's.
    let close = |first: c_uint, last: c_uint| unsafe {
        libc::syscall(libc::SYS_close_range, first, last, flags) as c_int
    };
    loop {
        let numbers = TABLE.iter().filter_map(|entry| c_uint::try_from(entry.load(Relaxed)).ok());
        let Some(held) = numbers.filter(|number| (first..=last).contains(number)).min() else {
            return close(first, last);
        };
        if held > first && close(first, held - 1) != 0 {
            return -1;
        }
        if held == last {
            return 0;
        }
        first = held + 1;
    }
}

pub(super) extern "C" fn closefrom(first: c_int) {
    // Linux before 5.9 has no `close_range`.
    if close_range(first.max(0) as c_uint, c_uint::MAX, 0) != 0 {
        // SAFETY: it only asks.
        (first..unsafe { libc::getdtablesize() }).for_each(|number| _ = close(number));
    }
}
