//! Sequences, branches, loops and jumps.

use std::collections::hash_map::Entry;

use inkwell::IntPredicate;
use inkwell::basic_block::BasicBlock;
use inkwell::values::InstructionOpcode;
use smallvec::SmallVec;

use super::code::Arrival;
use super::{Lowering, Sink, Value};
use crate::ir::{ExprId, ExprKind, LocalId, TypeId, UnaryOp};
use crate::symbol::Symbol;

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn sequence(&mut self, steps: &[ExprId], sink: Sink<'ctx>) -> Option<Value<'ctx>> {
        let (last, earlier) = steps.split_last()?;
        self.effects(earlier);
        self.lower(*last, sink)
    }

    pub fn effects(&mut self, steps: &[ExprId]) {
        steps.iter().for_each(|step| self.effect(*step));
    }

    pub fn choose(
        &mut self,
        condition: ExprId,
        branches: [ExprId; 2],
        sink: Sink<'ctx>,
    ) -> Option<Value<'ctx>> {
        let join = self.code.block(self.block_name("end"));
        let shortcuts = branches.map(|branch| self.shortcut(branch, sink, join));
        let [yes, no] = [(shortcuts[0], "then"), (shortcuts[1], "else")]
            .map(|(known, name)| known.unwrap_or_else(|| self.code.block(self.block_name(name))));
        self.test(condition, yes, no);

        let mut arrivals: SmallVec<[Arrival; 2]> = SmallVec::new();
        for (branch, block, shortcut) in
            [(branches[0], yes, shortcuts[0]), (branches[1], no, shortcuts[1])]
        {
            if shortcut.is_some() {
                continue;
            }
            self.code.enter(block);
            match (self.lower(branch, sink), sink) {
                (None, Sink::Register) => self.code.unreachable(),
                (value, _) => arrivals.extend(value.zip(self.code.current())),
            }
            self.code.jump(join);
        }
        self.code.enter(join);
        self.code.merge(&arrivals)
    }

    pub fn repeat(&mut self, counter: LocalId, count: u64, body: ExprId) {
        if count == 0 || self.code.current().is_none() {
            return;
        }
        let counter = self.slot(counter);
        self.code.store(counter, self.size(0));
        let [again, end] = ["repeat", "end"].map(|name| self.code.block(self.block_name(name)));
        self.code.enter_label(again);
        self.effect(body);
        let index = self.code.load(self.emitter.size_type(), counter).into_int_value();
        let next = self.code.int_op(InstructionOpcode::Add, index, self.size(1));
        self.code.store(counter, next);
        let has_more = self.code.compare(IntPredicate::ULT, next.into(), self.size(count).into());
        self.code.branch(has_more, again, end);
        self.code.enter(end);
    }

    pub fn label(&mut self, name: Symbol) {
        // At -O0 each block costs as much as several instructions, so none is made without need.
        let saves_blocks = !self.emitter.unit.keeps_names();
        if saves_blocks && !self.jump_targets.contains(&name) {
            return;
        }
        self.has_label_in_operand |= self.operand_depth > 0;
        self.lifetimes.note_label(name);
        let empty = self.code.current().filter(|block| block.get_first_instruction().is_none());
        if let (Some(empty), Entry::Vacant(unused)) = (empty, self.labels.entry(name))
            && saves_blocks
        {
            unused.insert(empty);
            return;
        }
        let block = self.label_block(name);
        self.code.enter_label(block);
    }

    pub fn goto(&mut self, label: Symbol, cleanups: &[ExprId]) {
        self.effects(cleanups);
        let block = self.jump_target(label);
        self.code.jump(block);
    }

    /// Jumps to `yes` or `no`, without making a value of `and`, `or` or `not`.
    fn test(&mut self, condition: ExprId, yes: BasicBlock<'ctx>, no: BasicBlock<'ctx>) {
        let expr = &self.body[condition];
        self.move_to_start(expr.span);
        match &expr.kind {
            _ if expr.ty.unqualified() == TypeId::NEVER => {
                self.effect(condition);
                self.code.unreachable();
            }
            ExprKind::Int(..) => {
                self.code.jump(if expr.kind.as_int() == Some(0) { no } else { yes })
            }
            ExprKind::Unary(UnaryOp::Not, opposite) if expr.ty.unqualified() == TypeId::BOOL => {
                self.test(*opposite, no, yes);
            }
            ExprKind::Sequence(steps) if let Some((last, earlier)) = steps.split_last() => {
                self.effects(earlier);
                self.test(*last, yes, no);
            }
            ExprKind::If { condition, then, otherwise } => {
                let known = |branch: ExprId| {
                    self.body[branch].kind.as_int().map(|value| if value == 0 { no } else { yes })
                };
                let branches = [*then, *otherwise].map(|branch| match known(branch) {
                    Some(block) => (None, block),
                    None => (Some(branch), self.code.block(self.block_name("test"))),
                });
                self.test(*condition, branches[0].1, branches[1].1);
                for (branch, block) in branches {
                    if let Some(branch) = branch {
                        self.code.enter(block);
                        self.test(branch, yes, no);
                    }
                }
            }
            _ => {
                let value = self.scalar(condition);
                self.code.branch(self.is_nonzero(value), yes, no);
            }
        }
    }

    /// Where a branch goes at once, if it has no code of its own.
    fn shortcut(
        &mut self,
        branch: ExprId,
        sink: Sink<'ctx>,
        join: BasicBlock<'ctx>,
    ) -> Option<BasicBlock<'ctx>> {
        match &self.body[branch].kind {
            ExprKind::Nothing | ExprKind::Zero | ExprKind::Int(..) => {
                matches!(sink, Sink::Discard).then_some(join)
            }
            ExprKind::Goto { label, cleanups } if cleanups.is_empty() => {
                Some(self.jump_target(*label))
            }
            ExprKind::Sequence(steps) if steps.len() == 1 => self.shortcut(steps[0], sink, join),
            ExprKind::Scope { body, cleanups } if cleanups.is_empty() => {
                self.shortcut(*body, sink, join)
            }
            _ => None,
        }
    }

    fn jump_target(&mut self, label: Symbol) -> BasicBlock<'ctx> {
        self.lifetimes.note_jump(label);
        self.label_block(label)
    }

    fn label_block(&mut self, label: Symbol) -> BasicBlock<'ctx> {
        let name = self.source_name(Some(label));
        *self.labels.entry(label).or_insert_with(|| self.code.block(name))
    }

    pub fn block_name(&self, name: &'static str) -> &'static str {
        if self.emitter.unit.keeps_names() { name } else { "" }
    }
}
