//! A generated program, as a tree that can be printed, evaluated and shrunk.

mod expr;
mod number;
mod types;

pub use expr::{Binary, Block, Expr, Loop, Method, Op, Relation, Unary};
pub use number::{Number, Platform};
pub use types::{Container, ContainerKind, Hook, Struct, Type};

/// The index of a definition in its program. It is also the number in the definition's name.
pub type Id = usize;

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Modules, then included files, then the main file.
    pub files: Vec<FileKind>,
    /// Each uses only earlier ones, and the last is `main`.
    pub definitions: Vec<Definition>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Module,
    Included,
    Main,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub file: usize,
    pub item: Item,
}

#[derive(Clone, Debug)]
pub enum Item {
    Struct(Struct),
    Union(Vec<Number>),
    /// The members of each alternative.
    Variant(Vec<Vec<Type>>),
    Container(Container),
    Global(Global),
    Function(Function),
    Macro(Macro),
}

#[derive(Clone, Debug)]
pub struct Global {
    pub ty: Type,
    pub value: Option<Expr>,
    pub is_extern_c: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// Parameter `n` is local `n`.
    pub parameters: Vec<(Passing, Type)>,
    pub result: Type,
    pub has_retval: bool,
    pub is_extern_c: bool,
    pub attribute: Option<&'static str>,
    /// It prints nothing and changes no global, so it can run during compilation.
    pub is_pure: bool,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passing {
    Value,
    Ref,
    ConstRef,
    RvRef,
}

#[derive(Clone, Debug)]
pub struct Macro {
    pub kind: MacroKind,
    pub parameters: Vec<Type>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MacroKind {
    /// Expands to its body.
    Template,
    /// The same, with typed parameters.
    Typed,
    /// The same, with locals that are named like the caller's.
    Hygienic,
    /// Runs a loop that builds the sum of this many copies of its body.
    Repeating(usize),
    /// Evaluates its body, and expands to the number.
    Computing,
}

impl Item {
    pub fn code(&self) -> Option<&Expr> {
        match self {
            Item::Global(Global { value, .. }) => value.as_ref(),
            Item::Function(Function { body, .. }) | Item::Macro(Macro { body, .. }) => Some(body),
            _ => None,
        }
    }

    pub fn code_mut(&mut self) -> Option<&mut Expr> {
        match self {
            Item::Global(Global { value, .. }) => value.as_mut(),
            Item::Function(Function { body, .. }) | Item::Macro(Macro { body, .. }) => Some(body),
            _ => None,
        }
    }

    /// The types that it names outside its code.
    pub fn types(&self) -> Vec<&Type> {
        match self {
            Item::Struct(it) => it.members.iter().collect(),
            Item::Variant(alternatives) => alternatives.iter().flatten().collect(),
            Item::Container(it) => it.key.iter().chain(&it.value).collect(),
            Item::Global(it) => vec![&it.ty],
            Item::Function(it) => it.parameters.iter().map(|p| &p.1).chain([&it.result]).collect(),
            Item::Union(_) | Item::Macro(_) => Vec::new(),
        }
    }
}

impl Program {
    pub fn item(&self, id: Id) -> &Item {
        &self.definitions[id].item
    }

    pub fn items(&self) -> impl Iterator<Item = (Id, &Item)> {
        self.definitions.iter().map(|definition| &definition.item).enumerate()
    }

    pub fn main(&self) -> Id {
        self.definitions.len() - 1
    }

    pub fn function(&self, id: Id) -> &Function {
        let Item::Function(function) = self.item(id) else { panic!("{id} is no function") };
        function
    }

    pub fn macro_(&self, id: Id) -> &Macro {
        let Item::Macro(definition) = self.item(id) else { panic!("{id} is no macro") };
        definition
    }

    /// The definitions that `main` needs, in order. The others are no part of the program.
    pub fn used(&self) -> Vec<Id> {
        let mut is_used = vec![false; self.definitions.len()];
        is_used[self.main()] = true;
        for id in (0..is_used.len()).rev() {
            if !is_used[id] {
                continue;
            }
            let item = self.item(id);
            let mut ids: Vec<_> = item.types().into_iter().filter_map(Type::definition).collect();
            for expr in item.code().into_iter().flat_map(Expr::nodes) {
                ids.extend(expr.ty.definition());
                ids.extend(expr.op.definition());
            }
            ids.into_iter().for_each(|id| is_used[id] = true);
        }
        (0..is_used.len()).filter(|&id| is_used[id]).collect()
    }

    /// The smallest expression of a type, if it has one.
    pub fn simplest(&self, ty: &Type) -> Option<Expr> {
        let all = |op, types: &[Type]| {
            let args = types.iter().map(|ty| self.simplest(ty)).collect::<Option<_>>()?;
            Some(Expr::new(op, ty.clone(), args))
        };
        match ty {
            Type::Void => Some(Expr::nothing()),
            Type::Number(number) => Some(Expr::integer(*number, 0)),
            Type::Pointer(_) => None,
            Type::Array(..) => all(Op::Aggregate, &self.parts(ty)),
            Type::Named(id) => match self.item(*id) {
                Item::Union(members) => all(Op::UnionOf(0), &[members[0].into()]),
                Item::Variant(alternatives) => all(Op::Alternative(0), &alternatives[0]),
                Item::Container(_) => all(Op::Collect, &self.parts(ty)),
                _ => all(Op::Aggregate, &self.parts(ty)),
            },
        }
    }
}
