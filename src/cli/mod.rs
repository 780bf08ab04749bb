//! The `dalec` and `daleci` commands.

mod arguments;
mod commands;
mod flags;
mod manual;
mod process;

use std::ffi::OsString;
use std::process::ExitCode;

/// Runs `dalec` with these arguments, the first of which is the program's name.
///
/// This is the whole of a process's work: it sets the panic hook, keeps its memory, may end the
/// process, and for `dalec run` replaces it.
pub fn dalec(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments = arguments.into_iter().collect();
    process::on_compiler_thread(move || match arguments::parse(arguments) {
        Ok(command_line) => commands::perform(command_line),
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
