//! The contents of payloads into a program.

use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::Module;
use super::numbers::OWNED;
use super::payload::{Definitions, Foreign, Origin, SavedFunction, SavedGlobal};
use super::tables::Tables;
use super::unify::{Namesakes, Unified, unify};
use crate::check::{self, Interface, SharedStruct};
use crate::ir::*;
use crate::relocation::Table;
use crate::source::{FileId, SourceMap};

/// The modules that one program holds.
#[derive(Default)]
pub(super) struct Loader {
    /// Each after its imports, in the order of their units.
    modules: Vec<Loaded>,
    by_key: FxHashMap<u64, usize>,
    /// For each entry of the [`OWNED`] tables, the first module that has it as its own, by its
    /// position here, and that module's number for it.
    owners: [Vec<Option<(u32, u32)>>; 3],
    /// For each struct, whether a module has given it its tag.
    tagged: Vec<bool>,
    namesakes: Namesakes,
}

/// A module as one program holds it.
pub(super) struct Loaded {
    pub module: Rc<Module>,
    pub unit: UnitId,
    pub interface: Rc<Interface>,
    pub files: Vec<FileId>,
    /// The program's structs from this one on came with it or after it.
    first_struct: StructId,
    shared_structs: Rc<[SharedStruct]>,
    tables: Arc<Tables>,
}

impl Loaded {
    /// The program's index for each of the module's own structs, functions or globals.
    pub fn own(&self, table: Table) -> &[usize] {
        &self.tables.of(table)[..self.module.payload.directory().entries(table).own]
    }

    pub fn used(&self) -> impl Iterator<Item = Item> {
        self.tables.used()
    }

    pub fn view(&self) -> check::Module {
        let Self { unit, first_struct, .. } = *self;
        let (interface, shared_structs) = (self.interface.clone(), self.shared_structs.clone());
        check::Module { unit, first_struct, shared_structs, interface }
    }
}

impl Loader {
    pub fn modules(&self) -> &[Loaded] {
        &self.modules
    }

    pub fn of_unit(&self, unit: UnitId) -> Option<&Loaded> {
        self.modules.get(unit.index().checked_sub(UnitId::MAIN.index() + 1)?)
    }

    pub fn with_key(&self, key: u64) -> &Loaded {
        &self.modules[*self.by_key.get(&key).expect("imports are loaded before importers")]
    }

    /// How a module that imports these names a struct, function or global of theirs.
    pub fn owner(&self, table: Table, index: usize) -> Option<Foreign> {
        let owners = &self.owners[OWNED.iter().position(|it| *it == table)?];
        let (module, number) = (*owners.get(index)?)?;
        Some(Foreign { unit_key: self.modules[module as usize].module.key(), number: number as _ })
    }

    pub fn has_tagged(&self, index: usize) -> bool {
        self.tagged.get(index) == Some(&true)
    }

    /// Adds a module and those below it to the program, unless that has them.
    pub fn load(
        &mut self,
        program: &mut Program,
        sources: &mut SourceMap,
        module: &Rc<Module>,
    ) -> &Loaded {
        if !self.by_key.contains_key(&module.key()) {
            module.imports.iter().for_each(|import| _ = self.load(program, sources, import));
            let loaded = self.load_alone(program, sources, module);
            self.add(loaded);
        }
        self.with_key(module.key())
    }

    fn add(&mut self, loaded: Loaded) {
        let position = self.modules.len();
        for (table, owners) in OWNED.into_iter().zip(&mut self.owners) {
            for (number, &index) in loaded.own(table).iter().enumerate() {
                owners.resize(owners.len().max(index + 1), None);
                owners[index].get_or_insert((position as u32, number as u32));
            }
        }
        self.by_key.insert(loaded.module.key(), position);
        self.modules.push(loaded);
    }

