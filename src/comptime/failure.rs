//! The ways in which compile-time code fails, and their wording.

use std::any::Any;
use std::time::Duration;

use super::guard::Fault;
use super::nodes::Flaw;
use super::pool;
use super::run::{Run, Subject};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::symbol::Symbol;

/// Addresses below this are taken for a member or element of a null pointer.
const NULL_PAGES: usize = 0x10000;

pub(super) enum Failure {
    Fault(Fault),
    Exit(i32),
    TimedOut(Duration),
    Interrupted,
    PoolExhausted,
    /// A call of a function that is only declared: its name, and where it was declared.
    Undefined(Symbol, Span),
    /// A flawed node that has not yet been blamed on a result or an argument.
    Flaw(Flaw),
    /// Text that says what the depended-on fact is, as in "the size of (p void)".
    Unportable(String),
    /// What the code did wrong, worded to follow its name.
    Misuse(String),
    Error(Box<Diagnostic>),
    /// Of the compiler, in a service. It is carried past the machine code, which cannot unwind.
    Panic(Box<dyn Any + Send>),
}

impl Failure {
    /// Blames a flaw on the macro's result.
    pub fn in_result(self) -> Self {
        match self {
            Self::Flaw(flaw) => Self::Misuse(format!("returned {flaw}")),
            other => other,
        }
    }

    /// Blames a flaw on an argument of the compiler's function with this name.
    pub fn in_argument_of(self, service: &str) -> Self {
        match self {
            Self::Flaw(flaw) => Self::Misuse(format!("gave `{service}` {flaw}")),
            other => other,
        }
    }

    pub fn into_diagnostic(self, run: &Run) -> Diagnostic {
        let error = |deed: &str| Diagnostic::error(run.span, format!("{} {deed}", run.title()));
        let diagnostic = match self {
            Self::Fault(fault) => error(&describe_fault(fault, run)),
            Self::Exit(status) => error(&format!("called `exit` with status {status}")),
            Self::TimedOut(limit) => {
                error(&format!("ran past the timeout of {} s", limit.as_secs_f64()))
                    .hint("`--macro-timeout SECONDS` sets the limit, and 0 turns it off")
            }
            Self::Interrupted => error("was interrupted"),
            Self::PoolExhausted => {
                error(&format!("ran out of pool memory (the limit is {} MiB)", pool::LIMIT >> 20))
            }
            Self::Undefined(name, declaration) => {
                let error = error(&format!("called `{name}`, which is not defined")).hint(
                    "define it before this point, or load the shared library that has it with `-a`",
                );
                related(error, declaration, "declared here")
            }
            Self::Flaw(flaw) => error(&format!("used {flaw}")),
            Self::Unportable(fact) => {
                let target = run.checker.target().triple();
                error(&format!(
                    "depends on {fact}, which differs between this machine and {target}"
                ))
                .note("code that runs during compilation runs on this machine")
                .hint("use types of a fixed width, or compute the value at run time")
            }
            Self::Misuse(deed) => error(&deed),
            Self::Error(error) if error.span == Span::NONE => {
                Diagnostic { span: run.span, ..*error }
            }
            Self::Error(error) => return *error,
            Self::Panic(payload) => std::panic::resume_unwind(payload),
        };
        match run.subject {
            Subject::Macro { function, .. } => {
                related(diagnostic, run.checker.program[function].header.span, "defined here")
            }
            Subject::Initialiser | Subject::Entry => diagnostic,
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(Box::new(error))
    }
}

impl From<Flaw> for Failure {
    fn from(flaw: Flaw) -> Self {
        Self::Flaw(flaw)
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
