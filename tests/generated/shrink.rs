//! Makes a failing program as small as it can while it still fails.

use crate::model::{Block, Expr, Id, Item, Op, Program, Type};

/// In an expression of up to so many nodes, every part is tried in its place.
const SMALL: usize = 20;

/// `fails` must reject a program that is undefined or no longer well formed.
pub fn shrink(program: Program, fails: &mut dyn FnMut(&Program) -> bool) -> Program {
    let mut shrinker = Shrinker { program, fails, has_shrunk: true };
    while std::mem::take(&mut shrinker.has_shrunk) {
        shrinker.merge_files();
        // Statements first: they remove the most for each try.
        for only_statements in [true, false] {
            for id in shrinker.program.used().into_iter().rev() {
                if shrinker.program.used().contains(&id) {
                    shrinker.code(id, only_statements);
                }
            }
        }
        shrinker.program.used().into_iter().for_each(|id| shrinker.hooks(id));
    }
    shrinker.program
}

struct Shrinker<'a> {
    program: Program,
    fails: &'a mut dyn FnMut(&Program) -> bool,
    has_shrunk: bool,
}

impl Shrinker<'_> {
    /// Keeps the change if the program still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Program)) -> bool {
        let mut candidate = self.program.clone();
        change(&mut candidate);
        let is_kept = (self.fails)(&candidate);
        if is_kept {
            (self.program, self.has_shrunk) = (candidate, true);
        }
        is_kept
    }

    fn merge_files(&mut self) {
        let main = self.program.files.len() - 1;
        if self.program.definitions[0].file != main {
            self.attempt(|program| program.definitions.iter_mut().for_each(|it| it.file = main));
        }
    }

    fn hooks(&mut self, id: Id) {
        let Item::Struct(it) = self.program.item(id) else { return };
        for hook in it.hooks.clone() {
            self.attempt(|program| {
                if let Item::Struct(it) = &mut program.definitions[id].item {
                    it.hooks.retain(|&other| other != hook);
                }
            });
        }
    }

    fn code(&mut self, id: Id, only_statements: bool) {
        let mut position = 0;
        while let Some(node) = self.program.item(id).code().and_then(|it| it.nodes().nth(position))
        {
            let node = node.clone();
            if let Op::Block(_) = node.op {
                self.remove_items(id, position, node.clone());
            }
            let node = self.node(id, position);
            let smaller = if only_statements && node.ty != Type::Void {
                Vec::new()
            } else {
                self.smaller(&node)
            };
            if !smaller.into_iter().any(|it| self.replace(id, position, it)) {
                position += 1;
            }
        }
    }

    fn node(&self, id: Id, position: usize) -> Expr {
        let node = self.program.item(id).code().and_then(|code| code.nodes().nth(position));
        node.expect("a node").clone()
    }

    fn replace(&mut self, id: Id, position: usize, replacement: Expr) -> bool {
        let mut code = self.node(id, 0);
        *code.node_mut(position) = replacement;
        is_closed(&self.node(id, 0), &code)
            && code.nodes().all(has_its_place)
            && self
                .attempt(|program| *program.definitions[id].item.code_mut().expect("code") = code)
    }

    /// Removes runs of a block's statements, long ones first, from the end.
    fn remove_items(&mut self, id: Id, position: usize, mut block: Expr) {
        let statements = |block: &Expr| block.args.len() - usize::from(block.ty != Type::Void);
        let mut length = statements(&block);
        while length > 0 {
            let mut end = statements(&block);
            while end > 0 {
                let start = end.saturating_sub(length);
                let mut candidate = block.clone();
                candidate.args.drain(start..end);
                if self.replace(id, position, candidate.clone()) {
                    block = candidate;
                }
                end = start;
            }
            length /= 2;
        }
    }

    /// What could stand in a node's place: a literal, one of its parts, or the showing of one.
    fn smaller(&self, node: &Expr) -> Vec<Expr> {
        if matches!(node.op, Op::Define(..) | Op::Omitted)
            || node.args.is_empty() && node.ty == Type::Void
        {
            return Vec::new();
        }
        let mut smaller: Vec<_> =
            self.program.simplest(&node.ty).filter(|it| it != node).into_iter().collect();
        let size = node.nodes().count();
        let parts: Vec<_> = match size <= SMALL {
            true => node.nodes().skip(1).collect(),
            false => {
                node.args.iter().flat_map(|child| [child].into_iter().chain(&child.args)).collect()
            }
        };
        for part in parts.into_iter().filter(|part| part.op != Op::Omitted) {
            let is_illegal_copy =
                part.is_place() && !node.is_place() && !self.program.is_copyable(&part.ty);
            let is_shown =
                size <= SMALL && part.nodes().count() + 1 < size && !part.args.is_empty();
            if part.ty == node.ty && !is_illegal_copy {
                match part.op {
                    Op::Block(_) if part.defines() => {
                        smaller.push(Expr::block(Block::NewScope, part.args.clone()))
                    }
                    Op::Define(..) => {}
                    _ => smaller.push(part.clone()),
                }
            } else if node.ty == Type::Void && part.ty.number().is_some() && is_shown {
                smaller.push(Expr::statement(Op::Show, vec![part.clone()]));
            }
        }
        smaller
    }
}

/// Whether the first operand is a place, if the form needs one.
fn has_its_place(node: &Expr) -> bool {
    use Op::*;
    let changes =
        matches!(node.op, Assign | Move | Increment | Decrement | WriteUnion(_) | Method(_));
    let refers = matches!(node.op, AddressOf | Element | Offset | Field { .. } | Case(_));
    !(changes || refers) || node.args[0].is_place()
}

/// Whether the new code still defines each of the old code's variables and labels that it uses.
/// This only saves running the compiler, which would refuse it.
fn is_closed(old: &Expr, new: &Expr) -> bool {
    let defined = |code: &Expr| {
        let names = code.nodes().filter_map(|node| match node.op {
            Op::Define(name, _) | Op::Label(name) | Op::Loop { counter: name, .. } => Some(name),
            _ => None,
        });
        names.collect::<Vec<_>>()
    };
    let (before, after) = (defined(old), defined(new));
    new.nodes().all(|node| match node.op {
        Op::Local(name) | Op::Goto(name) => after.contains(&name) || !before.contains(&name),
        _ => true,
    })
}
