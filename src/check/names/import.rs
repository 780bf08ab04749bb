//! The forms `module` and `import`.

use std::rc::Rc;

use semver::{Version, VersionReq};

use super::Outcome;
use super::interface::{Import, Interface, whole_module};
use super::operands::{Operands, at, unexpected};
use crate::binder::NamespaceId;
use crate::check::{Checker, Definer};
use crate::diagnostic::Diagnostic;
use crate::form::Form;
use crate::ir::{Program, StructId, UnitId};
use crate::source::{FileId, SourceMap, Span};
use crate::symbol::{Symbol, sym};

/// Gives the checker the modules and files that a program names.
pub(crate) trait Importer {
    /// Adds a module and those it imports to the program, binding no names.
    /// Asked again for one that it has added, it gives the same module.
    fn import(
        &self,
        program: &mut Program,
        sources: &mut SourceMap,
        name: Symbol,
        span: Span,
    ) -> Result<Module, Vec<Diagnostic>>;

    /// The module that `of`, which has been added, imported under this name. It may differ from
    /// the one that the unit being checked would get: a user's module may share a library's name.
    fn dependency(&self, of: UnitId, name: Symbol) -> Module;

    /// Adds a file to the sources.
    fn include(
        &self,
        sources: &mut SourceMap,
        name: &str,
        span: Span,
    ) -> Result<FileId, Diagnostic>;

    /// The standard modules that define a name. Asked only when an error is being worded.
    fn standard_modules_with(&self, name: Symbol) -> Vec<Symbol>;
}

/// A module in the checker's program.
#[derive(Clone)]
pub(crate) struct Module {
    pub unit: UnitId,
    /// The program's structs from this one on came with it or after it.
    pub first_struct: StructId,
    pub shared_structs: Rc<[SharedStruct]>,
    /// Its ids are those of the checker's program.
    pub interface: Rc<Interface>,
}

/// A struct that a module defines, and that an earlier unit had defined too.
pub(crate) struct SharedStruct {
    pub id: StructId,
    /// Whether a function of the module's takes a value of it.
    pub takes_value: bool,
    pub earlier_takes_value: bool,
}

pub(super) struct Loaded {
    pub name: Symbol,
    pub module: Module,
    /// The top of the tree that `m::x` searches.
    pub top: NamespaceId,
    /// The namespaces that have been given all its bindings.
    pub bound_in: Vec<NamespaceId>,
    /// Whether the unit being checked imports it itself.
    pub is_direct: bool,
}

impl Checker {
    pub(super) fn import_form(&mut self, form: &Form) -> Outcome {
        let usage = "(import MODULE [(NAME...)] [:as NAME] [:version \"^1.2\"])";
        let mut operands = Operands::of(form, usage);
        let mut import = Import::whole(operands.module_name()?);
        let (mut listed, mut base, mut version_span) = (Vec::new(), None, form.span);
        while let Some(next) = operands.rest().first() {
            if import.only.is_none() && next.as_list().is_some() {
                listed = operands.names("a list of names")?;
                import.only = Some(listed.iter().map(|(name, _)| *name).collect());
            } else if base.is_none() && operands.keyword(":as") {
                let (name, span) = operands.name("a namespace name after `:as`")?;
                base = Some(self.names.binder.create_namespace(name).map_err(at(span))?);
            } else if import.requirement.is_none() && operands.keyword(":version") {
                version_span = operands.rest().first().map_or(form.span, |text| text.span);
                import.requirement = Some(Symbol::intern(&operands.requirement()?.to_string()));
            } else {
                return Err(operands.expected("a list of names, `:as` or `:version`"));
            }
        }

        let base = base.unwrap_or(NamespaceId::ROOT);
        let Some(module) = self.import_directly(&import, base, form.span) else { return Ok(()) };
        let layers =
            if listed.is_empty() { Vec::new() } else { layers(&*self.names.importer, &module) };
        listed.retain(|(name, _)| !layers.iter().any(|layer| layer.has(&self.program, *name)));
        for (name, span) in listed {
            let message = format!("module `{}` does not provide `{name}`", import.name);
            self.diagnostics.error(Diagnostic::error(span, message));
        }
        let outcome = check_version(&import, &module.interface, None, version_span);
        self.names.outline.add_import(import, base);
        outcome
    }

    pub(super) fn import_prelude(&mut self) {
        let import = Import::whole(Symbol::intern("drt"));
        self.import_directly(&import, NamespaceId::ROOT, Span::NONE);
        self.names.outline.add_import(import, NamespaceId::ROOT);
    }

    fn import_directly(
        &mut self,
        import: &Import,
        base: NamespaceId,
        span: Span,
    ) -> Option<Module> {
        let known = self.program.functions.len();
        let imported =
            self.names.importer.import(&mut self.program, &mut self.sources, import.name, span);
        self.hooks.add_imported(&self.program, known);
        let module = match imported {
            Ok(module) => module,
            Err(errors) => {
                errors.into_iter().for_each(|error| self.diagnostics.error(error));
                self.names.is_incomplete = true;
                return None;
            }
        };
        self.definer().bind_import(import, &module, base, span);
        self.names.last_open_unit = UnitId::new(self.program.units.len() - 1);
        self.definer().shelter_modules();
        // A library macro's import is no more the user's than a library module's is.
        if !self.lookup().is_library_text(span) {
            let mut definer = self.definer();
            let loaded = definer.loaded(import.name, &module);
            loaded.is_direct = true;
            let top = loaded.top;
            if self.names.outline.name != Some(import.name) {
                self.names.binder.set_module(import.name, top);
            }
        }
        Some(module)
    }
}

