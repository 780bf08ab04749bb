//! A single-pass back end for unoptimised x86-64 Linux code, several times as fast as LLVM's.
//!
//! It reads the LLVM IR that the rest of `codegen` makes, so the language's rules and the ABI's
//! classification stay in one place. It knows only the common part of that IR. Anything else is
//! [`Unsupported`], and then LLVM generates the whole object.

mod assembler;
mod calls;
mod constants;
mod elf;
mod floats;
mod function;
mod integers;
mod ir;
mod memory;
mod registers;
#[cfg(test)]
mod tests;
mod varargs;

use self::elf::Elf;
use self::ir::Module;
use super::Options;
use crate::target::{Arch, Os};

#[derive(Debug)]
pub(super) struct Unsupported;

type Result<T = ()> = std::result::Result<T, Unsupported>;

/// Whether the options ask for nothing that only LLVM can give.
pub(super) fn suits(options: &Options) -> bool {
    (options.target.arch, options.target.os) == (Arch::X86_64, Os::Linux)
        && options.optimisation == 0
        && !options.debug_info
        && options.cpu.is_none()
        && options.features.is_none()
        && options.bitcode.is_empty()
}

/// The module as a position-independent ELF object.
pub(super) fn object(module: &inkwell::module::Module) -> Result<Vec<u8>> {
    let module = Module::new(module)?;
    let mut elf = Elf::new(module.source_name());
    for function in module.functions().filter(|it| it.is_defined()) {
        function::define(module, function, &mut elf)?;
    }
    for variable in module.variables().filter(|it| it.is_defined()) {
        constants::define(module, variable, &mut elf)?;
    }
    for (alias, original) in module.aliases() {
        elf.define_alias(alias, original)?;
    }
    elf.finish()
}

fn require(condition: bool) -> Result {
    if condition { Ok(()) } else { Err(Unsupported) }
}

/// A number as the 32 bits that an instruction has room for.
fn narrow(number: impl TryInto<i32>) -> Result<i32> {
    number.try_into().map_err(|_| Unsupported)
}
