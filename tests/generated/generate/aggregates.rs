//! Values of structs, arrays, unions and variants.

use super::{Generator, calls, objects};
use crate::model::{Expr, Hook, Item, Number, Op, Platform, Type};

pub fn literal(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let (op, parts) = match (ty, g.program.item_of(ty).cloned()) {
        (Type::Array(..), _) => (
            Op::Aggregate,
            g.program.parts(ty).iter().map(|ty| objects::initial_value(g, ty)).collect(),
        ),
        (_, Some(Item::Struct(it))) if it.has(Hook::Init) && g.chance(40) => {
            (Op::Make, vec![g.value(&Type::INT)])
        }
        (_, Some(Item::Struct(it))) => {
            let member = |(position, ty): (usize, &Type)| {
                let is_left_out = position > 0 && !g.program.holds_container(ty) && g.chance(12);
                if is_left_out {
                    Expr::leaf(Op::Omitted, ty.clone())
                } else {
                    objects::initial_value(g, ty)
                }
            };
            let members = it.members.iter().enumerate().map(member).collect();
            match it.is_tracked() && g.chance(85) {
                true => (Op::Track, vec![Expr::new(Op::Aggregate, ty.clone(), members)]),
                false => (Op::Aggregate, members),
            }
        }
        (_, Some(Item::Union(members))) => {
            let n = g.random.usize(..members.len());
            (Op::UnionOf(n), vec![union_member(g, members[n])])
        }
        (_, Some(Item::Variant(alternatives))) => {
            let n = g.random.usize(..alternatives.len());
            (Op::Alternative(n), alternatives[n].iter().map(|ty| objects::source(g, ty)).collect())
        }
        _ => return None,
    };
    Some(Expr::new(op, ty.clone(), parts))
}

/// Often the bits of a quiet NaN with a payload.
fn union_member(g: &mut Generator, ty: Number) -> Expr {
    let nan = match ty {
        Number::Unsigned(32) => 0x7FC0_0000,
        Number::Unsigned(64) => 0x7FF8 << 48,
        _ => return g.value(&ty.into()),
    };
    let bits = ty.wrap(g.random.u128(..) | nan, Platform::ALL[0]);
    if g.chance(50) { Expr::leaf(Op::Integer(bits), ty) } else { g.value(&ty.into()) }
}

pub fn member_of_temporary(g: &mut Generator, ty: &Type) -> Option<Expr> {
    ty.number().filter(|_| !g.scope.is_constant)?;
    let owner =
        g.named_type(|g, it| g.program.struct_of(it).is_some_and(|it| it.members.contains(ty)))?;
    let member = g.program.parts(&owner).iter().position(|it| it == ty)?;
    let temporary = calls::call(g, &owner).or_else(|| literal(g, &owner))?;
    Some(Expr::new(Op::Member(member), ty.clone(), vec![temporary]))
}

pub fn read_union(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number().filter(|_| !g.scope.is_constant)?;
    let union = g.named_type(|g, it| g.program.union_of(it).is_some())?;
    let members = g.program.union_of(&union)?.to_vec();
    let n =
        members.iter().position(|&it| it == to).unwrap_or_else(|| g.random.usize(..members.len()));
    let value = g.place_of(&union).filter(|_| g.chance(50)).or_else(|| literal(g, &union))?;
    Some(Expr::new(Op::ReadUnion(n), members[n], vec![value]).to(to))
}

pub fn write_union(g: &mut Generator) -> Option<Vec<Expr>> {
    let place = g.place(|g, it| it.is_mutable && g.program.union_of(&it.expr.ty).is_some())?;
    let members = g.program.union_of(&place.ty)?.to_vec();
    let n = g.random.usize(..members.len());
    Some(vec![Expr::statement(Op::WriteUnion(n), vec![place, union_member(g, members[n])])])
}

/// Shows floating-point globals through a union, since `show` hides the bits of a NaN.
pub fn show_bits_of_globals(g: &mut Generator) -> Vec<Expr> {
    let bits_of = |global: &Expr, (id, item): (_, &Item)| {
        let Item::Union(members) = item else { return None };
        let float = global.ty.number().filter(|it| it.is_float())?;
        let bits = Number::Unsigned(float.bits(Platform::ALL[0]));
        let [from, to] = [float, bits].map(|ty| members.iter().position(|&it| it == ty));
        let union = Expr::new(Op::UnionOf(from?), Type::Named(id), vec![global.clone()]);
        objects::shown(Expr::new(Op::ReadUnion(to?), bits, vec![union]))
    };
    let globals = g.scope.variables.iter();
    globals
        .filter_map(|global| g.program.items().find_map(|it| bits_of(&global.expr, it)))
        .collect()
}
