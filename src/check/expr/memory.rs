//! Addresses, pointers, members and stores.

use crate::check::problem::Problem;
use crate::check::procedure::Mark;
use crate::check::{Checker, Errors};
use crate::form::Form;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::sym;

impl Checker {
    /// Checks an expression that has to be a pointer, or an array to decay into one.
    pub(super) fn pointer(&mut self, form: &Form) -> Option<ExprId> {
        let value = self.operand(form)?;
        let value = self.decay(value);
        match self.program.types.get(self.ty(value)) {
            Type::Pointer(_) => Some(value),
            _ => self.refuse(
                form.span,
                Problem::WrongKindOfValue { wanted: "a pointer", found: self.ty(value) },
            ),
        }
    }

    /// A pointer to an object that has a size.
    fn object_pointer(&mut self, form: &Form) -> Option<ExprId> {
        let pointer = self.pointer(form)?;
        self.require_storable("the object pointed to", self.pointee(pointer), form.span)?;
        Some(pointer)
    }

    /// `(@ POINTER)`
    pub(super) fn dereference(&mut self, operand: &Form, span: Span) -> Option<ExprId> {
        let pointer = self.pointer(operand)?;
        // An opaque struct is a place all the same, and can be passed by reference.
        if self.program.types.as_struct(self.pointee(pointer)).is_none() {
            self.require_storable("the object pointed to", self.pointee(pointer), span)?;
        }
        Some(self.load(pointer, span))
    }

    /// `(# PLACE)` or `(# FUNCTION TYPE...)`
    pub(super) fn address_of(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        if let Some(name) = operands[0].as_atom()
            && (operands.len() > 1
                || (self.find_variable(name, operands[0].span).is_none()
                    && self.has_callable(name)))
        {
            return self.named_function_address(name, &operands[1..], span);
        }
        if operands.len() > 1 {
            let name = self.name("a function's name", &operands[0])?;
            return self.named_function_address(name, &operands[1..], span);
        }
        let value = self.operand(&operands[0])?;
        match self.kind(self.last_step(value)) {
            ExprKind::Aggregate(_) => Some(self.lasting_address(value)),
            _ if self.is_place(value) => Some(self.address(value)),
            _ => self.refuse(operands[0].span, Problem::NotAddressable),
        }
    }

    /// `(: STRUCT MEMBER)`
    pub(super) fn member(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let value = self.operand(&operands[0])?;
        let ty = self.ty(value);
        if self.program.types.as_struct(ty).is_none() {
            return self.refuse(operands[0].span, Problem::NotAStruct(ty));
        }
        let (index, _) = self.find_member(ty, &operands[1])?;
        let address = self.address(value);
        Some(self.member_address(address, index, span))
    }

    pub(super) fn find_member(&mut self, ty: TypeId, name: &Form) -> Option<(u32, Field)> {
        let member = self.name("a member's name", name)?;
        self.require_storable("a value with members", ty, name.span)?;
        let found = (0..)
            .zip(self.program.types.fields(ty).iter().copied())
            .find(|(_, field)| field.name == member);
        found.or_else(|| self.refuse(name.span, Problem::NoSuchMember(ty, member)))
    }

    pub(in crate::check) fn member_address(
        &mut self,
        address: ExprId,
        index: u32,
        span: Span,
    ) -> ExprId {
        let owner = self.pointee(address);
        let pointer = self
            .pointer_to(self.program.types.fields(owner)[index as usize].ty.qualified_like(owner));
        self.add(ExprKind::Member(address, index), pointer, span)
    }

    /// `(offsetof STRUCT MEMBER)`
    pub(super) fn offset_of(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let ty = self.parse_type(&operands[0])?;
        let (index, _) = self.find_member(ty, &operands[1])?;
        Some(self.add(ExprKind::OffsetOf(ty, index), TypeId::SIZE, span))
    }

    /// The type that a form names or, failing that, has. Its code never runs.
    pub(super) fn measured_type(&mut self, form: &Form) -> Option<TypeId> {
        let ty = match self.query_type(form, Errors::Suppress) {
            Some(ty) => ty,
            None if self.reads_as_type(form) => self.parse_type(form)?,
            None => self.probe(form, Errors::Report).map(|value| self.ty(value))?,
        };
        self.require_storable("something to measure", ty, form.span)
    }

    /// `(p+ POINTER COUNT)` and `(p- POINTER COUNT)`. A pointer as the count is a number of bytes.
    pub(super) fn pointer_arithmetic(
        &mut self,
        operands: &[Form],
        op: BinaryOp,
        span: Span,
    ) -> Option<ExprId> {
        let (pointer, count) = (self.pointer(&operands[0]), self.operand(&operands[1]));
        let (pointer, count) = (pointer?, self.decay(count?));
        if self.program.types.pointee(self.ty(count)).is_none() {
            return self.offset(pointer, count, op, span);
        }
        let number = TypeId::int(IntKind::IntPtr);
        let [left, right] =
            [pointer, count].map(|address| self.add(ExprKind::Cast(address), number, span));
        let result = self.add(ExprKind::Binary(op, left, right), number, span);
        Some(self.add(ExprKind::Cast(result), self.ty(pointer).unqualified(), span))
    }

