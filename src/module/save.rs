//! A checked unit to the contents of a payload.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::load::Loader;
use super::numbers::{self, Numbers, OWNED, Places};
use super::payload::*;
use super::public;
use crate::check::Checked;
use crate::comptime;
use crate::diagnostic::Diagnostic;
use crate::ir::*;
use crate::relocation::{self, Saving, Table};
use crate::source::FileId;
use crate::target::Target;

pub(super) struct Contents {
    pub bytes: Vec<u8>,
    /// The digest of its public part. `None` for the library, all of which counts as public.
    pub interface: Option<u64>,
    /// The units of which it has more than their interfaces name.
    pub exposed: FxHashSet<UnitId>,
}

/// Saves a unit whose own text is in `files`.
pub(super) fn save(
    checked: &Checked,
    files: &[FileId],
    loader: &Loader,
    target: &Target,
) -> Result<Contents, Diagnostic> {
    let (program, interface) = (checked.program(), checked.interface());
    let all_own = OWNED.map(|table| numbers::own(program, table));
    let public = (!program[UnitId::MAIN].is_library)
        .then(|| public::find(checked, &interface, files, loader, &all_own));
    let first = public.as_ref().map_or(&all_own, |public| &public.entries);
    let numbers = Numbers::new(checked.sources(), files, Places::Exact);
    for (position, table) in OWNED.into_iter().enumerate() {
        let in_order = first[position].iter().chain(&all_own[position]);
        in_order.for_each(|index| _ = numbers.number(table, *index));
    }

    let mut saver = Saver::new(program, &numbers);
    let (eager, shapes, types) = relocation::saving(Rc::clone(&numbers) as _, || {
        let definitions = saver.definitions();
        let shapes = definitions.structs.iter().map(shape).collect();
        let eager = encode(&(definitions, interface));
        // Renumbering a type numbers its parts, so the list grows while it is read.
        let used = (0..).map_while(|number| numbers.index(Table::Type, number));
        let types = used.map(|index| renumbered(program.types.get(TypeId::new(index)))).collect();
        (eager, shapes, types)
    });
    let Saver { mut pieces, mut summaries, .. } = saver;
    let add_name = |text| (pieces.len() as u32, encode_into(text, &mut pieces)).0;
    let names = numbers.symbols().into_iter().map(add_name).collect();
    let start = pieces.len();
    pieces.extend(comptime::module_object(program, target, &|item| numbers.slot(item))?);

    let [structs, functions, globals] = [0, 1, 2].map(|position| Entries {
        origins: numbers.origins(OWNED[position], program, loader),
        public: first[position].len(),
        own: all_own[position].len(),
        summaries: std::mem::take(&mut summaries[position]),
    });
    let tag = |index: usize| program.types.structs[index].identity.tag;
    let directory = Directory {
        units: numbers.indices(Table::Unit).into_iter().map(|it| program.units[it].key).collect(),
        types,
        shapes,
        tags: numbers.indices(Table::Struct).into_iter().map(tag).collect(),
        names,
        structs,
        functions,
        globals,
        pieces: eager.len(),
        host_object: start..pieces.len(),
    };
    Ok(Contents {
        bytes: [encode(&directory), eager, pieces].concat(),
        interface: public.map(|public| public.digest),
        exposed: exposed(&directory, loader, &all_own[0]),
    })
}

struct Saver<'a> {
    program: &'a Program,
    numbers: &'a Numbers,
    digester: Digester<'a>,
    pieces: Vec<u8>,
    /// For each of the [`OWNED`] tables.
    summaries: [Vec<u32>; 3],
}

impl<'a> Saver<'a> {
    fn new(program: &'a Program, numbers: &'a Numbers) -> Self {
        let digester = Digester::new(program);
        Self { program, numbers, digester, pieces: Vec::new(), summaries: <_>::default() }
    }

    /// To be called while only the unit's own entries have numbers.
    fn definitions(&mut self) -> Definitions {
        let program = self.program;
        let unit = &program[UnitId::MAIN];
        let [structs, functions, globals] = OWNED.map(|table| self.numbers.indices(table));
        Definitions {
            compile_time_only: unit.compile_time_only,
            structs: structs.into_iter().map(|it| program.types.structs[it].clone()).collect(),
            functions: functions.into_iter().map(|it| self.function(FunctionId::new(it))).collect(),
            globals: globals.into_iter().map(|it| self.global(GlobalId::new(it))).collect(),
            templates: unit.templates.iter().map(|it| self.add_piece(&**it)).collect(),
        }
    }

    fn function(&mut self, id: FunctionId) -> SavedFunction {
        let Function { header, ty, role, attributes, body } = self.program[id].clone();
        let body = body.map(|body| body.compacted());
        let summary = self.add_summary(Item::Function(id), body.as_ref());
        self.summaries[1].push(summary);
        SavedFunction { header, ty, role, attributes, body: body.map(|it| self.add_piece(&it)) }
    }

    fn global(&mut self, id: GlobalId) -> SavedGlobal {
        let summary = self.add_summary(Item::Global(id), None);
        self.summaries[2].push(summary);
        let Global { header, ty, value } = self.program[id].clone();
        SavedGlobal { header, ty, value: value.map(|it| self.add_piece(&*it)) }
    }

    /// Gives where it starts.
    fn add_summary(&mut self, item: Item, body: Option<&Body>) -> u32 {
        let Summary { digest, size, references, structs } = self.digester.summary_with(item, body);
        let number = |id: StructId| self.numbers.number(Table::Struct, id.index()) as u32;
        let saved = SavedSummary {
            digest: digest.to_le_bytes(),
            size,
            references: references.into_iter().map(|item| self.numbers.slot(item)).collect(),
            structs: structs.into_iter().map(number).collect(),
        };
        self.add_piece(&saved).start as u32
    }

    fn add_piece(&mut self, value: &impl Serialize) -> Piece {
        let start = self.pieces.len();
        encode_into(value, &mut self.pieces);
        start..self.pieces.len()
    }
}

fn shape(own: &Struct) -> Shape {
    let field = |field: &Field| Field { ty: renumbered(&field.ty), ..*field };
    Shape {
        name: own.name,
        identity: own.identity.clone(),
        linkage: own.linkage,
        is_union: own.is_union,
        attributes: own.attributes,
        fields: own.fields.as_ref().map(|fields| fields.iter().map(field).collect()),
    }
}

/// The value, which holds no name, with the module's numbers in place of the program's ids.
fn renumbered<T: Serialize + DeserializeOwned>(value: &T) -> T {
    decode(&encode(value)).0
}

fn exposed(directory: &Directory, loader: &Loader, own_structs: &[usize]) -> FxHashSet<UnitId> {
    let mut exposed = FxHashSet::default();
    for table in OWNED {
        for origin in &directory.entries(table).origins {
            if let Origin::Completes(foreign) | Origin::Foreign(foreign) = origin
                && let owner = loader.with_key(foreign.unit_key)
                && foreign.number >= owner.module.payload.directory().entries(table).public
            {
                exposed.insert(owner.unit);
            }
        }
    }
    // A struct of the unit's that a module has too takes on what that module knows of it.
    if own_structs.iter().any(|index| loader.owner(Table::Struct, *index).is_some()) {
        let shares = |it: &[usize]| it.iter().any(|index| own_structs.binary_search(index).is_ok());
        let sharing = loader.modules().iter().filter(|it| shares(it.own(Table::Struct)));
        exposed.extend(sharing.map(|it| it.unit));
    }
    exposed
}
