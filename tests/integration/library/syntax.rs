//! Dale source as a tree that keeps what the compiler's reader drops: comments and blank lines.

use std::fmt;

#[derive(Debug)]
pub enum Node {
    Atom(String),
    List(Vec<Node>),
    /// Whole lines of comment that follow one another, each without its first `;`.
    Comment(Vec<String>),
    BlankLine,
}

pub fn parse(source: &str) -> Vec<Node> {
    Parser { rest: source, at_line_start: true }.sequence()
}

impl Node {
    pub fn atom(&self) -> Option<&str> {
        match self {
            Node::Atom(text) => Some(text),
            _ => None,
        }
    }

    /// Everything inside a list.
    pub fn children(&self) -> &[Node] {
        match self {
            Node::List(children) => children,
            _ => &[],
        }
    }

    /// The atoms and lists inside a list.
    pub fn forms(&self) -> Vec<&Node> {
        self.children().iter().filter(|child| child.is_form()).collect()
    }

    pub fn head(&self) -> Option<&str> {
        self.forms().first()?.atom()
    }

    pub fn is_form(&self) -> bool {
        matches!(self, Node::Atom(_) | Node::List(_))
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Node::Atom(text) => f.write_str(text),
            Node::List(_) => {
                let forms: Vec<String> = self.forms().iter().map(ToString::to_string).collect();
                write!(f, "({})", forms.join(" "))
            }
            Node::Comment(_) | Node::BlankLine => Ok(()),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    at_line_start: bool,
}

impl<'a> Parser<'a> {
    /// The nodes up to a closing parenthesis or the end.
    fn sequence(&mut self) -> Vec<Node> {
        let mut nodes = Vec::new();
        loop {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\r']);
            let Some(first) = self.rest.chars().next() else { return nodes };
            let starts_line =
                std::mem::replace(&mut self.at_line_start, matches!(first, '\n' | ';'));
            match first {
                '\n' => {
                    self.take(1);
                    nodes.extend(starts_line.then_some(Node::BlankLine));
                }
                ';' => {
                    let line = self.take_through("\n")[1..].trim_end().to_owned();
                    match nodes.last_mut() {
                        _ if !starts_line => {}
                        Some(Node::Comment(lines)) => lines.push(line),
                        _ => nodes.push(Node::Comment(vec![line])),
                    }
                }
                '(' => {
                    self.take(1);
                    nodes.push(Node::List(self.sequence()));
                }
                ')' => {
                    self.take(1);
                    return nodes;
                }
                _ if self.rest.starts_with("#|") => {
                    self.take_through("|#");
                }
                _ => nodes.push(Node::Atom(self.take(atom_length(self.rest)).to_owned())),
            }
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_through(&mut self, end: &str) -> &'a str {
        self.take(self.rest.find(end).map_or(self.rest.len(), |start| start + end.len()))
    }
}

fn atom_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    if bytes[0] == b'"' {
        let mut end = 1;
        while bytes[end] != b'"' {
            end += if bytes[end] == b'\\' { 2 } else { 1 };
        }
        return end + 1;
    }
    // A character literal may be a parenthesis or a space.
    let skipped = if text.starts_with("#\\") { 3 } else { 0 };
    let ends_atom = |byte: &u8| byte.is_ascii_whitespace() || b"()".contains(byte);
    bytes[skipped..].iter().position(ends_atom).map_or(bytes.len(), |end| skipped + end)
}
