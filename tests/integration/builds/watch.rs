//! `--watch`.

use std::fs::File;
use std::process::Child;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::Project;

/// A watching compiler, with both of its outputs in one file.
struct Watcher<'a> {
    project: &'a Project,
    process: Child,
    /// How much of its output has been matched.
    seen: usize,
}

impl<'a> Watcher<'a> {
    fn start(project: &'a Project, command: &str) -> Self {
        let log = File::create(project.path("log")).expect("a log");
        let mut dalec = project.dalec_command();
        dalec.args([command, "--watch"]).stdout(log.try_clone().expect("a descriptor")).stderr(log);
        Self { project, process: dalec.spawn().expect("a process"), seen: 0 }
    }

    #[track_caller]
    fn expect(&mut self, text: &str) {
        let started = Instant::now();
        loop {
            let log = self.project.read("log");
            if let Some(found) = log[self.seen..].find(text) {
                return self.seen += found + text.len();
            }
            assert!(started.elapsed() < Duration::from_secs(120), "no `{text}` in:\n{log}");
            sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

#[test]
fn build_follows_edits_errors_and_files_that_were_missing() {
    let project = Project::new("(import m)", "(m)");
    project.module("m", "(def m (fn extern int (void) 1))").build(&[]);
    let mut watcher = Watcher::start(&project, "build");
    watcher.expect("done; waiting for a change");
    project.edit("src/m.dt", "(def m (fn extern int (void) 1))", "(import n)");
    watcher.expect("cannot find the module `n`");
    watcher.expect("ended with status 1");
    project.module("n", "(def m (fn extern int (void) 2))");
    watcher.expect("done; waiting for a change");
    assert_eq!(project.output(), "2");
}

#[test]
fn check_recovers_from_a_broken_project_file() {
    let project = Project::new("", "0");
    project.edit("dale.project", "(main", "(mian");
    let mut watcher = Watcher::start(&project, "check");
    watcher.expect("ended with status 1");
    project.edit("dale.project", "(mian", "(main");
    watcher.expect("done; waiting for a change");
}

#[test]
fn run_stops_the_program_and_starts_the_new_one() {
    let waits = "(do (printf \"first %d.\\n\" (getpid)) (fflush stdout) (sleep 1000) 0)";
    let project = Project::new("(import unistd)", waits);
    let mut watcher = Watcher::start(&project, "run");
    watcher.expect(".\n");
    let log = project.read("log");
    let first = format!("/proc/{}", log.trim_start_matches("first ").trim_end_matches(".\n"));
    assert!(std::path::Path::new(&first).exists(), "{log}");
    project.edit("src/main.dt", "first", "second");
    watcher.expect("second");
    assert!(!std::path::Path::new(&first).exists());
}
