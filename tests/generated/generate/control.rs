//! Branches, loops, blocks, jumps and the ends of functions.

use super::{Generator, objects};
use crate::model::{Binary, Block, Expr, Loop, Number, Op, Relation, Type};

type Branch<'a> = &'a mut dyn FnMut(&mut Generator, bool) -> Expr;

/// An `if` or `cond`. `branch` is told whether it makes the first one.
fn choice(g: &mut Generator, ty: &Type, branch: Branch) -> Expr {
    let conditions = g.pick(&[1, 1, 1, 2]);
    let mut args = Vec::new();
    for position in 0..conditions {
        args.extend([g.value(&Type::BOOL), branch(g, position == 0)]);
    }
    args.push(branch(g, false));
    Expr::new(if conditions == 1 && g.chance(85) { Op::If } else { Op::Cond }, ty.clone(), args)
}

/// A `case` of a local variant. Within it, the variable's name gives only its members.
fn case_of(g: &mut Generator, ty: &Type, branch: Branch) -> Option<Expr> {
    let local = |expr: &Expr| match (&expr.op, expr.args.first()) {
        (Op::Local(_), _) => Some(expr.op.clone()),
        (Op::Deref, Some(Expr { op: op @ Op::Local(_), .. })) => Some(op.clone()),
        _ => None,
    };
    let subjects = g.scope.variables.iter().filter(|it| {
        !g.scope.is_flat
            && local(&it.expr).is_some()
            && g.program.alternatives_of(&it.expr.ty).is_some()
    });
    let subject = g.pick_any(subjects.cloned().collect())?;
    let name = local(&subject.expr)?;
    let alternatives = g.program.alternatives_of(&subject.expr.ty)?.to_vec();
    let mut named: Vec<_> = (0..alternatives.len()).collect();
    g.random.shuffle(&mut named);
    named.truncate(g.random.usize(1..=alternatives.len() + 1));
    let others = (named.len() < alternatives.len()).then_some(None);
    let mut args = vec![subject.expr.clone()];
    for (position, clause) in named.iter().copied().map(Some).chain(others).enumerate() {
        args.push(g.scoped(|g| {
            g.scope.variables.retain(|it| !it.expr.contains(&name));
            for alternative in clause.into_iter() {
                for (member, ty) in alternatives[alternative].iter().enumerate() {
                    let field = Op::Field { alternative, member };
                    g.add_variable(
                        Expr::new(field, ty.clone(), vec![subject.expr.clone()]),
                        subject.is_mutable,
                    );
                }
            }
            branch(g, position == 0)
        }));
    }
    Some(Expr::new(Op::Case(named), ty.clone(), args))
}

fn can_branch(g: &Generator, ty: &Type) -> bool {
    !g.scope.is_constant && !matches!(ty, Type::Array(..) | Type::Pointer(_))
}

pub fn conditional(g: &mut Generator, ty: &Type) -> Option<Expr> {
    can_branch(g, ty).then_some(())?;
    let jump = if !g.scope.is_flat && g.chance(20) { jump(g) } else { None };
    if g.chance(8) {
        let is_zero = Expr::compare(Relation::Equal, Expr::leaf(Op::Zero, Type::INT), Expr::int(0));
        return Some(Expr::new(
            Op::If,
            ty.clone(),
            vec![is_zero, g.value(ty), Expr::leaf(Op::Abort, Type::Void)],
        ));
    }
    let Some(jump) = jump else { return Some(choice(g, ty, &mut |g, _| g.value(ty))) };
    let mut args = vec![g.value(&Type::BOOL), g.value(ty)];
    args.insert(g.random.usize(1..=2), jump);
    Some(Expr::new(Op::If, ty.clone(), args))
}

pub fn case_value(g: &mut Generator, ty: &Type) -> Option<Expr> {
    can_branch(g, ty).then(|| case_of(g, ty, &mut |g, _| g.value(ty)))?
}

