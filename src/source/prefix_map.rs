//! Keeps the folder of a build out of its outputs.

use std::path::{Path, PathBuf};

/// Replacements for the starts of paths, old then new.
#[derive(Clone, Debug, Default)]
pub(crate) struct PrefixMap(pub Vec<(PathBuf, PathBuf)>);

impl PrefixMap {
    /// The path under the last replacement that fits it.
    pub fn apply(&self, path: &Path) -> PathBuf {
        let replace = |(old, new): &(PathBuf, PathBuf)| {
            Some(new.components().chain(path.strip_prefix(old).ok()?.components()).collect())
        };
        self.0.iter().rev().find_map(replace).unwrap_or_else(|| path.to_owned())
    }
}
