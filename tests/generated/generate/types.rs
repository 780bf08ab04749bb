//! Chooses types, and defines structs, unions and variants.

use super::Generator;
use crate::model::{Hook, Item, Number, Struct, Type};

/// Keeps copies and the output small.
const MAX_LEAVES: usize = 12;

impl Generator {
    pub fn number_type(&mut self) -> Number {
        let number = match self.pick(&Number::ALL) {
            _ if self.chance(15) => Number::Int,
            Number::BitField { is_signed, .. } => {
                let most = self.pick(&[8, 32, 64, 128]);
                Number::BitField { is_signed, bits: self.random.u32(2..=most) }
            }
            other => other,
        };
        if number.is_wide() && !self.topics.wide_numbers { self.number_type() } else { number }
    }

    pub fn number_type_where(&mut self, test: impl Fn(Number) -> bool) -> Number {
        std::iter::repeat_with(|| self.number_type()).find(|&it| test(it)).expect("a type")
    }

    /// A type that the program has defined and that this code may use.
    pub fn named_type(&mut self, test: impl Fn(&Self, &Type) -> bool) -> Option<Type> {
        let is_type =
            |item: &Item| !matches!(item, Item::Global(_) | Item::Function(_) | Item::Macro(_));
        let types = self.program.items().filter(|it| is_type(it.1)).map(|it| Type::Named(it.0));
        let types = types.filter(|ty| !(self.code.is_pure && self.program.holds_container(ty)));
        let types = types.filter(|ty| test(self, ty)).collect();
        self.pick_any(types)
    }

    /// A type that a function can take or give.
    pub fn passable_type(&mut self) -> Type {
        let percent = if self.topics.hooks || self.topics.containers { 65 } else { 35 };
        let named = if self.chance(percent) { self.named_type(|_, _| true) } else { None };
        named.unwrap_or_else(|| self.number_type().into())
    }

    /// The same, or an array.
    pub fn storable_type(&mut self) -> Type {
        let mut ty = self.passable_type();
        while self.chance(20) && self.leaves(&ty) * 3 <= MAX_LEAVES {
            ty = Type::Array(Box::new(ty), self.random.usize(1..=3));
        }
        ty
    }

    fn leaves(&self, ty: &Type) -> usize {
        match self.program.item_of(ty) {
            Some(item @ (Item::Variant(_) | Item::Container(_))) => {
                2 * item.types().into_iter().map(|ty| self.leaves(ty)).max().unwrap_or(1)
            }
            _ => self.program.parts(ty).iter().map(|part| self.leaves(part)).sum::<usize>().max(1),
        }
    }

    pub fn is_small(&self, ty: &Type) -> bool {
        self.leaves(ty) <= MAX_LEAVES / 2
    }

    fn members(&mut self, count: usize, choose: fn(&mut Self) -> Type) -> Vec<Type> {
        let mut members: Vec<_> = (0..count).map(|_| choose(self)).collect();
        members.retain(|ty| self.is_small(ty));
        members
    }

    pub fn plain_struct(&mut self) -> Item {
        let count = self.random.usize(..=3);
        let mut members = self.members(count, Self::storable_type);
        members.insert(self.random.usize(..=members.len()), self.number_type().into());
        let is_unaliased = members.iter().all(|ty| ty.number().is_some()) && self.chance(40);
        Item::Struct(Struct { members, hooks: Vec::new(), is_unaliased, is_copy_disabled: false })
    }

    pub fn struct_with_hooks(&mut self) -> Item {
        let count = self.random.usize(..=2);
        let members = [vec![Type::INT], self.members(count, Self::storable_type)].concat();
        let is_first = self.named_type(|g, ty| g.program.has_hooks(ty)).is_none();
        let percent = self.pick(if is_first { &[60, 90, 100] } else { &[20, 40, 80] });
        let mut hooks: Vec<_> = Hook::ALL.into_iter().filter(|_| self.chance(percent)).collect();
        let is_copy_disabled = self.chance(12);
        let it = Struct { members, hooks: Vec::new(), is_unaliased: false, is_copy_disabled };
        hooks.retain(|&hook| self.program.allows_hook(&it, hook));
        if (is_copy_disabled || hooks.is_empty()) && !hooks.contains(&Hook::MoveInit) {
            hooks.push(Hook::MoveInit);
        }
        Item::Struct(Struct { hooks, ..it })
    }

    pub fn union(&mut self) -> Item {
        let width = self.pick(&[32, 64]);
        let float = if width == 32 { Number::Float } else { Number::Double };
        let other = self.number_type_where(|it| it.is_arithmetic() && it.is_portable());
        let mut members = vec![float, Number::Unsigned(width), other];
        self.random.shuffle(&mut members);
        Item::Union(members)
    }

    pub fn variant(&mut self) -> Item {
        let alternative = |g: &mut Self, position| {
            let count = g.random.usize(usize::from(position == 1)..=2);
            g.members(count, Self::passable_type)
        };
        Item::Variant((0..self.random.usize(2..=4)).map(|n| alternative(self, n)).collect())
    }
}
