//! The settings that change arithmetic, and the text of numbers.

use std::ffi::{c_int, c_void};
use std::ptr;

use super::{Phase, phase};

/// A `fenv_t`, with room to spare: the rounding mode, the traps, the flags and the precision.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(C)]
pub(super) struct FloatEnvironment([u64; 8]);

unsafe extern "C" {
    fn fegetenv(environment: *mut FloatEnvironment) -> c_int;
    fn fesetenv(environment: *const FloatEnvironment) -> c_int;
}

/// `FE_DFL_ENV`.
const DEFAULT: *const FloatEnvironment = ptr::without_provenance(usize::MAX);

impl FloatEnvironment {
    pub fn read() -> Self {
        let mut environment = Self::default();
        // SAFETY: there is room.
        unsafe { fegetenv(&mut environment) };
        environment
    }

    pub fn write(&self) {
        // SAFETY: `fegetenv` gave it.
        unsafe { fesetenv(self) };
    }
}

type Pointer = *mut c_void;

/// Calls `work` in the C locale and the default rounding mode, for the library to write a literal.
pub(in crate::comptime) extern "C" fn with_defaults(
    work: extern "C" fn(Pointer, Pointer, Pointer) -> Pointer,
    first: Pointer,
    second: Pointer,
    third: Pointer,
) -> Pointer {
    if phase() == Phase::Unchanged {
        return work(first, second, third);
    }
    let floats = FloatEnvironment::read();
    // SAFETY: the locale is freed only when it is out of use.
    unsafe {
        let plain = libc::newlocale(libc::LC_ALL_MASK, c"C".as_ptr(), ptr::null_mut());
        let locale = libc::uselocale(plain);
        fesetenv(DEFAULT);
        let result = work(first, second, third);
        floats.write();
        libc::uselocale(locale);
        libc::freelocale(plain);
        result
    }
}
