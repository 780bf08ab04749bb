//! Makes the library reference in `docs/` from the comments in `runtime/`, and checks that the
//! pages there are current. With `DALEC_UPDATE_DOCS=1` it writes them.

use std::collections::BTreeMap;
use std::{env, fs};

use super::exports::{Export, Item, Module, SYSTEMS, modules};
use crate::support::project_path;

const NOTICE: &str = "<!-- Generated from runtime/. To update: DALEC_UPDATE_DOCS=1 cargo test library::reference -->";
const SYSTEM_TITLES: [&str; 4] = ["Linux", "WASI", "Darwin", "Windows"];
const LINE_WIDTH: usize = 96;
const NAMES_IN_HEADING: usize = 4;

const INDEX_INTRODUCTION: &str = "\
# The standard library

`(import NAME)` loads a module, and everything that it imports. Every file has `drt` already.
The library is written in Dale, in `runtime/`, and is built into the compiler.

A function is shown as a call with its parameters' types, then `->` and its result. A macro is
shown as a call, where `form ...` is any number of forms. `name: type` is a variable. Names in
`std.internal` belong to the library and may change.
";

#[test]
fn pages_are_current() {
    let modules = modules();
    let mut pages = BTreeMap::from([("docs/library.md".to_owned(), index(&modules))]);
    pages.extend(
        modules.iter().map(|module| (format!("docs/library/{}.md", module.name), page(module))),
    );
    if env::var_os("DALEC_UPDATE_DOCS").is_some() {
        fs::create_dir_all(project_path("docs/library")).expect("a folder for the pages");
        for (path, text) in &pages {
            fs::write(project_path(path), text).expect("a page is written");
        }
    }
    let is_stale = |path: &&String| {
        fs::read_to_string(project_path(path)).ok().as_ref() != Some(&pages[*path])
    };
    let stale: Vec<_> = pages.keys().filter(is_stale).collect();
    assert!(stale.is_empty(), "out of date: {stale:?}\nrun this test with DALEC_UPDATE_DOCS=1");
    for entry in fs::read_dir(project_path("docs/library")).expect("the pages' folder") {
        let path = format!("docs/library/{}", entry.expect("a page").file_name().display());
        assert!(pages.contains_key(&path), "{path} has no module: delete it");
    }
}

#[test]
fn every_export_has_a_comment() {
    let mut missing = Vec::new();
    for module in modules() {
        let entries = entries(&module);
        let is_documented = |name: &str| entries.iter().any(|entry| entry.covers(name));
        let bare = module.exports().filter(|export| !is_documented(&export.name));
        missing.extend(bare.map(|export| format!("{}: {}", module.name, export.name)));
    }
    assert!(missing.is_empty(), "exported with no comment above: {missing:#?}");
}

/// A comment, and the definitions below it up to the next blank line.
struct Entry<'a> {
    comment: &'a [String],
    exports: Vec<&'a Export>,
}

impl Entry<'_> {
    fn covers(&self, name: &str) -> bool {
        self.exports.iter().any(|export| export.name == name)
    }

    fn section_title(&self) -> Option<&str> {
        self.comment[0].strip_prefix(" ## ").or_else(|| self.comment[0].strip_prefix(";; "))
    }

    /// The signatures that the comment states, for bindings that a macro generates.
    fn stated_signatures(&self) -> Vec<String> {
        self.comment.iter().map_while(|line| line.strip_prefix(" @ ")).map(str::to_owned).collect()
    }

    fn render(&self, module: &Module) -> Option<String> {
        if let Some(title) = self.section_title() {
            return Some(format!("## {title}\n\n{}", prose(&self.comment[1..])));
        }
        let mut signatures = self.stated_signatures();
        let text = prose(&self.comment[signatures.len()..]);
        if signatures.is_empty() {
            let shown = self.exports.iter().filter(|export| !export.is_alternative);
            signatures.extend(shown.map(|export| signature(export, module)));
        }
        let block: Vec<String> = signatures.iter().map(|signature| wrapped(signature)).collect();
        (!block.is_empty()).then(|| {
            format!("### {}\n\n```lisp\n{}\n```\n\n{text}", heading(&signatures), block.join("\n"))
        })
    }
}

