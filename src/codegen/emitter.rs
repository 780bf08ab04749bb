//! The functions and globals of one input, in one LLVM module.

use std::rc::Rc;
use std::sync::Arc;

use inkwell::GlobalVisibility;
use inkwell::context::Context;
use inkwell::module::{Linkage, Module};
use inkwell::types::StructType;
use inkwell::values::{GlobalValue, PointerValue};
use rustc_hash::FxHashMap;

use super::debug::Debug;
use super::plan::{self, Binding, LinkSymbol, Origin};
use super::prototype::Prototype;
use super::x87::X87Part;
use super::{Machine, Unit, function, raw};
use crate::ir::{FunctionId, GlobalId, Item, Program, StructId, TypeId};
use crate::target::{Arch, Layouts, Os, Target};

pub(super) struct Emitter<'a, 'ctx> {
    pub context: &'ctx Context,
    pub module: &'a Module<'ctx>,
    pub machine: &'a Machine,
    pub unit: &'a Unit<'a>,
    pub program: &'a Program,
    pub layouts: Layouts<'a>,
    pub structs: FxHashMap<StructId, StructType<'ctx>>,
    pub x87_parts: FxHashMap<TypeId, X87Part>,
    pub strings: FxHashMap<Arc<[u8]>, PointerValue<'ctx>>,
    pub prototypes: FxHashMap<TypeId, Rc<Prototype<'ctx>>>,
    pub debug: Option<Debug<'a, 'ctx>>,
    input: usize,
}

impl<'a, 'ctx> Emitter<'a, 'ctx> {
    pub fn new(
        context: &'ctx Context,
        module: &'a Module<'ctx>,
        machine: &'a Machine,
        unit: &'a Unit<'a>,
        input: usize,
    ) -> Self {
        let program = unit.inputs[input].program;
        Self {
            context,
            module,
            machine,
            unit,
            program,
            layouts: Layouts::new(&unit.options.target, &program.types),
            structs: FxHashMap::default(),
            x87_parts: FxHashMap::default(),
            strings: FxHashMap::default(),
            prototypes: FxHashMap::default(),
            debug: None,
            input,
        }
    }

