//! Ends the processes that code which timed out leaves behind. They would keep the compiler's
//! output open, and whoever reads that waiting.

use std::fs;
use std::path::Path;

/// The compiler's thread starts no process of its own while it checks.
pub(super) fn kill_all(thread: libc::pid_t) {
    kill_children(Path::new(&format!("/proc/self/task/{thread}")));
}

fn kill_children(thread: &Path) {
    let children = fs::read_to_string(thread.join("children")).unwrap_or_default();
    for child in children.split_whitespace().filter_map(|id| id.parse().ok()) {
        // SAFETY: it only sends a signal.
        let send = |signal| unsafe { libc::kill(child, signal) };
        // Once stopped it starts no more, and its own children can still be found.
        send(libc::SIGSTOP);
        let threads = fs::read_dir(format!("/proc/{child}/task")).into_iter().flatten().flatten();
        threads.for_each(|thread| kill_children(&thread.path()));
        send(libc::SIGKILL);
    }
}
