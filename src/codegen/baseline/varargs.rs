//! The `va_list` of the System V ABI. Reading from one is plain IR.

use super::assembler::{RAX, RCX, RDX, Width, xmm};
use super::calls::{FIRST_STACK_ARGUMENT, INTEGER_ARGUMENTS, SSE_ARGUMENTS};
use super::function::Translator;
use super::ir::Value;
use super::registers::{Source, frame};
use super::{Result, Unsupported};

const LIST_SIZE: u64 = 24;
/// The save area has the general registers, then the SSE ones.
const SSE_START: i32 = 8 * INTEGER_ARGUMENTS.len() as i32;

impl<'m> Translator<'m> {
    /// Fills the register save area, and gives its place in the frame.
    pub fn save_arguments(&mut self) -> Result<i32> {
        let area = self.reserve(SSE_START as u64 + 16 * u64::from(SSE_ARGUMENTS), 16)?;
        for (offset, register) in (0..).step_by(8).zip(INTEGER_ARGUMENTS) {
            self.code.store(Width::Quad, frame(area + offset), register);
        }
        for (offset, number) in (SSE_START..).step_by(16).zip(0..SSE_ARGUMENTS) {
            self.code.store_vector(frame(area + offset), xmm(number));
        }
        Ok(area)
    }

    pub fn start_list(&mut self, call: Value<'m>) -> Result {
        let (area, taken) = self.variadic.ok_or(Unsupported)?;
        let list = self.take_address(call.operand(0), RCX)?;
        self.code.store_number(Width::Double, list, 8 * taken.integer as i32);
        self.code.store_number(Width::Double, list.plus(4), SSE_START + 16 * i32::from(taken.sse));
        self.write(list.plus(8), Source::Frame(FIRST_STACK_ARGUMENT + taken.stack as i32), 8);
        self.write(list.plus(16), Source::Frame(area), 8);
        Ok(())
    }

    pub fn copy_list(&mut self, call: Value<'m>) -> Result {
        let to = self.take_address(call.operand(0), RAX)?;
        let from = self.take_address(call.operand(1), RDX)?;
        self.copy(to, Some(from), LIST_SIZE)
    }
}
