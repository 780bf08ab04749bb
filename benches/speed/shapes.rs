//! How time and memory grow with one thing in a program, such as the depth of its `let` forms.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{in_turns, output};
use crate::table::print_row;
use crate::{Bench, Result, benches_folder};

const GROWTH: u32 = 10;
/// The most that `GROWTH` times the input should multiply time and memory by.
const GOAL: f64 = 15.0;
/// The larger programs take about a second each.
const MOST_ROUNDS: u32 = 3;
/// A program of this size is built first, to cache the standard modules that the shape imports.
const TINY: u32 = 3;

pub fn all(bench: &Bench) -> Result<()> {
    for line in output(&mut script())?.lines() {
        let (name, size) = line.split_once(' ').ok_or("a shape has no size")?;
        compare(bench, name, size.parse()?)?;
    }
    Ok(())
}

fn compare(bench: &Bench, name: &str, size: u32) -> Result<()> {
    let quietly = |source: &Path, program| {
        let mut command = bench.with_dalec(source, "-O0", program);
        command.args(["--allow", "unused-variable"]);
        command
    };
    output(&mut quietly(&write(bench, name, TINY)?, "tiny"))?;
    // Each round starts from a cache that has the standard library, and nothing of these programs.
    let cache = bench.path("shape-cache");
    let reset_cache = || {
        if cache.exists() {
            fs::remove_dir_all(&cache)?;
        }
        output(Command::new("cp").arg("-a").arg(bench.path("cache")).arg(&cache)).map(drop)
    };
    let command = |source: &Path, program| {
        let mut command = quietly(source, program);
        command.env("DALEC_CACHE", &cache);
        command
    };
    let mut commands = [
        command(&write(bench, name, size)?, "small"),
        command(&write(bench, name, size * GROWTH)?, "large"),
    ];
    let costs = in_turns(&mut commands, bench.arguments.rounds.min(MOST_ROUNDS), reset_cache)?;
    bench.require_same_output(&["small", "large"])?;

    let (work, other) = (format!("`{name}`, {}", size * GROWTH), size.to_string());
    print_row(&work, costs[1].time(), &other, costs[0].time(), Some(GOAL));
    let work = format!("{work}, peak memory");
    print_row(&work, costs[1].memory(), &other, costs[0].memory(), Some(GOAL));
    Ok(())
}

/// Writes a shape's files, and gives the main one.
fn write(bench: &Bench, name: &str, size: u32) -> Result<PathBuf> {
    let folder = bench.path(format!("{name}-{size}"));
    output(script().arg(name).arg(size.to_string()).arg(&folder))?;
    Ok(folder.join("main.dt"))
}

fn script() -> Command {
    let mut command = Command::new("python3");
    command.arg(benches_folder("workloads").join("shape"));
    command
}
