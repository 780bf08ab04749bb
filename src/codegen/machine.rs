//! LLVM's back end for one target: optimisation and output.

use std::sync::{Mutex, PoisonError};

use inkwell::OptimizationLevel;
use inkwell::context::Context;
use inkwell::module::{FlagBehavior, Module};
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{
    FileType, InitializationConfig, RelocMode, Target as Backend, TargetMachine,
    TargetMachineOptions, TargetTriple,
};

use super::{Error, Format, Options, raw};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::target::{Arch, Os, Target};

pub(super) struct Machine {
    pub cpu: String,
    pub features: String,
    target: Target,
    llvm: TargetMachine,
}

impl Machine {
    pub fn new(options: &Options) -> Result<Self, Error> {
        let target = &options.target;
        let (cpu, features) = processor(options)?;
        let level = match options.optimisation {
            0 => OptimizationLevel::None,
            1 => OptimizationLevel::Less,
            2 => OptimizationLevel::Default,
            _ => OptimizationLevel::Aggressive,
        };
        let settings = TargetMachineOptions::new()
            .set_cpu(&cpu)
            .set_features(&features)
            .set_abi(abi_name(target).unwrap_or_default())
            .set_level(level)
            .set_reloc_mode(if is_pic(target) { RelocMode::PIC } else { RelocMode::Static });
        initialise(target.arch);
        let triple = TargetTriple::create(target.triple());
        let llvm = Backend::from_triple(&triple)
            .ok()
            .and_then(|backend| backend.create_target_machine_from_options(&triple, settings))
            .ok_or_else(|| Error::general(format!("LLVM has no back end for `{}`", target.name)))?;
        Ok(Self { cpu, features, target: target.clone(), llvm })
    }

    /// Refuses an unknown processor or feature, of which LLVM would only print a warning.
    pub fn check_processor(options: &Options) -> Result<(), Error> {
        if options.cpu.is_none() && options.features.is_none() {
            return Ok(());
        }
        let warnings = raw::capture_stderr(|| drop(Self::new(options))).unwrap_or_default();
        let target = options.target.name;
        if warnings.starts_with("Available CPUs") {
            let list = warnings.split("\nUse +feature").next().unwrap_or_default().trim_end();
            return Err(Error::general(format!("choose among these for `{target}`:\n{list}")));
        }
        let unknown = warnings.lines().find_map(|line| {
            let (name, rest) = line.strip_prefix('\'')?.split_once("' is not a recognized ")?;
            Some((name, rest.split(' ').next()?))
        });
        let Some((name, kind)) = unknown else { return Ok(()) };
        let error = Diagnostic::error(Span::NONE, format!("`{target}` has no {kind} `{name}`"));
        Err(Error::new(0, error.hint("`--cpu help` lists the processors and features")))
    }

