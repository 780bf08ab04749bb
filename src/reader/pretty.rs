//! Forms to indented source.

use crate::form::{Form, FormKind};

const WIDTH: usize = 80;

/// Deeper forms are indented no further, so that the text stays linear in their size.
const MAX_INDENT: usize = 60;

/// A longer head would push aligned arguments too far to the right.
const MAX_ALIGNED_HEAD: usize = 8;

/// The form as people lay it out, with no final newline. Reading it gives the same form.
pub(crate) fn pretty(form: &Form) -> String {
    let mut printer = Printer { text: String::new(), line_start: 0 };
    printer.form(form, 0);
    printer.text
}

struct Printer {
    text: String,
    line_start: usize,
}

impl Printer {
    /// `indent` is the column that a body's lines are indented from.
    fn form(&mut self, form: &Form, indent: usize) {
        let items = match form.as_list() {
            Some(items) if !items.is_empty() && !self.fits(form, items) => items,
            _ => return self.text += &form.to_string(),
        };
        let column = self.column();
        let head = items[0].as_atom().map(|head| head.as_str());
        let (on_first_line, body_indent) = match head {
            None => (1, column + 1),
            Some(head) => match header_length(head, &items[1..]) {
                Some(length) => (length + 1, indent + 2),
                None if head.len() <= MAX_ALIGNED_HEAD => (2, column + head.len() + 2),
                None => (1, indent + 2),
            },
        };
        self.text.push('(');
        for (position, item) in items.iter().enumerate() {
            if position >= on_first_line {
                self.new_line(body_indent);
            } else if position > 0 {
                self.text.push(' ');
            }
            // What a `def` defines shares its indentation.
            let hangs = head == Some("def") && position == 2;
            self.form(item, if hangs { indent } else { self.column() });
        }
        self.text.push(')');
    }

    fn fits(&self, form: &Form, items: &[Form]) -> bool {
        !has_statements(items) && room_after(form, WIDTH - self.column().min(MAX_INDENT)).is_some()
    }

    fn column(&self) -> usize {
        self.text.len() - self.line_start
    }

    fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.line_start = self.text.len();
        self.text.extend(std::iter::repeat_n(' ', indent.min(MAX_INDENT)));
    }
}

/// For a form with a body, how many operands come before it.
fn header_length(head: &str, operands: &[Form]) -> Option<usize> {
    Some(match head {
        "do" | "new-scope" => 0,
        "let" | "while" | "namespace" | "using-namespace" | "struct" | "union" => 1,
        "def" | "macro" | "var" => 2,
        "for" => 3,
        "fn" => operands.iter().position(is_parameter_list)? + 1,
        _ => return None,
    })
}

fn is_parameter_list(form: &Form) -> bool {
    form.as_list().and_then(<[Form]>::first).is_some_and(|first| {
        first.as_atom().is_none_or(|word| matches!(word.as_str(), "void" | "..."))
    })
}

/// Whether the list is a body of several forms, which reads best with one on each line.
fn has_statements(items: &[Form]) -> bool {
    match items[0].as_atom().map(|head| head.as_str()) {
        Some("def") => {
            let value = items.get(2).and_then(Form::split_head);
            value.is_some_and(|(kind, rest)| {
                header_length(kind.as_str(), rest).is_some_and(|length| rest.len() > length + 1)
            })
        }
        Some(head) => header_length(head, &items[1..]).is_some_and(|n| items.len() > n + 2),
        None => false,
    }
}

/// What is left of `room` after the form on one line. It looks no further than `room` reaches.
fn room_after(form: &Form, room: usize) -> Option<usize> {
    match &form.kind {
        FormKind::Atom(text) => room.checked_sub(text.as_str().len()),
        FormKind::List(items) => items
            .iter()
            .try_fold(room.checked_sub(1)?, |room, item| room_after(item, room)?.checked_sub(1)),
    }
}
