//! A definition in brief: enough to plan a build, and to tell whether its code has changed.
//!
//! A [`Fingerprint`](super::Fingerprints) says that two definitions behave alike. A digest says
//! more: that lowering them gives the same code, if what they refer to is the same.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use rustc_hash::FxHashMap;

use super::*;
use crate::symbol::Symbol;

pub(crate) struct Summary {
    /// Leaves out places, and the names of locals and labels.
    pub digest: u64,
    /// In expressions, or in the parts of a constant.
    pub size: u32,
    /// In the order in which the digest numbers them.
    pub references: Vec<Item>,
    /// Those that its types name. An importer may have the members of one that was opaque.
    pub structs: Vec<StructId>,
}

/// Makes the digests of one program, and remembers those of its types.
pub(crate) struct Digester<'a> {
    program: &'a Program,
    types: FxHashMap<TypeId, u64>,
    layouts: FxHashMap<StructId, u64>,
}

impl<'a> Digester<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, types: FxHashMap::default(), layouts: FxHashMap::default() }
    }

    pub fn summary(&mut self, item: Item) -> Summary {
        let program = self.program;
        match (program.saved(item), item) {
            (Some(saved), _) => saved.summary(item),
            (None, Item::Function(id)) => self.summary_with(item, program[id].body.as_deref()),
            (None, Item::Global(_)) => self.summary_with(item, None),
        }
    }

    /// Of an item that has `body` in place of its own.
    pub fn summary_with(&mut self, item: Item, body: Option<&Body>) -> Summary {
        let mut writer = Writer::default();
        writer.number(self.declaration(item));
        let ty = self.program.type_of(item);
        writer.ty(ty);
        let mut size = 0;
        if let Some(body) = body {
            size = body.exprs.len();
            writer.body(body, self.program);
        }
        if let Item::Global(id) = item
            && let Some(value) = &self.program[id].value
        {
            size = value.size();
            writer.constant(value);
        }
        let mut structs = Numbering::default();
        for ty in std::mem::take(&mut writer.types.keys) {
            writer.number(self.ty(ty));
            self.program.types.each_struct_in(ty, &mut |id| _ = structs.number(id));
        }
        Summary {
            digest: xxhash_rust::xxh3::xxh3_64(&writer.bytes),
            size: u32::try_from(size).unwrap_or(u32::MAX),
            references: writer.items.keys,
            structs: structs.keys,
        }
    }

    /// Of what code that uses the item depends on, bar its name for the linker.
    pub fn declaration(&mut self, item: Item) -> u64 {
        let (program, header) = (self.program, self.program.header(item));
        let mut writer = Writer::default();
        writer.number(self.ty(program.type_of(item)));
        (discriminant(&item), discriminant(&header.linkage)).hash(&mut writer);
        (program.is_defined(item), header.is_library, header.is_weak).hash(&mut writer);
        // A definition's symbol may hold a serial number, and only `main` has a meaning.
        if !program.is_defined(item) || header.linkage == Linkage::ExternC {
            writer.text(header.symbol);
        }
        (header.symbol.as_str() == "main").hash(&mut writer);
        if let Item::Function(id) = item {
            let Function { role, attributes: it, .. } = &program[id];
            (discriminant(role), it.always_inline, it.is_cold).hash(&mut writer);
            (it.never_inline, it.never_returns, it.returns_twice).hash(&mut writer);
        }
        writer.finish()
    }

    /// Of what a struct holds. A pointer counts alone, whatever it points to.
    pub fn layout(&mut self, id: StructId) -> u64 {
        if let Some(known) = self.layouts.get(&id) {
            return *known;
        }
        let Struct { identity, fields, is_union, attributes, .. } = &self.program.types[id];
        let mut writer = Writer::default();
        writer.text(identity.bare_name);
        (is_union, fields.is_some(), attributes.is_unaliased).hash(&mut writer);
        (attributes.is_variant, attributes.host_size).hash(&mut writer);
        for field in fields.as_deref().unwrap_or_default() {
            let mut ty = field.ty;
            while let Type::Array(element, length) = *self.program.types.get(ty) {
                writer.number(length);
                ty = element;
            }
            let is_pointer = self.program.types.pointee(ty).is_some();
            writer.number(if is_pointer { 0 } else { self.ty(ty) });
        }
        self.layouts.insert(id, writer.finish());
        writer.finish()
    }

    pub fn ty(&mut self, ty: TypeId) -> u64 {
        if let Some(known) = self.types.get(&ty) {
            return *known;
        }
        let kind = self.program.types.get(ty);
        let mut writer = Writer::default();
        (ty.is_const(), discriminant(kind)).hash(&mut writer);
        match kind {
            Type::Pointer(pointee) => writer.number(self.ty(*pointee)),
            Type::Array(element, length) => (self.ty(*element), length).hash(&mut writer),
            Type::Struct(id) => writer.number(self.layout(*id)),
            Type::Function(signature) => {
                let Signature { parameters, result, retval, variadic } = &**signature;
                (self.ty(*result), retval, variadic).hash(&mut writer);
                parameters.iter().for_each(|it| (self.ty(it.ty), it.passing).hash(&mut writer));
            }
            simple => simple.hash(&mut writer),
        }
        self.types.insert(ty, writer.finish());
        writer.finish()
    }
}

