//! DWARF for files, functions and globals.
//!
//! As with C's macros, code that a macro wrote is placed at the macro's call, and code that it
//! only passed on keeps its own place.

mod types;

use std::path::Path;

use inkwell::debug_info::{
    AsDIScope, DICompileUnit, DIFile, DIFlags, DIFlagsConstants, DISubprogram, DIType,
    DWARFEmissionKind, DWARFSourceLanguage, DebugInfoBuilder, debug_metadata_version,
};
use inkwell::module::{FlagBehavior, Module};
use inkwell::values::{FunctionValue, GlobalValue};
use rustc_hash::FxHashMap;

use super::{Input, Options};
use crate::ir::{FunctionId, GlobalId, Linkage, Program, StructId};
use crate::source::{FileId, Location, SourceMap, Span};
use crate::target::Layouts;

/// One compile unit. Dropping it completes its metadata.
pub(super) struct Debug<'a, 'ctx> {
    pub builder: DebugInfoBuilder<'ctx>,
    pub sources: &'a SourceMap,
    module: &'a Module<'ctx>,
    unit: DICompileUnit<'ctx>,
    program: &'a Program,
    options: &'a Options,
    layouts: Layouts<'a>,
    directory: String,
    files: FxHashMap<FileId, DIFile<'ctx>>,
    structs: FxHashMap<StructId, DIType<'ctx>>,
}

impl<'a, 'ctx> Debug<'a, 'ctx> {
    /// The compile unit is named after the file that holds `first`.
    pub fn new(
        module: &'a Module<'ctx>,
        input: Input<'a>,
        options: &'a Options,
        first: Span,
    ) -> Self {
        let Input { program, sources } = input;
        let file = sources.file_of(as_written(sources, first));
        let name = mapped(options, file.map_or(Path::new("dale"), |id| &sources.file(id).path));
        let directory = mapped(options, &std::env::current_dir().unwrap_or_default());
        let producer = concat!("dalec ", env!("CARGO_PKG_VERSION"));
        let (allows_cycles, is_optimised, is_split) = (true, options.optimisation > 0, false);
        // Dale's values behave as C's do, so debuggers treat them rightly as C.
        let (builder, unit) = module.create_debug_info_builder(
            allows_cycles,
            DWARFSourceLanguage::C99,
            &name,
            &directory,
            producer,
            is_optimised,
            "",
            0,
            "",
            DWARFEmissionKind::Full,
            0,
            is_split,
            is_split,
            "",
            "",
        );
        add_version_flags(module);
        Self {
            builder,
            sources,
            module,
            unit,
            program,
            options,
            layouts: Layouts::new(&options.target, &program.types),
            directory,
            files: FxHashMap::default(),
            structs: FxHashMap::default(),
        }
    }

    /// Where a debugger should show the text of a span.
    pub fn place(&self, span: Span) -> Option<Location> {
        self.sources.location(as_written(self.sources, span))
    }

    pub fn end_place(&self, span: Span) -> Option<Location> {
        self.sources.end_location(as_written(self.sources, span))
    }

    pub fn file(&mut self, id: FileId) -> DIFile<'ctx> {
        *self.files.entry(id).or_insert_with(|| {
            let name = mapped(self.options, &self.sources.file(id).path);
            self.builder.create_file(&name, &self.directory)
        })
    }

    /// `None` for a function that has no source.
    pub fn describe_function(
        &mut self,
        id: FunctionId,
        function: FunctionValue<'ctx>,
    ) -> Option<(DISubprogram<'ctx>, Location)> {
        let header = &self.program[id].header;
        let place = self.place(header.span)?;
        let file = self.file(place.file);
        let ty = self.function_type(self.program.signature(id), file);
        let (is_local, is_definition) = (header.linkage == Linkage::Intern, true);
        // With a linkage name, gdb would know the function by that name alone.
        let subprogram = self.builder.create_function(
            file.as_debug_info_scope(),
            header.name.as_str(),
            None,
            file,
            place.line,
            ty,
            is_local,
            is_definition,
            place.line,
            DIFlags::PROTOTYPED,
            self.options.optimisation > 0,
        );
        function.set_subprogram(subprogram);
        Some((subprogram, place))
    }

    pub fn describe_global(&mut self, id: GlobalId, global: GlobalValue<'ctx>) {
        let definition = &self.program[id];
        let Some(place) = self.place(definition.header.span) else { return };
        let (file, ty) = (self.file(place.file), self.ty(definition.ty));
        let variable = self.builder.create_global_variable_expression(
            self.unit.as_debug_info_scope(),
            definition.header.name.as_str(),
            "",
            file,
            place.line,
            ty,
            definition.header.linkage == Linkage::Intern,
            None,
            None,
            0,
        );
        let context = self.module.get_context();
        global.set_metadata(variable.as_metadata_value(context), context.get_kind_id("dbg"));
    }
}

/// The span itself if a person wrote it there, and otherwise the macro call that they wrote.
pub(super) fn as_written(sources: &SourceMap, span: Span) -> Span {
    sources.expansion_chain(span).last().map_or(span, |outermost| outermost.call)
}

fn mapped(options: &Options, path: &Path) -> String {
    options.prefix_map.apply(path).to_string_lossy().into_owned()
}

fn add_version_flags(module: &Module) {
    /// Valgrind cannot yet read all of LLVM's DWARF 5.
    const DWARF_VERSION: u32 = 4;
    let int = module.get_context().i32_type();
    for (name, version) in
        [("Debug Info Version", debug_metadata_version()), ("Dwarf Version", DWARF_VERSION)]
    {
        if module.get_flag(name).is_none() {
            let version = int.const_int(version.into(), false);
            module.add_basic_value_flag(name, FlagBehavior::Warning, version);
        }
    }
}
