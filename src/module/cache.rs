//! The folder of compiled modules. Any part of it may be missing or damaged at no cost but time.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};
use std::{cmp, env};

use super::sealed::{self, BUILD};
use crate::source::working_folder;

const PRIVATE: u32 = 0o700;
const TEMPORARY_PREFIX: &str = ".unfinished-";
/// After this long, an unfinished entry can only be a killed compiler's.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

/// A folder that only the user can reach. That matters, since its entries hold code that gets run.
pub(crate) struct Cache {
    folder: PathBuf,
    has_grown: AtomicBool,
}

pub(crate) struct Entry {
    pub path: PathBuf,
    pub bytes: u64,
    last_used: SystemTime,
}

impl Cache {
    /// The most that the entries may add up to, in bytes.
    pub const LIMIT: u64 = 1 << 30;

    /// The user's cache, made if need be. The error says why there is none.
    pub fn open() -> Result<Self, String> {
        let variable =
            |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let home = || variable("HOME").filter(|home| home.is_dir());
        let standard = || {
            let xdg = variable("XDG_CACHE_HOME").filter(|path| path.is_absolute());
            Some(xdg.or_else(|| Some(home()?.join(".cache")))?.join("dalec"))
        };
        let root = variable("DALEC_CACHE").or_else(standard).ok_or("there is no home folder")?;
        let root = working_folder::given(&root);
        Self::open_as(&root, uzers::get_effective_uid())
            .map_err(|error| format!("cannot use {}: {error}", root.display()))
    }

    /// Entries go in a folder of their own, since `root` may be one that holds other things.
    fn open_as(root: &Path, user: u32) -> io::Result<Self> {
        let folder = root.join("entries");
        let foreign = || io::Error::other("it belongs to another user");
        if !folder.is_dir() {
            // Under `sudo`, the home folder may be someone else's, who could not clear ours from it.
            let nearest = root.ancestors().find_map(|path| fs::metadata(path).ok());
            if nearest.is_some_and(|it| ![user, 0].contains(&it.uid())) {
                return Err(foreign());
            }
            DirBuilder::new().recursive(true).mode(PRIVATE).create(&folder)?;
        }
        let metadata = fs::metadata(&folder)?;
        let owners = [metadata.uid(), fs::symlink_metadata(&folder)?.uid()];
        if owners != [user; 2] || ![user, 0].contains(&fs::metadata(root)?.uid()) {
            return Err(foreign());
        }
        let cache = Self { folder, has_grown: AtomicBool::new(false) };
        if metadata.mode() & 0o077 != 0 {
            fs::set_permissions(&cache.folder, Permissions::from_mode(PRIVATE))?;
        }
        if metadata.mode() & 0o022 != 0 {
            // Others could have written to it.
            cache.clear()?;
        }
        Ok(cache)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn entries(&self) -> io::Result<Vec<Entry>> {
        let entries = fs::read_dir(&self.folder)?.filter_map(|entry| {
            let entry = entry.ok()?;
            let metadata = entry.metadata().ok().filter(|metadata| !metadata.is_dir())?;
            let last_used = cmp::max(metadata.accessed().ok(), metadata.modified().ok())?;
            Some(Entry { path: entry.path(), bytes: metadata.len(), last_used })
        });
        Ok(entries.collect())
    }

    pub fn clear(&self) -> io::Result<()> {
        self.entries()?.iter().try_for_each(|entry| match fs::remove_file(&entry.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        })
    }

    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.folder.join(name)).ok()
    }

    /// The entry appears whole or not at all.
    pub fn write(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let mut file =
            tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempfile_in(&self.folder)?;
        file.write_all(bytes)?;
        file.persist(self.folder.join(name))?;
        self.note_growth();
        Ok(())
    }

    /// What [`Self::write_sealed`] wrote in this build of the compiler, if it is whole.
    pub fn read_sealed(&self, name: &str) -> Option<Vec<u8>> {
        let mut bytes = self.read(&format!("{name}.{BUILD:x}"))?;
        let length = sealed::open(&bytes)?.len();
        bytes.drain(..bytes.len() - length);
        Some(bytes)
    }

    /// Without the entry, the next build is only slower, so this cannot fail.
    pub fn write_sealed(&self, name: &str, parts: &[&[u8]]) {
        _ = self.write(&format!("{name}.{BUILD:x}"), &sealed::seal(parts));
    }

    /// For when another process has added to it.
    pub fn note_growth(&self) {
        self.has_grown.store(true, Ordering::Relaxed);
    }

    /// Keeps it within its limit, if it has been added to since this was last called.
    pub fn tidy(&self) {
        if self.has_grown.swap(false, Ordering::Relaxed) {
            _ = self.trim(Self::LIMIT);
        }
    }

    /// Another compiler may have got there first, so this cannot fail.
    pub fn remove(&self, name: &str) {
        let _ = fs::remove_file(self.folder.join(name));
    }

    /// Removes what killed compilers left, and the least recently used entries beyond `limit` bytes.
    fn trim(&self, limit: u64) -> io::Result<()> {
        let mut entries = self.entries()?;
        entries.sort_by_key(|entry| cmp::Reverse(entry.last_used));
        let mut total = 0;
        for entry in entries {
            total += entry.bytes;
            if total > limit || entry.is_abandoned() {
                // Another compiler may have got there first.
                let _ = fs::remove_file(&entry.path);
            }
        }
        Ok(())
    }
}