/// Gathers the bytes to hash. What each program numbers in its own way is numbered as it is met.
#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    types: Numbering<TypeId>,
    items: Numbering<Item>,
    labels: Numbering<Symbol>,
}

impl Writer {
    fn body(&mut self, Body { exprs, locals, root }: &Body, program: &Program) {
        self.bytes.reserve(32 * exprs.len());
        (exprs.len(), locals.len(), root).hash(self);
        for Local { name, ty, span: _ } in locals {
            name.is_some().hash(self);
            self.ty(*ty);
        }
        for Expr { kind, ty, span: _ } in exprs {
            self.ty(*ty);
            self.expr(kind, program);
        }
    }

    fn expr(&mut self, kind: &ExprKind, program: &Program) {
        use ExprKind::*;
        discriminant(kind).hash(self);
        match kind {
            Nothing | Zero => {}
            Int(high, low) => (high, low).hash(self),
            Float(text) => self.text(*text),
            String(bytes) => bytes.hash(self),
            Aggregate(parts) => parts.hash(self),
            SizeOf(ty) | AlignOf(ty) => self.ty(*ty),
            OffsetOf(ty, index) => {
                self.ty(*ty);
                index.hash(self);
            }
            Local(local) => local.hash(self),
            Global(id) => self.item(Item::Global(*id)),
            Function(id) => {
                // This changes the caller's attributes, even if the call was dropped.
                program[*id].attributes.returns_twice.hash(self);
                self.item(Item::Function(*id));
            }
            Member(whole, index) => (whole, index).hash(self),
            Load(only) | Cast(only) | VaStart(only) | VaArg(only) | VaEnd(only) => only.hash(self),
            Offset { pointer: first, index: second }
            | Store { address: first, value: second }
            | Init { address: first, value: second }
            | VaCopy { to: first, from: second } => (first, second).hash(self),
            Unary(op, operand) => (discriminant(op), operand).hash(self),
            Binary(op, left, right) => (discriminant(op), left, right).hash(self),
            Call { callee: first, arguments: rest } | Scope { body: first, cleanups: rest } => {
                (first, rest).hash(self)
            }
            Sequence(steps) => steps.hash(self),
            Declare { local, init, cleanup: _ } => (local, init).hash(self),
            If { condition, then, otherwise } => (condition, then, otherwise).hash(self),
            Repeat { counter, count, body } => (counter, count, body).hash(self),
            Label(label) => self.labels.number(*label).hash(self),
            Goto { label, cleanups } => (self.labels.number(*label), cleanups).hash(self),
            Return { value, cleanups } => (value, cleanups).hash(self),
        }
    }

    fn constant(&mut self, constant: &Constant) {
        discriminant(constant).hash(self);
        match constant {
            Constant::Zero => {}
            Constant::Int(value) => value.hash(self),
            Constant::Float(value) => value.hash(self),
            Constant::String(bytes) | Constant::Bytes(bytes) => bytes.hash(self),
            Constant::WithinString(bytes, offset) => (bytes, offset).hash(self),
            Constant::Function(id) => self.item(Item::Function(*id)),
            Constant::Address { global, path, bytes } => {
                (path, bytes).hash(self);
                self.item(Item::Global(*global));
            }
            Constant::Aggregate(parts) => {
                parts.len().hash(self);
                parts.iter().for_each(|part| self.constant(part));
            }
            Constant::Union(index, member) => {
                index.hash(self);
                self.constant(member);
            }
        }
    }

    fn ty(&mut self, ty: TypeId) {
        self.types.number(ty).hash(self);
    }

    fn item(&mut self, item: Item) {
        self.items.number(item).hash(self);
    }

    fn text(&mut self, text: Symbol) {
        text.as_str().hash(self);
    }

    fn number(&mut self, number: u64) {
        number.hash(self);
    }
}

impl Hasher for Writer {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.bytes)
    }
}
