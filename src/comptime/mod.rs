//! Runs macros and initialisers on the host.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use crate::check::Evaluator;
use crate::diagnostic::Diagnostic;
use crate::ir::Program;

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// Shared libraries whose symbols macros may use.
    pub libraries: Vec<PathBuf>,
    pub timeout: Option<Duration>,
}

/// An evaluator for one checker. It starts the JIT only when something has to run.
pub(crate) fn evaluator(options: &Options) -> Rc<dyn Evaluator> {
    todo!()
}

/// Everything that the main unit defines, as the [`crate::ir::Unit::host_object`] of a module.
pub(crate) fn module_object(program: &Program) -> Result<Vec<u8>, Diagnostic> {
    todo!()
}
