//! A project file in Scheme's syntax, which the first release read. It differs from Dale's in a few
//! escapes, such as `\x41;`. A file that is a whole project in this syntax keeps that meaning.

use lexpr::datum::Ref;

use crate::form::Form;
use crate::source::SourceFile;

/// The file's only form.
pub(super) fn read(file: &SourceFile) -> Option<Form> {
    // A `#!` line becomes a comment of the same length.
    let text =
        file.text.strip_prefix("#!").map_or(file.text.to_string(), |rest| format!(";;{rest}"));
    let mut parser = lexpr::Parser::from_str(&text);
    let only = parser.next_datum().ok()??;
    parser.expect_end().ok()?;
    to_form(only.as_ref(), file)
}

fn to_form(datum: Ref, file: &SourceFile) -> Option<Form> {
    let [start, end] =
        [datum.span().start(), datum.span().end()].map(|at| offset(file, at.line(), at.column()));
    let span = file.span(start, end.max(start));
    match datum.list_iter() {
        Some(items) if datum.is_list() => {
            let items: Option<Vec<_>> = items.map(|item| to_form(item, file)).collect();
            Some(Form::list(items?, span))
        }
        Some(_) => None,
        None => Some(Form::atom(datum.value().to_string().as_str(), span)),
    }
}

/// `line` counts from 1, and `column` counts bytes from 0.
fn offset(file: &SourceFile, line: usize, column: usize) -> usize {
    let before = file.text.split_inclusive('\n').take(line.saturating_sub(1));
    file.text.floor_char_boundary(before.map(str::len).sum::<usize>() + column)
}
