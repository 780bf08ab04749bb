//! The contents of a payload into a program.

use std::rc::Rc;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::Module;
use super::payload::{Definitions, Directory, Origin, Payload, Piece, SavedFunction, decode};
use super::renaming::Renaming;
use super::unify::{Unified, unify};
use crate::check::Interface;
use crate::ir::{
    Deferred, Function, FunctionId, GlobalId, Item, Program, Role, StructId, Unit, UnitId,
};
use crate::relocation::{self, Loading, SavedSpan, Table};
use crate::source::{SourceMap, Span};
use crate::symbol::Symbol;

/// A module as one program holds it.
pub(super) struct Loaded {
    pub module: Rc<Module>,
    pub key: u64,
    pub unit: UnitId,
    pub interface: Rc<Interface>,
    tables: Arc<Tables>,
    /// How many structs, functions and globals it defines.
    own: [usize; 3],
}

impl Loaded {
    /// The program's index for each of the module's own structs, functions or globals.
    pub fn own(&self, table: Table) -> &[usize] {
        let [structs, functions, globals] = self.own;
        let count = match table {
            Table::Struct => structs,
            Table::Function => functions,
            Table::Global => globals,
            Table::Unit | Table::Type => 0,
        };
        &self.tables.of(table)[..count]
    }
}

/// Adds a module to the program, which already holds its imports, among `loaded`.
pub(super) fn load(
    program: &mut Program,
    sources: &mut SourceMap,
    module: &Rc<Module>,
    loaded: &[Loaded],
) -> Loaded {
    let (directory, rest): (Directory, _) = decode(module.payload.contents());
    let starts = module.files.iter().map(|file| {
        let id = file.add_to(sources);
        sources.file(id).start
    });
    let starts = starts.collect();
    let unit = UnitId::new(program.units.len());
    let key = directory.units[UnitId::MAIN.index()];

    let others = directory.units[2..].iter().map(|key| with_key(loaded, *key).unit);
    let units = [UnitId::BUILTIN, unit].into_iter().chain(others).map(UnitId::index).collect();
    let functions = place(&directory.functions, Table::Function, loaded, program);
    let globals = place(&directory.globals, Table::Global, loaded, program);
    let foreign_structs = directory.structs[directory.shapes.len()..].iter();
    let foreign_structs = foreign_structs.filter_map(|it| existing(*it, Table::Struct, loaded));
    let is_library = module.source.is_library();
    let Unified { structs, tags, types, renaming } =
        unify(program, &directory, foreign_structs.collect(), is_library);
    let tables = Arc::new(Tables {
        units,
        structs,
        types,
        functions,
        globals,
        starts,
        renaming,
        payload: module.payload.clone(),
        pieces: module.payload.contents().len() - rest.len() + directory.pieces,
    });

    let (definitions, interface): (Definitions, Interface) = tables.decode(rest);
    let own = [definitions.structs.len(), definitions.functions.len(), definitions.globals.len()];
    define(program, module, key, definitions, &tables);
    for (&index, tag) in tables.structs.iter().zip(tags) {
        if let Some(tag) = tag {
            program.types.set_tag(StructId::new(index), tag);
        }
    }
    Loaded { module: module.clone(), key, unit, interface: Rc::new(interface), tables, own }
}

/// What a module's numbers mean in one program. It lives on in whatever is still to be decoded.
struct Tables {
    units: Vec<usize>,
    structs: Vec<usize>,
    types: Vec<usize>,
    functions: Vec<usize>,
    globals: Vec<usize>,
    /// Where each of the module's files starts in the source map.
    starts: Vec<u32>,
    renaming: Renaming,
    payload: Payload,
    /// Where the pieces start in the payload's contents.
    pieces: usize,
}

impl Tables {
    fn of(&self, table: Table) -> &[usize] {
        match table {
            Table::Unit => &self.units,
            Table::Struct => &self.structs,
            Table::Type => &self.types,
            Table::Function => &self.functions,
            Table::Global => &self.globals,
        }
    }

    fn piece(&self, piece: Piece) -> &[u8] {
        &self.payload.contents()[self.pieces..][piece]
    }

    fn decode<T: DeserializeOwned>(self: &Arc<Self>, bytes: &[u8]) -> T {
        relocation::loading(Rc::new(self.clone()), || decode(bytes).0)
    }

