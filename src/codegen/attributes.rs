//! What LLVM is told about functions.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::types::{AnyType, BasicTypeEnum};
use inkwell::values::FunctionValue;

use super::Emitter;
use super::prototype::Prototype;
use crate::ir::{ExprKind, FunctionId, Linkage, Program};
use crate::target::{Arch, Os};

impl<'ctx> Emitter<'_, 'ctx> {
    pub fn flag(&self, name: &str) -> Attribute {
        self.attribute(name, 0)
    }

    pub fn attribute(&self, name: &str, value: u64) -> Attribute {
        self.context.create_enum_attribute(Attribute::get_named_enum_kind_id(name), value)
    }

    pub fn type_attribute(&self, name: &str, ty: BasicTypeEnum<'ctx>) -> Attribute {
        let kind = Attribute::get_named_enum_kind_id(name);
        self.context.create_type_attribute(kind, ty.as_any_type_enum())
    }

    pub fn describe_declaration(
        &self,
        function: FunctionValue<'ctx>,
        id: FunctionId,
        prototype: &Prototype<'ctx>,
    ) {
        let promises = prototype.promises.iter().filter(|_| self.is_optimising());
        for (place, attribute) in prototype.attributes.iter().chain(promises) {
            function.add_attribute(*place, *attribute);
        }
        let add = |name| function.add_attribute(AttributeLoc::Function, self.flag(name));
        add("nounwind");
        let attributes = self.program[id].attributes;
        if attributes.is_cold {
            add("cold");
        }
        if attributes.returns_twice {
            add("returns_twice");
        } else if attributes.never_returns {
            add("noreturn");
        }
    }

    pub fn describe_definition(&self, function: FunctionValue<'ctx>, id: FunctionId) {
        const ASYNCHRONOUS: u64 = 2;
        let add = |attribute| function.add_attribute(AttributeLoc::Function, attribute);
        let add_text = |key, value| add(self.context.create_string_attribute(key, value));
        let target = self.target();

        // Dale has no `volatile`, so every local must keep its value across a `longjmp`.
        if self.is_optimising() && calls_setjmp(self.program, id) {
            add(self.flag("noinline"));
            add(self.flag("optnone"));
        } else if self.program[id].attributes.always_inline {
            add(self.flag("alwaysinline"));
        } else if self.program[id].attributes.stays_apart() {
            add(self.flag("noinline"));
        }

        // Debuggers and profilers walk the stack by one or the other. Tables take longer to make.
        if !self.is_optimising() || target.os == Os::Darwin {
            add_text("frame-pointer", "all");
        }
        let wants_tables = match target.os {
            Os::Windows | Os::Darwin => true,
            Os::Linux => self.is_optimising() && target.arch != Arch::Arm,
            Os::Wasi | Os::BareMetal => false,
        };
        if wants_tables {
            add(self.attribute("uwtable", ASYNCHRONOUS));
        }

        // A macro with a large frame must hit the stack's guard page, not step over it.
        if self.unit.plan.is_for_host {
            add_text("probe-stack", "inline-asm");
        }
        // LLVM would otherwise replace calls of it with what the C library's namesake does.
        if self.program[id].header.linkage != Linkage::Intern && self.is_optimising() {
            add(self.flag("nobuiltin"));
        }
        if target.os == Os::BareMetal {
            add_text("no-builtins", "");
        }
        if self.unit.keeps_names() {
            add_text("target-cpu", &self.machine.cpu);
            if !self.machine.features.is_empty() {
                add_text("target-features", &self.machine.features);
            }
        }
    }
}

fn calls_setjmp(program: &Program, id: FunctionId) -> bool {
    let mut exprs = program[id].body.iter().flat_map(|body| &body.exprs);
    exprs.any(|expr| matches!(expr.kind, ExprKind::Function(used) if program[used].attributes.returns_twice))
}
