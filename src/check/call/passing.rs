//! Building a call, and what each argument becomes.

use crate::check::body::Note;
use crate::check::problem::Problem;
use crate::check::{Builder, Report};
use crate::ir::*;
use crate::source::Span;

impl Builder<'_> {
    pub(super) fn call_through(
        &mut self,
        callee: ExprId,
        signature: &Signature,
        values: &[ExprId],
        span: Span,
    ) -> Option<ExprId> {
        if signature.result != TypeId::VOID {
            self.require_storable("a result", signature.result, span)?;
        }
        let (fixed, extra) = values.split_at(signature.parameters.len());
        let mut arguments: Exprs = signature
            .parameters
            .iter()
            .zip(fixed)
            .map(|(parameter, value)| self.pass(*parameter, *value))
            .collect();
        // No C format takes a struct, so these get its members: an enum or a pair then prints as
        // numbers.
        let is_printf = match *self.body.kind(callee) {
            ExprKind::Function(id) => {
                self.program[id].attributes.format == Some(FormatStyle::Printf)
            }
            _ => false,
        };
        for value in extra {
            let value = self.decay(*value);
            self.require_storable("an argument", self.body.ty(value), self.body.span(value))?;
            if is_printf {
                self.pass_members(value, &mut arguments);
            } else {
                arguments.push(self.promote(value));
            }
        }
        self.guard_against_jumps(&mut arguments);
        Some(self.body.add(ExprKind::Call { callee, arguments }, signature.result, span))
    }

    /// Calls a function with arguments that are already what its code receives.
    pub(in crate::check) fn direct_call(
        &mut self,
        function: FunctionId,
        arguments: &[ExprId],
        span: Span,
    ) -> ExprId {
        let callee = self.function_address(function, span);
        self.body.add(
            ExprKind::Call { callee, arguments: Exprs::from_slice(arguments) },
            self.program.signature(function).result,
            span,
        )
    }

    /// What a parameter receives for a value that it accepts.
    pub(in crate::check) fn pass(&mut self, parameter: Parameter, value: ExprId) -> ExprId {
        let value = self.convert_argument(value, parameter.ty);
        if parameter.passing != Passing::Value {
            return self.address(value);
        }
        self.require_storable("an argument", parameter.ty, self.body.span(value));
        self.own(value)
    }

    fn promote(&mut self, value: ExprId) -> ExprId {
        let (ty, span) = (self.body.ty(value), self.body.span(value));
        match self.body.note(value) {
            // As in `(printf "%u" 4000000000)`.
            Some(Note::Wide { value: exact, .. }) if u32::try_from(exact).is_ok() => {
                self.cast_scalar(value, TypeId::INT, span)
            }
            Some(Note::Wide { value: exact, text, .. })
                if (i128::from(i64::MIN)..=u64::MAX.into()).contains(&exact)
                    && text.as_str().starts_with('-') == (exact < 0) =>
            {
                self.cast_scalar(value, TypeId::int(IntKind::I64), span)
            }
            _ if self.typing().promoted(ty) != ty.unqualified() => {
                self.cast_scalar(value, self.typing().promoted(ty), span)
            }
            // The callee cannot know to destroy it.
            _ if self.is_managed(ty) => {
                let address = self.address(value);
                self.load(address, span)
            }
            _ => value,
        }
    }

    fn pass_members(&mut self, value: ExprId, arguments: &mut Exprs) {
        let (ty, span) = (self.body.ty(value), self.body.span(value));

        if self.program.types.fields(ty).is_empty() || self.program.types.is_union(ty) {
            let value = self.decay(value);
            return arguments.push(self.promote(value));
        }
        let (pointer, first) = (self.address(value), arguments.len());
        let setup = self.with_address(pointer, |builder, address| {
            for index in 0..builder.program.types.fields(ty).len() as u32 {
                let member = builder.member_address(address, index, span);
                let member = builder.load(member, span);
                builder.pass_members(member, arguments);
            }
            builder.body.nothing(span)
        });
        arguments[first] = self.body.sequence(&[setup, arguments[first]], span);
    }

    pub(in crate::check) fn function_address(&mut self, id: FunctionId, span: Span) -> ExprId {
        if matches!(self.program[id].role, Role::CompileTimeOnly) && !self.body.compile_time {
            self.error(span, Problem::CompileTimeOnly(self.program[id].header.name));
        }
        let pointer = self.pointer_to(self.program[id].ty);
        self.body.add(ExprKind::Function(id), pointer, span)
    }
}
