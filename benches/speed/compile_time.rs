//! How long compiling takes, at `-O0`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{in_turns, output};
use crate::table::print_row;
use crate::{Bench, Result, benches_folder};

/// A workload, its twin, and the most of the peer's time that it should take when warm and when cold.
const SMALL_PROGRAMS: [(&str, &str, f64, Option<f64>); 3] = [
    ("hello.dt", "hello.c", 1.0 / 4.0, Some(5.0)),
    ("macros.dt", "macros.c", 1.0 / 4.0, None),
    ("containers.dt", "containers.cpp", 1.0 / 25.0, Some(2.0)),
];
/// For commands that take seconds.
const FEW_ROUNDS: u32 = 3;

pub fn small_programs(bench: &Bench) -> Result<()> {
    for (name, twin, warm_goal, cold_goal) in SMALL_PROGRAMS {
        let source = benches_folder("workloads").join(name);
        let cold_cache = bench.path("cold-cache");
        let mut cold = bench.with_dalec(&source, "-O0", "cold");
        cold.env("DALEC_CACHE", &cold_cache);
        let clang = bench.with_clang(&source.with_file_name(twin), "-O0", "twin");
        let mut commands = vec![bench.with_dalec(&source, "-O0", "warm"), cold, clang];
        commands.extend(bench.with_peer(&source, "peer"));
        let empty_cache = || {
            Ok(cold_cache
                .exists()
                .then(|| fs::remove_dir_all(&cold_cache))
                .transpose()
                .map(drop)?)
        };
        let costs = in_turns(&mut commands, bench.arguments.rounds, empty_cache)?;
        bench.require_same_output(&["warm", "cold", "twin"])?;

        print_row(&format!("`{name}`"), costs[0].time(), "clang", costs[2].time(), None);
        let cold_work = format!("`{name}`, empty cache");
        match costs.get(3) {
            Some(peer) => {
                print_row(
                    &format!("`{name}`"),
                    costs[0].time(),
                    "peer",
                    peer.time(),
                    Some(warm_goal),
                );
                print_row(&cold_work, costs[1].time(), "peer", peer.time(), cold_goal);
            }
            None => print_row(&cold_work, costs[1].time(), "clang", costs[2].time(), None),
        }
        compare_with_earlier(bench, &format!("`{name}`"), &source)?;
    }
    Ok(())
}

pub fn large_programs(bench: &Bench) -> Result<()> {
    let (source, twin) = (generate(bench, "dt", 2000)?, generate(bench, "c", 2000)?);
    let (mut check, mut syntax_only) = (bench.dalec(), Command::new(&bench.arguments.clang));
    check.arg("check").arg(&source);
    syntax_only.arg("-fsyntax-only").arg(&twin);
    let mut commands = [
        bench.with_dalec(&source, "-O0", "ours"),
        bench.with_clang(&twin, "-O0", "twin"),
        check,
        syntax_only,
    ];
    let costs = in_turns(&mut commands, bench.arguments.rounds, || Ok(()))?;
    bench.require_same_output(&["ours", "twin"])?;
    print_row("2,000 functions", costs[0].time(), "clang", costs[1].time(), Some(0.33));
    print_row(
        "2,000 functions, peak memory",
        costs[0].memory(),
        "clang",
        costs[1].memory(),
        Some(1.0),
    );
    print_row(
        "2,000 functions, `dalec check`",
        costs[2].time(),
        "`clang -fsyntax-only`",
        costs[3].time(),
        Some(2.0),
    );
    compare_with_earlier(bench, "2,000 functions", &source)?;

    let mut commands = vec![
        bench.with_dalec(&source, "-O0", "ours"),
        bench.with_dalec(&generate(bench, "dt", 20000)?, "-O0", "large"),
    ];
    commands.extend(bench.with_peer(&source, "peer"));
    let costs = in_turns(&mut commands, bench.arguments.rounds.min(FEW_ROUNDS), || Ok(()))?;
    if let Some(peer) = costs.get(2) {
        print_row("2,000 functions", costs[0].time(), "peer", peer.time(), Some(1.0 / 25.0));
    }
    print_row("20,000 functions", costs[1].time(), "2,000", costs[0].time(), Some(12.0));
    print_row(
        "20,000 functions, peak memory",
        costs[1].memory(),
        "2,000",
        costs[0].memory(),
        Some(12.0),
    );
    Ok(())
}

/// Adds a row beside the earlier compiler, if there is one.
fn compare_with_earlier(bench: &Bench, work: &str, source: &Path) -> Result<()> {
    let Some(old) = bench.with_earlier(source, "-O0", "old") else { return Ok(()) };
    let mut commands = [bench.with_dalec(source, "-O0", "new"), old];
    let costs = in_turns(&mut commands, bench.arguments.rounds, || Ok(()))?;
    print_row(work, costs[0].time(), "earlier", costs[1].time(), Some(1.0));
    print_row(
        &format!("{work}, peak memory"),
        costs[0].memory(),
        "earlier",
        costs[1].memory(),
        None,
    );
    Ok(())
}

fn generate(bench: &Bench, language: &str, functions: u32) -> Result<PathBuf> {
    let script = benches_folder("workloads").join("generate");
    let path = bench.path(format!("generated-{functions}.{language}"));
    fs::write(
        &path,
        output(Command::new("python3").arg(script).arg(language).arg(functions.to_string()))?,
    )?;
    Ok(path)
}
