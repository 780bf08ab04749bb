//! The frames in which a name is looked for, which depend on its [`Context`].

use rustc_hash::FxHashSet;

use crate::binder::{Group, Search};
use crate::check::{Binding, Lookup};
use crate::form::Name;
use crate::hygiene::{Context, Home};
use crate::ir::{Program, Role, TypeId};
use crate::symbol::{Symbol, sym};

/// A group of frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::check) enum Stage {
    /// The frames that are open where the name stands.
    Site,
    /// The variables that the same macro's templates have defined.
    Marked,
    /// The other definitions that the same expansion has made.
    Expansion,
    /// What the name meant where its template was written.
    Snapshot,
    /// The namespace of the name's macro, and those around that.
    Home,
    /// Of the open frames, only what the library defined or what takes a user's struct.
    Trusted,
    /// What the library defines, and the root lacks.
    Library,
    /// The open frames, for the name with or without the tags of its types.
    Respelled,
}

/// Some bindings of one name, which compete as overloads.
#[derive(Clone, Copy)]
pub(in crate::check) struct Frame<'a> {
    pub stage: Stage,
    name: Symbol,
    pub group: Group<'a, Binding>,
    program: &'a Program,
}

pub(in crate::check) struct Frames<'a> {
    lookup: Lookup<'a>,
    name: Name,
    stage: Stage,
    source: Source<'a>,
    later: &'static [Stage],
}

enum Source<'a> {
    Binder(Search<'a, Binding>),
    Listed(std::vec::IntoIter<Group<'a, Binding>>),
}

impl<'a> Lookup<'a> {
    /// The frames that bind the name, in search order.
    #[inline]
    pub(in crate::check) fn frames(self, name: Name) -> Frames<'a> {
        let stages = self.stages(name);
        let (stage, later) = (stages[0], &stages[1..]);
        Frames { lookup: self, name, stage, source: self.source(stage, name), later }
    }

    /// One of [`Self::frames`]. Most names are plain, and found where they stand.
    #[inline]
    pub(in crate::check) fn frame(self, name: Name, index: usize) -> Option<Frame<'a>> {
        if !self.has_one_stage(name) {
            return self.frames(name).nth(index);
        }
        let group = self.names.binder.search_for(name.symbol).nth(index)?;
        Some(Frame { stage: Stage::Site, name: name.symbol, group, program: self.program })
    }

    /// The first of [`Self::bindings`] that passes a test.
    #[inline]
    pub(in crate::check) fn first_binding(
        self,
        name: Name,
        test: impl Fn(Binding) -> bool,
    ) -> Option<Binding> {
        if self.has_one_stage(name) {
            return self.names.binder.lookup(name.symbol).flatten().copied().find(|it| test(*it));
        }
        self.frames(name).find_map(|frame| frame.matching(&test).next())
    }

    /// Whether only the open frames can bind the name.
    #[inline]
    fn has_one_stage(self, name: Name) -> bool {
        name.context == Context::Plain && !self.program.types.has_tags
    }

    /// All the name's bindings, in search order.
    #[inline]
    pub(in crate::check) fn bindings(self, name: Name) -> impl Iterator<Item = Binding> + use<'a> {
        self.frames(name).flat_map(Frame::iter)
    }

    /// As [`Self::bindings`], with each once, though several stages may find it.
    pub(in crate::check) fn distinct_bindings(self, name: Name) -> Vec<Binding> {
        let mut seen = FxHashSet::default();
        self.bindings(name).filter(|binding| seen.insert(*binding)).collect()
    }

    #[inline]
    pub(super) fn stages(self, name: Name) -> &'static [Stage] {
        use Stage::{Expansion, Library, Marked, Respelled, Site, Snapshot, Trusted};
        match name.context {
            Context::Plain | Context::Type(_) if self.program.types.has_tags => &[Site, Respelled],
            Context::Plain | Context::Type(_) => &[Site],
            Context::Protected(Home::Library) if self.names.shelter.trees.is_empty() => {
                &[Marked, Trusted, Site]
            }
            Context::Protected(Home::Library) => &[Marked, Trusted, Library, Site],
            Context::Open(Home::Library) => &[Site, Library],
            Context::Protected(_) => {
                &[Marked, Expansion, Snapshot, Stage::Home, Trusted, Library, Site]
            }
            Context::Open(_) => &[Site, Snapshot, Stage::Home, Library, Respelled],
            Context::Instance(_) => &[Site, Stage::Home, Respelled],
        }
    }

    #[inline]
    fn source(self, stage: Stage, name: Name) -> Source<'a> {
        let binder = &self.names.binder;
        let listed = match stage {
            Stage::Site | Stage::Trusted => return Source::Binder(binder.search_for(name.symbol)),

            Stage::Marked => match self.names.hygiene.marked(name) {
                Some(marked) => return Source::Binder(binder.search_for(marked)),
                None => Vec::new(),
            },
            Stage::Expansion => self.expansion_frames(name),
            Stage::Snapshot => self.snapshot_frames(name),
            Stage::Home => self.home_frames(name),
            Stage::Library => {
                self.frames_below(self.names.shelter.trees.iter().copied(), name.symbol)
            }
            Stage::Respelled => self.respelled_frames(name),
        };
        Source::Listed(listed.into_iter())
    }
}

