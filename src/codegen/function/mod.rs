//! The body of one function.

mod aliasing;
mod call;
mod code;
mod control;
mod counters;
mod expr;
mod frame;
mod lifetimes;
mod lines;
mod memory;
mod operators;
mod varargs;
mod wide;

use std::rc::Rc;

use inkwell::basic_block::BasicBlock;
use inkwell::values::{FunctionValue, PointerValue};
use rustc_hash::{FxHashMap, FxHashSet};

use self::aliasing::Pointers;
use self::code::{Code, Value};
use self::lifetimes::Lifetimes;
use self::lines::Position;
use super::Emitter;
use super::prototype::Prototype;
use crate::ir::{Body, Expr, ExprId, ExprKind, FunctionId, Signature, Types};
use crate::symbol::Symbol;

pub(super) fn lower<'ctx>(
    emitter: &mut Emitter<'_, 'ctx>,
    id: FunctionId,
    function: FunctionValue<'ctx>,
) {
    let program = emitter.program;
    let replacement = emitter.unit.plan.replacement_bodies.get(&id);
    let body = replacement
        .or(program[id].body.as_deref())
        .expect("only a function with a body is defined");
    let mut lowering = Lowering {
        code: Code::new(emitter.context, function),
        prototype: emitter.function_prototype(id),
        counter_steps: if emitter.is_optimising() {
            counters::steps(body)
        } else {
            FxHashSet::default()
        },
        pointers: if emitter.is_optimising() {
            Pointers::of(body, &program.types)
        } else {
            Pointers::default()
        },
        emitter,
        types: &program.types,
        signature: program.signature(id),
        body,
        slots: vec![None; body.locals.len()],
        result: None,
        labels: FxHashMap::default(),
        jump_targets: jump_targets(body),
        lifetimes: Lifetimes::default(),
        position: None,
        operand_depth: 0,
        has_label_in_operand: false,
    };
    lowering.receive_arguments(function);
    lowering.start_lines(id, function);
    lowering.effect(body.root);
    lowering.finish();
}

struct Lowering<'e, 'a, 'ctx> {
    emitter: &'e mut Emitter<'a, 'ctx>,
    code: Code<'ctx>,
    types: &'a Types,
    signature: &'a Signature,
    prototype: Rc<Prototype<'ctx>>,
    body: &'a Body,
    /// The address of each local that has been used.
    slots: Vec<Option<PointerValue<'ctx>>>,
    /// Where `return` builds a result that is not a plain scalar.
    result: Option<PointerValue<'ctx>>,
    labels: FxHashMap<Symbol, BasicBlock<'ctx>>,
    jump_targets: FxHashSet<Symbol>,
    /// Those that have not been lowered yet.
    counter_steps: FxHashSet<ExprId>,
    pointers: Pointers,
    lifetimes: Lifetimes<'ctx>,
    /// `None` without debug information.
    position: Option<Position<'ctx>>,
    /// How many enclosing expressions hold a value while they wait for this one.
    operand_depth: u32,
    has_label_in_operand: bool,
}

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Sink<'ctx> {
    Discard,
    /// Only for a scalar.
    Register,
    /// Fresh memory, which the expression does not read.
    Memory(PointerValue<'ctx>),
}

impl Lowering<'_, '_, '_> {
    fn finish(mut self) {
        self.code.unreachable();
        self.lifetimes.forget_bypassed();
        if self.has_label_in_operand {
            self.code.spill_across_blocks();
        }
        self.code.finish();
    }

    /// Runs `lower` while values that were computed before it are still needed.
    fn holding<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.operand_depth += 1;
        let result = lower(self);
        self.operand_depth -= 1;
        result
    }
}

fn jump_targets(body: &Body) -> FxHashSet<Symbol> {
    let target = |expr: &Expr| match expr.kind {
        ExprKind::Goto { label, .. } => Some(label),
        _ => None,
    };
    body.exprs.iter().filter_map(target).collect()
}
