//! Variables, their members and elements, and pointers to them.

use super::Generator;
use crate::model::{Binary, Expr, Number, Op, Type};

#[derive(Clone)]
pub struct Place {
    pub expr: Expr,
    pub is_mutable: bool,
    /// False for a member of an `unaliased` struct.
    pub is_addressable: bool,
}

impl Generator {
    /// Brings a variable into scope, with what it points to.
    pub fn add_variable(&mut self, expr: Expr, is_mutable: bool) {
        if let Type::Pointer(target) = &expr.ty {
            self.add_variable(
                Expr::new(Op::Deref, (**target).clone(), vec![expr.clone()]),
                is_mutable,
            );
        }
        self.scope.variables.push(Place { expr, is_mutable, is_addressable: true });
    }

    pub fn place(&mut self, test: impl Fn(&Self, &Place) -> bool) -> Option<Expr> {
        let mut pending =
            if self.scope.is_constant { Vec::new() } else { self.scope.variables.clone() };
        let mut found = Vec::new();
        while let Some(place) = pending.pop() {
            let part = |op, ty: &Type, rest: &[Expr]| {
                Expr::new(op, ty.clone(), [std::slice::from_ref(&place.expr), rest].concat())
            };
            if let Type::Array(element, _) = &place.expr.ty {
                pending.push(Place { expr: part(Op::Element, element, &[Expr::int(0)]), ..place });
            } else if let Some(it) = self.program.struct_of(&place.expr.ty) {
                pending.extend(it.members.iter().enumerate().map(|(n, ty)| Place {
                    expr: part(Op::Member(n), ty, &[]),
                    is_addressable: !it.is_unaliased,
                    ..place
                }));
            }
            if test(self, &place) {
                found.push(place.expr);
            }
        }
        let mut place = self.pick_any(found)?;
        self.choose_indices(&mut place);
        Some(place)
    }

    pub fn place_of(&mut self, ty: &Type) -> Option<Expr> {
        self.place(|_, it| it.expr.ty == *ty)
    }

    fn choose_indices(&mut self, place: &mut Expr) {
        if place.op == Op::Element {
            let Type::Array(element, length) = &place.args[0].ty else { panic!("no array") };
            if !matches!(**element, Type::Array(..)) && self.chance(15) {
                place.op = Op::Offset;
            }
            place.args[1] = self.index(*length);
        }
        if matches!(place.op, Op::Element | Op::Offset | Op::Member(_)) {
            self.choose_indices(&mut place.args[0]);
        }
    }

    fn index(&mut self, length: usize) -> Expr {
        let position = self.random.usize(..length);
        match self.random.u32(..10) {
            0..2 if self.scope.depth > 0 => {
                let ty = self.pick(&[Number::Uint, Number::Size]);
                let value = self.value(&ty.into());
                Expr::binary(Binary::Remainder, value, Expr::integer(ty, length as i128))
            }
            2..4 if self.code.result.is_some() || !self.code.is_pure => {
                let above = Expr::binary(
                    Binary::Add,
                    Expr::leaf(Op::Zero, Type::INT),
                    Expr::int(position + 1),
                );
                Expr::binary(Binary::Subtract, above, Expr::int(1))
            }
            _ => Expr::int(position),
        }
    }
}

pub fn read(g: &mut Generator, ty: &Type) -> Option<Expr> {
    if g.program.is_copyable(ty) { g.place_of(ty) } else { None }
}

pub fn read_and_cast(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number()?;
    let fits = |from: Number| to.is_float() || !from.is_float();
    Some(g.place(|_, it| it.expr.ty.number().is_some_and(fits))?.to(to))
}

pub fn address(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let Type::Pointer(target) = ty else { return None };
    let place = g.place(|_, it| it.expr.ty == **target && it.is_mutable && it.is_addressable)?;
    let address = Expr::new(Op::AddressOf, ty.clone(), vec![place]);
    let is_cast = !g.code.is_pure && g.chance(20);
    Some(if is_cast { Expr::new(Op::ThroughInteger, ty.clone(), vec![address]) } else { address })
}
