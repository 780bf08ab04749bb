//! The ownership of objects: `init`, the `setf-` functions and `destroy`, together called hooks.
//!
//! A type with a hook for copying, moving or destroying, or with a part that has one, is managed.
//! Each managed object has one owner, who destroys it once. Each operation is decided apart: by
//! the type's own hook for it, or else by its parts'.

mod assign;
mod choose;
mod contents;
mod conversion;
mod explicit_init;
mod jumps;
mod parts;
mod table;
mod transfer;
mod values;

pub(super) use self::contents::Variables;
use self::table::HookSet;
pub(super) use self::table::{Hooks, ScopeStart};
use super::body::Note;
use super::{Builder, Typing};
use crate::ir::*;
use crate::source::Span;

impl Builder<'_> {
    /// Whether the type or any part of it has one of these hooks.
    fn involves(&self, hooks: HookSet, ty: TypeId) -> bool {
        self.hooks.has(hooks, ty) || self.parts_involve(hooks, ty)
    }

    fn parts_involve(&self, hooks: HookSet, ty: TypeId) -> bool {
        !self.hooks.is_empty() && self.hooks_of_parts(ty).overlaps(hooks)
    }

    fn hooks_of_parts(&self, ty: TypeId) -> HookSet {
        let mut found = HookSet::default();
        if !self.program.types.is_aggregate(ty) {
            return found;
        }
        if let Some(known) = self.hooks.parts.borrow().by_whole.get(&ty.unqualified()) {
            return *known;
        }
        let parts = self.typing().part_types(ty);
        for part in &parts {
            found = found.union(self.hooks.kinds(*part)).union(self.hooks_of_parts(*part));
        }
        // An opaque struct may yet get parts.
        if !parts.is_empty() {
            let mut cache = self.hooks.parts.borrow_mut();
            cache.counted.extend(parts.into_iter().map(TypeId::unqualified));
            cache.by_whole.insert(ty.unqualified(), found);
        }
        found
    }

    pub(super) fn is_managed(&self, ty: TypeId) -> bool {
        self.involves(HookSet::MANAGING, ty)
    }

    /// Whether making, copying, moving or destroying a value of the type may run any code.
    pub(in crate::check) fn has_hooks(&self, ty: TypeId) -> bool {
        self.involves(HookSet::ALL, ty)
    }

    pub(in crate::check) fn can_copy(&mut self, ty: TypeId) -> bool {
        self.hook(Hook::CopyDisabled, ty).is_none()
            && (!self.parts_involve(HookSet::of(Hook::CopyDisabled), ty)
                || self.hook(Hook::CopyInit, ty).is_some()
                || self.typing().part_types(ty).into_iter().all(|part| self.can_copy(part)))
    }

    fn has_destructor(&self, ty: TypeId) -> bool {
        self.involves(HookSet::of(Hook::Destroy), ty)
    }

    fn call_hook(&mut self, hook: FunctionId, arguments: &[ExprId], span: Span) -> ExprId {
        let call = self.direct_call(hook, arguments, span);
        let is_destructor = self.hooks.kind_of(hook) == Some(Hook::Destroy);
        let Some(address) =
            self.body.success.filter(|_| self.body.ty(call) == TypeId::BOOL && !is_destructor)
        else {
            return self.body.effects(&[call], span);
        };
        let (then, value) = (self.body.nothing(span), self.body.int(0, TypeId::BOOL, span));
        let otherwise = self.body.add(ExprKind::Store { address, value }, TypeId::VOID, span);
        self.body.add(ExprKind::If { condition: call, then, otherwise }, TypeId::VOID, span)
    }

    /// Runs what `act` makes for an object of this type, and gives whether every hook in it
    /// succeeded.
    pub(super) fn with_success(
        &mut self,
        ty: TypeId,
        span: Span,
        act: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let value = self.body.int(1, TypeId::BOOL, span);
        if !self.has_hooks(ty) {
            let steps = [act(self), value];
            return self.body.sequence(&steps, span);
        }
        let flag = self.body.new_local(None, TypeId::BOOL, span);
        let address = self.local_address(flag, span);
        self.body.success = Some(address);
        let work = act(self);
        self.body.success = None;
        let steps = [
            self.body.add(ExprKind::Init { address, value }, TypeId::VOID, span),
            work,
            self.load(address, span),
        ];
        self.body.notes.insert(steps[2], Note::Owned);
        self.body.sequence(&steps, span)
    }
}

impl Typing<'_> {
    /// The types of the parts whose lives follow the whole's. A union's members' do not.
    fn part_types(self, ty: TypeId) -> Vec<TypeId> {
        let mut types: Vec<TypeId> = match *self.program.types.get(ty) {
            Type::Array(element, _) => vec![element],
            Type::Struct(id) if !self.program.types[id].is_union => {
                self.program.types.fields(ty).iter().map(|field| field.ty).collect()
            }
            _ => Vec::new(),
        };
        types.sort_unstable();
        types.dedup();
        types
    }
}
