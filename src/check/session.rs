//! Forms that come one at a time, as at the REPL: expressions stand among the definitions, and a
//! definition may replace an earlier one.

use super::body::{Exit, OpenBody, Purpose};
use super::expand::Step;
use super::expr::CoreForm;
use super::{Binding, Checker, Definer, Lookup};
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::ir::*;
use crate::source::{FileId, Span};
use crate::symbol::{Symbol, sym};

/// The variable that holds the last result.
const RESULT: &str = "_";

/// Acts on what a session's forms call for.
pub(crate) trait Listener {
    /// Runs the expression, and says whether it returned.
    fn run(&mut self, checker: &mut Checker, expression: &Expression) -> bool;

    /// A definition has been checked. An error that this reports undoes it.
    fn review_definition(&mut self, checker: &mut Checker);

    /// Bodies of functions that may already have run now refer to other items.
    fn functions_changed(&mut self);

    /// Whether to go on to the next form.
    fn is_listening(&self) -> bool;
}

pub(crate) struct Expression {
    /// It has no parameters and no result.
    pub function: FunctionId,
    pub ty: TypeId,
    /// Where the function puts the value, if there is one.
    pub result: Option<GlobalId>,
    pub span: Span,
}

impl Checker {
    pub fn begin_session(&mut self, file: FileId) {
        self.definitions.is_session = true;
        self.begin_file(file);
    }

    /// Takes in one form. Errors gather in `diagnostics`, and leave earlier definitions as they
    /// were.
    pub fn enter(&mut self, form: &Form, listener: &mut dyn Listener) {
        self.entry(form, listener);
        self.recover_from_depth();
        // A later entry reports what is still missing, and may yet define it.
        self.definitions.broken.clear();
        self.names.forget_failures();
    }

    /// The names, sorted, that could be written here and that start with this text.
    pub fn names_starting_with(&self, start: &str) -> Vec<String> {
        let binder = &self.names.binder;
        let path = start.rfind('.').map_or("", |dot| &start[..=dot]);
        let namespace = match path.strip_suffix('.') {
            None => Ok(crate::binder::NamespaceId::ROOT),
            Some("") => binder.find_namespace(Symbol::intern(".")),
            Some(path) => binder.find_namespace(Symbol::intern(path)),
        };
        let mut names = Vec::new();
        if let Some(namespace) = namespace.ok().and_then(|id| binder.namespace(id)) {
            let children = namespace.children().filter_map(|id| binder.namespace(id));
            names.extend(children.map(|child| format!("{path}{}.", child.name())));
            names.extend(namespace.entries().map(|entry| format!("{path}{}", entry.name)));
        }
        names.extend(binder.visible().map(|(name, _)| name.to_string()));
        names.extend(keywords().map(str::to_owned));
        names.retain(|name| name.starts_with(start));
        names.sort();
        names.dedup();
        names
    }

    fn entry(&mut self, form: &Form, listener: &mut dyn Listener) {
        if !listener.is_listening() {
            return;
        }
        let Some(form) = self.expand_entry(form) else { return };
        match form.split_call() {
            Some((Name { symbol: sym::DEF, .. }, operands)) => {
                self.redefine(&form, operands.first(), listener)
            }
            Some((Name { symbol: sym::DO, .. }, forms)) if self.lookup().defines(&form) => {
                forms.iter().for_each(|inner| self.entry(inner, listener));
            }
            // A generic's instance holds only definitions, however its macros nest them.
            Some((head @ Name { symbol: sym::NAMESPACE, .. }, _))
                if head.context == Context::LIBRARY =>
            {
                self.top_level(&form)
            }
            Some((head, _)) if self.lookup().means_name_form(head) => {
                self.name_form(&form, &mut |checker, inner| checker.entry(inner, listener));
            }
            _ => drop(self.run_expression(&form, listener)),
        }
    }

