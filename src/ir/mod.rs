//! The typed program: what the checker makes and code generation reads.
//!
//! Nothing here fixes a size or an offset, so one program can be lowered for both target and host.

mod attributes;
mod body;
mod deferred;
mod fingerprint;
mod hook;
mod identity;
mod ids;
mod keys;
mod layout_hash;
mod numbering;
mod operations;
mod reach;
mod saved;
mod services;
mod sharing;
mod stand_ins;
mod summary;
mod template;
mod types;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::attributes::*;
pub(crate) use self::body::*;
pub(crate) use self::deferred::Deferred;
pub(crate) use self::fingerprint::Fingerprints;
pub(crate) use self::hook::*;
pub(crate) use self::identity::*;
pub(crate) use self::ids::*;
pub(crate) use self::numbering::Numbering;
pub(crate) use self::reach::*;
pub(crate) use self::saved::{Saved, Slot};
pub(crate) use self::services::is_service_name;
pub(crate) use self::stand_ins::HOST_NAMESPACE;
pub(crate) use self::summary::{Digester, Summary};
pub(crate) use self::template::*;
pub(crate) use self::types::*;
use crate::float::Float;
use crate::source::Span;
use crate::symbol::Symbol;

/// One unit being compiled, with every module that it imports.
pub(crate) struct Program {
    pub types: Types,
    pub units: Vec<Unit>,
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    /// The functions that have [`FunctionAttributes::stands_for`].
    pub stand_ins: Vec<FunctionId>,
}

