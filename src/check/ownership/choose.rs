//! Choosing among a type's hooks of one kind. Nearly always there is at most one.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::binder::Reach;
use crate::check::{Binding, Builder, Typing};
use crate::diagnostic::{Diagnostic, Warning};
use crate::form::Form;
use crate::ir::{ExprId, ExprKind, FunctionId, Hook, Parameter, Passing, TypeId, UnitId};
use crate::symbol::sym;

impl Builder<'_> {
    /// The type's hook of this kind, taking a source of the same type if any.
    pub(in crate::check) fn hook(&mut self, hook: Hook, ty: TypeId) -> Option<FunctionId> {
        self.hook_where(hook, ty, |typing, source| {
            typing.addressed_type(source) == Some(ty.unqualified())
        })
    }

    /// The type's hook of this kind whose second parameter, if it has one, `suits`.
    pub(super) fn hook_where(
        &mut self,
        hook: Hook,
        ty: TypeId,
        suits: impl Fn(Typing, Parameter) -> bool,
    ) -> Option<FunctionId> {
        let serves = |&(kind, id): &(Hook, FunctionId)| {
            let source = || self.program.signature(id).parameters.get(1);
            (kind == hook && source().is_none_or(|it| suits(self.typing(), *it))).then_some(id)
        };
        let candidates: SmallVec<[FunctionId; 2]> =
            self.hooks.of(ty).iter().filter_map(serves).collect();
        match (&candidates[..], self.program.types.as_struct(ty)) {
            ([], _) => None,
            ([only], Some(_)) => Some(*only),
            // Numbers, pointers and arrays belong to nobody, so their hooks go by scope.
            (_, None) => self.hook_in_scope(hook, &candidates).or_else(|| {
                let (found, clash) = self.lookup().hook_loaded_under_name(hook, &candidates)?;
                self.error_in_hook(hook, clash);
                Some(found)
            }),
            (_, Some(id)) => {
                let owner = self.program.types[id].unit;
                let rank = |id: &&FunctionId| {
                    let function = &self.program[**id];
                    let header = &function.header;
                    (
                        header.is_library,
                        header.unit != owner,
                        function.body.is_none(),
                        Reverse(**id),
                    )
                };
                let own = candidates.iter().min_by_key(rank).copied();
                let chosen = self.hook_in_scope(hook, &candidates).or(own)?;
                self.warn_of_rivals(hook, ty, chosen, &candidates);
                Some(chosen)
            }
        }
    }

    fn hook_in_scope(&mut self, hook: Hook, candidates: &[FunctionId]) -> Option<FunctionId> {
        let (found, clash) = self.lookup().hook_in_scope(hook, candidates)?;
        self.error_in_hook(hook, clash);
        Some(found)
    }

    fn error_in_hook(&mut self, hook: Hook, clash: Option<Diagnostic>) {
        let Some(error) = clash else { return };
        let hint =
            format!("define a `{}` for the type here, calling the one that is meant", hook.name());
        self.diagnostics
            .error(error.note("the compiler calls it for an object in this form").hint(hint));
    }

    /// A destructor that is called by a qualified name may be taken for an ordinary function.
    pub(in crate::check) fn warn_if_destroyed_twice(&mut self, call: &Form, object: ExprId) {
        let Some((head, [argument])) = call.split_call() else { return };
        if head.symbol != sym::DESTROY
            && self.sources.is_user_text(head.span)
            && let ExprKind::Load(address) = *self.body.kind(object)
            && let ExprKind::Local(_) = self.body.kind(address)
        {
            let message = format!("`{argument}` is destroyed here, and again when its scope ends");
            let warning = Diagnostic::warning(Warning::DestroyedTwice, call.span, message)
                .note(format!("`{head}` is the destructor of its type, in any namespace"))
                .hint("remove the call, or give the function another name");
            self.diagnostics.warn(warning);
        }
    }

    /// Warns if another scope could choose another hook for the type.
    fn warn_of_rivals(&mut self, hook: Hook, ty: TypeId, chosen: FunctionId, all: &[FunctionId]) {
        let lookup = self.lookup();
        let winner = Binding::Procedure(chosen);
        let overrides_imports = self.program[chosen].header.unit == UnitId::MAIN
            && self.names.binder.find(hook.name(), Reach::Root).contains(&winner);
        let is_rival = |other: &&FunctionId| {
            let (header, other) = (&self.program[**other].header, Binding::Procedure(**other));
            let is_overridden =
                header.is_library || (overrides_imports && header.unit != UnitId::MAIN);
            !is_overridden && lookup.rivals(winner, other) && !lookup.are_identical(winner, other)
        };
        let span = self.names.current_form;
        let Some(rival) = all.iter().find(is_rival) else { return };
        if self.hooks.is_scoped(chosen)
            || lookup.module_clash(hook.name(), span, winner, &|_, _| true).is_some()
        {
            return;
        }
        let (name, ty) = (hook.name(), self.program.types.display(ty.unqualified()));
        let message = format!("`{ty}` has more than one `{name}`, so its values differ by scope");
        let warning = Diagnostic::warning(Warning::ConflictingHooks, span, message)
            .related(self.program[chosen].header.span, "this one is used here")
            .related(self.program[*rival].header.span, "this one is not")
            .hint("keep one, beside the type");
        self.diagnostics.warn(warning);
    }
}

impl Typing<'_> {
    /// The type of the object that a parameter receives the address of.
    pub(super) fn addressed_type(self, parameter: Parameter) -> Option<TypeId> {
        match parameter.passing {
            Passing::Value => self.program.types.pointee(parameter.ty).map(TypeId::unqualified),
            _ => Some(parameter.ty.unqualified()),
        }
    }
}
