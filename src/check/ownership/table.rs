//! Which hooks each type has. They belong to the type, whatever names are in scope.

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{FunctionId, Hook, Program, TypeId};

#[derive(Default)]
pub(in crate::check) struct Hooks {
    by_type: FxHashMap<TypeId, SmallVec<[(Hook, FunctionId); 8]>>,
    subjects: FxHashMap<FunctionId, (Hook, TypeId)>,
    /// Those that end with an open scope, oldest first.
    scoped: Vec<FunctionId>,
    pub(super) parts: RefCell<PartHooks>,
    /// The latest structs, none of which is a generic's instance or a variant.
    pub(in crate::check) plain_structs: Range<usize>,
}

/// The kinds of hook that the parts of some types have, at any depth.
#[derive(Default)]
pub(super) struct PartHooks {
    pub by_whole: FxHashMap<TypeId, HookSet>,
    /// The parts. The sets hold until the hooks of one of these change.
    pub counted: FxHashSet<TypeId>,
}

/// How many hooks were to end with their scopes when a scope began.
#[derive(Clone, Copy)]
pub(in crate::check) struct ScopeStart(usize);

/// A set of kinds of hook.
#[derive(Clone, Copy, Default)]
pub(super) struct HookSet(u8);

impl HookSet {
    pub const ALL: Self = Self(u8::MAX);
    pub const MANAGING: Self =
        Self(!(Self::of(Hook::Init).0 | Self::of(Hook::RequiresExplicitInit).0));
    pub const ASSIGNING: Self = Self::of(Hook::CopyAssign).and(Hook::MoveAssign);
    pub const CONSTRUCTING: Self = Self::of(Hook::CopyInit).and(Hook::MoveInit);

    pub const fn of(hook: Hook) -> Self {
        Self(1 << hook as u8)
    }

    pub const fn and(self, hook: Hook) -> Self {
        Self(self.0 | Self::of(hook).0)
    }

    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl Hooks {
    pub fn add(&mut self, function: FunctionId, hook: Hook, subject: TypeId) {
        self.subjects.insert(function, (hook, subject));
        self.reinstate(function);
    }

    /// Adds a hook that a scope gives to a type from outside it.
    pub fn add_scoped(&mut self, function: FunctionId, hook: Hook, subject: TypeId) {
        self.add(function, hook, subject);
        self.scoped.push(function);
    }

    /// Adds the hooks among the functions that an import has brought, from `first` on.
    pub fn add_imported(&mut self, program: &Program, first: usize) {
        for id in (first..program.functions.len()).map(FunctionId::new) {
            if let Some(hook) = program[id].attributes.hook
                && let Some(subject) = hook.subject(&program.types, program.signature(id))
            {
                self.add(id, hook, subject);
            }
        }
    }

    /// Stops using a function as a hook, if it is one.
    pub fn retire(&mut self, function: FunctionId) {
        if let Some(&(_, subject)) = self.subjects.get(&function)
            && let Some(hooks) = self.by_type.get_mut(&subject)
        {
            hooks.retain(|(_, other)| *other != function);
            self.note_change(subject);
        }
    }

    /// Undoes [`Self::retire`].
    pub fn reinstate(&mut self, function: FunctionId) {
        if let Some(&(hook, subject)) = self.subjects.get(&function) {
            self.by_type.entry(subject).or_default().push((hook, function));
            self.note_change(subject);
        }
    }

    /// To be called when a struct loses its members.
    pub fn forget_parts(&mut self) {
        self.parts.take();
    }

    fn note_change(&mut self, subject: TypeId) {
        if self.parts.get_mut().counted.contains(&subject.unqualified()) {
            self.forget_parts();
        }
    }

    pub fn scope_start(&self) -> ScopeStart {
        ScopeStart(self.scoped.len())
    }

    pub fn end_scope(&mut self, ScopeStart(count): ScopeStart) {
        while let Some(function) = (self.scoped.len() > count).then(|| self.scoped.pop()).flatten()
        {
            self.retire(function);
        }
    }

    pub fn kind_of(&self, function: FunctionId) -> Option<Hook> {
        self.subjects.get(&function).map(|(hook, _)| *hook)
    }

    /// The type's own hooks, oldest first.
    pub fn of(&self, ty: TypeId) -> &[(Hook, FunctionId)] {
        self.by_type.get(&ty.unqualified()).map_or(&[], |hooks| hooks)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.by_type.is_empty()
    }

    pub(super) fn is_scoped(&self, function: FunctionId) -> bool {
        self.scoped.contains(&function)
    }

    /// Whether the type itself has a hook of one of these kinds.
    pub(super) fn has(&self, kinds: HookSet, ty: TypeId) -> bool {
        self.kinds(ty).overlaps(kinds)
    }

    pub(super) fn kinds(&self, ty: TypeId) -> HookSet {
        self.of(ty).iter().fold(HookSet::default(), |kinds, (hook, _)| kinds.and(*hook))
    }
}