    /// `($ ARRAY INDEX)`
    pub(super) fn element(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let (pointer, index) = (self.pointer(&operands[0]), self.operand(&operands[1]));
        self.offset(pointer?, index?, BinaryOp::Add, span)
    }

    fn offset(
        &mut self,
        pointer: ExprId,
        mut index: ExprId,
        op: BinaryOp,
        span: Span,
    ) -> Option<ExprId> {
        if !self.is_integer(self.ty(index)) {
            return self.refuse(
                self.span(index),
                Problem::WrongKindOfValue { wanted: "an integer", found: self.ty(index) },
            );
        }
        if self.pointee(pointer).unqualified() != TypeId::VOID {
            self.require_storable("an element", self.pointee(pointer), span)?;
        }
        let distance = TypeId::int(IntKind::PtrDiff);
        if op == BinaryOp::Subtract || self.mark(index).is_some() {
            index = self.cast_scalar(index, distance, span);
        }
        if op == BinaryOp::Subtract {
            index = self.add(ExprKind::Unary(UnaryOp::Negate, index), distance, span);
        }
        Some(self.add(ExprKind::Offset { pointer, index }, self.ty(pointer).unqualified(), span))
    }

    pub(super) fn compare_pointers(
        &mut self,
        operands: &[Form],
        op: BinaryOp,
        span: Span,
    ) -> Option<ExprId> {
        let (left, right) = (self.pointer(&operands[0]), self.pointer(&operands[1]));
        Some(self.add(ExprKind::Binary(op, left?, right?), TypeId::BOOL, span))
    }

    pub(super) fn is_null(&mut self, operand: &Form, span: Span) -> Option<ExprId> {
        let pointer = self.pointer(operand)?;
        let null = self.add(ExprKind::Zero, self.ty(pointer), span);
        Some(self.add(ExprKind::Binary(BinaryOp::Equal, pointer, null), TypeId::BOOL, span))
    }

    pub(super) fn null_pointer(&mut self, pointee: &Form, span: Span) -> Option<ExprId> {
        let pointee = self.parse_type(pointee)?;
        let pointer = self.pointer_to(pointee);
        Some(self.add(ExprKind::Zero, pointer, span))
    }

    /// `(move VALUE)`
    pub(super) fn moved(&mut self, operand: &Form) -> Option<ExprId> {
        let value = self.operand(operand)?;
        if self.is_place(value) {
            self.procedure.marks.insert(self.last_step(value), Mark::Moved);
        }
        Some(value)
    }

    /// `(setf POINTER VALUE)`, which is `true` unless a hook fails.
    pub(super) fn setf(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let (address, value) = self.destination_and_value(operands, span)?;
        Some(self.with_success(self.pointee(address), span, |checker| {
            checker.assign(address, value, span)
        }))
    }

    /// `(core setf POINTER VALUE)` stores bytes, whatever hooks the type has.
    pub(super) fn bare_setf(&mut self, form: &Form) -> Option<ExprId> {
        let operands = self.operands(form, 2..=2, "(setf POINTER VALUE)")?;
        let (address, value) = self.destination_and_value(operands, form.span)?;
        let value = self.convert(value, self.pointee(address));
        let steps = [
            self.add(ExprKind::Store { address, value }, TypeId::VOID, form.span),
            self.int(1, TypeId::BOOL, form.span),
        ];
        Some(self.sequence(&steps, form.span))
    }

    fn destination_and_value(&mut self, operands: &[Form], span: Span) -> Option<(ExprId, ExprId)> {
        let Some(address) = self.object_pointer(&operands[0]) else {
            // The value may have errors of its own, but a literal of unknown type would only add some.
            if operands[1].as_atom().is_some()
                || operands[1].split_head().is_some_and(|(head, _)| head != sym::ARRAY)
            {
                self.expr(&operands[1], None);
            }
            return None;
        };
        let ty = self.pointee(address);
        let value = self.expr(&operands[1], Some(ty));
        if ty.is_const() {
            return self.refuse(span, Problem::ModifiesConst(ty));
        }
        Some((address, value))
    }

    /// `(init-at POINTER [VALUE])` starts an object's life in raw memory.
    pub(super) fn init_at(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let pointer = self.object_pointer(&operands[0])?;
        let value = operands.get(1).map(|value| self.expr(value, Some(self.pointee(pointer))));
        let start = |checker: &mut Self, address| match value {
            Some(value) => checker.initialise(address, value),
            None => checker.default_init(address, span).unwrap_or_else(|| checker.nothing(span)),
        };
        Some(self.with_success(self.pointee(pointer), span, |checker| {
            checker.with_address(pointer, start)
        }))
    }

    /// `(destroy-at POINTER)` ends an object's life, and leaves raw memory.
    pub(super) fn destroy_at(&mut self, operand: &Form, span: Span) -> Option<ExprId> {
        let pointer = self.object_pointer(operand)?;
        Some(self.with_address(pointer, |checker, address| {
            checker.destruction(address, span).unwrap_or_else(|| checker.nothing(span))
        }))
    }
}
