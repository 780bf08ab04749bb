//! The linker scripts that stand in for libraries, such as `INPUT(libncurses.so.6 -ltinfo)`.

/// The files and `-l` options in the `INPUT` and `GROUP` commands, in order. `None` if the text has
/// no such command.
pub(super) fn inputs(text: &str) -> Option<Vec<&str>> {
    let (mut inputs, mut open, mut previous) = (None, Vec::new(), "");
    for token in tokens(text) {
        let is_listing = matches!(open.first(), Some(&("INPUT" | "GROUP")));
        match token {
            "(" => open.push(previous),
            ")" => _ = open.pop()?,
            "AS_NEEDED" => {}
            _ if is_listing => inputs.get_or_insert_with(Vec::new).push(token.trim_matches('"')),
            _ => {}
        }
        previous = token;
    }
    inputs.filter(|_| open.is_empty())
}

fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    let is_separator = |c: char| c.is_whitespace() || c == ',' || c == ';';
    std::iter::from_fn(move || {
        text = text.trim_start_matches(is_separator);
        while let Some(comment) = text.strip_prefix("/*") {
            text = comment.split_once("*/")?.1.trim_start_matches(is_separator);
        }
        let length = match text.chars().next()? {
            '(' | ')' => 1,
            '"' => text[1..].find('"')? + 2,
            _ => text.find(|c| is_separator(c) || c == '(' || c == ')').unwrap_or(text.len()),
        };
        let token;
        (token, text) = text.split_at(length);
        Some(token)
    })
}
