//! What a program must print, with room for what the manual does not fix.

/// The prelude's log holds 512 calls, and a compiler may add moves to those that are modelled.
const MAX_LOGGED_CALLS: usize = 100;

#[derive(Clone, Debug)]
pub struct Expected {
    pub lines: Vec<Line>,
    pub status: u8,
}

#[derive(Clone, Debug)]
pub enum Line {
    Text(String),
    Starting(&'static str),
    /// Calls of hooks, in a group for each operation. The order of members within one is free.
    Hooks {
        groups: Vec<Vec<String>>,
        only_copies: bool,
    },
}

/// How much the manual says about the hooks that ran.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    #[default]
    Exact,
    /// There was a temporary, which may be moved any number of times but is not copied.
    Copies,
    None,
}

/// The hooks that ran since the last checkpoint.
#[derive(Default)]
pub struct HookLog {
    groups: Vec<Vec<String>>,
    doubts: usize,
    certainty: Certainty,
    /// That of the running statement, whose temporaries outlast the checkpoints in its calls.
    statement: Certainty,
}

impl HookLog {
    pub fn add(&mut self, group: Vec<String>) {
        self.groups.extend((!group.is_empty()).then_some(group));
    }

    pub fn limit(&mut self, certainty: Certainty) {
        self.doubts += 1;
        self.certainty = self.certainty.max(certainty);
        self.statement = self.statement.max(certainty);
    }

    /// Gives what [`Self::end_statement`] takes.
    pub fn begin_statement(&mut self) -> Certainty {
        std::mem::take(&mut self.statement)
    }

    pub fn end_statement(&mut self, outer: Certainty) {
        self.certainty = self.certainty.max(std::mem::replace(&mut self.statement, outer));
    }

    /// Notes that code runs which may handle the running statement's temporaries.
    pub fn resume_statement(&mut self) {
        self.certainty = self.certainty.max(self.statement);
    }

    pub fn take(&mut self) -> Line {
        let mut groups = std::mem::take(&mut self.groups);
        let calls = groups.iter().map(Vec::len).sum::<usize>() + std::mem::take(&mut self.doubts);
        match std::mem::take(&mut self.certainty) {
            _ if calls > MAX_LOGGED_CALLS => Line::Starting("hooks"),
            Certainty::None => Line::Starting("hooks"),
            Certainty::Exact => Line::Hooks { groups, only_copies: false },
            Certainty::Copies => {
                groups.iter_mut().for_each(|group| group.retain(|call| is_copy(call)));
                Line::Hooks { groups, only_copies: true }
            }
        }
    }
}

fn is_copy(call: &str) -> bool {
    call.contains(".Copy")
}

impl Line {
    pub fn matches(&self, actual: &str) -> bool {
        match self {
            Line::Text(text) => text == actual,
            Line::Starting(start) => actual.starts_with(start),
            Line::Hooks { groups, only_copies } => {
                let Some(calls) = actual.strip_prefix("hooks") else { return false };
                let mut calls = calls.split_whitespace().filter(|it| !only_copies || is_copy(it));
                let all_match = groups.iter().all(|group| {
                    let mut found: Vec<_> = calls.by_ref().take(group.len()).collect();
                    let mut wanted: Vec<_> = group.iter().map(String::as_str).collect();
                    found.sort_unstable();
                    wanted.sort_unstable();
                    found == wanted
                });
                all_match && calls.next().is_none()
            }
        }
    }
}

impl std::fmt::Display for Line {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Line::Text(text) => write!(f, "{text}"),
            Line::Starting(start) => write!(f, "{} (any)", start.trim_end()),
            Line::Hooks { groups, only_copies } => {
                write!(f, "hooks")?;
                groups.iter().flatten().try_for_each(|call| write!(f, " {call}"))?;
                write!(f, "{}", if *only_copies { " (and any that do not copy)" } else { "" })
            }
        }
    }
}

impl Expected {
    /// The number, from 0, of the first line that is wrong or missing.
    pub fn first_difference(&self, output: &str) -> Option<usize> {
        let mut actual = output.lines();
        let wrong =
            self.lines.iter().position(|line| !actual.next().is_some_and(|it| line.matches(it)));
        wrong.or_else(|| actual.next().map(|_| self.lines.len()))
    }
}
