//! The C functions that a program may call without naming them: LLVM writes calls of them, and the
//! C library calls its allocator by name. A symbol of Dale's must not take their place.

const ROUTINES: [&str; 31] = [
    "abort",
    "aligned_alloc",
    "bcmp",
    "bzero",
    "calloc",
    "fputc",
    "fputs",
    "free",
    "fwrite",
    "malloc",
    "memccpy",
    "memchr",
    "memcmp",
    "memcpy",
    "memmove",
    "mempcpy",
    "memrchr",
    "memset",
    "putchar",
    "puts",
    "raise",
    "realloc",
    "stpcpy",
    "strchr",
    "strcmp",
    "strcpy",
    "strlen",
    "strncmp",
    "strncpy",
    "strrchr",
    "wcslen",
];

/// Each also has a form that ends in `f`, and one in `l`.
const MATHEMATICS: [&str; 9] =
    ["fmod", "exp2", "exp10", "ldexp", "sincos", "sqrt", "fmin", "fmax", "fma"];

pub(super) fn is_called_implicitly(symbol: &str) -> bool {
    ROUTINES.contains(&symbol)
        || MATHEMATICS.iter().any(|name| matches!(symbol.strip_prefix(name), Some("" | "f" | "l")))
        || is_arithmetic_routine(symbol)
}

/// Such as `__divti3`, `__floatsitf` and `__aeabi_idiv`.
fn is_arithmetic_routine(symbol: &str) -> bool {
    const MODES: [&str; 7] = ["si", "di", "ti", "sf", "df", "tf", "xf"];
    let Some(name) = symbol.strip_prefix("__") else { return false };
    let stem = name.trim_end_matches(['2', '3', '4']);
    name.starts_with("aeabi_") || MODES.iter().any(|mode| stem.ends_with(mode))
}
