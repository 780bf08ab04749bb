//! The C functions and variables that compile-time code may use: the host's, with a few stand-ins.

use std::ffi::{c_int, c_uint, c_void};
use std::ptr;
use std::sync::LazyLock;

use super::descriptors;
use super::harmless::is_harmless;
use super::libraries::{in_libraries, in_process};
use super::process::{random, signals, threads};

/// The standard streams in the order of their descriptors: the usual name, then Darwin's.
const STREAMS: [[&str; 2]; 3] =
    [["stdin", "__stdinp"], ["stdout", "__stdoutp"], ["stderr", "__stderrp"]];

/// A C function that compile-time code calls through the gate.
#[derive(Clone, Copy)]
pub(super) struct Watched {
    pub symbol: &'static str,
    pub address: usize,
}

/// Any thread may read it.
static WATCHED: LazyLock<boxcar::Vec<Watched>> = LazyLock::new(boxcar::Vec::new);

/// The address of each one's stub, with its number.
static STUBS: LazyLock<boxcar::Vec<(usize, u32)>> = LazyLock::new(boxcar::Vec::new);

/// How compile-time code reaches a C function.
pub(super) enum Call {
    Direct(usize),
    /// With its number for [`watched`].
    Watched(u32),
}

pub(super) fn watched(number: u32) -> Watched {
    WATCHED[number as usize]
}

pub(super) fn note_stub(address: usize, number: u32) {
    STUBS.push((address, number));
}

/// The address of the function that a call of this address reaches.
pub(super) fn behind_stub(address: usize) -> usize {
    let stub = STUBS.iter().find(|(_, stub)| stub.0 == address);
    stub.map_or(address, |(_, stub)| watched(stub.1).address)
}

pub(super) fn function(symbol: &'static str) -> Option<Call> {
    let address = match in_libraries(symbol) {
        Some(address) => address,
        None if is_harmless(symbol) => return find(symbol).map(Call::Direct),
        None => find(symbol)?,
    };
    Some(watch(symbol, address))
}

pub(super) fn watch(symbol: &'static str, address: usize) -> Call {
    Call::Watched(WATCHED.push(Watched { symbol, address }) as u32)
}

/// Whether this gives code a pointer to a C function, whose calls do not pass the gate.
pub(super) fn gives_functions(symbol: &str) -> bool {
    matches!(symbol, "dlsym" | "dlvsym")
}

/// The service that stands in for a C function that ends the process.
pub(super) fn exit_service(symbol: &str) -> Option<&'static str> {
    match symbol {
        "exit" => Some("exit"),
        "_exit" | "_Exit" | "quick_exit" => Some("exit-at-once"),
        _ => None,
    }
}

/// The address in the compiler's process for a symbol that was declared for the target.
pub(super) fn find(symbol: &str) -> Option<usize> {
    if let Some(names) = STREAMS.iter().find(|names| names.contains(&symbol)) {
        return names.iter().find_map(|name| in_process(name));
    }
    let stand_in = match symbol {
        "atexit" | "at_quick_exit" | "on_exit" | "__cxa_atexit" | "__cxa_at_quick_exit" => {
            ignore_handler as *const ()
        }
        // Only the C library's static part has it.
        "pthread_atfork" | "__pthread_atfork" => libc::pthread_atfork as *const (),
        // The child of `vfork` would run the stand-ins in the compiler's own memory.
        "vfork" => libc::fork as *const (),
        "rand" | "random" => random::random as *const (),
        "srand" | "srandom" => random::seed as *const (),
        "pthread_create" => threads::create as *const (),
        "pthread_exit" => threads::exit as *const (),
        "close" => descriptors::close as *const (),
        "close_range" => descriptors::close_range as *const (),
        "closefrom" => descriptors::closefrom as *const (),
        "dup2" => descriptors::dup2 as *const (),
        "dup3" => descriptors::dup3 as *const (),
        "kill" => signals::kill as *const (),
        "signal" => signals::signal as *const (),
        "sigaction" => signals::sigaction as *const (),
        "sigprocmask" => signals::sigprocmask as *const (),
        "pthread_sigmask" => signals::pthread_sigmask as *const (),
        "__acrt_iob_func" => standard_stream as *const (),
        "__errno_location" | "__error" | "_errno" | "__errno" => errno_location as *const (),
        "errno" => errno_location() as *const (),
        "_time64" | "_mktime64" | "_difftime64" | "_localtime64" | "_gmtime64" | "_ctime64" => {
            return in_process(symbol.trim_start_matches('_').trim_end_matches("64"));
        }
        _ => return in_process(symbol),
    };
    Some(stand_in as usize)
}

/// The compiler's own exit is no place for a program's handlers.
extern "C" fn ignore_handler(_: *const c_void) -> c_int {
    0
}

extern "C" fn standard_stream(descriptor: c_uint) -> *mut c_void {
    let variable = STREAMS.get(descriptor as usize).and_then(|names| find(names[0]));
    // SAFETY: each of these variables holds a `FILE *`.
    variable.map_or(ptr::null_mut(), |address| unsafe { *(address as *const *mut c_void) })
}

extern "C" fn errno_location() -> *mut c_int {
    // SAFETY: it only gives the address of the calling thread's `errno`.
    unsafe { libc::__errno_location() }
}