    /// Expands as far as it takes to tell a definition from an expression.
    /// `None` if that leaves nothing.
    fn expand_entry(&mut self, form: &Form) -> Option<Form> {
        match form.split_call() {
            Some((Name { symbol: sym::DO, .. }, [first, rest @ ..])) => {
                let failures = self.diagnostics.failures();
                let first = self.descend(form.span, |checker| checker.expand_entry(first));
                let items = [&form.as_list()?[..1], first.as_slice(), rest].concat();
                let block = Form::list(items, form.span);
                match first {
                    _ if self.diagnostics.failures() != failures => None,
                    None if rest.is_empty() => None,
                    None => self.expand_entry(&block),
                    Some(_) => Some(block),
                }
            }
            Some((head, _)) if self.lookup().names_only_macros(head) => {
                self.stepping(form, |checker, step| match step {
                    Step::Became(result) => checker.expand_entry(&result),
                    Step::NotMacro => Some(form.clone()),
                    Step::Vanished | Step::Failed => None,
                })
            }
            _ => Some(form.clone()),
        }
    }

    /// Checks a `def`. If it is sound it takes the place of what it would clash with in a file.
    fn redefine(&mut self, form: &Form, name: Option<&Form>, listener: &mut dyn Listener) {
        let name = name.and_then(Form::as_atom);
        let earlier = name.map(|name| self.lookup().own_bindings(name)).unwrap_or_default();
        self.definitions.release_symbols();
        let start = self.begin();
        self.top_level(form);
        listener.review_definition(self);
        if self.has_failed_since(&start) {
            return self.undo_definitions(&start);
        }
        let Some(name) = name else { return };
        let present = self.lookup().own_bindings(name);
        let Some(new) = present.into_iter().find(|it| !earlier.contains(it)) else { return };
        for old in earlier {
            if self.lookup().is_replaced_by(old, new) {
                self.definer().displace(name, old);
                self.names.binder.repoint_aliases(self.names.binder.simple_name(name), &old, &new);
                self.names.hygiene.repoint(old, new);
                self.names.overloads.take();
                if self.definer().redirect(old, new) {
                    listener.functions_changed();
                }
            }
        }
    }

    fn run_expression(&mut self, form: &Form, listener: &mut dyn Listener) -> Option<()> {
        let expression = self.entry_function(form)?;
        let returned = listener.run(self, &expression);
        // It runs once, so a later replacement need not look into it.
        self.program[expression.function].body = None;
        let result = expression.result.filter(|_| returned)?;
        let name = Symbol::intern(&format!(".{RESULT}"));
        self.lookup()
            .own_bindings(name)
            .into_iter()
            .for_each(|old| self.definer().displace(name, old));
        self.definer().define_name(name, form.span, Binding::Global(result));
        self.names.history.environment_changed();
        Some(())
    }

    fn entry_function(&mut self, form: &Form) -> Option<Expression> {
        let (failures, span) = (self.diagnostics.failures(), form.span);
        let procedure = OpenBody::new(Purpose::Procedure, Exit::Value(TypeId::VOID));
        let ((result, root), mut procedure) = self.within(procedure, |checker| {
            let value = checker.expr(form, None);
            let (result, step) = checker.keep_result(value, span);
            let end = ExprKind::Return { value: None, cleanups: Exprs::new() };
            let end = checker.body.add(end, TypeId::NEVER, span);
            let body = checker.body.sequence(&[step, end], span);
            (
                result,
                checker.body.add(
                    ExprKind::Scope { body, cleanups: Exprs::new() },
                    TypeId::NEVER,
                    span,
                ),
            )
        });
        self.builder().finish(&mut procedure, root, failures);
        if self.diagnostics.failures() != failures {
            return None;
        }
        let signature = Signature {
            parameters: Vec::new(),
            result: TypeId::VOID,
            retval: false,
            variadic: false,
        };
        let function = Function {
            header: self.definer().anonymous_header("entry", span),
            ty: self.program.types.function(signature),
            role: Role::CompileTimeOnly,
            attributes: FunctionAttributes::default(),
            body: Some(Deferred::ready(procedure.tree)),
        };
        let ty = result.map_or(TypeId::VOID, |result| self.program[result].ty);
        Some(Expression { function: self.program.add_function(function), ty, result, span })
    }

    /// A new variable for the value, if it is one, and the step that puts it there.
    fn keep_result(&mut self, value: ExprId, span: Span) -> (Option<GlobalId>, ExprId) {
        let ty = self.body.ty(value).unqualified();
        if matches!(ty, TypeId::VOID | TypeId::NEVER | TypeId::ERROR) {
            return (None, value);
        }
        if self.builder().require_storable("a result", ty, span).is_none() {
            return (None, self.builder().poison(span));
        }
        let header = Header {
            name: Symbol::intern(RESULT),
            ..self.definer().anonymous_header(RESULT, span)
        };
        let result = self.program.add_global(Global {
            header,
            ty,
            value: Some(Deferred::ready(Constant::Zero)),
        });
        let pointer = self.builder().pointer_to(ty);
        let address = self.body.add(ExprKind::Global(result), pointer, span);
        (Some(result), self.builder().initialise(address, value))
    }
}

