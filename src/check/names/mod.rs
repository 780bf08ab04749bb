//! The forms that touch names, files and modules, and the rules for choosing a binding.

mod aliases;
mod describe;
mod facts;
mod files;
mod frames;
mod history;
mod homes;
mod hygiene;
mod import;
mod interface;
mod merge;
mod operands;
mod parts;
mod resolve;
mod respell;
mod search;
mod shelter;
mod strict;
mod structs;
mod suggest;
mod twins;
mod why;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::describe::Description;
pub(crate) use self::facts::{Facts, Referent};
pub(super) use self::history::{Environment, Time};
pub(super) use self::hygiene::{Quoting, unmarked};
pub(crate) use self::import::{Importer, Module, SharedStruct};
pub(crate) use self::interface::{Interface, LIBRARY_INTERNALS};
pub(crate) use self::operands::{Operands, is_module_name, unexpected};
pub(super) use self::search::{Frame, Stage};
pub(super) use self::structs::Instances;
pub(crate) use self::suggest::defined_names;
pub(crate) use self::why::{Explanation, FrameReport};
use super::call::OverloadIndex;
use super::{Binding, Checker};
use crate::binder::{Binder, NamespaceId};
use crate::diagnostic::Diagnostic;
use crate::form::{Form, FormKind};
use crate::ir::{Provenance, StructId, UnitId};
use crate::source::{FileId, Span};
use crate::symbol::{Symbol, sym};

/// Whether a list's head makes it one for [`Checker::name_form`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NameForm {
    None,
    Core,
    /// A user's own binding of the head wins.
    Extension,
}

pub(crate) fn is_name_form(head: Symbol) -> NameForm {
    match head {
        sym::NAMESPACE
        | sym::USING_NAMESPACE
        | sym::INCLUDE
        | sym::ONCE
        | sym::IMPORT
        | sym::MODULE => NameForm::Core,
        sym::WITH_LOOKUP
        | sym::NAMESPACE_EXPORT
        | sym::NAMESPACE_IMPORT
        | sym::NAMESPACE_FORGET
        | sym::NAMESPACE_DELETE
        | sym::NAMESPACE_UNKNOWN
        | sym::FILE_NAMESPACE
        | sym::PRIVATE
        | sym::STATIC
        | sym::PUBLIC => NameForm::Extension,
        _ => NameForm::None,
    }
}

/// The options of `with-lookup` that may also cover a whole file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct LookupOptions {
    pub strict: bool,
    pub using_first: bool,
}

impl LookupOptions {
    /// Turns on the option with this name. The error says what was expected.
    pub fn enable(&mut self, word: &str) -> Result<(), String> {
        match word {
            "strict" => self.strict = true,
            "using-first" => self.using_first = true,
            _ => return Err(format!("expected `strict` or `using-first`, found `{word}`")),
        }
        Ok(())
    }
}

/// What names are bound to, and the files and modules that they come from.
pub(super) struct Names {
    pub binder: Binder<Binding>,
    pub overloads: RefCell<OverloadIndex>,
    pub history: history::History,
    pub hygiene: hygiene::Hygiene,
    /// `None` unless they are being kept.
    pub facts: Option<Facts>,
    shelter: shelter::Shelter,
    /// The simple names of the procedures that users' units have bound in namespaces.
    users_procedures: FxHashSet<Symbol>,
    /// Whether any instance of a user's generic type has been defined or imported.
    has_users_generics: bool,
    /// For a simple name, the bound ones that differ from it only by having tags.
    tagged_spellings: FxHashMap<Symbol, Vec<Symbol>>,
    pub instances: Instances,
    /// By simple name, the structs that users have defined under names such as `(Iterator T)`.
    written_instances: FxHashMap<Symbol, StructId>,
    /// Imported bindings, each with a namesake that another module has from the same text.
    twins: FxHashMap<Binding, Binding>,
    /// The top-level form being checked.
    pub current_form: Span,
    /// From `register-type`, for structs that are not defined yet.
    pub display_names: FxHashMap<Symbol, Symbol>,
    importer: Rc<dyn Importer>,
    /// For the file given to [`Checker::check_file`].
    lookup: LookupOptions,
    imports_prelude: bool,

    /// Names that a failed form may have been about to define. Their uses report no second error.
    failed_names: FxHashSet<Symbol>,
    /// Set when an error kept definitions from being made.
    is_incomplete: bool,

    files: Vec<files::OpenFile>,
    /// For each `once` identifier, the `:as` namespaces under which it has been seen.
    once: FxHashMap<Symbol, Vec<Option<NamespaceId>>>,
    private_namespaces: Vec<NamespaceId>,
    /// The namespaces that files and modules have been given.
    loaded_under: Vec<NamespaceId>,

    outline: interface::Outline,
    modules: FxHashMap<UnitId, import::Loaded>,
    /// Nothing of the units after this one has been bound, or named by the unit being checked.
    last_open_unit: UnitId,
    /// The modules besides its own that bring a binding: by an identical one, or by an alias.
    other_providers: FxHashMap<Binding, Vec<UnitId>>,
    /// The simple names that two modules define differently.
    clashing: FxHashSet<Symbol>,

    /// The file whose names are being looked up strictly.
    strict: Option<FileId>,
    letter_cases: strict::LetterCases,
    why: Option<RefCell<why::Question>>,
}

