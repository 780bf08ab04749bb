//! One compilation, from options to outputs.

pub(crate) mod names;
pub(crate) mod project;
