//! A compiler for Dale, a systems language with Lisp's syntax, C's semantics, and macros that run
//! as compiled code.
//!
//! A compilation goes through these stages, which `driver` runs in order:
//!
//! 1. `source` decodes a file, and `reader` turns its text into `form`s, each with a span.
//! 2. `check` turns forms into the typed program, `ir`. It asks the [`binder`] what each name
//!    means, and has `module` load each import from the cache. `lint` warns of what is suspect in
//!    each finished body.
//! 3. On meeting a macro call, `check` has `comptime` compile the macro for the host and run it.
//!    The macro may ask `check` about types, which may run further macros.
//! 4. `codegen` lowers to LLVM what `main` and the exported names reach, with the layouts and
//!    calling conventions of a `target`. The same lowering serves `comptime`.
//! 5. `driver` links the objects.
//!
//! `build` has these steps run in parallel, and skipped where nothing has changed.
//!
//! Errors and warnings are `diagnostic` values at every stage, and are rendered only at the end.
//! `docs/architecture.md` gives the reasons for this design.
//!
//! Two parts are public. [`binder`] is the namespace system, which knows nothing of types or LLVM
//! and can serve another language. [`cli`] is the command line of the two binaries.

pub mod binder;
mod build;
mod check;
pub mod cli;
mod codegen;
mod comptime;
mod diagnostic;
mod driver;
mod float;
mod form;
#[cfg(fuzzing)]
pub mod fuzzing;
mod hygiene;
mod ir;
mod lint;
mod module;
mod reader;
mod relocation;
mod repl;
mod source;
mod symbol;
mod target;

pub use symbol::Symbol;
