//! Expands macro calls and evaluates initialisers for the checker.

use std::rc::Rc;

use super::engine::{Engine, Options};
use super::failure::Failure;
use super::nodes::DNode;
use super::run::{Run, Subject};
use super::{constant, services, wording};
use crate::check::{Checker, Evaluator, MacroCall};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId};
use crate::source::Span;

/// An evaluator for one checker. It starts the JIT only when something has to run.
pub(crate) fn evaluator(options: &Options) -> Rc<Engine> {
    Rc::new(Engine::new(options, services::find))
}

impl Evaluator for Engine {
    fn expand(&self, checker: &mut Checker, call: &MacroCall) -> Result<Option<Form>, Diagnostic> {
        if let Some(error) = self.memo.borrow().timed_out.get(&call.function) {
            return Err(Diagnostic { span: call.span, ..error.clone() });
        }
        let subject = Subject::Macro {
            function: call.function,
            expansion: call.expansion,
            argument_count: call.arguments.len(),
        };
        let mut run = Run::new(self, checker, subject, call.span);
        self.run_macro(&mut run, call).map_err(|failure| {
            let timed_out = matches!(failure, Failure::TimedOut(_));
            let error = wording::diagnostic(failure, &run);
            if timed_out {
                self.memo.borrow_mut().timed_out.insert(call.function, error.clone());
            }
            error
        })
    }

    fn evaluate(
        &self,
        checker: &mut Checker,
        function: FunctionId,
        span: Span,
    ) -> Result<Constant, Diagnostic> {
        let mut run = Run::new(self, checker, Subject::Initialiser, span);
        self.run_initialiser(&mut run, function)
            .map_err(|failure| wording::diagnostic(failure, &run))
    }
}

impl Engine {
    fn run_macro(&self, run: &mut Run, call: &MacroCall) -> Result<Option<Form>, Failure> {
        type Macro = unsafe extern "C" fn(*mut u8, *mut *mut DNode) -> *mut DNode;
        let address = run.entry_point(call.function)?;
        // SAFETY: every macro is compiled with this signature.
        let code = unsafe { std::mem::transmute::<usize, Macro>(address) };
        let name = run.checker.program()[call.function].header.name;
        self.stopwatch.time_macro(name, || {
            let arguments = run.write_arguments(call.arguments)?;
            // `MContext` is opaque and the services find their run by thread, so any address does.
            let context = arguments.cast();
            // SAFETY: the arguments are what a macro expects, and `call` contains its crashes.
            let result = run.call(|| unsafe { code(context, arguments) })?;
            if result.is_null() {
                return Ok(None);
            }
            run.read(result).map(Some).map_err(Failure::in_result)
        })
    }

    fn run_initialiser(&self, run: &mut Run, function: FunctionId) -> Result<Constant, Failure> {
        type Initialiser = unsafe extern "C" fn(*mut u8);
        let address = run.entry_point(function)?;
        // SAFETY: a `retval` function without parameters takes only the place for its result.
        let code = unsafe { std::mem::transmute::<usize, Initialiser>(address) };
        let ty = run.checker.program().signature(function).result;
        let size = run.checker.target().compile_time().layout(&run.checker.program().types, ty).size
            as usize;
        let result = self.nodes.borrow_mut().pool.allocate_zeroed(size)?;
        // SAFETY: the place has the result's size, and `call` contains any crash.
        run.call(|| unsafe { code(result) })?;
        // SAFETY: the pool keeps these bytes until the run ends, and nothing else runs meanwhile.
        let bytes = unsafe { std::slice::from_raw_parts(result, size) };
        constant::encode(run, function, bytes)
    }
}
