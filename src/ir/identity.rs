//! What tells a definition from others that are spelled alike.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use crate::symbol::Symbol;

/// How a definition came about, which says whether another unit can hold the very same one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Provenance {
    /// The unit's first file has it, or has the call of the macro that wrote it.
    #[default]
    Own,
    /// An included file has it. The key is a hash of that file's text.
    Included(u64),
    /// It is part of a generic's instance. The key is a hash of the generic and its arguments, or
    /// 0 for the standard library's, whose names say as much.
    Instance(u64),
    /// It belongs to a procedure or to another definition's value.
    Nested,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StructIdentity {
    /// The struct's name without the tags in it.
    pub bare_name: Symbol,
    /// What follows its name in its code. It is chosen when the code is first needed.
    pub tag: Option<Tag>,
    pub provenance: Provenance,
    /// The standard library chose its name: in one of its modules, or in a macro's expansion.
    pub is_library: bool,
    /// For an instance of a user's generic type, the [`super::Program::generic_key`].
    pub generic: Option<u64>,
    /// What its unit defines for it, once that unit is complete.
    pub operations: Vec<Operation>,
}

/// A function that takes a struct, as far as it matters to whether two lookalikes are one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Operation {
    pub name: Symbol,
    /// Equal for two units' copies of one definition.
    pub key: u64,
    pub is_hook: bool,
    pub is_used_by_instance: bool,
    /// It takes a value of the struct, and not its address.
    pub takes_value: bool,
}

/// Makes a struct's code differ from its namesakes', as in `Item~0f3a9c41`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Tag(u32);

const TAG_MARK: char = '~';
const TAG_DIGITS: usize = 8;

impl Tag {
    /// For a struct whose name is its code.
    pub const EMPTY: Self = Self(0);

    /// Tags for a hash, best first. The later ones serve when it is taken.
    pub fn candidates(hash: u64) -> impl Iterator<Item = Self> {
        (0u64..).map(move |attempt| Self((stable_hash((hash, attempt)) as u32).max(1)))
    }

    /// The tags in a name, each with its offset.
    pub fn all_in(text: &str) -> impl Iterator<Item = (usize, Self)> {
        text.match_indices(TAG_MARK).filter_map(|(start, _)| {
            let digits = text.get(start + 1..start + 1 + TAG_DIGITS)?;
            let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
            let number = u32::from_str_radix(digits, 16).ok();
            Some((start, Self(number.filter(|_| digits.bytes().all(is_digit))?)))
        })
    }

    /// The text with each tag replaced by what `replace` gives for it.
    pub fn replace_in(text: &str, replace: impl Fn(Self) -> Self) -> Cow<'_, str> {
        let (mut result, mut copied) = (String::new(), 0);
        for (start, tag) in Self::all_in(text) {
            result += &format!("{}{}", &text[copied..start], replace(tag));
            copied = start + 1 + TAG_DIGITS;
        }
        if copied == 0 { text.into() } else { (result + &text[copied..]).into() }
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::EMPTY => Ok(()),
            Self(number) => write!(f, "{TAG_MARK}{number:0TAG_DIGITS$x}"),
        }
    }
}

pub(crate) fn without_tags(name: Symbol) -> Symbol {
    if !name.as_str().as_bytes().contains(&(TAG_MARK as u8)) {
        return name;
    }
    match Tag::replace_in(name.as_str(), |_| Tag::EMPTY) {
        Cow::Borrowed(_) => name,
        Cow::Owned(text) => Symbol::intern(&text),
    }
}

/// A hasher that gives the same in every run. Give it a symbol's text, never the symbol.
pub(crate) type StableHasher = Xxh3Default;

pub(crate) fn stable_hash(value: impl Hash) -> u64 {
    let mut hasher = StableHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl StructIdentity {
    pub fn named(name: Symbol) -> Self {
        Self {
            bare_name: without_tags(name),
            tag: None,
            provenance: Provenance::Own,
            is_library: false,
            generic: None,
            operations: Vec::new(),
        }
    }

    /// Whether two exported structs with one name and the same members may be one type: not if that
    /// would give either the other's hooks or instances.
    pub fn is_interchangeable_with(&self, other: &Self) -> bool {
        if self.generic.zip(other.generic).is_some_and(|(a, b)| a != b) {
            return false;
        }
        let is_one_definition =
            self.provenance != Provenance::Own && self.provenance == other.provenance;
        is_one_definition || (self.can_lend_to(other) && other.can_lend_to(self))
    }

    fn can_lend_to(&self, other: &Self) -> bool {
        self.operations.iter().all(|own| {
            let namesakes = || other.operations.iter().filter(|theirs| theirs.name == own.name);
            let matters = own.is_hook || (own.is_used_by_instance && namesakes().next().is_some());
            !matters || namesakes().any(|theirs| theirs.key == own.key)
        })
    }
}
