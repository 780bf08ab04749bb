//! The ways in which compile-time code fails. `wording` turns them into diagnostics.

use std::any::Any;
use std::time::Duration;

use super::flaw::Flaw;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::symbol::Symbol;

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

/// Why guarded code did not return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// With the address, if the processor gave it.
    Memory(Option<usize>),
    StackOverflow,
    Arithmetic,
    Instruction,
    Abort,
    /// One that the code sent itself, and that would end a program.
    Signal(i32),
    /// By `guard::escape` or the watchdog, which record the reason elsewhere.
    Stopped,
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
