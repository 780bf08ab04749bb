//! Why a link failed, in words that say what to do about it.

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use crate::codegen::{Error, Input};
use crate::diagnostic::Diagnostic;
use crate::ir::{Header, Linkage, UnitId};
use crate::source::Span;
use crate::target::{Arch, Os, Target};

#[derive(Debug)]
pub(crate) enum Failure {
    NoCompiler(Target),
    /// What `--linker` names.
    NotFound(PathBuf),
    /// The compiler does not show its link command.
    NoCommand(PathBuf),
    UnbalancedFlags,
    Scratch(io::Error),
    Start(PathBuf, io::Error),
    Refused {
        target: Target,
        status: ExitStatus,
        report: String,
    },
}

impl Failure {
    /// `inputs` are searched for the declarations of undefined symbols.
    pub fn diagnostic(&self, inputs: &[Input]) -> Error {
        let message = match self {
            Self::Refused { target, status, report } => {
                return missing_tool(target, report)
                    .map(|diagnostic| Error::new(0, diagnostic))
                    .or_else(|| undefined(report, inputs))
                    .unwrap_or_else(|| Error::new(0, refused(*status, report)));
            }
            Self::NoCompiler(target) => {
                let message = format!("found no C compiler to link for `{}`", target.name);
                return Error::new(0, plain(message).hint(linker_hint(target)));
            }
            Self::NotFound(linker) => format!("cannot find the linker `{}`", linker.display()),
            Self::NoCommand(compiler) => {
                format!("`{}` does not show how it would run a linker", compiler.display())
            }
            Self::UnbalancedFlags => "DALE_CC_FLAGS has an unclosed quote".to_owned(),
            Self::Scratch(error) => {
                format!("cannot write a temporary file for the linker: {error}")
            }
            Self::Start(program, error) => format!("cannot run `{}`: {error}", program.display()),
        };
        Error::general(message)
    }
}

fn plain(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::NONE, message)
}

/// The error for a report of undefined symbols, at the declaration of the first.
fn undefined(report: &str, inputs: &[Input]) -> Option<Error> {
    let mut symbols: Vec<&str> = Vec::new();
    for symbol in report.lines().filter_map(undefined_symbol) {
        if !symbols.contains(&symbol) {
            symbols.push(symbol);
        }
    }
    if symbols.iter().any(|symbol| matches!(*symbol, "main" | "__main_argc_argv" | "__main_void")) {
        let hint = "define (def main (fn extern-c int (void) ...)), or compile with -c";
        return Some(Error::new(0, plain("the program has no `main` function").hint(hint)));
    }
    let (input, first) = symbols.iter().find_map(|symbol| declaration(inputs, symbol))?;
    let mut diagnostic = Diagnostic::error(first.span, never_defined(first));
    for symbol in symbols.iter().filter(|symbol| **symbol != first.symbol.as_str()) {
        diagnostic = match declaration(inputs, symbol) {
            Some((found, other)) if found == input => {
                diagnostic.related(other.span, never_defined(other))
            }
            _ => diagnostic.note(format!("the symbol `{symbol}` is not defined either")),
        };
    }
    let hint = match first.linkage {
        Linkage::ExternC => "name the library that defines it with -l, or add its object file",
        _ => "give it a definition, or add the file that has one",
    };
    Some(Error::new(input, diagnostic.hint(hint)))
}

fn never_defined(header: &Header) -> String {
    let Header { name, symbol, .. } = header;
    let spelled = if name == symbol { String::new() } else { format!(" (symbol `{symbol}`)") };
    format!("undefined reference to `{name}`{spelled}: it is declared here, but defined nowhere")
}

/// Reads a line as GNU ld, gold, lld or mold write it.
fn undefined_symbol(line: &str) -> Option<&str> {
    if let Some((_, quoted)) = line.split_once("undefined reference to ") {
        return quoted.strip_prefix(['`', '\''])?.strip_suffix('\'');
    }
    line.split_once("undefined symbol: ").map(|(_, symbol)| symbol.trim())
}

