//! `--watch`: runs a command again whenever a file that it looked at changes.
//!
//! Each round is a process of its own, since macros leave their mark on one and `run` replaces it.
//! The round logs each path as it looks at it, so even one that fails can be watched.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{env, thread};

use super::inputs::{self, Input};

/// Set for a round, to the path of its log.
pub(crate) const LOG_VARIABLE: &str = "DALEC_WATCH_LOG";

const INTERVAL: Duration = Duration::from_millis(100);
/// How long a round has to end after it is asked to.
const GRACE: Duration = Duration::from_secs(2);

/// Whether this process is a round. If so, it now logs its inputs.
pub(crate) fn join_round() -> bool {
    let Some(path) = env::var_os(LOG_VARIABLE) else { return false };
    _ = File::options().append(true).open(path).map(inputs::record_to);
    true
}

/// Runs this program with these arguments, again and again. With `is_quiet` it adds no messages.
pub(crate) fn repeat(arguments: &[OsString], is_quiet: bool) -> io::Result<()> {
    if !super::workers::can_start_self() {
        return Err(io::Error::other("this program is not `dalec`"));
    }
    let say = |text: &str| _ = (!is_quiet).then(|| writeln!(io::stderr(), "[watch] {text}"));
    loop {
        let mut round = Round::start(arguments)?;
        let mut is_running = true;
        while !round.has_changed()? {
            if is_running && let Some(status) = round.process.try_wait()? {
                is_running = false;
                say(&format!("{}; waiting for a change", describe(status)));
            }
            thread::sleep(INTERVAL);
        }
        round.stop()?;
        // An editor may save in several steps.
        thread::sleep(INTERVAL);
        say("a file has changed");
    }
}

struct Round {
    process: Child,
    log: File,
    /// What has been read of an entry that is not whole yet.
    unparsed: Vec<u8>,
    inputs: Vec<Input>,
}

impl Round {
    fn start(arguments: &[OsString]) -> io::Result<Self> {
        // It has no name, so nothing is left when Ctrl-C ends this process.
        let log = tempfile::tempfile()?;
        let own = Path::new("/proc").join(std::process::id().to_string());
        let mut command = Command::new(own.join("exe"));
        command.arg0("dalec").args(arguments);
        command.env(LOG_VARIABLE, own.join("fd").join(log.as_raw_fd().to_string()));
        // SAFETY: `prctl` is safe to call between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| Ok(_ = libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM)));
        }
        Ok(Self { process: command.spawn()?, log, unparsed: Vec::new(), inputs: Vec::new() })
    }

    fn has_changed(&mut self) -> io::Result<bool> {
        self.log.read_to_end(&mut self.unparsed)?;
        let mut rest = &self.unparsed[..];
        while let Ok((input, after)) = postcard::take_from_bytes(rest) {
            self.inputs.push(input);
            rest = after;
        }
        self.unparsed = rest.to_vec();
        Ok(!self.inputs.iter_mut().all(Input::is_unchanged))
    }

    fn stop(&mut self) -> io::Result<()> {
        if self.process.try_wait()?.is_none() {
            // SAFETY: the process has not been waited for, so the number is still its own.
            unsafe { libc::kill(self.process.id() as libc::pid_t, libc::SIGTERM) };
        }
        let asked = Instant::now();
        while self.process.try_wait()?.is_none() && asked.elapsed() < GRACE {
            thread::sleep(INTERVAL / 10);
        }
        self.process.kill()?;
        self.process.wait().map(drop)
    }
}

fn describe(status: ExitStatus) -> String {
    match (status.code(), status.signal()) {
        (Some(0), _) => "done".to_owned(),
        (Some(code), _) => format!("ended with status {code}"),
        (_, signal) => format!("ended by signal {}", signal.unwrap_or_default()),
    }
}