impl Names {
    pub fn new(importer: Rc<dyn Importer>, lookup: LookupOptions, imports_prelude: bool) -> Self {
        Self {
            binder: Binder::new(),
            overloads: Default::default(),
            history: Default::default(),
            hygiene: Default::default(),
            facts: None,
            shelter: Default::default(),
            users_procedures: FxHashSet::default(),
            has_users_generics: false,
            tagged_spellings: FxHashMap::default(),
            instances: Instances::Anywhere,
            written_instances: FxHashMap::default(),
            twins: FxHashMap::default(),
            current_form: Span::NONE,
            display_names: FxHashMap::default(),
            importer,
            lookup,
            imports_prelude,
            failed_names: FxHashSet::default(),
            is_incomplete: false,
            files: Vec::new(),
            once: FxHashMap::default(),
            private_namespaces: Vec::new(),
            loaded_under: Vec::new(),
            outline: Default::default(),
            modules: FxHashMap::default(),
            last_open_unit: UnitId::MAIN,
            other_providers: FxHashMap::default(),
            clashing: FxHashSet::default(),
            strict: None,
            letter_cases: Default::default(),
            why: None,
        }
    }

    /// Counts every name in the forms as one whose definition failed.
    pub fn add_failed(&mut self, forms: &[Form]) {
        // Forms may share their parts, so each list is visited once.
        let mut seen = FxHashSet::default();
        let mut pending: Vec<&Form> = forms.iter().collect();
        while let Some(form) = pending.pop() {
            match &form.kind {
                FormKind::Atom(name) => {
                    self.failed_names.insert(self.binder.simple_name(*name));
                }
                FormKind::List(items) if seen.insert(form.identity()) => {
                    pending.extend(items.iter())
                }
                FormKind::List(_) => {}
            }
        }
    }

    pub fn has_failed(&self, name: Symbol) -> bool {
        !self.failed_names.is_empty() && self.failed_names.contains(&self.binder.simple_name(name))
    }

    pub fn export_as_own(&mut self, binding: Binding) {
        self.outline.adopted.insert(binding);
    }

    /// That of a definition in the innermost file.
    pub fn file_provenance(&self) -> Provenance {
        self.files.last().map_or(Provenance::Own, |file| file.provenance)
    }

    /// The tops of the trees that `m::x` searches, in order of loading.
    pub fn module_trees(&self) -> Vec<NamespaceId> {
        let mut tops: Vec<_> = self.modules.values().map(|module| module.top).collect();
        tops.sort_unstable();
        tops
    }

    /// The module that `name::x` means.
    fn module_named(&self, name: &str) -> Option<&import::Loaded> {
        let named = self.modules.values().filter(|module| module.name.as_str() == name);
        named.min_by_key(|module| (!module.is_direct, module.top))
    }

    /// Makes unknown names errors in their own right again.
    pub fn forget_failures(&mut self) {
        self.is_incomplete = false;
        self.failed_names.clear();
    }
}

/// Checks one inner form, as a top-level form or as an expression.
type Each<'a> = &'a mut dyn FnMut(&mut Checker, &Form);
type Outcome = Result<(), Diagnostic>;

impl Checker {
    /// Handles a form that [`is_name_form`] accepts, calling `each` on the forms inside it.
    pub(super) fn name_form(&mut self, form: &Form, each: &mut dyn FnMut(&mut Checker, &Form)) {
        let Some((head, operands)) = form.split_head() else { return };
        let outcome = self.dispatch(head, form, each);
        // These two leave lookup as they found it.
        if !matches!(head, sym::USING_NAMESPACE | sym::WITH_LOOKUP) {
            self.names.history.environment_changed();
        }
        let Err(error) = outcome else { return };
        self.diagnostics.error(error);
        if matches!(head, sym::NAMESPACE | sym::USING_NAMESPACE | sym::WITH_LOOKUP) {
            self.excuse_names(operands);
        }
    }

    /// Closes whatever frames the form opened.
    fn dispatch(&mut self, head: Symbol, form: &Form, each: Each) -> Outcome {
        let depth = self.names.binder.depth();
        let outcome = match head {
            sym::NAMESPACE => self.namespace_form(form, each),
            sym::USING_NAMESPACE => self.using_form(form, each),
            sym::WITH_LOOKUP => self.with_lookup_form(form, each),
            sym::PRIVATE | sym::STATIC | sym::PUBLIC => self.visibility_form(head, form, each),
            sym::INCLUDE => self.include_form(form, each),
            sym::ONCE => self.definer().once_form(form),
            sym::FILE_NAMESPACE => self.definer().file_namespace_form(form),
            sym::MODULE => self.definer().module_form(form),
            sym::IMPORT => self.import_form(form),
            sym::NAMESPACE_EXPORT => self.definer().export_form(form),
            sym::NAMESPACE_IMPORT => self.definer().alias_form(form),
            sym::NAMESPACE_FORGET => self.definer().forget_form(form),
            sym::NAMESPACE_DELETE => self.definer().delete_form(form),
            sym::NAMESPACE_UNKNOWN => self.definer().unknown_form(form),
            _ => Ok(()),
        };
        while self.names.binder.depth() > depth {
            self.names.binder.close();
        }
        outcome
    }

    fn check_inner(&mut self, forms: &[Form], each: Each) {
        self.in_other_environment(|checker| forms.iter().for_each(|form| each(checker, form)));
    }
}
