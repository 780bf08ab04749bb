//! Defining, assigning, moving and showing variables.

use super::{Generator, aggregates, calls, containers, control, numbers, places};
use crate::model::{Block, Expr, Hook, Item, Op, Type};

/// Gives the definition, and the variable, which is then in scope.
pub fn define(g: &mut Generator, ty: Type, value: Option<Expr>) -> (Expr, Expr) {
    let local = g.name();
    let variable = Expr::leaf(Op::Local(local), ty.clone());
    g.add_variable(variable.clone(), true);
    (Expr::statement(Op::Define(local, ty), value.into_iter().collect()), variable)
}

/// A value to initialise or assign from, which may be moved.
pub fn source(g: &mut Generator, ty: &Type) -> Expr {
    let percent = if g.program.is_copyable(ty) { 15 } else { 50 };
    let can_move = g.program.has_hooks(ty) && !g.scope.is_quiet && g.chance(percent);
    can_move.then(|| moved(g, ty)).flatten().unwrap_or_else(|| g.value(ty))
}

/// The same for a variable, member or element, which may also be made from an `int`.
pub fn initial_value(g: &mut Generator, ty: &Type) -> Expr {
    let converts = g.program.struct_of(ty).is_some_and(|it| it.has(Hook::Convert)) && g.chance(15);
    if converts {
        Expr::new(Op::Convert, ty.clone(), vec![g.value(&Type::INT)])
    } else {
        source(g, ty)
    }
}

pub fn moved(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let place = g.place(|_, it| it.expr.ty == *ty && it.is_mutable)?;
    Some(Expr::new(Op::Move, ty.clone(), vec![place]))
}

/// A new object, which a `const` or `rv-ref` parameter can take.
pub fn fresh(g: &mut Generator, ty: &Type) -> Expr {
    let value = g.scoped(|g| {
        g.scope.in_expression = true;
        let call = if g.scope.depth > 0 && g.chance(60) { calls::call(g, ty) } else { None };
        g.scope.depth = g.scope.depth.saturating_sub(1);
        call.or_else(|| aggregates::literal(g, ty)).or_else(|| containers::literal(g, ty))
    });
    let value = value.or_else(|| numbers::literal(g, ty)).expect("a type with literals");
    if g.scope.is_flat || matches!(ty, Type::Array(..)) || g.chance(65) {
        return value;
    }
    let kind = g.pick(&[Block::Do, Block::NewScope, Block::UsingNamespace]);
    Expr::block(kind, vec![Expr::nothing(), value])
}

pub fn definition(g: &mut Generator) -> Option<Vec<Expr>> {
    if g.chance(8) {
        let target = g.place(|_, it| !matches!(it.expr.ty, Type::Array(..) | Type::Pointer(_)))?;
        let value = g.try_value(&target.ty.pointer())?;
        return Some(vec![define(g, value.ty.clone(), Some(value)).0]);
    }
    let ty = g.storable_type();
    Some(vec![definition_of(g, ty)])
}

fn definition_of(g: &mut Generator, ty: Type) -> Expr {
    let has_default = g.program.has_hooks(&ty) && g.program.has_default(&ty);
    let has_init =
        g.program.struct_of(&ty).is_some() && g.program.holds_struct(&ty, |it| it.has(Hook::Init));
    let value = match g.random.u32(..100) {
        0..20 if has_default => None,
        20..30 if has_default && has_init => Some(Expr::leaf(Op::ExplicitInit, ty.clone())),
        30..45 if ty.number().is_none() => Some(fresh(g, &ty)),
        _ => Some(initial_value(g, &ty)),
    };
    define(g, ty, value).0
}

/// A `do` in one variable's value defines another, which lives as long.
pub fn definition_in_value(g: &mut Generator) -> Option<Vec<Expr>> {
    let (outer, inner) = (g.passable_type(), g.passable_type());
    let was_in_expression = std::mem::replace(&mut g.scope.in_expression, true);
    let items = vec![definition_of(g, inner), fresh(g, &outer)];
    g.scope.in_expression = was_in_expression;
    let kind = g.pick(&[Block::Do, Block::Do, Block::UsingNamespace]);
    Some(vec![define(g, outer, Some(Expr::block(kind, items))).0])
}