    fn load_alone(
        &mut self,
        program: &mut Program,
        sources: &mut SourceMap,
        module: &Rc<Module>,
    ) -> Loaded {
        let directory = module.payload.directory();
        let files: Vec<_> = module.files.iter().map(|file| file.add_to(sources)).collect();
        let unit = UnitId::new(program.units.len());
        let first_struct = StructId::new(program.types.structs.len());

        let others = directory.units[2..].iter().map(|key| self.with_key(*key).unit);
        let units = [UnitId::BUILTIN, unit].into_iter().chain(others).map(UnitId::index).collect();
        let functions = self.place(&directory.functions.origins, Table::Function, program);
        let globals = self.place(&directory.globals.origins, Table::Global, program);
        let foreign = directory.structs.origins[directory.structs.own..].iter();
        let foreign = foreign.filter_map(|it| self.existing(*it, Table::Struct)).collect();
        let Unified { structs, tags, types, renaming } =
            unify(program, &mut self.namesakes, directory, foreign, module.source.is_library());
        let tables = Arc::new(Tables {
            units,
            structs,
            types,
            functions,
            globals,
            starts: files.iter().map(|file| sources.file(*file).start).collect(),
            renaming,
            payload: module.payload.clone(),
            own_items: OnceLock::new(),
        });

        let (definitions, interface) = tables.decode(module.payload.definitions());
        let shared_structs = shared_structs(program, &definitions, &tables);
        define(program, module, definitions, &tables);
        self.tagged.resize(program.types.structs.len(), false);
        for ((&index, tag), saved) in tables.structs.iter().zip(tags).zip(&directory.tags) {
            if let Some(tag) = tag {
                program.types.set_tag(StructId::new(index), tag);
            }
            self.tagged[index] |= saved.is_some();
        }
        let (module, interface) = (module.clone(), Rc::new(interface));
        Loaded { module, unit, interface, files, first_struct, shared_structs, tables }
    }

    /// The index of what the program holds already, or `None` for what is the module's alone.
    fn existing(&self, origin: Origin, table: Table) -> Option<usize> {
        match origin {
            Origin::Own => None,
            Origin::Builtin(index) => Some(index),
            Origin::Completes(it) | Origin::Foreign(it) => {
                Some(self.with_key(it.unit_key).own(table)[it.number])
            }
        }
    }

    /// The index of each function or global. New ones go past the end of the program's table.
    fn place(&self, origins: &[Origin], table: Table, program: &Program) -> Vec<usize> {
        let (mut next, item): (_, fn(usize) -> Item) = match table {
            Table::Global => (program.globals.len(), |index| Item::Global(GlobalId::new(index))),
            _ => (program.functions.len(), |index| Item::Function(FunctionId::new(index))),
        };
        let place = |origin: &Origin| {
            // A declaration that something else has completed keeps that definition.
            let is_taken =
                |index| matches!(origin, Origin::Completes(_)) && program.is_defined(item(index));
            self.existing(*origin, table).filter(|index| !is_taken(*index)).unwrap_or_else(|| {
                next += 1;
                next - 1
            })
        };
        origins.iter().map(place).collect()
    }
}

/// The user's structs that the module and the program have both defined, each unaware of the other.
fn shared_structs(program: &Program, new: &Definitions, tables: &Tables) -> Rc<[SharedStruct]> {
    let origins = &tables.payload.directory().structs.origins;
    let takes_value = |it: &Struct| it.identity.operations.iter().any(|it| it.takes_value);
    let shared = |((new, &index), origin): ((&Struct, &usize), &Origin)| {
        let old = program.types.structs.get(index)?;
        let is_shared = matches!(origin, Origin::Own)
            && !new.identity.is_library
            && (old.fields.is_some() && new.fields.is_some());
        is_shared.then(|| SharedStruct {
            id: StructId::new(index),
            earlier_takes_value: takes_value(old),
            takes_value: takes_value(new),
        })
    };
    new.structs.iter().zip(&tables.structs).zip(origins).filter_map(shared).collect()
}

fn define(program: &mut Program, module: &Module, definitions: Definitions, tables: &Arc<Tables>) {
    let Definitions { compile_time_only, structs, functions, globals, templates } = definitions;
    program.units.push(Unit {
        name: Some(module.source.name),
        key: module.key(),
        is_library: module.source.is_library(),
        compile_time_only,
        templates: templates.into_iter().map(|piece| tables.template(piece)).collect(),
        saved: Some(tables.clone()),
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
    for (saved, &index) in functions.into_iter().zip(&tables.functions) {
        let SavedFunction { header, ty, mut role, attributes, body } = saved;
        if module.source.flags.macros_removed
            && let Role::Macro(details) = &mut role
        {
            // Its calls must reach the evaluator, which refuses them.
            Arc::make_mut(details).shortcut = None;
        }
        let body = body.map(|piece| tables.code(Item::Function(FunctionId::new(index)), piece));
        program.stand_ins.extend(attributes.stands_for.map(|_| FunctionId::new(index)));
        put(&mut program.functions, index, Function { header, ty, role, attributes, body });
    }
    for (SavedGlobal { header, ty, value }, &index) in globals.into_iter().zip(&tables.globals) {
        let value = value.map(|piece| tables.code(Item::Global(GlobalId::new(index)), piece));
        put(&mut program.globals, index, Global { header, ty, value });
    }
}

/// Replaces an entry, or adds the next one.
fn put<T>(table: &mut Vec<T>, index: usize, entry: T) {
    match table.get_mut(index) {
        Some(old) => *old = entry,
        None => table.push(entry),
    }
}
