//! Literals, arithmetic, comparisons and casts.

use super::{Generator, objects};
use crate::model::{Binary, Block, Expr, Loop, Number, Op, Platform, Relation, Type, Unary};

/// Its integer types have the narrowest ranges, but for a `char`'s lack of a sign.
const NARROW: Platform = Platform::ALL[3];

pub fn literal(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let ty = ty.number()?;
    Some(Expr::leaf(
        if ty.is_float() { Op::Decimal(decimal(g, ty)) } else { Op::Integer(integer(g, ty)) },
        ty,
    ))
}

fn integer(g: &mut Generator, ty: Number) -> u128 {
    let width = ty.bits(NARROW);
    let near = |g: &mut Generator, bits: u128| bits.wrapping_add(g.random.i128(-2..=2) as u128);
    let power = 1 << g.random.u32(..width);
    let bits = match g.random.u32(..10) {
        0..3 => g.random.u128(..20),
        3 => near(g, 0),
        4 => near(g, 1 << (width - 1)),
        5 => near(g, power),
        6 => g.random.u128(..) >> g.random.u32(..128),
        _ => g.random.u128(..),
    };
    if ty == Number::Char { bits & 127 } else { ty.wrap(bits, NARROW) }
}

fn decimal(g: &mut Generator, ty: Number) -> String {
    let sign = if g.chance(25) { "-" } else { "" };
    let exact = format!("{}.{}", g.random.u32(..128), g.pick(&["0", "5", "25", "75", "125"]));
    let largest_exponent = if ty == Number::Float { 37 } else { 300 };
    let digits = match g.random.u32(..10) {
        0 => "0.0".into(),
        1..5 => exact,
        _ if g.scope.is_constant && ty != Number::Float && g.chance(80) => exact,
        5..7 if ty != Number::LongDouble => {
            let exponent = g.random.i32(-largest_exponent..=largest_exponent);
            format!("{}.{}e{exponent}", g.random.u32(1..10), g.random.u32(..1000))
        }
        _ => format!("{}.{}", g.random.u32(..) >> g.random.u32(..32), g.random.u32(..1000)),
    };
    format!("{sign}{digits}")
}

/// A literal that the optimiser cannot fold.
pub fn opaque(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let number = ty.number().filter(|it| it.is_arithmetic() && !g.scope.is_constant)?;
    Some(Expr::binary(Binary::Add, literal(g, ty)?, Expr::leaf(Op::Zero, Type::INT).to(number)))
}

pub fn cast(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number()?;
    if g.chance(10) {
        return cast_near_limit(g, ty);
    }
    let from = g.number_type();
    Some(Expr::new(Op::Cast, to, vec![g.value(&from.into())]))
}

/// A cast to an integer of a floating-point number that barely fits it.
pub fn cast_near_limit(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number().filter(|it| !it.is_float() && it.bits(NARROW) > 8)?;
    let is_signed = to.is_signed(NARROW);
    let limit = 2f64.powi((to.bits(NARROW) - u32::from(is_signed)) as i32);
    let sign = if is_signed && g.chance(50) { "-" } else { "" };
    let text = format!("{sign}{:.4e}", limit * (0.5 + g.random.f64() * 0.49));
    let from = g.number_type_where(Number::is_float);
    let mut value = Expr::leaf(Op::Decimal(text), Number::Float);
    if !g.scope.is_constant {
        value = Expr::binary(Binary::Add, value, Expr::leaf(Op::Zero, Type::INT).to(Number::Float));
    }
    Some(value.to(from).to(to))
}

/// Shows a value cast to each type. Consecutive seeds take the source types in turn.
pub fn cast_to_every_type(g: &mut Generator) -> Option<Expr> {
    let turn = g.seed.is_multiple_of(2).then_some(g.seed / 2)?;
    let from = Number::ALL[(turn % Number::ALL.len() as u64) as usize];
    let carrier = if from.is_arithmetic() { from } else { Number::Int };
    let value = match from.is_float() {
        true => {
            let text = format!("{}.{}", g.random.u32(..15), g.random.u32(..1000));
            let zero = Expr::leaf(Op::Zero, Type::INT).to(from);
            Expr::binary(Binary::Add, Expr::leaf(Op::Decimal(text), from), zero)
        }
        false => opaque(g, &carrier.into())?.to(from),
    };
    let (local, mut items) = (g.name(), Vec::new());
    items.push(Expr::statement(Op::Define(local, from.into()), vec![value]));
    let cast = |to| Expr::new(Op::Cast, to, vec![Expr::leaf(Op::Local(local), from)]);
    items.extend(Number::ALL.map(cast).into_iter().filter_map(objects::shown));
    Some(Expr::block(Block::Let, items))
}

