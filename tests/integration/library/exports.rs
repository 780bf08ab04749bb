//! What a module of the standard library exports, in source order, with the comments around it.

use std::fs;
use std::path::Path;

use super::syntax::{Node, parse};
use crate::support::project_path;

/// The words of `if-target` for the systems, in the order of `def-constant`'s columns.
pub const SYSTEMS: [&str; 4] = ["linux", "wasi", "darwin", "windows"];

pub struct Module {
    pub name: String,
    /// The comment that the file starts with.
    pub introduction: Vec<String>,
    pub imports: Vec<String>,
    pub items: Vec<Item>,
}

pub enum Item {
    Comment(Vec<String>),
    Export(Export),
    /// A blank line, or the edge of a file: it ends the reach of a comment.
    Gap,
}

pub struct Export {
    /// With its namespace.
    pub name: String,
    pub kind: Kind,
    pub signature: String,
    /// The members of [`SYSTEMS`] on which this definition may be in force.
    pub systems: Vec<&'static str>,
    /// Whether an earlier branch of the same `if-target` defines the name.
    pub is_alternative: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A macro that expands to a number of the C library's.
    Constant,
    CFunction,
    Other,
}

/// Every module in `runtime/`, by name.
pub fn modules() -> Vec<Module> {
    let entries = fs::read_dir(project_path("runtime")).expect("the runtime folder");
    let mut modules: Vec<Module> = entries
        .map(|entry| entry.expect("a folder entry").path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "dt"))
        .map(|path| Module::read(&path))
        .collect();
    modules.sort_by(|a, b| a.name.cmp(&b.name));
    modules
}

impl Module {
    pub fn exports(&self) -> impl Iterator<Item = &Export> {
        self.items.iter().filter_map(|item| match item {
            Item::Export(export) => Some(export),
            _ => None,
        })
    }

    fn read(path: &Path) -> Self {
        let name = path.file_stem().expect("a file name").to_string_lossy().into_owned();
        let mut module =
            Self { name, introduction: Vec::new(), imports: Vec::new(), items: Vec::new() };
        let root = Place { file: path, namespace: String::new(), systems: SYSTEMS.to_vec() };
        module.introduction = module.visit_file(&root);
        module
    }

    /// Returns the file's header comment.
    fn visit_file(&mut self, place: &Place) -> Vec<String> {
        let source = fs::read_to_string(place.file).expect("a library source");
        let nodes = parse(&source);
        let Some((Node::Comment(header), body)) = nodes.split_first() else {
            panic!("{} has no header comment", place.file.display());
        };
        self.items.push(Item::Gap);
        body.iter().for_each(|node| self.visit(node, place));
        self.items.push(Item::Gap);
        header.clone()
    }

    fn visit(&mut self, node: &Node, place: &Place) {
        let forms = node.forms();
        match (node, node.head()) {
            (Node::BlankLine, _) => self.items.push(Item::Gap),
            (Node::Comment(lines), _) => self.items.push(Item::Comment(lines.clone())),
            (_, Some("import")) => self.imports.push(forms[1].to_string()),
            (_, Some("include")) => {
                let file = place.file.with_file_name(forms[1].to_string().trim_matches('"'));
                self.visit_file(&Place { file: &file, ..place.clone() });
            }
            (_, Some("do" | "using-namespace" | "constants-of")) => {
                self.visit_children(node, place)
            }
            (_, Some("namespace")) => {
                let namespace = place.qualify(forms[1]);
                self.visit_children(node, &Place { namespace, ..place.clone() });
            }
            (_, Some("only-on")) => self.visit_children(node, &place.where_holds(forms[1])),
            // What serves compile-time code when cross-compiling is private.
            (_, Some("if-target")) if forms[1].to_string().contains("(not host)") => {}
            (_, Some("if-target")) => self.visit_branches(node, place),
            _ => {
                self.items.extend(export(node, place).map(Item::Export));
                self.collect_generated(node);
            }
        }
    }

    fn visit_children(&mut self, node: &Node, place: &Place) {
        node.children().iter().for_each(|child| self.visit(child, place));
    }

    fn visit_branches(&mut self, node: &Node, place: &Place) {
        let forms = node.forms();
        let (start, mut middle) = (self.items.len(), None);
        for child in node.children() {
            match forms.iter().position(|form| std::ptr::eq(*form, child)) {
                None => self.visit(child, place),
                Some(2) => self.visit(child, &place.where_holds(forms[1])),
                Some(3) => {
                    middle = Some(self.items.len());
                    self.visit(child, &place.where_fails(forms[1]));
                }
                Some(_) => {}
            }
        }
        let Some(middle) = middle else { return };
        let (earlier, later) = self.items[start..].split_at_mut(middle - start);
        for item in later {
            if let Item::Export(export) = item {
                let is_twin =
                    |other: &Item| matches!(other, Item::Export(twin) if twin.name == export.name);
                export.is_alternative |= earlier.iter().any(is_twin);
            }
        }
    }

