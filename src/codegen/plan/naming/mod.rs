//! The name and binding that the linker sees for each item.
//!
//! | Item | Name |
//! |---|---|
//! | `extern-c`, or `extern` outside a module | `symbol` |
//! | `extern` in a module | `module::symbol`, and `symbol` in the module's own object |
//! | `intern` in a module | `module::symbol.serial` |
//! | `intern` outside a module, or `extern` there in a whole program | `symbol.serial` |
//! | `extern` that other units may hold too | `symbol.fingerprint`, and `symbol` in its object |

mod by_content;

use std::cell::RefCell;
use std::mem::discriminant;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::by_content::VariableOwners;
use super::{Binding, LinkSymbol, Origin, is_main};
use crate::codegen::{Error, Input, Options, Purpose};
use crate::diagnostic::Diagnostic;
use crate::ir::{COMPILER_PREFIX, Fingerprints, Header, Item, Linkage, UnitId};
use crate::symbol::Symbol;
use crate::target::Os;

pub(super) struct Naming<'a> {
    inputs: &'a [Input<'a>],
    options: &'a Options,
    /// Every definition that is not `intern`, by its symbol.
    definitions: FxHashMap<Symbol, SmallVec<[Origin; 1]>>,
    /// For each input.
    fingerprints: Vec<Fingerprints<'a>>,
    /// By input and unit, made when first needed.
    owners: RefCell<FxHashMap<(usize, UnitId), VariableOwners>>,
}

