//! The life of objects: initialising, copying, moving, assigning and destroying.
//!
//! Each is decided apart: by the type's own hook of that kind, else member by member.

use super::expected::Certainty;
use super::{Address, Evaluator, Outcome, Value, require};
use crate::model::{Expr, Hook, Item, Op, Type};

impl<'a> Evaluator<'a> {
    pub fn define(&mut self, local: usize, ty: &Type, value: Option<&'a Expr>) -> Outcome {
        let value = match value {
            Some(value) => self.value(value)?,
            None => self.initialise(ty)?,
        };
        self.bind(local, ty, value);
        Ok(Value::Void)
    }

    pub fn initialise(&mut self, ty: &Type) -> Outcome {
        require(self.program.has_default(ty))?;
        let mut calls = Vec::new();
        let value = self.default_value(ty, false, &mut calls);
        self.log.add(calls);
        Ok(value)
    }

    pub fn convert(&mut self, ty: &Type, source: &'a Expr) -> Outcome {
        require(self.program.struct_of(ty).is_some_and(|it| it.has(Hook::Convert)))?;
        let first = self.value(source)?;
        let mut calls = Vec::new();
        let value = self.construct(ty, Hook::Convert, first, &mut calls);
        self.log.add(calls);
        Ok(value)
    }

    pub fn aggregate(&mut self, ty: &Type, parts: &'a [Expr]) -> Outcome {
        let mut parts = self.values(parts)?;
        if let Some(it) = self.program.struct_of(ty) {
            parts.push(false.into());
            if !it.hooks.is_empty() {
                self.log.limit(Certainty::None);
            }
        }
        Ok(Value::Parts(parts))
    }

    pub fn track(&mut self, literal: &'a Expr) -> Outcome {
        require(literal.op == Op::Aggregate)?;
        let it = self.program.struct_of(&literal.ty).expect("a struct");
        let mut value = self.value(literal)?;
        value.parts_mut()?[it.members.len()] = it.is_tracked().into();
        Ok(value)
    }

    pub fn make(&mut self, ty: &Type, first: &'a Expr) -> Outcome {
        let first = self.value(first)?;
        let mut value = self.initialise(ty)?;
        value.parts_mut()?[0] = first;
        self.note_temporary(ty);
        Ok(value)
    }

    fn default_value(&mut self, ty: &Type, is_zeroed: bool, calls: &mut Vec<String>) -> Value {
        let program = self.program;
        match program.item_of(ty) {
            Some(Item::Struct(it)) if it.has(Hook::Init) => {
                self.construct(ty, Hook::Init, Value::signed(Hook::INITIAL_VALUE), calls)
            }
            Some(Item::Variant(alternatives)) if program.has_hooks(ty) => {
                self.forget_hooks_of(ty);
                let members =
                    alternatives[0].iter().map(|ty| self.default_value(ty, is_zeroed, calls));
                Value::Variant(0, members.collect())
            }
            Some(Item::Variant(_) | Item::Union(_)) if is_zeroed => self.zeroed(ty),
            Some(Item::Variant(_) | Item::Union(_)) => Value::Unknown,
            None if !matches!(ty, Type::Array(..)) => {
                if is_zeroed {
                    self.zeroed(ty)
                } else {
                    Value::Unknown
                }
            }
            _ => {
                let parts = program.parts(ty);
                let parts = parts.iter().map(|ty| self.default_value(ty, is_zeroed, calls));
                Value::Parts(parts.chain(program.struct_of(ty).map(|_| false.into())).collect())
            }
        }
    }

    /// Runs a struct's own `init` or conversion.
    fn construct(&mut self, ty: &Type, hook: Hook, first: Value, calls: &mut Vec<String>) -> Value {
        let it = self.program.struct_of(ty).expect("a struct");
        self.record(ty, hook, &first, calls);
        let rest = it.members[1..].iter().map(|ty| self.default_value(ty, true, calls));
        Value::Parts([first].into_iter().chain(rest).chain([it.is_tracked().into()]).collect())
    }

    pub fn copy_from(&mut self, ty: &Type, source: &Address) -> Outcome {
        self.transfer(ty, source, Hook::CopyInit)
    }

    pub fn move_from(&mut self, ty: &Type, source: &Address) -> Outcome {
        self.transfer(ty, source, Hook::MoveInit)
    }

    /// `(move PLACE)`. A result may be assigned to `retval`, and so leave another source behind.
    pub fn move_place(&mut self, place: &'a Expr) -> Outcome {
        let (ty, address) = (&place.ty, self.address(place)?);
        let value = self.move_from(ty, &address)?;
        let retval = self.frame().retval.and_then(|slot| self.slots[slot].as_ref());
        let assigns = |item: &Item| match item {
            Item::Struct(it) => it.has(Hook::MoveAssign) || it.has(Hook::CopyAssign),
            _ => false,
        };
        if retval.is_some_and(|it| it.0 == *ty) && self.program.holds(ty, &assigns) {
            *self.at(&address)? = Value::Unknown;
        }
        Ok(value)
    }

    pub fn assign(&mut self, place: &'a Expr, source: &'a Expr) -> Outcome {
        let ty = &place.ty;
        require(self.program.can_assign(place, source))?;
        let target = self.address(place)?;
        let hook = if source.op == Op::Move { Hook::MoveAssign } else { Hook::CopyAssign };
        let existing = if source.op == Op::Move { &source.args[0] } else { source };
        let value = if existing.is_place() && ty.number().is_none() {
            let source = self.address(existing)?;
            require(source != target || hook == Hook::CopyAssign)?;
            self.transfer(ty, &source, hook)?
        } else {
            let value = self.value(source)?;
            if !source.is_temporary() {
                self.forget_hooks_of(ty);
            }
            value
        };
        if place.op == Op::Retval {
            self.forget_hooks_of(ty);
        }
        *self.at(&target)? = value;
        Ok(Value::Void)
    }