pub fn variables_of_each_type(g: &mut Generator) -> Vec<Expr> {
    let mut types = vec![Type::INT];
    for (id, item) in g.program.items() {
        if matches!(item, Item::Struct(_) | Item::Union(_) | Item::Variant(_)) {
            types.push(Type::Named(id));
        }
    }
    let define_small = |g: &mut Generator, ty| {
        g.scope.depth = 1;
        definition_of(g, ty)
    };
    types.into_iter().map(|ty| define_small(g, ty)).collect()
}

pub fn assignment(g: &mut Generator) -> Option<Vec<Expr>> {
    let wants_object = g.topics.hooks && g.chance(60);
    let place =
        g.place(|g, it| it.is_mutable && (!wants_object || g.program.has_hooks(&it.expr.ty)))?;
    let value = match place.ty {
        Type::Pointer(_) => g.try_value(&place.ty)?,
        _ => source(g, &place.ty),
    };
    g.program
        .can_assign(&place, &value)
        .then(|| vec![Expr::statement(Op::Assign, vec![place, value])])
}

/// Operations whose calls of hooks the manual fixes, between checkpoints that show those calls.
pub fn counted(g: &mut Generator) -> Option<Vec<Expr>> {
    let checkpoint = checkpoint(g)?;
    let mut items = vec![checkpoint.clone()];
    let block = g.scoped(|g| {
        g.scope.depth = 0;
        for _ in 0..g.random.usize(1..=3) {
            items.extend([counted_operation(g)?, checkpoint.clone()]);
        }
        Some(control::any_block(g, items))
    })?;
    Some(vec![block, checkpoint])
}

fn counted_operation(g: &mut Generator) -> Option<Expr> {
    let is_library = |item: &Item| matches!(item, Item::Variant(_) | Item::Container(_));
    let is_counted =
        |g: &Generator, ty: &Type| g.program.has_hooks(ty) && !g.program.holds(ty, &is_library);
    let mut ty = g.place(|g, it| is_counted(g, &it.expr.ty))?.ty;
    if g.program.has_default(&ty) && g.chance(30) {
        if g.is_small(&ty) && g.chance(40) {
            ty = Type::Array(Box::new(ty), 2);
        }
        return Some(define(g, ty, None).0);
    }
    let source = match g.random.u32(..10) {
        0..3 => moved(g, &ty)?,
        3..5 if !matches!(ty, Type::Array(..)) => fresh(g, &ty),
        _ => places::read(g, &ty)?,
    };
    if g.chance(50) {
        return Some(define(g, ty, Some(source)).0);
    }
    let target = g.place(|_, it| it.is_mutable && it.expr.ty == ty);
    let target = target.filter(|it| g.program.can_assign(it, &source))?;
    Some(Expr::statement(Op::Assign, vec![target, source]))
}

/// A statement that makes an object and drops it, or only reads it.
pub fn temporary(g: &mut Generator) -> Option<Vec<Expr>> {
    let ty = g.named_type(|g, ty| g.program.has_hooks(ty))?;
    let op = if g.code.is_pure || g.chance(50) { Op::Discard } else { Op::Show };
    let mut statements = vec![Expr::statement(op, vec![fresh(g, &ty)])];
    statements.extend(checkpoint(g));
    Some(if g.chance(50) { statements } else { vec![control::any_block(g, statements)] })
}

pub fn shown(value: Expr) -> Option<Expr> {
    (!matches!(value.ty, Type::Pointer(_))).then(|| Expr::statement(Op::Show, vec![value]))
}

pub fn show(g: &mut Generator) -> Option<Vec<Expr>> {
    let ty = g.number_type();
    (!g.code.is_pure).then(|| shown(g.value(&ty.into())).into_iter().collect())
}

/// Shows most of the variables from this position of the scope on.
pub fn show_variables(g: &mut Generator, first: usize) -> Vec<Expr> {
    let variables = if g.code.is_pure { Vec::new() } else { g.scope.variables[first..].to_vec() };
    variables.into_iter().filter(|_| g.chance(75)).filter_map(|it| shown(it.expr)).collect()
}

pub fn checkpoint(g: &mut Generator) -> Option<Expr> {
    let is_useful = g.topics.hooks && !g.code.is_pure && !g.scope.in_expression;
    is_useful.then(|| Expr::leaf(Op::Checkpoint, Type::Void))
}
