//! Tells whether two definitions of one symbol are the same definition, by hashing all that their
//! behaviour depends on.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use rustc_hash::FxHashMap;

use super::*;
use crate::symbol::Symbol;

#[derive(Clone, Copy)]
pub(crate) struct Fingerprint {
    pub hash: u64,
    /// It holds nothing of a user's, so its symbol alone says what it is.
    pub is_library: bool,
}

pub(crate) struct Fingerprints<'a> {
    program: &'a Program,
    /// Of each item by itself, with only the names of those that it refers to.
    shallow: RefCell<FxHashMap<Item, Fingerprint>>,
}

impl<'a> Fingerprints<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, shallow: RefCell::default() }
    }

    pub fn of(&self, item: Item) -> Fingerprint {
        // What a later unit defines was only declared to this one, and may be still in another object.
        let order = |item| match self.program.header(item).unit {
            UnitId::MAIN => usize::MAX,
            unit => unit.index(),
        };
        let is_declared = |other| !self.program.is_defined(other) || order(other) > order(item);
        let enter = |other| other == item || !(is_declared(other) || self.is_known_by_name(other));
        let (mut hasher, mut is_library) = (StableHasher::new(), true);
        for part in self.program.reachable([item], enter) {
            let shallow = match enter(part) {
                true => self.shallow(part),
                false => self.name(part, is_declared(part)),
            };
            shallow.hash.hash(&mut hasher);
            is_library &= shallow.is_library;
        }
        Fingerprint { hash: hasher.finish(), is_library }
    }

    /// Whether only one definition in a program can have the item's module and symbol.
    fn is_known_by_name(&self, item: Item) -> bool {
        let header = self.program.header(item);
        let unit = &self.program[header.unit];
        unit.is_library
            || header.linkage == Linkage::ExternC
            || (header.provenance == Provenance::Own
                && (unit.name.is_some()
                    || (header.linkage == Linkage::Extern
                        && !self.program.is_named_by_content(item))))
    }

    fn name(&self, item: Item, is_declared: bool) -> Fingerprint {
        let header = self.program.header(item);
        let is_in_module = header.linkage != Linkage::ExternC && !is_declared;
        let module = self.program[header.unit].name.filter(|_| is_in_module).map(Symbol::as_str);
        let serial = (header.linkage == Linkage::Intern).then_some(header.serial);
        let hash = stable_hash((module, header.symbol.as_str(), serial));
        Fingerprint { hash, is_library: self.program[header.unit].is_library }
    }

    fn shallow(&self, item: Item) -> Fingerprint {
        *self.shallow.borrow_mut().entry(item).or_insert_with(|| {
            let header = self.program.header(item);
            let mut digest = Digest {
                program: self.program,
                hasher: StableHasher::new(),
                is_library: header.generated == Some(0),
                structs: Vec::new(),
                labels: Numbering::default(),
                locals: Numbering::default(),
                items: Numbering::default(),
            };
            digest.item(item);
            Fingerprint { hash: digest.hasher.finish(), is_library: digest.is_library }
        })
    }
}

/// Hashes one item. What each unit numbers in its own way is numbered again, as it is met.
struct Digest<'a> {
    program: &'a Program,
    hasher: StableHasher,
    is_library: bool,
    /// Those whose layouts have been hashed.
    structs: Vec<StructId>,
    labels: Numbering<Symbol>,
    locals: Numbering<LocalId>,
    items: Numbering<Item>,
}

