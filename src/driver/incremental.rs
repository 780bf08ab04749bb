//! What a command keeps in the cache besides modules: a program's objects, and a build's stamp.

use std::env;
use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};

use super::{LinkOptions, Options, Request, Session, Unit};
use crate::build::{Stamp, inputs};
use crate::codegen::{self, ObjectCache, Purpose};
use crate::ir::{StableHasher, stable_hash};
use crate::module::Cache;
use crate::source::working_folder;

/// These decide which libraries and tools are found, or what goes into the program.
const VARIABLES: [&str; 8] = [
    "PATH",
    "LIBRARY_PATH",
    "LD_LIBRARY_PATH",
    "LD_RUN_PATH",
    "COMPILER_PATH",
    "GCC_EXEC_PREFIX",
    "DALE_CC_FLAGS",
    "DALEC_RUNTIME",
];

/// The objects of one program.
pub(super) struct CachedObjects<'a> {
    cache: &'a Cache,
    program: u64,
}

impl<'a> CachedObjects<'a> {
    pub fn new(cache: &'a Cache, units: &[Unit]) -> Self {
        let root = |unit: &Unit| path::absolute(&unit.checked.sources().file(unit.root).path).ok();
        Self { cache, program: stable_hash(units.iter().map(root).collect::<Vec<_>>()) }
    }

    fn entry(&self, name: u64) -> String {
        format!("object-{:016x}", stable_hash((self.program, name)))
    }
}

impl ObjectCache for CachedObjects<'_> {
    fn read(&self, name: u64) -> Option<Vec<u8>> {
        self.cache.read_sealed(&self.entry(name))
    }

    fn write(&self, name: u64, parts: &[&[u8]]) {
        self.cache.write_sealed(&self.entry(name), parts);
    }
}

impl Session {
    /// Whether a build would change nothing. If so, this shows its warnings again.
    pub(super) fn is_up_to_date(&self, request: &Request) -> bool {
        let holding = || {
            let bytes = self.store.cache()?.read_sealed(&stamp_entry(request))?;
            let (command, mut stamp): (u64, Stamp) = postcard::from_bytes(&bytes).ok()?;
            (command == self.command_key(request) && stamp.holds()).then_some(stamp)
        };
        let stamp = holding().filter(|_| !self.options.print_expansions);
        stamp.map(|stamp| io::stderr().write_all(stamp.warnings.as_bytes())).is_some()
    }

    /// For a build that has written its outputs.
    pub(super) fn write_stamp(&self, request: &Request, units: &[Unit]) {
        let outputs: Vec<&Path> = [&request.output, &request.depfile]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
            .collect();
        let is_repeatable = !units.iter().any(|unit| unit.may_be_volatile())
            && outputs.iter().all(|output| output.is_file());
        let warnings = self.reporter.borrow().transcript().to_owned();
        let stamp = is_repeatable.then(|| Stamp::of_this_build(&outputs, warnings)).flatten();
        let bytes = stamp.and_then(|it| postcard::to_stdvec(&(self.command_key(request), it)).ok());
        if let (Some(cache), Some(bytes)) = (self.store.cache(), bytes) {
            cache.write_sealed(&stamp_entry(request), &[&bytes]);
        }
    }

    /// A hash of all that decides a build's outputs and messages, bar the contents of files.
    fn command_key(&self, request: &Request) -> u64 {
        let Options {
            target: _,
            include_paths,
            module_paths,
            project_modules: _,
            project_path,
            project_text: _,
            lookup,
            no_drt,
            print_expansions: _,
            macro_libraries,
            comptime,
            code: _,
            link: LinkOptions { library_paths, libraries, no_stdlib, static_link, linker, sysroot },
            style,
            warnings,
            timings: _,
            jobs: _,
        } = &self.options;
        let mut hasher = StableHasher::new();
        codegen::options_key(&self.options.for_codegen(Purpose::WholeProgram)).hash(&mut hasher);
        (include_paths, module_paths, project_path, lookup.strict, lookup.using_first)
            .hash(&mut hasher);
        (no_drt, macro_libraries, comptime.library_files(), comptime.timeout).hash(&mut hasher);
        (library_paths, libraries, no_stdlib, static_link, linker, sysroot).hash(&mut hasher);
        (*style as u8, &warnings.allowed, warnings.deny).hash(&mut hasher);
        (&request.inputs, &request.output, &request.depfile).hash(&mut hasher);
        (env::current_dir().ok(), VARIABLES.map(env::var_os)).hash(&mut hasher);
        // Warnings and a depfile name files as the user would.
        working_folder::original().hash(&mut hasher);
        hasher.finish()
    }

    /// Notes the files that are read by other programs, or by LLVM.
    pub(super) fn note_foreign_inputs(&self, for_linker: &[PathBuf]) {
        let given = for_linker.iter().chain(&self.options.code.bitcode);
        given.chain(self.options.comptime.library_files()).for_each(|path| inputs::note(path));
    }
}

fn stamp_entry(request: &Request) -> String {
    let output = request.output.as_ref().and_then(|path| path::absolute(path).ok());
    format!("stamp-{:016x}", stable_hash(output))
}
