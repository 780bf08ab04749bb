//! Puts an item into the JIT, with all that it reaches and that is not there yet.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::failure::Failure;
use super::foreign::Call;
use super::harmless::reads_surroundings;
use super::jit::{Jit, Stub};
use super::libraries::in_libraries;
use super::mapping::Mapping;
use super::object::{self, ModuleObject, Traits};
use super::reference::{Reference, matching};
use super::{foreign, portability};
use crate::diagnostic::Diagnostic;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::Symbol;
use crate::target::Target;

type KeyedModule = (u64, Arc<dyn Saved>);

/// The address range that stands for a variable with no definition.
const UNDEFINED_VARIABLE_SIZE: usize = 1 << 20;

/// Gives the address of the compiler's function with this name, which has no [`COMPILER_PREFIX`].
pub(super) type FindService = fn(&str) -> Option<usize>;

pub(super) struct Linker {
    find_service: FindService,
    jit: Option<Jit>,
    addresses: FxHashMap<Item, usize>,
    /// What the JIT has a symbol for, apart from the contents of modules.
    present: FxHashSet<Reference>,
    /// The keys of the modules whose objects are in the JIT.
    modules: FxHashSet<u64>,
    /// By a module's key, the slots of what its object defines, in order.
    ready_made: FxHashMap<u64, Vec<Slot>>,
    /// What was compiled from its body or value.
    compiled: Vec<Item>,
    /// What each stub stands for, by its number.
    stubs: Vec<Need>,
    undefined_variables: Vec<(Mapping, Symbol)>,
    /// Variables that compiled code uses, and that may yet be defined.
    awaited: Vec<GlobalId>,
    generation: u32,
    traits: Traits,
    has_c_pointers: bool,
    reads_surroundings: bool,
}

/// With the item, unless a module's object needs it: that knows only the reference.
type Need = (Reference, Option<Item>);

/// What one link adds to the JIT.
#[derive(Default)]
struct Plan {
    references: FxHashSet<Reference>,
    modules: Vec<(u64, Arc<dyn Saved>)>,
    items: Vec<Item>,
    addresses: Vec<(String, usize)>,
    /// Declared variables that the program defines elsewhere.
    aliases: Vec<(Reference, Item)>,
    stubs: Vec<Need>,
    /// C functions that are called through the gate, with their numbers.
    watched: Vec<(Reference, u32)>,
    traits: Traits,
}

impl Linker {
    pub fn new(find_service: FindService) -> Self {
        Self {
            find_service,
            jit: None,
            addresses: FxHashMap::default(),
            present: FxHashSet::default(),
            modules: FxHashSet::default(),
            ready_made: FxHashMap::default(),
            compiled: Vec::new(),
            stubs: Vec::new(),
            undefined_variables: Vec::new(),
            awaited: Vec::new(),
            generation: 0,
            traits: Traits::default(),
            has_c_pointers: false,
            reads_surroundings: false,
        }
    }

    /// The item's address, if it has been asked for before and is still good.
    pub fn cached(&mut self, program: &Program, item: Item) -> Option<usize> {
        if self.awaited.iter().any(|global| program[*global].value.is_some()) {
            self.forget_functions();
        }
        self.addresses.get(&item).copied()
    }

    pub fn link(
        &mut self,
        program: &Program,
        target: &Target,
        item: Item,
    ) -> Result<usize, Failure> {
        let jit = match self.jit.take() {
            Some(jit) => jit,
            None => Jit::new()?,
        };
        let address = self.link_into(&jit, program, target, item);
        self.jit = Some(jit);
        Ok(address?)
    }

    /// Has the main unit's functions compiled again when next needed. Variables keep their values.
    pub fn forget_functions(&mut self) {
        self.generation += 1;
        self.addresses.clear();
        self.awaited.clear();
    }

    /// Of all the code that has been loaded.
    pub fn traits(&self) -> Traits {
        self.traits
    }

    /// Whether the loaded code may hold pointers to C functions that the linker has not seen.
    pub fn has_c_pointers(&self) -> bool {
        self.has_c_pointers
    }

