//! A quick look at a text's top-level forms, without building them.

use std::iter;

use super::token::{TokenKind, Tokens};

/// The first two items of each top-level list that starts with two atoms, as in `(import NAME)`.
pub(crate) fn top_level_calls(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut tokens = Tokens::new(text).peekable();
    let mut depth = 0_usize;
    iter::from_fn(move || {
        loop {
            match tokens.next()?.kind {
                TokenKind::Open => depth += 1,
                TokenKind::Close => {
                    depth = depth.saturating_sub(1);
                    continue;
                }
                _ => continue,
            }
            let mut atom = || {
                let is_atom = |kind| matches!(kind, TokenKind::Word | TokenKind::String);
                tokens.next_if(|token| depth == 1 && is_atom(token.kind)).map(|it| &text[it.range])
            };
            if let Some(call) = atom().and_then(|head| Some((head, atom()?))) {
                return Some(call);
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lists_at_the_top_that_start_with_two_atoms_count() {
        let text = "(a b (c d)) ; (e f)\n(g) ((h i)) (j (k l)) #| (m n) |# (o \"(p q)\")";
        assert_eq!(top_level_calls(text).collect::<Vec<_>>(), [("a", "b"), ("o", "\"(p q)\"")]);
    }
}
