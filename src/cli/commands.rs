//! What each command does with its arguments.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use clap::CommandFactory;

use super::arguments::{Build, CacheAction, Command, CommandLine, Compile, Emit, Names, Run};
use super::flags::CheckFlags;
use crate::build::{inputs, watch};
use crate::codegen::Format;
use crate::diagnostic::Style;
use crate::driver::names::Query;
use crate::driver::{self, Failed, Macros, Options, Product, Project, Request, Session, Steps};
use crate::module::Cache;
use crate::source::{SourceMap, working_folder};
use crate::target::{Os, Target};

const PROJECT_FILE: &str = "dale.project";

/// Gives the exit status. `words` are the arguments that the command line was read from.
pub(super) fn perform(command_line: CommandLine, words: &[OsString]) -> u8 {
    let outcome = match command_line.command {
        None => compile(command_line.compile).map(|()| 0),
        Some(command) => match command.watched().filter(|_| !watch::join_round()) {
            Some(flags) => (watch::repeat(words, flags.is_json()).map(|()| 0))
                .map_err(|error| refuse(format!("cannot watch: {error}"))),
            None => subcommand(command),
        },
    };
    outcome.unwrap_or(1)
}

fn subcommand(command: Command) -> Result<u8, Failed> {
    match command {
        Command::Run(arguments) => return run(arguments),
        Command::Repl(flags) => {
            return Session::new(flags.into_options()?).repl();
        }
        Command::Check(arguments) => {
            let mut options = arguments.flags.into_options()?;
            let mut inputs = arguments.inputs;
            if inputs.is_empty() {
                inputs.push(enter_project(&mut options)?.main);
            }
            Session::new(options).check(&inputs)?;
        }
        Command::Build(arguments) => build(arguments)?,
        Command::New { folder } => {
            driver::new_project(&folder).map_err(refuse)?;
            print(format!(
                "Started a project in `{}`. There, try `dalec run`.\n",
                folder.display()
            ))?;
        }
        Command::Expand(arguments) => {
            let steps = if arguments.once { Steps::One } else { Steps::All };
            let (session, file) = inspecting(&arguments.file, arguments.flags)?;
            session.expand(&file, arguments.at, steps)?;
        }
        Command::Names(Names { file, pattern, extending, why, at, format, flags }) => {
            let query = Query { pattern, extending, why, at, format };
            let (session, file) = inspecting(&file, flags)?;
            session.names(&file, &query)?;
        }
        Command::Cache { action } => {
            let cache = Cache::open().map_err(|why| refuse(format!("there is no cache: {why}")))?;
            let fault = |error| refuse(format!("in `{}`: {error}", cache.folder().display()));
            print(tend_cache(&cache, action).map_err(fault)?)?;
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "dalec", &mut script);
            print(script)?;
        }
        Command::Man => print(super::manual::page().map_err(refuse)?)?,
    }
    Ok(0)
}

fn compile(arguments: Compile) -> Result<(), Failed> {
    if arguments.list_targets {
        return print(Target::all().iter().flat_map(|it| [it.name, "\n"]).collect::<String>());
    }
    let product = match arguments.emit {
        Some(Emit::As) => Product::File(Format::Assembly),
        Some(Emit::Ir) => Product::File(Format::Ir),
        Some(Emit::Bc) => Product::File(Format::Bitcode),
        None if arguments.no_link => Product::File(Format::Object),
        None => Product::Executable,
    };
    let keep = arguments.keep_macros.then_some(Macros::Keep);
    Session::new(arguments.flags.into_options()?).build(&Request {
        inputs: arguments.inputs,
        product,
        output: arguments.output,
        module: arguments.module,
        macros: arguments.remove_macros.then_some(Macros::Remove).or(keep),
        compile_time_only: arguments.enable_cto,
        depfile: arguments.depfile,
        only_if_changed: false,
    })
}

fn run(mut arguments: Run) -> Result<u8, Failed> {
    arguments.end_files_at_first_argument();
    let mut options = arguments.flags.into_options()?;
    let (name, inputs) = match arguments.inputs.first() {
        Some(first) => (first.clone(), arguments.inputs),
        None => {
            let project = enter_project(&mut options)?;
            (project.name.into(), vec![project.main])
        }
    };
    Session::new(options).run(&inputs, name.as_os_str(), &arguments.arguments)
}