    /// Whether the loaded code could learn something that the program's text does not say.
    pub fn reads_surroundings(&self) -> bool {
        self.reads_surroundings
    }

    pub fn compiled(&self) -> &[Item] {
        &self.compiled
    }

    /// The function that a stub should call, now that it has been reached.
    pub fn stub_target(&self, program: &Program, stub: u32) -> Result<FunctionId, Failure> {
        let (reference, declaration) = self.stubs[stub as usize];
        let candidates = || declaration.into_iter().chain(matching(program, reference));
        if let Some(Item::Function(id)) = candidates().find(|item| program.is_defined(*item)) {
            return Ok(id);
        }
        Err(match (candidates().next().map(|item| program.header(item)), reference) {
            (Some(header), _) => Failure::Undefined(header.name, header.span),
            (None, Reference::Function(symbol)) => Failure::Undefined(symbol, Span::NONE),
            (None, _) => Failure::Misuse("called a function that is not defined".to_owned()),
        })
    }

    pub fn undefined_variable_at(&self, address: usize) -> Option<Symbol> {
        let mut variables = self.undefined_variables.iter();
        variables.find(|(range, _)| range.room_at(address).is_some()).map(|(_, symbol)| *symbol)
    }

    fn link_into(
        &mut self,
        jit: &Jit,
        program: &Program,
        target: &Target,
        root: Item,
    ) -> Result<usize, Diagnostic> {
        let plan = self.plan(program, target, root)?;
        if !plan.items.is_empty() {
            let reference = |item| self.reference(program, item);
            jit.add_object(&object::compile(program, target, &plan.items, &reference)?)?;
        }
        self.traits.add(plan.traits);
        self.traits.add(Traits::of(program, &plan.items));
        self.compiled.extend(plan.items);
        self.present.extend(plan.references);
        for (key, saved) in &plan.modules {
            self.modules.insert(*key);
            jit.add_object(ModuleObject::decode(saved.host_object())?.code)?;
        }
        jit.define(&plan.addresses)?;
        let numbers = self.stubs.len() as u32..;
        let stub = |service, (reference, number): (Reference, u32)| {
            let resolver = (self.find_service)(service).unwrap_or_default();
            Stub { name: reference.to_string(), resolver, number }
        };
        let late =
            plan.stubs.iter().map(|(name, _)| *name).zip(numbers).map(|it| stub("resolve", it));
        let stubs: Vec<_> =
            late.chain(plan.watched.iter().copied().map(|it| stub("gate", it))).collect();
        self.stubs.extend(plan.stubs);
        jit.add_stubs(&stubs)?;
        for (reference, number) in plan.watched {
            foreign::note_stub(jit.look_up(&reference.to_string())?, number);
        }

        let look_up = |item| jit.look_up(&self.reference(program, item).to_string());
        for (alias, definition) in plan.aliases {
            jit.define(&[(alias.to_string(), look_up(definition)?)])?;
        }
        let address = look_up(root)?;
        // A declaration's address may change when it is completed.
        if program.is_defined(root) {
            self.addresses.insert(root, address);
        }
        Ok(address)
    }

