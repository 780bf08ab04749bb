//! The C functions and variables that compile-time code may use: the host's, with a few stand-ins.

use std::ffi::{CStr, CString, c_int, c_uint, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr;
use std::sync::Once;

use super::guard;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Libraries that every executable may link, but that the compiler itself may not have loaded.
const SYSTEM_LIBRARIES: [&CStr; 2] = [c"libm.so.6", c"libgcc_s.so.1"];

/// The standard streams in the order of their descriptors: the usual name, then Darwin's.
const STREAMS: [[&str; 2]; 3] =
    [["stdin", "__stdinp"], ["stdout", "__stdoutp"], ["stderr", "__stderrp"]];

/// Makes the symbols of the system's libraries, and of these, available to [`find`].
pub(super) fn load_libraries(libraries: &[PathBuf]) -> Result<(), Diagnostic> {
    static SYSTEM: Once = Once::new();
    SYSTEM.call_once(|| {
        // A system without them has their functions in its C library.
        SYSTEM_LIBRARIES.iter().for_each(|name| _ = open(name));
        // SAFETY: the handler is a plain function of the compiler's.
        unsafe { libc::atexit(on_exit) };
    });
    libraries.iter().try_for_each(|path| {
        load_library(path).map_err(|cause| {
            let message = format!("cannot load the library `{}`: {cause}", path.display());
            Diagnostic::error(Span::NONE, message)
        })
    })
}

/// Whether this C function ends the process. The linker puts the `exit` service in its place.
pub(super) fn is_exit(symbol: &str) -> bool {
    matches!(symbol, "exit" | "_exit" | "_Exit" | "quick_exit")
}

/// The host's address for a symbol that was declared for the target.
pub(super) fn find(symbol: &str) -> Option<usize> {
    if let Some(names) = STREAMS.iter().find(|names| names.contains(&symbol)) {
        return names.iter().find_map(|name| in_process(name));
    }
    let stand_in = match symbol {
        "atexit" | "at_quick_exit" => ignore_handler as *const (),
        "pthread_create" => create_thread as *const (),
        "pthread_exit" => exit_thread as *const (),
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

fn load_library(path: &Path) -> Result<(), String> {
    // `dlopen` does not look for a bare name in the working folder.
    let path = if path.exists() { Path::new(".").join(path) } else { path.to_owned() };
    open(&CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?)
}

fn open(name: &CStr) -> Result<(), String> {
    // SAFETY: the user asked for this library's code to run. After a failure there is a message.
    unsafe {
        if libc::dlopen(name.as_ptr(), libc::RTLD_LAZY | libc::RTLD_GLOBAL).is_null() {
            return Err(CStr::from_ptr(libc::dlerror()).to_string_lossy().into_owned());
        }
    }
    Ok(())
}

fn in_process(symbol: &str) -> Option<usize> {
    let symbol = CString::new(symbol).ok()?;
    // SAFETY: the name ends with a NUL.
    let address = unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr()) };
    (!address.is_null()).then_some(address as usize)
}

/// A library that calls `exit` itself bypasses the stand-in, and by now the process is half gone.
extern "C" fn on_exit() {
    guard::die_if_running("called `exit`");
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
    unsafe {
        cfg_select! {
            target_os = "macos" => { libc::__error() }
            _ => { libc::__errno_location() }
        }
    }
}

type ThreadBody = extern "C-unwind" fn(*mut c_void) -> *mut c_void;

// Declared here because `pthread_exit` unwinds, which the `libc` crate's types rule out.
unsafe extern "C-unwind" {
    fn pthread_create(
        thread: *mut c_void,
        attributes: *const c_void,
        body: ThreadBody,
        argument: *mut c_void,
    ) -> c_int;
    fn pthread_exit(result: *mut c_void) -> !;
}

/// Marks the new thread, so that a crash in it is not taken for the compiler's.
unsafe extern "C" fn create_thread(
    thread: *mut c_void,
    attributes: *const c_void,
    body: ThreadBody,
    argument: *mut c_void,
) -> c_int {
    extern "C-unwind" fn start(work: *mut c_void) -> *mut c_void {
        guard::prepare_guest_thread();
        // SAFETY: this is the box that was made below, for this thread alone.
        let (body, argument) = *unsafe { Box::<(ThreadBody, *mut c_void)>::from_raw(work.cast()) };
        body(argument)
    }
    let work = guard::suspend(|| Box::into_raw(Box::new((body, argument))));
    // SAFETY: the other arguments are the caller's, for the same function.
    unsafe { pthread_create(thread, attributes, start, work.cast()) }
}

unsafe extern "C-unwind" fn exit_thread(result: *mut c_void) -> ! {
    guard::die_if_running("ended the compiler's thread");
    // SAFETY: this thread is one that compile-time code started.
    unsafe { pthread_exit(result) }
}
