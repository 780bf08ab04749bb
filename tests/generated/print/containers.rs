//! Prints the instances of containers, and operations on them.

use super::{Printer, join};
use crate::model::{Container, ContainerKind, Expr, Id, Item, Method, Type};

pub fn module(kind: ContainerKind) -> &'static str {
    match kind {
        ContainerKind::Vector => "vector",
        ContainerKind::List => "list",
        ContainerKind::Array(_) => "array",
        ContainerKind::Set => "set",
        ContainerKind::Map => "map",
        ContainerKind::HashSet => "hash-set",
        ContainerKind::HashMap => "hash-map",
    }
}

impl Printer<'_> {
    /// The generic's name and its arguments.
    pub fn generic_arguments(&self, it: &Container) -> String {
        let types = join(it.key.iter().chain(&it.value).map(|ty| self.ty(ty)));
        match it.kind {
            ContainerKind::Array(length) => format!("Array {types} {length}"),
            kind => format!("{} {types}", kind.name()),
        }
    }

    pub fn instantiation(&self, id: Id, it: &Container) -> String {
        let concept = match &it.value {
            Some(ty @ Type::Named(_)) => {
                format!("(std.concepts.implement MoveConstructible {})", self.ty(ty))
            }
            _ => String::new(),
        };
        let element = match (&it.key, &it.value) {
            (Some(key), Some(value)) => join([
                self.show(key, "(@:@ (source i) first)"),
                self.show(value, "(@:@ (source i) second)"),
            ]),
            (key, value) => join(key.iter().chain(value).map(|ty| self.show(ty, "(@ (source i))"))),
        };
        let body = format!(
            "(show (cast (size (@ it)) int64)) \
             (for (i \\ (begin (@ it))) (!= i (end (@ it))) (setv i (successor i)) {element})"
        );
        let (arguments, show) = (self.generic_arguments(it), self.show_function(id, &body));
        format!("{concept} (std.concepts.instantiate {arguments}) {show}")
    }

    fn key(&self, id: Id) -> Option<&Type> {
        if let Item::Container(it) = self.program.item(id) { it.key.as_ref() } else { None }
    }

    pub fn has_struct_key(&self, id: Id) -> bool {
        matches!(self.key(id), Some(Type::Named(_)))
    }

    /// If the struct is a key, the relations and the hash of its first member.
    pub fn key_functions(&self, id: Id) -> String {
        if !self.used.iter().any(|&user| self.key(user) == Some(&Type::Named(id))) {
            return String::new();
        }
        let (linkage, key) = (self.linkage, format!("(ref (const T{id}))"));
        format!(
            "(mfor R (= != < <= > >=) \
               (def R (fn {linkage} bool ((a {key}) (b {key})) (R (@:@ a m0) (@:@ b m0))))) \
             (def hash (fn {linkage} size ((a {key})) (hash (@:@ a m0)))) \
             (mfor C (EqualityComparable LessThanComparable Hashable) \
               (std.concepts.implement C T{id}))"
        )
    }

    pub fn collect(&self, expr: &Expr) -> String {
        let it = self.program.container_of(&expr.ty).expect("a container");
        let ty = self.ty(&expr.ty);
        if !it.kind.grows() {
            let elements = join(expr.args.iter().map(|arg| self.wanted(arg)));
            return format!("(let ((c {ty} ((elements (array {elements}))))) c)");
        }
        let add = if it.key.is_some() { "insert" } else { "push-back" };
        let entries = expr.args.chunks(it.key.iter().chain(&it.value).count());
        let entries = join(entries.map(|entry| format!("({add} c {})", self.exprs(entry))));
        format!("(let ((c {ty})) {entries} c)")
    }

    pub fn method(&self, method: Method, args: &[Expr]) -> String {
        let kind = self.program.container_of(&args[0].ty).expect("a container").kind;
        let (it, rest) = (self.expr(&args[0]), self.exprs(&args[1..]));
        let position =
            |n| (0..n).fold(format!("(begin {it})"), |at, _| format!("(successor {at})"));
        match method {
            Method::PushBack => format!("(push-back {it} {rest})"),
            Method::PushFront => format!("(push-front {it} {rest})"),
            Method::PopBack => format!("(pop-back {it})"),
            Method::PopFront => format!("(pop-front {it})"),
            Method::InsertAt(n) => format!("(insert {it} {} {rest})", position(n)),
            Method::EraseAt(n) if matches!(kind, ContainerKind::Vector | ContainerKind::List) => {
                format!("(erase {it} {})", position(n))
            }
            Method::EraseAt(n) => format!("(erase {})", position(n)),
            Method::Sink(n) => format!("(sink {} {rest})", position(n)),
            Method::Resize(n) => format!("(resize {it} (cast {n} size))"),
            Method::Insert => format!("(insert {it} {rest})"),
            Method::Erase => format!("(erase {it} {rest})"),
            Method::Clear => format!("(clear {it})"),
            Method::Swap => format!("(swap {it} {rest})"),
            Method::Size => format!("(size {it})"),
            Method::Count => format!("(count {it} {rest})"),
            Method::Equal => format!("(= {it} {rest})"),
            Method::At(n) if kind == ContainerKind::List => format!("(@ (source {}))", position(n)),
            Method::At(n) => format!("(@ ($ {it} {n}))"),
            Method::Find => format!("(@:@ (source (find {it} {rest})) second)"),
        }
    }
}
