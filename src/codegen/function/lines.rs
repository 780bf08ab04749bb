//! Debug information within a function: lines, lexical blocks and variables.

use inkwell::debug_info::{AsDIScope, DIFlags, DIFlagsConstants, DILocation, DIScope};
use inkwell::values::FunctionValue;

use super::Lowering;
use crate::codegen::raw;
use crate::ir::{FunctionId, LocalId};
use crate::source::{Location, Span};

/// Where the debugger is to think that the next instruction stands.
#[derive(Clone, Copy)]
pub(super) struct Position<'ctx> {
    scope: DIScope<'ctx>,
    place: Location,
}

impl<'ctx> Lowering<'_, '_, 'ctx> {
    /// Called once the arguments are stored, so that a breakpoint on the function comes after that.
    pub fn start_lines(&mut self, id: FunctionId, function: FunctionValue<'ctx>) {
        let Some(debug) = &mut self.emitter.debug else { return };
        let Some((subprogram, place)) = debug.describe_function(id, function) else { return };
        self.move_to(Some(Position { scope: subprogram.as_debug_info_scope(), place }));
        for index in 0..usize::from(self.signature.retval) + self.signature.parameters.len() {
            self.describe_local(LocalId::new(index), Some(index as u32 + 1));
        }
    }

    pub fn move_to(&mut self, position: Option<Position<'ctx>>) {
        self.position = position;
        if let Some(location) = self.location() {
            self.code.builder.set_current_debug_location(location);
        }
    }

    pub fn move_to_start(&mut self, span: Span) {
        self.move_within_file(self.emitter.debug.as_ref().and_then(|debug| debug.place(span)));
    }

    pub fn move_to_end(&mut self, span: Span) {
        self.move_within_file(self.emitter.debug.as_ref().and_then(|debug| debug.end_place(span)));
    }

    /// Runs `lower`, and comes back to the line of the expression that waits for its value.
    pub fn returning_here<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let here = self.position;
        let result = lower(self);
        self.move_to(here);
        result
    }

    /// Runs `lower` in a lexical block of its own.
    pub fn in_block<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (Some(debug), Some(Position { scope: outer, place })) =
            (&mut self.emitter.debug, self.position)
        else {
            return lower(self);
        };
        let file = debug.file(place.file);
        let block = debug.builder.create_lexical_block(outer, file, place.line, place.column);
        self.move_to(Some(Position { scope: block.as_debug_info_scope(), place }));
        let result = lower(self);
        self.move_to(self.position.map(|inner| Position { scope: outer, ..inner }));
        result
    }

    /// A parameter has its number, from 1.
    pub fn describe_local(&mut self, id: LocalId, number: Option<u32>) {
        let (Some(Position { scope, place }), Some(name), Some(block), Some(location)) =
            (self.position, self.body[id].name, self.code.current(), self.location())
        else {
            return;
        };
        let slot = self.slot(id);
        let Some(debug) = &mut self.emitter.debug else { return };
        let (name, file, ty) = (name.as_str(), debug.file(place.file), debug.ty(self.body[id].ty));
        let (builder, line, is_kept, flags) = (&debug.builder, place.line, true, DIFlags::ZERO);
        let variable = match number {
            Some(number) => builder
                .create_parameter_variable(scope, name, number, file, line, ty, is_kept, flags),
            None => builder.create_auto_variable(scope, name, file, line, ty, is_kept, flags, 0),
        };
        raw::declare_variable(builder, slot, variable, location, block);
    }

    /// Text from another file stays on the line of what surrounds it.
    fn move_within_file(&mut self, place: Option<Location>) {
        if let (Some(position), Some(place)) = (self.position, place)
            && place.file == position.place.file
        {
            self.move_to(Some(Position { place, ..position }));
        }
    }

    fn location(&self) -> Option<DILocation<'ctx>> {
        let Position { scope, place } = self.position?;
        let builder = &self.emitter.debug.as_ref()?.builder;
        Some(builder.create_debug_location(
            self.emitter.context,
            place.line,
            place.column,
            scope,
            None,
        ))
    }
}
