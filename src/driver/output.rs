//! Writes a command's files under temporary names, and renames them once all are whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{self, Path, PathBuf};

use tempfile::TempDir;

use super::interrupt::Postponed;

/// The path that means standard output.
pub(super) const STANDARD_OUTPUT: &str = "-";

/// Dropping this removes whatever has not been committed.
pub(super) struct Outputs<'a> {
    inputs: &'a [PathBuf],
    pending: Vec<Pending>,
    /// Last, so that a signal takes effect only after the temporary files have gone.
    interrupts: Option<Postponed>,
}

struct Pending {
    destination: PathBuf,
    /// Has the destination's own name, which some linkers write into the file.
    staged: PathBuf,
    /// `None` if the destination is to be written to, not replaced.
    replaces: Option<PathBuf>,
    _folder: TempDir,
}

impl<'a> Outputs<'a> {
    /// No output may replace one of the `inputs`.
    pub fn new(inputs: &'a [PathBuf]) -> Self {
        Self { inputs, pending: Vec::new(), interrupts: None }
    }

    pub fn write(&mut self, destination: &Path, bytes: &[u8]) -> Result<(), String> {
        let staged = self.reserve(destination)?;
        fs::write(staged, bytes).map_err(|error| cannot_write(destination, &error))
    }

    /// The path at which to make the file that will be moved to `destination`.
    pub fn reserve(&mut self, destination: &Path) -> Result<PathBuf, String> {
        let existing = fs::metadata(destination).ok().filter(|_| destination != STANDARD_OUTPUT);
        let is_folder = existing.as_ref().is_some_and(fs::Metadata::is_dir);
        let Some(name) = destination.file_name().filter(|_| !is_folder) else {
            return Err(cannot_write(destination, &"it is a folder"));
        };
        if existing.is_some_and(|existing| existing.is_file() && self.is_input(&existing)) {
            return Err(cannot_write(destination, &"it is an input of this compilation"));
        }
        let replaces = file_to_replace(destination);
        if replaces.is_some() && self.includes(destination) {
            return Err(cannot_write(destination, &"another output has that name"));
        }

        self.interrupts.get_or_insert_with(Postponed::start);
        // A rename works only within one file system.
        let beside = replaces.as_deref().and_then(Path::parent);
        let parent = beside.map_or_else(std::env::temp_dir, |it| Path::new(".").join(it));
        let folder = tempfile::Builder::new().prefix(".dalec-").tempdir_in(parent);
        let folder = folder.map_err(|error| cannot_write(destination, &describe(error.kind())))?;
        let staged = folder.path().join(name);
        let destination = destination.to_owned();
        self.pending.push(Pending {
            destination,
            staged: staged.clone(),
            replaces,
            _folder: folder,
        });
        Ok(staged)
    }

    pub fn includes(&self, destination: &Path) -> bool {
        let whole = |path: &Path| path::absolute(path).ok();
        self.pending.iter().any(|pending| whole(&pending.destination) == whole(destination))
    }

    pub fn commit(mut self) -> Result<(), String> {
        if self.interrupts.as_ref().is_some_and(Postponed::has_arrived) {
            return Err("interrupted".to_owned());
        }
        let mut streams = Vec::new();
        for Pending { destination, staged, replaces, .. } in self.pending.drain(..).as_slice() {
            let moved = match replaces {
                Some(file) => fs::rename(staged, file),
                None => fs::read(staged).map(|bytes| streams.push((destination.clone(), bytes))),
            };
            moved.map_err(|error| cannot_write(destination, &error))?;
        }
        // A reader may take any time over a stream, so signals must work by then.
        drop(self);
        streams.iter().try_for_each(|(destination, bytes)| {
            write_stream(destination, bytes).map_err(|error| cannot_write(destination, &error))
        })
    }

    fn is_input(&self, file: &fs::Metadata) -> bool {
        let mut inputs = self.inputs.iter().filter_map(|input| fs::metadata(input).ok());
        inputs.any(|input| (input.dev(), input.ino()) == (file.dev(), file.ino()))
    }
}

/// Writes to standard output. A reader that has had enough, as `head` does, is no error.
pub(crate) fn print(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// The file at the end of any symbolic links. `None` for a pipe, a device, or an open descriptor as
/// `/dev/stdout` is.
fn file_to_replace(destination: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let mut chain: Vec<_> =
        std::iter::successors(Some(destination.to_owned()), follow).take(MOST_LINKS).collect();
    let is_stream = destination == STANDARD_OUTPUT
        || fs::metadata(destination).is_ok_and(|existing| !existing.is_file())
        || chain.iter().any(|path| path.starts_with("/proc") || path.starts_with("/dev/fd"));
    chain.pop().filter(|_| !is_stream)
}

fn write_stream(destination: &Path, bytes: &[u8]) -> io::Result<()> {
    if destination == Path::new(STANDARD_OUTPUT) {
        return print(bytes);
    }
    File::options().append(true).open(destination)?.write_all(bytes)
}

/// The error's own text would name the temporary folder.
fn describe(kind: io::ErrorKind) -> String {
    match kind {
        io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
        kind => kind.to_string(),
    }
}

fn cannot_write(path: &Path, reason: &dyn std::fmt::Display) -> String {
    format!("cannot write `{}`: {reason}", path.display())
}
