//! The lives of objects: `init`, the `setf-` functions and `destroy`, together called hooks.
//!
//! A type with a hook for copying, moving or destroying, or with a part that has one, is managed.
//! Each managed object has one owner, who destroys it once.

mod jumps;
mod parts;
mod values;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hook {
    Init,
    RequiresExplicitInit,
    CopyInit,
    CopyAssign,
    MoveInit,
    MoveAssign,
    CopyDisabled,
    Destroy,
}

const HOOKS: [(Hook, Symbol); 8] = [
    (Hook::Init, sym::INIT),
    (Hook::RequiresExplicitInit, sym::REQUIRES_EXPLICIT_INIT),
    (Hook::CopyInit, sym::SETF_COPY_INIT),
    (Hook::CopyAssign, sym::SETF_COPY_ASSIGN),
    (Hook::MoveInit, sym::SETF_MOVE_INIT),
    (Hook::MoveAssign, sym::SETF_MOVE_ASSIGN),
    (Hook::CopyDisabled, sym::SETF_COPY_DISABLED),
    (Hook::Destroy, sym::DESTROY),
];

/// A set of hooks.
#[derive(Clone, Copy, Default)]
struct Hooks(u8);

impl Hooks {
    const MANAGING: Self = Self(!(Self::of(Hook::Init).0 | Self::of(Hook::RequiresExplicitInit).0));
    const ASSIGNING: Self = Self(Self::of(Hook::CopyAssign).0 | Self::of(Hook::MoveAssign).0);

    const fn of(hook: Hook) -> Self {
        Self(1 << hook as u8)
    }

    fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// The hooks that each type has in any namespace, so that most types need no lookup at all.
#[derive(Default)]
pub(super) struct HookedTypes {
    types: FxHashMap<TypeId, Hooks>,
    functions_seen: usize,
}

impl Hook {
    fn name(self) -> Symbol {
        HOOKS[self as usize].1
    }

    /// The type that a function of this hook's name serves, if it has a hook's parameters.
    fn subject(self, types: &Types, signature: &Signature) -> Option<TypeId> {
        let ty = match (self, signature.parameters.as_slice()) {
            (Hook::Init | Hook::Destroy, [only]) if only.passing == Passing::Ref => only.ty,
            (Hook::RequiresExplicitInit | Hook::CopyDisabled, [only]) => only.ty,
            (
                Hook::CopyInit | Hook::CopyAssign | Hook::MoveInit | Hook::MoveAssign,
                [destination, _],
            ) => match destination.passing {
                Passing::Value => types.pointee(destination.ty)?,
                _ => destination.ty,
            },
            _ => return None,
        };
        Some(ty.unqualified())
    }
}

impl Checker {
    /// The function in scope that is this hook for the type, taking a source of the same type if any.
    pub(super) fn hook(&mut self, hook: Hook, ty: TypeId) -> Option<FunctionId> {
        self.hook_where(hook, ty, |checker, source| {
            checker.addressed_type(source) == Some(ty.unqualified())
        })
    }

    fn hook_where(
        &mut self,
        hook: Hook,
        ty: TypeId,
        suits: impl Fn(&Self, Parameter) -> bool,
    ) -> Option<FunctionId> {
        if !self.own_hooks(ty).meets(Hooks::of(hook)) {
            return None;
        }
        self.resolve_hook(hook.name(), |checker, id| {
            let signature = checker.program.signature(id);
            hook.subject(&checker.program.types, signature) == Some(ty.unqualified())
                && !matches!(checker.program[id].role, Role::Macro(_))
                && signature.parameters.get(1).is_none_or(|source| suits(checker, *source))
        })
    }

    /// The type of the object that a parameter receives the address of.
    fn addressed_type(&self, parameter: Parameter) -> Option<TypeId> {
        match parameter.passing {
            Passing::Value => self.program.types.pointee(parameter.ty).map(TypeId::unqualified),
            Passing::Ref | Passing::RvRef => Some(parameter.ty.unqualified()),
        }
    }

