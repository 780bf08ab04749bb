//! A unit's own environment variables. Changing over is one store, so every call does it.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::ptr;

/// Ends with a null pointer. None is ever freed, since another thread may be reading it.
type List = *mut *mut c_char;

unsafe extern "C" {
    static mut environ: List;
}

#[derive(Default)]
pub(super) struct Environment {
    /// `None` until the first call.
    own: Cell<Option<List>>,
    compilers: Cell<List>,
}

impl Environment {
    pub fn enter(&self) {
        // SAFETY: no other thread of the compiler's uses the environment while it checks.
        unsafe {
            self.compilers.set(environ);
            environ = self.own.get().unwrap_or_else(|| deep_copy(environ));
        }
    }

    pub fn leave(&self) {
        // SAFETY: as for `enter`.
        unsafe {
            self.own.set(Some(environ));
            environ = self.compilers.get();
        }
    }

    /// For before `leave`. `setenv` makes a list that it reuses, even for another unit.
    pub fn detach(&self) {
        // SAFETY: as for `enter`, and the list is one that the C library accepts.
        unsafe {
            if self.own.get() != Some(environ) && !environ.is_null() {
                environ = leak(entries(environ));
            }
        }
    }

    pub fn copy(&self, other: &Self) {
        // SAFETY: the list has been the process's environment.
        self.own.set(other.own.get().map(|list| unsafe { deep_copy(list) }));
    }
}

/// The text is copied too, since code may write to what `getenv` gives, as `strtok` does.
///
/// # Safety
/// As for [`entries`].
#[cold]
unsafe fn deep_copy(list: List) -> List {
    // SAFETY: the caller's promise.
    unsafe { leak(entries(list).map(|entry| CStr::from_ptr(entry).to_owned().into_raw())) }
}

/// # Safety
/// The list must be null, or valid as `environ`.
unsafe fn entries(list: List) -> impl Iterator<Item = *mut c_char> {
    let indexes = 0..if list.is_null() { 0 } else { usize::MAX };
    // SAFETY: the caller's promise.
    indexes.map(move |index| unsafe { *list.add(index) }).take_while(|entry| !entry.is_null())
}

fn leak(entries: impl Iterator<Item = *mut c_char>) -> List {
    entries.chain([ptr::null_mut()]).collect::<Vec<_>>().leak().as_mut_ptr()
}
