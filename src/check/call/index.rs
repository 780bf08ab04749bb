//! A first, cheap test of overloads. Names such as `=` and `destroy` gain one with every type.

use crate::check::Binding;
use crate::ir::{Function, Program, Role, Type, TypeId, Types};

/// What each function's first parameter is made from, in a table small enough to stay in cache.
#[derive(Default)]
pub(in crate::check) struct OverloadIndex {
    keys: Vec<Key>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Macro,
    NoParameters,
    First(TypeId),
}

impl OverloadIndex {
    /// Takes in the functions that the program has gained.
    pub fn update(&mut self, program: &Program) {
        let new = &program.functions[self.keys.len()..];
        self.keys.extend(new.iter().map(|function| key(&program.types, function)));
    }

    pub fn is_macro(&self, binding: Binding) -> bool {
        self.key(binding) == Some(Key::Macro)
    }

    /// A test that refuses only functions which cannot take a first argument of this type.
    pub fn for_argument(&self, types: &Types, first: Option<TypeId>) -> impl Fn(Binding) -> bool {
        let wanted = first.filter(|ty| *ty != TypeId::NEVER).map(|ty| core(types, ty));
        move |binding| match (self.key(binding), wanted) {
            (Some(Key::First(actual)), Some(wanted)) => actual == wanted,
            _ => true,
        }
    }

    fn key(&self, binding: Binding) -> Option<Key> {
        let Binding::Procedure(id) = binding else { return None };
        Some(self.keys[id.index()])
    }
}

fn key(types: &Types, function: &Function) -> Key {
    let first = types.signature(function.ty).and_then(|signature| signature.parameters.first());
    match (&function.role, first) {
        (Role::Macro(_), _) => Key::Macro,
        (_, Some(first)) => Key::First(core(types, first.ty)),
        (_, None) => Key::NoParameters,
    }
}

/// The type without its pointers, arrays and `const`, which no implicit conversion changes.
fn core(types: &Types, mut ty: TypeId) -> TypeId {
    while let Type::Pointer(inner) | Type::Array(inner, _) = types.get(ty) {
        ty = *inner;
    }
    ty.unqualified()
}
