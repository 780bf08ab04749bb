//! A binding in words.

use super::Referent;
use crate::check::{Binding, Lookup};
use crate::ir::{FunctionId, Role, StructId};
use crate::source::Span;
use crate::symbol::Symbol;

#[derive(Clone, Debug)]
pub(crate) struct Description {
    /// The full name that it was defined with.
    pub name: Symbol,
    pub kind: &'static str,
    pub signature: String,
    pub module: Option<Symbol>,
    /// [`Span::NONE`] for what is built in.
    pub span: Span,
}

impl Description {
    /// As in `m::a.x`.
    pub fn in_module(&self) -> String {
        self.module.map_or(self.name.to_string(), |module| format!("{module}::{}", self.name))
    }
}

impl Lookup<'_> {
    /// `name` is the one it was found by, and serves for a binding that records none.
    pub(in crate::check) fn describe(self, name: Symbol, binding: Binding) -> Description {
        let types = &self.program.types;
        let (name, kind, signature) = match binding {
            Binding::Procedure(id) => {
                let (kind, signature) = self.describe_procedure(id);
                (self.program[id].header.name, kind, signature)
            }
            Binding::Global(id) => {
                (self.program[id].header.name, "variable", types.display(self.program[id].ty))
            }
            Binding::Struct(id) => (types[id].name, "type", self.describe_members(id)),
            Binding::Local(index) => {
                (name, "local", types.display(self.body.variables[index as usize].ty))
            }
            Binding::Unavailable(reason) => (name, "unavailable", reason.to_string()),
            Binding::ResultOf(function) => (name, "variable", format!("(result-of {function})")),
        };
        let module = self.unit_of(binding).and_then(|unit| self.program.units[unit.index()].name);
        Description { name, kind, signature, module, span: self.span_of(binding) }
    }

    pub(in crate::check) fn describe_referent(self, referent: Referent) -> Description {
        let types = &self.program.types;
        match referent {
            Referent::Item(binding) => self.describe(Symbol::intern(""), binding),
            Referent::Variable { name, ty, definition } => Description {
                name,
                kind: "local",
                signature: types.display(ty),
                module: None,
                span: definition,
            },
            Referent::Member(id, index) => {
                let whole = self.describe(types[id].name, Binding::Struct(id));
                let field = types[id].fields.as_deref().and_then(|all| all.get(index as usize));
                let (name, signature) =
                    field.map_or((whole.name, String::new()), |it| (it.name, types.display(it.ty)));
                Description { name, kind: "member", signature, ..whole }
            }
        }
    }

    pub(super) fn span_of(self, binding: Binding) -> Span {
        match binding {
            Binding::Struct(id) => self.program.types[id].span,
            Binding::Local(index) => self.body.variables[index as usize].span,
            _ => self.header_of(binding).map_or(Span::NONE, |header| header.span),
        }
    }

    fn describe_procedure(self, id: FunctionId) -> (&'static str, String) {
        let types = &self.program.types;
        let Role::Macro(shape) = &self.program[id].role else {
            return ("function", types.display_signature(self.program.signature(id)));
        };
        let fixed = shape.parameters.iter().map(|ty| ty.map_or("_".into(), |ty| types.display(ty)));
        let all: Vec<_> = fixed.chain(shape.has_rest.then(|| "rest".into())).collect();
        ("macro", format!("({})", if all.is_empty() { "void".into() } else { all.join(" ") }))
    }

    fn describe_members(self, id: StructId) -> String {
        let types = &self.program.types;
        let keyword = if types[id].is_union { "union" } else { "struct" };
        let Some(fields) = &types[id].fields else { return format!("({keyword} opaque)") };
        let members = fields.iter().map(|f| format!("({} {})", f.name, types.display(f.ty)));
        format!("({keyword} ({}))", members.collect::<Vec<_>>().join(" "))
    }
}