    fn own_hooks(&mut self, ty: TypeId) -> Hooks {
        for function in &self.program.functions[self.hooks.functions_seen..] {
            let name = function.header.name.as_str();
            let name = name.rsplit(['.', ':']).next().unwrap_or(name);
            let Some((hook, _)) =
                HOOKS.iter().find(|(_, hook)| name.len() >= 4 && hook.as_str() == name)
            else {
                continue;
            };
            let signature = self.program.types.signature(function.ty);
            if let Some(subject) =
                signature.and_then(|signature| hook.subject(&self.program.types, signature))
            {
                self.hooks.types.entry(subject).or_default().0 |= Hooks::of(*hook).0;
            }
        }
        self.hooks.functions_seen = self.program.functions.len();
        self.hooks.types.get(&ty.unqualified()).copied().unwrap_or_default()
    }

    /// Whether the type or any part of it has one of these hooks.
    fn involves(&mut self, hooks: Hooks, ty: TypeId) -> bool {
        self.own_hooks(ty).meets(hooks) || self.parts_involve(hooks, ty)
    }

    fn parts_involve(&mut self, hooks: Hooks, ty: TypeId) -> bool {
        if self.hooks.types.is_empty() || !self.program.types.is_aggregate(ty) {
            return false;
        }
        // Each type once: a struct of two of a struct of two of ... has very many parts.
        let mut found = self.part_types(ty);
        let mut next = 0;
        while let Some(&part) = found.get(next) {
            next += 1;
            if self.own_hooks(part).meets(hooks) {
                return true;
            }
            let inner: Vec<TypeId> =
                self.part_types(part).into_iter().filter(|ty| !found.contains(ty)).collect();
            found.extend(inner);
        }
        false
    }

    /// The types of the parts whose lives follow the whole's. A union's members' do not.
    fn part_types(&self, ty: TypeId) -> Vec<TypeId> {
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

    pub(super) fn is_managed(&mut self, ty: TypeId) -> bool {
        self.involves(Hooks::MANAGING, ty)
    }

    /// Whether making, copying, moving or destroying a value of the type may run any code.
    pub fn type_has_hooks(&mut self, ty: TypeId) -> bool {
        self.involves(Hooks(u8::MAX), ty)
    }

    pub fn is_copy_permitted(&mut self, ty: TypeId) -> bool {
        self.hook(Hook::CopyDisabled, ty).is_none()
            && (!self.is_handled_by_parts(ty)
                || self.part_types(ty).into_iter().all(|part| self.is_copy_permitted(part)))
    }

    /// Whether the type leaves copying and moving to its parts, as it leaves destruction.
    fn is_handled_by_parts(&mut self, ty: TypeId) -> bool {
        !self.own_hooks(ty).meets(Hooks::MANAGING) && self.parts_involve(Hooks::MANAGING, ty)
    }

    fn call_hook(&mut self, hook: FunctionId, arguments: &[ExprId], span: Span) -> ExprId {
        let call = self.direct_call(hook, arguments, span);
        let is_destructor = self.binder.simple_name(self.program[hook].header.name) == sym::DESTROY;
        let Some(address) =
            self.procedure.success.filter(|_| self.ty(call) == TypeId::BOOL && !is_destructor)
        else {
            return self.effects(&[call], span);
        };
        let (then, value) = (self.nothing(span), self.int(0, TypeId::BOOL, span));
        let otherwise = self.add(ExprKind::Store { address, value }, TypeId::VOID, span);
        self.add(ExprKind::If { condition: call, then, otherwise }, TypeId::VOID, span)
    }

    /// Runs what `act` makes for an object of this type, and gives whether every hook in it succeeded.
    pub(super) fn with_success(
        &mut self,
        ty: TypeId,
        span: Span,
        act: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let value = self.int(1, TypeId::BOOL, span);
        if !self.type_has_hooks(ty) {
            let steps = [act(self), value];
            return self.sequence(&steps, span);
        }
        let flag = self.new_local(None, TypeId::BOOL, span);
        let address = self.local_address(flag, span);
        self.procedure.success = Some(address);
        let work = act(self);
        self.procedure.success = None;
        let steps = [
            self.add(ExprKind::Init { address, value }, TypeId::VOID, span),
            work,
            self.load(address, span),
        ];
        self.procedure.marks.insert(steps[2], super::procedure::Mark::Owned);
        self.sequence(&steps, span)
    }
}