    fn plan(&mut self, program: &Program, target: &Target, root: Item) -> Result<Plan, Diagnostic> {
        let mut plan = Plan::default();
        let mut pending = vec![(self.reference(program, root), Some(root))];
        pending.extend(portability::probes_for(target).map(|probe| (probe, None)));
        while let Some((reference, item)) = pending.pop() {
            if let (Reference::Variable(_), Some(Item::Global(id))) = (reference, item) {
                self.awaited.extend((!self.awaited.contains(&id)).then_some(id));
            }
            if let Some((item, saved)) = item.and_then(|it| Some((it, program.saved(it)?))) {
                saved.note_use(item);
            }
            if let Some((key, saved)) = self.module_holding(program, reference)? {
                if !self.modules.contains(&key) && plan.modules.iter().all(|(it, _)| *it != key) {
                    let module = ModuleObject::decode(saved.host_object())?;
                    pending.extend(module.needs.iter().map(|need| (*need, None)));
                    plan.traits.add(module.traits);
                    plan.modules.push((key, saved));
                }
                continue;
            }
            if self.present.contains(&reference) || !plan.references.insert(reference) {
                continue;
            }
            let mut need = |item| pending.push((self.reference(program, item), Some(item)));
            let definition = || matching(program, reference).find(|it| program.is_defined(*it));
            match reference {
                Reference::Definition { .. } | Reference::Shared(_) => {
                    let item = item.or_else(definition).ok_or_else(|| unloadable(reference))?;
                    let item = program.at_compile_time(item);
                    program.references(item, need);
                    plan.items.push(item);
                }
                Reference::Function(symbol) | Reference::Forward { symbol, .. } => {
                    let service = symbol.as_str().strip_prefix(COMPILER_PREFIX);
                    let call =
                        service.and_then(self.find_service).map(Call::Direct).or_else(|| {
                            let is_declared_only = definition().is_none();
                            let symbol = portability::host_symbol(target, symbol);
                            is_declared_only.then(|| self.c_function(program, reference, symbol))?
                        });
                    match call {
                        Some(Call::Direct(address)) => {
                            plan.addresses.push((reference.to_string(), address));
                        }
                        Some(Call::Watched(number)) => plan.watched.push((reference, number)),
                        None => plan.stubs.push((reference, item)),
                    }
                }
                Reference::Variable(symbol) => match definition() {
                    Some(definition) => {
                        need(definition);
                        plan.aliases.push((reference, definition));
                    }
                    None => {
                        let address = self.foreign_variable(symbol);
                        let address = address.ok_or_else(|| unloadable(reference))?;
                        plan.addresses.push((reference.to_string(), address));
                    }
                },
            }
        }
        Ok(plan)
    }

    /// The module whose object holds a definition's code, if there is one, and its key.
    fn module_holding(
        &mut self,
        program: &Program,
        reference: Reference,
    ) -> Result<Option<KeyedModule>, Diagnostic> {
        let Reference::Definition { unit: key, number, .. } = reference else { return Ok(None) };
        let unit = program.units.iter().find(|unit| unit.key == key);
        let Some(saved) = unit.and_then(|unit| unit.saved.clone()) else { return Ok(None) };
        let slots = match self.ready_made.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(ModuleObject::decode(saved.host_object())?.slots),
        };
        Ok(slots.binary_search(&number).is_ok().then_some((key, saved)))
    }

    /// For a function that the program only declares.
    fn c_function(
        &mut self,
        program: &Program,
        reference: Reference,
        symbol: Symbol,
    ) -> Option<Call> {
        let (name, find_service) = (symbol.as_str(), self.find_service);
        let service = |name| find_service(name).map(Call::Direct);
        self.has_c_pointers |= foreign::gives_functions(name);
        if let Some(exit) = foreign::exit_service(name).filter(|_| in_libraries(name).is_none()) {
            // An initialiser may give its address, and one in the compiler would pass for a number.
            find_service(exit).map(|address| foreign::watch(name, address))
        } else if !is_service_name(symbol) {
            self.reads_surroundings |= reads_surroundings(name);
            foreign::function(name)
        } else if matching(program, reference).any(|item| program.declares_service(item)) {
            service(name)
        } else {
            // No C function has a hyphen in its name.
            foreign::function(name).or_else(|| service(name).filter(|_| name.contains('-')))
        }
    }

    /// One that no library has gets an address whose use faults, and so can be reported.
    fn foreign_variable(&mut self, symbol: Symbol) -> Option<usize> {
        let in_library = in_libraries(symbol.as_str());
        self.has_c_pointers |= in_library.is_some();
        in_library.or_else(|| foreign::find(symbol.as_str())).or_else(|| {
            let range = Mapping::inaccessible(UNDEFINED_VARIABLE_SIZE)?;
            let address = range.start() as usize;
            self.undefined_variables.push((range, symbol));
            Some(address)
        })
    }

    fn reference(&self, program: &Program, item: Item) -> Reference {
        Reference::to(program, item, self.generation)
    }
}

fn unloadable(reference: Reference) -> Diagnostic {
    Diagnostic::error(Span::NONE, format!("cannot load `{reference}` to run at compile time"))
}
