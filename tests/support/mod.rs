//! What the tests share: running `dalec` in a scratch folder, and judging a Dale program by the
//! expectations in its comments.

mod case;
mod sandbox;
mod targets;

pub use case::{Build, Case};
pub use sandbox::{Outcome, Sandbox, dale_files, project_path, run, run_within};
pub use targets::{CrossTarget, clang, cross_targets, host_words};
