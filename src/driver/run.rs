//! `dalec run`: the compiler's process becomes the program's.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::output::Outputs;
use super::{Failed, Inputs, Session};
use crate::build::watch;
use crate::source::working_folder;

/// Where Linux shows a process's open files, even those that have no name any more.
const OPEN_FILES: &str = "/proc/self/fd";

impl Session {
    /// Builds a program and runs it under `name`. Where this returns, it gives the exit status.
    pub fn run(
        &self,
        inputs: &[PathBuf],
        name: &OsStr,
        arguments: &[OsString],
    ) -> Result<u8, Failed> {
        if !self.options.target.is_host() {
            let target = self.options.target.name;
            return Err(self.refuse(format!(
                "cannot run a program for {target} here: build it, and run it in an emulator"
            )));
        }
        let Inputs { sources, for_linker } = self.sort_inputs(inputs)?;
        self.note_foreign_inputs(&for_linker);
        let units = self.check_all(&sources, None, self.options.flags())?;
        // The outputs are never committed, so nothing is ever written at this path.
        let path = std::env::temp_dir().join(format!("dalec-run-{}", std::process::id()));
        let mut outputs = Outputs::new(&[]);
        let program = self.executable(&units, &for_linker, &path, &mut outputs)?;
        self.finish();

        let refuse = |error: io::Error| self.refuse(format!("cannot start the program: {error}"));
        let command = |program: &Path| {
            let mut command = Command::new(program);
            command.arg0(name).args(arguments).env_remove(watch::LOG_VARIABLE);
            command.current_dir(Path::new(".").join(working_folder::original()));
            command
        };
        if Path::new(OPEN_FILES).is_dir() {
            let file = File::open(&program).map_err(refuse)?;
            drop(outputs);
            return Err(refuse(
                command(format!("{OPEN_FILES}/{}", file.as_raw_fd()).as_ref()).exec(),
            ));
        }
        let mut child = command(&program).spawn().map_err(refuse)?;
        drop(outputs);
        let status = child.wait().map_err(refuse)?;
        Ok(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
    }
}