pub fn unary(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let operator = match ty.number()? {
        Number::Bool => Unary::Not,
        it if it.is_integer() && g.chance(50) => Unary::Complement,
        it => it.is_arithmetic().then_some(Unary::Negate)?,
    };
    Some(Expr::new(Op::Unary(operator), ty.clone(), vec![g.value(ty)]))
}

pub fn binary(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let number = ty.number().filter(|it| it.is_arithmetic())?;
    let operators = match number {
        Number::LongDouble => &Binary::ALL[..4],
        Number::Float | Number::Double => &Binary::ALL[..5],
        _ => &Binary::ALL,
    };
    let operator = g.pick(operators);
    let mut operands = vec![g.value(ty)];
    match operator {
        Binary::ShiftLeft | Binary::ShiftRight => {
            let width = number.bits(NARROW) as usize;
            // A type narrower than `int` can be shifted by any count.
            let width = if width < 32 && g.chance(25) { 64 } else { width };
            operands.push(match g.chance(50) {
                true => Expr::int(g.random.usize(..width)),
                false => Expr::binary(Binary::BitAnd, g.value(&Type::INT), Expr::int(width - 1)),
            });
        }
        Binary::Divide | Binary::Remainder if number.is_integer() && g.chance(60) => {
            operands.push(Expr::binary(Binary::BitOr, g.value(ty), Expr::integer(number, 1)));
        }
        Binary::Divide | Binary::Remainder | Binary::BitXor => operands.push(g.value(ty)),
        _ => operands.extend((1..operand_count(g, 4)).map(|_| g.value(ty)).collect::<Vec<_>>()),
    }
    Some(Expr::new(Op::Binary(operator), number, operands))
}

/// Two, or with this chance three.
fn operand_count(g: &mut Generator, percent: u32) -> usize {
    2 + usize::from(!g.scope.is_constant && g.chance(percent))
}

pub fn comparison(g: &mut Generator, ty: &Type) -> Option<Expr> {
    ty.number().filter(|&it| it == Number::Bool)?;
    let operand = g.number_type_where(|it| it.is_arithmetic() || it == Number::Bool);
    let relation =
        g.pick(if operand == Number::Bool { &Relation::ALL[..2] } else { &Relation::ALL });
    let operands = (0..operand_count(g, 12)).map(|_| g.value(&operand.into())).collect();
    Some(Expr::new(Op::Compare(relation), Type::BOOL, operands))
}

pub fn logical(g: &mut Generator, ty: &Type) -> Option<Expr> {
    ty.number().filter(|&it| it == Number::Bool && !g.scope.is_constant)?;
    let op = g.pick(&[Op::And, Op::Or]);
    Some(Expr::new(op, Type::BOOL, (0..operand_count(g, 15)).map(|_| g.value(ty)).collect()))
}

pub fn step(g: &mut Generator) -> Option<Vec<Expr>> {
    let place =
        g.place(|_, it| it.is_mutable && it.expr.ty.number().is_some_and(Number::is_arithmetic))?;
    Some(vec![Expr::statement(g.pick(&[Op::Increment, Op::Decrement]), vec![place])])
}

/// A sum that looks like a loop's step but is none, so that it must wrap.
pub fn wrapping_sum(g: &mut Generator) -> Option<Vec<Expr>> {
    let ty = g.pick(&[Number::Int, Number::Signed(64)]);
    let start = Expr::integer(ty, g.random.i128(1..100));
    let start = Expr::binary(Binary::Add, start, Expr::leaf(Op::Zero, Type::INT).to(ty));
    let (define_old, old) = objects::define(g, ty.into(), Some(start));
    let (define_new, new) = objects::define(g, ty.into(), Some(old.clone()));
    let sum =
        Expr::binary(Binary::Add, new.clone(), Expr::integer(ty, (1 << (ty.bits(NARROW) - 1)) - 1));
    let then = vec![
        Expr::statement(Op::Assign, vec![new.clone(), sum]),
        Expr::leaf(Op::Break, Type::Void),
    ];
    let condition = Expr::compare(Relation::Less, new.clone(), Expr::integer(ty, 100));
    let body = Expr::statement(
        Op::If,
        vec![condition, Expr::block(Block::Do, then), Expr::block(Block::Do, Vec::new())],
    );
    let once =
        Expr::statement(Op::Loop { kind: Loop::Once, counter: g.name(), rounds: 1 }, vec![body]);
    let shown = objects::shown(Expr::compare(Relation::Less, new, old)).filter(|_| !g.code.is_pure);
    Some([define_old, define_new, once].into_iter().chain(shown).collect())
}
