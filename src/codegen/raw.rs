//! The parts of LLVM's C API that inkwell lacks, behind safe functions.

use std::ffi::{CStr, CString, c_char, c_void};
use std::io::Seek;
use std::os::fd::{AsFd, AsRawFd};

use inkwell::basic_block::BasicBlock;
use inkwell::context::{AsContextRef, Context};
use inkwell::debug_info::{DIDerivedType, DILocalVariable, DILocation, DIType, DebugInfoBuilder};
use inkwell::llvm_sys::prelude::LLVMDiagnosticInfoRef;
use inkwell::llvm_sys::{
    LLVMDiagnosticSeverity, LLVMModuleFlagBehavior, bit_reader, core, debuginfo, error_handling,
    linker,
};
use inkwell::module::Module;
use inkwell::types::{ArrayType, AsTypeRef, BasicTypeEnum, FloatType};
use inkwell::values::{
    AsValueRef, BasicValueEnum, FloatValue, GlobalValue, IntValue, PointerValue,
};

pub(super) fn discard_value_names(context: &Context) {
    // SAFETY: the context is alive.
    unsafe { core::LLVMContextSetDiscardValueNames(context.raw(), 1) }
}

/// Unlike inkwell's, takes any length.
pub(super) fn array_type(element: BasicTypeEnum<'_>, length: u64) -> ArrayType<'_> {
    // SAFETY: any basic type can be an element, and the result is an array type.
    unsafe { ArrayType::new(core::LLVMArrayType2(element.as_type_ref(), length)) }
}

/// An array of values that all have the type `element`.
pub(super) fn const_array<'ctx>(
    element: BasicTypeEnum<'ctx>,
    values: &[BasicValueEnum<'ctx>],
) -> BasicValueEnum<'ctx> {
    assert!(values.iter().all(|value| value.get_type() == element));
    let mut values: Vec<_> = values.iter().map(AsValueRef::as_value_ref).collect();
    // SAFETY: the pointer and length are those of a vector of constants of the element type.
    unsafe {
        let length = values.len() as u64;
        let array = core::LLVMConstArray2(element.as_type_ref(), values.as_mut_ptr(), length);
        BasicValueEnum::new(array)
    }
}

/// Reads the text of an [`crate::ir::ExprKind::Float`].
pub(super) fn const_float<'ctx>(ty: FloatType<'ctx>, text: &str) -> FloatValue<'ctx> {
    // SAFETY: the checker makes only text that LLVM can read, and its length is given.
    unsafe {
        let (start, length) = (text.as_ptr().cast(), text.len() as u32);
        FloatValue::new(core::LLVMConstRealOfStringAndSize(ty.as_type_ref(), start, length))
    }
}

/// The constant with these bits, of which there must be as many as the type has.
pub(super) fn const_float_of_bits<'ctx>(
    ty: FloatType<'ctx>,
    bits: IntValue<'ctx>,
) -> FloatValue<'ctx> {
    assert!(bits.is_const() && bits.get_type().get_bit_width() == ty.get_bit_width());
    // SAFETY: the operand is a constant of the same width.
    unsafe { FloatValue::new(core::LLVMConstBitCast(bits.as_value_ref(), ty.as_type_ref())) }
}

/// A constant address, moved by a number of bytes.
pub(super) fn const_offset(address: PointerValue<'_>, bytes: i64) -> PointerValue<'_> {
    let context = address.get_type().get_context();
    let offset = context.i64_type().const_int(bytes as u64, true);
    // SAFETY: one index into bytes is valid for any pointer.
    unsafe { address.const_gep(context.i8_type(), &[offset]) }
}

/// Gives a definition a second name.
pub(super) fn add_alias<'ctx>(
    module: &Module<'ctx>,
    original: GlobalValue<'ctx>,
    name: &str,
) -> Option<GlobalValue<'ctx>> {
    let name = CString::new(name).ok()?;
    // SAFETY: the original is a global value of this module, and so is the alias.
    unsafe {
        let original = original.as_value_ref();
        let ty = core::LLVMGlobalGetValueType(original);
        let alias = core::LLVMAddAlias2(module.as_mut_ptr(), ty, 0, original, name.as_ptr());
        Some(GlobalValue::new(alias))
    }
}

/// Puts one global variable in the place of another, under the other's name.
pub(super) fn replace_global<'ctx>(old: GlobalValue<'ctx>, new: GlobalValue<'ctx>) {
    let name = old.get_name().to_string_lossy().into_owned();
    old.as_pointer_value().replace_all_uses_with(new.as_pointer_value());
    // SAFETY: nothing in the module uses it any more, and the emitter finds globals by name.
    unsafe { old.delete() };
    new.set_name(&name);
}

/// Puts a type in the place of a temporary node, which is freed.
pub(super) fn replace_placeholder<'ctx>(placeholder: DIDerivedType<'ctx>, ty: DIType<'ctx>) {
    // SAFETY: the caller made the placeholder, and keeps no copy of it.
    unsafe { debuginfo::LLVMMetadataReplaceAllUsesWith(placeholder.as_mut_ptr(), ty.as_mut_ptr()) }
}

