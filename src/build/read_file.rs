//! A file that a result depends on, known by its contents.

use std::fs::{self, File};
use std::hash::Hash;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use super::{inputs, path_bytes};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ReadFile {
    #[serde(with = "path_bytes")]
    pub path: PathBuf,
    /// `None` if it cannot be read.
    pub hash: Option<u64>,
}

impl ReadFile {
    pub fn now(path: &Path) -> Self {
        inputs::note(path);
        Self { path: path.to_owned(), hash: content_hash(path) }
    }

    /// If it has changed since, which contents were read is unknown. It then matches none.
    pub fn confirmed(self) -> Self {
        let is_same = content_hash(&self.path) == self.hash;
        Self { hash: if is_same { self.hash } else { Some(0) }, ..self }
    }
}

/// Of a file's bytes, or of the names in a folder. A pipe or a device is left unread.
pub(super) fn content_hash(path: &Path) -> Option<u64> {
    let (kind, mut hasher) = (fs::metadata(path).ok()?, Xxh3Default::new());
    if kind.is_dir() {
        let names = fs::read_dir(path).ok()?.map(|entry| Ok(entry?.file_name()));
        let mut names = names.collect::<io::Result<Vec<_>>>().ok()?;
        names.sort();
        names.hash(&mut hasher);
    } else if kind.is_file() {
        let (mut file, mut buffer) = (File::open(path).ok()?, vec![0; 64 << 10]);
        while let count @ 1.. = file.read(&mut buffer).ok()? {
            hasher.update(&buffer[..count]);
        }
    }
    Some(hasher.digest())
}
