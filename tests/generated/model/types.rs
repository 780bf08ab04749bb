//! Types, and what their hooks allow a program to do with them.

use super::{Expr, Id, Item, Number, Op, Program};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Number(Number),
    Array(Box<Type>, usize),
    Pointer(Box<Type>),
    /// A struct, union, variant or container.
    Named(Id),
}

/// If it has hooks, its first member is an `int`: they log it, and a move sets it to -1.
/// Each hook does to the other members what would be done without it.
#[derive(Clone, Debug)]
pub struct Struct {
    pub members: Vec<Type>,
    pub hooks: Vec<Hook>,
    pub is_unaliased: bool,
    pub is_copy_disabled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hook {
    Init,
    /// A `setf-copy-init` whose source is an `int`.
    Convert,
    CopyInit,
    CopyAssign,
    MoveInit,
    MoveAssign,
    Destroy,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Container {
    pub kind: ContainerKind,
    /// Sets and maps have one.
    pub key: Option<Type>,
    /// All but sets have one.
    pub value: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ContainerKind {
    Vector,
    List,
    Array(usize),
    Set,
    Map,
    HashSet,
    HashMap,
}

impl Type {
    pub const BOOL: Type = Type::Number(Number::Bool);
    pub const INT: Type = Type::Number(Number::Int);

    pub fn number(&self) -> Option<Number> {
        if let Type::Number(number) = self { Some(*number) } else { None }
    }

    pub fn pointer(&self) -> Type {
        Type::Pointer(Box::new(self.clone()))
    }

    /// The definition that must be in scope to write this type.
    pub fn definition(&self) -> Option<Id> {
        match self {
            Type::Named(id) => Some(*id),
            Type::Array(inner, _) | Type::Pointer(inner) => inner.definition(),
            _ => None,
        }
    }
}

impl From<Number> for Type {
    fn from(number: Number) -> Self {
        Type::Number(number)
    }
}

impl Hook {
    pub const ALL: [Hook; 7] = [
        Hook::Init,
        Hook::Convert,
        Hook::CopyInit,
        Hook::CopyAssign,
        Hook::MoveInit,
        Hook::MoveAssign,
        Hook::Destroy,
    ];

    /// What `init` stores in the first member.
    pub const INITIAL_VALUE: i128 = 7;
}

impl Struct {
    pub fn has(&self, hook: Hook) -> bool {
        self.hooks.contains(&hook)
    }

    /// Whether its values are in the table of live objects, through a further member `id`.
    pub fn is_tracked(&self) -> bool {
        (self.has(Hook::CopyInit) || self.is_copy_disabled) && self.has(Hook::Destroy)
    }
}

impl ContainerKind {
    pub fn name(self) -> String {
        if let ContainerKind::Array(_) = self { "Array".into() } else { format!("{self:?}") }
    }

    /// Whether it keeps its elements on the heap.
    pub fn grows(self) -> bool {
        !matches!(self, ContainerKind::Array(_))
    }
}

impl Program {
    pub fn item_of(&self, ty: &Type) -> Option<&Item> {
        if let Type::Named(id) = ty { Some(self.item(*id)) } else { None }
    }

    pub fn struct_of(&self, ty: &Type) -> Option<&Struct> {
        if let Item::Struct(it) = self.item_of(ty)? { Some(it) } else { None }
    }

    pub fn container_of(&self, ty: &Type) -> Option<&Container> {
        if let Item::Container(it) = self.item_of(ty)? { Some(it) } else { None }
    }

    pub fn alternatives_of(&self, ty: &Type) -> Option<&[Vec<Type>]> {
        if let Item::Variant(it) = self.item_of(ty)? { Some(it) } else { None }
    }

    pub fn union_of(&self, ty: &Type) -> Option<&[Number]> {
        if let Item::Union(it) = self.item_of(ty)? { Some(it) } else { None }
    }

    /// The members or elements that every value of the type has.
    pub fn parts(&self, ty: &Type) -> Vec<Type> {
        match (ty, self.item_of(ty)) {
            (Type::Array(element, length), _) => vec![(**element).clone(); *length],
            (_, Some(Item::Struct(it))) => it.members.clone(),
            (_, Some(Item::Container(Container { kind: ContainerKind::Array(n), value, .. }))) => {
                value.iter().cycle().take(*n).cloned().collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether the test holds for the type's definition, or that of a type that it can hold.
    pub fn holds(&self, ty: &Type, test: &dyn Fn(&Item) -> bool) -> bool {
        match ty {
            Type::Array(element, _) => self.holds(element, test),
            Type::Named(id) => {
                let item = self.item(*id);
                test(item) || item.types().into_iter().any(|ty| self.holds(ty, test))
            }
            _ => false,
        }
    }

    pub fn holds_struct(&self, ty: &Type, test: impl Fn(&Struct) -> bool) -> bool {
        self.holds(ty, &|item| matches!(item, Item::Struct(it) if test(it)))
    }

    pub fn holds_container(&self, ty: &Type) -> bool {
        self.holds(ty, &|item| matches!(item, Item::Container(_)))
    }

    /// Whether it has hooks, of the program's or of a container's.
    pub fn has_hooks(&self, ty: &Type) -> bool {
        self.holds_container(ty) || self.holds_struct(ty, |it| !it.hooks.is_empty())
    }

    /// Whether a variable may have no value: no hook would then read what was never set.
    pub fn has_default(&self, ty: &Type) -> bool {
        match self.item_of(ty) {
            Some(Item::Struct(it)) if !it.hooks.is_empty() => it.has(Hook::Init),
            Some(Item::Variant(alternatives)) => {
                alternatives[0].iter().all(|it| self.has_default(it))
            }
            _ => self.parts(ty).iter().all(|part| self.has_default(part)),
        }
    }

    /// Whether `setf` may overwrite it anywhere: no `id` or owner would be copied as bytes.
    pub fn is_assignable(&self, ty: &Type) -> bool {
        let has_its_hook = |it: &Struct| match it.is_copy_disabled {
            true => it.has(Hook::MoveAssign),
            false => it.has(Hook::CopyAssign) || !it.is_tracked(),
        };
        self.struct_of(ty).is_none_or(has_its_hook)
            && self.parts(ty).iter().all(|part| self.is_assignable(part))
    }

    /// With no assignment hook at all, a value can still go into `retval`, and in some cases a local.
    pub fn can_assign(&self, place: &Expr, source: &Expr) -> bool {
        let ty = &place.ty;
        let has_assignment_hook = self.holds(ty, &|item| match item {
            Item::Struct(it) => it.has(Hook::CopyAssign) || it.has(Hook::MoveAssign),
            other => matches!(other, Item::Variant(_) | Item::Container(_)),
        });
        let suits_local = match source.op {
            Op::Move if self.struct_of(ty).is_some_and(|it| it.is_copy_disabled) => true,
            Op::Move => source.args[0].is_in_local(),
            Op::Call(_) | Op::Track | Op::Make => true,
            _ => source.is_in_local(),
        };
        self.is_assignable(ty)
            || !has_assignment_hook
                && (place.op == Op::Retval || place.is_in_local() && suits_local)
    }

    pub fn is_copyable(&self, ty: &Type) -> bool {
        !self.holds_struct(ty, |it| it.is_copy_disabled)
    }

    /// Whether the struct could have this hook, which does its job for each member.
    pub fn allows_hook(&self, it: &Struct, hook: Hook) -> bool {
        let can_copy = !it.is_copy_disabled && it.members.iter().all(|ty| self.is_copyable(ty));
        let can_assign = it.members.iter().all(|ty| self.is_assignable(ty));
        match hook {
            Hook::CopyInit => can_copy,
            Hook::CopyAssign => can_copy && can_assign,
            Hook::MoveAssign => can_assign,
            _ => true,
        }
    }

    pub fn has_sound_hooks(&self, it: &Struct) -> bool {
        it.hooks.iter().all(|&hook| self.allows_hook(it, hook))
            && (it.has(Hook::MoveInit) || !it.is_copy_disabled)
    }
}
