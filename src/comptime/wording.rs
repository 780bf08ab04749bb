//! The diagnostic for each way in which compile-time code fails.

use super::failure::{Failure, Fault};
use super::pool;
use super::run::{Run, Subject};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Addresses below this are taken for a member or element of a null pointer.
const NULL_PAGES: usize = 0x10000;

/// Resumes the panic, if the failure is one.
pub(super) fn diagnostic(failure: Failure, run: &Run) -> Diagnostic {
    let error = |action: &str| Diagnostic::error(run.span, format!("{} {action}", run.title()));
    let diagnostic = match failure {
        Failure::Fault(fault) => error(&describe_fault(fault, run)),
        Failure::Exit(status) => error(&format!("called `exit` with status {status}")),
        Failure::TimedOut(limit) => {
            error(&format!("ran past the timeout of {} s", limit.as_secs_f64()))
                .hint("`--macro-timeout SECONDS` sets the limit, and 0 turns it off")
        }
        Failure::Interrupted => error("was interrupted"),
        Failure::PoolExhausted => {
            error(&format!("ran out of pool memory (the limit is {} MiB)", pool::LIMIT >> 20))
        }
        Failure::Undefined(name, declaration) => {
            let error = error(&format!("called `{name}`, which is not defined")).hint(
                "define it before this point, or load the shared library that has it with `-a`",
            );
            related(error, declaration, "declared here")
        }
        Failure::Flaw(flaw) => error(&format!("used {flaw}")),
        Failure::Unportable(fact) => {
            let target = run.checker.target().triple();
            error(&format!("depends on {fact}, which differs between this machine and {target}"))
                .note("code that runs during compilation runs on this machine")
                .hint("use types of a fixed width, or compute the value at run time")
        }
        Failure::Misuse(action) => error(&action),
        Failure::Error(error) if error.span == Span::NONE => {
            Diagnostic { span: run.span, ..*error }
        }
        Failure::Error(error) => return *error,
        Failure::Panic(payload) => std::panic::resume_unwind(payload),
    };
    match run.subject {
        Subject::Macro { function, .. } => {
            related(diagnostic, run.checker.program()[function].header.span, "defined here")
        }
        Subject::Initialiser | Subject::Entry => diagnostic,
    }
}

fn related(error: Diagnostic, span: Span, message: &str) -> Diagnostic {
    if span == Span::NONE { error } else { error.related(span, message) }
}

fn describe_fault(fault: Fault, run: &Run) -> String {
    match fault {
        Fault::StackOverflow => "overflowed the stack".to_owned(),
        Fault::Arithmetic => "divided by zero, or overflowed in a division".to_owned(),
        Fault::Abort => "called `abort`".to_owned(),
        Fault::Signal(signal) => match signal_hook::low_level::signal_name(signal) {
            Some(name) => format!("raised {name}"),
            None => format!("raised signal {signal}"),
        },
        Fault::Instruction => "crashed on an illegal instruction".to_owned(),
        Fault::Memory(Some(address)) if address < NULL_PAGES => {
            "crashed on a null pointer".to_owned()
        }
        Fault::Memory(address) => {
            let linker = run.engine.linker.borrow();
            match address.and_then(|address| linker.undefined_variable_at(address)) {
                Some(name) => format!("used the variable `{name}`, which is not defined"),
                None => "crashed on an invalid pointer, or wrote to read-only memory".to_owned(),
            }
        }
        Fault::Stopped => "was stopped".to_owned(),
    }
}
