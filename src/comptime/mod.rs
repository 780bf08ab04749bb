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
pub(crate) fn evaluator(options: &Options) -> Rc<Engine> {
    todo!()
}

/// Everything that the main unit defines, as the [`crate::ir::Unit::host_object`] of a module.
pub(crate) fn module_object(
    program: &mut Program,
    target: &crate::target::Target,
) -> Result<Vec<u8>, Diagnostic> {
    todo!()
}

pub(crate) struct Engine;
pub(crate) struct Timings {
    pub linking: Duration,
    pub macros: Vec<MacroTime>,
}
pub(crate) struct MacroTime {
    pub name: crate::Symbol,
    pub calls: u64,
    pub time: Duration,
}
impl Engine {
    pub fn record_timings(&self) {
        todo!()
    }
    pub fn timings(&self) -> Timings {
        todo!()
    }
}
impl Evaluator for Engine {
    fn expand(
        &self,
        _: &mut crate::check::Checker,
        _: &crate::check::MacroCall,
    ) -> Result<Option<crate::form::Form>, Diagnostic> {
        todo!()
    }
    fn evaluate(
        &self,
        _: &mut crate::check::Checker,
        _: crate::ir::FunctionId,
        _: crate::source::Span,
    ) -> Result<crate::ir::Constant, Diagnostic> {
        todo!()
    }
}
