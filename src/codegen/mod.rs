//! The typed program to LLVM IR, assembly and objects.
//!
//! A [`Plan`] settles which items are generated and under what names. An [`Emitter`] lowers them
//! into an LLVM module, which a [`Machine`] optimises and writes. Most unoptimised objects for
//! x86-64 Linux are written by [`baseline`] instead.

mod attributes;
mod baseline;
mod constant;
mod debug;
mod emitter;
mod function;
mod key;
mod machine;
mod objects;
mod plan;
mod prototype;
mod raw;
mod types;
mod unit;
mod x87;

use std::cell::RefCell;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use self::emitter::Emitter;
pub(crate) use self::key::of_options as options_key;
use self::machine::Machine;
pub(crate) use self::objects::{ObjectCache, emit_objects};
use self::plan::Plan;
use self::unit::Unit;
use crate::build::Jobs;
use crate::diagnostic::Diagnostic;
use crate::ir::{Body, FunctionId, Item, Program};
use crate::source::{PrefixMap, SourceMap, Span};
use crate::target::Target;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Object,
    Assembly,
    Ir,
    Bitcode,
}

/// What the generated code is for, which decides what is generated and how it is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// All the Dale code of an executable: only `main` and `extern-c` definitions are roots.
    WholeProgram,
    /// To be linked with other Dale code: every exported definition of the unit is a root.
    Part,
    /// Like `Part`, with the unit's macros and `cto` functions.
    PartWithMacros,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub target: Target,
    pub purpose: Purpose,
    /// 0 to 4.
    pub optimisation: u8,
    pub debug_info: bool,
    pub prefix_map: PrefixMap,
    pub cpu: Option<String>,
    pub features: Option<String>,
    /// Bitcode files to link in.
    pub bitcode: Vec<PathBuf>,
    pub jobs: Jobs,
}

/// One checked input file.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub program: &'a Program,
    pub sources: &'a SourceMap,
}

/// A diagnostic, with the index of the input that its spans belong to.
#[derive(Debug)]
pub(crate) struct Error {
    pub input: usize,
    pub diagnostic: Box<Diagnostic>,
}

/// All the inputs as one file.
pub(crate) fn emit(inputs: &[Input], format: Format, options: &Options) -> Result<Vec<u8>, Error> {
    Machine::check_processor(options)?;
    let plan = Plan::new(inputs, options)?;
    Unit::whole(inputs, options, &plan, format).generate(&Machine::new(options)?)
}

/// An object for the JIT that defines exactly `items`. Every item that it defines or refers to
/// goes by the name that `name` gives it. A function in `bodies` gets that body in place of its
/// own.
pub(crate) fn host_object(
    program: &Program,
    target: &Target,
    items: &[Item],
    bodies: FxHashMap<FunctionId, Body>,
    name: &dyn Fn(Item) -> String,
) -> Result<Vec<u8>, Diagnostic> {
    thread_local!(static HOST: RefCell<Option<Machine>> = const { RefCell::new(None) });

    let options = &Options {
        target: target.compile_time(),
        purpose: Purpose::PartWithMacros,
        optimisation: 0,
        debug_info: false,
        prefix_map: PrefixMap::default(),
        cpu: None,
        features: None,
        bitcode: Vec::new(),
        jobs: Jobs::ONE,
    };
    let inputs = &[Input { program, sources: &SourceMap::default() }];
    let generate = |kept: &mut Option<Machine>| {
        let plan = &Plan::for_host(program, items, bodies, name)?;
        let machine = match kept {
            Some(machine) => machine,
            None => kept.insert(Machine::new(options)?),
        };
        Unit::whole(inputs, options, plan, Format::Object).generate(machine)
    };
    HOST.with_borrow_mut(generate).map_err(|error| *error.diagnostic)
}

impl Options {
    /// Whether each module is to be generated apart.
    fn is_modular(&self, inputs: &[Input]) -> bool {
        let mut units = inputs.iter().flat_map(|input| &input.program.units);
        self.optimisation < 4
            && self.bitcode.is_empty()
            && units.any(|unit| unit.saved.is_some() && !unit.is_library)
    }
}

impl Error {
    pub fn new(input: usize, diagnostic: Diagnostic) -> Self {
        Self { input, diagnostic: Box::new(diagnostic) }
    }

    /// An error that belongs to no place in the source.
    pub fn general(message: impl Into<String>) -> Self {
        Self::new(0, Diagnostic::error(Span::NONE, message))
    }
}
