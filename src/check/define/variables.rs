//! The `var` form, and the variables of procedures.

use super::globals::Linking;
use super::{Attributes, Definition};
use crate::check::body::{Storage, Variable};
use crate::check::diagnostics::Tally;
use crate::check::problem::{Problem, ValueNeed};
use crate::check::{Builder, Checker, Report, Typing};
use crate::diagnostic::{Diagnostic, Warning};
use crate::form::Form;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::sym;

/// The type that a variable was given.
#[derive(Clone, Copy)]
pub(super) enum Declared {
    Type(TypeId),
    /// `\`
    Deduced,
}

impl Declared {
    pub fn known(self) -> Option<TypeId> {
        match self {
            Self::Type(ty) => Some(ty),
            Self::Deduced => None,
        }
    }
}

impl Checker {
    /// `(var [ATTRIBUTES] LINKAGE TYPE [VALUE])`
    pub(super) fn define_variable(&mut self, definition: Definition) -> Option<ExprId> {
        let form = definition.value;
        let mut attributes = Attributes::default();
        let operands = self.attributes(&form.as_list()?[1..], &mut attributes)?;
        let (linkage, ty, value) = match operands {
            [linkage, ty] => (linkage, ty, None),
            [linkage, ty, value] => (linkage, ty, Some(value)),
            _ => {
                return self
                    .error(
                        form.span,
                        Problem::Usage {
                            usage: "(var LINKAGE TYPE [VALUE])",
                            found: operands.len(),
                        },
                    )
                    .none();
            }
        };
        let is_scoped = self.names.binder.defines_in_scope(definition.name);
        let linkage = match linkage.as_atom() {
            Some(sym::AUTO) if is_scoped => None,
            Some(sym::AUTO) => {
                return self.error(linkage.span, Problem::AutoOutsideProcedure).none();
            }
            Some(sym::INTERN | sym::EXTERN | sym::EXTERN_WEAK | sym::EXTERN_C) => {
                self.linkage(linkage)
            }
            _ => {
                return self
                    .expected("a linkage: `auto`, `intern`, `extern` or `extern-c`", linkage);
            }
        };
        let is_declaration =
            value.is_none() && matches!(linkage, Some(Linkage::Extern | Linkage::ExternC));
        let declared = match ty.as_atom() {
            Some(sym::DEDUCE) if value.is_none() => {
                self.error(form.span, Problem::NeedsValue(ValueNeed::Deduced)).none()
            }
            Some(sym::DEDUCE) => Some(Declared::Deduced),
            _ if is_declaration => self.parse_type(ty).map(Declared::Type),
            _ => self.storable_type("a variable", ty).map(Declared::Type),
        };
        match (linkage, declared) {
            (None, _) => Some(self.local(
                definition,
                declared.unwrap_or(Declared::Type(TypeId::ERROR)),
                value,
            )),
            (Some(Linkage::Extern | Linkage::ExternC), _) if is_scoped && value.is_some() => {
                self.error(form.span, Problem::ExternInitialised).none()
            }
            (Some(linkage), _) => {
                self.define_global(definition, Linking { linkage, attributes }, declared?, value)?;
                Some(self.body.nothing(definition.span))
            }
        }
    }

    fn local(
        &mut self,
        definition: Definition,
        declared: Declared,
        value: Option<&Form>,
    ) -> ExprId {
        let span = definition.span;
        let local = self.body.new_local(Some(definition.name), TypeId::ERROR, span);
        self.body.usage.declare(local, definition.written.span);
        let bind = |checker: &mut Self, ty: TypeId| {
            checker.body.tree[local].ty = ty;
            checker.definer().bind_variable(
                definition.written,
                Variable { storage: Storage::Local(local), ty, span },
            )
        };
        let (ty, init) = match (declared, value) {
            (Declared::Type(TypeId::ERROR), _) | (Declared::Deduced, None) => {
                bind(self, TypeId::ERROR);
                return self.builder().poison(span);
            }
            (Declared::Type(ty), None) => {
                bind(self, ty);
                (ty, self.builder().implicit_value(local, definition.value.span))
            }
            // The value sees the variable, and may set it even if it is const.
            (Declared::Type(ty), Some(value)) if !self.typing().is_unsized(ty) => {
                let variable = bind(self, ty.unqualified());
                let init = self.full_expression(|checker| checker.explicit_value(local, value));
                self.body.variables[variable].ty = ty;
                (ty, init)
            }
            (_, Some(value)) => {
                let init = self.full_expression(|checker| {
                    let (ty, value) = checker.deduced_value(value, declared.known());
                    checker.body.tree[local].ty = ty;
                    let address = checker.builder().local_address(local, span);
                    checker.builder().initialise_variable(address, value)
                });
                let ty = self.body.tree[local].ty;
                bind(self, ty);
                (ty, init)
            }
        };
        self.body.tree[local].ty = ty;
        // A guard is there for what its hooks do.
        if self.builder().has_hooks(ty) {
            self.body.usage.mark_used(local);
            match value {
                Some(_) => self.builder().note_value(local),
                None => self.builder().note_default(local, ty),
            }
        }
        let cleanup = self.builder().local_cleanup(local);
        self.body.unscoped.with_destructors += u32::from(cleanup.is_some());
        self.body.add(ExprKind::Declare { local, init, cleanup }, TypeId::VOID, span)
    }

