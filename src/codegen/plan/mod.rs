//! Which items are generated, under what names, and how the linker treats them.

mod compile_time;
mod naming;
mod partition;

use std::ops::Index;

use rustc_hash::FxHashMap;

use self::naming::Naming;
pub(super) use self::partition::Part;
use super::{Error, Input, Options, Purpose};
use crate::diagnostic::Diagnostic;
use crate::ir::{Body, FunctionId, Item, Linkage, Program, Role, UnitId};
use crate::symbol::Symbol;

#[derive(Default)]
pub(super) struct Plan {
    /// The symbols to define, each input's own first, in the order of the source.
    pub definitions: Vec<SymbolId>,
    /// The code is for the JIT, so `main` is a function like any other.
    pub is_for_host: bool,
    /// Lowered in place of these functions' own bodies. Only host code has any.
    pub replacement_bodies: FxHashMap<FunctionId, Body>,
    symbols: Vec<LinkSymbol>,
    /// For each symbol, those that its definition names. Host code has none of these or of `sizes`.
    uses: Vec<Vec<SymbolId>>,
    /// For each symbol, how many expressions or constants its definition has.
    sizes: Vec<u32>,
    by_item: FxHashMap<Origin, SymbolId>,
    by_name: FxHashMap<String, SymbolId>,
}

pub(super) type SymbolId = usize;

/// An item of one of the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    pub input: usize,
    pub item: Item,
}

/// A name that the linker sees. Several items may share one.
pub(super) struct LinkSymbol {
    pub name: String,
    pub binding: Binding,
    /// The definition, or else the first declaration.
    pub origin: Origin,
    /// A second name, under which declarations in other objects find the definition.
    pub alias: Option<Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binding {
    /// Seen only in this object.
    Private,
    /// Seen only in the objects that are generated together.
    Hidden,
    Exported,
    /// Exported, and other objects may hold the same definition.
    Merged,
    /// Exported, and another object may hold a different definition that replaces it.
    Weak,
    /// Like `Merged`, but dropped if nothing here uses it.
    Borrowed,
    /// Defined elsewhere.
    Imported,
    /// Defined elsewhere or nowhere.
    Optional,
}

impl Plan {
    pub fn new(inputs: &[Input], options: &Options) -> Result<Self, Error> {
        let naming = Naming::new(inputs, options)?;
        let mut roots = roots(inputs, options.purpose);
        let mut plan = Self::reach(inputs, &naming, &roots)?;
        if options.purpose != Purpose::PartWithMacros {
            let count = roots.len();
            compile_time::drop_roots(&plan, inputs, &mut roots)?;
            if roots.len() < count {
                plan = Self::reach(inputs, &naming, &roots)?;
            }
        }
        plan.finish(inputs)?;
        Ok(plan)
    }

    pub fn for_host(
        program: &Program,
        items: &[Item],
        replacement_bodies: FxHashMap<FunctionId, Body>,
        name: &dyn Fn(Item) -> String,
    ) -> Result<Self, Error> {
        let mut plan = Self { is_for_host: true, ..Self::default() };
        let mut add = |item, binding| {
            let origin = Origin { input: 0, item };
            if !plan.by_item.contains_key(&origin) {
                plan.add(origin, LinkSymbol::new(name(item), binding, origin));
            }
        };
        let defined = || items.iter().copied().filter(|item| program.is_defined(*item));
        defined().for_each(|item| add(item, Binding::Exported));
        for item in defined() {
            let import = |used| add(used, Binding::Imported);
            match item {
                Item::Function(id) if let Some(body) = replacement_bodies.get(&id) => {
                    body.references(import)
                }
                _ => program.references(item, import),
            }
        }
        plan.replacement_bodies = replacement_bodies;
        for symbol in &plan.symbols {
            symbol.check_name(program)?;
        }
        plan.definitions = plan.defined().collect();
        Ok(plan)
    }

    pub fn symbol(&self, origin: Origin) -> &LinkSymbol {
        &self.symbols[self.by_item[&origin]]
    }

    pub fn find(&self, origin: Origin) -> Option<&LinkSymbol> {
        self.by_item.get(&origin).map(|id| &self.symbols[*id])
    }

