//! A compiler for Dale.

pub mod binder;
mod check;
pub mod cli;
mod codegen;
mod comptime;
mod diagnostic;
mod driver;
mod form;
#[cfg(fuzzing)]
pub mod fuzzing;
mod ir;
mod module;
mod reader;
mod relocation;
mod repl;
mod source;
mod symbol;
mod target;

pub use symbol::Symbol;