    /// Checks a value that settles its variable's type: wholly, or the length of `array`.
    pub(in crate::check) fn deduced_value(
        &mut self,
        form: &Form,
        array: Option<TypeId>,
    ) -> (TypeId, ExprId) {
        let value = self.expr(form, array);
        let Some(array) = array else {
            let value = self.builder().decay_variable(value);
            let ty = self.body.ty(value);
            return match self.builder().require_storable("a variable", ty, form.span) {
                Some(ty) => (ty.unqualified(), value),
                None => (TypeId::ERROR, self.builder().poison(form.span)),
            };
        };
        let types = &mut self.program.types;
        let ty = match (types.elements(array), types.elements(self.body.tree[value].ty)) {
            (Some((element, _)), Some((_, length))) => types.array(element, length),
            _ => array,
        };
        (ty, self.builder().convert(value, ty))
    }

    fn explicit_value(&mut self, local: LocalId, form: &Form) -> ExprId {
        let ty = self.body.tree[local].ty;
        let mut value = self.expr(form, Some(ty));
        let (found, is_mentioned) = (self.body.ty(value), self.body.usage.is_used(local));
        let is_initialiser = form.operands_of(sym::INIT).is_some()
            || (found.unqualified() != ty
                && self.typing().calls(value, |callee| callee.is_initialiser));
        // One that does not name the variable sets up something else, and gives it its result.
        let gives_value = self.typing().is_compatible(found, ty)
            || self.typing().is_numeric_conversion(found, ty);
        if is_initialiser && (is_mentioned || !gives_value) {
            let init = self.builder().discard(value);
            return if is_mentioned {
                init
            } else {
                self.builder().beside_other_init(local, init, form.span)
            };
        }
        if is_mentioned && !self.builder().can_take_result(ty) {
            value = self.builder().set_aside_result(value);
        }
        let address = self.builder().local_address(local, form.span);
        let earlier = self.diagnostics.tally();
        let init = self.builder().initialise_variable(address, value);
        self.relate_to_definition(earlier, self.body.tree[local].span);
        init
    }

    /// Shows a definition beside the new errors about its value, if they are on another line.
    fn relate_to_definition(&mut self, earlier: Tally, definition: Span) {
        let line =
            |span| self.sources.location(self.sources.user_span(span)).map(|place| place.line);
        for diagnostic in self.diagnostics.since_mut(earlier) {
            if line(diagnostic.span) != line(definition) {
                diagnostic.related.push((definition, "in the value of this variable".to_owned()));
            }
        }
    }
}

impl Builder<'_> {
    fn implicit_value(&mut self, local: LocalId, span: Span) -> ExprId {
        let ty = self.body.tree[local].ty;
        self.require_default(local, span);
        let address = self.local_address(local, span);
        self.default_init_of_new(address, span).unwrap_or_else(|| {
            if ty.is_const() {
                self.error(span, Problem::NeedsValue(ValueNeed::Const));
            }
            self.body.nothing(span)
        })
    }

    /// Gives a variable its default value, after an `init` that was meant for another.
    fn beside_other_init(&mut self, local: LocalId, other: ExprId, span: Span) -> ExprId {
        if let Some(name) = self.body.tree[local].name.filter(|_| self.sources.is_user_text(span))
            && self.body.ty(other) != TypeId::ERROR
        {
            let message = format!("this does not name `{name}`, and so gives it no value");
            self.diagnostics.warn(Diagnostic::warning(Warning::UnsetVariable, span, message));
        }
        let address = self.local_address(local, span);
        let steps: Exprs =
            [other].into_iter().chain(self.default_init_of_new(address, span)).collect();
        self.body.effects(&steps, span)
    }
}

impl Typing<'_> {
    /// An array of length 0 takes its length from its value.
    pub(in crate::check) fn is_unsized(self, ty: TypeId) -> bool {
        self.program.types.elements(ty).is_some_and(|(_, length)| length == 0)
    }
}