fn build(arguments: Build) -> Result<(), Failed> {
    let mut options = arguments.flags.into_options()?;
    inputs::record();
    let project = enter_project(&mut options)?;
    let given =
        |path: PathBuf| if path == Path::new("-") { path } else { working_folder::given(&path) };
    let output = match arguments.output {
        Some(output) => given(output),
        None => program_path(&project, &options.target)
            .map_err(|why| Failed::plain(why, options.style))?,
    };
    Session::new(options).build(&Request {
        inputs: vec![project.main],
        output: Some(output),
        depfile: arguments.depfile.map(given),
        only_if_changed: true,
        ..Request::default()
    })
}

/// Where a project's program goes, in a folder that this makes.
fn program_path(project: &Project, target: &Target) -> Result<PathBuf, String> {
    let name = project.name.clone();
    if name.contains('/') || name.starts_with('.') {
        return Err(format!("the project's name, `{name}`, cannot be a file's"));
    }
    let folder = Path::new("build").join(if target.is_host() { "" } else { target.name });
    fs::create_dir_all(&folder)
        .map_err(|error| format!("cannot make `{}`: {error}", folder.display()))?;
    Ok(folder.join(if target.os == Os::Wasi { name + ".wasm" } else { name }))
}

/// Moves to the folder of the nearest project in or above the working folder, which joins the
/// options.
fn enter_project(options: &mut Options) -> Result<Project, Failed> {
    let Some(root) = project_folder() else {
        let message = format!(
            "there is no `{PROJECT_FILE}` in this folder or above it; `dalec new NAME` starts one"
        );
        return Err(Failed::plain(message, options.style));
    };
    working_folder::climb(root.components().count()).map_err(|error| {
        Failed::plain(format!("cannot enter `{}`: {error}", root.display()), options.style)
    })?;
    options.follow_working_folder();
    let mut sources = SourceMap::default();
    let project = Project::read(Path::new(PROJECT_FILE), &mut sources)
        .map_err(|errors| Failed::with(&errors, &sources, options.style))?;
    options.adopt(&project, PROJECT_FILE.into(), sources);
    Ok(project)
}

fn project_folder() -> Option<PathBuf> {
    let depth = env::current_dir().map_or(1, |folder| folder.ancestors().count());
    let mut folders = (0..depth).map(|up| std::iter::repeat_n("..", up).collect::<PathBuf>());
    folders.find(|folder| folder.join(PROJECT_FILE).exists())
}

/// A session that sees a file of the nearest project as `dalec build` does, and its path there.
fn inspecting(file: &Path, flags: CheckFlags) -> Result<(Session, PathBuf), Failed> {
    let mut options = flags.into_options()?;
    let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    if let (Some(root), Some(file)) = (project_folder().as_deref().and_then(real), real(file))
        && file.starts_with(root)
    {
        let given = options.lookup;
        if real(&enter_project(&mut options)?.main) != Some(file) {
            // The project's lookup options are for its main file alone.
            options.lookup = given;
        }
    }
    Ok((Session::new(options), working_folder::given(file)))
}

/// Gives what to tell the user.
fn tend_cache(cache: &Cache, action: CacheAction) -> io::Result<String> {
    let entries = cache.entries()?;
    let mebibytes = |bytes: u64| bytes as f64 / f64::from(1 << 20);
    let size = mebibytes(entries.iter().map(|entry| entry.bytes).sum());
    let (folder, count, limit) = (cache.folder().display(), entries.len(), mebibytes(Cache::LIMIT));
    Ok(match action {
        CacheAction::Show => {
            format!("folder:  {folder}\nentries: {count}\nsize:    {size:.1} MiB of {limit} MiB\n")
        }
        CacheAction::Dir => format!("{folder}\n"),
        CacheAction::Clear => {
            cache.clear()?;
            format!("Removed {count} entries, {size:.1} MiB, from {folder}\n")
        }
    })
}

fn print(text: impl AsRef<[u8]>) -> Result<(), Failed> {
    driver::print(text.as_ref()).map_err(|error| refuse(format!("cannot write: {error}")))
}

/// For the commands that have no options for their messages.
fn refuse(message: impl ToString) -> Failed {
    Failed::plain(message.to_string(), Style::for_stderr())
}
