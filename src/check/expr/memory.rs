//! Addresses, pointers, members and stores.

use crate::check::body::Note;
use crate::check::names::Referent;
use crate::check::problem::Problem;
use crate::check::{Builder, Checker, Errors, Report};
use crate::form::Form;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::sym;

impl Checker {
    /// Checks an expression that has to be a pointer, or an array to decay into one.
    pub(super) fn pointer(&mut self, form: &Form) -> Option<ExprId> {
        let value = self.operand(form)?;
        let value = self.builder().decay(value);
        match self.program.types.get(self.body.ty(value)) {
            Type::Pointer(_) => Some(value),
            _ => self
                .error(
                    form.span,
                    Problem::WrongKindOfValue { wanted: "a pointer", found: self.body.ty(value) },
                )
                .none(),
        }
    }

    /// A pointer to an object that has a size.
    fn object_pointer(&mut self, form: &Form) -> Option<ExprId> {
        let pointer = self.pointer(form)?;
        let ty = self.typing().pointee(pointer);
        self.builder().require_storable("the object pointed to", ty, form.span)?;
        Some(pointer)
    }

    /// `(@ POINTER)`
    pub(super) fn dereference(&mut self, operand: &Form, span: Span) -> Option<ExprId> {
        let pointer = self.pointer(operand)?;
        // An opaque struct is a place all the same, and can be passed by reference.
        let ty = self.typing().pointee(pointer);
        if self.program.types.as_struct(ty).is_none() {
            self.builder().require_storable("the object pointed to", ty, span)?;
        }
        Some(self.builder().load(pointer, span))
    }

    /// `(# PLACE)` or `(# FUNCTION TYPE...)`
    pub(super) fn address_of(
        &mut self,
        operands: &[Form],
        wanted: Option<TypeId>,
        span: Span,
    ) -> Option<ExprId> {
        if let Some(name) = operands[0].as_name()
            && (operands.len() > 1
                || (self.find_variable(name).is_none() && self.lookup().has_callable(name)))
        {
            return self.named_function_address(name, &operands[1..], wanted, span);
        }
        if operands.len() > 1 {
            let name = self.reference("a function's name", &operands[0])?;
            return self.named_function_address(name, &operands[1..], wanted, span);
        }
        let value = self.operand(&operands[0])?;
        match self.body.kind(self.body.last_step(value)) {
            ExprKind::Aggregate(_) => Some(self.builder().lasting_address(value)),
            _ if self.body.is_place(value) => Some(self.builder().address(value)),
            _ => self.error(operands[0].span, Problem::NotAddressable).none(),
        }
    }

    /// `(: STRUCT MEMBER)`
    pub(super) fn member(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let value = self.operand(&operands[0])?;
        let ty = self.body.ty(value);
        if self.program.types.as_struct(ty).is_none() {
            return self.error(operands[0].span, Problem::NotAStruct(ty)).none();
        }
        let (index, _) = self.find_member(ty, &operands[1])?;
        let address = self.builder().address(value);
        Some(self.builder().member_address(address, index, span))
    }

    pub(super) fn find_member(&mut self, ty: TypeId, name: &Form) -> Option<(u32, Field)> {
        let written = self.reference("a member's name", name)?;
        let member = written.symbol;
        self.builder().require_storable("a value with members", ty, name.span)?;
        let found = self.typing().member_named(ty, member);
        if let Some(((index, _), id)) = found.zip(self.program.types.as_struct(ty)) {
            self.definer().record_use(written, Referent::Member(id, index));
        }
        found.or_else(|| self.error(name.span, Problem::NoSuchMember(ty, member)).none())
    }

    /// `(offsetof STRUCT MEMBER)`
    pub(super) fn offset_of(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let ty = self.parse_type(&operands[0])?;
        let (index, _) = self.find_member(ty, &operands[1])?;
        Some(self.body.add(ExprKind::OffsetOf(ty, index), TypeId::SIZE, span))
    }

    /// The type that a form names or, failing that, has. Its code never runs.
    pub(super) fn measured_type(&mut self, form: &Form) -> Option<TypeId> {
        let ty = match self.query_type(form, Errors::Suppress) {
            Some(ty) => ty,
            None if self.reads_as_type(form) => self.parse_type(form)?,
            None => self.probe(form, Errors::Report).map(|value| self.body.ty(value))?,
        };
        self.builder().require_storable("something to measure", ty, form.span)
    }

    /// `(p+ POINTER COUNT)` and `(p- POINTER COUNT)`. A pointer as the count is a number of bytes.
    pub(super) fn pointer_arithmetic(
        &mut self,
        operands: &[Form],
        op: BinaryOp,
        span: Span,
    ) -> Option<ExprId> {
        let (pointer, count) = (self.pointer(&operands[0]), self.operand(&operands[1]));
        let (pointer, count) = (pointer?, self.builder().decay(count?));
        if self.program.types.pointee(self.body.ty(count)).is_none() {
            return self.builder().offset(pointer, count, op, span);
        }
        let number = TypeId::int(IntKind::IntPtr);
        let [left, right] =
            [pointer, count].map(|address| self.body.add(ExprKind::Cast(address), number, span));
        let result = self.body.add(ExprKind::Binary(op, left, right), number, span);
        Some(self.body.add(ExprKind::Cast(result), self.body.ty(pointer).unqualified(), span))
    }

    /// `($ ARRAY INDEX)`
    pub(super) fn element(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let (pointer, index) = (self.pointer(&operands[0]), self.operand(&operands[1]));
        self.builder().offset(pointer?, index?, BinaryOp::Add, span)
    }

