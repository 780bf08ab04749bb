//! Line editing, history, completion and Ctrl-C.

use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, fs};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::{Echo, Next, Repl};
use crate::{comptime, reader};

const PROMPT: &str = "> ";
const HISTORY_LENGTH: usize = 1000;

/// Prompts until the user has had enough, and gives the exit status.
pub(super) fn converse(repl: Repl) -> io::Result<u8> {
    let mut editor = editor().map_err(io::Error::other)?;
    editor.set_helper(Some(repl));
    // History is a convenience, so the REPL works just as well where it cannot be kept.
    let history = history_file();
    let _ = history.as_ref().map(|file| editor.load_history(file));
    loop {
        let entry = match editor.readline(PROMPT) {
            Ok(entry) => entry + "\n",
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => {
                return Ok(editor.helper().map_or(0, |it| it.messages.exit_status()));
            }
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                eprintln!("error: the terminal sent text that is not UTF-8");
                continue;
            }
            Err(error) => return Err(io::Error::other(error)),
        };
        let _ = history.as_ref().map(|file| editor.append_history(file));
        let columns = editor.dimensions().map_or(0, |(columns, _)| columns.into());
        comptime::catch_interrupts();
        let repl = editor.helper_mut().expect("the helper was set above");
        if let Next::Break(status) = repl.submit(entry.as_bytes(), Echo::Value { columns })? {
            return Ok(status);
        }
        // For what macros printed.
        end_line(columns)?;
    }
}

/// Moves to a new line unless the cursor is at the start of one, so that the prompt does not erase
/// output that lacks a line end. A row of spaces wraps only if it starts part of the way along.
pub(super) fn end_line(columns: usize) -> io::Result<()> {
    let mut out = io::stdout();
    write!(out, "{:columns$}\r", "")?;
    out.flush()
}

fn editor() -> rustyline::Result<Editor<Repl, FileHistory>> {
    let config = Config::builder()
        .max_history_size(HISTORY_LENGTH)?
        .auto_add_history(true)
        .completion_type(CompletionType::List);
    Editor::with_config(config.build())
}

fn history_file() -> Option<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")))?;
    fs::create_dir_all(state.join("dalec")).ok()?;
    Some(state.join("dalec/history"))
}

impl Completer for Repl {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let ends_word = |character: char| character.is_whitespace() || "()\"".contains(character);
        let word = line[..cursor].rsplit(ends_word).next().unwrap_or_default();
        // The editor takes a lone candidate for the answer, so this makes Tab indent.
        let names = match word {
            "" => vec!["  ".to_owned()],
            _ => self.compilation.checker.names_starting_with(word),
        };
        Ok((cursor - word.len(), names))
    }
}

impl Validator for Repl {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(if reader::is_incomplete(context.input()) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl Hinter for Repl {
    type Hint = String;
}

impl Highlighter for Repl {}

impl Helper for Repl {}
