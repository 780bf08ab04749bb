//! Breaks forms into indented lines. No string in them may hold a space or a parenthesis.

const WIDTH: usize = 100;

enum Form<'a> {
    Atom(&'a str),
    List(Vec<Form<'a>>),
}

pub fn indent(source: &str) -> String {
    let spaced = source.replace('(', " ( ").replace(')', " ) ");
    let mut text = String::new();
    for form in read(&mut spaced.split_whitespace()) {
        write(&form, 0, &mut text);
        text.push('\n');
    }
    text
}

fn read<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Vec<Form<'a>> {
    let mut forms = Vec::new();
    loop {
        match tokens.next() {
            None | Some(")") => return forms,
            Some("(") => forms.push(Form::List(read(tokens))),
            Some(atom) => forms.push(Form::Atom(atom)),
        }
    }
}

fn width(form: &Form) -> usize {
    match form {
        Form::Atom(atom) => atom.len(),
        Form::List(items) => 1 + items.iter().map(|item| width(item) + 1).sum::<usize>(),
    }
}

/// How many items stay on the first line: a function's signature, or else the leading atoms.
fn head_length(items: &[Form]) -> usize {
    match items {
        [Form::Atom("fn"), Form::List(_), ..] => 5,
        [Form::Atom("fn"), ..] => 4,
        _ => items.iter().take_while(|item| matches!(item, Form::Atom(_))).count(),
    }
}

fn write(form: &Form, margin: usize, text: &mut String) {
    let items = match form {
        Form::Atom(atom) => return text.push_str(atom),
        Form::List(items) => items,
    };
    let fits = margin + width(form) <= WIDTH;
    let head = head_length(items);
    text.push('(');
    for (position, item) in items.iter().enumerate() {
        if position > 0 && (fits || position < head) {
            text.push(' ');
        } else if position > 0 {
            text.push('\n');
            text.push_str(&" ".repeat(margin + 2));
        }
        write(item, if fits || position < head { 0 } else { margin + 2 }, text);
    }
    text.push(')');
}
