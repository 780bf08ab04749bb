//! A line on the terminal that says what a slow command is doing.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::Options;
use crate::diagnostic::Style;

/// A command that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(400);
/// Few enough for the line not to wrap, since only its last row could then be erased.
const MOST_CHARACTERS: usize = 60;
const ERASE_LINE: &str = "\r\x1b[K";

/// Inert unless standard error is a terminal.
pub(super) struct Progress(Option<Arc<Mutex<Line>>>);

#[derive(Default)]
struct Line {
    text: String,
    phase: Phase,
}

#[derive(Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Waiting,
    Shown,
    Over,
}

impl Progress {
    pub fn new(options: &Options) -> Self {
        let is_dumb = || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let would_mix = options.style == Style::Json || options.print_expansions;
        if would_mix || !io::stderr().is_terminal() || is_dumb() {
            return Self(None);
        }
        let line = Arc::<Mutex<Line>>::default();
        let shared = line.clone();
        let timer = thread::Builder::new().spawn(move || {
            thread::sleep(DELAY);
            let mut line = lock(&shared);
            if line.phase == Phase::Waiting {
                line.phase = Phase::Shown;
                line.draw();
            }
        });
        Self(timer.ok().map(|_| line))
    }

    pub fn say(&self, activity: String) {
        if let Some(mut line) = self.0.as_deref().map(lock) {
            line.text = activity;
            line.draw();
        }
    }

    /// Erases the line for good, before anything else is written.
    pub fn stop(&self) {
        if let Some(mut line) = self.0.as_deref().map(lock) {
            line.text.clear();
            line.draw();
            line.phase = Phase::Over;
        }
    }
}

impl Line {
    fn draw(&self) {
        if self.phase == Phase::Shown {
            let printable = self.text.chars().filter(|character| !character.is_control());
            let text: String = printable.take(MOST_CHARACTERS).collect();
            let _ = write!(io::stderr(), "{ERASE_LINE}{text}");
        }
    }
}

fn lock(line: &Mutex<Line>) -> MutexGuard<'_, Line> {
    line.lock().unwrap_or_else(PoisonError::into_inner)
}