impl<'a> Naming<'a> {
    pub fn new(inputs: &'a [Input<'a>], options: &'a Options) -> Result<Self, Error> {
        let fingerprints = inputs.iter().map(|input| Fingerprints::new(input.program)).collect();
        let mut naming = Self {
            inputs,
            options,
            fingerprints,
            owners: RefCell::default(),
            definitions: FxHashMap::default(),
        };
        for (input, Input { program, .. }) in inputs.iter().enumerate() {
            for item in program.items().filter(|item| program.is_defined(*item)) {
                let header = program.header(item);
                if header.linkage != Linkage::Intern {
                    let origin = Origin { input, item };
                    naming.refuse_second_definition(origin)?;
                    naming.definitions.entry(header.symbol).or_default().push(origin);
                }
            }
        }
        Ok(naming)
    }

    pub fn symbol(&self, origin: Origin) -> Result<LinkSymbol, Error> {
        let header = self.header(origin);
        let is_defined = self.inputs[origin.input].program.is_defined(origin.item);
        let definition = match header.linkage {
            Linkage::Intern if !is_defined => {
                let message = format!("`{}` is declared intern, but never defined", header.name);
                return Err(Error::new(origin.input, Diagnostic::error(header.span, message)));
            }
            _ if !is_defined => self.resolve(origin),
            Linkage::Intern => Some(origin),
            _ if self.is_named_by_content(origin) => {
                Some(self.overriding(origin).unwrap_or(origin))
            }
            _ if self.module(origin).is_some() => Some(origin),
            _ => self.preferred(header.symbol),
        };
        let Some(definition) = definition else {
            let is_compilers = header.symbol.as_str().starts_with(COMPILER_PREFIX)
                || self.inputs[origin.input].program.declares_service(origin.item);
            let binding = if is_compilers { Binding::Optional } else { Binding::Imported };
            return Ok(LinkSymbol::new(header.symbol.to_string(), binding, origin));
        };
        self.defined_symbol(definition)
    }

    fn defined_symbol(&self, origin: Origin) -> Result<LinkSymbol, Error> {
        let header = self.header(origin);
        let Header { symbol, serial, linkage, .. } = *header;
        let module = self.module(origin);
        let is_own = header.unit == UnitId::MAIN;
        let is_main = is_main(self.inputs[origin.input].program, origin.item);
        let holds_c_name = (linkage == Linkage::ExternC || is_main)
            && self.preferred(symbol).is_some_and(|winner| self.module(winner) == module);
        if holds_c_name && is_main {
            return Ok(LinkSymbol::new(self.entry_name(origin)?, Binding::Exported, origin));
        }

        let is_whole = self.options.purpose == Purpose::WholeProgram;
        if let Some(shared) = self.shared_symbol(origin).or_else(|| self.shared_variable(origin)) {
            return Ok(shared);
        }
        let name = match (linkage, module) {
            _ if holds_c_name => symbol.to_string(),
            (Linkage::Intern, Some(module)) => plain(format!("{module}::{symbol}.{serial}")),
            (_, Some(module)) => plain(format!("{module}::{symbol}")),
            (Linkage::Intern, None) => self.private_name(origin),
            (_, None) if is_whole => self.private_name(origin),
            (_, None) => symbol.to_string(),
        };
        let binding = match (linkage, module) {
            _ if is_whole && holds_c_name => Binding::Exported,
            _ if is_whole => Binding::Private,
            (Linkage::Intern, None) => Binding::Private,
            (Linkage::Intern, Some(_)) => Binding::Borrowed,
            _ if !is_own && !holds_c_name => Binding::Borrowed,
            (_, None) if header.is_weak => Binding::Weak,
            (_, None) if header.generated.is_none() => Binding::Exported,
            _ => Binding::Merged,
        };
        let needs_alias = binding == Binding::Merged
            && self.preferred(symbol) == Some(origin)
            && name != symbol.as_str();
        Ok(LinkSymbol {
            alias: needs_alias.then_some(symbol),
            ..LinkSymbol::new(name, binding, origin)
        })
    }

    /// A name that no other item has, nor anything in the C library.
    fn private_name(&self, origin: Origin) -> String {
        let Header { symbol, serial, unit, .. } = *self.header(origin);
        let owner = if unit == UnitId::BUILTIN { "builtin" } else { "" };
        plain(match origin.input {
            0 => format!("{symbol}.{owner}{serial}"),
            input => format!("{symbol}.{owner}{serial}_{input}"),
        })
    }

    /// The definition that a declaration stands for: its own module's, before any other.
    fn resolve(&self, declaration: Origin) -> Option<Origin> {
        let Header { symbol, unit, .. } = *self.header(declaration);
        let is_same_kind =
            |found: &Origin| discriminant(&found.item) == discriminant(&declaration.item);
        let is_beside = |found: &Origin| {
            found.input == declaration.input
                && self.header(*found).unit == unit
                && self.module(*found).is_some()
        };
        let beside = self.definitions.get(&symbol)?.iter().copied().find(is_beside);
        beside.or_else(|| self.preferred(symbol)).filter(is_same_kind)
    }

    /// The definition that owns a bare symbol: a file's before a module's, an input's before an
    /// import's, and one that a person wrote before one that a macro wrote.
    fn preferred(&self, symbol: Symbol) -> Option<Origin> {
        self.definitions.get(&symbol)?.iter().copied().min_by_key(|origin| {
            let header = self.header(*origin);
            (
                self.module(*origin).is_some(),
                header.unit != UnitId::MAIN,
                header.generated.is_some() || header.is_weak,
            )
        })
    }

    fn refuse_second_definition(&self, origin: Origin) -> Result<(), Error> {
        let claims_symbol = |origin: Origin| {
            let header = self.header(origin);
            header.unit == UnitId::MAIN
                && header.generated.is_none()
                && !header.is_weak
                && (header.linkage == Linkage::ExternC || self.module(origin).is_none())
                && (!self.is_named_by_content(origin) || self.keeps_symbol(origin))
        };
        if !claims_symbol(origin) {
            return Ok(());
        }
        let header = self.header(origin);
        let mut earlier = self.definitions.get(&header.symbol).into_iter().flatten().copied();
        let Some(first) = earlier.find(|found| claims_symbol(*found)) else { return Ok(()) };
        let message = format!("the symbol of `{}` is defined twice", header.name);
        let (span, sources) = (self.header(first).span, self.inputs[first.input].sources);
        let mut diagnostic = Diagnostic::error(header.span, message);
        if let Some(place) = sources.location(span) {
            let (path, line) = (sources.file(place.file).path.display(), place.line);
            diagnostic = diagnostic.note(format!("the first definition is at {path}:{line}"));
        }
        Err(Error::new(origin.input, diagnostic))
    }

    /// WebAssembly calls must match in type, so WASI's C library has a name for each `main`.
    fn entry_name(&self, main: Origin) -> Result<String, Error> {
        let (Os::Wasi, Item::Function(id)) = (self.options.target.os, main.item) else {
            return Ok("main".to_owned());
        };
        match self.inputs[main.input].program.signature(id).parameters.len() {
            0 => Ok("__main_void".to_owned()),
            1 | 2 => Ok("__main_argc_argv".to_owned()),
            _ => {
                let message = "`main` takes at most two parameters on WASI";
                Err(Error::new(main.input, Diagnostic::error(self.header(main).span, message)))
            }
        }
    }

    fn header(&self, origin: Origin) -> &'a Header {
        self.inputs[origin.input].program.header(origin.item)
    }

    fn module(&self, origin: Origin) -> Option<Symbol> {
        self.inputs[origin.input].program[self.header(origin).unit].name
    }
}

/// A name of the compiler's own choosing, without what LLVM or a linker would give a meaning to.
fn plain(name: String) -> String {
    let is_special = |c: char| matches!(c, '@' | '"' | '\\') || c.is_control();
    if !name.contains(is_special) && !name.starts_with("llvm.") && !name.starts_with('.') {
        return name;
    }
    let escape = |c| if is_special(c) { format!("${:02x}", u32::from(c)) } else { c.to_string() };
    format!("_{}", name.chars().map(escape).collect::<String>())
}
