//! The choices that hold for a whole command.

use std::path::{Path, PathBuf};

use super::project::{Project, ProjectModule};
use crate::build::Jobs;
use crate::check::LookupOptions;
use crate::codegen::{self, Purpose};
use crate::diagnostic::{Style, WarningPolicy};
use crate::module::Flags;
use crate::source::{PrefixMap, SourceMap, working_folder};
use crate::target::Target;
use crate::{check, comptime};

pub(crate) struct Options {
    pub target: Target,
    pub include_paths: Vec<PathBuf>,
    pub module_paths: Vec<PathBuf>,
    pub project_modules: Vec<ProjectModule>,
    /// The project file, and the text that the spans of `project_modules` point into.
    pub project_path: Option<PathBuf>,
    pub project_text: SourceMap,
    pub lookup: LookupOptions,
    pub no_drt: bool,
    pub print_expansions: bool,
    /// As `-a` names them. The session finds them for `comptime`.
    pub macro_libraries: Vec<PathBuf>,
    pub comptime: comptime::Options,
    pub code: CodeOptions,
    pub link: LinkOptions,
    pub style: Style,
    pub warnings: WarningPolicy,
    pub timings: bool,
    pub jobs: Jobs,
}

#[derive(Default)]
pub(crate) struct CodeOptions {
    pub optimisation: u8,
    pub debug_info: bool,
    pub prefix_map: PrefixMap,
    pub cpu: Option<String>,
    pub features: Option<String>,
    pub bitcode: Vec<PathBuf>,
}

#[derive(Default)]
pub(crate) struct LinkOptions {
    pub library_paths: Vec<PathBuf>,
    pub libraries: Vec<String>,
    pub no_stdlib: bool,
    pub static_link: bool,
    pub linker: Option<PathBuf>,
    pub sysroot: Option<PathBuf>,
}

impl Options {
    /// Adds what a project asks for to what the command line does.
    pub fn adopt(&mut self, project: &Project, path: PathBuf, text: SourceMap) {
        self.project_path = Some(path);
        self.project_text = text;
        self.lookup.strict |= project.lookup.strict;
        self.lookup.using_first |= project.lookup.using_first;
        self.project_modules.clone_from(&project.modules);
        self.link.libraries.extend_from_slice(&project.links);
    }

    /// Makes the paths of the command line hold in a project's folder, once the process is there.
    pub fn follow_working_folder(&mut self) {
        let lists = [
            &mut self.include_paths,
            &mut self.module_paths,
            &mut self.code.bitcode,
            &mut self.link.library_paths,
        ];
        let paths = lists.into_iter().flatten().chain(&mut self.link.sysroot);
        paths.for_each(|path| *path = working_folder::given(path));
        // A bare name may be one to search for.
        for name in self.macro_libraries.iter_mut().chain(&mut self.link.linker) {
            let path = working_folder::given(name);
            if name.components().count() > 1 || (path != *name && path.is_file()) {
                *name =
                    if path.components().count() > 1 { path } else { Path::new(".").join(path) };
            }
        }
    }

    /// For the files on the command line. Imported modules have their own.
    pub(super) fn flags(&self) -> Flags {
        Flags { no_drt: self.no_drt, lookup: self.lookup, ..Flags::default() }
    }

    pub(super) fn for_files(&self) -> check::Options {
        check::Options {
            print_expansions: self.print_expansions,
            ..check::Options::plain(self.target.clone())
        }
    }

    pub(super) fn for_codegen(&self, purpose: Purpose) -> codegen::Options {
        codegen::Options {
            target: self.target.clone(),
            purpose,
            optimisation: self.code.optimisation,
            debug_info: self.code.debug_info,
            prefix_map: self.code.prefix_map.clone(),
            cpu: self.code.cpu.clone(),
            features: self.code.features.clone(),
            bitcode: self.code.bitcode.clone(),
            jobs: self.jobs.clone(),
        }
    }
}
