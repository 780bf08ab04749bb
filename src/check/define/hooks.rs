//! Making a new function one of its type's hooks.

use rustc_hash::FxHashSet;

use crate::check::Definer;
use crate::diagnostic::{Diagnostic, Warning};
use crate::ir::*;
use crate::symbol::Symbol;

impl Definer<'_> {
    pub(super) fn add_if_hook(&mut self, name: Symbol, id: FunctionId) {
        let (function, types) = (&self.program[id], &self.program.types);
        let Some(hook) = Hook::named(self.names.binder.simple_name(name)) else { return };
        let subject = hook.subject(types, self.program.signature(id));
        let Some(subject) = subject.filter(|_| !matches!(function.role, Role::Macro(_))) else {
            return;
        };
        let owner = types.as_struct(subject).map(|id| &types[id]);
        if self.names.binder.defines_in_scope(name) && !owner.is_some_and(|it| it.is_scoped) {
            return self.hooks.add_scoped(id, hook, subject);
        }
        // Importers get a type's hooks with it, but no unit's private hooks for another's type.
        if function.header.linkage != Linkage::Intern
            || owner.is_some_and(|it| it.unit == UnitId::MAIN)
        {
            self.program[id].attributes.hook = Some(hook);
        }
        self.hooks.add(id, hook, subject);
        if hook.changes_silently() {
            self.warn_if_late(id, hook, subject);
        }
    }

    /// A container's or a variant's code is checked when it is defined, so it misses a later hook.
    fn warn_if_late(&mut self, function: FunctionId, hook: Hook, subject: TypeId) {
        self.extend_plain_structs();
        let header = &self.program[function].header;
        let is_first = self.hooks.of(subject).iter().all(|it| it.0 != hook || it.1 == function);
        let subject = self.program.types.as_struct(subject);
        let subject = subject.filter(|_| is_first && !header.is_library);
        let Some(holder) = subject.and_then(|subject| self.generated_holder(subject)) else {
            return;
        };
        let message = format!(
            "`{}` was instantiated before this `{}`, and so does not call it",
            holder.display.unwrap_or(holder.name),
            hook.name()
        );
        let warning = Diagnostic::warning(Warning::LateHook, header.span, message)
            .hint("define or declare a type's hooks before instantiating anything for it");
        self.diagnostics.warn(warning);
    }

    fn extend_plain_structs(&mut self) {
        let (types, plain) = (&self.program.types, &mut self.hooks.plain_structs);
        let is_generated = |index: &usize| {
            let definition = &types[StructId::new(*index)];
            definition.attributes.is_variant || definition.name.as_str().contains('<')
        };
        let last = (plain.end..types.structs.len()).rfind(is_generated);
        *plain = last.map_or(plain.start, |last| last + 1)..types.structs.len();
    }

    /// A container or a variant that holds the struct, perhaps as a member of another.
    fn generated_holder(&self, subject: StructId) -> Option<&Struct> {
        if subject.index() + 1 >= self.hooks.plain_structs.start {
            return None;
        }
        let types = &self.program.types;
        let later = || (subject.index() + 1..types.structs.len()).map(StructId::new);
        let mut holders = FxHashSet::from_iter([subject]);
        let holds = |id: StructId, holders: &FxHashSet<StructId>| {
            let mut members = types[id].fields.iter().flat_map(|fields| fields.iter());
            members.any(|it| types.struct_held(it.ty).is_some_and(|it| holders.contains(&it)))
        };
        for id in later() {
            if !types[id].is_union && holds(id, &holders) {
                holders.insert(id);
            }
        }
        let codes: FxHashSet<_> = holders.iter().filter_map(|id| types[*id].code()).collect();
        let is_container = |id: StructId| {
            let mut arguments = types[id].name.as_str().split(['<', '>', ',']).skip(1);
            let hooks = types.find(&Type::Struct(id)).map_or(&[][..], |ty| self.hooks.of(ty));
            let is_instances =
                |it: FunctionId| self.program[it].header.provenance == Provenance::Instance(0);
            arguments.any(|code| codes.contains(code))
                && hooks.iter().any(|(hook, it)| *hook == Hook::Destroy && is_instances(*it))
        };
        let is_variant = |id: StructId| types[id].attributes.is_variant && holds(id, &holders);
        later().find(|id| is_container(*id) || is_variant(*id)).map(|id| &types[id])
    }
}
