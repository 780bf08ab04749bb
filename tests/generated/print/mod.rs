//! Prints a program as Dale source files.

mod containers;
mod expr;
mod layout;
mod types;

use crate::model::{Expr, FileKind, Function, Global, Id, Item, Macro, MacroKind, Op};
use crate::model::{Passing, Program, Type};

pub const MAIN_FILE: &str = "main.dt";

pub struct SourceFile {
    pub name: String,
    pub text: String,
}

impl std::fmt::Display for SourceFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "; file: {}\n{}", self.name, self.text)
    }
}

/// The program's files, the main one last.
pub fn print(program: &Program) -> Vec<SourceFile> {
    let used = program.used();
    let mut files = Vec::new();
    let mut earlier = Vec::new();
    for (file, &kind) in program.files.iter().enumerate() {
        let ids = used.iter().copied().filter(|&id| program.definitions[id].file == file);
        let ids: Vec<_> = ids.collect();
        if ids.is_empty() {
            continue;
        }
        let linkage = if kind == FileKind::Module { "extern" } else { "intern" };
        let printer = Printer { program, used: &used, linkage };
        let (name, first, usage) = match kind {
            FileKind::Module => (
                format!("part{file}.dt"),
                format!("(module part{file})"),
                format!("(import part{file})"),
            ),
            FileKind::Included => (
                format!("part{file}.dt"),
                format!("(once part{file})"),
                format!("(include \"part{file}.dt\")"),
            ),
            FileKind::Main => (MAIN_FILE.into(), String::new(), String::new()),
        };
        let mut forms = vec![first];
        forms.extend(printer.imports(&ids).iter().map(|module| format!("(import {module})")));
        forms.extend(earlier.iter().cloned());
        forms.extend(ids.iter().map(|&id| printer.definition(id)));
        files.push(SourceFile { name, text: layout::indent(&forms.join(" ")) });
        earlier.push(usage);
    }
    files
}

/// Writes forms on one line. Their layout comes afterwards.
struct Printer<'a> {
    program: &'a Program,
    used: &'a [Id],
    linkage: &'static str,
}

fn join(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(" ")
}

impl Printer<'_> {
    /// Every expression of the program.
    fn nodes(&self) -> impl Iterator<Item = &Expr> {
        self.used.iter().filter_map(|&id| self.program.item(id).code()).flat_map(Expr::nodes)
    }

    fn imports(&self, ids: &[Id]) -> Vec<String> {
        let mut modules = std::collections::BTreeSet::from(["prelude".to_owned()]);
        for item in ids.iter().map(|&id| self.program.item(id)) {
            match item {
                Item::Variant(_) => modules.insert("variant".into()),
                Item::Container(it) => modules.insert(containers::module(it.kind).into()),
                Item::Struct(_) if self.used.iter().any(|&id| self.has_struct_key(id)) => {
                    modules.insert("hash".into())
                }
                _ => false,
            };
            let mut nodes = item.code().into_iter().flat_map(|code| code.nodes());
            let is_operator =
                |op: &Op| matches!(op, Op::Binary(_) | Op::Compare(_) | Op::And | Op::Or);
            if nodes.any(|node| is_operator(&node.op) && node.args.len() > 2) {
                modules.insert("operator-macros".into());
            }
        }
        modules.into_iter().collect()
    }

    fn definition(&self, id: Id) -> String {
        match self.program.item(id) {
            Item::Struct(it) => self.struct_definition(id, it),
            Item::Union(members) => self.union_definition(id, members),
            Item::Variant(alternatives) => self.variant_definition(id, alternatives),
            Item::Container(it) => self.instantiation(id, it),
            Item::Global(it) => self.global(id, it),
            Item::Function(it) => self.function(id, it),
            Item::Macro(it) => self.macro_definition(id, it),
        }
    }

    fn global(&self, id: Id, global: &Global) -> String {
        let linkage = if global.is_extern_c { "extern-c" } else { self.linkage };
        let ty = self.ty(&global.ty);
        match &global.value {
            Some(value) => format!("(def g{id} (var {linkage} {ty} {}))", self.wanted(value)),
            None => format!("(def g{id} (var intern {ty}))"),
        }
    }

    fn parameter_type(&self, (passing, ty): &(Passing, Type)) -> String {
        let ty = self.ty(ty);
        match passing {
            Passing::Value => ty,
            Passing::Ref => format!("(ref {ty})"),
            Passing::ConstRef => format!("(ref (const {ty}))"),
            Passing::RvRef => format!("(rv-ref {ty})"),
        }
    }

    fn function(&self, id: Id, function: &Function) -> String {
        let name = if id == self.program.main() { "main".into() } else { format!("f{id}") };
        let attribute = function.attribute.map_or(String::new(), |it| format!("(attr {it})"));
        let linkage = if function.is_extern_c { "extern-c" } else { self.linkage };
        let result = self.ty(&function.result);
        let result = if function.has_retval { format!("(retval {result})") } else { result };
        let parameter = |(n, it)| format!("(v{n} {})", self.parameter_type(it));
        let parameters = join(function.parameters.iter().enumerate().map(parameter));
        let parameters = if parameters.is_empty() { "void" } else { &parameters };
        let has_checkpoint = function.body.contains(&Op::Checkpoint);
        let base = if has_checkpoint { "(def base (var auto int live))" } else { "" };
        let body = self.body(&function.body);
        format!("(def {name} (fn {attribute} {linkage} {result} ({parameters}) {base} {body}))")
    }

    fn macro_definition(&self, id: Id, definition: &Macro) -> String {
        let parameter = |(n, ty)| match definition.kind {
            MacroKind::Typed => format!("(a{n} {})", self.ty(ty)),
            _ => format!("a{n}"),
        };
        let parameters = join(definition.parameters.iter().enumerate().map(parameter));
        let parameters = if parameters.is_empty() { "void" } else { &parameters };
        let code = self.expr(&definition.body);
        let template = format!("(std.macros.qq do {code})");
        let body = match definition.kind {
            MacroKind::Template | MacroKind::Typed | MacroKind::Hygienic => template,
            MacroKind::Repeating(count) => format!(
                "(let ((sum \\ {template})) \
                   (for (i int 1) (< i {count}) (incv i) \
                     (setv sum (std.macros.qq + (uq sum) {code}))) \
                   sum)"
            ),
            MacroKind::Computing => format!("(std.macros.mnfv mc {code})"),
        };
        let attribute = if definition.kind == MacroKind::Hygienic { "(attr hygienic)" } else { "" };
        format!("(def macro{id} (macro {attribute} {} ({parameters}) {body}))", self.linkage)
    }
}
