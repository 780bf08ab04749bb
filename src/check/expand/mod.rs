//! Calling macros.

mod if_target;
mod limits;

use std::io::Write;
use std::rc::Rc;

use self::limits::Depth;
pub(super) use self::limits::{MAX_CHECK_DEPTH, MAX_EXPANDED_LISTS, MAX_EXPANSION_DEPTH};
use super::call::{Arguments, Reach};
use super::problem::Problem;
use super::{Binding, Checker, Options, Report};
use crate::diagnostic::{Diagnostic, Warning};
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::ir::{Constant, Function, FunctionId, Item, Role, UnitId};
use crate::source::{Expansion, ExpansionId, Span};
use crate::symbol::{Symbol, sym};

/// Runs checked code on the host. That code may call back into the checker, and so into this again.
pub(crate) trait Evaluator {
    /// Runs a macro. `None` is the null node.
    fn expand(&self, checker: &mut Checker, call: &MacroCall) -> Result<Option<Form>, Diagnostic>;

    /// Runs a `retval` function without parameters, and gives its result as the target's constant.
    fn evaluate(
        &self,
        checker: &mut Checker,
        function: FunctionId,
        span: Span,
    ) -> Result<Constant, Diagnostic>;
}

pub(crate) struct MacroCall<'a> {
    pub function: FunctionId,
    pub arguments: &'a [Form],
    /// Of the whole call. Nodes that the macro makes from nothing get this place.
    pub span: Span,
    /// For the span of every node that is not one of the arguments' own.
    pub expansion: ExpansionId,
}

/// What runs macros, how deep they are, and what they have given.
pub(super) struct Expander {
    evaluator: Rc<dyn Evaluator>,
    depth: Depth,
    is_printing: bool,
    /// The key of the generic instance that is being defined.
    pub instance: Option<u64>,
    /// Each call and what it gave, if that is being kept.
    log: Option<Vec<(Form, Option<Form>)>>,
}

impl Expander {
    pub fn new(evaluator: Rc<dyn Evaluator>, options: &Options) -> Self {
        let log = options.record_expansions.then(Vec::new);
        Self {
            evaluator,
            depth: Depth::default(),
            is_printing: options.print_expansions,
            instance: None,
            log,
        }
    }

    pub fn evaluator(&self) -> Rc<dyn Evaluator> {
        Rc::clone(&self.evaluator)
    }

    /// Of the macro calls whose results are being checked.
    pub fn outermost_call(&self) -> Option<Span> {
        self.depth.outermost_call()
    }

    pub fn log(&self) -> &[(Form, Option<Form>)] {
        self.log.as_deref().unwrap_or_default()
    }

    fn record(&mut self, call: &Form, result: Option<&Form>) {
        if self.is_printing {
            let result = result.map(Form::to_string).unwrap_or_default();
            // A closed pipe is no reason to stop compiling.
            let _ = writeln!(std::io::stdout(), "{call} -> {result}");
        }
        if let Some(log) = &mut self.log {
            log.push((call.clone(), result.cloned()));
        }
    }
}

/// What one step of expansion makes of a form.
pub(super) enum Step {
    NotMacro,
    Failed,
    /// The macro gave the null node.
    Vanished,
    Became(Form),
}

impl Checker {
    /// Expands a call, and hands the result to `check` one level of expansion deeper.
    pub(super) fn expanding<T>(
        &mut self,
        id: FunctionId,
        call: &Form,
        check: impl FnOnce(&mut Self, Step) -> T,
    ) -> T {
        self.expansion.depth.enter_macro(self.program[id].header.name, call.span);
        let outer = self.expansion.instance;
        if self.program[id].attributes.part_of.is_some() {
            self.expansion.instance =
                Some(self.instance_key(id, &call.as_list().unwrap_or_default()[1..]));
        }
        let step = match self.run_macro(id, call) {
            Step::Became(result) if self.lookup().is_own_type_macro(id, call) => {
                self.instance_name(id, &result)
            }
            step => step,
        };
        let result = check(self, step);
        self.expansion.instance = outer;
        self.expansion.depth.leave_macro();
        result
    }

    /// The macro that a form calls, where no function could be meant.
    pub(super) fn called_macro(&mut self, form: &Form) -> Option<FunctionId> {
        let (name, operands) = form.split_call()?;
        let mut arguments = Arguments::new(self, operands);
        let chosen = self.choose(name, &mut arguments, Reach::Macros);
        arguments.abandon(self);
        match chosen {
            Some(Binding::Procedure(id)) => Some(id),
            _ => None,
        }
    }

    /// Takes one step of expansion, then runs `check`.
    pub(super) fn stepping<T>(
        &mut self,
        form: &Form,
        check: impl FnOnce(&mut Self, Step) -> T,
    ) -> T {
        if let Some(id) = self.called_macro(form) {
            return self.expanding(id, form, check);
        }
        let step = match form.operands_of(sym::IF_TARGET) {
            Some(operands) => self.if_target(form, operands),
            None => Step::NotMacro,
        };
        check(self, step)
    }

