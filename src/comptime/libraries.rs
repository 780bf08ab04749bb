//! The shared libraries that `-a` loads, and the lookup of symbols in them and in the compiler.

use std::ffi::{CStr, CString, OsStr, c_int, c_void};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, PathBuf};
use std::ptr;
use std::sync::{LazyLock, OnceLock};

use tempfile::TempDir;

use crate::build::ReadFile;

/// Libraries that every executable may link, but that the compiler itself may not have loaded.
const SYSTEM_LIBRARIES: [&CStr; 2] = [c"libm.so.6", c"libgcc_s.so.1"];

/// The handles, in the order of the command line.
static LOADED: OnceLock<Vec<usize>> = OnceLock::new();

/// What the dynamic linker found for them, with the libraries that they need.
static LOADED_FILES: OnceLock<Vec<ReadFile>> = OnceLock::new();

/// What `-a` names, once it is found.
pub(crate) trait Libraries {
    /// The files on which compile-time code then depends.
    fn files(&self) -> &[PathBuf];

    /// A hash of what else decides which files the dynamic linker finds.
    fn search_key(&self) -> u64;

    /// Called only when code has to run. The error is a whole message.
    fn shared_objects(&self) -> Result<SharedObjects, String>;
}

pub(crate) struct SharedObjects {
    /// As `dlopen` takes them.
    pub paths: Vec<PathBuf>,
    /// Holds those that were made for this compilation.
    pub folder: Option<TempDir>,
}

impl SharedObjects {
    pub(super) fn names(&self) -> impl Iterator<Item = (&PathBuf, CString)> {
        self.paths.iter().map(|path| {
            // An earlier library may change the working folder as it loads.
            let whole = path::absolute(path).ok().filter(|_| path.components().count() > 1);
            let name = whole.as_ref().unwrap_or(path).as_os_str().as_bytes();
            (path, CString::new(name).unwrap_or_default())
        })
    }
}

/// Runs the library's constructors. Gives its handle, or 0, after which there is a [`last_error`].
pub(super) fn open(name: &CStr) -> usize {
    // The library's own calls, too, prefer its symbols to the compiler's.
    let flags = libc::RTLD_LAZY | libc::RTLD_GLOBAL | libc::RTLD_DEEPBIND;
    // SAFETY: the user asked for this library's code to run.
    unsafe { libc::dlopen(name.as_ptr(), flags) as usize }
}

/// It lasts until the next call of the dynamic linker.
pub(super) fn last_error() -> String {
    // SAFETY: the message is null or a C string.
    unsafe {
        let message = libc::dlerror().as_ref();
        message.map_or_else(String::new, |it| CStr::from_ptr(it).to_string_lossy().into_owned())
    }
}

pub(super) fn set_loaded(handles: Vec<usize>, files: Vec<ReadFile>) {
    _ = LOADED.set(handles);
    _ = LOADED_FILES.set(files);
}

pub(super) fn loaded_files() -> &'static [ReadFile] {
    LOADED_FILES.get().map_or(&[], Vec::as_slice)
}

/// The shared libraries that the process holds.
pub(super) fn mapped() -> Vec<PathBuf> {
    unsafe extern "C" fn add(info: *mut libc::dl_phdr_info, _: usize, all: *mut c_void) -> c_int {
        // SAFETY: the dynamic linker passes a record with a C string, and the vector below.
        let (name, all) =
            unsafe { (CStr::from_ptr((*info).dlpi_name), &mut *all.cast::<Vec<_>>()) };
        all.push(PathBuf::from(OsStr::from_bytes(name.to_bytes())));
        0
    }
    let mut all: Vec<PathBuf> = Vec::new();
    // SAFETY: the vector outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut all).cast()) };
    all
}

/// A symbol of the `-a` libraries, or else of what they need. The C library does not count.
pub(super) fn in_libraries(symbol: &str) -> Option<usize> {
    static C_LIBRARY: LazyLock<[Option<usize>; 2]> =
        LazyLock::new(|| ["fopen", "fegetenv"].map(|name| owner(in_process(name)?)));
    let (handles, name) = (LOADED.get()?, CString::new(symbol).ok()?);
    let found = || {
        let found = handles.iter().filter_map(|handle| Some((*handle, look_up(*handle, &name)?)));
        found
            .filter(|(_, address)| owner(*address).is_some_and(|it| !C_LIBRARY.contains(&Some(it))))
    };
    let own = found().find(|(handle, address)| owner(*address) == link_map(*handle));
    own.or_else(|| found().next()).map(|(_, address)| address)
}

/// A symbol of the compiler, or of anything that is loaded.
pub(super) fn in_process(symbol: &str) -> Option<usize> {
    static SYSTEM: LazyLock<()> = LazyLock::new(|| {
        for name in SYSTEM_LIBRARIES {
            // SAFETY: these run no code of the user's. A system without them has it all in libc.
            unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_LAZY | libc::RTLD_GLOBAL) };
        }
    });
    LazyLock::force(&SYSTEM);
    look_up(libc::RTLD_DEFAULT as usize, &CString::new(symbol).ok()?)
}

fn look_up(handle: usize, name: &CStr) -> Option<usize> {
    // SAFETY: no handle is ever closed.
    let address = unsafe { libc::dlsym(handle as *mut c_void, name.as_ptr()) };
    (!address.is_null()).then_some(address as usize)
}

/// The [`link_map`] of the file that holds the address.
fn owner(address: usize) -> Option<usize> {
    const RTLD_DL_LINKMAP: c_int = 2;
    let (mut info, mut map) = (MaybeUninit::uninit(), ptr::null_mut());
    // SAFETY: it only compares the address, and fills in the others.
    let found =
        unsafe { libc::dladdr1(address as _, info.as_mut_ptr(), &mut map, RTLD_DL_LINKMAP) };
    (found != 0).then_some(map as usize)
}

/// The dynamic linker's record of a loaded file.
fn link_map(handle: usize) -> Option<usize> {
    let mut map = 0usize;
    // SAFETY: no handle is ever closed, and this request writes one pointer.
    let status = unsafe { libc::dlinfo(handle as _, libc::RTLD_DI_LINKMAP, (&raw mut map).cast()) };
    (status == 0).then_some(map)
}
