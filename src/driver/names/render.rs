//! The three formats of `dalec names`.

use std::fmt::{self, Write};
use std::str::FromStr;

use lexpr::Value;
use serde::Serialize;

use super::{Frame, Place, Row, Search, Summary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Text,
    Json,
    Sexp,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        match word {
            "text" => Ok(Self::Text),
            "json" => Ok(Self::Json),
            "sexp" => Ok(Self::Sexp),
            _ => Err("expected `text`, `json` or `sexp`".to_owned()),
        }
    }
}

impl Format {
    pub(super) fn list(self, rows: &[Row]) -> String {
        match self {
            Self::Text => table(rows),
            Self::Json => json(&rows),
            Self::Sexp => {
                let lines: Vec<_> = rows.iter().map(|row| sexp(row).to_string()).collect();
                format!("({})\n", lines.join("\n "))
            }
        }
    }

    pub(super) fn show(self, answer: &(impl fmt::Display + Serialize)) -> String {
        match self {
            Self::Text => answer.to_string(),
            Self::Json => json(answer),
            Self::Sexp => format!("{}\n", sexp(answer)),
        }
    }
}

/// A cell wider than this pushes its own line along, and no other.
const WIDEST_COLUMN: usize = 40;

fn table(rows: &[Row]) -> String {
    let lines: Vec<_> = rows.iter().map(Row::cells).collect();
    let widths: [usize; 5] = std::array::from_fn(|column| {
        let lengths = lines.iter().map(|cells| cells[column].chars().count());
        lengths.filter(|length| *length <= WIDEST_COLUMN).max().unwrap_or(0)
    });
    let mut text = String::new();
    for cells in &lines {
        let padded = cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        let _ = writeln!(text, "{}", padded.collect::<String>().trim_end());
    }
    text
}

impl Row {
    fn cells(&self) -> [String; 5] {
        let mut place = self.place.as_ref().map_or("built in".to_owned(), Place::to_string);
        if self.private {
            place += " (private)";
        }
        if let Some(original) = self.defined_as {
            let _ = write!(place, " (defined as {original})");
        }
        let module = self.module.map_or("-", |module| module.as_str());
        [self.name.clone(), self.kind.to_owned(), self.signature.clone(), module.to_owned(), place]
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self.place.as_ref().map_or(String::new(), |place| format!(" at {place}"));
        let with = |verdict| {
            let mut candidates = self.frames.iter().flat_map(|frame| &frame.bindings);
            candidates.find(|candidate| candidate.verdict == verdict)
        };
        match with("winner") {
            Some(won) => {
                writeln!(f, "`{}`{place} is the {} `{}`", self.name, won.row.kind, won.row.name)?
            }
            None if with("refused").is_some() => writeln!(
                f,
                "`{}`{place} is ambiguous, or from a module that is not imported",
                self.name
            )?,
            None => writeln!(f, "`{}`{place} has no suitable binding", self.name)?,
        }
        self.frames.iter().zip(1..).try_for_each(|(frame, number)| write!(f, "{number}. {frame}"))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(binding) = &self.binding {
            writeln!(f, "name: {}", binding.cells().join("  "))?;
        }
        if let Some(ty) = &self.ty {
            writeln!(f, "type: {ty}")?;
        }
        self.uses.iter().try_for_each(|place| writeln!(f, "used: {place}"))
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind)?;
        if let Some(namespace) = self.namespace {
            write!(f, " {namespace}")?;
        }
        if let Some(only) = &self.only {
            let names: Vec<_> = only.iter().map(|name| name.as_str()).collect();
            write!(f, " :only ({})", names.join(" "))?;
        }
        writeln!(f)?;
        self.bindings.iter().try_for_each(|candidate| {
            writeln!(f, "     {}: {}", candidate.verdict, candidate.row.cells().join("  "))
        })
    }
}

fn json(data: &impl Serialize) -> String {
    serde_json::to_string_pretty(data).unwrap_or_default() + "\n"
}

/// The JSON's data, with an object as a list of `(key value)`, and without its null members.
fn sexp(data: &impl Serialize) -> Value {
    fn convert(value: &serde_json::Value) -> Value {
        match value {
            serde_json::Value::Null => Value::Null,
            serde_json::Value::Bool(truth) => Value::Bool(*truth),
            serde_json::Value::Number(number) => Value::from(number.as_u64().unwrap_or(0)),
            serde_json::Value::String(text) => Value::string(text.as_str()),
            serde_json::Value::Array(items) => Value::list(items.iter().map(convert)),
            serde_json::Value::Object(members) => {
                let mut members: Vec<_> = members.iter().filter(|(_, v)| !v.is_null()).collect();
                members.sort_by_key(|(key, _)| *key != "name");
                Value::list(members.into_iter().map(|(key, value)| {
                    Value::list([Value::symbol(key.replace('_', "-")), convert(value)])
                }))
            }
        }
    }
    convert(&serde_json::to_value(data).unwrap_or_default())
}
