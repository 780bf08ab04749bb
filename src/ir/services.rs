//! The compiler's functions that a program may declare by hand, as `extern-c`.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::{Item, Linkage, Program, UnitId};
use crate::symbol::Symbol;

/// The original compiler exports these under their plain names, bar `depends-on-file`.
const NAMES: &str = "
    arg-count arity codomain depends-on-file eval-expression eval-macro-call exists-fn exists-macro
    exists-type exists-variable fn-by-args-count fn-by-args-name fn-by-name-count
    fn-by-name-types-count fn-by-name-types-type has-errors input-type is-char-type is-const
    is-copy-permitted
    is-floating-point-type is-integer-type is-lvalue is-pointer-to-type is-pointer-type
    is-signed-integer-type is-unsigned-integer-type pointee-type pool-malloc printf-length
    register-type report-error struct-member-count struct-member-name struct-member-type type-of
    type-to-display-string type-to-string types-equal";

pub(crate) fn is_service_name(symbol: Symbol) -> bool {
    static SET: LazyLock<FxHashSet<&str>> =
        LazyLock::new(|| NAMES.split_ascii_whitespace().collect());
    SET.contains(symbol.as_str())
}

impl Program {
    /// Whether the item has a service's symbol and takes a `(p MContext)` first. A C library's
    /// function may have such a name too, as `arity` could.
    pub fn declares_service(&self, item: Item) -> bool {
        let Item::Function(id) = item else { return false };
        let first = self.signature(id).parameters.first();
        let pointee = first.and_then(|first| self.types.as_struct(self.types.pointee(first.ty)?));
        let is_context = |id| {
            self.types[id].unit == UnitId::BUILTIN && self.types[id].name.as_str() == "MContext"
        };
        self[id].header.linkage == Linkage::ExternC
            && pointee.is_some_and(is_context)
            && is_service_name(self[id].header.symbol)
    }
}