    pub(super) fn compare_pointers(
        &mut self,
        operands: &[Form],
        op: BinaryOp,
        span: Span,
    ) -> Option<ExprId> {
        let (left, right) = (self.pointer(&operands[0]), self.pointer(&operands[1]));
        Some(self.body.add(ExprKind::Binary(op, left?, right?), TypeId::BOOL, span))
    }

    pub(super) fn is_null(&mut self, operand: &Form, span: Span) -> Option<ExprId> {
        let pointer = self.pointer(operand)?;
        let null = self.body.add(ExprKind::Zero, self.body.ty(pointer), span);
        Some(self.body.add(ExprKind::Binary(BinaryOp::Equal, pointer, null), TypeId::BOOL, span))
    }

    pub(super) fn null_pointer(&mut self, pointee: &Form, span: Span) -> Option<ExprId> {
        let pointee = self.parse_type(pointee)?;
        let pointer = self.builder().pointer_to(pointee);
        Some(self.body.add(ExprKind::Zero, pointer, span))
    }

    /// `(move VALUE)`
    pub(super) fn moved(&mut self, operand: &Form) -> Option<ExprId> {
        let value = self.operand(operand)?;
        if self.body.is_place(value) {
            self.body.notes.insert(self.body.last_step(value), Note::Moved);
        }
        Some(value)
    }

    /// `(setf POINTER VALUE)`, which is `true` unless a hook fails.
    pub(super) fn setf(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let (address, value) = self.destination_and_value(operands, span)?;
        let ty = self.typing().pointee(address);
        Some(self.builder().with_success(ty, span, |builder| builder.assign(address, value, span)))
    }

    /// `(core setf POINTER VALUE)` stores bytes, whatever hooks the type has.
    pub(super) fn bare_setf(&mut self, form: &Form) -> Option<ExprId> {
        let operands = self.operands(form, 2..=2, "(setf POINTER VALUE)")?;
        let (address, value) = self.destination_and_value(operands, form.span)?;
        let ty = self.typing().pointee(address);
        let value = self.builder().convert(value, ty);
        let steps = [
            self.body.add(ExprKind::Store { address, value }, TypeId::VOID, form.span),
            self.body.int(1, TypeId::BOOL, form.span),
        ];
        Some(self.body.sequence(&steps, form.span))
    }

    fn destination_and_value(&mut self, operands: &[Form], span: Span) -> Option<(ExprId, ExprId)> {
        let Some(address) = self.object_pointer(&operands[0]) else {
            // The value may have errors of its own, but a literal of unknown type would only add
            // some.
            if operands[1].as_atom().is_some()
                || operands[1].split_head().is_some_and(|(head, _)| head != sym::ARRAY)
            {
                self.expr(&operands[1], None);
            }
            return None;
        };
        let ty = self.typing().pointee(address);
        let value = self.expr(&operands[1], Some(ty));
        if ty.is_const() {
            return self.error(span, Problem::ModifiesConst(ty)).none();
        }
        Some((address, value))
    }

    /// `(init-at POINTER [VALUE])` starts an object's life in raw memory.
    pub(super) fn init_at(&mut self, operands: &[Form], span: Span) -> Option<ExprId> {
        let pointer = self.object_pointer(&operands[0])?;
        let ty = self.typing().pointee(pointer);
        let value = operands.get(1).map(|value| self.expr(value, Some(ty)));
        let start = |builder: &mut Builder, address| match value {
            Some(value) => {
                builder.destroyed_variable(address).inspect(|local| builder.note_value(*local));
                let value = builder.set_aside_result(value);
                builder.initialise(address, value)
            }
            None => {
                builder
                    .destroyed_variable(address)
                    .inspect(|local| builder.note_default(*local, ty));
                builder.default_init(address, span).unwrap_or_else(|| builder.body.nothing(span))
            }
        };
        Some(self.builder().with_success(ty, span, |builder| builder.with_address(pointer, start)))
    }

    /// `(destroy-at POINTER)` ends an object's life, and leaves raw memory.
    pub(super) fn destroy_at(&mut self, operand: &Form, span: Span) -> Option<ExprId> {
        let pointer = self.object_pointer(operand)?;
        self.builder().note_destroyed(pointer);
        Some(self.builder().with_address(pointer, |builder, address| {
            builder.destruction(address, span).unwrap_or_else(|| builder.body.nothing(span))
        }))
    }
}

impl Builder<'_> {
    pub(in crate::check) fn member_address(
        &mut self,
        address: ExprId,
        index: u32,
        span: Span,
    ) -> ExprId {
        let owner = self.typing().pointee(address);
        let pointer = self
            .pointer_to(self.program.types.fields(owner)[index as usize].ty.qualified_like(owner));
        self.body.add(ExprKind::Member(address, index), pointer, span)
    }

    fn offset(
        &mut self,
        pointer: ExprId,
        mut index: ExprId,
        op: BinaryOp,
        span: Span,
    ) -> Option<ExprId> {
        if !self.typing().is_integer(self.body.ty(index)) {
            return self
                .error(
                    self.body.span(index),
                    Problem::WrongKindOfValue { wanted: "an integer", found: self.body.ty(index) },
                )
                .none();
        }
        if self.typing().pointee(pointer).unqualified() != TypeId::VOID {
            self.require_storable("an element", self.typing().pointee(pointer), span)?;
        }
        let distance = TypeId::int(IntKind::PtrDiff);
        if op == BinaryOp::Subtract || self.body.note(index).is_some() {
            index = self.cast_scalar(index, distance, span);
        }
        if op == BinaryOp::Subtract {
            index = self.body.add(ExprKind::Unary(UnaryOp::Negate, index), distance, span);
        }
        Some(self.body.add(
            ExprKind::Offset { pointer, index },
            self.body.ty(pointer).unqualified(),
            span,
        ))
    }
}
