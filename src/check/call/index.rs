//! A first, cheap test of overloads. Names such as `=` and `destroy` gain one with every type.

use crate::check::Binding;
use crate::ir::{Function, Program, Role, Type, TypeId, Types};

/// What each function's first parameter is made from, in a table small enough to stay in cache.
#[derive(Default)]
pub(in crate::check) struct OverloadIndex {
    keys: Vec<Key>,
}

/// The first parameter's [`core()`] type, or one of two that no parameter has.
type Key = TypeId;

const MACRO: Key = TypeId::ERROR;
const NO_PARAMETERS: Key = TypeId::NEVER;

impl OverloadIndex {
    /// Takes in the functions that the program has gained.
    #[inline]
    pub fn update(&mut self, program: &Program) {
        for function in &program.functions[self.keys.len()..] {
            self.keys.push(key(&program.types, function));
        }
    }

    #[inline]
    pub fn is_macro(&self, binding: Binding) -> bool {
        self.key(binding) == Some(MACRO)
    }

    /// A test that refuses only functions which cannot take a first argument of this type.
    pub fn for_argument(&self, types: &Types, first: Option<TypeId>) -> impl Fn(Binding) -> bool {
        let wanted = first.filter(|ty| *ty != TypeId::NEVER).map(|ty| core(types, ty));
        move |binding| match (self.key(binding), wanted) {
            (Some(actual), Some(wanted)) => actual == wanted || actual <= NO_PARAMETERS,
            _ => true,
        }
    }

    #[inline]
    fn key(&self, binding: Binding) -> Option<Key> {
        let Binding::Procedure(id) = binding else { return None };
        Some(self.keys[id.index()])
    }
}

fn key(types: &Types, function: &Function) -> Key {
    let first = types.signature(function.ty).and_then(|signature| signature.parameters.first());
    match (&function.role, first) {
        (Role::Macro(_), _) => MACRO,
        (_, Some(first)) => core(types, first.ty),
        (_, None) => NO_PARAMETERS,
    }
}

/// The type without its pointers, arrays and `const`, which no implicit conversion changes. One
/// may change a function's type, so all of those count as `void`.
fn core(types: &Types, mut ty: TypeId) -> TypeId {
    while let Type::Pointer(inner) | Type::Array(inner, _) = types.get(ty) {
        ty = *inner;
    }
    if types.signature(ty).is_some() { TypeId::VOID } else { ty.unqualified() }
}
