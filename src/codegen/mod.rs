//! The typed program to LLVM IR, assembly and objects.

use std::path::PathBuf;

use crate::diagnostic::Diagnostic;
use crate::ir::{Item, Program};
use crate::source::SourceMap;
use crate::target::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Object,
    Assembly,
    Ir,
    Bitcode,
}

/// What the generated code is for, which decides what is generated and how it is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// All the Dale code of an executable: only `main` and `extern-c` definitions are roots.
    WholeProgram,
    /// To be linked with other Dale code: every exported definition of the unit is a root.
    Part,
    /// Like `Part`, with the unit's macros and `cto` functions.
    PartWithMacros,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub target: Target,
    pub purpose: Purpose,
    /// 0 to 4.
    pub optimisation: u8,
    pub debug_info: bool,
    /// Replacements for the starts of paths in debug information.
    pub prefix_map: Vec<(PathBuf, PathBuf)>,
    pub cpu: Option<String>,
    pub features: Option<String>,
    /// Bitcode files to link in.
    pub bitcode: Vec<PathBuf>,
    pub jobs: usize,
}

/// One checked input file.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub program: &'a Program,
    pub sources: &'a SourceMap,
}

/// All the inputs as one file.
pub(crate) fn emit(inputs: &[Input], format: Format, options: &Options) -> Result<Vec<u8>, Error> {
    todo!()
}

/// The inputs as objects for the linker, as many as suits generating them in parallel.
pub(crate) fn emit_objects(inputs: &[Input], options: &Options) -> Result<Vec<Vec<u8>>, Error> {
    todo!()
}

/// An object for the JIT that defines exactly `items`. Every item that it defines or refers to
/// goes by the name that `name` gives it.
pub(crate) fn host_object(
    program: &Program,
    items: &[Item],
    name: &dyn Fn(Item) -> String,
) -> Result<Vec<u8>, Diagnostic> {
    todo!()
}

pub(crate) struct Error {
    pub input: usize,
    pub diagnostic: Diagnostic,
}
