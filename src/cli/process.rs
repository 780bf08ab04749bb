//! The thread that the compiler runs on, and what happens if it panics.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::process::ExitCode;
use std::thread;

use crate::comptime::{self, Monitor};

/// The compiler recurses over forms, up to its limits on nesting and expansion. Pages that are never
/// touched cost only address space.
const STACK_BYTES: usize = 512 << 20;

/// Tells a fault of the compiler from one of the program, which gives 1.
const INTERNAL_ERROR: u8 = 101;

pub(super) fn on_compiler_thread(work: impl FnOnce() -> u8 + Send + 'static) -> ExitCode {
    panic::set_hook(Box::new(|panic| {
        let _ = io::stderr().write_all(report(panic).as_bytes());
    }));
    let monitor = Monitor::new();
    let compile = move || {
        let status = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or(INTERNAL_ERROR);
        comptime::exit_if_handlers_remain(status);
        status
    };
    match thread::Builder::new().stack_size(STACK_BYTES).spawn(move || monitor.attend(compile)) {
        Ok(compiler) => {
            monitor.run();
            ExitCode::from(compiler.join().unwrap_or(INTERNAL_ERROR))
        }
        Err(error) => {
            let mebibytes = STACK_BYTES >> 20;
            eprintln!(
                "error: cannot reserve {mebibytes} MiB of address space for a stack: {error}"
            );
            ExitCode::FAILURE
        }
    }
}

fn report(panic: &PanicHookInfo) -> String {
    let message = panic.payload_as_str().unwrap_or("a panic");
    let place = panic.location().map(|place| format!(", at {place}")).unwrap_or_default();
    let version = super::arguments::VERSION;
    let mut report = format!(
        "internal compiler error: {message}\n\
         This is a bug in dalec {version}{place}.\n\
         Please report it, with the command and the program that caused it.\n"
    );
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured {
        report += &backtrace.to_string();
    }
    report
}
