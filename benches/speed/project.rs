//! Builds of a project of many modules, beside its twins in Go and in C++.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Cost, in_turns, output};
use crate::table::print_row;
use crate::{Bench, Result, benches_folder};

const MODULES: usize = 100;
/// For builds that take seconds, and for those that take most of a minute.
const FEW_ROUNDS: u32 = 3;
const ONE_ROUND: u32 = 1;

/// One language's copy of the project.
struct Twin {
    folder: PathBuf,
    language: Language,
}

#[derive(Clone, Copy)]
enum Language {
    /// At this level of optimisation.
    Dale(&'static str),
    Go,
    Cpp,
}

pub fn unoptimised(bench: &Bench) -> Result<()> {
    let twins = [Language::Dale("-O0"), Language::Go].map(|it| Twin::new(bench, it, MODULES));
    let twins = twins.into_iter().collect::<Result<Vec<_>>>()?;
    let rounds = bench.arguments.rounds;
    let row = |work: &str, costs: Vec<Cost>, goal| {
        let work = format!("100 modules at `-O0`, {work}");
        print_row(&work, costs[0].time(), "`go build`", costs[1].time(), Some(goal));
    };
    row("from cold", builds(bench, &twins, rounds.min(FEW_ROUNDS), Twin::make_cold)?, 0.33);
    row("with no change", builds(bench, &twins, rounds, |_, _| Ok(()))?, 0.5);
    row("after an edit", builds(bench, &twins, rounds, Twin::edit)?, 0.33);

    let sizes = [10 * MODULES, MODULES].map(|it| Twin::new(bench, Language::Dale("-O0"), it));
    let sizes = sizes.into_iter().collect::<Result<Vec<_>>>()?;
    let mut commands: Vec<_> = sizes.iter().map(|twin| twin.command(bench)).collect();
    let make_cold = || sizes.iter().try_for_each(|twin| twin.make_cold(bench));
    let costs = in_turns(&mut commands, ONE_ROUND, make_cold)?;
    let work = "1,000 modules at `-O0`, from cold";
    print_row(work, costs[0].time(), "100", costs[1].time(), Some(12.0));
    print_row(
        &format!("{work}, peak memory"),
        costs[0].memory(),
        "100",
        costs[1].memory(),
        Some(15.0),
    );
    Ok(())
}

pub fn optimised(bench: &Bench) -> Result<()> {
    const NINJA: &str = "`clang++ -O2` with Ninja";
    let twins = [Language::Dale("-O2"), Language::Cpp].map(|it| Twin::new(bench, it, MODULES));
    let twins = twins.into_iter().collect::<Result<Vec<_>>>()?;
    let cold = builds(bench, &twins, ONE_ROUND, Twin::make_cold)?;
    let work = "100 modules at `-O2`, from cold";
    print_row(work, cold[0].time(), NINJA, cold[1].time(), Some(0.5));
    print_row(&format!("{work}, peak memory"), cold[0].memory(), NINJA, cold[1].memory(), None);
    let edit = builds(bench, &twins, bench.arguments.rounds, Twin::edit)?;
    print_row(
        "100 modules at `-O2`, after an edit",
        edit[0].time(),
        NINJA,
        edit[1].time(),
        Some(1.0),
    );
    Ok(())
}

/// The cost of building each twin after `prepare`. They must then all print the same.
fn builds(
    bench: &Bench,
    twins: &[Twin],
    rounds: u32,
    prepare: impl Fn(&Twin, &Bench) -> Result<()>,
) -> Result<Vec<Cost>> {
    let mut commands: Vec<_> = twins.iter().map(|twin| twin.command(bench)).collect();
    let costs =
        in_turns(&mut commands, rounds, || twins.iter().try_for_each(|it| prepare(it, bench)))?;
    let programs: Vec<_> = twins.iter().map(Twin::program).collect();
    bench.require_same_output(&programs)?;
    Ok(costs)
}

impl Twin {
    fn new(bench: &Bench, language: Language, modules: usize) -> Result<Self> {
        let folder = tempfile::tempdir_in(bench.path(""))?.keep();
        let name = match language {
            Language::Dale(_) => "dt",
            Language::Go => "go",
            Language::Cpp => "cpp",
        };
        let script = benches_folder("workloads").join("project");
        output(
            Command::new("python3").arg(script).args([name, &modules.to_string()]).arg(&folder),
        )?;
        Ok(Self { folder, language })
    }

    fn command(&self, bench: &Bench) -> Command {
        let mut command = self.tool(bench);
        match self.language {
            Language::Dale(level) => command.args(["build", level]),
            Language::Go => command.arg("build"),
            Language::Cpp => command.env("CXXFLAGS", "-O2"),
        };
        command
    }

    fn tool(&self, bench: &Bench) -> Command {
        let mut command = match self.language {
            Language::Dale(_) => bench.dalec(),
            Language::Go => Command::new("go"),
            Language::Cpp => Command::new("ninja"),
        };
        command.current_dir(&self.folder).env("GOFLAGS", "-buildvcs=false").env("GOPROXY", "off");
        command.env("DALEC_CACHE", self.cache()).env("GOCACHE", self.cache());
        command
    }

    fn cache(&self) -> PathBuf {
        self.folder.with_extension("cache")
    }

    fn program(&self) -> PathBuf {
        self.folder.join(match self.language {
            Language::Dale(_) => "build/program",
            Language::Go | Language::Cpp => "program",
        })
    }

    /// Leaves only the standard library built.
    fn make_cold(&self, bench: &Bench) -> Result<()> {
        _ = (fs::remove_dir_all(self.cache()), fs::remove_file(self.program()));
        let mut command = self.tool(bench);
        match self.language {
            Language::Dale(_) => {
                let imports = "(import cstdio) (import hash-map) (import vector)";
                fs::write(bench.path("library.dt"), imports)?;
                command.arg("check").arg(bench.path("library.dt"))
            }
            Language::Go => command.args(["build", "fmt"]),
            Language::Cpp => command.args(["-t", "clean"]),
        };
        output(&mut command).map(drop)
    }

    /// Changes one function's body, in a module that half of the others depend on.
    fn edit(&self, _: &Bench) -> Result<()> {
        increment_marked(&self.folder.join(match self.language {
            Language::Dale(_) => "src/part0.dt",
            Language::Go => "part0/part.go",
            Language::Cpp => "part0.cpp",
        }))
    }
}

/// Adds one to the number on the line that is marked `EDIT`.
fn increment_marked(path: &Path) -> Result<()> {
    let text = fs::read_to_string(path)?;
    let line = text.lines().find(|line| line.ends_with("EDIT")).ok_or("no line is marked")?;
    let number = line.trim_matches(|character: char| !character.is_ascii_digit());
    let edited = line.replace(number, &(number.parse::<u32>()? + 1).to_string());
    Ok(fs::write(path, text.replace(line, &edited))?)
}
