//! `rand` and `random` with a state for each unit, so that one module's numbers do not depend on
//! which others the process has checked.

use std::cell::OnceCell;
use std::ffi::{c_char, c_int, c_long, c_uint};
use std::ptr::NonNull;

use super::ACTIVE;

/// The size of the C library's own table. With it, the numbers are those that a program gets.
const TABLE_SIZE: usize = 128;

#[derive(Default)]
pub(super) struct Generator(OnceCell<NonNull<State>>);

/// It points into itself.
#[repr(C)]
struct State {
    /// A `struct random_data`, with room to spare.
    header: [usize; 16],
    table: [c_char; TABLE_SIZE],
}

unsafe extern "C" {
    fn initstate_r(seed: c_uint, table: *mut c_char, size: usize, state: *mut State) -> c_int;
    fn srandom_r(seed: c_uint, state: *mut State) -> c_int;
    fn random_r(state: *mut State, result: *mut i32) -> c_int;
}

impl Drop for Generator {
    fn drop(&mut self) {
        // SAFETY: `active_state` leaked the box.
        drop(self.0.get().map(|state| unsafe { Box::from_raw(state.as_ptr()) }));
    }
}

/// It stands in for `rand` too, whose `int` is the low half of the same register.
pub(in crate::comptime) extern "C" fn random() -> c_long {
    let mut result = 0;
    // SAFETY: the state has been set up, and only this thread uses it.
    unsafe {
        match active_state() {
            Some(state) => _ = random_r(state, &mut result),
            None => result = libc::rand(),
        }
    }
    result.into()
}

pub(in crate::comptime) extern "C" fn seed(seed: c_uint) {
    // SAFETY: as above.
    unsafe {
        match active_state() {
            Some(state) => _ = srandom_r(seed, state),
            None => libc::srand(seed),
        }
    }
}

/// A thread that a macro has started has none.
fn active_state() -> Option<*mut State> {
    // SAFETY: a process outlives the call between its `enter` and its `leave`.
    let process = unsafe { ACTIVE.get().as_ref() }?;
    let state = process.random.0.get_or_init(|| {
        let state = Box::new(State { header: [0; 16], table: [0; TABLE_SIZE] });
        let state = NonNull::from(Box::leak(state));
        let raw = state.as_ptr();
        // SAFETY: the header is zeroed, as the C library requires, and neither part will move.
        unsafe { initstate_r(1, (&raw mut (*raw).table).cast(), TABLE_SIZE, raw) };
        state
    });
    Some(state.as_ptr())
}
