//! Tests that drive the compiler from outside, as its users do. They share one binary, since each
//! one that links LLVM is slow to build.

#[path = "../support/mod.rs"]
pub mod support;

mod abi;
mod binder;
mod build_systems;
mod builds;
mod cache;
mod codegen;
mod commands;
mod comptime;
mod constants;
mod docs;
mod dtm;
mod errors;
mod foreign;
mod hints;
mod library;
mod limits;
mod modules;
mod mutation;
mod names;
mod outputs;
mod repl;
mod samples;
mod saved_files;
mod snippets;
mod warnings;
