//! From a name to a struct, and back.

use crate::check::{Binding, Checker, Lookup};
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::ir::{FunctionId, Linkage, StructId, Type, TypeId, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

/// With a struct's code after it, spells a struct that no name reaches.
const BY_CODE: &str = "struct#";

/// Which instances of a user's generic its type macro can name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Instances {
    Anywhere,
    /// For `exists-type`, by which a generic learns whether to define one here.
    InScope,
}

impl Checker {
    pub(in crate::check) fn find_struct(&mut self, name: Name) -> Option<TypeId> {
        let id = match name.context {
            Context::Type(id) => id,
            Context::Instance(generic) => {
                self.find_instance(name, self.program.generic_key(generic))?
            }
            Context::LIBRARY => self
                .resolve_struct(name, |_, _| true)
                .or_else(|| self.names.written_instances.get(&name.symbol).copied())
                .or_else(|| self.lookup().struct_by_code(name.symbol))?,
            _ => self
                .resolve_struct(name, |_, _| true)
                .or_else(|| self.lookup().struct_by_code(name.symbol))?,
        };
        Some(self.program.types.intern(Type::Struct(id)))
    }

    /// A name for the struct. Its text alone serves in any namespace of this program too, since a
    /// macro may keep no more.
    pub(in crate::check) fn struct_name(&mut self, id: StructId, span: Span) -> Name {
        let symbol = self.lookup().reaching_name(id).unwrap_or_else(|| {
            Symbol::intern(&format!("{BY_CODE}{}", self.builder().struct_code(id)))
        });
        Name { symbol, context: Context::Type(id), span }
    }

    /// The instance of a user's generic that has this name.
    fn find_instance(&mut self, name: Name, generic: u64) -> Option<StructId> {
        let is_instance = |lookup: Lookup, id: StructId| {
            lookup.program.types[id].identity.generic.is_none_or(|found| found == generic)
        };
        let visible = self.resolve_struct(name, is_instance);
        if visible.is_some() || self.names.instances == Instances::InScope {
            return visible;
        }
        let simple = self.names.binder.simple_name(name.symbol);
        let anywhere = self.lookup().namesake_structs(simple).into_iter().find(|id| {
            let it = &self.program.types[*id];
            it.identity.generic == Some(generic)
                && (it.unit == UnitId::MAIN || it.linkage != Linkage::Intern)
                && it.fields.is_some()
                && self.names.binder.simple_name(it.name) == simple
        });
        // Each of two modules may have its own copy of one type macro.
        anywhere.or_else(|| self.resolve_struct(name, |_, _| true))
    }

    fn resolve_struct(
        &mut self,
        name: Name,
        accept: impl Fn(Lookup, StructId) -> bool,
    ) -> Option<StructId> {
        match self
            .resolve(name, |lookup, it| matches!(it, Binding::Struct(id) if accept(lookup, id)))
        {
            Some(Binding::Struct(id)) => Some(id),
            _ => None,
        }
    }
}

impl Lookup<'_> {
    /// Whether a call is of a type macro, and of that one alone. A simple name stands for each of
    /// the identical ones that modules export under it.
    pub(in crate::check) fn is_own_type_macro(self, id: FunctionId, call: &Form) -> bool {
        let binding = Binding::Procedure(id);
        let is_simple = |(head, _): (Name, _)| {
            head.context == Context::Plain
                && self.names.binder.simple_name(head.symbol) == head.symbol
                && !head.symbol.as_str().contains("::")
        };
        let has_twins = self.program[id].header.unit != UnitId::MAIN
            && self.names.other_providers.contains_key(&binding);
        self.macro_of(binding).is_some_and(|shape| shape.is_type_macro)
            && !(has_twins && call.split_call().is_some_and(is_simple))
    }

    fn struct_by_code(self, name: Symbol) -> Option<StructId> {
        let code = name.as_str().strip_prefix(BY_CODE)?;
        self.program
            .types
            .structs
            .iter()
            .position(|it| it.code().is_some_and(|it| it == code))
            .map(StructId::new)
    }

    /// The struct's full name, if that reaches it here and from the root alike.
    fn reaching_name(self, id: StructId) -> Option<Symbol> {
        let reaches = |name: Symbol| {
            let mut all = self.names.binder.lookup(name).flatten();
            all.find(|it| matches!(it, Binding::Struct(_))) == Some(&Binding::Struct(id))
                && !self.may_clash(name)
        };
        let name = self.program.types[id].name;
        let rooted = Symbol::intern(&format!(".{name}"));
        reaches(rooted).then(|| if reaches(name) { name } else { rooted })
    }
}
