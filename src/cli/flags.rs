//! The options that several commands share.

use std::ffi::OsStr;
use std::num::NonZeroUsize;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, ValueEnum, ValueHint, value_parser};

use crate::build::Jobs;
use crate::check::LookupOptions;
use crate::comptime;
use crate::diagnostic::{Style, Warning, WarningPolicy};
use crate::driver::{CodeOptions, Failed, LinkOptions, Options};
use crate::source::{PrefixMap, SourceMap};
use crate::target::Target;

/// For every command that reads a program.
#[derive(Args)]
pub(super) struct CheckFlags {
    /// Look in this folder for included files
    #[arg(short = 'I', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Source")]
    include_paths: Vec<PathBuf>,
    /// Look in this folder for modules
    #[arg(short = 'M', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Source")]
    module_paths: Vec<PathBuf>,
    /// Let macros call into this library: a file, or a name as for -l
    #[arg(short = 'a', value_name = "LIBRARY", help_heading = "Source")]
    macro_libraries: Vec<PathBuf>,
    /// Look in this folder for C libraries
    #[arg(short = 'L', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Source")]
    library_paths: Vec<PathBuf>,
    /// Change how names are looked up in the given files
    #[arg(long, value_name = "OPTION", value_delimiter = ',', help_heading = "Source")]
    lookup: Vec<Lookup>,
    /// Stop a macro that runs for longer; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    #[arg(help_heading = "Source")]
    macro_timeout: Duration,
    /// Do not import the run-time module, drt
    #[arg(long, help_heading = "Source")]
    no_drt: bool,

    /// Compile for this machine and system, as in aarch64-linux-gnu
    #[arg(long, value_name = "TRIPLE", help_heading = "Code")]
    target: Option<String>,
    /// Do at most this many things at once [default: one a core, or as Make allows]
    #[arg(short, long, value_name = "N", help_heading = "Code")]
    jobs: Option<NonZeroUsize>,

    /// Turn off the warning with this name
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = warning_name())]
    #[arg(help_heading = "Messages")]
    allow: Vec<Warning>,
    /// Fail if there is any warning
    #[arg(long, help_heading = "Messages")]
    deny_warnings: bool,
    /// When to colour errors and warnings
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Messages")]
    color: ColorChoice,
    /// How to write errors and warnings; json gives one object a line
    #[arg(long, value_name = "FORMAT", default_value = "human", help_heading = "Messages")]
    error_format: ErrorFormat,
    /// Print each macro call and its expansion
    #[arg(long, help_heading = "Messages")]
    print_expansions: bool,
    /// Show the time of each stage, and the costliest macros
    #[arg(long, help_heading = "Messages")]
    timings: bool,
}

/// For every command that generates a program.
#[derive(Args)]
pub(super) struct BuildFlags {
    #[command(flatten)]
    check: CheckFlags,

    /// Optimise, from 0 to 3; 4 optimises the whole program at once
    #[arg(short = 'O', value_name = "LEVEL", default_value = "0", help_heading = "Code")]
    #[arg(value_parser = value_parser!(u8).range(0..=4))]
    optimisation: u8,
    /// Emit debug information
    #[arg(short = 'g', visible_short_alias = 'd', help_heading = "Code")]
    debug_info: bool,
    /// Replace the start of paths in debug information and .dtm files
    #[arg(long, aliases = ["debug-prefix-map", "remap-path-prefix"], value_name = "OLD=NEW")]
    #[arg(value_parser = OsStringValueParser::new().try_map(|it| replacement(&it)))]
    #[arg(help_heading = "Code")]
    prefix_map: Vec<(PathBuf, PathBuf)>,
    /// Use the instructions of this processor; `native` is this machine's
    #[arg(long, value_name = "NAME", help_heading = "Code")]
    cpu: Option<String>,
    /// Turn processor features on or off, as in +avx2,-fma
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Code")]
    features: Option<String>,