impl Definer<'_> {
    /// Makes the unit a module, unless its own `module` form gives another name.
    pub(in crate::check) fn name_module(&mut self, name: Symbol) {
        self.names.outline.name = Some(name);
        // The module's macros may write `name::x`, and be called here too.
        self.names.binder.set_module(name, NamespaceId::ROOT);
        self.program.units[UnitId::MAIN.index()].name = Some(name);
    }

    pub(super) fn module_form(&mut self, form: &Form) -> Outcome {
        self.lookup().require_top_level(sym::MODULE, form)?;
        if let Some(first) = self.names.outline.declaration.replace(form.span) {
            let error = Diagnostic::error(form.span, "a `module` form may appear only once");
            return Err(error.related(first, "the first is here"));
        }
        let mut operands = Operands::of(form, "(module NAME [(attr cto)] [:version \"1.2.3\"])");
        let name = operands.module_name()?;
        self.name_module(name);
        while !operands.rest().is_empty() {
            if self.names.outline.version.is_none() && operands.keyword(":version") {
                self.names.outline.version = Some(Symbol::intern(&operands.version()?.to_string()));
                continue;
            }
            let attributes = operands.rest()[0].operands_of(sym::ATTR);
            for attribute in
                attributes.ok_or_else(|| operands.expected("`(attr cto)` or `:version`"))?
            {
                if attribute.as_atom() != Some(sym::CTO) {
                    return Err(unexpected(attribute, "the module attribute `cto`"));
                }
                self.program.units[UnitId::MAIN.index()].compile_time_only = true;
            }
            operands.list("attributes")?;
        }
        Ok(())
    }

    /// Binds a module's names in `base`, after those of its own imports.
    fn bind_import(&mut self, import: &Import, module: &Module, base: NamespaceId, span: Span) {
        let loaded = self.loaded(import.name, module);
        if loaded.bound_in.contains(&base) {
            return;
        }
        if import.only.is_none() {
            loaded.bound_in.push(base);
        }
        for inner in &module.interface.imports {
            let found = self.names.importer.dependency(module.unit, inner.name);
            if let Err(error) = check_version(inner, &found.interface, Some(import.name), span) {
                self.diagnostics.error(error);
            }

            let inner_base = match inner.under {
                _ if !inner.is_carried => continue,
                None if module.interface.has_layer(&found.interface) => base,
                None => NamespaceId::ROOT,
                Some(path) => self.names.binder.create_namespace_in(base, path).unwrap_or(base),
            };
            self.bind_import(inner, &found, inner_base, span);
        }
        self.merge(module, base, import.only.as_deref());
    }

    fn loaded(&mut self, name: Symbol, module: &Module) -> &mut Loaded {
        if !self.names.modules.contains_key(&module.unit) {
            self.load(name, module);
        }
        self.names.modules.get_mut(&module.unit).expect("the module has been loaded")
    }

    /// Takes in a module and all that it imports. Its macros may use those, whether or not their
    /// names carry over.
    fn load(&mut self, name: Symbol, module: &Module) {
        module.shared_structs.iter().for_each(|it| self.warn_if_hook_is_unshared(it, module.unit));
        let top = self.names.binder.create_module(name);
        for layer in layers(&*self.names.importer, module) {
            layer.plant(top, &mut self.names.binder);
        }
        let interface = &module.interface;
        self.names.hygiene.snapshots.extend(interface.snapshots.iter().cloned());
        if self.program[module.unit].is_library {
            self.names.shelter.unsettled.push(module.unit);
        } else {
            interface
                .sections
                .iter()
                .flat_map(|it| it.path)
                .for_each(|it| self.names.note_spelling(it));
            let entries =
                interface.sections.iter().flat_map(|it| it.bindings.iter().chain(&it.shared));
            for &(name, binding) in entries {
                self.names.note_binding(self.program, name, binding);
            }
        }
        let loaded =
            Loaded { name, module: module.clone(), top, bound_in: Vec::new(), is_direct: false };
        self.names.modules.insert(module.unit, loaded);
        for inner in &interface.imports {
            self.loaded(inner.name, &self.names.importer.dependency(module.unit, inner.name));
        }
    }
}

/// The module's interface, and those of the standard modules that count as parts of it.
fn layers(importer: &dyn Importer, module: &Module) -> Vec<Rc<Interface>> {
    let mut all = vec![Rc::clone(&module.interface)];
    for import in module
        .interface
        .imports
        .iter()
        .filter(|import| whole_module(import.name.as_str()) != import.name.as_str())
    {
        let inner = importer.dependency(module.unit, import.name);
        if module.interface.has_layer(&inner.interface) {
            let deeper = layers(importer, &inner);
            let unseen: Vec<_> = deeper
                .into_iter()
                .filter(|new| all.iter().all(|old| old.name != new.name))
                .collect();
            all.extend(unseen);
        }
    }
    all
}

/// `asker` is the module that holds the import, unless that is the unit being checked.
fn check_version(import: &Import, found: &Interface, asker: Option<Symbol>, span: Span) -> Outcome {
    let Some(requirement) = import.requirement else { return Ok(()) };
    let version = found.version.and_then(|version| Version::parse(version.as_str()).ok());
    let wanted = VersionReq::parse(requirement.as_str()).ok();
    let actual = match version {
        Some(version) if wanted.is_some_and(|wanted| wanted.matches(&version)) => return Ok(()),
        Some(version) => format!("is version {version}"),
        None => "declares no version".to_owned(),
    };
    let asker = asker.map_or("this import".to_owned(), |module| format!("module `{module}`"));
    let message = format!("module `{}` {actual}, but {asker} requires {requirement}", import.name);
    Err(Diagnostic::error(span, message))
}