pub fn block_value(g: &mut Generator, ty: &Type) -> Option<Expr> {
    (can_branch(g, ty) && !g.scope.is_flat).then(|| {
        g.scoped(|g| {
            let mut items = g.statements(2);
            let value = g.value(ty);
            let (definition, variable) = objects::define(g, ty.clone(), Some(value.clone()));
            items.extend(if g.chance(25) { vec![definition, variable] } else { vec![value] });
            any_block(g, items)
        })
    })
}

/// A block of any kind that keeps its variables to itself.
pub fn any_block(g: &mut Generator, items: Vec<Expr>) -> Expr {
    let kinds = [Block::NewScope, Block::Let, Block::Do, Block::UsingNamespace];
    Expr::block(g.pick(if items.iter().any(Expr::defines) { &kinds[..2] } else { &kinds }), items)
}

pub fn block(g: &mut Generator) -> Option<Vec<Expr>> {
    let items = g.body(4).args;
    Some(vec![any_block(g, items)])
}

pub fn branch(g: &mut Generator) -> Option<Vec<Expr>> {
    // A branch is a scope, even if it is a `do`.
    let mut body =
        |g: &mut Generator, _| Expr::block(g.pick(&[Block::Do, Block::NewScope]), g.body(2).args);
    Some(vec![choice(g, &Type::Void, &mut body)])
}

pub fn case(g: &mut Generator) -> Option<Vec<Expr>> {
    Some(vec![case_of(g, &Type::Void, &mut |g, _| {
        let field = g.place(|_, it| matches!(it.expr.op, Op::Field { .. }));
        let mut body = g.body(1);
        body.args.extend(field.filter(|_| !g.code.is_pure).and_then(objects::shown));
        body
    })?])
}

pub fn repetition(g: &mut Generator) -> Option<Vec<Expr>> {
    let (kind, counter) = (g.pick(&[Loop::For, Loop::For, Loop::While, Loop::Once]), g.name());
    let rounds = if kind == Loop::Once { 1 } else { g.pick(&[0, 1, 2, 2, 3, 3, 5, 17]) };
    let body = g.scoped(|g| {
        (g.scope.can_break, g.scope.can_continue) = (true, kind != Loop::Once);
        if kind != Loop::Once {
            g.add_variable(Expr::leaf(Op::Local(counter), Type::INT), false);
        }
        g.body(4)
    });
    Some(vec![Expr::statement(Op::Loop { kind, counter, rounds }, vec![body])])
}

fn jump(g: &mut Generator) -> Option<Expr> {
    let mut ops: Vec<_> = g.scope.labels.iter().map(|&label| Op::Goto(label)).collect();
    ops.extend(g.scope.can_break.then_some(Op::Break));
    ops.extend(g.scope.can_continue.then_some(Op::Continue));
    if !ops.is_empty() && g.chance(85) {
        return Some(Expr::leaf(g.pick(&ops), Type::Void));
    }
    let (ty, has_retval) = g.code.result.clone().filter(|_| g.chance(50))?;
    let is_bare = ty == Type::Void || !has_retval && ty.number().is_some() && g.chance(15);
    let result = (!is_bare).then(|| objects::source(g, &ty));
    Some(Expr::statement(Op::Return, result.into_iter().collect()))
}

fn when(condition: Expr, then: Expr) -> Expr {
    Expr::statement(Op::If, vec![condition, then, Expr::block(Block::Do, Vec::new())])
}

pub fn guarded_jump(g: &mut Generator) -> Option<Vec<Expr>> {
    let jump = jump(g)?;
    Some(vec![when(g.value(&Type::BOOL), jump)])
}

/// Jumps out of a scope to a label after it, which may be inside a branch.
pub fn forward_goto(g: &mut Generator) -> Option<Vec<Expr>> {
    let label = g.name();
    let before = g.scoped(|g| {
        g.scope.labels.push(label);
        let mut items = g.statements(2);
        items.push(when(g.value(&Type::BOOL), Expr::leaf(Op::Goto(label), Type::Void)));
        items.extend(g.statements(1));
        Expr::block(Block::NewScope, items)
    });
    let mut target = Expr::leaf(Op::Label(label), Type::Void);
    if g.chance(30) {
        let items = [g.closed_statements(1), vec![target], g.closed_statements(1)].concat();
        target = when(g.value(&Type::BOOL), Expr::block(Block::Do, items));
    }
    Some(vec![before, target])
}

