//! What the seeded run must exercise. A feature counts only where the evaluator ran it.

use crate::evaluate::{evaluate, is_folded};
use crate::model::{Binary, Block, Expr, FileKind, Function, Hook, Id, Item, Loop, MacroKind};
use crate::model::{Method, Number, Op, Passing, Platform, Program, Relation, Type};

/// An expression that ran, and the definition that it is in.
struct Site<'a> {
    program: &'a Program,
    id: Id,
    expr: &'a Expr,
}

type Test = Box<dyn Fn(&Site) -> bool>;

/// The features that have not occurred yet.
pub struct Missing {
    code: Vec<(String, Test)>,
    /// Text that a line of expected output must have.
    output: Vec<String>,
}

impl Missing {
    pub fn all() -> Self {
        let mut output = Hook::ALL.map(|hook| format!(".{hook:?}:")).to_vec();
        output.extend(["any that do not copy", "live 3", "nan"].map(String::from));
        let mut all = Self { code: Vec::new(), output };
        all.numbers();
        all.data();
        all.control();
        all.objects();
        all.containers();
        all.definitions();
        all
    }

    pub fn names(&self) -> Vec<&str> {
        self.code.iter().map(|it| &it.0).chain(&self.output).map(String::as_str).collect()
    }

    pub fn remove_those_of(&mut self, program: &Program) {
        let evaluation = evaluate(program, Platform::ALL[0]).expect("a defined program");
        for (id, item) in program.items() {
            for expr in item.code().into_iter().flat_map(Expr::nodes) {
                if evaluation.executed.contains(&std::ptr::from_ref(expr)) {
                    self.code.retain(|(_, test)| !test(&Site { program, id, expr }));
                }
            }
        }
        for line in evaluation.expected.lines.iter().map(ToString::to_string) {
            self.output.retain(|text| !line.contains(text));
        }
    }

    fn add(&mut self, name: impl Into<String>, test: impl Fn(&Site) -> bool + 'static) {
        self.code.push((name.into(), Box::new(test)));
    }

    /// Adds forms by name, whatever their parameters.
    fn add_ops(&mut self, names: &'static str) {
        for name in names.split_whitespace() {
            self.add(name, move |it| name_of(&it.expr.op) == name);
        }
    }

    fn add_exactly(&mut self, ops: impl IntoIterator<Item = Op>) {
        ops.into_iter().for_each(|op| self.add(format!("{op:?}"), move |it| it.expr.op == op));
    }

    fn numbers(&mut self) {
        self.add_ops("Integer Decimal Zero Unary And Or Increment Decrement");
        self.add_exactly(Binary::ALL.map(Op::Binary));
        self.add_exactly(Relation::ALL.map(Op::Compare));
        for name in ["Binary", "Compare"] {
            self.add(format!("{name} of three"), move |it| {
                name_of(&it.expr.op) == name && it.expr.args.len() > 2
            });
        }
        for from in Number::ALL {
            if from.is_arithmetic() {
                self.add(format!("product of {from}"), move |it| {
                    it.expr.op == Op::Binary(Binary::Multiply) && it.expr.ty == from.into()
                });
            }
            for to in Number::ALL {
                self.add(format!("cast of {from} to {to}"), move |it| {
                    it.expr.op == Op::Cast
                        && it.expr.ty == to.into()
                        && it.expr.args[0].ty == from.into()
                });
            }
        }
        self.add("bit-field of over 64 bits", |it| {
            matches!(it.expr.ty, Type::Number(Number::BitField { bits: 65.., .. }))
        });
    }

    fn data(&mut self) {
        self.add_ops("Local Global Member Field Element Offset Deref AddressOf ThroughInteger");
        self.add_ops("Aggregate Omitted Alternative UnionOf ReadUnion WriteUnion Assign");
        self.add(
            "array of arrays",
            |it| matches!(&it.expr.ty, Type::Array(inner, _) if matches!(**inner, Type::Array(..))),
        );
        self.add("member of an unaliased struct", |it| {
            matches!(it.expr.op, Op::Member(_))
                && it.program.struct_of(&it.expr.args[0].ty).is_some_and(|it| it.is_unaliased)
        });
    }

    fn control(&mut self) {
        self.add_ops("If Cond Case Break Continue Label Goto Return Exit Call CallByPointer");
        self.add_exactly(
            [Block::Do, Block::NewScope, Block::Let, Block::UsingNamespace].map(Op::Block),
        );
        for wanted in [Loop::For, Loop::While, Loop::Once] {
            self.add(
                format!("loop {wanted:?}"),
                move |it| matches!(it.expr.op, Op::Loop { kind, .. } if kind == wanted),
            );
        }
        self.add("label in a branch", |it| {
            it.expr.op == Op::If
                && it.expr.args[1].op == Op::Block(Block::Do)
                && it.expr.args[1].args.iter().any(|it| matches!(it.op, Op::Label(_)))
        });
        self.add("jump out of an expression", |it| {
            it.expr.ty != Type::Void
                && it
                    .expr
                    .args
                    .iter()
                    .any(|it| matches!(it.op, Op::Goto(_) | Op::Break | Op::Continue))
        });
        let has_branch = |it: &Site, test: &dyn Fn(&Expr) -> bool| {
            it.expr.ty != Type::Void
                && matches!(it.expr.op, Op::If | Op::Cond | Op::Case(_))
                && it.expr.args.iter().any(test)
        };
        for op in [Op::Exit, Op::Abort, Op::Nothing] {
            self.add(format!("value beside {op:?}"), move |it| {
                has_branch(it, &|branch| branch.op == op)
            });
        }
        for name in ["If", "Cond", "Case"] {
            self.add(format!("last {name} with a branch of no value"), move |it| {
                name_of(&it.expr.op) == name && has_branch(it, &|branch| branch.ty == Type::Void)
            });
        }
    }