    /// Link with this C library
    #[arg(short = 'l', value_name = "NAME", help_heading = "Linking")]
    libraries: Vec<String>,
    /// Link with this LLVM bitcode file
    #[arg(short = 'b', value_name = "FILE", help_heading = "Linking")]
    bitcode: Vec<PathBuf>,
    /// Link the C libraries statically
    #[arg(long = "static", help_heading = "Linking")]
    static_link: bool,
    /// Do not link with the C library or its start-up files
    #[arg(long, help_heading = "Linking")]
    no_stdlib: bool,
    /// Link through this C compiler
    #[arg(long, value_name = "PROGRAM", help_heading = "Linking")]
    linker: Option<PathBuf>,
    /// Take the target's C library from this folder
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath, help_heading = "Linking")]
    sysroot: Option<PathBuf>,

    #[command(flatten)]
    _accepted: Accepted,
}

/// Flags of the original compiler that have nothing left to change.
#[derive(Args)]
struct Accepted {
    /// No effect: modules are always linked statically
    #[arg(long, help_heading = "Compatibility")]
    static_modules: bool,
    /// No effect: modules are always linked statically
    #[arg(long, value_name = "NAME", help_heading = "Compatibility")]
    static_module: Vec<String>,
    /// No effect: the operators are built in
    #[arg(long, help_heading = "Compatibility")]
    no_arithmetic: bool,
    /// No effect: built-in definitions are generated only where they are used
    #[arg(long, help_heading = "Compatibility")]
    no_common: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Lookup {
    Strict,
    UsingFirst,
}

#[derive(Clone, Copy, ValueEnum)]
enum ErrorFormat {
    #[value(alias = "text")]
    Human,
    Json,
}

impl CheckFlags {
    pub fn into_options(self) -> Result<Options, Failed> {
        let style = match (self.error_format, self.color) {
            (ErrorFormat::Json, _) => Style::Json,
            (ErrorFormat::Human, ColorChoice::Auto) => Style::for_stderr(),
            (ErrorFormat::Human, ColorChoice::Always) => Style::Colored,
            (ErrorFormat::Human, ColorChoice::Never) => Style::Plain,
        };
        let target = self.target.as_deref().map_or_else(|| Ok(Target::host()), Target::parse);
        Ok(Options {
            target: target.map_err(|message| Failed::plain(message, style))?,
            include_paths: self.include_paths,
            module_paths: self.module_paths,
            project_modules: Vec::new(),
            project_path: None,
            project_text: SourceMap::default(),
            lookup: LookupOptions {
                strict: self.lookup.contains(&Lookup::Strict),
                using_first: self.lookup.contains(&Lookup::UsingFirst),
            },
            no_drt: self.no_drt,
            print_expansions: self.print_expansions,
            macro_libraries: self.macro_libraries,
            comptime: comptime::Options {
                libraries: None,
                timeout: Some(self.macro_timeout).filter(|timeout| !timeout.is_zero()),
            },
            code: CodeOptions::default(),
            link: LinkOptions { library_paths: self.library_paths, ..LinkOptions::default() },
            style,
            warnings: WarningPolicy { allowed: self.allow, deny: self.deny_warnings },
            timings: self.timings,
            jobs: Jobs::from_environment(self.jobs.map(usize::from)),
        })
    }
}

impl BuildFlags {
    pub fn is_json(&self) -> bool {
        matches!(self.check.error_format, ErrorFormat::Json)
    }

    pub fn into_options(self) -> Result<Options, Failed> {
        let options = self.check.into_options()?;
        Ok(Options {
            code: CodeOptions {
                optimisation: self.optimisation,
                debug_info: self.debug_info,
                prefix_map: PrefixMap(self.prefix_map),
                cpu: self.cpu,
                features: self.features,
                bitcode: self.bitcode,
            },
            link: LinkOptions {
                library_paths: options.link.library_paths,
                libraries: self.libraries,
                no_stdlib: self.no_stdlib,
                static_link: self.static_link,
                linker: self.linker,
                sysroot: self.sysroot,
            },
            ..options
        })
    }
}

fn warning_name() -> impl TypedValueParser<Value = Warning> {
    PossibleValuesParser::new(Warning::ALL.map(Warning::name))
        .try_map(|name| Warning::named(&name).ok_or("there is no such warning"))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds")
}

fn replacement(text: &OsStr) -> Result<(PathBuf, PathBuf), &'static str> {
    let bytes = text.as_bytes();
    let equals = bytes.iter().rposition(|byte| *byte == b'=').ok_or("expected OLD=NEW")?;
    let path = |bytes| PathBuf::from(OsStr::from_bytes(bytes));
    Ok((path(&bytes[..equals]), path(&bytes[equals + 1..])))
}