impl Digest<'_> {
    fn item(&mut self, item: Item) {
        let program = self.program;
        self.reference(item);
        match item {
            Item::Function(id) => {
                let signature = program.signature(id);
                self.ty(program[id].ty);
                signature.parameters.iter().for_each(|it| self.layout(it.ty));
                // The first locals are the parameters.
                let parameters = signature.parameters.len() + usize::from(signature.retval);
                (0..parameters).for_each(|index| _ = self.locals.number(LocalId::new(index)));
                if let Some(body) = &program[id].body {
                    body.walk(body.root, |expr| self.expr(body, expr));
                }
                self.owner_of_variables(id);
            }
            Item::Global(id) => {
                let Global { header, ty, value } = &program[id];
                self.layout(*ty);
                value.iter().for_each(|value| self.constant(value));
                header.provenance.hash(&mut self.hasher);
                if program.is_units_own(item) && !ty.is_const() {
                    program.owner_key(header.unit).hash(&mut self.hasher);
                    self.is_library = false;
                }
            }
        }
    }

    /// A function's `intern` variables belong to its instance, or to its unit if no other shares
    /// it.
    fn owner_of_variables(&mut self, id: FunctionId) {
        let (program, header) = (self.program, &self.program[id].header);
        let is_variable = |item: &Item| match *item {
            Item::Global(id) => {
                program[id].header.provenance == Provenance::Nested && !program[id].ty.is_const()
            }
            Item::Function(_) => false,
        };
        if !self.items.keys.iter().any(is_variable) {
            return;
        }
        let is_written = header.provenance == Provenance::Own && header.generated.is_none();
        if is_written || program.is_units_own(Item::Function(id)) {
            program.owner_key(header.unit).hash(&mut self.hasher);
        }
        header.provenance.hash(&mut self.hasher);
    }

    fn expr(&mut self, body: &Body, expr: &Expr) {
        use ExprKind::*;
        (discriminant(&expr.kind), expr.kind.children().len()).hash(&mut self.hasher);
        self.layout(expr.ty);
        let hasher = &mut self.hasher;
        match expr.kind {
            Int(high, low) => (high, low).hash(hasher),
            Float(text) => text.as_str().hash(hasher),
            String(ref bytes) => bytes.hash(hasher),
            Aggregate(ref parts) => parts.iter().for_each(|(index, _)| index.hash(hasher)),
            Unary(op, _) => discriminant(&op).hash(hasher),
            Binary(op, ..) => discriminant(&op).hash(hasher),
            Label(label) | Goto { label, .. } => self.labels.number(label).hash(hasher),
            SizeOf(ty) | AlignOf(ty) => self.layout(ty),
            OffsetOf(ty, index) => {
                index.hash(hasher);
                self.layout(ty);
            }
            Member(pointer, index) => {
                index.hash(hasher);
                self.pointee(body[pointer].ty);
            }
            Offset { pointer, .. } => self.pointee(body[pointer].ty),
            Local(local) | Declare { local, .. } => {
                self.locals.number(local).hash(hasher);
                self.layout(body[local].ty);
            }
            Repeat { counter, count, .. } => (self.locals.number(counter), count).hash(hasher),
            Global(id) => self.reference(Item::Global(id)),
            Function(id) => self.reference(Item::Function(id)),
            Nothing
            | Zero
            | Load(_)
            | Store { .. }
            | Init { .. }
            | Cast(_)
            | Call { .. }
            | Sequence(_) => {}
            Scope { .. }
            | If { .. }
            | Return { .. }
            | VaStart(_)
            | VaArg(_)
            | VaEnd(_)
            | VaCopy { .. } => {}
        }
    }

    fn constant(&mut self, constant: &Constant) {
        discriminant(constant).hash(&mut self.hasher);
        match constant {
            Constant::Zero => {}
            Constant::Int(value) => value.hash(&mut self.hasher),
            Constant::Float(value) => value.hash(&mut self.hasher),
            Constant::String(bytes) | Constant::Bytes(bytes) => bytes.hash(&mut self.hasher),
            Constant::WithinString(bytes, offset) => (bytes, offset).hash(&mut self.hasher),
            Constant::Function(id) => self.reference(Item::Function(*id)),
            Constant::Address { global, path, bytes } => {
                (path, bytes).hash(&mut self.hasher);
                self.reference(Item::Global(*global));
            }
            Constant::Aggregate(parts) => {
                parts.len().hash(&mut self.hasher);
                parts.iter().for_each(|part| self.constant(part));
            }
            Constant::Union(index, member) => {
                index.hash(&mut self.hasher);
                self.constant(member);
            }
        }
    }

    fn reference(&mut self, item: Item) {
        self.items.number(item).hash(&mut self.hasher);
        let header = self.program.header(item);
        // An anonymous item's name is only a serial number.
        if header.provenance != Provenance::Nested {
            without_tags(header.name).as_str().hash(&mut self.hasher);
        }
    }

    fn pointee(&mut self, pointer: TypeId) {
        self.layout(self.program.types.pointee(pointer).unwrap_or(pointer));
    }

    /// A type whose values are held. What it points to may be opaque in one unit and not in
    /// another.
    fn layout(&mut self, ty: TypeId) {
        self.ty(ty);
        if let Some(id) = self.program.types.struct_held(ty)
            && !self.structs.contains(&id)
        {
            self.structs.push(id);
            self.program.types.hash_layout(id, &mut self.hasher);
        }
    }

    fn ty(&mut self, ty: TypeId) {
        let types = &self.program.types;
        types.hash_spelling(ty, &mut self.hasher);
        self.is_library =
            self.is_library && types.structs_in(ty).iter().all(|id| types[*id].identity.is_library);
    }
}