/// Says that a variable lives in `slot`. Inkwell's own takes the resulting record for a value.
pub(super) fn declare_variable<'ctx>(
    builder: &DebugInfoBuilder<'ctx>,
    slot: PointerValue<'ctx>,
    variable: DILocalVariable<'ctx>,
    location: DILocation<'ctx>,
    block: BasicBlock<'ctx>,
) {
    // SAFETY: all the handles are alive, and of one context.
    unsafe {
        debuginfo::LLVMDIBuilderInsertDeclareRecordAtEnd(
            builder.as_mut_ptr(),
            slot.as_value_ref(),
            variable.as_mut_ptr(),
            builder.create_expression(Vec::new()).as_mut_ptr(),
            location.as_mut_ptr(),
            block.as_mut_ptr(),
        );
    }
}

/// Adds a module flag on which all linked modules must agree.
pub(super) fn add_string_flag(module: &Module, key: &str, value: &str) {
    // SAFETY: the module and its context are alive, and both texts have their lengths given.
    unsafe {
        let context = core::LLVMGetModuleContext(module.as_mut_ptr());
        let value = core::LLVMMDStringInContext2(context, value.as_ptr().cast(), value.len());
        let behaviour = LLVMModuleFlagBehavior::LLVMModuleFlagBehaviorError;
        let (start, length) = (key.as_ptr().cast(), key.len());
        core::LLVMAddModuleFlag(module.as_mut_ptr(), behaviour, start, length, value);
    }
}

/// Reads bitcode and links it into a module.
pub(super) fn link_bitcode(context: &Context, module: &Module, bytes: &[u8]) -> Result<(), String> {
    // SAFETY: the buffer is a copy, and is freed once. Linking consumes the parsed module.
    let (failed, errors) = collect_errors(&context, || unsafe {
        let (start, name) = (bytes.as_ptr().cast(), c"".as_ptr());
        let buffer = core::LLVMCreateMemoryBufferWithMemoryRangeCopy(start, bytes.len(), name);
        let mut parsed = std::ptr::null_mut();
        let is_unreadable =
            bit_reader::LLVMParseBitcodeInContext2(context.raw(), buffer, &mut parsed) != 0;
        core::LLVMDisposeMemoryBuffer(buffer);
        is_unreadable || linker::LLVMLinkModules2(module.as_mut_ptr(), parsed) != 0
    });
    if failed { Err(errors.join("; ")) } else { Ok(()) }
}

/// Runs `work`, and returns the errors that LLVM would have printed before exiting.
pub(super) fn collect_errors<'ctx, T>(
    context: &impl AsContextRef<'ctx>,
    work: impl FnOnce() -> T,
) -> (T, Vec<String>) {
    extern "C" fn collect(info: LLVMDiagnosticInfoRef, errors: *mut c_void) {
        // SAFETY: LLVM passes a live diagnostic, and the vector that it was given below.
        unsafe {
            if core::LLVMGetDiagInfoSeverity(info) == LLVMDiagnosticSeverity::LLVMDSError {
                let message = core::LLVMGetDiagInfoDescription(info);
                let text = CStr::from_ptr(message).to_string_lossy().trim().to_owned();
                (*errors.cast::<Vec<String>>()).push(text);
                core::LLVMDisposeMessage(message);
            }
        }
    }

    let mut errors: Vec<String> = Vec::new();
    let context = context.as_ctx_ref();
    // SAFETY: the handler is removed again before the vector moves.
    unsafe {
        core::LLVMContextSetDiagnosticHandler(context, Some(collect), (&raw mut errors).cast())
    }
    let result = work();
    // SAFETY: the context is still alive.
    unsafe { core::LLVMContextSetDiagnosticHandler(context, None, std::ptr::null_mut()) }
    (result, errors)
}

/// Runs `work`, and returns what it wrote to standard error. `None` if that cannot be redirected.
pub(super) fn capture_stderr(work: impl FnOnce()) -> Option<String> {
    // Holding the lock keeps the other threads' messages out.
    let stderr = std::io::stderr().lock();
    let original = stderr.as_fd().try_clone_to_owned().ok()?;
    let mut captured = tempfile::tempfile().ok()?;
    // SAFETY: both descriptors are open, and standard error is put back before returning.
    unsafe {
        libc::dup2(captured.as_raw_fd(), stderr.as_raw_fd());
        work();
        libc::dup2(original.as_raw_fd(), stderr.as_raw_fd());
    }
    captured.rewind().ok()?;
    std::io::read_to_string(captured).ok()
}

/// Makes an error from which LLVM cannot return end the process like any other, with status 1.
pub(super) fn report_fatal_errors() {
    extern "C" fn report(reason: *const c_char) {
        // SAFETY: LLVM passes a C string.
        let reason = unsafe { CStr::from_ptr(reason) };
        eprintln!("error: cannot generate machine code: {}", reason.to_string_lossy());
        // SAFETY: this skips LLVM's destructors, which other threads may still need.
        unsafe { libc::_exit(1) }
    }

    // SAFETY: the handler does not return into LLVM.
    unsafe { error_handling::LLVMInstallFatalErrorHandler(Some(report)) }
}