impl Entry {
    fn is_abandoned(&self) -> bool {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with(TEMPORARY_PREFIX)
            && self.last_used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER)
    }
}

#[cfg(test)]
mod tests {
    use std::fs::{File, FileTimes};

    use super::*;

    fn open(root: &Path) -> Cache {
        Cache::open_as(root, uzers::get_effective_uid()).unwrap()
    }

    fn write_aged(cache: &Cache, name: &str, seconds: u64) {
        cache.write(name, &[0; 100]).unwrap();
        let time = SystemTime::now() - Duration::from_secs(seconds);
        let times = FileTimes::new().set_accessed(time).set_modified(time);
        File::open(cache.folder.join(name)).unwrap().set_times(times).unwrap();
    }

    fn names(cache: &Cache) -> Vec<String> {
        let entries = cache.entries().unwrap().into_iter();
        let mut names: Vec<_> =
            entries.map(|entry| entry.path.file_name().unwrap().display().to_string()).collect();
        names.sort();
        names
    }

    #[test]
    fn trimming_keeps_the_most_recently_used() {
        let root = tempfile::tempdir().unwrap();
        let cache = open(root.path());
        for (name, age) in [("new", 1), ("old", 30), ("middle", 20)] {
            write_aged(&cache, name, age);
        }
        cache.trim(250).unwrap();
        assert_eq!(names(&cache), ["middle", "new"]);
    }

    #[test]
    fn trimming_removes_only_unfinished_entries_that_were_abandoned() {
        let root = tempfile::tempdir().unwrap();
        let cache = open(root.path());
        for (name, age) in [(".unfinished-a", 1), (".unfinished-b", 9000), ("whole", 9000)] {
            write_aged(&cache, name, age);
        }
        cache.trim(Cache::LIMIT).unwrap();
        assert_eq!(names(&cache), [".unfinished-a", "whole"]);
    }

    #[test]
    fn the_cache_of_another_user_is_refused() {
        let root = tempfile::tempdir().unwrap();
        open(root.path());
        assert!(Cache::open_as(root.path(), uzers::get_effective_uid() + 1).is_err());
    }

    #[test]
    fn a_cache_that_was_open_to_others_is_closed_and_emptied() {
        let root = tempfile::tempdir().unwrap();
        let cache = open(root.path());
        cache.write("entry", b"code").unwrap();
        fs::set_permissions(&cache.folder, Permissions::from_mode(0o777)).unwrap();
        assert_eq!(open(root.path()).read("entry"), None);
        assert_eq!(fs::metadata(&cache.folder).unwrap().mode() & 0o777, PRIVATE);
    }
}
