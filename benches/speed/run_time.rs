//! How fast the generated code runs, at `-O3`.

use std::fs;
use std::process::Command;

use crate::measure::{in_turns, output};
use crate::table::print_row;
use crate::{Bench, Result, benches_folder};

/// Times each `kernels/NAME.dt` beside `kernels/NAME.cpp`.
pub fn kernels(bench: &Bench) -> Result<()> {
    let mut sources = fs::read_dir(benches_folder("kernels"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "dt"));
    sources.sort();
    for source in sources {
        output(&mut bench.with_dalec(&source, "-O3", "ours"))?;
        output(&mut bench.with_clang(&source.with_extension("cpp"), "-O3", "twin"))?;
        bench.require_same_output(&["ours", "twin"])?;
        let mut programs = ["ours", "twin"].map(|name| Command::new(bench.path(name)));
        let costs = in_turns(&mut programs, bench.arguments.rounds, || Ok(()))?;
        let name = source.file_stem().unwrap_or_default().to_string_lossy();
        let goal = if name.starts_with("numeric-") { 1.05 } else { 1.10 };
        print_row(
            &format!("Running `{name}`"),
            costs[0].time(),
            "`clang++ -O3`",
            costs[1].time(),
            Some(goal),
        );
    }
    Ok(())
}
