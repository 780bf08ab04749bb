//! A module's names hold the codes that its structs had when it was compiled. In a program where
//! one of them has another, those names are respelled as they are decoded.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::ir::Tag;

#[derive(Default)]
pub(super) struct Renaming {
    pub tags: FxHashMap<Tag, Tag>,
    /// The library's structs that have gained a tag, since the program's own file took their name.
    pub untagged: Vec<(String, Tag)>,
}

impl Renaming {
    pub fn is_empty(&self) -> bool {
        self.tags.is_empty() && self.untagged.is_empty()
    }

    pub fn apply<'a>(&self, name: &'a str) -> Cow<'a, str> {
        if self.is_empty() {
            return name.into();
        }
        let name = Tag::replace_in(name, |tag| self.tags.get(&tag).copied().unwrap_or(tag));
        if self.untagged.is_empty() || !name.contains('<') {
            return name;
        }
        // Without a tag, a code can be recognised only as an argument of one of the library's
        // instances.
        let respell = |part: &str| {
            let (code, end) = part.split_at(part.trim_end_matches(['>', ',']).len());
            match self.untagged.iter().find(|(known, _)| known == code) {
                Some((_, tag)) if !end.is_empty() => format!("{code}{tag}{end}"),
                _ => part.to_owned(),
            }
        };
        name.split_inclusive(['<', '>', ',', '^']).map(respell).collect()
    }
}
