//! An index of the overloads of a name. Names such as `=` and `destroy` gain one with every type, and
//! a call must not take time for those that have nothing to do with its arguments.
//!
//! Each group of bindings has a table, which catches up with the group when it is next used.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::cost::typed_parameters;
use crate::binder::{Group, Serial};
use crate::check::Binding;
use crate::ir::{Function, Linkage, Macro, Program, Role, Type, TypeId, Types};

/// A smaller group is quicker to search than to index.
const MIN_GROUP: usize = 6;

/// The tables, each under the serial of its group's first binding.
#[derive(Default)]
pub(in crate::check) struct OverloadIndex(FxHashMap<Serial, Table>);

/// Places in a group, in ascending order.
pub(super) type Positions = SmallVec<[u32; 4]>;

#[derive(Default)]
pub(super) struct Table {
    entries: Vec<(Serial, Binding)>,
    /// All procedures.
    by_parameters: FxHashMap<Key, Positions>,
    /// All functions, by their number of parameters.
    by_count: FxHashMap<usize, Positions>,
    /// What may take arguments of other types than its key says: C functions, variadic functions,
    /// and bindings that are no procedures.
    pub irregular: Positions,
    pub families: Vec<Family>,
}

/// Macros that differ only in the types of their typed parameters.
pub(super) struct Family {
    /// That of any one of them.
    pub shape: Arc<Macro>,
    pub members: Positions,
    /// By the [`core()`] of the first typed parameter.
    by_type: FxHashMap<Option<TypeId>, Positions>,
}

/// A hash of the [`core()`] types of some parameters, or of the arguments that could fit them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl OverloadIndex {
    /// The group's table and its id, unless the group is too small to have one.
    #[inline]
    pub(super) fn table(
        &mut self,
        program: &Program,
        group: Group<Binding>,
    ) -> Option<(Serial, &Table)> {
        let count = group.values().len();
        let id = group.serial(0).filter(|_| count >= MIN_GROUP)?;
        let table = self.0.entry(id).or_default();
        if table.entries.len() != count || table.is_last_stale(group) {
            table.catch_up(program, group);
        }
        Some((id, table))
    }

    pub(super) fn get(&self, id: Serial) -> Option<&Table> {
        self.0.get(&id)
    }
}

impl Table {
    #[inline]
    pub fn bindings(&self, positions: &[u32]) -> impl DoubleEndedIterator<Item = Binding> {
        positions.iter().map(|position| self.entries[*position as usize].1)
    }

    #[inline]
    pub fn with_key(&self, key: Key) -> &[u32] {
        self.by_parameters.get(&key).map_or(&[], |positions| positions)
    }

    #[inline]
    pub fn with_count(&self, count: usize) -> &[u32] {
        self.by_count.get(&count).map_or(&[], |positions| positions)
    }

    #[inline]
    fn is_last_stale(&self, group: Group<Binding>) -> bool {
        let last = self.entries.last();
        last.is_some_and(|(serial, _)| group.serial(self.entries.len() - 1) != Some(*serial))
    }

    fn catch_up(&mut self, program: &Program, group: Group<Binding>) {
        while self.is_last_stale(group)
            && let Some((_, binding)) = self.entries.pop()
        {
            let position = self.entries.len() as u32;
            let remove = |list: &mut Positions| {
                list.truncate(list.len() - usize::from(list.last() == Some(&position)));
            };
            // A function's linkage may have changed since it was listed.
            remove(&mut self.irregular);
            self.each_list(program, binding, remove);
        }
        while let Some(serial) = group.serial(self.entries.len()) {
            let position = self.entries.len();
            let binding = group.values()[position];
            self.entries.push((serial, binding));
            if is_irregular(program, binding) {
                self.irregular.push(position as u32);
            }
            self.each_list(program, binding, |list| list.push(position as u32));
        }
    }

    /// Visits the lists that the binding belongs in, bar that of the irregular ones.
    fn each_list(&mut self, program: &Program, binding: Binding, visit: impl Fn(&mut Positions)) {
        let Binding::Procedure(id) = binding else { return };
        visit(
            self.by_parameters.entry(Key::of_procedure(&program.types, &program[id])).or_default(),
        );
        let Role::Macro(shape) = &program[id].role else {
            return visit(self.by_count.entry(program.signature(id).parameters.len()).or_default());
        };
        let known = self.families.iter().position(|family| family.takes(shape));
        let index = known.unwrap_or_else(|| {
            let (members, by_type) = Default::default();
            self.families.push(Family { shape: Arc::clone(shape), members, by_type });
            self.families.len() - 1
        });
        let first = typed_parameters(shape).next().map(|(_, it)| core(&program.types, it.ty));
        visit(&mut self.families[index].members);
        visit(self.families[index].by_type.entry(first).or_default());
    }
}

impl Family {
    /// The members whose first typed parameter may take an argument of this type.
    pub fn for_argument(&self, types: &Types, ty: TypeId) -> &[u32] {
        match ty {
            TypeId::NEVER => &self.members,
            _ => self.by_type.get(&Some(core(types, ty))).map_or(&[], |positions| positions),
        }
    }

    fn takes(&self, shape: &Macro) -> bool {
        let [own, other] =
            [&*self.shape, shape].map(|it| it.parameters.iter().map(Option::is_some));
        self.shape.has_rest == shape.has_rest && own.eq(other)
    }
}

impl Key {
    /// `None` if an argument never has a value, and so fits any parameter.
    #[inline]
    pub fn of_arguments(types: &Types, arguments: impl Iterator<Item = TypeId>) -> Option<Self> {
        let mut fits_any = false;
        let key = Self::new(types, arguments.inspect(|ty| fits_any |= *ty == TypeId::NEVER));
        (!fits_any).then_some(key)
    }

    pub fn of_procedure(types: &Types, procedure: &Function) -> Self {
        match &procedure.role {
            Role::Macro(shape) => {
                Self::new(types, shape.parameters.iter().map(|ty| ty.unwrap_or(TypeId::NEVER)))
            }
            _ => {
                let parameters = types.signature(procedure.ty).map_or(&[][..], |it| &it.parameters);
                Self::new(types, parameters.iter().map(|parameter| parameter.ty))
            }
        }
    }

    #[inline]
    fn new(types: &Types, all: impl Iterator<Item = TypeId>) -> Self {
        let mut hasher = FxHasher::default();
        all.for_each(|ty| core(types, ty).hash(&mut hasher));
        Self(hasher.finish())
    }
}

fn is_irregular(program: &Program, binding: Binding) -> bool {
    let Binding::Procedure(id) = binding else { return true };
    program[id].header.linkage == Linkage::ExternC || program.signature(id).variadic
}

/// The type without its pointers, arrays and `const`, which no implicit conversion changes. One
/// may change a function's type, so all of those count as `void`.
#[inline]
fn core(types: &Types, mut ty: TypeId) -> TypeId {
    loop {
        match types.get(ty) {
            Type::Pointer(inner) | Type::Array(inner, _) => ty = *inner,
            Type::Function(_) => return TypeId::VOID,
            _ => return ty.unqualified(),
        }
    }
}