    fn defer<T: DeserializeOwned + Send + 'static>(self: &Arc<Self>, piece: Piece) -> Deferred<T> {
        let tables = self.clone();
        Deferred::new(move || tables.decode(tables.piece(piece)))
    }
}

impl Loading for Arc<Tables> {
    fn index(&self, table: Table, number: usize) -> Option<usize> {
        self.of(table).get(number).copied()
    }

    fn symbol(&self, text: &str) -> Symbol {
        if self.renaming.is_empty() {
            Symbol::intern(text)
        } else {
            Symbol::intern(&self.renaming.apply(text))
        }
    }

    fn span(&self, (file, offset, length): SavedSpan) -> Span {
        let Some(file) = file.checked_sub(1) else { return Span::NONE };
        let start = self.starts[file as usize] + offset;
        Span { start, end: start + length, expansion: None }
    }
}

fn with_key(loaded: &[Loaded], key: u64) -> &Loaded {
    loaded.iter().find(|module| module.key == key).expect("imports are loaded before importers")
}

/// The index of what the program holds already, or `None` for what is the module's alone.
fn existing(origin: Origin, table: Table, loaded: &[Loaded]) -> Option<usize> {
    match origin {
        Origin::Own => None,
        Origin::Builtin(index) => Some(index),
        Origin::Completes(it) | Origin::Foreign(it) => {
            Some(with_key(loaded, it.unit_key).own(table)[it.number])
        }
    }
}

/// The index of each function or global. New ones go past the end of the program's table.
fn place(origins: &[Origin], table: Table, loaded: &[Loaded], program: &Program) -> Vec<usize> {
    let (mut next, item): (_, fn(usize) -> Item) = match table {
        Table::Global => (program.globals.len(), |index| Item::Global(GlobalId::new(index))),
        _ => (program.functions.len(), |index| Item::Function(FunctionId::new(index))),
    };
    let place = |origin: &Origin| {
        // A declaration that something else has completed keeps that definition.
        let is_taken =
            |index| matches!(origin, Origin::Completes(_)) && program.is_defined(item(index));
        existing(*origin, table, loaded).filter(|index| !is_taken(*index)).unwrap_or_else(|| {
            next += 1;
            next - 1
        })
    };
    origins.iter().map(place).collect()
}

fn define(
    program: &mut Program,
    module: &Module,
    key: u64,
    definitions: Definitions,
    tables: &Arc<Tables>,
) {
    let Definitions { compile_time_only, structs, functions, globals, templates, host_object } =
        definitions;
    let object_tables = tables.clone();
    program.units.push(Unit {
        name: Some(module.source.name),
        key,
        is_library: module.source.is_library(),
        compile_time_only,
        templates: templates.into_iter().map(|piece| tables.defer(piece)).collect(),
        host_object: Some(Deferred::new(move || object_tables.piece(host_object).to_vec())),
    });
    for (definition, &index) in structs.into_iter().zip(&tables.structs) {
        let is_settled = program
            .types
            .structs
            .get(index)
            .is_some_and(|existing| existing.fields.is_some() || definition.fields.is_none());
        if is_settled {
            let existing = &mut program.types[StructId::new(index)];
            existing.display = existing.display.or(definition.display);
            let known = &mut existing.identity.operations;
            let new: Vec<_> =
                definition.identity.operations.iter().filter(|it| !known.contains(it)).collect();
            known.extend(new);
        } else {
            put(&mut program.types.structs, index, definition);
        }
    }
    program.functions.reserve(functions.len());
    for (saved, &index) in functions.into_iter().zip(&tables.functions) {
        let SavedFunction { header, ty, mut role, attributes, body } = saved;
        if module.source.flags.macros_removed
            && let Role::Macro(details) = &mut role
        {
            // Its calls must reach the evaluator, which refuses them.
            Arc::make_mut(details).shortcut = None;
        }
        let body = body.map(|piece| tables.defer(piece));
        program.stand_ins.extend(attributes.stands_for.map(|_| FunctionId::new(index)));
        put(&mut program.functions, index, Function { header, ty, role, attributes, body });
    }
    for (global, &index) in globals.into_iter().zip(&tables.globals) {
        put(&mut program.globals, index, global);
    }
}

/// Replaces an entry, or adds the next one.
fn put<T>(table: &mut Vec<T>, index: usize, entry: T) {
    match table.get_mut(index) {
        Some(old) => *old = entry,
        None => table.push(entry),
    }
}
