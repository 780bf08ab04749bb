//! The functions of the `introspection` module: each reads its nodes and asks the checker.

mod expressions;
mod functions;
mod marshal;
mod namespaces;
mod types;

/// The address of the function with this name, if it is one.
pub(super) fn find(name: &str) -> Option<usize> {
    [types::address_of, functions::address_of, expressions::address_of, namespaces::address_of]
        .iter()
        .find_map(|address_of| address_of(name))
}
