//! Expands macro calls and evaluates initialisers for the checker.

use std::rc::Rc;

use super::engine::{Engine, Options};
use super::failure::Failure;
use super::nodes::{self, DNode, Opener};
use super::run::{Run, Subject, serve};
use super::{constant, services, wording};
use crate::check::{Checker, Evaluator, MacroCall};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Constant, FunctionId};
use crate::source::Span;

/// Writing out this many forms costs less than learning whether a user's macro needs them.
const FEW_FORMS: u32 = 32;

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
            let arguments = self.write_arguments(run, call)?;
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

    /// One node for each argument, then a null pointer.
    fn write_arguments(&self, run: &Run, call: &MacroCall) -> Result<*mut *mut DNode, Failure> {
        let opener = self.has_lazy_arguments(run.checker, call).then_some(open_list as Opener);
        let (mut nodes, mut positions) = (self.nodes.borrow_mut(), run.positions());
        let size = (call.arguments.len() + 1) * size_of::<*mut DNode>();
        let slots: *mut *mut DNode = nodes.pool.allocate_zeroed(size)?.cast();
        for (index, form) in call.arguments.iter().enumerate() {
            let node = match opener {
                Some(opener) => nodes.write_lazily(form, opener, &mut positions)?,
                None => nodes.write(form, &mut positions)?,
            };
            // SAFETY: there is a slot for each form.
            unsafe { slots.add(index).write(node) };
        }
        Ok(slots)
    }

    fn has_lazy_arguments(&self, checker: &Checker, call: &MacroCall) -> bool {
        let program = checker.program();
        if program[program[call.function].header.unit].is_library {
            return true;
        }
        let is_small = |form: &Form| form.extent().is_some_and(|it| it.forms <= FEW_FORMS);
        // A session may replace any function that the macro calls.
        if self.is_session.get() || call.arguments.iter().all(is_small) {
            return false;
        }
        let analyse = || nodes::takes_lazy_lists(program, checker.sources(), call.function);
        *self.memo.borrow_mut().takes_lazy_lists.entry(call.function).or_insert_with(analyse)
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

/// The [`Opener`] of every placeholder.
extern "C" fn open_list(placeholder: *mut DNode) {
    let work = |run: &mut Run| {
        run.engine.nodes.borrow_mut().open(placeholder, open_list, &mut run.positions())
    };
    // SAFETY: only compile-time code gets this address, and C values own nothing.
    unsafe { serve("first", work) }
}