    /// Gives what the source holds, and does to the source what this kind of hook does.
    fn transfer(&mut self, ty: &Type, source: &Address, hook: Hook) -> Outcome {
        let value = self.at(source)?.clone();
        require(self.program.is_copyable(ty) || matches!(hook, Hook::MoveInit | Hook::MoveAssign))?;
        if self.program.has_hooks(ty) {
            let (mut left, mut calls) = (value.clone(), Vec::new());
            self.apply(ty, &mut left, hook, &mut calls);
            self.log.add(calls);
            *self.at(source)? = left;
        }
        Ok(value)
    }

    /// Gives the calls of hooks.
    pub fn destroy(&mut self, slot: usize) -> Vec<String> {
        let (ty, mut value) = self.slots[slot].take().expect("a live variable");
        let mut calls = Vec::new();
        self.apply(&ty, &mut value, Hook::Destroy, &mut calls);
        calls
    }

    /// Copies from, moves from or destroys a value.
    fn apply(&mut self, ty: &Type, value: &mut Value, mut hook: Hook, calls: &mut Vec<String>) {
        if !self.program.has_hooks(ty) {
            return;
        }
        self.steps += value.parts().map_or(0, <[_]>::len);
        let own = self.program.struct_of(ty);
        let has = |hook| own.is_some_and(|it| it.has(hook));
        hook = match hook {
            Hook::MoveInit if !has(hook) && has(Hook::CopyInit) => Hook::CopyInit,
            Hook::MoveAssign if !has(hook) && has(Hook::CopyAssign) => Hook::CopyAssign,
            _ => hook,
        };
        let moves = matches!(hook, Hook::MoveInit | Hook::MoveAssign);
        let lacks_assignment = matches!(hook, Hook::CopyAssign | Hook::MoveAssign) && !has(hook);
        let is_library = own.is_none() && self.program.item_of(ty).is_some();
        // Depending on the places, such a value is stored as bytes or made by an `-init` hook.
        let is_remade = lacks_assignment && (has(Hook::CopyInit) || has(Hook::MoveInit));
        if is_library || is_remade {
            self.log.limit(Certainty::None);
            match moves {
                true if lacks_assignment => *value = Value::Unknown,
                true => self.maybe_move(ty, value),
                false => {}
            }
            return;
        }
        let types = self.part_types(ty, value);
        let Ok(parts) = value.parts_mut() else { return self.log.limit(Certainty::None) };
        if has(hook) {
            self.record(ty, hook, &parts[0], calls);
            if moves {
                parts[0] = Value::signed(-1);
            }
        }
        for (ty, part) in types.iter().zip(parts) {
            self.apply(ty, part, hook, calls);
            // The two sides may exchange the members that have no hook.
            if moves && lacks_assignment && !self.program.has_hooks(ty) {
                *part = Value::Unknown;
            }
        }
    }

    fn record(&mut self, ty: &Type, hook: Hook, first: &Value, calls: &mut Vec<String>) {
        match (ty, first) {
            (Type::Named(id), Value::Integer(bits)) => {
                calls.push(format!("T{id}.{hook:?}:{}", *bits as i32));
            }
            _ => self.log.limit(Certainty::None),
        }
    }

    /// Forgets all that a move could change in its source.
    pub fn maybe_move(&self, ty: &Type, value: &mut Value) {
        if self.program.container_of(ty).is_some_and(|it| it.kind.grows()) {
            *value = Value::Unknown;
        }
        let types = self.part_types(ty, value);
        let Ok(parts) = value.parts_mut() else { return };
        if self
            .program
            .struct_of(ty)
            .is_some_and(|it| it.has(Hook::MoveInit) || it.has(Hook::MoveAssign))
        {
            parts[0] = Value::Unknown;
        }
        types.iter().zip(parts).for_each(|(ty, part)| self.maybe_move(ty, part));
    }

    /// Notes a temporary. The manual does not say how often one is moved.
    pub fn note_temporary(&mut self, ty: &Type) {
        if !self.program.has_hooks(ty) {
            return;
        }
        let may_copy = self.program.holds(ty, &|item| match item {
            Item::Struct(it) => {
                it.has(Hook::CopyInit) && !it.has(Hook::MoveInit)
                    || it.has(Hook::CopyAssign) && !it.has(Hook::MoveAssign)
            }
            Item::Variant(_) | Item::Container(_) => true,
            _ => false,
        });
        self.log.limit(if may_copy { Certainty::None } else { Certainty::Copies });
    }

    /// Notes an operation for which the manual does not say which hooks of this type run.
    pub fn forget_hooks_of(&mut self, ty: &Type) {
        if self.program.has_hooks(ty) {
            self.log.limit(Certainty::None);
        }
    }

    /// How many tracked objects the variables hold, unless that is unspecified.
    pub fn live_objects(&self) -> Option<usize> {
        self.slots.iter().flatten().map(|(ty, value)| self.count_live(ty, value)).sum()
    }

    fn count_live(&self, ty: &Type, value: &Value) -> Option<usize> {
        if !self.program.holds_struct(ty, |it| it.is_tracked()) {
            return Some(0);
        }
        let parts = value.parts().ok()?;
        let is_live = self.program.struct_of(ty).is_some() && parts.last() == Some(&true.into());
        let types = self.part_types(ty, value);
        let inside = types.iter().zip(parts).map(|(ty, part)| self.count_live(ty, part));
        Some(usize::from(is_live) + inside.sum::<Option<usize>>()?)
    }
}