    pub fn target(&self) -> &'a Target {
        &self.unit.options.target
    }

    pub fn is_optimising(&self) -> bool {
        self.unit.options.optimisation > 0
    }

    /// The address of a function or global, which is declared if need be.
    pub fn address(&mut self, item: Item) -> PointerValue<'ctx> {
        let symbol = self.unit.plan.symbol(Origin { input: self.input, item });
        let global = self.find(&symbol.name).unwrap_or_else(|| {
            let declared = self.declare(item, &symbol.name);
            match symbol.binding {
                Binding::Optional => declared.set_linkage(Linkage::ExternalWeak),
                Binding::Hidden => declared.set_visibility(GlobalVisibility::Hidden),
                _ => {}
            }
            declared
        });
        global.as_pointer_value()
    }

    pub fn declare(&mut self, item: Item, name: &str) -> GlobalValue<'ctx> {
        match item {
            Item::Function(id) => {
                let prototype = self.function_prototype(id);
                let function = self.module.add_function(name, prototype.ty, None);
                self.describe_declaration(function, id, &prototype);
                function.as_global_value()
            }
            Item::Global(id) => {
                let ty = self.program[id].ty;
                let global = self.module.add_global(self.memory_type(ty), None, name);
                global.set_alignment(self.layouts.of(ty).align as u32);
                global
            }
        }
    }

    /// Gives a declared symbol its body or value.
    pub fn define(&mut self, symbol: &LinkSymbol) {
        let defined = self.lower(symbol);
        if let (Some(debug), Item::Global(id)) = (&mut self.debug, symbol.origin.item) {
            debug.describe_global(id, defined);
        }
        self.bind(defined, symbol);
        let alias =
            symbol.alias.and_then(|name| raw::add_alias(self.module, defined, name.as_str()));
        if let Some(alias) = alias {
            let is_strong = symbol.binding == Binding::Exported;
            alias.set_linkage(if is_strong { Linkage::External } else { Linkage::WeakAny });
        }
    }

    /// The same for a symbol that another object defines.
    pub fn define_copy(&mut self, symbol: &LinkSymbol) {
        let copy = self.lower(symbol);
        copy.set_linkage(Linkage::AvailableExternally);
        if symbol.binding == Binding::Hidden {
            copy.set_visibility(GlobalVisibility::Hidden);
        }
    }

    /// The prototype that a function is defined with.
    pub fn function_prototype(&mut self, id: FunctionId) -> Rc<Prototype<'ctx>> {
        if !self.unit.plan.is_for_host && plan::is_main(self.program, Item::Function(id)) {
            return Rc::new(self.entry_prototype(self.program.signature(id)));
        }
        self.prototype(self.program[id].ty)
    }

    fn lower(&mut self, symbol: &LinkSymbol) -> GlobalValue<'ctx> {
        const DECLARED: &str = "a unit declares its definitions first";
        let Unit { inputs, options, .. } = *self.unit;
        if options.debug_info && self.debug.is_none() {
            let first = self.program.header(symbol.origin.item).span;
            self.debug = Some(Debug::new(self.module, inputs[self.input], options, first));
        }
        match symbol.origin.item {
            Item::Function(id) => {
                let function = self.module.get_function(&symbol.name).expect(DECLARED);
                self.describe_definition(function, id);
                function::lower(self, id, function);
                function.as_global_value()
            }
            Item::Global(id) => {
                self.initialise(id, self.module.get_global(&symbol.name).expect(DECLARED))
            }
        }
    }

    fn find(&self, name: &str) -> Option<GlobalValue<'ctx>> {
        let function = self.module.get_function(name).map(|function| function.as_global_value());
        function.or_else(|| self.module.get_global(name))
    }

    fn initialise(&mut self, id: GlobalId, declared: GlobalValue<'ctx>) -> GlobalValue<'ctx> {
        let definition = &self.program[id];
        let value = definition.value.as_ref().expect("only a global with a value is defined");
        let mut value = self.constant(value, definition.ty);
        // The compiler reads addresses back, so one past the end must not be another global's.
        if self.unit.plan.is_for_host {
            let padding = self.context.i8_type().const_zero().into();
            value = self.context.const_struct(&[value, padding], true).into();
        }
        let global = if value.get_type() == self.memory_type(definition.ty) {
            declared.set_initializer(&value);
            declared
        } else {
            let retyped = self.module.add_global(value.get_type(), None, "");
            retyped.set_initializer(&value);
            retyped.set_alignment(declared.get_alignment());
            raw::replace_global(declared, retyped);
            retyped
        };
        global.set_constant(definition.ty.is_const());
        // The x86-64 ABI promises this to C, and vector loops gain from it.
        let is_array = self.program.types.elements(definition.ty).is_some();
        let size = self.layouts.of(definition.ty).size;
        if self.target().arch == Arch::X86_64 && is_array && size >= 16 {
            global.set_alignment(global.get_alignment().max(16));
        }
        global
    }

    fn bind(&self, defined: GlobalValue<'ctx>, symbol: &LinkSymbol) {
        match symbol.binding {
            Binding::Private => defined.set_linkage(Linkage::Internal),
            Binding::Hidden => defined.set_visibility(GlobalVisibility::Hidden),
            Binding::Merged => defined.set_linkage(Linkage::WeakODR),
            Binding::Weak => defined.set_linkage(Linkage::WeakAny),
            Binding::Borrowed => defined.set_linkage(Linkage::LinkOnceODR),
            Binding::Exported | Binding::Imported | Binding::Optional => {}
        }
        // COFF merges definitions only through comdats.
        let is_shared = matches!(symbol.binding, Binding::Merged | Binding::Borrowed);
        if is_shared && self.target().os == Os::Windows {
            defined.set_comdat(self.module.get_or_insert_comdat(&symbol.name));
        }
    }
}