impl Definer<'_> {
    /// Makes the code that uses `old` use `new`, if their types allow. Says whether any did.
    fn redirect(&mut self, old: Binding, new: Binding) -> bool {
        let program = &mut self.program;
        let (old, new) = match (old, new) {
            (Binding::Procedure(old), Binding::Procedure(new))
                if program[old].ty == program[new].ty =>
            {
                (Item::Function(old), ExprKind::Function(new))
            }
            (Binding::Global(old), Binding::Global(new)) if program[old].ty == program[new].ty => {
                (Item::Global(old), ExprKind::Global(new))
            }
            _ => return false,
        };
        let is_use = |expr: &Expr| match expr.kind {
            ExprKind::Function(id) => Item::Function(id) == old,
            ExprKind::Global(id) => Item::Global(id) == old,
            _ => false,
        };
        let mut changed = false;
        for function in program.functions.iter_mut().filter(|it| it.header.unit == UnitId::MAIN) {
            let user = function.body.as_deref().filter(|body| body.exprs.iter().any(is_use));
            if let Some(mut body) = user.cloned() {
                body.exprs
                    .iter_mut()
                    .filter(|expr| is_use(expr))
                    .for_each(|expr| expr.kind = new.clone());
                function.body = Some(Deferred::ready(body));
                changed = true;
            }
        }
        changed
    }
}

impl Lookup<'_> {
    fn names_only_macros(self, name: Name) -> bool {
        let is_function = |binding| self.function_of(binding).is_some();
        CoreForm::named(name.symbol).is_none_or(|_| name.symbol == sym::IF_TARGET)
            && !self.bindings(name).any(is_function)
    }

    /// Whether an expanded form starts with something that only makes sense between procedures.
    fn defines(self, form: &Form) -> bool {
        match form.split_head() {
            Some((sym::DO, forms)) => forms.first().is_some_and(|first| self.defines(first)),
            Some((sym::DEF, [_, value])) => value
                .operands_of(sym::VAR)
                .is_none_or(|parts| parts.first().and_then(Form::as_atom) != Some(sym::AUTO)),
            _ => form.split_call().is_some_and(|(head, _)| self.means_name_form(head)),
        }
    }

    /// What the session has defined under this name, where `def` would put it.
    pub(super) fn own_bindings(self, name: Symbol) -> Vec<Binding> {
        let unit = |binding: &Binding| match *binding {
            Binding::Procedure(id) => Some(self.program[id].header.unit),
            Binding::Global(id) => Some(self.program[id].header.unit),
            Binding::Struct(id) => Some(self.program.types[id].unit),
            _ => None,
        };
        self.names
            .binder
            .neighbours(name)
            .filter(|it| unit(it) == Some(UnitId::MAIN))
            .copied()
            .collect()
    }

    fn is_replaced_by(self, old: Binding, new: Binding) -> bool {
        match (old, new) {
            (Binding::Procedure(old), Binding::Procedure(new)) => {
                // A concept macro also replaces the one for an earlier concept of the same name.
                let shown = |id: FunctionId| self.program.types.display(self.program[id].ty);
                let is_signature = |id: FunctionId| {
                    self.program[id].attributes.part_of.is_some() && self.program[id].body.is_none()
                };
                self.clashes(&self.program[old], &self.program[new])
                    || (is_signature(old) && is_signature(new) && shown(old) == shown(new))
            }
            (Binding::Struct(_), Binding::Struct(_)) => true,
            (Binding::Struct(_), _) | (_, Binding::Struct(_)) => false,
            _ => true,
        }
    }
}

/// The words of the language, which have no bindings.
fn keywords() -> impl Iterator<Item = &'static str> {
    let words = "array array-of auto bool const def extern extern-c false fn import include intern \
                 macro namespace struct true union using-namespace var void";
    let numbers = IntKind::ALL.iter().map(|kind| kind.name());
    let numbers = numbers.chain(FloatKind::ALL.iter().map(|kind| kind.name()));
    words.split(' ').chain(numbers).chain(CoreForm::NAMES.iter().map(|name| name.as_str()))
}
