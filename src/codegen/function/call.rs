//! The caller's side of the C ABI.

use std::rc::Rc;

use inkwell::intrinsics::Intrinsic;
use inkwell::values::{BasicMetadataValueEnum, FunctionValue, InstructionValue, PointerValue};
use smallvec::SmallVec;

use super::code::Built;
use super::{Lowering, Sink, Value};
use crate::codegen::prototype::Prototype;
use crate::ir::{ExprId, ExprKind, FloatKind, Signature, TypeId};
use crate::target::Layout;
use crate::target::abi::{Pass, Piece};

type Arguments<'ctx> = SmallVec<[BasicMetadataValueEnum<'ctx>; 8]>;

impl<'ctx> Lowering<'_, '_, 'ctx> {
    pub fn call(
        &mut self,
        callee: ExprId,
        arguments: &[ExprId],
        result: TypeId,
        sink: Sink<'ctx>,
    ) -> Option<Value<'ctx>> {
        let ty = match self.body[callee].kind {
            ExprKind::Function(id) => self.emitter.program[id].ty,
            _ => self.pointee(callee),
        };
        let signature = self.types.signature(ty).expect("only functions are called");
        let for_host = self.with_host_long_double(signature, arguments, result);
        let signature = for_host.as_ref().unwrap_or(signature);
        let prototype = match &arguments[signature.parameters.len()..] {
            [] if for_host.is_none() => self.emitter.prototype(ty),
            extra => self.prototype_for(signature, extra),
        };
        let address = self.pointer(callee);

        let is_indirect = signature.retval || prototype.abi.result == Pass::Pointer;
        let place = is_indirect.then(|| self.place_for(sink, signature.result));
        let mut values: Arguments = place.map(Into::into).into_iter().collect();
        let passes = &prototype.abi.arguments[usize::from(signature.retval)..];
        let mut lent = Vec::new();
        self.holding(|this| {
            for (argument, pass) in arguments.iter().zip(passes) {
                this.pass(*argument, pass, &mut values);
                if this.lends_member(*argument) {
                    lent.extend(values.last().map(|value| value.into_pointer_value()));
                }
            }
        });
        lent.iter().for_each(|member| self.barrier(*member));
        let call =
            self.code.builder.build_indirect_call(prototype.ty, address, &values, "").built();
        lent.iter().for_each(|member| self.barrier(*member));
        for (place, attribute) in &prototype.attributes {
            call.add_attribute(*place, *attribute);
        }

