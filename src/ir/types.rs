//! Types, interned so that equal types have equal ids.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Linkage, StructAttributes, StructId, StructIdentity, Tag, TypeId, UnitId};
use crate::source::Span;
use crate::symbol::Symbol;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Type {
    /// Stands where checking failed, and never reaches code generation.
    Error,
    /// Of `return`, `goto` and whatever ends in them: control does not pass on.
    Never,
    Void,
    Bool,
    Int(IntKind),
    Float(FloatKind),
    /// `(bf int 3)`: stored like its base, and cut to `width` bits by casts and arithmetic.
    Bits {
        base: IntKind,
        width: u8,
    },
    /// The target's `va_list`.
    VaList,
    Pointer(TypeId),
    /// The element is never const: the array is.
    Array(TypeId, u64),
    Struct(StructId),
    Function(Arc<Signature>),
}

macro_rules! kinds {
    ($kind:ident: $($variant:ident $name:literal)* $(; $hidden:ident $shown:literal)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub(crate) enum $kind { $($variant,)* $($hidden)? }

        impl $kind {
            /// Those that a program can name.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* $(Self::$hidden => $shown)? }
            }
        }
    };
}

kinds!(IntKind: Int "int" UInt "uint" Char "char" Size "size" PtrDiff "ptrdiff" IntPtr "intptr"
    I8 "int8" U8 "uint8" I16 "int16" U16 "uint16" I32 "int32" U32 "uint32"
    I64 "int64" U64 "uint64" I128 "int128" U128 "uint128");
// Compile-time code has the target's `long-double`, and converts it to the host's to call C.
kinds!(FloatKind: Float "float" Double "double" LongDouble "long-double";
    HostLongDouble "long-double");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: TypeId,
    /// The function writes its result through a pointer, passed as an ordinary first argument,
    /// and returns nothing. A call still has the type `result`.
    pub retval: bool,
    pub variadic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Parameter {
    pub ty: TypeId,
    pub passing: Passing,
}

