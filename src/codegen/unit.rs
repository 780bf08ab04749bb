//! One LLVM module, from its definitions to its bytes.

use std::sync::LazyLock;

use inkwell::context::Context;
use inkwell::module::{Linkage, Module};

use super::plan::SymbolId;
use super::{Emitter, Error, Format, Input, Machine, Options, Plan, Purpose, baseline, raw};
use crate::ir::Item;

/// The part of a plan that goes into one output file.
pub(super) struct Unit<'a> {
    pub inputs: &'a [Input<'a>],
    pub options: &'a Options,
    pub plan: &'a Plan,
    pub definitions: &'a [SymbolId],
    /// Defined in other files, and lowered here only to be inlined.
    pub copies: &'a [SymbolId],
    pub format: Format,
}

impl<'a> Unit<'a> {
    pub fn whole(
        inputs: &'a [Input],
        options: &'a Options,
        plan: &'a Plan,
        format: Format,
    ) -> Self {
        Self { inputs, options, plan, definitions: &plan.definitions, copies: &[], format }
    }

    pub fn generate(&self, machine: &Machine) -> Result<Vec<u8>, Error> {
        let context = Context::create();
        if !self.keeps_names() {
            raw::discard_value_names(&context);
        }
        let module = machine.new_module(&context, &self.source_name());
        self.lower(&context, &module, machine);
        verify(&module)?;
        self.link_bitcode(&context, &module)?;
        match self.options.optimisation {
            0 if self.has_inline_functions() => machine.inline(&module)?,
            0 => {}
            level => machine.optimise(&module, level)?,
        }
        if self.format == Format::Object
            && baseline::suits(self.options)
            && let Ok(object) = baseline::object(&module)
        {
            return Ok(object);
        }
        machine.write(&module, self.format)
    }

    /// Whether people or other tools may read the IR.
    pub fn keeps_names(&self) -> bool {
        self.format != Format::Object
    }

    fn lower<'ctx>(&self, context: &'ctx Context, module: &Module<'ctx>, machine: &Machine) {
        let mut emitters: Vec<Emitter> = (0..self.inputs.len())
            .map(|input| Emitter::new(context, module, machine, self, input))
            .collect();
        // Definitions come first, so that none takes its type from a declaration that differs.
        for symbol in self.definitions.iter().chain(self.copies).map(|id| &self.plan[*id]) {
            emitters[symbol.origin.input].declare(symbol.origin.item, &symbol.name);
        }
        for symbol in self.definitions.iter().map(|id| &self.plan[*id]) {
            emitters[symbol.origin.input].define(symbol);
        }
        for symbol in self.copies.iter().map(|id| &self.plan[*id]) {
            emitters[symbol.origin.input].define_copy(symbol);
        }
    }

    pub fn source_name(&self) -> String {
        let path = self.definitions.first().and_then(|id| {
            let origin = self.plan[*id].origin;
            let Input { program, sources } = self.inputs[origin.input];
            let file = sources.file_of(program.header(origin.item).span)?;
            sources.file(file).path.file_name()
        });
        path.map_or_else(|| "dale".to_owned(), |name| name.to_string_lossy().into_owned())
    }

    fn has_inline_functions(&self) -> bool {
        !self.plan.is_for_host
            && self.definitions.iter().chain(self.copies).map(|id| self.plan[*id].origin).any(|origin| {
                let program = self.inputs[origin.input].program;
                matches!(origin.item, Item::Function(id) if program[id].attributes.always_inline)
            })
    }

    fn link_bitcode<'ctx>(
        &self,
        context: &'ctx Context,
        module: &Module<'ctx>,
    ) -> Result<(), Error> {
        for path in &self.options.bitcode {
            let failed = |reason: String| {
                Error::general(format!("cannot link the bitcode in `{}`: {reason}", path.display()))
            };
            let bytes = std::fs::read(path).map_err(|error| failed(error.to_string()))?;
            raw::link_bitcode(context, module, &bytes).map_err(failed)?;
        }
        if self.options.optimisation == 4 && self.options.purpose == Purpose::WholeProgram {
            self.internalise_foreign(module);
        }
        Ok(())
    }

    /// Hides the functions that came from bitcode. The plan has already hidden Dale's own.
    fn internalise_foreign(&self, module: &Module) {
        let own: rustc_hash::FxHashSet<&[u8]> =
            self.definitions.iter().map(|id| self.plan[*id].name.as_bytes()).collect();
        for function in module.get_functions() {
            let name = function.get_name().to_bytes();
            let is_exported_definition =
                function.count_basic_blocks() > 0 && function.get_linkage() == Linkage::External;
            if is_exported_definition && name != b"main" && !own.contains(name) {
                function.set_linkage(Linkage::Internal);
            }
        }
    }
}

fn verify(module: &Module) -> Result<(), Error> {
    static WANTED: LazyLock<bool> =
        LazyLock::new(|| cfg!(debug_assertions) || std::env::var_os("DALEC_VERIFY").is_some());
    if !*WANTED {
        return Ok(());
    }
    module.verify().map_err(|problem| {
        Error::general(format!("internal error: invalid LLVM IR: {}", problem.to_string().trim()))
    })
}