    pub fn new_module<'ctx>(&self, context: &'ctx Context, name: &str) -> Module<'ctx> {
        const BIG_PIC: u64 = 2;
        let module = context.create_module(name);
        module.set_triple(&self.llvm.get_triple());
        module.set_data_layout(&self.llvm.get_target_data().get_data_layout());
        if is_pic(&self.target) {
            let level = context.i32_type().const_int(BIG_PIC, false);
            module.add_basic_value_flag("PIC Level", FlagBehavior::Override, level);
        }
        if let Some(abi) = abi_name(&self.target) {
            raw::add_string_flag(&module, "target-abi", abi);
        }
        module
    }

    /// Inlines the functions that ask for it, and nothing more.
    pub fn inline(&self, module: &Module) -> Result<(), Error> {
        self.run(module, "always-inline", PassBuilderOptions::create())
    }

    pub fn optimise(&self, module: &Module, level: u8) -> Result<(), Error> {
        let options = PassBuilderOptions::create();
        options.set_loop_vectorization(level >= 2);
        options.set_loop_slp_vectorization(level >= 2);
        options.set_loop_interleaving(level >= 2);
        options.set_loop_unrolling(level >= 2);
        let pipeline = match level {
            1 => "default<O1>",
            2 => "default<O2>",
            3 => "default<O3>",
            _ => "lto-pre-link<O3>,lto<O3>",
        };
        self.run(module, pipeline, options)
    }

    pub fn write(&self, module: &Module, format: Format) -> Result<Vec<u8>, Error> {
        let file_type = match format {
            Format::Ir => return Ok(module.print_to_string().to_bytes().to_vec()),
            Format::Bitcode => return Ok(module.write_bitcode_to_memory().as_slice().to_vec()),
            Format::Assembly => FileType::Assembly,
            Format::Object => FileType::Object,
        };
        let (written, errors) = raw::collect_errors(&module.get_context(), || {
            self.llvm.write_to_memory_buffer(module, file_type)
        });
        let failed = |reason| Error::general(format!("cannot generate machine code: {reason}"));
        match (written, errors.into_iter().next()) {
            (Ok(buffer), None) => Ok(buffer.as_slice().to_vec()),
            (_, Some(reason)) => Err(failed(reason)),
            (Err(reason), None) => Err(failed(reason.to_string())),
        }
    }

    fn run(&self, module: &Module, passes: &str, options: PassBuilderOptions) -> Result<(), Error> {
        module
            .run_passes(passes, &self.llvm, options)
            .map_err(|reason| Error::general(format!("cannot optimise: {}", reason.to_string())))
    }
}

/// The processor's name and its features, the user's last so that they win.
pub(super) fn processor(options: &Options) -> Result<(String, String), Error> {
    let target = &options.target;
    let (cpu, implied) = match options.cpu.as_deref() {
        Some("native") if !target.is_host() => {
            let message = format!("`--cpu native` is this machine, not a `{}`", target.name);
            return Err(Error::general(message));
        }
        Some("native") => (
            TargetMachine::get_host_cpu_name().to_string(),
            TargetMachine::get_host_cpu_features().to_string(),
        ),
        // A named Arm processor brings its own floating-point unit.
        Some(cpu) if target.arch == Arch::Arm => (cpu.to_owned(), String::new()),
        cpu => (cpu.unwrap_or(target.cpu).to_owned(), target.features.to_owned()),
    };
    let features: Vec<String> = [implied.as_str(), options.features.as_deref().unwrap_or_default()]
        .iter()
        .flat_map(|list| list.split(',').map(str::trim).filter(|feature| !feature.is_empty()))
        .map(|name| if name.starts_with(['+', '-']) { name.to_owned() } else { format!("+{name}") })
        .collect();
    Ok((cpu, features.join(",")))
}

fn abi_name(target: &Target) -> Option<&'static str> {
    match target.arch {
        Arch::Riscv64 if target.hard_float => Some("lp64d"),
        Arch::Riscv64 => Some("lp64"),
        Arch::Riscv32 => Some("ilp32"),
        _ => None,
    }
}

fn is_pic(target: &Target) -> bool {
    !matches!(target.os, Os::BareMetal | Os::Wasi)
}

/// Registers one back end, once: LLVM's registry must not change while threads read it.
fn initialise(arch: Arch) {
    static READY: Mutex<Vec<Arch>> = Mutex::new(Vec::new());
    let mut ready = READY.lock().unwrap_or_else(PoisonError::into_inner);
    if ready.contains(&arch) {
        return;
    }
    if ready.is_empty() {
        raw::report_fatal_errors();
    }
    ready.push(arch);
    let parts = &InitializationConfig { disassembler: false, ..InitializationConfig::default() };
    match arch {
        Arch::X86_64 | Arch::I686 => Backend::initialize_x86(parts),
        Arch::AArch64 => Backend::initialize_aarch64(parts),
        Arch::Arm => Backend::initialize_arm(parts),
        Arch::Riscv64 | Arch::Riscv32 => Backend::initialize_riscv(parts),
        Arch::Wasm32 => Backend::initialize_webassembly(parts),
    }
}
