//! The `dalec` and `daleci` commands.

mod arguments;
mod commands;
mod flags;
mod manual;
mod process;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use crate::build::workers;
use crate::driver;

/// Runs `dalec` with these arguments, the first of which is the program's name.
///
/// This is the whole of a process's work: it sets the panic hook, keeps its memory, may end the
/// process, and for `dalec run` replaces it. If the arguments are the process's own, it may start the
/// same program again to work in parallel.
pub fn dalec(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments: Vec<_> = arguments.into_iter().collect();
    if arguments.get(1..) == Some(&[workers::ARGUMENT.into()]) {
        return process::on_compiler_thread(|| driver::serve_as_worker().is_err().into());
    }
    // A program that calls this with other arguments than its own cannot stand in for `dalec`.
    if env::args_os().skip(1).eq(arguments.iter().skip(1).cloned()) {
        workers::allow();
    }
    process::on_compiler_thread(move || match arguments::parse(arguments.clone()) {
        Ok(command_line) => commands::perform(command_line, &arguments[1..]),
        Err(error) => {
            // Help and the version come this way too.
            let printed = error.print();
            u8::from(error.use_stderr() || printed.is_err())
        }
    })
}

/// Runs `daleci`, which is `dalec repl`.
pub fn daleci(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let command = ["dalec", "repl"].map(OsString::from);
    dalec(command.into_iter().chain(arguments.into_iter().skip(1)))
}
