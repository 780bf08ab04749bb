//! Objects to an executable or a shared library.
use std::path::{Path, PathBuf};
pub(crate) enum Kind {
    Executable,
    SharedLibrary,
}
pub(crate) struct Job<'a> {
    pub kind: Kind,
    pub target: &'a crate::target::Target,
    pub objects: &'a [Vec<u8>],
    pub files: &'a [PathBuf],
    pub library_paths: &'a [PathBuf],
    pub libraries: &'a [String],
    pub no_stdlib: bool,
    pub static_link: bool,
    pub linker: Option<&'a Path>,
    pub sysroot: Option<&'a Path>,
    pub cache: Option<&'a Path>,
    pub output: &'a Path,
}
pub(crate) struct Failure;
impl Failure {
    pub fn diagnostic(&self, _: &[crate::codegen::Input]) -> crate::codegen::Error {
        todo!()
    }
}
pub(crate) fn link(_: &Job) -> Result<(), Failure> {
    todo!()
}
