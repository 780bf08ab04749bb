//! What makes a build incremental and parallel, apart from the meaning of any form.
//!
//! A build has three steps, and each is skipped where a hash shows that nothing it read has changed:
//!
//! 1. A module is checked again if its text has changed, or the interface of a module below it, or
//!    code that it ran at compile time. `module` decides that, and has [`workers`] do the checking.
//! 2. The whole program is planned from the summaries of its definitions. A module's object is
//!    generated again if a definition that it holds or inlines has changed. `codegen` decides that.
//! 3. The objects are linked.
//!
//! Before all this, a [`stamp`] of the files that the last build looked at may show that there is
//! nothing to do.

pub(crate) mod inputs;
mod jobs;
mod read_file;
mod stamp;
pub(crate) mod watch;
pub(crate) mod workers;

pub(crate) use self::jobs::Jobs;
pub(crate) use self::read_file::ReadFile;
pub(crate) use self::stamp::Stamp;

/// Serialises a path as its bytes, which need not be UTF-8.
pub(crate) mod path_bytes {
    use std::ffi::OsString;
    use std::path::{Path, PathBuf};

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        path.as_os_str().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        OsString::deserialize(deserializer).map(PathBuf::from)
    }
}