    fn objects(&mut self) {
        self.add_ops("ExplicitInit Convert Track Make Move Discard Retval Checkpoint");
        let is_tracked = |it: &Site, ty: &Type| it.program.holds_struct(ty, |it| it.is_tracked());
        self.add("move of what cannot be copied", |it| {
            it.expr.op == Op::Move && !it.program.is_copyable(&it.expr.ty)
        });
        self.add("assignment without a hook", |it| {
            it.expr.op == Op::Assign && !it.program.is_assignable(&it.expr.args[0].ty)
        });
        self.add("array of objects", move |it| {
            matches!(it.expr.ty, Type::Array(..)) && is_tracked(it, &it.expr.ty)
        });
        self.add("variant of objects", move |it| {
            matches!(it.expr.op, Op::Alternative(_)) && is_tracked(it, &it.expr.ty)
        });
        self.add("container of objects", move |it| {
            it.expr.op == Op::Collect && is_tracked(it, &it.expr.ty)
        });
        self.add("object from retval", move |it| {
            it.callee().is_some_and(|f| f.has_retval && is_tracked(it, &f.result))
        });
        self.add("variable in a variable's value", |it| {
            matches!(it.expr.op, Op::Define(..)) && it.expr.args.iter().any(Expr::defines)
        });
        self.add("goto out of an object's scope", move |it| {
            let items = &it.expr.args;
            let object = items
                .iter()
                .position(|item| matches!(&item.op, Op::Define(_, ty) if is_tracked(it, ty)));
            object.is_some_and(|at| {
                items[at..].iter().flat_map(Expr::nodes).any(|it| matches!(it.op, Op::Goto(_)))
            })
        });
        for hook in Hook::ALL {
            self.add(format!("struct that leaves only its members {hook:?}"), move |it| {
                it.program.struct_of(&it.expr.ty).is_some_and(|outer| {
                    let has_it = |ty| it.program.holds_struct(ty, |inner| inner.has(hook));
                    !outer.hooks.is_empty() && !outer.has(hook) && outer.members.iter().any(has_it)
                })
            });
        }
    }

    fn containers(&mut self) {
        use Method::*;
        let methods = [PushBack, PushFront, PopBack, PopFront, Insert, Erase, Clear, Size, Count];
        self.add_exactly(methods.into_iter().chain([Equal, Find]).map(Op::Method));
        self.add_ops("InsertAt EraseAt Resize At");
        for kind in ["Vector", "List", "Array", "Set", "Map", "HashSet", "HashMap"] {
            let can_sink = ["Vector", "List", "Array"].contains(&kind);
            for name in ["Swap", "Assign", if can_sink { "Sink" } else { "Insert" }] {
                self.add(format!("{name} of a {kind}"), move |it| {
                    let first =
                        it.expr.args.first().and_then(|arg| it.program.container_of(&arg.ty));
                    first.is_some_and(|it| it.kind.name() == kind) && name_of(&it.expr.op) == name
                });
            }
        }
    }

    fn definitions(&mut self) {
        for passing in [Passing::Value, Passing::Ref, Passing::ConstRef, Passing::RvRef] {
            self.add(format!("parameter {passing:?}"), move |it| {
                it.callee().is_some_and(|f| f.parameters.iter().any(|p| p.0 == passing))
            });
        }
        for kind in [
            MacroKind::Template,
            MacroKind::Typed,
            MacroKind::Hygienic,
            MacroKind::Repeating(2),
            MacroKind::Computing,
        ] {
            self.add(format!("macro {kind:?}"), move |it| matches!(it.expr.op, Op::Expand(id) if it.program.macro_(id).kind == kind));
        }
        self.add_ops("Hole");
        let in_global = |it: &Site| matches!(it.program.item(it.id), Item::Global(_));
        self.add("folded initialiser", move |it| {
            in_global(it) && matches!(it.expr.op, Op::Binary(_)) && is_folded(it.expr)
        });
        self.add("initialiser that calls", move |it| in_global(it) && it.callee().is_some());
        self.add("initialiser of a pointer", move |it| {
            in_global(it) && it.expr.op == Op::AddressOf
        });
        for kind in [FileKind::Module, FileKind::Included] {
            for name in ["Call", "Global", "Expand", "Define"] {
                self.add(format!("{name} across files of kind {kind:?}"), move |it| {
                    let file = |id: Id| it.program.definitions[id].file;
                    let is_elsewhere =
                        |id| file(id) != file(it.id) && it.program.files[file(id)] == kind;
                    it.expr.op.definition().is_some_and(is_elsewhere)
                        && name_of(&it.expr.op) == name
                });
            }
        }
    }
}

impl Site<'_> {
    fn callee(&self) -> Option<&Function> {
        if let Op::Call(id) = self.expr.op { Some(self.program.function(id)) } else { None }
    }
}

/// The name of the variant, or for a method the method's.
fn name_of(op: &Op) -> String {
    let text = format!("{op:?}");
    text.trim_start_matches("Method(").chars().take_while(char::is_ascii_alphabetic).collect()
}
