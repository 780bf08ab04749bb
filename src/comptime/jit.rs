//! LLVM's ORC JIT, used only to link finished objects into this process.

use std::ffi::{CStr, CString, c_void};
use std::fmt::Write;
use std::ptr;
use std::sync::Mutex;

use inkwell::OptimizationLevel;
use inkwell::context::Context;
use inkwell::llvm_sys::core::LLVMCreateMemoryBufferWithMemoryRangeCopy;
use inkwell::llvm_sys::error::{LLVMDisposeErrorMessage, LLVMErrorRef, LLVMGetErrorMessage};
use inkwell::llvm_sys::orc2::lljit::*;
use inkwell::llvm_sys::orc2::*;
use inkwell::memory_buffer::MemoryBuffer;
use inkwell::targets::{
    CodeModel, FileType, InitializationConfig, RelocMode, Target, TargetMachine,
};

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Never disposed of: threads and handlers that compile-time code leaves behind still run its code.
pub(super) struct Jit {
    jit: LLVMOrcLLJITRef,
    library: LLVMOrcJITDylibRef,
    /// The causes of a failed lookup, which ORC reports on the side.
    causes: &'static Mutex<Vec<String>>,
}

/// A function that passes its arguments, whatever those are, on to the address that `resolver` gives
/// for `number` and the first integer argument.
pub(super) struct Stub {
    pub name: String,
    pub resolver: usize,
    pub number: u32,
}

impl Jit {
    pub fn new() -> Result<Self, Diagnostic> {
        Target::initialize_native(&InitializationConfig::default()).map_err(failure)?;
        let causes: &mut Mutex<Vec<String>> = Box::leak(Box::default());
        let mut jit = ptr::null_mut();
        // SAFETY: a null builder asks for the defaults, and `causes` is never freed.
        unsafe {
            check(LLVMOrcCreateLLJIT(&mut jit, ptr::null_mut())).map_err(failure)?;
            let session = LLVMOrcLLJITGetExecutionSession(jit);
            LLVMOrcExecutionSessionSetErrorReporter(session, record, ptr::from_mut(causes).cast());
            Ok(Self { jit, library: LLVMOrcLLJITGetMainJITDylib(jit), causes })
        }
    }

    /// The object is linked when one of its symbols is first needed.
    pub fn add_object(&self, object: &[u8]) -> Result<(), Diagnostic> {
        // SAFETY: the buffer is a copy, which the JIT takes over.
        check(unsafe {
            let (start, name) = (object.as_ptr().cast(), c"compile-time code".as_ptr());
            let buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(start, object.len(), name);
            LLVMOrcLLJITAddObjectFile(self.jit, self.library, buffer)
        })
        .map_err(failure)
    }

    /// Gives names to addresses in this process.
    pub fn define(&self, symbols: &[(String, usize)]) -> Result<(), Diagnostic> {
        if symbols.is_empty() {
            return Ok(());
        }
        let exported = LLVMJITSymbolGenericFlags::LLVMJITSymbolGenericFlagsExported as u8;
        let mut pairs = Vec::with_capacity(symbols.len());
        for (name, address) in symbols {
            pairs.push(LLVMOrcCSymbolMapPair {
                // SAFETY: the name ends with a NUL, and is copied.
                Name: unsafe { LLVMOrcLLJITMangleAndIntern(self.jit, c_name(name)?.as_ptr()) },
                Sym: LLVMJITEvaluatedSymbol {
                    Address: *address as u64,
                    Flags: LLVMJITSymbolFlags { GenericFlags: exported, TargetFlags: 0 },
                },
            });
        }
        // SAFETY: the unit takes over the names, and the library takes over the unit.
        check(unsafe {
            let unit = LLVMOrcAbsoluteSymbols(pairs.as_mut_ptr(), pairs.len());
            LLVMOrcJITDylibDefine(self.library, unit)
        })
        .map_err(failure)
    }

    pub fn add_stubs(&self, stubs: &[Stub]) -> Result<(), Diagnostic> {
        if stubs.is_empty() {
            return Ok(());
        }
        let mut source = String::new();
        for Stub { name, resolver, number } in stubs {
            let name: String = name.bytes().map(|byte| format!("\\{byte:02X}")).collect();
            let _ = writeln!(
                source,
                r#"define void @"{name}"(i64 %first, ...) "thunk" {{
                     %target = call ptr inttoptr (i64 {resolver} to ptr)(i32 {number}, i64 %first)
                     musttail call void (i64, ...) %target(i64 %first, ...)
                     ret void
                   }}"#
            );
        }
        self.add_object(&assemble(&source).map_err(failure)?)
    }

    /// Links whatever the symbol needs, and gives its address.
    pub fn look_up(&self, name: &str) -> Result<usize, Diagnostic> {
        let mut address = 0;
        // SAFETY: the name ends with a NUL.
        check(unsafe { LLVMOrcLLJITLookup(self.jit, &mut address, c_name(name)?.as_ptr()) })
            .map_err(|effect| {
                let cause = self.causes.lock().ok().and_then(|mut causes| causes.drain(..).next());
                failure(cause.unwrap_or(effect))
            })?;
        Ok(address as usize)
    }
}

/// An object for the host from LLVM IR.
fn assemble(source: &str) -> Result<Vec<u8>, String> {
    let context = Context::create();
    let buffer = MemoryBuffer::create_from_memory_range_copy(source.as_bytes(), "stubs");
    let module = context.create_module_from_ir(buffer).map_err(|error| error.to_string())?;
    let triple = TargetMachine::get_default_triple();
    let target = Target::from_triple(&triple).map_err(|error| error.to_string())?;
    let level = OptimizationLevel::None;
    let machine = target
        .create_target_machine(&triple, "", "", level, RelocMode::PIC, CodeModel::Small)
        .ok_or("LLVM has no code generator for this machine")?;
    module.set_triple(&triple);
    module.set_data_layout(&machine.get_target_data().get_data_layout());
    let object = machine.write_to_memory_buffer(&module, FileType::Object);
    Ok(object.map_err(|error| error.to_string())?.as_slice().to_vec())
}

extern "C" fn record(causes: *mut c_void, error: LLVMErrorRef) {
    // SAFETY: this is the pointer that `Jit::new` registered, which is never freed.
    let causes = unsafe { &*causes.cast::<Mutex<Vec<String>>>() };
    if let (Err(cause), Ok(mut causes)) = (check(error), causes.lock()) {
        causes.push(cause);
    }
}

fn check(error: LLVMErrorRef) -> Result<(), String> {
    if error.is_null() {
        return Ok(());
    }
    // SAFETY: getting the message consumes the error, and the message is freed once copied.
    unsafe {
        let message = LLVMGetErrorMessage(error);
        let text = CStr::from_ptr(message).to_string_lossy().into_owned();
        LLVMDisposeErrorMessage(message);
        Err(text)
    }
}

fn c_name(name: &str) -> Result<CString, Diagnostic> {
    CString::new(name).map_err(|_| failure(format!("the symbol {name:?} contains a NUL")))
}

fn failure(cause: String) -> Diagnostic {
    Diagnostic::error(Span::NONE, format!("cannot load code to run at compile time: {cause}"))
}
