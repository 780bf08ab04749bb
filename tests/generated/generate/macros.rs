//! Macros and their calls.

use super::{Code, Generator, calls, objects};
use crate::model::{Binary, Block, Expr, Id, Item, Macro, MacroKind, Op, Type};

impl Generator {
    pub fn macro_definition(&mut self) -> Item {
        let count = self.random.usize(2..=3);
        let kinds = [
            MacroKind::Template,
            MacroKind::Typed,
            MacroKind::Hygienic,
            MacroKind::Repeating(count),
            MacroKind::Computing,
        ];
        let kind = self.pick(&kinds);
        let count = if kind == MacroKind::Computing { 0 } else { self.random.usize(1..=2) };
        let parameters: Vec<Type> = (0..count).map(|_| self.number_type().into()).collect();
        self.begin(Code {
            is_pure: kind == MacroKind::Computing,
            holes: parameters.clone(),
            ..Code::default()
        });
        (self.scope.is_flat, self.scope.depth) = (true, 2);
        let ty = self.number_type_where(|it| it.is_arithmetic()).into();
        let body = match kind {
            MacroKind::Computing => {
                calls::call(self, &Type::INT).unwrap_or_else(|| self.value(&Type::INT))
            }
            MacroKind::Hygienic => {
                let [first, second] = [0, 1].map(|_| {
                    let value = self.value(&ty);
                    objects::define(self, ty.clone(), Some(value))
                });
                let sum = Expr::binary(Binary::Add, first.1, self.value(&ty));
                Expr::block(
                    Block::Let,
                    vec![first.0, second.0, Expr::binary(Binary::Subtract, sum, second.1)],
                )
            }
            _ => self.value(&ty),
        };
        Item::Macro(Macro { kind, parameters, body })
    }
}

pub fn hole(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number()?;
    let (n, from) = g.pick_any(g.code.holes.iter().cloned().enumerate().collect())?;
    Some(Expr::leaf(Op::Hole(n), from).to(to))
}

pub fn expansion(g: &mut Generator, ty: &Type) -> Option<Expr> {
    let to = ty.number().filter(|_| !g.scope.is_constant)?;
    let id = g.pick_any(expandable(g))?;
    Some(expansion_of(g, id).to(to))
}

pub fn expand_each_macro(g: &mut Generator) -> Vec<Expr> {
    g.scope.depth = 1;
    expandable(g).into_iter().filter_map(|id| objects::shown(expansion_of(g, id))).collect()
}

/// The macros that may be called here. Only those that compute are sure to have no side effects.
fn expandable(g: &Generator) -> Vec<Id> {
    let allows_effects = !g.code.is_pure && !g.scope.is_quiet;
    let is_allowed = |item: &Item| matches!(item, Item::Macro(it) if allows_effects || it.kind == MacroKind::Computing);
    g.program.items().filter(|it| is_allowed(it.1)).map(|it| it.0).collect()
}

fn expansion_of(g: &mut Generator, id: Id) -> Expr {
    let Macro { parameters, body, .. } = g.program.macro_(id).clone();
    let args = g.scoped(|g| {
        g.scope.is_flat = true;
        parameters.iter().map(|ty| g.value(ty)).collect()
    });
    Expr::new(Op::Expand(id), body.ty, args)
}
