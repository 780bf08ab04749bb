//! Two modules' definitions that have the same text, and so are bound as one, but that turn out to
//! be two at run time.

use super::SharedStruct;
use crate::check::{Binding, Checker, Definer, Lookup};
use crate::diagnostic::{Diagnostic, Warning};
use crate::form::Name;
use crate::ir::{Fingerprints, GlobalId, Hook, Item, Linkage, Provenance, Type, UnitId};

impl Definer<'_> {
    /// To be called when `dropped` is not bound because `kept` is.
    pub(super) fn note_twins(&mut self, kept: Binding, dropped: Binding) {
        let is_users = |binding| {
            item_of(binding).is_some_and(|item| {
                let header = self.program.header(item);
                header.unit != UnitId::MAIN
                    && header.linkage == Linkage::Extern
                    && header.generated != Some(0)
                    && self.program.is_defined(item)
            })
        };
        if is_users(kept) && is_users(dropped) && self.lookup().macro_of(kept).is_none() {
            self.names.twins.entry(kept).or_insert(dropped);
            if let Binding::Global(id) = kept {
                self.warn_if_half_shared(id, dropped);
            }
        }
    }

    /// Two units that include one struct share it, but each one's code has only the hooks it has seen.
    pub(super) fn warn_if_hook_is_unshared(&mut self, shared: &SharedStruct, module: UnitId) {
        let (program, definition) = (&*self.program, &self.program.types[shared.id]);
        let hooks =
            program.types.find(&Type::Struct(shared.id)).map_or(&[][..], |it| self.hooks.of(it));
        let of = |unit| hooks.iter().filter(move |(_, id)| program[*id].header.unit == unit);
        let sides = [
            (definition.unit, module, shared.takes_value),
            (module, definition.unit, shared.earlier_takes_value),
        ];
        for (owner, other, _) in sides.into_iter().filter(|(.., takes_value)| *takes_value) {
            let is_missed =
                |hook: Hook| hook.changes_silently() && of(other).all(|it| it.0 != hook);
            let Some(&(hook, id)) = of(owner).find(|(hook, _)| is_missed(*hook)) else { continue };
            let other =
                program[other].name.map_or("this file".into(), |it| format!("the module `{it}`"));
            let (name, hook) = (definition.name, hook.name());
            let message =
                format!("{other} has `{name}` without this `{hook}`, and so does not call it");
            let warning = Diagnostic::warning(Warning::LateHook, program[id].header.span, message)
                .related(definition.span, "both include this")
                .hint("define or declare a type's hooks beside it");
            self.diagnostics.warn(warning);
        }
    }

    /// An included file's function may keep an `extern` variable, of which the program has one, in
    /// step with an `intern` one, of which each module has its own.
    fn warn_if_half_shared(&mut self, id: GlobalId, twin: Binding) {
        let (program, header) = (&*self.program, &self.program[id].header);
        if !matches!(header.provenance, Provenance::Included(_))
            || program[id].ty.is_const()
            || self.lookup().differ(Binding::Global(id), twin)
        {
            return;
        }
        let is_beside = |item: Item| {
            (program.header(item).unit, program.header(item).provenance)
                == (header.unit, header.provenance)
        };
        let is_private_state = |item: &Item| {
            matches!(*item, Item::Global(id) if !program[id].ty.is_const())
                && program.is_units_own(*item)
                && is_beside(*item)
        };
        let private = program.items().filter(|item| is_beside(*item)).find_map(|user| {
            let used = program.reachable([user], |item| item == user);
            used.contains(&Item::Global(id)).then(|| used.into_iter().find(is_private_state))?
        });
        let Some(private) = private.map(|item| program.header(item)) else { return };
        let message = format!(
            "the modules that include `{}` share it, but each has its own `{}`, which is used with it",
            header.name, private.name
        );
        let warning =
            Diagnostic::warning(Warning::HalfSharedState, self.names.current_form, message)
                .related(header.span, "this is shared")
                .related(private.span, "this is not")
                .hint("make both `extern`, or both `intern`");
        self.diagnostics.warn(warning);
    }
}

impl Checker {
    pub(super) fn warn_if_twins_differ(&mut self, name: Name, winner: Binding) {
        let Some(&twin) = self.names.twins.get(&winner) else { return };
        let lookup = self.lookup();
        if !lookup.differ(winner, twin) {
            self.names.twins.remove(&winner);
            return;
        }
        if name.symbol.as_str().contains("::")
            || name.context.is_protected()
            || !self.sources.is_user_text(name.span)
        {
            return;
        }
        let [used, other] = [winner, twin].map(|binding| lookup.describe(name.symbol, binding));
        let message = format!(
            "`{name}` is taken as `{}`, but `{}` is a separate {}",
            used.in_module(),
            other.in_module(),
            other.kind
        );
        let warning = Diagnostic::warning(Warning::AmbiguousName, name.span, message)
            .hint("write it with its module's name");
        self.diagnostics.warn(warning);
    }
}

impl Lookup<'_> {
    fn differ(self, first: Binding, second: Binding) -> bool {
        let Some((first, second)) = item_of(first).zip(item_of(second)) else { return false };
        if self.program.is_shareable(first) && self.program.is_shareable(second) {
            let fingerprints = Fingerprints::new(self.program);
            return fingerprints.of(first).hash != fingerprints.of(second).hash;
        }
        matches!(first, Item::Global(id) if !self.program[id].ty.is_const())
    }
}

fn item_of(binding: Binding) -> Option<Item> {
    match binding {
        Binding::Procedure(id) => Some(Item::Function(id)),
        Binding::Global(id) => Some(Item::Global(id)),
        _ => None,
    }
}
