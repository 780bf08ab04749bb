//! Machine code for the host, with what the linker must know before loading it.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::nodes::POSITION_MEMBERS;
use super::portability;
use super::reference::{Reference, is_shared};
use crate::codegen;
use crate::diagnostic::Diagnostic;
use crate::ir::*;
use crate::source::Span;
use crate::target::Target;

/// The [`crate::ir::Saved::host_object`] of the main unit, whose items have these slots.
///
/// The library's holds all its code. A user's module is compiled far more often, so its object
/// holds only what its macros reach, and an importer compiles whatever else it runs.
pub(crate) fn module_object(
    program: &Program,
    target: &Target,
    slot: &dyn Fn(Item) -> Slot,
) -> Result<Vec<u8>, Diagnostic> {
    let is_own = |item: Item| program.header(item).unit == UnitId::MAIN;
    let is_root = |item: &Item| {
        is_own(*item) && (program[UnitId::MAIN].is_library || is_macro_with_code(program, *item))
    };
    let mut items = program.reachable(program.items().filter(is_root), is_own);
    items.retain(|&item| {
        is_own(item)
            && program.is_defined(item)
            && !is_shared(program, item)
            && program.at_compile_time(item) == item
    });
    if items.is_empty() {
        return Ok(Vec::new());
    }
    let reference = |item| Reference::numbered(program, item, 0, slot);
    let mut needs = Vec::new();
    let mut seen: FxHashSet<Item> = items.iter().copied().collect();
    for item in &items {
        program.references(*item, |used| needs.extend(seen.insert(used).then(|| reference(used))));
    }
    let mut slots: Vec<_> = items.iter().map(|item| slot(*item)).collect();
    slots.sort_unstable();
    let traits = Traits::of(program, &items);
    let code = compile(program, target, &items, &reference)?;
    postcard::to_stdvec(&ModuleObject { slots, needs, traits, code: &code }).map_err(damaged)
}

/// Whether it is an exported macro that has to run to expand.
fn is_macro_with_code(program: &Program, item: Item) -> bool {
    let Item::Function(id) = item else { return false };
    program[id].header.linkage != Linkage::Intern
        && matches!(&program[id].role, Role::Macro(details) if details.shortcut.is_none())
}

/// An object that defines the items, under the names of their [`Reference`]s.
pub(super) fn compile(
    program: &Program,
    target: &Target,
    items: &[Item],
    reference: &dyn Fn(Item) -> Reference,
) -> Result<Vec<u8>, Diagnostic> {
    let bodies = portability::probed_bodies(program, target, items);
    let name = |item| reference(item).to_string();
    codegen::host_object(program, target, items, bodies, &name)
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct ModuleObject<'a> {
    /// Of the items that it defines, in order.
    pub slots: Vec<Slot>,
    /// What the code uses and does not define.
    pub needs: Vec<Reference>,
    pub traits: Traits,
    pub code: &'a [u8],
}

impl<'a> ModuleObject<'a> {
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        if bytes.is_empty() {
            Ok(Self::default())
        } else {
            postcard::from_bytes(bytes).map_err(damaged)
        }
    }
}

/// Costly things that the engine does only once some loaded code could tell the difference.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Traits {
    /// It reads the line, column or file name of a node.
    pub reads_positions: bool,
    /// It has a variable in which a node could outlive a macro's call.
    pub stores_pointers: bool,
}

impl Traits {
    pub fn of(program: &Program, items: &[Item]) -> Self {
        let types = &program.types;
        let mut traits = Self::default();
        for item in items {
            match *item {
                Item::Function(id) => {
                    let body = program[id].body.as_deref();
                    traits.reads_positions |= body.is_some_and(|body| reads_positions(types, body));
                }
                Item::Global(id) => {
                    let ty = program[id].ty;
                    traits.stores_pointers |= !ty.is_const() && can_refer_to_node(types, ty);
                }
            }
        }
        traits
    }

    pub fn add(&mut self, other: Self) {
        self.reads_positions |= other.reads_positions;
        self.stores_pointers |= other.stores_pointers;
    }
}

fn reads_positions(types: &Types, body: &Body) -> bool {
    let is_position = |kind: &ExprKind| match *kind {
        ExprKind::Member(node, index) => {
            POSITION_MEMBERS.contains(&index)
                && types.pointee(body[node].ty).is_some_and(|ty| is_node(types, ty))
        }
        _ => false,
    };
    let is_store_to = |address: ExprId| is_position(&body[address].kind);
    let (mut uses, mut stores) = (0, 0);
    body.walk(body.root, |expr| match expr.kind {
        ExprKind::Store { address, .. } => stores += usize::from(is_store_to(address)),
        _ => uses += usize::from(is_position(&expr.kind)),
    });
    uses > stores
}

/// Nodes themselves do not count, since those are the data of `q` forms.
fn can_refer_to_node(types: &Types, ty: TypeId) -> bool {
    match types.get(ty) {
        Type::Pointer(_) => true,
        Type::Array(element, _) => can_refer_to_node(types, *element),
        Type::Struct(_) if is_node(types, ty) => false,
        _ => types.fields(ty).iter().any(|field| can_refer_to_node(types, field.ty)),
    }
}

fn is_node(types: &Types, ty: TypeId) -> bool {
    let definition = types.as_struct(ty).map(|id| &types[id]);
    definition.is_some_and(|it| it.unit == UnitId::BUILTIN && it.name.as_str() == "DNode")
}

fn damaged(error: postcard::Error) -> Diagnostic {
    Diagnostic::error(Span::NONE, format!("a module's compile-time code is damaged: {error}"))
}
