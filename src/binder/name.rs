//! The parts of a name, worked out once for each symbol.

use std::cell::RefCell;
use std::rc::Rc;

use super::Error;
use crate::symbol::Symbol;

/// A name that is not simple.
pub(super) struct Compound {
    /// The name split at its periods, with any `::` taken literally.
    pub path: Path,
    /// For `m::a.x`: `m`, and the path `a.x`.
    pub in_module: Option<(Symbol, Path)>,
}

#[derive(Clone)]
pub(super) struct Path {
    pub is_rooted: bool,
    /// Empty only for `.` as the name of the root namespace.
    pub parts: Vec<Symbol>,
}

#[derive(Default)]
pub(super) struct Spellings {
    /// By [`Symbol::index`]: [`UNSEEN`], [`SIMPLE`], or [`FIRST_COMPOUND`] plus an index.
    codes: RefCell<Vec<u32>>,
    compounds: RefCell<Vec<Rc<Compound>>>,
}

const UNSEEN: u32 = 0;
const SIMPLE: u32 = 1;
const FIRST_COMPOUND: u32 = 2;

impl Spellings {
    /// `None` for a simple name.
    #[inline]
    pub fn compound(&self, name: Symbol) -> Option<Rc<Compound>> {
        let known = self.codes.borrow().get(name.index()).copied();
        let code = match known {
            None | Some(UNSEEN) => self.learn(name),
            Some(code) => code,
        };
        let index = code.checked_sub(FIRST_COMPOUND)?;
        Some(Rc::clone(&self.compounds.borrow()[index as usize]))
    }

    #[cold]
    fn learn(&self, name: Symbol) -> u32 {
        let code = Compound::parse(name).map_or(SIMPLE, |compound| {
            let mut compounds = self.compounds.borrow_mut();
            compounds.push(Rc::new(compound));
            FIRST_COMPOUND + compounds.len() as u32 - 1
        });
        let mut codes = self.codes.borrow_mut();
        if codes.len() <= name.index() {
            codes.resize(name.index() + 1, UNSEEN);
        }
        codes[name.index()] = code;
        code
    }
}

impl Compound {
    fn parse(name: Symbol) -> Option<Self> {
        let text = name.as_str();
        if !text.bytes().any(|byte| byte == b'.' || byte == b':') {
            return None;
        }
        let path = Path::parse(text)?;
        let in_module = split_module(text);
        (path.is_rooted || path.parts.len() > 1 || in_module.is_some())
            .then_some(Self { path, in_module })
    }
}

impl Path {
    /// The path that names a namespace.
    pub fn of_namespace(name: Symbol) -> Result<Self, Error> {
        match name.as_str() {
            "." => Ok(Self { is_rooted: true, parts: Vec::new() }),
            text => Self::parse(text).ok_or(Error::MalformedName(name)),
        }
    }

    /// The namespaces that lead to a binding, and its simple name.
    pub fn split(&self) -> (&[Symbol], Symbol) {
        let last = self.parts.len() - 1;
        (&self.parts[..last], self.parts[last])
    }

    fn parse(text: &str) -> Option<Self> {
        let relative = text.strip_prefix('.');
        let parts = relative.unwrap_or(text).split('.');
        let parts = parts.map(|part| (!part.is_empty()).then(|| Symbol::intern(part)));
        Some(Self { is_rooted: relative.is_some(), parts: parts.collect::<Option<_>>()? })
    }
}

pub(super) fn split_module(text: &str) -> Option<(Symbol, Path)> {
    let (module, rest) = text.split_once("::").filter(|(module, _)| !module.is_empty())?;
    Some((Symbol::intern(module), Path::parse(rest)?))
}

/// A full name without the prefix of a private namespace, which is of no use to people.
pub(crate) fn shown_name(name: Symbol) -> &'static str {
    let private = name.as_str().strip_prefix(super::PRIVATE_PREFIX);
    private.and_then(|rest| rest.split_once('.')).map_or(name.as_str(), |(_, rest)| rest)
}
