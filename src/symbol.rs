//! Interned text, so that names compare and hash as integers.

use std::ffi::c_char;
use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;

/// A piece of text that is stored once for the life of the process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

impl Symbol {
    /// The one symbol with this text.
    pub fn intern(text: &str) -> Self {
        let mut known = TABLE.known.lock().unwrap_or_else(PoisonError::into_inner);
        match known.get(text) {
            Some(symbol) => *symbol,
            None => TABLE.add(&mut known, text),
        }
    }

    /// The symbol's text.
    #[inline]
    pub fn as_str(self) -> &'static str {
        let terminated = TABLE.texts[self.index()];
        &terminated[..terminated.len() - 1]
    }

    #[inline]
    pub(crate) fn as_bytes_with_nul(self) -> &'static [u8] {
        TABLE.texts[self.index()].as_bytes()
    }

    /// The text followed by a NUL, which must not be written to.
    pub(crate) fn as_c_ptr(self) -> *const c_char {
        TABLE.texts[self.index()].as_ptr().cast()
    }

    /// A small dense number for side tables. It differs between runs, so it must not order output.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

struct Table {
    known: Mutex<FxHashMap<&'static str, Symbol>>,
    texts: boxcar::Vec<&'static str>,
}

impl Table {
    fn add(&self, known: &mut FxHashMap<&'static str, Symbol>, text: &str) -> Symbol {
        let terminated: &'static str = [text, "\0"].concat().leak();
        let symbol = Symbol(self.texts.push(terminated) as u32);
        known.insert(&terminated[..text.len()], symbol);
        symbol
    }
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let table = Table { known: Mutex::default(), texts: boxcar::Vec::new() };
    let mut known = FxHashMap::with_capacity_and_hasher(4096, Default::default());
    for text in sym::TEXTS {
        table.add(&mut known, text);
    }
    Table { known: Mutex::new(known), ..table }
});

impl From<&str> for Symbol {
    fn from(text: &str) -> Self {
        Self::intern(text)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

macro_rules! predefined {
    ($($name:ident = $text:literal,)*) => {
        /// Symbols that exist from the start, usable in patterns.
        pub(crate) mod sym {
            use super::Symbol;

            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Position { $($name,)* }
            $(pub(crate) const $name: Symbol = Symbol(Position::$name as u32);)*
            pub(super) const TEXTS: &[&str] = &[$($text,)*];
        }
    };
}

predefined! {
    ALIGNMENTOF = "alignmentof",
    ARRAY = "array",
    ARRAY_OF = "array-of",
    AT = "@",
    ATTR = "attr",
    AT_DOLLAR = "@$",
    AT_MEMBER = "@:",
    AT_MEMBER_AT = "@:@",
    AUTO = "auto",
    BF = "bf",
    BREAK = "break",
    CAST = "cast",
    COLD = "cold",
    CONST = "const",
    CONTINUE = "continue",
    CORE = "core",
    CTO = "cto",
    DEDUCE = "\\",
    DEF = "def",
    DESTROY = "destroy",
    DESTROY_AT = "destroy-at",
    DO = "do",
    DOLLAR = "$",
    ELLIPSIS = "...",
    EXTERN = "extern",
    EXTERN_C = "extern-c",
    EXTERN_WEAK = "_extern-weak",
    FALSE = "false",
    FILE_NAMESPACE = "file-namespace",
    FN = "fn",
    FORMAT = "format",
    FROM_CALLER = "from-caller",
    FUNCALL = "funcall",
    GOTO = "goto",
    HASH = "#",
    HYGIENIC = "hygienic",
    IF = "if",
    IF_TARGET = "if-target",
    IMPORT = "import",
    INCLUDE = "include",
    INIT = "init",
    INITIALISER = "initialiser",
    RAW_RESULT = "raw-result",
    INIT_AT = "init-at",
    INLINE = "inline",
    INTERN = "intern",
    INVOKE = "invoke",
    LABEL = "label",
    LOOP_BODY = "loop-body",
    MACRO = "macro",
    MC = "mc",
    MEMBER = ":",
    MEMBER_AT = ":@",
    MODULE = "module",
    MOVE = "move",
    NAMESPACE = "namespace",
    NAMESPACE_DELETE = "namespace-delete",
    NAMESPACE_EXPORT = "namespace-export",
    NAMESPACE_FORGET = "namespace-forget",
    NAMESPACE_IMPORT = "namespace-import",
    NAMESPACE_UNKNOWN = "namespace-unknown",
    NEW_SCOPE = "new-scope",
    NOINLINE = "noinline",
    NORETURN = "noreturn",
    NULL = "null",
    NULLPTR = "nullptr",
    OFFSETOF = "offsetof",
    ONCE = "once",
    ONLY = "only",
    OPAQUE = "opaque",
    P = "p",
    PART_OF = "part-of",
    STANDS_FOR = "stands-for",
    HOST_SIZE = "host-size",
    PRIVATE = "private",
    PUBLIC = "public",
    P_ADD = "p+",
    P_EQUAL = "p=",
    P_GREATER = "p>",
    P_LESS = "p<",
    P_SUBTRACT = "p-",
    Q = "q",
    REF = "ref",
    REQUIRES_EXPLICIT_INIT = "requires-explicit-init",
    REST = "rest",
    RESULT_OF = "result-of",
    RETURN = "return",
    RETURNS_TWICE = "returns-twice",
    RETVAL = "retval",
    RV_REF = "rv-ref",
    SETF = "setf",
    SETF_COPY_ASSIGN = "setf-copy-assign",
    SETF_COPY_DISABLED = "setf-copy-disabled",
    SETF_COPY_INIT = "setf-copy-init",
    SETF_MOVE_ASSIGN = "setf-move-assign",
    SETF_MOVE_INIT = "setf-move-init",
    SETV = "setv",
    SIZEOF = "sizeof",
    STATIC = "static",
    STRUCT = "struct",
    SYMBOL = "symbol",
    TRUE = "true",
    TYPE_MACRO = "type-macro",
    UNALIASED = "unaliased",
    UNAVAILABLE = "unavailable",
    UNION = "union",
    UQ = "uq",
    UQL = "uql",
    UQL_NC = "uql-nc",
    UQ_NC = "uq-nc",
    USING_NAMESPACE = "using-namespace",
    VAR = "var",
    VARIANT = "variant",
    VA_ARG = "va-arg",
    VA_COPY = "va-copy",
    VA_END = "va-end",
    VA_START = "va-start",
    VOID = "void",
    WITH_LOOKUP = "with-lookup",
}
