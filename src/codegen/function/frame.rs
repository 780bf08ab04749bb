//! The callee's side of the C ABI: receiving arguments and returning.

use std::rc::Rc;

use inkwell::values::{FunctionValue, PointerValue};

use super::code::Built;
use super::expr::has_value;
use super::{Lowering, Value};
use crate::ir::{ExprId, LocalId, TypeId};
use crate::source::Span;
use crate::target::Layout;
use crate::target::abi::{Pass, Piece};

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn receive_arguments(&mut self, function: FunctionValue<'ctx>) {
        let prototype = Rc::clone(&self.prototype);
        let mut parameters = function.get_param_iter();
        let mut next = || parameters.next().expect("the prototype has a parameter for each piece");
        if prototype.abi.result == Pass::Pointer {
            self.result = Some(next().into_pointer_value());
        }
        let count = usize::from(self.signature.retval) + self.signature.parameters.len();
        for (index, pass) in prototype.abi.arguments[..count].iter().enumerate() {
            let id = LocalId::new(index);
            let (ty, name) = (self.body[id].ty, self.source_name(self.body[id].name));
            match pass {
                Pass::Ignore => {}
                Pass::Scalar(_) => {
                    let value = next();
                    value.set_name(name);
                    if index == 0 && self.signature.retval {
                        self.result = Some(value.into_pointer_value());
                    }
                    let slot = self.temporary(ty);
                    if !name.is_empty() {
                        slot.set_name(&format!("{name}.addr"));
                    }
                    self.slots[index] = Some(slot);
                    self.store(slot, value, ty);
                }
                Pass::Pieces(pieces) => {
                    let values: Vec<Value> = pieces.iter().map(|_| next()).collect();
                    let slot = self.slot(id);
                    self.store_pieces(slot, ty, pieces, &values);
                }
                Pass::Stack { align } if *align < self.emitter.layouts.of(ty).align => {
                    let layout = Layout { align: *align, ..self.emitter.layouts.of(ty) };
                    let slot = self.slot(id);
                    self.copy(slot, next().into_pointer_value(), layout);
                }
                Pass::Pointer | Pass::Stack { .. } => {
                    let copy = next().into_pointer_value();
                    copy.set_name(name);
                    self.keep_in_memory(copy, ty);
                    self.slots[index] = Some(copy);
                }
            }
        }
    }

    pub fn leave(&mut self, value: Option<ExprId>, cleanups: &[ExprId], span: Span) {
        let prototype = Rc::clone(&self.prototype);
        let pass = &prototype.abi.result;
        let mut scalar = None;
        match value {
            None => {}
            Some(value) if !has_value(self.body[value].ty) || !has_value(self.signature.result) => {
                self.effect(value);
            }
            Some(value) if matches!(pass, Pass::Scalar(_)) => scalar = Some(self.scalar(value)),
            Some(value) => {
                let place = self.result_place();
                self.build_at(place, value);
            }
        }
        self.holding(|this| this.effects(cleanups));
        self.move_to_end(span);
        let returned = match pass {
            // This is how a `main` that returns `void` exits with 0.
            Pass::Scalar(_) => scalar.or(prototype.ty.get_return_type().map(|ty| ty.const_zero())),
            Pass::Pieces(pieces) => {
                let place = self.result_place();
                Some(self.pack(place, self.signature.result, pieces))
            }
            Pass::Ignore | Pass::Pointer | Pass::Stack { .. } => None,
        };
        self.code.ret(returned);
    }

    fn result_place(&mut self) -> PointerValue<'ctx> {
        let place = self.result.unwrap_or_else(|| self.temporary(self.signature.result));
        *self.result.insert(place)
    }

    /// The pieces of a result as the one value that LLVM returns.
    fn pack(&mut self, place: PointerValue<'ctx>, ty: TypeId, pieces: &[Piece]) -> Value<'ctx> {
        let values = self.load_pieces(place, ty, pieces);
        if let [only] = values[..] {
            return only;
        }
        let empty = self.emitter.returned_type(pieces).into_struct_type().get_poison();
        let insert = |whole, (index, value)| {
            self.code
                .builder
                .build_insert_value(whole, value, index, "")
                .built()
                .into_struct_value()
        };
        (0..).zip(values).fold(empty, insert).into()
    }
}
