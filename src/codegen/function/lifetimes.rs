//! Scopes, and the markers that tell the optimiser when a local's memory is in use.

use inkwell::values::{InstructionValue, PointerValue};
use rustc_hash::FxHashMap;

use super::{Lowering, Sink, Value};
use crate::ir::{ExprId, LocalId};
use crate::symbol::Symbol;

/// The marked locals of a function, as a tree in which each has the one declared before it above.
#[derive(Default)]
pub(super) struct Lifetimes<'ctx> {
    lives: Vec<Life<'ctx>>,
    innermost: Point,
    open_scopes: u32,
    labels: FxHashMap<Symbol, Point>,
    jumps: Vec<(Point, Symbol)>,
}

/// A place in the code, given by the latest of the lives that go on there.
type Point = Option<usize>;

struct Life<'ctx> {
    local: LocalId,
    outer: Point,
    markers: Vec<InstructionValue<'ctx>>,
}

impl Lifetimes<'_> {
    pub fn note_label(&mut self, label: Symbol) {
        if self.innermost.is_some() {
            self.labels.insert(label, self.innermost);
        }
    }

    pub fn note_jump(&mut self, label: Symbol) {
        self.jumps.push((self.innermost, label));
    }

    /// Removes the markers of each local whose start a jump skips, so that it lives throughout.
    pub fn forget_bypassed(&mut self) {
        for (mut from, label) in std::mem::take(&mut self.jumps) {
            let mut to = self.labels.get(&label).copied().flatten();
            while let Some(entered) = to.filter(|_| to != from) {
                match from.filter(|left| *left > entered) {
                    Some(left) => from = self.lives[left].outer,
                    None => {
                        let life = &mut self.lives[entered];
                        life.markers.drain(..).for_each(InstructionValue::erase_from_basic_block);
                        to = life.outer;
                    }
                }
            }
        }
    }
}

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn scope(
        &mut self,
        body: ExprId,
        cleanups: &[ExprId],
        sink: Sink<'ctx>,
    ) -> Option<Value<'ctx>> {
        let outer = self.lifetimes.innermost;
        self.lifetimes.open_scopes += 1;
        let value = self.lower(body, sink);
        self.holding(|this| this.effects(cleanups));
        self.lifetimes.open_scopes -= 1;
        while let Some(index) = self.lifetimes.innermost.filter(|index| Some(*index) != outer) {
            self.mark("llvm.lifetime.end", index);
            self.lifetimes.innermost = self.lifetimes.lives[index].outer;
        }
        value
    }

    pub fn declare(&mut self, local: LocalId, init: ExprId) {
        if self.emitter.is_optimising() && self.lifetimes.open_scopes > 0 {
            let index = self.lifetimes.lives.len();
            let outer = self.lifetimes.innermost.replace(index);
            self.lifetimes.lives.push(Life { local, outer, markers: Vec::new() });
            self.mark("llvm.lifetime.start", index);
        }
        self.describe_local(local, None);
        if self.emitter.unit.plan.is_for_host {
            self.clear_padding(local);
        }
        self.effect(init);
    }

    /// An initialiser's result is read from its bytes, where leftovers would pass for a union's data.
    fn clear_padding(&mut self, local: LocalId) {
        let (types, ty) = (&self.emitter.program.types, self.body[local].ty);
        let mut layers = std::iter::successors(Some(ty), |ty| Some(types.elements(*ty)?.0));
        if layers.any(|ty| types.as_struct(ty).is_some()) {
            let slot = self.slot(local);
            self.zero(slot, ty);
        }
    }

    fn mark(&mut self, intrinsic: &str, life: usize) {
        let slot: PointerValue = self.slot(self.lifetimes.lives[life].local);
        let function = self.intrinsic(intrinsic);
        // Before LLVM 22 a size comes first, in which -1 stands for the whole slot.
        let whole = self.emitter.context.i64_type().const_all_ones();
        let arguments = [whole.into(), slot.into()];
        let arguments = &arguments[arguments.len() - function.count_params() as usize..];
        let marker = self.call_intrinsic(function, arguments);
        self.lifetimes.lives[life].markers.push(marker);
    }
}
