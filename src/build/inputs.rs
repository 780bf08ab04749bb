//! The paths that this process has looked at, found or not, each as it was just before.
//!
//! A path's state holds the time of its last change of any kind, which no program can set back.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::path_bytes;
use super::read_file::content_hash;

/// A file system's clock moves in steps, so a second change within one step leaves no trace. These
/// are above the steps of those that count nanoseconds, and of those that count seconds.
const FINE_STEP: Duration = Duration::from_millis(20);
const COARSE_STEP: Duration = Duration::from_secs(3);

/// `None` unless they are being recorded.
static RECORD: Mutex<Option<Record>> = Mutex::new(None);

#[derive(Default)]
struct Record {
    seen: FxHashSet<PathBuf>,
    inputs: Vec<Input>,
    /// Each is also written here, for another process.
    log: Option<File>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Input {
    #[serde(with = "path_bytes")]
    path: PathBuf,
    /// `None` if nothing is there.
    state: Option<State>,
    /// The hash of its contents, if it had changed too lately for its state to show another change.
    recent: Option<Option<u64>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct State {
    inode: u64,
    size: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

/// Starts recording, unless that has been done.
pub(crate) fn record() {
    lock().get_or_insert_default();
}

pub(crate) fn is_recording() -> bool {
    lock().is_some()
}

pub(super) fn record_to(log: File) {
    lock().get_or_insert_default().log = Some(log);
}

/// To be called before a path is read, or tested for being there.
pub(crate) fn note(path: &Path) {
    if let Some(record) = lock().as_mut().filter(|record| !record.seen.contains(path)) {
        record.add(Input::now(path));
    }
}

/// Counts an earlier build's inputs as this one's.
pub(super) fn adopt(inputs: &[Input]) {
    if let Some(record) = lock().as_mut() {
        inputs.iter().for_each(|input| record.add(input.clone()));
    }
}

pub(super) fn all() -> Vec<Input> {
    lock().as_ref().map(|record| record.inputs.clone()).unwrap_or_default()
}

fn lock() -> MutexGuard<'static, Option<Record>> {
    RECORD.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Record {
    fn add(&mut self, input: Input) {
        if let Some(log) = &mut self.log {
            // This process may be in another folder than the one that reads the log.
            let path = std::path::absolute(&input.path).unwrap_or_default();
            _ = postcard::to_stdvec(&Input { path, ..input.clone() }).map(|it| log.write_all(&it));
        }
        self.seen.insert(input.path.clone());
        self.inputs.push(input);
    }
}

impl Input {
    pub fn now(path: &Path) -> Self {
        let state = State::of(path);
        let recent = state.is_some_and(State::is_recent).then(|| content_hash(path));
        Self { path: path.to_owned(), state, recent }
    }

    /// For a file that this process has just written.
    pub fn written(path: &Path) -> Self {
        Self { path: path.to_owned(), state: State::of(path), recent: None }
    }

    /// Once enough time has passed, this also spares later calls from reading the contents.
    pub fn is_unchanged(&mut self) -> bool {
        let has_settled = self.recent.is_some() && !self.state.is_some_and(State::is_recent);
        let is_unchanged = State::of(&self.path) == self.state
            && self.recent.is_none_or(|hash| content_hash(&self.path) == hash);
        if is_unchanged && has_settled {
            self.recent = None;
        }
        is_unchanged
    }
}

impl State {
    fn of(path: &Path) -> Option<Self> {
        let it = fs::metadata(path).ok()?;
        Some(Self {
            inode: it.ino(),
            size: it.size(),
            modified: (it.mtime(), it.mtime_nsec()),
            changed: (it.ctime(), it.ctime_nsec()),
        })
    }

    fn is_recent(self) -> bool {
        let (seconds, nanoseconds) = self.changed;
        let step = if nanoseconds == 0 { COARSE_STEP } else { FINE_STEP };
        let changed = Duration::new(seconds.max(0) as u64, nanoseconds as u32);
        SystemTime::UNIX_EPOCH.elapsed().map_or(true, |now| now < changed + step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_is_seen_however_soon_and_whatever_its_time_stamp() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let mut missing = Input::now(&path);
        assert!(missing.is_unchanged());
        for round in 0..100 {
            fs::write(&path, [round]).unwrap();
            let (mut input, time) = (Input::now(&path), fs::metadata(&path).unwrap().modified());
            assert!(input.is_unchanged());
            fs::write(&path, [round + 100]).unwrap();
            File::open(&path).unwrap().set_modified(time.unwrap()).unwrap();
            assert!(!input.is_unchanged());
        }
        assert!(!missing.is_unchanged());
    }
}