impl<'a> Iterator for Frames<'a> {
    type Item = Frame<'a>;

    #[inline]
    fn next(&mut self) -> Option<Frame<'a>> {
        loop {
            let next = match &mut self.source {
                Source::Binder(search) => search.next(),
                Source::Listed(frames) => frames.next(),
            };
            if let Some(group) = next {
                return Some(Frame {
                    stage: self.stage,
                    name: self.name.symbol,
                    group,
                    program: self.lookup.program,
                });
            }
            (self.stage, self.later) =
                self.later.split_first().map(|(next, rest)| (*next, rest))?;
            self.source = self.lookup.source(self.stage, self.name);
        }
    }
}

impl<'a> Frame<'a> {
    /// A frame of bindings that were found by other means than their name's context.
    pub fn of(name: Symbol, group: Group<'a, Binding>, program: &'a Program) -> Self {
        Self { stage: Stage::Home, name, group, program }
    }

    /// Oldest first.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Binding> + use<'a> {
        self.matching(|_| true)
    }

    /// As [`Self::iter`] and a filter, but applies `test` first, since it may be much cheaper.
    #[inline]
    pub fn matching<F: Fn(Binding) -> bool>(
        self,
        test: F,
    ) -> impl DoubleEndedIterator<Item = Binding> + use<'a, F> {
        self.group.values().iter().copied().filter(move |it| test(*it) && self.admits(*it))
    }

    /// Whether one of the group's bindings counts in this frame.
    #[inline]
    pub fn admits(self, binding: Binding) -> bool {
        self.stage.admits(self.program, self.name, binding)
    }
}

impl Stage {
    /// Whether a binding of the name that this stage finds counts.
    #[inline]
    pub fn admits(self, program: &Program, name: Symbol, binding: Binding) -> bool {
        self != Self::Trusted || is_trusted(program, name, binding)
    }
}

/// Whether a protected name may mean a binding that is in scope where its macro is called.
fn is_trusted(program: &Program, name: Symbol, binding: Binding) -> bool {
    let is_users = |ty: TypeId| {
        // These reach what a pointer points to, whatever it is a pointer to.
        let is_access = matches!(
            name,
            sym::AT | sym::DOLLAR | sym::AT_DOLLAR | sym::MEMBER_AT | sym::AT_MEMBER_AT
        );
        let found =
            if is_access { program.types.as_struct(ty) } else { program.types.struct_behind(ty) };
        found.is_some_and(|id| !program[program.types[id].unit].is_library)
    };
    match binding {
        _ if is_library(program, binding) => true,
        Binding::Procedure(id) => match &program[id].role {
            Role::Macro(shape) => shape.parameters.iter().flatten().copied().any(is_users),
            _ => program.signature(id).parameters.iter().any(|it| is_users(it.ty)),
        },
        Binding::Unavailable(_) | Binding::ResultOf(_) => true,
        Binding::Global(_) | Binding::Struct(_) | Binding::Local(_) => false,
    }
}

/// Whether the compiler or the standard library chose the binding's name.
pub(super) fn is_library(program: &Program, binding: Binding) -> bool {
    match binding {
        Binding::Procedure(id) => program[id].header.is_library,
        Binding::Global(id) => program[id].header.is_library,
        Binding::Struct(id) => program.types[id].identity.is_library,
        Binding::Local(_) | Binding::Unavailable(_) | Binding::ResultOf(_) => false,
    }
}
