//! The attributes of the C library's functions, for declarations that do not write them.

use crate::ir::{FormatStyle, FunctionAttributes};
use crate::symbol::Symbol;
use crate::target::Os;

const NEVER_RETURNING: [&str; 8] =
    ["abort", "exit", "_exit", "_Exit", "quick_exit", "longjmp", "_longjmp", "siglongjmp"];

/// Adds what holds for the C library's function with this symbol, if there is one.
pub(super) fn add_known_attributes(symbol: Symbol, os: Os, attributes: &mut FunctionAttributes) {
    let name = symbol.as_str();
    if NEVER_RETURNING.contains(&name) {
        // With no C library, the name promises nothing.
        attributes.never_returns |= os != Os::BareMetal;
    }
    // C libraries spell these with leading underscores too, and a wrong guess breaks no call.
    match name.trim_start_matches('_') {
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
