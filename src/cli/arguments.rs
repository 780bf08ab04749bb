//! The commands, and the arguments that each takes.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};

use super::flags::{BuildFlags, CheckFlags};
use crate::binder::Pattern;
use crate::driver::{is_for_linker, names};

#[cfg(feature = "llvm19")]
pub(super) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (LLVM 19)");
#[cfg(not(feature = "llvm19"))]
pub(super) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), " (LLVM 22)");

const EXAMPLES: &str = "\
Examples:
  dalec run hello.dt -- one two     Compile and run a program, with arguments
  dalec -O2 hello.dt -o hello       Build an optimised executable
  dalec -c geometry.dt              Build a module, or an object
  dalec -s ir hello.dt -o -         Print LLVM IR
  dalec --target wasm32-wasip1 hello.dt -o hello.wasm
  dalec new demo && cd demo && dalec run

Environment:
  DALE_CC_FLAGS   More arguments for the link
  DALEC_CACHE     The cache folder, in place of ~/.cache/dalec
  DALEC_RUNTIME   A folder of sources, in place of the built-in standard library
  NO_COLOR        Turns colour off";

/// A compiler for Dale, a systems language with Lisp syntax and compiled macros
#[derive(Parser)]
#[command(name = "dalec", version = VERSION, propagate_version = true, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(args_override_self = true, infer_long_args = true, arg_required_else_help = true)]
pub(super) struct CommandLine {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub compile: Compile,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Compile a program and run it
    Run(Run),
    /// Report a program's errors and warnings without generating it
    Check(Check),
    /// Build the project that dale.project describes
    Build(Build),
    /// Start a project
    New {
        /// The project's folder, whose name it takes
        #[arg(value_name = "NAME")]
        folder: PathBuf,
    },
    /// Evaluate forms as you type them
    Repl(CheckFlags),
    /// Print what macro calls expand to
    Expand(Expand),
    /// List the names in scope, or explain how one was looked up
    Names(Names),
    /// Show or clear the cache of compiled modules
    Cache {
        /// Show its folder and size, print only its folder, or delete its entries
        #[arg(value_enum, default_value = "show")]
        action: CacheAction,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

impl Command {
    /// Its flags, if it has `--watch`.
    pub fn watched(&self) -> Option<&BuildFlags> {
        match self {
            Self::Run(Run { watch: true, flags, .. })
            | Self::Check(Check { watch: true, flags, .. })
            | Self::Build(Build { watch: true, flags, .. }) => Some(flags),
            _ => None,
        }
    }
}

#[derive(Args)]
pub(super) struct Compile {
    /// Dale files, and .o, .a and .so files for the linker
    #[arg(value_name = "FILE", required_unless_present = "list_targets")]
    pub inputs: Vec<PathBuf>,

    /// Where to write the output; `-` is standard output [default: a.out, or FILE and a suffix]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Do not link: write an object, or a module's files
    #[arg(short = 'c', help_heading = "Output")]
    pub no_link: bool,
    /// Write assembly, LLVM IR or LLVM bitcode
    #[arg(short = 's', long, value_name = "FORMAT", help_heading = "Output")]
    pub emit: Option<Emit>,
    /// Write the files that the output depends on, for Make or Ninja
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub depfile: Option<PathBuf>,
    /// Compile the file as the module NAME, with its files in FOLDER
    #[arg(short = 'm', value_name = "[FOLDER/]NAME", help_heading = "Output")]
    pub module: Option<PathBuf>,
    /// Remove macros from the output [default, except with -c and -s for this machine]
    #[arg(short = 'r', overrides_with = "keep_macros", help_heading = "Output")]
    pub remove_macros: bool,
    /// Keep macros in the output
    #[arg(short = 'R', help_heading = "Output")]
    pub keep_macros: bool,
    /// Compile the module as if it had `(attr cto)`
    #[arg(long, help_heading = "Output")]
    pub enable_cto: bool,

    #[command(flatten)]
    pub flags: BuildFlags,
    /// List the targets that --target accepts
    #[arg(long, help_heading = "Messages")]
    pub list_targets: bool,
}

#[derive(Args)]
pub(super) struct Run {
    /// The program's files [default: the project's]
    #[arg(value_name = "FILE")]
    pub inputs: Vec<PathBuf>,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARGUMENT")]
    pub arguments: Vec<OsString>,
    /// Do it again whenever a file that it depends on changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub flags: BuildFlags,
}

impl Run {
    /// After the first file, a word that names no kind of input starts the program's arguments.
    pub fn end_files_at_first_argument(&mut self) {
        let is_input = |path: &PathBuf| {
            path.extension().is_some_and(|extension| extension == "dt") || is_for_linker(path)
        };
        let more = self.inputs.iter().skip(1).take_while(|path| is_input(path)).count();
        let words = self.inputs.drain(self.inputs.len().min(1 + more)..);
        self.arguments.splice(..0, words.map(OsString::from));
    }
}

#[derive(Args)]
pub(super) struct Check {
    /// The files to check [default: the project's]
    #[arg(value_name = "FILE")]
    pub inputs: Vec<PathBuf>,
    /// Do it again whenever a file that it depends on changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub flags: BuildFlags,
}

#[derive(Args)]
pub(super) struct Build {
    /// Where to write the program [default: build/NAME in the project]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Write the files that the program depends on, for Make or Ninja
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
    /// Do it again whenever a file that it depends on changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub flags: BuildFlags,
}

#[derive(Args)]
pub(super) struct Expand {
    pub file: PathBuf,
    /// Print only the calls on this line
    #[arg(long, value_name = "LINE")]
    pub at: Option<u32>,
    /// Expand each call one step, leaving the calls in its result
    #[arg(long)]
    pub once: bool,
    #[command(flatten)]
    pub flags: CheckFlags,
}

#[derive(Args)]
pub(super) struct Names {
    pub file: PathBuf,
    /// List only the names that match, as in 'push-*'
    pub pattern: Option<Pattern>,
    /// List every procedure that any module adds for this type
    #[arg(long, value_name = "TYPE")]
    pub extending: Option<String>,
    /// Show each frame that was searched for the name at this place
    #[arg(long, value_name = "LINE:COLUMN", value_parser = place)]
    #[arg(conflicts_with_all = ["pattern", "extending"])]
    pub why: Option<(u32, u32)>,
    /// Show the definition, type and uses of what is at this place
    #[arg(long, value_name = "LINE:COLUMN", value_parser = place)]
    #[arg(conflicts_with_all = ["pattern", "extending", "why"])]
    pub at: Option<(u32, u32)>,
    /// text, json or sexp
    #[arg(long, default_value = "text")]
    pub format: names::Format,
    #[command(flatten)]
    pub flags: CheckFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Emit {
    As,
    Ir,
    Bc,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum CacheAction {
    Show,
    Dir,
    #[value(alias = "clean")]
    Clear,
}

pub(super) fn parse(mut arguments: Vec<OsString>) -> Result<CommandLine, clap::Error> {
    end_options_at_script(&mut arguments);
    let parsed = CommandLine::try_parse_from(&arguments)?;
    let first = parsed.compile.inputs.first();
    let word = first.filter(|path| path.extension().is_none() && !path.is_file());
    let Some(word) = word.and_then(|word| word.to_str()) else { return Ok(parsed) };

    let mut root = CommandLine::command();
    let distance = |name: &&str| strsim::damerau_levenshtein(name, word);
    let closest = root.get_subcommands().map(clap::Command::get_name).min_by_key(distance);
    match closest.map(|name| (distance(&name), name)) {
        // Options may come before a command, which then looks like a file.
        Some((0, _)) => {
            let position = arguments.iter().skip(1).position(|argument| argument == word);
            arguments[1..=position.unwrap_or(0) + 1].rotate_right(1);
            parse(arguments)
        }
        Some((1, name)) => {
            let message =
                format!("`{word}` is neither a file nor a command; did you mean `{name}`?");
            Err(root.error(ErrorKind::InvalidSubcommand, message))
        }
        _ => Ok(parsed),
    }
}

/// A `#!` line gives `dalec run SCRIPT ARGUMENT...`, with no `--` before the program's arguments.
fn end_options_at_script(arguments: &mut Vec<OsString>) {
    if arguments.get(1).is_none_or(|command| command != "run") {
        return;
    }
    let end = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
    let is_value =
        |at: usize| ["--linker", "-a", "-b"].iter().any(|flag| arguments[at - 1] == *flag);
    // A pipe does not count, since reading it would take the bytes away from the compiler.
    let first_file = (2..end).find(|&at| !is_value(at) && Path::new(&arguments[at]).is_file());
    if let Some(script) = first_file.filter(|&at| at + 1 != end && is_script(&arguments[at])) {
        arguments.insert(script + 1, "--".into());
    }
}

fn is_script(path: &OsStr) -> bool {
    let mut start = [0; 2];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"#!"
}

fn place(text: &str) -> Result<(u32, u32), &'static str> {
    let numbers = |(line, column): (&str, &str)| Some((line.parse().ok()?, column.parse().ok()?));
    text.split_once(':').and_then(numbers).ok_or("expected LINE:COLUMN, as in 12:5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        CommandLine::command().debug_assert();
    }
}