    /// Comments that give their own signatures count at any depth.
    fn collect_generated(&mut self, node: &Node) {
        for child in node.children() {
            match child {
                Node::Comment(lines)
                    if lines[0].starts_with(" @ ") || lines[0].starts_with(" ## ") =>
                {
                    self.items.extend([Item::Comment(lines.clone()), Item::Gap]);
                }
                _ => self.collect_generated(child),
            }
        }
    }
}

#[derive(Clone)]
struct Place<'a> {
    file: &'a Path,
    namespace: String,
    systems: Vec<&'static str>,
}

impl Place<'_> {
    fn qualify(&self, name: &Node) -> String {
        let name = name.to_string();
        match name.strip_prefix('.') {
            Some(rooted) => rooted.to_owned(),
            None if self.namespace.is_empty() => name,
            None => format!("{}.{name}", self.namespace),
        }
    }

    fn where_holds(&self, condition: &Node) -> Self {
        self.narrowed(|system| holds(condition, system) != Some(false))
    }

    fn where_fails(&self, condition: &Node) -> Self {
        self.narrowed(|system| holds(condition, system) != Some(true))
    }

    fn narrowed(&self, keep: impl Fn(&str) -> bool) -> Self {
        let systems = self.systems.iter().copied().filter(|system| keep(system)).collect();
        Self { systems, ..self.clone() }
    }
}

/// A condition of `if-target` on a system. `None` if it depends on the processor.
fn holds(condition: &Node, system: &str) -> Option<bool> {
    if let Some(word) = condition.atom() {
        return SYSTEMS.contains(&word).then_some(word == system);
    }
    let parts: Vec<_> = condition.forms()[1..].iter().map(|part| holds(part, system)).collect();
    let deciding = match condition.head() {
        Some("not") => return parts[0].map(|part| !part),
        head => head == Some("or"),
    };
    if parts.contains(&Some(deciding)) {
        Some(deciding)
    } else {
        (!parts.contains(&None)).then_some(!deciding)
    }
}

fn export(node: &Node, place: &Place) -> Option<Export> {
    let forms = node.forms();
    let name = place.qualify(forms.get(1)?);
    let mut systems = place.systems.clone();
    let (kind, signature) = match node.head()? {
        "def" => describe(&name, forms.get(2)?)?,
        "make-macro-constant" => (Kind::Other, format!("({name})")),
        "def-constant" => {
            let lacks = |system| {
                SYSTEMS
                    .iter()
                    .zip(&forms[2..])
                    .any(|(column, value)| *column == system && value.atom() == Some("-"))
            };
            systems.retain(|system| !lacks(*system));
            (Kind::Constant, format!("({name})"))
        }
        _ => return None,
    };
    let is_internal = name.split('.').any(|part| part == "internal");
    (!is_internal).then_some(Export { name, kind, signature, systems, is_alternative: false })
}

/// `None` for a definition that is not exported.
fn describe(name: &str, definition: &Node) -> Option<(Kind, String)> {
    let mut parts = definition.forms();
    parts.retain(|part| part.head() != Some("attr"));
    let (what, linkage) = (parts.first()?.atom()?, parts.get(1)?.atom()?);
    let signature = match what {
        "result-of" => name.to_owned(),
        _ if linkage == "intern" => return None,
        "fn" => format!("{} -> {}", call(name, parts[3]), parts[2]),
        "macro" => call(name, parts[2]),
        "var" => format!("{name}: {}", parts[2]),
        "struct" | "union" => match parts.get(2).filter(|_| linkage != "opaque") {
            Some(members) => format!("{what} {name} {members}"),
            None => format!("{what} {name}"),
        },
        _ => return None,
    };
    let is_c_function = what == "fn" && linkage == "extern-c";
    Some((if is_c_function { Kind::CFunction } else { Kind::Other }, signature))
}

fn call(name: &str, parameters: &Node) -> String {
    let shown = parameters.forms().into_iter().filter_map(|parameter| match parameter.atom() {
        Some("void") => None,
        Some("rest") => Some(" form ...".to_owned()),
        _ => Some(format!(" {parameter}")),
    });
    format!("({name}{})", shown.collect::<String>())
}
