//! Instances of the library's containers, and operations on them.
//!
//! Operands have no side effects, since a container may take them by reference.

use super::{Generator, aggregates, objects};
use crate::model::{Container, ContainerKind, Expr, Item, Method, Number, Op, Type};

impl Generator {
    pub fn container(&mut self) -> Item {
        use ContainerKind::{Array, HashMap, HashSet, List, Map, Set, Vector};
        let length = self.random.usize(1..=3);
        let kinds = [Vector, List, Array(length), Set, Map, HashSet, HashMap];
        // Seeds take the kinds in turn, so that a short run has them all.
        let is_first = !self.program.items().any(|it| matches!(it.1, Item::Container(_)));
        let kind = if is_first { kinds[(self.seed / 5 % 7) as usize] } else { self.pick(&kinds) };
        let key = matches!(kind, Set | Map | HashSet | HashMap).then(|| {
            let has_hooks = |g: &Self, ty: &Type| {
                g.program.struct_of(ty).is_some_and(|it| !it.hooks.is_empty())
            };
            let named = self.named_type(|g, ty| {
                has_hooks(g, ty) && g.is_small(ty) && g.program.is_copyable(ty)
            });
            let number = self.number_type_where(Number::is_integer);
            named.filter(|_| self.chance(70)).unwrap_or(number.into())
        });
        let value = (!matches!(kind, Set | HashSet)).then(|| {
            let named = self.named_type(Self::is_small);
            let number = self.number_type_where(Number::is_arithmetic);
            named.filter(|_| self.chance(80)).unwrap_or(number.into())
        });
        let it = Container { kind, key, value };
        let is_repeated = self
            .program
            .items()
            .any(|(_, item)| matches!(item, Item::Container(old) if *old == it));
        if is_repeated { self.container() } else { Item::Container(it) }
    }
}

/// Often one of a few numbers, so that keys meet.
fn key(g: &mut Generator, ty: &Type) -> Expr {
    let few = g.random.i128(0..4);
    match ty.number() {
        _ if g.chance(30) => g.value(ty),
        Some(number) => Expr::integer(number, few),
        None => {
            let mut key = aggregates::literal(g, ty).expect("a struct");
            let parts = if key.op == Op::Track { &mut key.args[0].args } else { &mut key.args };
            parts[0] = Expr::integer(Number::Int, few);
            key
        }
    }
}

fn entry(g: &mut Generator, it: &Container) -> Vec<Expr> {
    let key = it.key.as_ref().map(|ty| key(g, ty));
    key.into_iter().chain(it.value.as_ref().map(|ty| g.value(ty))).collect()
}

pub fn literal(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let length = g.random.usize(..=2);
    filled(g, ty, length)
}

fn filled(g: &mut Generator, ty: &Type, length: usize) -> Option<Expr> {
    let it = g.program.container_of(ty)?.clone();
    let length = if let ContainerKind::Array(fixed) = it.kind { fixed } else { length };
    let args = g.quietly(|g| {
        g.scope.depth = 0;
        (0..length).flat_map(|_| entry(g, &it)).collect()
    });
    Some(Expr::new(Op::Collect, ty.clone(), args))
}

fn container(g: &mut Generator, is_changed: bool) -> Option<(Expr, Container)> {
    let place = g.place(|g, it| {
        (it.is_mutable || !is_changed) && g.program.container_of(&it.expr.ty).is_some()
    })?;
    let it = g.program.container_of(&place.ty)?.clone();
    Some((place, it))
}

/// The place of an element, or of a map's value.
fn element(g: &mut Generator, place: Expr, it: &Container) -> Option<Expr> {
    let ty = it.value.clone()?;
    Some(match &it.key {
        Some(key_type) => Expr::new(Op::Method(Method::Find), ty, vec![place, key(g, key_type)]),
        None => Expr::new(Op::Method(Method::At(g.pick(&[0, 0, 1, 2]))), ty, vec![place]),
    })
}

pub fn query(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number()?;
    g.quietly(|g| question(g).filter(|it| it.ty.number().is_some())).map(|answer| answer.to(to))
}