        let place = match (call.try_as_basic_value().basic(), &prototype.abi.result, sink) {
            (_, _, Sink::Discard) => return None,
            (Some(returned), Pass::Pieces(pieces), _) => {
                let place = self.place_for(sink, signature.result);
                self.unpack(returned, place, signature.result, pieces);
                place
            }
            (Some(returned), ..) => return self.deliver(returned, signature.result, sink),
            (None, ..) => place?,
        };
        matches!(sink, Sink::Register).then(|| self.load(place, signature.result))
    }

    /// Reads a value in memory as the pieces in which it is passed.
    pub fn load_pieces(
        &mut self,
        address: PointerValue<'ctx>,
        ty: TypeId,
        pieces: &[Piece],
    ) -> Vec<Value<'ctx>> {
        let layout = self.emitter.layouts.of(ty);
        let source = match self.room_for(pieces, layout) {
            Some(room) => {
                self.copy(room, address, layout);
                room
            }
            None => address,
        };
        let load = |piece: &Piece| {
            let address = self.byte_offset(source, piece.offset);
            self.code.load_aligned(self.emitter.piece_type(piece), address, align_of(piece, layout))
        };
        pieces.iter().map(load).collect()
    }

    pub fn store_pieces(
        &mut self,
        address: PointerValue<'ctx>,
        ty: TypeId,
        pieces: &[Piece],
        values: &[Value<'ctx>],
    ) {
        let layout = self.emitter.layouts.of(ty);
        let room = self.room_for(pieces, layout);
        for (piece, value) in pieces.iter().zip(values) {
            let part = self.byte_offset(room.unwrap_or(address), piece.offset);
            self.code.store_aligned(part, *value, align_of(piece, layout));
        }
        if let Some(room) = room {
            self.copy(address, room, layout);
        }
    }

    /// An intrinsic that is overloaded on a pointer type.
    pub fn intrinsic(&self, name: &str) -> FunctionValue<'ctx> {
        let overload = [self.emitter.pointer_type().into()];
        Intrinsic::find(name)
            .and_then(|intrinsic| intrinsic.get_declaration(self.emitter.module, &overload))
            .expect("every supported LLVM has the intrinsic")
    }

    pub fn call_intrinsic(
        &self,
        function: FunctionValue<'ctx>,
        arguments: &[BasicMetadataValueEnum<'ctx>],
    ) -> InstructionValue<'ctx> {
        let call = self.code.builder.build_call(function, arguments, "").built();
        call.try_as_basic_value().expect_instruction("the intrinsic returns nothing")
    }

    /// The signature of a call for which compile-time code has converted its `long-double`s.
    fn with_host_long_double(
        &self,
        signature: &Signature,
        arguments: &[ExprId],
        result: TypeId,
    ) -> Option<Signature> {
        const HOST: TypeId = TypeId::float(FloatKind::HostLongDouble);
        let is_converted = |argument: &ExprId| self.body[*argument].ty == HOST;
        (result == HOST || arguments.iter().any(is_converted)).then(|| {
            let mut signature = signature.clone();
            let pairs = signature.parameters.iter_mut().zip(arguments);
            pairs.filter(|(_, it)| is_converted(it)).for_each(|(parameter, _)| parameter.ty = HOST);
            if result == HOST {
                signature.result = HOST;
            }
            signature
        })
    }

    fn prototype_for(&mut self, signature: &Signature, extra: &[ExprId]) -> Rc<Prototype<'ctx>> {
        let extra: Vec<TypeId> = extra.iter().map(|argument| self.body[*argument].ty).collect();
        Rc::new(self.emitter.call_prototype(signature, &extra))
    }

    fn pass(&mut self, argument: ExprId, pass: &Pass, values: &mut Arguments<'ctx>) {
        match pass {
            Pass::Ignore => self.effect(argument),
            Pass::Scalar(_) => values.push(self.scalar(argument).into()),
            Pass::Pieces(pieces) => {
                let address = self.borrow(argument);
                let loaded = self.load_pieces(address, self.body[argument].ty, pieces);
                values.extend(loaded.into_iter().map(Into::into));
            }
            Pass::Pointer | Pass::Stack { .. } => values.push(self.materialise(argument).into()),
        }
    }

    fn place_for(&mut self, sink: Sink<'ctx>, ty: TypeId) -> PointerValue<'ctx> {
        match sink {
            Sink::Memory(place) => place,
            Sink::Discard | Sink::Register => self.temporary(ty),
        }
    }

    fn unpack(
        &mut self,
        returned: Value<'ctx>,
        place: PointerValue<'ctx>,
        ty: TypeId,
        pieces: &[Piece],
    ) {
        let values: Vec<Value> = match returned {
            Value::StructValue(whole) => (0..pieces.len() as u32)
                .map(|index| self.code.builder.build_extract_value(whole, index, "").built())
                .collect(),
            only => vec![only],
        };
        self.store_pieces(place, ty, pieces, &values);
    }

    /// Memory for pieces that reach past the end of their value.
    fn room_for(&self, pieces: &[Piece], layout: Layout) -> Option<PointerValue<'ctx>> {
        let end = self.emitter.pieces_end(pieces);
        (end > layout.size).then(|| self.code.slot(self.emitter.bytes_type(end), layout.align, ""))
    }
}

fn align_of(piece: &Piece, whole: Layout) -> u64 {
    1 << (whole.align | piece.offset).trailing_zeros()
}
