//! What is left to LLVM. The integration tests run the code that is generated here.

use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;

fn is_supported(text: &str) -> bool {
    let (context, text) = (Context::create(), format!("{text}\n\0"));
    let buffer = MemoryBuffer::create_from_memory_range_copy(text.as_bytes(), "test");
    super::object(&context.create_module_from_ir(buffer).expect("valid IR")).is_ok()
}

#[test]
fn a_global_that_needs_more_than_a_name_and_bytes_is_refused() {
    assert!(is_supported("@g = global i32 1, align 4"));
    for global in [
        "@g = thread_local global i32 1, align 4",
        "@g = global i32 1, section \"own\", align 4",
        "$g = comdat any\n@g = global i32 1, comdat, align 4",
        "@g = protected global i32 1, align 4",
        "@g = common global i32 0, align 4",
        "@g = global i128 1, align 16",
        "@g = global i32 ptrtoint (ptr @g to i32), align 4",
        "define fastcc void @f() { ret void }",
        "module asm \"nop\"",
    ] {
        assert!(!is_supported(global), "{global}");
    }
}

#[test]
fn an_instruction_that_needs_other_code_is_refused() {
    let function = |line| format!("define void @f(ptr %p, i64 %n) {{ {line}\n ret void }}");
    assert!(is_supported(&function("store i32 1, ptr %p")));
    for line in [
        "store atomic i32 1, ptr %p seq_cst, align 4",
        "%x = load x86_fp80, ptr %p",
        "%x = load <4 x i32>, ptr %p",
        "%x = zext i64 %n to i128",
        "%x = alloca i8, align 32",
        "%x = alloca i8, i64 %n",
        "%x = alloca [3000000000 x i8]",
        "%x = getelementptr i8, ptr %p, i64 3000000000",
        "call fastcc void %p()",
        "call void asm \"nop\", \"\"()",
    ] {
        assert!(!is_supported(&function(line)), "{line}");
    }
}
