//! Times whole compilations and the programs that they make, beside clang on twins in C and C++,
//! beside Go, and beside other Dale compilers if given them.
//!
//! `cargo bench --bench speed -- [--peer PATH] [--earlier PATH] [--rounds N] [PART...]`

mod compile_time;
mod measure;
mod project;
mod run_time;
mod shapes;
mod table;

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Parser, ValueEnum};
use tempfile::TempDir;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Arguments {
    /// Another Dale compiler. It runs in its own folder, where it may keep its modules.
    #[arg(long)]
    peer: Option<PathBuf>,
    /// An earlier `dalec`, for the programs of one file and for the kernels.
    #[arg(long)]
    earlier: Option<PathBuf>,
    /// The compiler to measure.
    #[arg(long, default_value = env!("CARGO_BIN_EXE_dalec"))]
    dalec: PathBuf,
    #[arg(long, default_value = "clang-22")]
    clang: PathBuf,
    /// How often each command runs, in turn with those that it is compared to.
    #[arg(long, default_value_t = 11, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// All of them, if none is named.
    parts: Vec<Part>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Small programs, with a warm and an empty cache.
    Compile,
    /// Programs of 2,000 and 20,000 functions.
    Scale,
    /// Programs that grow tenfold in one direction.
    Shapes,
    /// A project of many modules at `-O0`, beside Go.
    Modules,
    /// The same at `-O2`, beside clang++ with Ninja.
    OptimisedModules,
    /// The speed of generated code.
    Run,
}

/// The compilers, and a folder for all that they write.
struct Bench {
    arguments: Arguments,
    scratch: TempDir,
}

fn main() -> Result<()> {
    let mut arguments = Arguments::parse();
    // A project is built in its own folder.
    arguments.dalec = arguments.dalec.canonicalize()?;
    let bench = Bench { arguments, scratch: TempDir::new()? };
    table::print_heading();
    let wanted = |part| bench.arguments.parts.is_empty() || bench.arguments.parts.contains(&part);
    for part in Part::value_variants().iter().filter(|part| wanted(**part)) {
        match part {
            Part::Compile => compile_time::small_programs(&bench)?,
            Part::Scale => compile_time::large_programs(&bench)?,
            Part::Shapes => shapes::all(&bench)?,
            Part::Modules => project::unoptimised(&bench)?,
            Part::OptimisedModules => project::optimised(&bench)?,
            Part::Run => run_time::kernels(&bench)?,
        }
    }
    Ok(())
}

impl Bench {
    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.scratch.path().join(name)
    }

    fn dalec(&self) -> Command {
        let mut command = Command::new(&self.arguments.dalec);
        command.env("DALEC_CACHE", self.path("cache"));
        command
    }

    /// Each of these four compiles `source` to the file `output` in the scratch folder.
    fn with_dalec(&self, source: &Path, level: &str, output: &str) -> Command {
        self.compiling(self.dalec(), source, level, output)
    }

    fn with_earlier(&self, source: &Path, level: &str, output: &str) -> Option<Command> {
        let mut command = Command::new(self.arguments.earlier.as_ref()?);
        command.env("DALEC_CACHE", self.path("cache"));
        Some(self.compiling(command, source, level, output))
    }

    fn with_clang(&self, source: &Path, level: &str, output: &str) -> Command {
        let mut command = Command::new(&self.arguments.clang);
        if source.extension().is_some_and(|extension| extension == "cpp") {
            command.arg("--driver-mode=g++");
        }
        self.compiling(command, source, level, output)
    }

    fn with_peer(&self, source: &Path, output: &str) -> Option<Command> {
        let peer = std::path::absolute(self.arguments.peer.as_ref()?).ok()?;
        let mut command = Command::new(&peer);
        command.current_dir(peer.parent()?).arg("-lm");
        Some(self.compiling(command, source, "-O0", output))
    }

    fn compiling(&self, mut command: Command, source: &Path, level: &str, output: &str) -> Command {
        command.arg(level).arg(source).arg("-o").arg(self.path(output));
        command
    }

    /// Fails unless these programs in the scratch folder all print the same.
    fn require_same_output(&self, programs: &[impl AsRef<Path> + Debug]) -> Result<()> {
        let outputs =
            programs.iter().map(|name| measure::output(&mut Command::new(self.path(name))));
        let outputs = outputs.collect::<Result<Vec<_>>>()?;
        if outputs.iter().any(|output| *output != outputs[0]) {
            return Err(format!("{programs:?} disagree: {outputs:?}").into());
        }
        Ok(())
    }
}

fn benches_folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}