fn entries(module: &Module) -> Vec<Entry<'_>> {
    let mut entries = Vec::new();
    let mut open = None;
    for item in &module.items {
        match item {
            Item::Comment(comment) => {
                entries.extend(open.replace(Entry { comment, exports: Vec::new() }))
            }
            Item::Export(export) => {
                open.iter_mut().for_each(|entry: &mut Entry| entry.exports.push(export))
            }
            Item::Gap => entries.extend(open.take()),
        }
    }
    entries
}

fn index(modules: &[Module]) -> String {
    let row = |module: &Module| {
        let introduction = prose(&module.introduction);
        let paragraph = introduction.split("\n\n").next().unwrap_or_default().replace('\n', " ");
        let sentence = paragraph.split_inclusive(". ").next().unwrap_or_default();
        let summary = sentence.trim().replace('|', "\\|").replace("](", "](library/");
        format!("| [{0}](library/{0}.md) | {summary} |\n", module.name)
    };
    let rows: String = modules.iter().map(row).collect();
    format!("{NOTICE}\n{INDEX_INTRODUCTION}\n| Module | What it has |\n|---|---|\n{rows}")
}

fn page(module: &Module) -> String {
    let mut parts = vec![format!("{NOTICE}\n# {}", module.name), prose(&module.introduction)];
    if !module.imports.is_empty() {
        let links: Vec<_> =
            module.imports.iter().map(|name| format!("[{name}]({name}.md)")).collect();
        parts.push(format!("It imports {}.", links.join(", ")));
    }
    let mut rendered =
        entries(module).into_iter().filter_map(|entry| entry.render(module)).peekable();
    while let Some(part) = rendered.next() {
        // A section of the source may hold only private helpers.
        let is_bare_title = part.starts_with("## ") && !part.trim_end().contains('\n');
        if !is_bare_title || rendered.peek().is_some_and(|next| next.starts_with("### ")) {
            parts.push(part.trim_end().to_owned());
        }
    }
    parts.join("\n\n") + "\n"
}

fn prose(lines: &[String]) -> String {
    let lines: Vec<&str> =
        lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.join("\n").trim_matches('\n').to_owned()
}

/// The signature, with a note of the systems that lack the name.
fn signature(export: &Export, module: &Module) -> String {
    let has_it = |system| {
        module.exports().any(|other| other.name == export.name && other.systems.contains(system))
    };
    let systems = SYSTEMS.iter().zip(SYSTEM_TITLES);
    let lacking: Vec<&str> =
        systems.filter(|(system, _)| !has_it(*system)).map(|(_, title)| title).collect();
    if lacking.is_empty() {
        export.signature.clone()
    } else {
        format!("{}  ; not on {}", export.signature, lacking.join(", "))
    }
}

fn heading(signatures: &[String]) -> String {
    let mut names = Vec::new();
    for signature in signatures {
        let mut words = signature.split([' ', '(', ')', ',']).filter(|word| !word.is_empty());
        let is_keyword =
            |word: &&str| matches!(*word, "struct" | "union" | "concept" | "instantiate");
        let name = words
            .clone()
            .find(|word| !is_keyword(word))
            .filter(|name| name.len() > 1 || !name.starts_with(char::is_uppercase));
        let name = name.or_else(|| words.next()).unwrap_or_default();
        let is_variable = !signature.starts_with('(');
        let name = format!("`{}`", if is_variable { name.trim_end_matches(':') } else { name });
        if !names.contains(&name) {
            names.push(name);
        }
    }
    if names.len() > NAMES_IN_HEADING {
        format!("{} and others", names[0])
    } else {
        names.join(", ")
    }
}

/// Breaks a long signature between parameters or members.
fn wrapped(signature: &str) -> String {
    let (mut text, mut line_length) = (String::new(), 0);
    for piece in signature.split_inclusive(") ") {
        let starts_a_group = piece.starts_with('(') && !piece.starts_with("(p ");
        if line_length > 0 && line_length + piece.len() > LINE_WIDTH && starts_a_group {
            text = format!("{}\n    ", text.trim_end());
            line_length = 4;
        }
        text += piece;
        line_length += piece.len();
    }
    text
}
