//! The files that a link may read, so that a build can tell when to link again.

use std::path::PathBuf;
use std::process::Command;

use super::Job;
use super::host::library_folders;
use super::toolchain::{Toolchain, default_compiler};
use crate::build::inputs;
use crate::driver::libraries::{note_with_parts, usual_folders};

/// Notes the toolchain, the files that the flags name, and each place where a library could be.
///
/// The system's shared C library does not count, since a program gets today's when it starts.
pub(super) fn note(job: &Job, toolchain: &Toolchain) {
    [&toolchain.compiler].into_iter().chain(&toolchain.linker).for_each(|it| inputs::note(it));
    let mut folders = job.library_paths.to_vec();
    folders.extend(std::env::var_os("LIBRARY_PATH").iter().flat_map(std::env::split_paths));
    let mut names: Vec<&str> = job.libraries.iter().map(String::as_str).collect();
    let mut files = job.files.to_vec();

    let mut words = toolchain.user_flags.iter().flat_map(|flag| flag.split([',', '=']));
    while let Some(word) = words.next() {
        let (option, value) = word.split_at_checked(2).unwrap_or_default();
        let mut value = || if value.is_empty() { words.next() } else { Some(value) };
        match option {
            "-L" => folders.extend(value().map(PathBuf::from)),
            "-l" => names.extend(value()),
            "-T" => files.extend(value().map(PathBuf::from)),
            _ => files.push(word.trim_start_matches('@').into()),
        }
    }
    files.retain(|file| !file.is_dir());

    let given = folders.len();
    let copies_libc = job.static_link || !job.target.is_host() || job.sysroot.is_some();
    if copies_libc || !names.is_empty() {
        // A C compiler of the user's choice may be a wrapper, which is run only to link.
        let mut usual = default_compiler(job.target).ok().map(Command::new);
        usual.iter_mut().for_each(|compiler| _ = compiler.args(&toolchain.options));
        folders.extend(usual.into_iter().flat_map(library_folders).chain(usual_folders()));
    }
    let defaults = &folders[..if copies_libc { folders.len() } else { given }];
    files.extend(["c", "m", "pthread"].into_iter().flat_map(|name| candidates(name, defaults)));
    files.extend(names.into_iter().flat_map(|name| candidates(name, &folders)));
    files.iter().for_each(|file| note_with_parts(file, &folders));
}

/// The files that `-l NAME` could mean.
pub(crate) fn candidates(name: &str, folders: &[PathBuf]) -> Vec<PathBuf> {
    let files = match name.strip_prefix(':') {
        Some(file) => vec![file.to_owned()],
        None => vec![format!("lib{name}.so"), format!("lib{name}.a")],
    };
    folders.iter().flat_map(|folder| files.iter().map(|file| folder.join(file))).collect()
}
