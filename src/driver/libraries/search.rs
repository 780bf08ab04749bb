//! Finds a library's file as the host's linker would.

use std::cell::OnceCell;
use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::build::inputs;
use crate::driver::link;
use crate::target::Target;

/// The part of a file that tells its kind. A linker script is shorter.
const HEAD_SIZE: u64 = 64 << 10;
const ELF_MAGIC: &[u8] = b"\x7fELF";

pub(super) struct Search {
    /// From `-L` and `LIBRARY_PATH`.
    given: Vec<PathBuf>,
    /// Found only when needed, since that runs the C compiler.
    system: OnceCell<Vec<PathBuf>>,
}

pub(super) enum Kind {
    Shared,
    /// An object or an archive.
    Static,
    /// An archive with no members, as `libpthread.a` now is.
    Empty,
    /// Compiled for another machine.
    Foreign,
    Text(String),
    Unknown,
}

impl Search {
    pub fn new(library_paths: &[PathBuf]) -> Self {
        let given = library_paths.iter().cloned().chain(folders_in("LIBRARY_PATH")).collect();
        Self { given, system: OnceCell::new() }
    }

    /// What `-l NAME` means: `libNAME.so` or `libNAME.a`, or for `:FILE` that file.
    pub fn library(&self, name: &OsStr) -> Option<PathBuf> {
        match name.to_str().and_then(|name| name.strip_prefix(':')) {
            Some(file) => self.file(Path::new(file)),
            None => self.first(&file_names(name)),
        }
    }

    pub fn file(&self, name: &Path) -> Option<PathBuf> {
        self.first(&[name.into()])
    }

    /// Whether `-l NAME` finds a file in the user's folders or the usual ones, for any machine.
    pub fn has(&self, name: &str) -> bool {
        let folders = self.given.iter().cloned().chain(usual_folders());
        let names = file_names(name.as_ref());
        folders.into_iter().any(|folder| names.iter().any(|name| folder.join(name).is_file()))
    }

    /// Passes over a library for another machine, which `-L` holds when cross-compiling.
    fn first(&self, names: &[OsString]) -> Option<PathBuf> {
        let among = |folders: &[PathBuf]| {
            let paths = folders.iter().flat_map(|it| names.iter().map(|name| it.join(name)));
            paths
                .inspect(|path| inputs::note(path))
                .find(|path| path.is_file() && !matches!(kind(path), Kind::Foreign))
        };
        let system = || link::host_library_folders().into_iter().chain(usual_folders()).collect();
        among(&self.given).or_else(|| among(self.system.get_or_init(system)))
    }
}

pub(super) fn folders_in(variable: &str) -> Vec<PathBuf> {
    let list = env::var_os(variable).filter(|list| !list.is_empty());
    list.map(|list| env::split_paths(&list).collect()).unwrap_or_default()
}

/// The files that a thin archive names in place of holding them. Any other file has none.
pub(super) fn thin_members(path: &Path) -> Vec<PathBuf> {
    const HEADER: usize = 60;
    let mut magic = [0; 8];
    _ = File::open(path).and_then(|mut file| file.read_exact(&mut magic));
    let bytes = (magic == *b"!<thin>\n").then(|| std::fs::read(path).ok()).flatten();
    let mut rest = bytes.as_deref().and_then(|it| it.get(magic.len()..)).unwrap_or_default();
    // The symbol table may come first. The table of names, `//`, has every member's.
    while let Some((header, after)) = rest.split_first_chunk::<HEADER>()
        && let Ok(Ok(size)) = str::from_utf8(&header[48..58]).map(|it| it.trim().parse::<usize>())
    {
        if header.starts_with(b"// ") {
            let lines = after.get(..size).unwrap_or_default().split(|byte| *byte == b'\n');
            let names = lines.filter_map(|line| line.strip_suffix(b"/")).map(OsStr::from_bytes);
            return names.map(|name| path.with_file_name("").join(name)).collect();
        }
        rest = after.get(size.next_multiple_of(2)..).unwrap_or_default();
    }
    Vec::new()
}

pub(super) fn kind(path: &Path) -> Kind {
    let mut head = Vec::new();
    _ = File::open(path).and_then(|file| file.take(HEAD_SIZE).read_to_end(&mut head));
    let is_archive = head.starts_with(b"!<arch>\n") || head.starts_with(b"!<thin>\n");
    let first_elf = head.windows(ELF_MAGIC.len()).position(|bytes| bytes == ELF_MAGIC);
    let header = first_elf.filter(|start| is_archive || *start == 0).map(|start| &head[start..]);
    match header.and_then(|header| header.first_chunk::<20>()) {
        Some(header) if !is_for_host(header) => Kind::Foreign,
        _ if is_archive && head.len() == 8 => Kind::Empty,
        _ if is_archive => Kind::Static,
        // `e_type` is `ET_REL`.
        Some(header) if header[16] == 1 => Kind::Static,
        Some(_) => Kind::Shared,
        None => String::from_utf8(head).map_or(Kind::Unknown, Kind::Text),
    }
}

/// Compares the class and `e_machine` of an ELF header with those of the compiler's own.
fn is_for_host(header: &[u8; 20]) -> bool {
    let mut own = [0; 20];
    let is_known = File::open("/proc/self/exe").and_then(|mut it| it.read_exact(&mut own)).is_ok();
    !is_known || (header[4], &header[18..]) == (own[4], &own[18..])
}

fn file_names(name: &OsStr) -> [OsString; 2] {
    [".so", ".a"].map(|ending| OsString::from_iter(["lib".as_ref(), name, ending.as_ref()]))
}

/// Where GNU ld looks by itself.
pub(crate) fn usual_folders() -> impl Iterator<Item = PathBuf> {
    let folders = [format!("lib/{}", Target::host().name), "lib64".into(), "lib".into()];
    let roots = ["/usr/local", "/", "/usr"].map(Path::new);
    folders.into_iter().flat_map(move |folder| roots.map(|root| root.join(&folder)))
}
