//! Setting up a store of modules, in the compiler and in the workers that compile modules for it.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Options;
use super::libraries::MacroLibraries;
use crate::build::workers::Connection;
use crate::module::{Settings, Store};
use crate::source::working_folder;
use crate::symbol::Symbol;
use crate::target::Target;
use crate::{check, comptime};

/// All that compiling a module takes from the command line.
#[derive(Serialize, Deserialize)]
pub(super) struct Setup {
    target: String,
    include_paths: Vec<OsString>,
    module_paths: Vec<OsString>,
    project_paths: Vec<(Symbol, OsString)>,
    macro_libraries: Vec<OsString>,
    library_paths: Vec<OsString>,
    timeout: Option<Duration>,
    original_folder: OsString,
}

impl Setup {
    pub fn of(options: &Options) -> Self {
        let all = |paths: &[PathBuf]| paths.iter().map(OsString::from).collect();
        let placed = options.project_modules.iter();
        Self {
            target: options.target.name.to_owned(),
            include_paths: all(&options.include_paths),
            module_paths: all(&options.module_paths),
            project_paths: placed
                .filter_map(|it| Some((it.name, it.path.clone()?.into())))
                .collect(),
            macro_libraries: all(&options.macro_libraries),
            library_paths: all(&options.link.library_paths),
            timeout: options.comptime.timeout,
            original_folder: working_folder::original().into(),
        }
    }

    /// For a store that works alone and says nothing.
    pub fn settings(&self, target: Target) -> Settings {
        let all = |paths: &[OsString]| paths.iter().map(PathBuf::from).collect::<Vec<_>>();
        let libraries = (!self.macro_libraries.is_empty()).then(|| {
            Rc::new(MacroLibraries::find(&all(&self.macro_libraries), &all(&self.library_paths)))
                as _
        });
        Settings {
            check: check::Options::plain(target),
            comptime: comptime::Options { libraries, timeout: self.timeout },
            include_paths: all(&self.include_paths),
            module_paths: all(&self.module_paths),
            project_paths: self.project_paths.iter().map(|(name, it)| (*name, it.into())).collect(),
            on_compile: Box::new(|_| {}),
            may_cache: Box::new(|| true),
            workers: None,
        }
    }
}

/// The whole life of a worker. It ends with an error once it is not needed, or of no more use.
pub(crate) fn serve() -> io::Result<()> {
    let mut connection = Connection::open()?;
    let (setup, streams): (Setup, _) = (connection.receive()?, connection.streams()?);
    working_folder::assume(PathBuf::from(&setup.original_folder));
    let settings = setup.settings(Target::parse(&setup.target).map_err(io::Error::other)?);
    let may_cache = Box::new(move || !streams.have_been_used());
    let store = Store::new(Settings { may_cache, ..settings });
    loop {
        let reply = store.serve(connection.receive()?);
        connection.reply(&reply)?;
    }
}
