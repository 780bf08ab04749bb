//! A checked unit to the contents of a payload.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::load::Loaded;
use super::payload::{
    Definitions, Directory, Foreign, Origin, Piece, SavedFunction, Shape, decode, encode,
};
use crate::check::Checked;
use crate::ir::{
    Body, Expr, ExprKind, Function, FunctionId, GlobalId, Program, StructId, TypeId, UnitId,
};
use crate::relocation::{self, SavedSpan, Saving, Table};
use crate::source::{FileId, SourceMap, Span};

/// Saves a unit whose own text is in `files`.
pub(super) fn save(
    checked: &Checked,
    files: &[FileId],
    loaded: &[Loaded],
    host_object: &[u8],
) -> Vec<u8> {
    let interface = checked.interface();
    let program = checked.program();
    let saver = Rc::new(Saver {
        sources: Rc::clone(checked.sources()),
        files: files.iter().copied().zip(1..).collect(),
        numberings: Default::default(),
    });
    saver.number(Table::Unit, UnitId::BUILTIN.index());
    saver.number(Table::Unit, UnitId::MAIN.index());

    let mut pieces = Pieces::default();
    let (eager, shapes, types) = relocation::saving(saver.clone(), || {
        let definitions = saver.definitions(program, &mut pieces, host_object);
        let shapes = definitions.structs.iter().map(|own| Shape {
            name: own.name,
            identity: own.identity.clone(),
            linkage: own.linkage,
            is_union: own.is_union,
            attributes: own.attributes,
            fields: renumbered(&own.fields),
        });
        let shapes = shapes.collect();
        let eager = encode(&(definitions, interface));
        // Renumbering a type numbers its parts, so the list grows while it is read.
        let used = (0..).map_while(|number| saver.numbered(Table::Type, number));
        let types = used.map(|index| renumbered(program.types.get(TypeId::new(index)))).collect();
        (eager, shapes, types)
    });

    let units = (0..).map_while(|number| saver.numbered(Table::Unit, number));
    let structs = (0..).map_while(|number| saver.numbered(Table::Struct, number));
    let mut contents = encode(&Directory {
        units: units.map(|index| program.units[index].key).collect(),
        types,
        shapes,
        tags: structs.map(|index| program.types.structs[index].identity.tag).collect(),
        structs: saver.origins(Table::Struct, loaded, |i| program.types[StructId::new(i)].unit),
        functions: saver
            .origins(Table::Function, loaded, |i| program[FunctionId::new(i)].header.unit),
        globals: saver.origins(Table::Global, loaded, |i| program[GlobalId::new(i)].header.unit),
        pieces: eager.len(),
    });
    contents.extend(eager);
    contents.extend(pieces.0);

    contents
}

struct Saver {
    sources: Rc<SourceMap>,
    files: FxHashMap<FileId, u32>,
    /// One for each [`Table`].
    numberings: [RefCell<Numbering>; 5],
}

/// Numbers the entries of a table in the order in which they are met.
#[derive(Default)]
struct Numbering {
    indices: Vec<usize>,
    numbers: FxHashMap<usize, usize>,
}

#[derive(Default)]
struct Pieces(Vec<u8>);

impl Saving for Saver {
    fn number(&self, table: Table, index: usize) -> usize {
        let Numbering { indices, numbers } = &mut *self.numberings[table as usize].borrow_mut();
        *numbers.entry(index).or_insert_with(|| {
            indices.push(index);
            indices.len() - 1
        })
    }

    /// Text that another module's macro wrote takes the place of that macro's call.
    fn span(&self, mut span: Span) -> SavedSpan {
        let sources = &self.sources;
        loop {
            if let Some(file) = sources.file_of(span)
                && let Some(&number) = self.files.get(&file)
            {
                let length = span.end.saturating_sub(span.start);
                return (number, span.start - sources.file(file).start, length);
            }
            let Some(expansion) = span.expansion else { return SavedSpan::default() };
            span = sources.expansion(expansion).call;
        }
    }
}

impl Saver {
    fn definitions(&self, program: &Program, pieces: &mut Pieces, object: &[u8]) -> Definitions {
        let structs = self.own(Table::Struct, &program.types.structs, |it| it.unit);
        let functions = self.own(Table::Function, &program.functions, |it| it.header.unit);
        let globals = self.own(Table::Global, &program.globals, |it| it.header.unit);
        let unit = &program[UnitId::MAIN];
        let functions = functions.into_iter().map(|function| {
            let Function { header, ty, role, attributes, body } = function;
            let body = body.map(|body| pieces.add(&encode(&without_garbage(&body))));
            SavedFunction { header, ty, role, attributes, body }
        });
        Definitions {
            compile_time_only: unit.compile_time_only,
            structs,
            functions: functions.collect(),
            globals,
            templates: unit.templates.iter().map(|it| pieces.add(&encode(&**it))).collect(),
            host_object: pieces.add(object),
        }
    }

    /// The main unit's entries of a table, which this gives the first numbers.
    fn own<T: Clone>(&self, table: Table, entries: &[T], unit: fn(&T) -> UnitId) -> Vec<T> {
        let mut own = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            if unit(entry) == UnitId::MAIN {
                self.number(table, index);
                own.push(entry.clone());
            }
        }
        own
    }

    fn numbered(&self, table: Table, number: usize) -> Option<usize> {
        self.numberings[table as usize].borrow().indices.get(number).copied()
    }

    fn origins(
        &self,
        table: Table,
        loaded: &[Loaded],
        unit: impl Fn(usize) -> UnitId,
    ) -> Vec<Origin> {
        let mut foreign = FxHashMap::default();
        for module in loaded {
            for (number, &index) in module.own(table).iter().enumerate() {
                foreign.entry(index).or_insert(Foreign { unit_key: module.key, number });
            }
        }
        let origin = |index| match (unit(index), foreign.get(&index)) {
            (UnitId::MAIN, None) => Origin::Own,
            (UnitId::MAIN, Some(&declared)) => Origin::Completes(declared),
            (UnitId::BUILTIN, _) | (_, None) => Origin::Builtin(index),
            (_, Some(&foreign)) => Origin::Foreign(foreign),
        };
        (0..).map_while(|number| self.numbered(table, number)).map(origin).collect()
    }
}

impl Pieces {
    fn add(&mut self, bytes: &[u8]) -> Piece {
        let start = self.0.len();
        self.0.extend_from_slice(bytes);
        start..self.0.len()
    }
}

/// The value with the module's numbers in place of the program's ids.
fn renumbered<T: Serialize + DeserializeOwned>(value: &T) -> T {
    decode(&encode(value)).0
}

/// Blanks what checking tried and dropped, which may name things that no longer exist.
fn without_garbage(body: &Body) -> Body {
    let blank = Expr { kind: ExprKind::Nothing, ty: TypeId::VOID, span: Span::NONE };
    let mut exprs = vec![blank; body.exprs.len()];
    let mut reached = vec![false; body.exprs.len()];
    let mut pending = vec![body.root];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id.index()], true) {
            exprs[id.index()] = body[id].clone();
            pending.extend(body[id].kind.children());
        }
    }
    Body { exprs, locals: body.locals.clone(), root: body.root }
}