/// The user's own declaration, if there is one, and otherwise a module's.
fn declaration<'a>(inputs: &[Input<'a>], symbol: &str) -> Option<(usize, &'a Header)> {
    let declarations = inputs.iter().enumerate().flat_map(|(index, input)| {
        let program = input.program;
        let declared = program.items().filter(|item| !program.is_defined(*item));
        declared.map(move |item| (index, program.header(item)))
    });
    declarations
        .filter(|(_, header)| header.symbol.as_str() == symbol)
        .min_by_key(|(_, header)| header.unit != UnitId::MAIN)
}

/// The error for a report that the linker or the C library is not installed.
fn missing_tool(target: &Target, report: &str) -> Option<Diagnostic> {
    let is_missing = |files: &[&str]| {
        let says_so = |line: &&str| {
            ["cannot find", "cannot open", "unable to find"].iter().any(|text| line.contains(text))
        };
        let words = report.lines().filter(says_so).flat_map(|line| line.split([' ', ':', '/']));
        words.into_iter().any(|word| files.contains(&word))
    };
    let start_files = ["crt1.o", "Scrt1.o", "crt1-command.o", "crt2.o", "crti.o", "-lc"];
    let support_files = ["crtbegin.o", "crtbeginS.o", "-lgcc", "libclang_rt.builtins.a"];
    let name = target.name;
    if report.contains("invalid linker name") || report.contains("unable to execute command") {
        return Some(plain(format!("found no linker for `{name}`")).hint(linker_hint(target)));
    }
    (is_missing(&start_files) || is_missing(&support_files) || report.contains("-lSystem"))
        .then(|| plain(format!("found no C library for `{name}`")).hint(library_hint(target)))
}

fn refused(status: ExitStatus, report: &str) -> Diagnostic {
    const LONGEST_REPORT: usize = 20;
    let lines = report.lines().filter(|line| !is_summary(line)).take(LONGEST_REPORT);
    let message = match report.trim() {
        "" => format!("the linker failed with {status}"),
        _ => "the linker failed".to_owned(),
    };
    lines.fold(plain(message), Diagnostic::note)
}

/// The C compiler's last line, which only says that the linker failed.
fn is_summary(line: &str) -> bool {
    line.is_empty() || line.contains("ld returned") || line.contains("linker command failed")
}

fn linker_hint(target: &Target) -> String {
    let packages = match target.os {
        _ if target.is_host() => "gcc".to_owned(),
        Os::Linux => format!("clang-22 and lld-22, or gcc-{}", target.name.replace('_', "-")),
        Os::Windows => "gcc-mingw-w64-x86-64".to_owned(),
        Os::Wasi | Os::Darwin | Os::BareMetal => "clang-22 and lld-22".to_owned(),
    };
    format!("install {packages} (Debian's names), or choose a program with --linker")
}

fn library_hint(target: &Target) -> String {
    let debian_arch = match target.arch {
        Arch::X86_64 => "amd64",
        Arch::I686 => "i386",
        Arch::AArch64 => "arm64",
        Arch::Arm => "armhf",
        _ => "riscv64",
    };
    let packages = match target.os {
        Os::Darwin => return "give the macOS SDK with --sysroot, or compile with -c".to_owned(),
        Os::BareMetal => return "give a C library with --sysroot, or compile with -c".to_owned(),
        _ if target.is_host() => "libc6-dev and libgcc-12-dev".to_owned(),
        Os::Linux => format!("libc6-dev-{debian_arch}-cross and libgcc-12-dev-{debian_arch}-cross"),
        Os::Wasi => "wasi-libc and libclang-rt-22-dev-wasm32".to_owned(),
        Os::Windows => "gcc-mingw-w64-x86-64".to_owned(),
    };
    format!("install {packages} (Debian's names), or give a C library with --sysroot")
}
