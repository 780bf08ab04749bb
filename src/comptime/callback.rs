//! How to define a service: a function of the compiler's that compile-time code calls.

use std::ffi::c_char;

use super::failure::Failure;
use super::flaw::Flaw;
use super::memory;
use crate::source::keep_raw_bytes;

/// A `(p MContext)`, which holds nothing: a service finds its run by thread.
pub(super) type Context = *mut u8;

/// Defines `address_of`, which gives the C function for each name.
/// A body sees the current run under the first name, and gives a `Result` of the stated type.
macro_rules! services {
    ($run:ident; $($name:literal ($($parameter:tt: $type:ty),*) -> $result:ty $body:block)*) => {
        pub(in crate::comptime) fn address_of(name: &str) -> Option<usize> {
            match name {
                $($name => {
                    extern "C" fn service($($parameter: $type),*) -> $result {
                        let work = |$run: &mut $crate::comptime::run::Run| $body;
                        // SAFETY: only compile-time code gets this address, and C values own
                        // nothing.
                        unsafe { $crate::comptime::run::serve($name, work) }
                    }
                    Some(service as *const () as usize)
                })*
                _ => None,
            }
        }
    };
}
pub(super) use services;

/// The text of a string argument.
pub(super) fn text(string: *const c_char) -> Result<String, Failure> {
    Ok(keep_raw_bytes(memory::read_string(string).ok_or(Flaw::BadString)?).into_owned())
}
