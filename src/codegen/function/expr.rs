//! Sends each kind of expression to its lowering, and its value to where it is wanted.

use inkwell::values::PointerValue;

use super::{Lowering, Sink, Value};
use crate::codegen::raw;
use crate::ir::{Expr, ExprId, ExprKind, Item, TypeId};

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn effect(&mut self, id: ExprId) {
        self.lower(id, Sink::Discard);
    }

    pub fn scalar(&mut self, id: ExprId) -> Value<'ctx> {
        self.returning_here(|this| this.lower(id, Sink::Register)).unwrap_or_else(|| {
            // The expression jumped away, so nothing will read this.
            self.emitter.value_type(self.body[id].ty).const_zero()
        })
    }

    pub fn pointer(&mut self, id: ExprId) -> PointerValue<'ctx> {
        self.scalar(id).into_pointer_value()
    }

    pub fn build_at(&mut self, place: PointerValue<'ctx>, id: ExprId) {
        self.returning_here(|this| this.lower(id, Sink::Memory(place)));
    }

    /// Returns a value only for [`Sink::Register`], and then only if control passes on.
    pub fn lower(&mut self, id: ExprId, sink: Sink<'ctx>) -> Option<Value<'ctx>> {
        let expr = &self.body[id];
        let sink = if has_value(expr.ty) { sink } else { Sink::Discard };
        self.move_to_start(expr.span);
        match &expr.kind {
            ExprKind::Nothing => {}
            ExprKind::Sequence(steps) => return self.sequence(steps, sink),
            ExprKind::Scope { body, cleanups } => {
                return self.in_block(|this| this.scope(*body, cleanups, sink));
            }
            ExprKind::If { condition, then, otherwise } => {
                return self.choose(*condition, [*then, *otherwise], sink);
            }
            ExprKind::Binary(..) if self.counter_steps.remove(&id) => {
                let value = self.index(id).into();
                return self.deliver(value, expr.ty, sink);
            }
            ExprKind::Declare { local, init, .. } => self.declare(*local, *init),
            ExprKind::Repeat { counter, count, body } => self.repeat(*counter, *count, *body),
            ExprKind::Label(name) => self.label(*name),
            ExprKind::Goto { label, cleanups } => self.goto(*label, cleanups),
            ExprKind::Return { value, cleanups } => self.leave(*value, cleanups, expr.span),
            _ => return self.operation(expr, sink),
        }
        None
    }

    /// Gives a computed scalar to the sink.
    pub fn deliver(
        &mut self,
        value: Value<'ctx>,
        ty: TypeId,
        sink: Sink<'ctx>,
    ) -> Option<Value<'ctx>> {
        match sink {
            Sink::Discard => {}
            Sink::Register => return Some(value),
            Sink::Memory(place) => self.store(place, value, ty),
        }
        None
    }

    /// Gives the value at an address to the sink.
    pub fn deliver_from(
        &mut self,
        address: PointerValue<'ctx>,
        ty: TypeId,
        sink: Sink<'ctx>,
    ) -> Option<Value<'ctx>> {
        match sink {
            Sink::Discard => None,
            Sink::Memory(place) if self.types.is_aggregate(ty) => {
                self.copy(place, address, self.emitter.layouts.of(ty));
                None
            }
            _ => {
                let value = self.load(address, ty);
                self.deliver(value, ty, sink)
            }
        }
    }

    /// An expression that needs all of its operands.
    fn operation(&mut self, expr: &Expr, sink: Sink<'ctx>) -> Option<Value<'ctx>> {
        let operands = expr.kind.children();
        if operands.iter().any(|operand| self.body[*operand].ty.unqualified() == TypeId::NEVER) {
            operands.iter().for_each(|operand| self.effect(*operand));
            self.code.unreachable();
            return None;
        }
        match (&expr.kind, sink) {
            (ExprKind::Call { callee, arguments }, _) => {
                return self.call(*callee, arguments, expr.ty, sink);
            }
            (ExprKind::Store { address, value }, _) => self.assign(*address, *value),
            (ExprKind::Init { address, value }, _) => self.initialise(*address, *value),
            (ExprKind::VaStart(list), _) => self.va_intrinsic("llvm.va_start", &[*list]),
            (ExprKind::VaEnd(list), _) => self.va_intrinsic("llvm.va_end", &[*list]),
            (ExprKind::VaCopy { to, from }, _) => self.va_intrinsic("llvm.va_copy", &[*to, *from]),
            (ExprKind::VaArg(list), _) => return self.va_arg(*list, expr.ty, sink),
            (_, Sink::Discard) => operands.iter().for_each(|operand| self.effect(*operand)),
            (ExprKind::Load(address), _) if !self.types.is_aggregate(expr.ty) => {
                let value = self.read(*address, expr.ty);
                return self.deliver(value, expr.ty, sink);
            }
            (ExprKind::Load(address), _) => {
                let address = self.pointer(*address);
                return self.deliver_from(address, expr.ty, sink);
            }
            (ExprKind::Aggregate(parts), Sink::Memory(place)) => self.fill(place, expr.ty, parts),
            (ExprKind::Zero, Sink::Memory(place)) if self.types.is_aggregate(expr.ty) => {
                self.zero(place, expr.ty);
            }
            (ExprKind::Cast(same), _) if self.types.is_aggregate(expr.ty) => {
                return self.lower(*same, sink);
            }

            _ => {
                let value = self.compute(expr);
                return self.deliver(value, expr.ty, sink);
            }
        }
        None
    }

    /// A scalar that takes no more than computing.
    fn compute(&mut self, expr: &Expr) -> Value<'ctx> {
        let lowered = self.emitter.value_type(expr.ty);
        let layouts = &self.emitter.layouts;
        let number = |number: u64| self.emitter.int_constant(number.into(), lowered);
        match expr.kind {
            ExprKind::Zero => lowered.const_zero(),
            ExprKind::Int(..) => {
                self.emitter.int_constant(expr.kind.as_int().unwrap_or_default(), lowered)
            }
            ExprKind::Float(text) => {
                raw::const_float(lowered.into_float_type(), text.as_str()).into()
            }
            ExprKind::String(ref bytes) => self.emitter.string(bytes).into(),
            ExprKind::SizeOf(ty) => number(layouts.of(ty).size),
            ExprKind::AlignOf(ty) => number(layouts.of(ty).align),
            ExprKind::OffsetOf(ty, index) => number(layouts.member_offset(ty, index)),
            ExprKind::Local(local) => self.slot(local).into(),
            ExprKind::Global(id) => self.emitter.address(Item::Global(id)).into(),
            ExprKind::Function(id) => self.emitter.address(Item::Function(id)).into(),
            ExprKind::Member(whole, index) => {
                let address = self.pointer(whole);
                self.part_address(address, self.pointee(whole), index).into()
            }
            ExprKind::Offset { pointer, index } => self.offset(pointer, index).into(),
            ExprKind::Cast(operand) => {
                let value = self.scalar(operand);
                self.convert(value, self.body[operand].ty, expr.ty)
            }
            ExprKind::Unary(operator, operand) => self.unary(operator, operand),

            ExprKind::Binary(operator, left, right) => self.binary(operator, left, right),
            _ => unreachable!("{:?} is no computed scalar", expr.kind),
        }
    }
}

pub(super) fn has_value(ty: TypeId) -> bool {
    !matches!(ty.unqualified(), TypeId::VOID | TypeId::NEVER)
}
