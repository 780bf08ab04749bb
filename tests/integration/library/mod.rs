//! Tests that read the standard library's sources: its reference pages, and its C bindings.

mod c_headers;
mod exports;
mod reference;
mod syntax;