    /// The roots and all that they reach.
    fn reach(inputs: &[Input], naming: &Naming, roots: &[Origin]) -> Result<Self, Error> {
        let mut plan = Self::default();
        for root in roots {
            plan.add(*root, naming.symbol(*root)?);
        }
        while let Some(symbol) = plan.symbols.get(plan.uses.len()) {
            let Origin { input, item } = symbol.origin;
            let (references, size) = inputs[input].program.outline(item);
            let symbol_of = |item| {
                let origin = Origin { input, item };
                let known = plan.by_item.get(&origin).copied();
                known.map_or_else(|| Ok(plan.add(origin, naming.symbol(origin)?)), Ok)
            };
            let uses = references.into_iter().map(symbol_of).collect::<Result<_, Error>>()?;
            plan.uses.push(uses);
            plan.sizes.push(size);
        }
        Ok(plan)
    }

    fn add(&mut self, origin: Origin, symbol: LinkSymbol) -> SymbolId {
        let id = *self.by_name.entry(symbol.name.clone()).or_insert_with(|| {
            self.symbols.push(symbol);
            self.symbols.len() - 1
        });
        self.by_item.insert(origin, id);
        id
    }

    fn defined(&self) -> impl Iterator<Item = SymbolId> {
        let is_defined = |id: &SymbolId| {
            !matches!(self.symbols[*id].binding, Binding::Imported | Binding::Optional)
        };
        (0..self.symbols.len()).filter(is_defined)
    }

    fn finish(&mut self, inputs: &[Input]) -> Result<(), Error> {
        for symbol in &mut self.symbols {
            symbol.check_name(inputs[symbol.origin.input].program)?;
            symbol.alias = symbol.alias.filter(|alias| !self.by_name.contains_key(alias.as_str()));
        }
        let mut definitions: Vec<SymbolId> = self.defined().collect();
        definitions.sort_by_cached_key(|id| {
            let Origin { input, item } = self.symbols[*id].origin;
            let header = inputs[input].program.header(item);
            (input, header.unit, header.serial)
        });
        self.definitions = definitions;
        Ok(())
    }
}

impl Index<SymbolId> for Plan {
    type Output = LinkSymbol;

    fn index(&self, id: SymbolId) -> &LinkSymbol {
        &self.symbols[id]
    }
}

impl LinkSymbol {
    fn new(name: String, binding: Binding, origin: Origin) -> Self {
        Self { name, binding, origin, alias: None }
    }

    fn check_name(&self, program: &Program) -> Result<(), Error> {
        let name = &self.name;
        if !(name.is_empty() || name.starts_with("llvm.") || name.contains(char::is_control)) {
            return Ok(());
        }
        let span = program.header(self.origin.item).span;
        let message = format!("`{}` cannot be a name for the linker", name.escape_debug());
        Err(Error::new(self.origin.input, Diagnostic::error(span, message)))
    }
}

/// Whether the item is where a program starts.
pub(super) fn is_main(program: &Program, item: Item) -> bool {
    let header = program.header(item);
    matches!(item, Item::Function(_))
        && header.linkage != Linkage::Intern
        && header.symbol.as_str() == "main"
}

/// The definitions that something outside the output may use.
fn roots(inputs: &[Input], purpose: Purpose) -> Vec<Origin> {
    let mut roots = Vec::new();
    for (input, Input { program, sources }) in inputs.iter().enumerate() {
        let is_root = |item: &Item| {
            let header = program.header(*item);
            if header.linkage == Linkage::Intern || !program.is_defined(*item) {
                return false;
            }
            let is_own = header.unit == UnitId::MAIN;
            let is_for_run_time = !program[header.unit].compile_time_only
                && !matches!(item, Item::Function(id) if !matches!(program[*id].role, Role::Plain));
            // C code may call what a user's module defines. The library is only called by Dale.
            let is_for_c = || {
                let file = sources.file_of(header.span);
                header.linkage == Linkage::ExternC
                    && (is_own || file.is_some_and(|file| !sources.file(file).is_library))
            };
            match purpose {
                _ if is_own && is_main(program, *item) => true,
                Purpose::WholeProgram => is_for_run_time && is_for_c(),
                Purpose::Part => is_for_run_time && (is_own || is_for_c()),
                Purpose::PartWithMacros => is_own || is_for_run_time && is_for_c(),
            }
        };
        roots.extend(program.items().filter(is_root).map(|item| Origin { input, item }));
    }
    roots
}