/// A loop of a label and a `goto`, with variables defined between them.
pub fn backward_goto(g: &mut Generator) -> Option<Vec<Expr>> {
    let (local, label) = (g.name(), g.name());
    let counter = Expr::leaf(Op::Local(local), Type::INT);
    let mut items = vec![
        Expr::statement(Op::Define(local, Type::INT), vec![Expr::int(0)]),
        Expr::leaf(Op::Label(label), Type::Void),
        Expr::statement(Op::Increment, vec![counter.clone()]),
    ];
    g.add_variable(counter.clone(), false);
    items.extend(g.statements(3));
    let is_unfinished = Expr::compare(Relation::Less, counter, Expr::int(g.random.usize(2..=3)));
    items.push(when(is_unfinished, Expr::leaf(Op::Goto(label), Type::Void)));
    Some(items)
}

/// A function's last form. Often it is a choice whose other branches give no value.
pub fn last_form(g: &mut Generator, ty: &Type) -> Expr {
    g.scope.depth = 2;
    let valueless = |g: &mut Generator| {
        let status = Expr::binary(Binary::BitAnd, g.value(&Type::INT), Expr::int(63));
        let ending = match g.random.u32(..4) {
            0 if !g.code.is_pure => Expr::statement(Op::Exit, vec![status]),
            0 | 1 => Expr::leaf(Op::Abort, Type::Void),
            2 => Expr::nothing(),
            _ => Expr::statement(Op::Return, vec![objects::source(g, ty)]),
        };
        if g.chance(25) { Expr::block(Block::Do, vec![Expr::nothing(), ending]) } else { ending }
    };
    let mut mixed = |g: &mut Generator, is_first| {
        if is_first || g.chance(65) { objects::source(g, ty) } else { valueless(g) }
    };
    let last = match g.random.u32(..10) {
        0..3 => {
            let zero = Expr::leaf(Op::Zero, Number::Int);
            let (is_first, other) = (g.chance(50), valueless(g));
            let is_reversed = other.op == Op::Return || !other.contains(&Op::Abort) && g.chance(25);
            let relation =
                if is_first != is_reversed { Relation::Equal } else { Relation::NotEqual };
            let mut args = vec![Expr::compare(relation, zero, Expr::int(0)), other];
            args.insert(if is_first { 1 } else { 2 }, objects::source(g, ty));
            Some(Expr::new(g.pick(&[Op::If, Op::If, Op::Cond]), ty.clone(), args))
        }
        3 => Some(choice(g, ty, &mut mixed)),
        4..7 => g.scoped(|g| {
            let variant = g.named_type(|g, it| g.program.alternatives_of(it).is_some())?;
            let value = g.value(&variant);
            let definition = objects::define(g, variant, Some(value)).0;
            Some(Expr::block(Block::Let, vec![definition, case_of(g, ty, &mut mixed)?]))
        }),
        _ => None,
    };
    match last {
        Some(last) if g.chance(25) => any_block(g, vec![Expr::nothing(), last]),
        Some(last) => last,
        None => objects::source(g, ty),
    }
}

/// Stores a result through `retval`, returns it, or has it as the last form.
pub fn retval_ending(g: &mut Generator, ty: &Type) -> Vec<Expr> {
    if g.chance(30) {
        return vec![last_form(g, ty)];
    }
    let (retval, value) = (Expr::leaf(Op::Retval, ty.clone()), objects::source(g, ty));
    if !g.program.can_assign(&retval, &value) || g.chance(50) {
        return vec![Expr::statement(Op::Return, vec![value])];
    }
    let store = Expr::statement(Op::Assign, vec![retval, value]);
    vec![store, Expr::leaf(Op::Return, Type::Void)]
}
