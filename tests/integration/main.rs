//! Tests that drive the compiler from outside, as its users do. They share one binary, since each
//! one that links LLVM is slow to build.

#[path = "../support/mod.rs"]
pub mod support;

mod binder;
mod docs;
mod errors;
mod library;
mod limits;
mod mutation;
mod names;
mod samples;
mod saved_files;
