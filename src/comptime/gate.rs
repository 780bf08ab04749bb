//! What happens before compile-time code calls a C function that could change the process.

use std::ffi::{OsStr, c_char, c_int, c_long};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::failure::Failure;
use super::foreign::{self, Watched};
use super::process::{self, children, threads};
use super::run::serve;
use super::{guard, memory};

/// Called by the function's stub with its number and first argument. Gives the address to go on to.
pub(super) extern "C" fn pass(number: u32, first: usize) -> usize {
    let Watched { symbol, address } = foreign::watched(number);
    // SAFETY: it is the calling thread's `errno`.
    let errno = unsafe { *libc::__errno_location() };
    threads::wait_until_watched();
    process::watch();
    if guard::suspend(|| ends_process(symbol, first)) && !children::is_child() {
        if !process::is_active() {
            threads::die(&format!("called `{symbol}`"));
        }
        // SAFETY: compile-time code called this, and it owns nothing.
        unsafe {
            serve(symbol, |run| match run.engine.is_session.get() && symbol.contains("exec") {
                true => Ok(()),
                false => {
                    Err(Failure::Misuse(format!("called `{symbol}`, which would end the compiler")))
                }
            })
        }
    }
    // SAFETY: as above.
    unsafe { *libc::__errno_location() = errno };
    address
}

/// Stands in for `exit`.
pub(super) extern "C" fn exit(status: c_int) {
    if children::is_child() {
        children::exit(status);
    }
    exit_at_once(status);
}

/// Stands in for `_exit`, `_Exit` and `quick_exit`. It must end only the run, not the compiler.
pub(super) extern "C" fn exit_at_once(status: c_int) {
    if children::is_child() {
        // SAFETY: it only ends the process.
        unsafe { libc::_exit(status) }
    }
    if !process::is_active() {
        threads::die("called `exit`");
    }
    // SAFETY: compile-time code called this, and it owns nothing.
    unsafe { serve("exit", |_| Err(Failure::Exit(status))) }
}

/// Whether the call would end the compiler's process or thread.
/// An `exec` of a file that is not there only fails.
fn ends_process(symbol: &str, first: usize) -> bool {
    let file = || memory::read_string(first as *const c_char).map(OsStr::from_bytes).map(Path::new);
    match symbol {
        "daemon" | "execveat" => true,
        "thrd_exit" => process::is_active(),
        "pthread_cancel" => {
            // SAFETY: it only names the calling thread.
            process::is_active() && first == unsafe { libc::pthread_self() } as usize
        }
        "fexecve" => first as c_int >= 0,
        "execl" | "execle" | "execv" | "execve" => file().is_some_and(Path::is_file),
        "execlp" | "execvp" | "execvpe" => file().is_some_and(is_program),
        "syscall" => {
            let numbers = [libc::SYS_exit, libc::SYS_exit_group, libc::SYS_execve];
            numbers.contains(&c_long::from(first as c_int))
        }
        _ => false,
    }
}

/// Whether `execvp` would find it.
fn is_program(name: &Path) -> bool {
    if name.components().count() > 1 {
        return name.is_file();
    }
    let folders = std::env::var_os("PATH").unwrap_or_else(|| "/bin:/usr/bin".into());
    std::env::split_paths(&folders).any(|folder| folder.join(name).is_file())
}