fn question(g: &mut Generator) -> Option<Expr> {
    let (place, it) = container(g, false)?;
    let has_equality = it.value.iter().all(|ty| ty.number().is_some());
    let (method, ty, operand) = match (g.random.u32(..6), &it.key) {
        (0, _) => (Method::Size, Number::Size, None),
        (1 | 2, Some(ty)) => (Method::Count, Number::Size, Some(key(g, ty))),
        (3, _) if has_equality => (Method::Equal, Number::Bool, Some(g.place_of(&place.ty)?)),
        _ => return element(g, place, &it),
    };
    Some(Expr::new(Op::Method(method), ty, [place].into_iter().chain(operand).collect()))
}

pub fn operation(g: &mut Generator) -> Option<Vec<Expr>> {
    g.quietly(|g| {
        g.scope.depth = 1;
        if !g.code.is_pure && g.chance(15) {
            let answer = question(g).filter(|it| g.program.union_of(&it.ty).is_none())?;
            return Some(objects::shown(answer).into_iter().collect());
        }
        let (place, it) = container(g, true)?;
        let change = change(g, place.clone(), &it)?;
        Some([change].into_iter().chain(objects::shown(place).filter(|_| g.chance(40))).collect())
    })
}

/// Fills two of each container and changes them many times, since an instance is costly to compile.
pub fn exercise(g: &mut Generator) -> Vec<Expr> {
    let types = g.program.items().map(|it| Type::Named(it.0));
    let types: Vec<_> = types.filter(|ty| g.program.container_of(ty).is_some()).collect();
    let mut statements = Vec::new();
    for ty in &types {
        for _ in 0..2 {
            let value = filled(g, ty, 3);
            statements.push(objects::define(g, ty.clone(), value).0);
        }
    }
    for _ in 0..12 * types.len() {
        statements.extend(operation(g).into_iter().flatten());
        statements.extend(objects::checkpoint(g).filter(|_| g.chance(30)));
    }
    statements
}

fn change(g: &mut Generator, place: Expr, it: &Container) -> Option<Expr> {
    use Method::*;
    if g.chance(12) && g.program.is_assignable(&place.ty) {
        let other = if g.chance(30) { objects::moved(g, &place.ty)? } else { g.value(&place.ty) };
        return Some(Expr::statement(Op::Assign, vec![place, other]));
    }
    if g.chance(10) {
        let element = element(g, place, it).filter(|it| g.program.is_assignable(&it.ty))?;
        let value = g.value(&element.ty);
        return Some(Expr::statement(Op::Assign, vec![element, value]));
    }
    let n = g.pick(&[0, 0, 1, 2]);
    let methods: &[Method] = match it.kind {
        ContainerKind::Vector => &[
            PushBack,
            PushBack,
            PopBack,
            InsertAt(n),
            EraseAt(n),
            Sink(n),
            Sink(0),
            Resize(n + 1),
            Clear,
            Swap,
        ],
        ContainerKind::List => &[
            PushBack,
            PushFront,
            PopBack,
            PopFront,
            InsertAt(n),
            EraseAt(n),
            Sink(n),
            Sink(0),
            Clear,
            Swap,
        ],
        ContainerKind::Array(_) => &[Sink(n), Sink(0), Swap],
        _ => &[Insert, Insert, Insert, Insert, Erase, Erase, EraseAt(n), Clear, Swap, Swap],
    };
    let method = g.pick(methods);
    let operands = match method {
        Swap => vec![g.place(|_, other| other.is_mutable && other.expr.ty == place.ty)?],
        Erase => vec![key(g, it.key.as_ref()?)],
        PushBack | PushFront | InsertAt(_) | Sink(_) | Insert => stored(g, &place, it),
        _ => Vec::new(),
    };
    Some(Expr::statement(Op::Method(method), [vec![place], operands].concat()))
}

/// An entry whose last part may be moved, or be an element of the same container.
fn stored(g: &mut Generator, place: &Expr, it: &Container) -> Vec<Expr> {
    let mut entry = entry(g, it);
    let last = entry.len() - 1;
    let other = match g.random.u32(..10) {
        0 | 1 if g.program.has_hooks(&entry[last].ty) && !entry[0].is_place() => {
            objects::moved(g, &entry[last].ty)
        }
        2 if g.program.is_copyable(&place.ty) => element(g, place.clone(), it),
        _ => None,
    };
    if let Some(other) = other {
        entry[last] = other;
    }
    entry
}