/// Both kinds of reference pass a pointer to the parameter's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Passing {
    Value,
    Ref,
    RvRef,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Struct {
    /// The name with its namespaces. Only those of exported structs are unique in a unit.
    pub name: Symbol,
    pub identity: StructIdentity,
    /// What `register-type` gave it, as in `(Vector int)`.
    pub display: Option<Symbol>,
    /// `None` while it is opaque.
    pub fields: Option<Arc<[Field]>>,
    /// All members start at offset 0.
    pub is_union: bool,
    pub attributes: StructAttributes,
    /// It was defined in a scope, and not in a namespace.
    pub is_scoped: bool,
    pub linkage: Linkage,
    pub unit: UnitId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Field {
    pub name: Symbol,
    pub ty: TypeId,
}

impl Struct {
    /// Text that no other struct has, and that can be part of a simple name. `None` until it has a
    /// tag.
    pub fn code(&self) -> Option<String> {
        self.identity.tag.map(|tag| format!("{}{tag}", self.name.as_str().replace('.', "/")))
    }
}

const FIRST_INT: usize = 5;

impl TypeId {
    pub const ERROR: Self = Self::new(0);
    pub const NEVER: Self = Self::new(1);
    pub const VOID: Self = Self::new(2);
    pub const BOOL: Self = Self::new(3);
    pub const VA_LIST: Self = Self::new(4);
    pub const INT: Self = Self::int(IntKind::Int);
    pub const CHAR: Self = Self::int(IntKind::Char);
    pub const SIZE: Self = Self::int(IntKind::Size);

    pub const fn int(kind: IntKind) -> Self {
        Self::new(FIRST_INT + kind as usize)
    }

    pub const fn float(kind: FloatKind) -> Self {
        Self::new(FIRST_INT + IntKind::ALL.len() + kind as usize)
    }
}

pub(crate) struct Types {
    table: Vec<Type>,
    known: FxHashMap<Type, TypeId>,
    pub structs: Vec<Struct>,
    /// Whether any struct has a tag that is not empty.
    pub has_tags: bool,
    /// Every tag that a struct has been given.
    pub tags: FxHashSet<Tag>,
}

impl Types {
    pub fn new() -> Self {
        let mut types = Self {
            table: Vec::new(),
            known: FxHashMap::default(),
            structs: Vec::new(),
            has_tags: false,
            tags: FxHashSet::default(),
        };
        let simple = [Type::Error, Type::Never, Type::Void, Type::Bool, Type::VaList];
        let ints = IntKind::ALL.iter().copied().map(Type::Int);
        let floats = FloatKind::ALL.iter().copied().chain([FloatKind::HostLongDouble]);
        for ty in simple.into_iter().chain(ints).chain(floats.map(Type::Float)) {
            types.intern(ty);
        }
        types
    }

    pub fn intern(&mut self, ty: Type) -> TypeId {
        *self.known.entry(ty).or_insert_with_key(|ty| {
            self.table.push(ty.clone());
            TypeId::new(self.table.len() - 1)
        })
    }

    /// The type's id, if it has been interned.
    pub fn find(&self, ty: &Type) -> Option<TypeId> {
        self.known.get(ty).copied()
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.table[id.index()]
    }

    pub fn pointer(&mut self, pointee: TypeId) -> TypeId {
        self.intern(Type::Pointer(pointee))
    }

    pub fn array(&mut self, element: TypeId, length: u64) -> TypeId {
        self.intern(Type::Array(element.unqualified(), length)).qualified_like(element)
    }

    pub fn function(&mut self, signature: Signature) -> TypeId {
        self.intern(Type::Function(Arc::new(signature)))
    }

    pub fn add_struct(&mut self, definition: Struct) -> StructId {
        self.structs.push(definition);
        StructId::new(self.structs.len() - 1)
    }

    pub fn pointee(&self, id: TypeId) -> Option<TypeId> {
        match self.get(id) {
            Type::Pointer(pointee) => Some(*pointee),
            _ => None,
        }
    }

    /// An array's element type, const if the array is, and its length.
    pub fn elements(&self, id: TypeId) -> Option<(TypeId, u64)> {
        match self.get(id) {
            Type::Array(element, length) => Some((element.qualified_like(id), *length)),
            _ => None,
        }
    }

    pub fn as_struct(&self, id: TypeId) -> Option<StructId> {
        match self.get(id) {
            Type::Struct(id) => Some(*id),
            _ => None,
        }
    }

    /// The struct that a type is, points to or is an array of.
    pub fn struct_behind(&self, mut id: TypeId) -> Option<StructId> {
        while let Type::Pointer(inner) | Type::Array(inner, _) = self.get(id) {
            id = *inner;
        }
        self.as_struct(id)
    }

    pub fn set_tag(&mut self, id: StructId, tag: Tag) {
        self[id].identity.tag = Some(tag);
        self.has_tags |= tag != Tag::EMPTY;
        self.tags.insert(tag);
    }

    pub fn is_union(&self, id: TypeId) -> bool {
        self.as_struct(id).is_some_and(|id| self[id].is_union)
    }

    /// A struct's members: none for an opaque struct or any other type.
    pub fn fields(&self, id: TypeId) -> &[Field] {
        self.as_struct(id).and_then(|id| self[id].fields.as_deref()).unwrap_or_default()
    }

    pub fn signature(&self, id: TypeId) -> Option<&Arc<Signature>> {
        match self.get(id) {
            Type::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// Whether values of the type live in memory, not in a register.
    pub fn is_aggregate(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Array(..) | Type::Struct(_) | Type::VaList)
    }

    /// The type as a user writes it.
    pub fn display(&self, id: TypeId) -> String {
        let plain = match self.get(id) {
            Type::Error => "?".to_owned(),
            Type::Never | Type::Void => "void".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::VaList => "va-list".to_owned(),
            Type::Int(kind) => kind.name().to_owned(),
            Type::Float(kind) => kind.name().to_owned(),
            Type::Bits { base, width } => format!("(bf {} {width})", base.name()),
            Type::Pointer(pointee) => format!("(p {})", self.display(*pointee)),
            Type::Array(element, length) => {
                format!("(array-of {length} {})", self.display(*element))
            }
            Type::Struct(id) => self[*id].display.unwrap_or(self[*id].name).to_string(),
            Type::Function(signature) => format!("(fn {})", self.display_signature(signature)),
        };
        if id.is_const() { format!("(const {plain})") } else { plain }
    }

    /// The result type, then the list of parameter types.
    pub fn display_signature(&self, signature: &Signature) -> String {
        let mut text = self.display(signature.result);
        if signature.retval {
            text = format!("(retval {text})");
        }
        let _ = write!(text, " {}", self.display_parameters(signature));
        text
    }

    pub fn display_parameters(&self, signature: &Signature) -> String {
        let mut parts: Vec<String> =
            signature.parameters.iter().map(|p| self.display_parameter(*p)).collect();
        if signature.variadic {
            parts.push("...".to_owned());
        }
        format!("({})", if parts.is_empty() { "void".to_owned() } else { parts.join(" ") })
    }

    pub fn display_parameter(&self, parameter: Parameter) -> String {
        let ty = self.display(parameter.ty);
        match parameter.passing {
            Passing::Value => ty,
            Passing::Ref => format!("(ref {ty})"),
            Passing::RvRef => format!("(rv-ref {ty})"),
        }
    }
}
