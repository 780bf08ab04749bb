//! Variables that last as long as the program.

use crate::check::{Binding, Checker, Definer, Report, mangle};
use std::mem;

use super::variables::Declared;
use super::{Attributes, Change, Definition};
use crate::check::body::{Storage, Variable};
use crate::check::problem::Problem;
use crate::form::Form;
use crate::ir::*;

/// How the linker sees a global.
#[derive(Clone, Copy)]
pub(super) struct Linking {
    pub linkage: Linkage,
    pub attributes: Attributes,
}

impl Checker {
    pub(super) fn define_global(
        &mut self,
        definition: Definition,
        linking: Linking,
        declared: Declared,
        value: Option<&Form>,
    ) -> Option<()> {
        let (ty, value) = match (declared, value) {
            (Declared::Type(ty), None) => {
                (ty, (linking.linkage == Linkage::Intern).then_some(Constant::Zero))
            }
            // The value may point to the variable itself, unless the name already means another.
            (Declared::Type(ty), Some(form))
                if !self.typing().is_unsized(ty) && !self.query_variable(definition.written) =>
            {
                let global = self.definer().global(definition, linking, ty, None);
                let id = self.definer().bind_global(definition, global)?;
                let value = self.constant(form, Some(ty));
                self.program[id].value = value.map(|(_, value)| Deferred::ready(value));
                if self.program[id].value.is_none() {
                    self.definitions.broken.insert(Item::Global(id));
                }
                self.definer().claim_symbol(Item::Global(id), definition.value.span);
                return Some(());
            }
            (_, form) => {
                self.constant(form?, declared.known()).map(|(ty, value)| (ty, Some(value)))?
            }
        };
        let is_definition = value.is_some();
        let global = self.definer().global(definition, linking, ty, value);
        let id = self.definer().bind_global(definition, global)?;
        if is_definition {
            self.definer().claim_symbol(Item::Global(id), definition.value.span);
        }
        Some(())
    }
}

impl Definer<'_> {
    fn global(
        &mut self,
        definition: Definition,
        Linking { linkage, attributes }: Linking,
        ty: TypeId,
        value: Option<Constant>,
    ) -> Global {
        let symbol = attributes.symbol.unwrap_or_else(|| match linkage {
            Linkage::ExternC => without_tags(self.names.binder.simple_name(definition.name)),
            _ => mangle::variable_symbol(self.names.binder.qualify(definition.name)),
        });
        let value = value.map(Deferred::ready);
        Global { header: self.header(definition, linkage, symbol), ty, value }
    }

    /// Binds a global, or finds the declaration that it repeats or completes.
    fn bind_global(&mut self, definition: Definition, global: Global) -> Option<GlobalId> {
        let (name, span, ty) = (definition.name, definition.value.span, global.ty);
        if self.names.binder.defines_in_scope(name) {
            let id = self.program.add_global(global);
            self.bind_variable(
                definition.written,
                Variable { storage: Storage::Global(id), ty, span: definition.span },
            );
            return Some(id);
        }
        let earlier = self.earlier_global(definition)?;
        match earlier.map(|id| (id, &self.program[id])) {
            Some((id, other))
                if global.value.is_none()
                    && other.ty == ty
                    && other.header.linkage != Linkage::Intern =>
            {
                Some(id)
            }
            Some((id, other)) if !self.displaces(Item::Global(id)) => {
                let first = other.header.span;
                if self.has_definition(Item::Global(id)) {
                    return self.error(span, Problem::Redefined { name, first }).none();
                } else if other.ty != ty {
                    return self
                        .error(
                            span,
                            Problem::DiffersFromDeclaration { name, what: "another type", first },
                        )
                        .none();
                }
                let declaration = mem::replace(&mut self.program[id], global);
                self.definitions.record(Change::CompletedGlobal(id, Box::new(declaration)));
                self.record_definition(definition.written, Binding::Global(id));
                Some(id)
            }
            _ => {
                earlier
                    .into_iter()
                    .for_each(|earlier| self.displace(name, Binding::Global(earlier)));
                let id = self.program.add_global(global);
                self.bind(definition, Binding::Global(id));
                self.record_definition(definition.written, Binding::Global(id));
                self.defined(name, definition.span);
                Some(id)
            }
        }
    }

    /// The variable that already has this name here, unless one of the unit's procedures has it.
    fn earlier_global(&mut self, definition: Definition) -> Option<Option<GlobalId>> {
        let mut earlier = None;
        let neighbours: Vec<Binding> =
            self.names.binder.neighbours(definition.name).copied().collect();
        for binding in neighbours {
            match binding {
                Binding::Global(id) => earlier = Some(id),
                Binding::Procedure(id) if self.is_users_own(&self.program[id].header) => {
                    let (name, first) = (definition.name, self.program[id].header.span);
                    return self
                        .error(definition.value.span, Problem::RedefinedAsOtherKind { name, first })
                        .none();
                }
                _ => {}
            }
        }
        Some(earlier)
    }
}
