//! How fast the generated code runs, at `-O3`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{in_turns, output};
use crate::table::print_row;
use crate::{Bench, Result, benches_folder};

/// Times each `kernels/NAME.dt` beside `kernels/NAME.cpp`, as it is and spread over modules.
pub fn kernels(bench: &Bench) -> Result<()> {
    let mut sources = fs::read_dir(benches_folder("kernels"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "dt"));
    sources.sort();
    for source in sources {
        let name = source.file_stem().unwrap_or_default().to_string_lossy();
        let spread = spread(&source, &bench.path(&*name))?;
        let mut builds = vec![
            ("twin", bench.with_clang(&source.with_extension("cpp"), "-O3", "twin")),
            ("whole", bench.with_dalec(&source, "-O3", "whole")),
            ("spread", bench.with_dalec(&spread, "-O3", "spread")),
        ];
        for (program, source) in [("old-whole", &source), ("old-spread", &spread)] {
            builds.extend(bench.with_earlier(source, "-O3", program).map(|it| (program, it)));
        }
        builds.iter_mut().try_for_each(|(_, build)| output(build).map(drop))?;
        let programs: Vec<_> = builds.iter().map(|(program, _)| bench.path(program)).collect();
        bench.require_same_output(&programs)?;
        let mut programs: Vec<_> = programs.iter().map(Command::new).collect();
        let costs = in_turns(&mut programs, bench.arguments.rounds, || Ok(()))?;

        let goal = if name.starts_with("numeric-") { 1.05 } else { 1.10 };
        for (position, form) in [(1, ""), (2, ", spread over modules")] {
            let (work, time) = (format!("Running `{name}`{form}"), costs[position].time());
            print_row(&work, time, "`clang++ -O3`", costs[0].time(), Some(goal));
            if let Some(old) = costs.get(position + 2) {
                print_row(&work, time, "earlier", old.time(), Some(1.0));
            }
        }
    }
    Ok(())
}

/// Writes each top-level form but the last as a module that imports the one before, and gives the
/// main file. A form starts at a parenthesis in the first column.
fn spread(source: &Path, folder: &Path) -> Result<PathBuf> {
    let text = format!("\n{}", fs::read_to_string(source)?.replace(" intern ", " extern "));
    let forms: Vec<_> = text.split("\n(").skip(1).collect();
    let (main, others) = forms.split_last().ok_or("a kernel is empty")?;
    fs::create_dir_all(folder)?;
    let mut import = String::new();
    for (number, form) in others.iter().enumerate() {
        let text = format!("(module step{number}) {import}\n({}", with_value(form));
        fs::write(folder.join(format!("step{number}.dt")), text)?;
        import = format!("(import step{number})");
    }
    fs::write(folder.join("main.dt"), format!("{import}\n({main}"))?;
    Ok(folder.join("main.dt"))
}

/// An exported array with no value would be only a declaration, so it gets zeros.
fn with_value(form: &str) -> String {
    let parts = form.trim_end().strip_suffix("))").and_then(|it| it.split_once("(var extern "));
    match parts {
        Some((start, ty)) if ty.starts_with("(array-of ") && !ty.contains("(array ") => {
            format!("{start}(var extern {ty} (do (def zeros (var intern {ty})) zeros)))")
        }
        _ => form.to_owned(),
    }
}
