//! `dalec new`: the files that a project starts with.

use std::path::Path;
use std::{fs, io};

const MAIN: &str = r#"(import cstdio)

(def main
  (fn extern-c int (void)
    (printf "Hello, world!\n")
    0))
"#;

/// Makes a project in a new or empty folder, whose last step names it.
pub(crate) fn new_project(folder: &Path) -> Result<(), String> {
    let refusal = |reason: &dyn std::fmt::Display| {
        format!("cannot start a project in `{}`: {reason}", folder.display())
    };
    let whole = std::path::absolute(folder).map_err(|error| refusal(&error))?;
    let name = whole.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let is_allowed = |character: char| character.is_alphanumeric() || "-_".contains(character);
    if !name.starts_with(char::is_alphabetic) || !name.chars().all(is_allowed) {
        return Err(refusal(&"its name must be a letter followed by letters, digits, `-` and `_`"));
    }
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(refusal(&"it already holds files"));
    }
    write_files(folder, name).map_err(|error| refusal(&error))
}

fn write_files(folder: &Path, name: &str) -> io::Result<()> {
    fs::create_dir_all(folder.join("src"))?;
    fs::write(
        folder.join("dale.project"),
        format!("(project {name}\n  (main \"src/main.dt\"))\n"),
    )?;
    fs::write(folder.join("src/main.dt"), MAIN)?;
    fs::write(folder.join(".gitignore"), "/build\n")
}
