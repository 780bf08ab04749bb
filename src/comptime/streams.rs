//! Writes out what compile-time code left in C's streams.

use std::ffi::{c_int, c_void};

use libc::FILE;

unsafe extern "C" {
    static stdout: *mut FILE;
    fn ftrylockfile(stream: *mut FILE) -> c_int;
    fn funlockfile(stream: *mut FILE);
    fn __fpending(stream: *mut FILE) -> usize;
}

/// `fflush(NULL)`, but for the streams that another thread has locked, perhaps for ever.
#[cfg(target_env = "gnu")]
pub(super) fn flush_all() {
    unsafe extern "C" {
        fn _IO_list_lock();
        fn _IO_list_unlock();
        fn _IO_iter_begin() -> *mut c_void;
        fn _IO_iter_next(position: *mut c_void) -> *mut c_void;
        fn _IO_iter_file(position: *mut c_void) -> *mut FILE;
    }
    // SAFETY: no stream is freed while the list is locked. The list ends with a null pointer.
    unsafe {
        _IO_list_lock();
        let mut position = _IO_iter_begin();
        while !position.is_null() {
            flush(_IO_iter_file(position));
            position = _IO_iter_next(position);
        }
        _IO_list_unlock();
    }
}

#[cfg(not(target_env = "gnu"))]
pub(super) fn flush_all() {
    // SAFETY: a null stream means every stream.
    unsafe { libc::fflush(std::ptr::null_mut::<c_void>().cast()) };
}

/// Unlike [`flush_all`], this waits for no lock.
pub(super) fn flush_standard_output() {
    // SAFETY: the standard streams are never freed.
    unsafe { flush(stdout) }
}

/// # Safety
/// The stream must not have been freed.
unsafe fn flush(stream: *mut FILE) {
    // SAFETY: the caller's promise.
    unsafe {
        if __fpending(stream) != 0 && ftrylockfile(stream) == 0 {
            libc::fflush(stream);
            funlockfile(stream);
        }
    }
}
