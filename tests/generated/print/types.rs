//! Prints types, their definitions, their hooks and the functions that show their values.

use super::{Printer, join};
use crate::model::{Hook, Id, Item, Number, Op, Struct, Type};

impl Printer<'_> {
    pub fn ty(&self, ty: &Type) -> String {
        match ty {
            Type::Void => "void".into(),
            Type::Number(number) => number.to_string(),
            Type::Array(element, length) => format!("(array-of {length} {})", self.ty(element)),
            Type::Pointer(target) => format!("(p {})", self.ty(target)),
            Type::Named(id) => match self.program.item(*id) {
                Item::Container(it) => format!("({})", self.generic_arguments(it)),
                _ => format!("T{id}"),
            },
        }
    }

    fn members(&self, types: &[Type]) -> String {
        join(types.iter().enumerate().map(|(n, ty)| format!("(m{n} {})", self.ty(ty))))
    }

    pub fn struct_definition(&self, id: Id, it: &Struct) -> String {
        let attribute = if it.is_unaliased { "(attr unaliased)" } else { "" };
        let (members, linkage) = (self.members(&it.members), self.linkage);
        let identity = if it.is_tracked() { "(id int)" } else { "" };
        let hooks = join(it.hooks.iter().map(|&hook| self.hook(id, it, hook)));
        let disabling = format!("(def setf-copy-disabled (fn {linkage} void ((it T{id}))))");
        let disabling = if it.is_copy_disabled { &disabling } else { "" };
        // `memset` would need `sizeof`, which an initialiser may not use when cross-compiling.
        let needs_zero = (it.has(Hook::Init) || it.has(Hook::Convert)) && it.members.len() > 1;
        let zero =
            if needs_zero { format!("(def zero-T{id} (var intern T{id}))") } else { String::new() };
        let constructors = self.constructors(id, it);
        let relations = self.key_functions(id);
        let show = self.show_function(id, &self.show_members(&it.members));
        format!(
            "(def T{id} (struct {attribute} {linkage} ({members} {identity}))) \
             {zero} {disabling} {hooks} {constructors} {relations} {show}"
        )
    }

    /// The functions behind `Track` and `Make`, if the program uses them.
    fn constructors(&self, id: Id, it: &Struct) -> String {
        let is_used = |op| self.nodes().any(|node| node.op == op && node.ty == Type::Named(id));
        let linkage = self.linkage;
        let birth = if it.is_tracked() { "(setf (: it id) (born))" } else { "" };
        let track = format!("(def track-T{id} (fn {linkage} T{id} ((it T{id})) {birth} it))");
        let make = format!(
            "(def make-T{id} (fn {linkage} T{id} ((first int)) \
               (def it (var auto T{id})) (setf (: it m0) first) (move it)))"
        );
        join(
            is_used(Op::Track)
                .then_some(track)
                .into_iter()
                .chain(is_used(Op::Make).then_some(make)),
        )
    }

    pub fn union_definition(&self, id: Id, members: &[Number]) -> String {
        let members: Vec<_> = members.iter().map(|&number| number.into()).collect();
        format!("(def T{id} (union {} ({})))", self.linkage, self.members(&members))
    }

    pub fn variant_definition(&self, id: Id, alternatives: &[Vec<Type>]) -> String {
        let alternative = |(n, members): (usize, &Vec<Type>)| match members.as_slice() {
            [] => format!("T{id}-{n}"),
            members => format!("(T{id}-{n} ({}))", self.members(members)),
        };
        let clause = |(n, members): (usize, &Vec<Type>)| {
            format!("(T{id}-{n} (show (cast {n} int64)) {} 0)", self.show_members(members))
        };
        let clauses = join(alternatives.iter().enumerate().map(clause));
        let show = self.show_function(id, &format!("(case (@ it) {clauses})"));
        let alternatives = join(alternatives.iter().enumerate().map(alternative));
        format!("(def-variant T{id} ({alternatives})) {show}")
    }

    fn hook(&self, id: Id, it: &Struct, hook: Hook) -> String {
        let (reference, pointer) = (format!("(to (ref T{id}))"), format!("(to (p T{id}))"));
        let copying = format!("{pointer} (from (p (const T{id})))");
        let moving = format!("{pointer} (from (rv-ref T{id}))");
        let (name, parameters) = match hook {
            Hook::Init => ("init", reference),
            Hook::Convert => ("setf-copy-init", format!("{pointer} (from int)")),
            Hook::CopyInit => ("setf-copy-init", copying),
            Hook::CopyAssign => ("setf-copy-assign", copying),
            Hook::MoveInit => ("setf-move-init", moving),
            Hook::MoveAssign => ("setf-move-assign", moving),
            Hook::Destroy => ("destroy", reference),
        };
        let value = match hook {
            Hook::Init => Hook::INITIAL_VALUE.to_string(),
            Hook::Convert => "from".into(),
            Hook::Destroy => "(@:@ to m0)".into(),
            _ => "(@:@ from m0)".into(),
        };
        let tracking = match hook {
            _ if !it.is_tracked() => "",
            Hook::Init | Hook::Convert => "(setf (:@ to id) (born))",
            Hook::CopyInit | Hook::MoveInit => "(setf (:@ to id) (born-from (@:@ from id)))",
            Hook::Destroy => "(died (@:@ to id))",
            _ => "(setf (:@ to id) (replaced (@:@ to id) (@:@ from id)))",
        };
        let members = it.members.iter().enumerate().skip(1);
        let members = join(members.map(|(n, ty)| match hook {
            Hook::Init | Hook::Convert | Hook::Destroy if !self.program.has_hooks(ty) => {
                String::new()
            }
            Hook::Init | Hook::Convert => format!("(init-at (:@ to m{n}))"),
            Hook::Destroy => format!("(destroy-at (:@ to m{n}))"),
            Hook::CopyInit => format!("(init-at (:@ to m{n}) (@:@ from m{n}))"),
            Hook::CopyAssign => format!("(setf (:@ to m{n}) (@:@ from m{n}))"),
            Hook::MoveInit => format!("(init-at (:@ to m{n}) (move (@:@ from m{n})))"),
            Hook::MoveAssign => format!("(setf (:@ to m{n}) (move (@:@ from m{n})))"),
        }));
        let store = format!("(setf (:@ to m0) {value})");
        let first = match hook {
            Hook::Init | Hook::Convert if it.members.len() > 1 => {
                format!("(core setf to zero-T{id}) {store}")
            }
            Hook::Destroy => String::new(),
            _ => store,
        };
        let (result, last) = match hook {
            Hook::MoveInit | Hook::MoveAssign => ("bool", "(setf (:@ from m0) -1) true"),
            Hook::Destroy => ("void", "(return)"),
            _ => ("bool", "true"),
        };
        format!(
            "(def {name} (fn {} {result} ({parameters}) \
               (record \"T{id}.{hook:?}\" {value}) {first} {tracking} {members} {last}))",
            self.linkage
        )
    }

    /// Defines `show-ID` with this body, if the program shows such a value.
    pub fn show_function(&self, id: Id, body: &str) -> String {
        let mut shown = self.nodes().filter(|node| node.op == Op::Show);
        let item = self.program.item(id);
        if !shown.any(|node| self.program.holds(&node.args[0].ty, &|it| std::ptr::eq(it, item))) {
            return String::new();
        }
        format!(
            "(def show-{id} (fn (attr cold) {} void ((it (ref (const {})))) {body} (return)))",
            self.linkage,
            self.ty(&Type::Named(id))
        )
    }

    fn show_members(&self, types: &[Type]) -> String {
        join(types.iter().enumerate().map(|(n, ty)| self.show(ty, &format!("(@:@ it m{n})"))))
    }

    /// Forms that print a value, a line for each number. An array's form is repeated.
    pub fn show(&self, ty: &Type, value: &str) -> String {
        match ty {
            Type::Number(number) => match number.shown_as() {
                wide if wide == *number => format!("(show {value})"),
                wide => format!("(show (cast {value} {wide}))"),
            },
            Type::Array(element, length) => {
                let elements =
                    (0..*length).map(|n| self.show(element, &format!("(@$ {value} {n})")));
                format!("(do {})", join(elements))
            }
            Type::Named(id) if self.program.union_of(ty).is_none() => {
                format!("(show-{id} {value})")
            }
            _ => "(nothing)".into(),
        }
    }
}