    /// Expands a form until `is_final` holds for its head, or it is no macro call.
    pub(super) fn expand_until(
        &mut self,
        form: &Form,
        is_final: fn(Symbol) -> bool,
    ) -> Option<Form> {
        if form.split_head().is_none_or(|(head, _)| is_final(head)) {
            return Some(form.clone());
        }
        self.stepping(form, |checker, step| match step {
            Step::NotMacro => Some(form.clone()),
            Step::Failed => None,
            Step::Vanished => checker.expected("a macro that expands to something", form),
            Step::Became(result) => {
                checker.descend(form.span, |checker| checker.expand_until(&result, is_final))
            }
        })
    }

    /// The name that a form is, or expands to.
    pub(super) fn name(&mut self, what: &'static str, form: &Form) -> Option<Symbol> {
        self.reference(what, form).map(|name| name.symbol)
    }

    /// As [`Self::name`], for binding it or looking it up.
    pub(super) fn reference(&mut self, what: &'static str, form: &Form) -> Option<Name> {
        let expanded = self.expand_until(form, |_| false)?;
        match expanded.as_name() {
            Some(name) if crate::reader::literal::parse(name.symbol.as_str()).is_none() => {
                Some(name)
            }
            _ => self.expected(what, form),
        }
    }

    /// Ties the name that a type macro gave to that macro, which tells it from a namesake's.
    fn instance_name(&mut self, type_macro: FunctionId, result: &Form) -> Step {
        match self.expand_until(result, super::types::is_type_syntax) {
            Some(name) if name.as_atom().is_some() => {
                Step::Became(name.with_context(Context::Instance(type_macro)))
            }
            Some(other) => Step::Became(other),
            None => Step::Failed,
        }
    }

    fn run_macro(&mut self, id: FunctionId, call: &Form) -> Step {
        let name = self.program[id].header.name;
        if !self.is_within_limits(name, call.span) || self.reaches_broken_code(id) {
            self.diagnostics.add_failure();
            return Step::Failed;
        }
        let expansion = self.sources.add_expansion(Expansion { name, call: call.span });
        let arguments = &call.as_list().unwrap_or_default()[1..];
        self.warn_if_out_of_scope(id, call.span);
        let before = self.diagnostics.tally();
        let outer = self.diagnostics.swap_dropped_lookup_error(None);
        let result =
            self.expansion_of(&MacroCall { function: id, arguments, span: call.span, expansion });
        let dropped = self.diagnostics.swap_dropped_lookup_error(outer);
        if self.diagnostics.since(before).failures != 0 {
            // The macro could only say that something was wrong with the name.
            if let Some(cause) = dropped {
                self.diagnostics.roll_back(before);
                self.diagnostics.lookup_error(cause);
            }
            return Step::Failed;
        }
        self.expansion.record(call, result.as_ref());
        // `qq` always builds a list, so `(qq do X)` is how a macro gives a lone name or type.
        result.map_or(Step::Vanished, |form| match form.split_head() {
            Some((sym::DO, [only])) => Step::Became(only.clone()),
            _ => Step::Became(form),
        })
    }

    fn warn_if_out_of_scope(&mut self, id: FunctionId, call: Span) {
        let Function { header, role: Role::Macro(shape), .. } = &self.program[id] else { return };
        if shape.has_outlived_scope && self.sources.is_user_text(call) {
            let message = format!(
                "the macro `{}` is used after the scope that defined it has ended",
                header.name
            );
            let warning = Diagnostic::warning(Warning::MacroOutOfScope, call, message)
                .related(header.span, "defined here, inside a procedure")
                .hint("define it at the top level");
            self.diagnostics.warn(warning);
        }
    }

    fn expansion_of(&mut self, call: &MacroCall) -> Option<Form> {
        let function = &self.program[call.function];
        let name = function.header.name;
        if let Role::Macro(shape) = &function.role
            && let Some(shortcut) = &shape.shortcut
        {
            let template =
                &self.program[function.header.unit].templates[shortcut.template as usize];
            return Some(super::quote::fill(template, shortcut, call));
        }
        if function.header.unit == UnitId::BUILTIN {
            return self.error(call.span, Problem::NeedsRunning(name)).none();
        }
        if function.body.is_none() {
            return self.error(call.span, Problem::MacroWithoutBody(name)).none();
        }
        self.expansion.evaluator().expand(self, call).unwrap_or_else(|failure| {
            self.diagnostics.error(failure);
            None
        })
    }

    /// Whether running a function would need code whose errors have been reported.
    pub(super) fn reaches_broken_code(&self, id: FunctionId) -> bool {
        let is_own = |item| self.program.header(item).unit == UnitId::MAIN;
        let is_broken = |item: &Item| self.definitions.broken.contains(item);
        !self.definitions.broken.is_empty()
            && self.program.reachable([Item::Function(id)], is_own).iter().any(is_broken)
    }
}
