//! Making a new function one of its type's hooks.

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
        if hook == Hook::Destroy {
            self.warn_if_late(id, subject);
        }
    }

    /// A container's code is checked when it is instantiated, so it misses a later destructor.
    fn warn_if_late(&mut self, destructor: FunctionId, subject: TypeId) {
        let (program, header) = (&*self.program, &self.program[destructor].header);
        let code = program.types.as_struct(subject).and_then(|id| program.types[id].code());
        let is_first = self
            .hooks
            .of(subject)
            .iter()
            .all(|&(hook, id)| hook != Hook::Destroy || id == destructor);
        let Some(code) = code.filter(|_| is_first && !header.is_library) else { return };
        let holder_of = |function: &Function| {
            let is_instances = function.attributes.hook == Some(Hook::Destroy)
                && function.header.provenance == Provenance::Instance(0);
            let signature = program.types.signature(function.ty).filter(|_| is_instances)?;
            let holder = Hook::Destroy.subject(&program.types, signature)?;
            let name = program.types[program.types.as_struct(holder)?].name.as_str();
            name.split(['<', '>', ',']).skip(1).any(|argument| argument == code).then_some(holder)
        };
        let Some(holder) = program.functions.iter().find_map(holder_of) else { return };
        let message = format!(
            "`{}` was instantiated before this `destroy`, and so does not call it",
            program.types.display(holder)
        );
        let warning = Diagnostic::warning(Warning::LateHook, header.span, message)
            .hint("define or declare a type's hooks before instantiating anything for it");
        self.diagnostics.warn(warning);
    }
}
