//! Reads forms, keeps their definitions and runs their expressions in this process.

mod messages;
mod terminal;

use std::io::{self, BufRead, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::rc::Rc;

use self::messages::Messages;
use crate::check::{Checker, Expression, Listener};
use crate::comptime::{self, Engine, Stop};
use crate::diagnostic::{Diagnostic, Reporter};
use crate::module::{Compilation, Store};
use crate::reader;
use crate::source::{self, Span};

/// What messages call the input.
pub(crate) const INPUT_NAME: &str = "/dev/stdin";

/// Runs until the input ends or the user's code calls `exit`, and gives the exit status.
pub(crate) fn run(
    compilation: Compilation,
    store: Rc<Store>,
    reporter: Reporter,
) -> io::Result<u8> {
    let mut repl = Repl { compilation, messages: Messages::new(store, reporter), lines_read: 0 };
    writeln!(io::stdout(), "daleci {}, Ctrl-D to exit", env!("CARGO_PKG_VERSION"))?;
    repl.compilation.engine.begin_session();
    repl.compilation.checker.begin_session(repl.compilation.root);
    repl.messages.flush(&mut repl.compilation.checker);
    if io::stdin().is_terminal() && io::stdout().is_terminal() {
        terminal::converse(repl)
    } else {
        repl.follow_pipe()
    }
}

struct Repl {
    compilation: Compilation,
    messages: Messages,
    lines_read: u32,
}

/// How results are shown.
#[derive(Clone, Copy)]
enum Echo {
    /// The type, before the expression runs.
    Type,
    /// The value and its type afterwards, on a terminal of this width.
    Value { columns: usize },
}

/// Whether to read on, or to end with an exit status.
type Next = ControlFlow<u8>;

impl Repl {
    fn follow_pipe(&mut self) -> io::Result<u8> {
        let mut entry = Vec::new();
        loop {
            let start = entry.len();
            let has_ended = io::stdin().lock().read_until(b'\n', &mut entry)? == 0;
            // Only a closing character can complete an entry that was incomplete a line ago.
            let may_be_complete =
                start == 0 || entry[start..].iter().any(|byte| b")\"#".contains(byte));
            if has_ended
                || (may_be_complete && !reader::is_incomplete(&String::from_utf8_lossy(&entry)))
            {
                if let Next::Break(status) = self.submit(&std::mem::take(&mut entry), Echo::Type)? {
                    return Ok(status);
                }
                if has_ended {
                    return Ok(self.messages.exit_status());
                }
            }
        }
    }

    /// Evaluates the forms of some whole lines.
    fn submit(&mut self, entry: &[u8], echo: Echo) -> io::Result<Next> {
        let Compilation { checker, engine, .. } = &mut self.compilation;
        let lines_before = self.lines_read;
        self.lines_read += entry.iter().filter(|byte| **byte == b'\n').count() as u32;
        let path = Path::new(INPUT_NAME);
        let text = source::decode(path, entry)
            .and_then(|text| checker.sources().check_room(path, &text).map(|()| text))
            .map_err(|message| vec![Diagnostic::error(Span::NONE, message)]);
        let forms = text.and_then(|text| {
            let file = checker.sources_mut().add_piece(path.to_owned(), text, lines_before);
            reader::read(checker.sources().file(file))
        });

        let mut runner =
            Runner { engine, echo, messages: &mut self.messages, next: Ok(Next::Continue(())) };
        for form in forms.unwrap_or_else(|errors| {
            runner.messages.show(&errors, checker.sources());
            Vec::new()
        }) {
            checker.enter(&form, &mut runner);
            runner.messages.flush(checker);
        }
        runner.next
    }
}

struct Runner<'a> {
    engine: &'a Engine,
    echo: Echo,
    messages: &'a mut Messages,
    next: io::Result<Next>,
}

impl Listener for Runner<'_> {
    fn run(&mut self, checker: &mut Checker, expression: &Expression) -> bool {
        if !self.messages.review_expression(checker) {
            return false;
        }
        match self.execute(checker, expression) {
            Ok(Ok(())) => return true,
            Ok(Err(Stop::Error(error))) => checker.add_error(*error),
            Ok(Err(Stop::Exit(status))) => self.next = Ok(Next::Break(status as u8)),
            Err(error) => self.next = Err(error),
        }
        false
    }

    fn review_definition(&mut self, checker: &mut Checker) {
        self.messages.review_definition(checker);
    }

    fn functions_changed(&mut self) {
        self.engine.forget_functions();
    }

    fn is_listening(&self) -> bool {
        matches!(self.next, Ok(Next::Continue(()))) && !comptime::was_interrupted()
    }
}

impl Runner<'_> {
    fn execute(
        &self,
        checker: &mut Checker,
        expression: &Expression,
    ) -> io::Result<Result<(), Stop>> {
        let ty = checker.program().types.display(expression.ty);
        let mut out = io::stdout();
        if let Echo::Type = self.echo {
            writeln!(out, "{ty}")?;
        }
        let outcome = self.engine.execute(checker, expression.function, expression.span);
        if let Echo::Value { columns } = self.echo {
            terminal::end_line(columns)?;
            let result = expression.result.filter(|_| outcome.is_ok());
            if let Some(value) = result.and_then(|it| comptime::show(self.engine, checker, it)) {
                writeln!(out, "{value} : {ty}")?;
            }
        }
        Ok(outcome)
    }
}
