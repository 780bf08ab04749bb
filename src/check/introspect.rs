//! What macros can ask about the program, in the scope of their call.

use super::Checker;
use crate::form::Form;
use crate::ir::{Constant, FunctionId, TypeId};
use crate::source::Span;
use crate::symbol::Symbol;

/// Whether a question's errors are kept or dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Errors {
    Report,
    Suppress,
}

impl Checker {
    /// The type that a form names, macros expanded.
    pub fn query_type(&mut self, form: &Form, errors: Errors) -> Option<TypeId> {
        todo!()
    }
    /// The type of an expression, and whether it is an lvalue; `None` if it has errors.
    pub fn query_expression(&mut self, form: &Form, errors: Errors) -> Option<(TypeId, bool)> {
        todo!()
    }
    /// The function that `(NAME TYPE...)` describes. A type may be wrapped in `ref` or `rv-ref`.
    pub fn query_function(&mut self, name: &Form, parameters: &[Form]) -> Option<FunctionId> {
        todo!()
    }
    /// The macro that would accept arguments of these types.
    pub fn query_macro(&mut self, name: &Form, parameters: &[Form]) -> Option<FunctionId> {
        todo!()
    }
    pub fn query_variable(&mut self, name: Symbol) -> bool {
        todo!()
    }
    /// The functions in scope with this name, in search order.
    pub fn functions_named(&mut self, name: Symbol) -> Vec<FunctionId> {
        todo!()
    }
    /// The names of the functions in scope that have these parameter types, sorted.
    pub fn functions_taking(&mut self, parameters: &[Form], prefix: &str) -> Vec<Symbol> {
        todo!()
    }
    /// A form that names the type from any scope.
    pub fn type_form(&mut self, ty: TypeId, span: Span) -> Form {
        todo!()
    }
    /// Text that is unique to the type and may be part of a name.
    pub fn type_code(&self, ty: TypeId) -> String {
        todo!()
    }
    /// Gives the struct of this name, now or once it is defined, a name for messages.
    pub fn register_type(&mut self, name: Symbol, display: Symbol) {
        todo!()
    }
    pub fn type_has_hooks(&mut self, ty: TypeId) -> bool {
        todo!()
    }
    pub fn is_copy_permitted(&mut self, ty: TypeId) -> bool {
        todo!()
    }
    /// The value of an expression that needs no local variable.
    pub fn query_constant(&mut self, form: &Form, ty: TypeId, errors: Errors) -> Option<Constant> {
        todo!()
    }
    /// One step of expansion: `None` if the form is not a macro call, or its macro failed.
    pub fn query_expansion(&mut self, form: &Form, errors: Errors) -> Option<Form> {
        todo!()
    }
}
