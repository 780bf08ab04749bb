//! The part of a module that an importer can see without running its code, and its digest.
//!
//! That is its interface and templates, its exported definitions and hooks without their bodies,
//! and whatever those name. The digest leaves out what only shows where a definition stands.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use serde::Serialize;

use super::load::Loader;
use super::numbers::{self, Numbers, OWNED, Places};
use super::payload::encode_into;
use crate::check::{Checked, Interface};
use crate::ir::*;
use crate::relocation::{self, Saving, Table};
use crate::source::FileId;

pub(super) struct Public {
    /// The indices of the unit's entries in each of the [`OWNED`] tables, in order.
    pub entries: [Vec<usize>; 3],
    pub digest: u64,
}

/// Of a unit whose own text is in `files`, and which has these `own` entries.
pub(super) fn find(
    checked: &Checked,
    interface: &Interface,
    files: &[FileId],
    loader: &Loader,
    own: &[Vec<usize>; 3],
) -> Public {
    let (program, sources) = (checked.program(), checked.sources());
    let numbers = Numbers::new(sources, files, Places::Files);
    for (table, own) in OWNED.into_iter().zip(own) {
        let roots = own.iter().filter(|index| is_root(program, table, **index));
        roots.for_each(|index| _ = numbers.number(table, *index));
    }
    let includes = files[1..].iter().map(|file| stable_hash(&sources.file(*file).text)).collect();
    let mut writer = Writer { program, includes, bytes: Vec::new() };
    relocation::saving(Rc::clone(&numbers) as _, || writer.all(interface, &numbers));

    let mut hasher = StableHasher::new();
    (writer.bytes, numbers.symbols()).hash(&mut hasher);
    numbers.indices(Table::Unit).iter().for_each(|it| program.units[*it].key.hash(&mut hasher));
    let entries = OWNED.map(|table| {
        numbers.origins(table, program, loader).hash(&mut hasher);
        let mut indices = numbers.indices(table);
        indices.retain(|index| numbers::unit_of(program, table, *index) == UnitId::MAIN);
        indices.sort_unstable();
        // The entries' order gives them their slots.
        indices.iter().for_each(|index| numbers.number(table, *index).hash(&mut hasher));
        indices
    });
    // A tag that the unit chose keeps others from choosing it, whoever's struct has it.
    for (index, Struct { identity, .. }) in program.types.structs.iter().enumerate() {
        if let Some(tag) = identity.tag.filter(|_| !loader.has_tagged(index)) {
            (identity.bare_name.as_str(), tag).hash(&mut hasher);
        }
    }
    Public { entries, digest: hasher.finish() }
}

fn is_root(program: &Program, table: Table, index: usize) -> bool {
    match table {
        Table::Struct => program.types.structs[index].linkage != Linkage::Intern,
        Table::Function => {
            let Function { header, attributes, .. } = &program.functions[index];
            header.linkage != Linkage::Intern
                || attributes.hook.is_some()
                || attributes.stands_for.is_some()
        }
        _ => program.globals[index].header.linkage != Linkage::Intern,
    }
}

struct Writer<'a> {
    program: &'a Program,
    /// The key of each included file.
    includes: Vec<u64>,
    bytes: Vec<u8>,
}

impl Writer<'_> {
    /// Writing an entry numbers those that it names, so this goes on until there are no more.
    fn all(&mut self, interface: &Interface, numbers: &Numbers) {
        let unit = &self.program[UnitId::MAIN];
        self.write(&(interface, unit.compile_time_only, unit.templates.len()));
        unit.templates.iter().for_each(|template| self.write(&**template));
        let mut pending =
            [Table::Struct, Table::Function, Table::Global, Table::Type].map(|it| (it, 0));
        let next = |(table, done): &mut (Table, usize)| {
            numbers.index(*table, *done).inspect(|_| *done += 1).map(|index| (*table, index))
        };
        while let Some((table, index)) = pending.iter_mut().find_map(next) {
            self.entry(table, index);
        }
    }

    fn entry(&mut self, table: Table, index: usize) {
        let program = self.program;
        match table {
            Table::Type => self.write(program.types.get(TypeId::new(index))),
            _ if numbers::unit_of(program, table, index) != UnitId::MAIN => {}
            Table::Struct => {
                let mut definition = program.types.structs[index].clone();
                let identity = &mut definition.identity;
                identity.provenance = self.by_position(identity.provenance);
                identity.operations.iter_mut().for_each(|it| it.key = self.position(it.key));
                self.write(&definition);
            }
            Table::Function => {
                let Function { header, ty, role, attributes, body } = &program.functions[index];
                // The instances of a generic are named after the key of its macro's file.
                let provenance = match role {
                    Role::Macro(_) => header.provenance,
                    _ => self.by_position(header.provenance),
                };
                let header = Header { serial: 0, provenance, ..*header };
                self.write(&(header, ty, role, attributes, body.is_some()));
            }
            _ => {
                let Global { header, ty, value } = &program.globals[index];
                self.write(&(Header { serial: 0, ..*header }, ty, value.as_deref()));
            }
        }
    }

    /// An included file's key changes with any edit, and matters only if another unit has it too.
    /// [`super::usage::shared_includes`] covers that.
    fn position(&self, key: u64) -> u64 {
        self.includes.iter().position(|it| *it == key).map_or(key, |position| position as u64 + 1)
    }

    fn by_position(&self, provenance: Provenance) -> Provenance {
        match provenance {
            Provenance::Included(key) => Provenance::Included(self.position(key)),
            other => other,
        }
    }

    fn write(&mut self, value: &impl Serialize) {
        encode_into(value, &mut self.bytes);
    }
}
