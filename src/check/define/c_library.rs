//! The attributes of the C library's functions, for declarations that do not write them.

use crate::ir::{FormatStyle, FunctionAttributes};
use crate::symbol::Symbol;
use crate::target::Os;

/// Adds what holds for the C library's function with this symbol, if there is one.
pub(super) fn add_known_attributes(symbol: Symbol, os: Os, attributes: &mut FunctionAttributes) {
    // Some C libraries spell a function with leading underscores, as in `_setjmp`.
    match symbol.as_str().trim_start_matches('_') {
        "abort" | "exit" | "Exit" | "longjmp" | "siglongjmp" => {
            // With no C library, the name promises nothing.
            attributes.never_returns |= os != Os::BareMetal;
        }
        "setjmp" | "sigsetjmp" | "vfork" | "getcontext" => attributes.returns_twice = true,
        "printf" | "fprintf" | "sprintf" | "snprintf" | "dprintf" | "asprintf" | "wprintf"
        | "fwprintf" | "swprintf" | "cprintf" | "scprintf" | "obstack_printf" => {
            attributes.format.get_or_insert(FormatStyle::Printf);
        }
        "scanf" | "fscanf" | "sscanf" => {
            attributes.format.get_or_insert(FormatStyle::Scanf);
        }
        _ => {}
    }
}
