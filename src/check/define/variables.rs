//! The `var` form, and the variables of procedures.

use super::globals::Linking;
use super::{Attributes, Definition};
use crate::check::Checker;
use crate::check::life::Hook;
use crate::check::problem::{Problem, ValueNeed};
use crate::check::procedure::{Storage, Variable};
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
                return self.refuse(
                    form.span,
                    Problem::Usage { usage: "(var LINKAGE TYPE [VALUE])", found: operands.len() },
                );
            }
        };
        let is_scoped = self.binder.defines_in_scope(definition.name);
        let linkage = match linkage.as_atom() {
            Some(sym::AUTO) if is_scoped => None,
            Some(sym::AUTO) => return self.refuse(linkage.span, Problem::AutoOutsideProcedure),
            Some(sym::INTERN | sym::EXTERN | sym::EXTERN_C) => self.linkage(linkage),
            _ => {
                return self
                    .expected("a linkage: `auto`, `intern`, `extern` or `extern-c`", linkage);
            }
        };
        let is_declaration =
            value.is_none() && matches!(linkage, Some(Linkage::Extern | Linkage::ExternC));
        let declared = match ty.as_atom() {
            Some(sym::DEDUCE) if value.is_none() => {
                self.refuse(form.span, Problem::NeedsValue(ValueNeed::Deduced))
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
                self.refuse(form.span, Problem::ExternInitialised)
            }
            (Some(linkage), _) => {
                self.define_global(definition, Linking { linkage, attributes }, declared?, value)?;
                Some(self.nothing(definition.span))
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
        let local = self.new_local(Some(definition.name), TypeId::ERROR, span);
        let bind = |checker: &mut Self, ty: TypeId| {
            checker.procedure.body[local].ty = ty;
            checker.bind_variable(
                definition.name,
                Variable { storage: Storage::Local(local), ty, span },
            )
        };
        let (ty, init) = match (declared, value) {
            (Declared::Type(TypeId::ERROR), _) | (Declared::Deduced, None) => {
                bind(self, TypeId::ERROR);
                return self.poison(span);
            }
            (Declared::Type(ty), None) => {
                bind(self, ty);
                (ty, self.implicit_value(local, definition.value.span))
            }
            // The value sees the variable, and may set it even if it is const.
            (Declared::Type(ty), Some(value)) if !self.is_unsized(ty) => {
                let variable = bind(self, ty.unqualified());
                let init = self.full_expression(|checker| checker.explicit_value(local, value));
                self.variables[variable].ty = ty;
                (ty, init)
            }
            (_, Some(value)) => {
                let init = self.full_expression(|checker| {
                    let (ty, value) = checker.deduced_value(value, declared.known());
                    checker.procedure.body[local].ty = ty;
                    let address = checker.local_address(local, span);
                    checker.initialise_variable(address, value)
                });
                let ty = self.procedure.body[local].ty;
                bind(self, ty);
                (ty, init)
            }
        };
        self.procedure.body[local].ty = ty;
        let cleanup = self.local_cleanup(local);
        self.procedure.unscoped.with_destructors += u32::from(cleanup.is_some());
        self.add(ExprKind::Declare { local, init, cleanup }, TypeId::VOID, span)
    }

    /// An array of length 0 takes its length from its value.
    pub(in crate::check) fn is_unsized(&self, ty: TypeId) -> bool {
        self.program.types.elements(ty).is_some_and(|(_, length)| length == 0)
    }

    /// Checks a value that settles its variable's type: wholly, or the length of `array`.
    pub(in crate::check) fn deduced_value(
        &mut self,
        form: &Form,
        array: Option<TypeId>,
    ) -> (TypeId, ExprId) {
        let value = self.expr(form, array);
        let Some(array) = array else {
            let value = self.decay_variable(value);
            return match self.require_storable("a variable", self.ty(value), form.span) {
                Some(ty) => (ty.unqualified(), value),
                None => (TypeId::ERROR, self.poison(form.span)),
            };
        };
        let types = &mut self.program.types;
        let ty = match (types.elements(array), types.elements(self.procedure.body[value].ty)) {
            (Some((element, _)), Some((_, length))) => types.array(element, length),
            _ => array,
        };
        (ty, self.convert(value, ty))
    }

    fn implicit_value(&mut self, local: LocalId, span: Span) -> ExprId {
        let ty = self.procedure.body[local].ty;
        if self.hook(Hook::RequiresExplicitInit, ty).is_some() {
            self.complain(span, Problem::NeedsValue(ValueNeed::ExplicitInit(ty)));
        }
        let address = self.local_address(local, span);
        self.default_init(address, span).unwrap_or_else(|| {
            if ty.is_const() {
                self.complain(span, Problem::NeedsValue(ValueNeed::Const));
            }
            self.nothing(span)
        })
    }

    fn explicit_value(&mut self, local: LocalId, form: &Form) -> ExprId {
        let ty = self.procedure.body[local].ty;
        let value = self.expr(form, Some(ty));
        if form.operands_of(sym::INIT).is_some()
            || (self.ty(value).unqualified() != ty && self.calls_initialiser(value))
        {
            return self.discard(value);
        }
        let address = self.local_address(local, form.span);
        let earlier = self.diagnostics.len();
        let init = self.initialise_variable(address, value);
        self.relate_to_definition(earlier, self.procedure.body[local].span);
        init
    }

    /// Shows a definition beside the new errors about its value, if they are on another line.
    fn relate_to_definition(&mut self, earlier: usize, definition: Span) {
        let line =
            |span| self.sources.location(self.sources.user_span(span)).map(|place| place.line);
        for diagnostic in &mut self.diagnostics[earlier..] {
            if line(diagnostic.span) != line(definition) {
                diagnostic.related.push((definition, "in the value of this variable".to_owned()));
            }
        }
    }

    fn calls_initialiser(&self, value: ExprId) -> bool {
        let ExprKind::Call { callee, .. } = self.kind(self.last_step(value)) else { return false };
        matches!(self.kind(*callee), ExprKind::Function(id) if self.program[*id].attributes.is_initialiser)
    }
}