/// A file with its includes: the one being compiled, or an imported module.
pub(crate) struct Unit {
    /// The module's name, if it is one.
    pub name: Option<Symbol>,
    /// Names the unit in host code, which outlives one compilation. No two loaded units share one.
    pub key: u64,
    /// It is built in, or a module of the standard library.
    pub is_library: bool,
    /// `(attr cto)`: nothing that it defines is exported to run time.
    pub compile_time_only: bool,
    /// What its `qq` forms build, by the index that their code passes at compile time.
    pub templates: Vec<Deferred<Template>>,
    /// Set for an imported module.
    pub saved: Option<Arc<dyn Saved>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Linkage {
    Intern,
    Extern,
    ExternC,
}

/// What functions and globals have in common.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    /// The name with its namespaces, as in `geometry.area`.
    pub name: Symbol,
    /// The name for the linker. Only those of `extern` and `extern-c` items are unique in a unit.
    pub symbol: Symbol,
    pub linkage: Linkage,
    pub unit: UnitId,
    /// Unique in its unit, and in the order of the source.
    pub serial: u32,
    /// Set if a macro wrote it: to a hash of what it wrote, or to 0 for the library's macros, which
    /// give equal names equal meanings.
    pub generated: Option<u64>,
    pub provenance: Provenance,
    /// The standard library chose its name: in one of its modules, or in a macro's expansion.
    pub is_library: bool,
    /// `_extern-weak`: other objects may define it too, and the linker keeps one.
    pub is_weak: bool,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) struct Function {
    pub header: Header,
    /// A [`Type::Function`]. A macro's is `(p DNode) ((p MContext) (p (p DNode)))`: the second
    /// parameter points to one node an argument, then a null pointer.
    pub ty: TypeId,
    pub role: Role,
    pub attributes: FunctionAttributes,
    /// `None` for a declaration.
    pub body: Option<Deferred<Body>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Role {
    Plain,
    /// Marked `cto`, or made by the checker to compute a value.
    CompileTimeOnly,
    Macro(Arc<Macro>),
    /// A built-in operator. Calls become instructions; the body serves those who take its address.
    Operator(Operator),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Operator {
    Unary(UnaryOp),
    Binary(BinaryOp),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Macro {
    /// The type that each argument must have, if any.
    pub parameters: Vec<Option<TypeId>>,
    pub has_rest: bool,
    /// Set when the body only fills a template with arguments, so that no code need run.
    pub shortcut: Option<Shortcut>,
    /// It was defined in a namespace from inside a scope, which has ended.
    pub has_outlived_scope: bool,
    /// It gives the names of a generic type's instances.
    pub is_type_macro: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Shortcut {
    /// Into the [`Unit::templates`] of the macro's unit.
    pub template: u32,
    /// The argument that goes into each hole.
    pub arguments: Vec<u32>,
}

#[derive(Clone)]
pub(crate) struct Global {
    pub header: Header,
    /// A const type makes the storage read-only.
    pub ty: TypeId,
    /// `None` for a declaration.
    pub value: Option<Deferred<Constant>>,
}

/// A value known at compile time, read by the type of the place that holds it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Constant {
    Zero,
    /// An integer, bool or address, extended by its type's sign.
    Int(i128),
    /// In the target's format.
    Float(Float),
    /// A pointer to these bytes and a NUL.
    String(Arc<[u8]>),
    Function(FunctionId),
    /// A pointer into a global: `path` picks members and elements from the outside in, and
    /// `bytes` is added after it.
    Address {
        global: GlobalId,
        path: Vec<u64>,
        bytes: i64,
    },
    /// The members of a struct or the elements of an array. Any left off the end are zero.
    Aggregate(Vec<Constant>),
    /// A union that holds the member at this index, with the rest of it zero.
    Union(u32, Box<Constant>),
    /// All the bytes of a union that no one member accounts for.
    Bytes(Arc<[u8]>),
    /// A pointer this many bytes into a `String`.
    WithinString(Arc<[u8]>, u32),
}

impl Operator {
    pub fn applied_to(self, operands: &[ExprId]) -> ExprKind {
        match self {
            Self::Unary(op) => ExprKind::Unary(op, operands[0]),
            Self::Binary(op) => ExprKind::Binary(op, operands[0], operands[1]),
        }
    }
}

impl Program {
    /// A program with the units [`UnitId::BUILTIN`] and [`UnitId::MAIN`], the latter under `key`.
    pub fn new(key: u64) -> Self {
        let unit = |key| Unit {
            name: None,
            key,
            is_library: key == 0,
            compile_time_only: false,
            templates: Vec::new(),
            saved: None,
        };
        Self {
            types: Types::new(),
            units: vec![unit(0), unit(key)],
            functions: Vec::new(),
            globals: Vec::new(),
            stand_ins: Vec::new(),
        }
    }

    pub fn add_function(&mut self, function: Function) -> FunctionId {
        let id = FunctionId::new(self.functions.len());
        self.stand_ins.extend(function.attributes.stands_for.map(|_| id));
        self.functions.push(function);
        id
    }

    pub fn add_global(&mut self, global: Global) -> GlobalId {
        self.globals.push(global);
        GlobalId::new(self.globals.len() - 1)
    }

    pub fn signature(&self, function: FunctionId) -> &Arc<Signature> {
        self.types.signature(self[function].ty).expect("a function has a function type")
    }

    pub fn header(&self, item: Item) -> &Header {
        match item {
            Item::Function(id) => &self[id].header,
            Item::Global(id) => &self[id].header,
        }
    }

    pub fn header_mut(&mut self, item: Item) -> &mut Header {
        match item {
            Item::Function(id) => &mut self[id].header,
            Item::Global(id) => &mut self[id].header,
        }
    }

    pub fn type_of(&self, item: Item) -> TypeId {
        match item {
            Item::Function(id) => self[id].ty,
            Item::Global(id) => self[id].ty,
        }
    }

    /// Whether the item has a body or a value, and is not only declared.
    pub fn is_defined(&self, item: Item) -> bool {
        match item {
            Item::Function(id) => self[id].body.is_some(),
            Item::Global(id) => self[id].value.is_some(),
        }
    }

    pub fn items(&self) -> impl Iterator<Item = Item> + use<> {
        let functions = (0..self.functions.len()).map(FunctionId::new).map(Item::Function);
        functions.chain((0..self.globals.len()).map(GlobalId::new).map(Item::Global))
    }
}

macro_rules! index_by {
    ($owner:ty, $field:ident, $id:ty, $item:ty) => {
        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }

        impl IndexMut<$id> for $owner {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.index()]
            }
        }
    };
}

index_by!(Program, units, UnitId, Unit);
index_by!(Program, functions, FunctionId, Function);
index_by!(Program, globals, GlobalId, Global);
index_by!(Types, structs, StructId, Struct);
index_by!(Body, exprs, ExprId, Expr);
index_by!(Body, locals, LocalId, Local);
