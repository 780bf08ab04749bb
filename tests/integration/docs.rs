//! Every `dale` block in the manual is a whole program, judged like a language test, and
//! has no warning.
//!
//! A block that starts with `; file: NAME` is saved for the later programs of its page instead.

use std::path::{Path, PathBuf};

use crate::support::{Build, Case, Sandbox, project_path};

#[test]
fn every_example_does_what_it_says() {
    let mut pages = markdown_files(&project_path("docs"));
    pages.extend(["README.md", "CONTRIBUTING.md"].map(project_path));
    let results: Vec<_> = pages.iter().flat_map(|page| check_page(page)).collect();
    assert!(!results.is_empty(), "the manual has no examples");
    let failures: Vec<String> = results.into_iter().filter_map(Result::err).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

fn check_page(page: &Path) -> Vec<Result<(), String>> {
    let text = match std::fs::read_to_string(page) {
        Ok(text) => text,
        Err(error) => return vec![Err(format!("{}: {error}", page.display()))],
    };
    let sandbox = Sandbox::new();
    let mut results = Vec::new();
    for (line, code) in dale_blocks(&text) {
        if let Some(name) = code.lines().next().and_then(|first| first.strip_prefix("; file: ")) {
            sandbox.write(name, &code);
            continue;
        }
        sandbox.write("example.dt", code);
        let case = Case::load(&sandbox.path("example.dt"));
        let result = case.and_then(|mut case| {
            case.flags.push("--deny-warnings".into());
            case.check(&Build::Host("-O0"))
        });
        results.push(result.map_err(|why| format!("{}:{line}: {why}", page.display())));
    }
    results
}

/// Each block, after the number of the line that opens it.
fn dale_blocks(markdown: &str) -> Vec<(usize, String)> {
    let mut blocks = Vec::new();
    let mut lines = (1..).zip(markdown.lines());
    while let Some((number, _)) = lines.find(|(_, line)| line.trim() == "```dale") {
        let code = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        blocks.push((number, code.flat_map(|line| [line, "\n"]).collect()));
    }
    blocks
}

fn markdown_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).expect("a readable folder") {
        let path = entry.expect("a readable entry").path();
        if path.is_dir() {
            files.extend(markdown_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "md") {
            files.push(path);
        }
    }
    files.sort();
    files
}
