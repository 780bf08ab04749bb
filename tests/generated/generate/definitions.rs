//! The top level of a program: its files, globals and functions.

use super::{
    Code, EXPRESSION_DEPTH, Generator, Scope, aggregates, calls, containers, control, macros,
    numbers, objects,
};
use crate::model::{Block, Definition, Expr, FileKind, Function, Global, Item, Op, Passing, Type};

type Maker = fn(&mut Generator) -> Item;

impl Generator {
    pub fn definitions(&mut self) {
        if self.topics.files {
            let (modules, included) = self.pick(&[(1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]);
            self.program.files =
                [vec![FileKind::Module; modules], vec![FileKind::Included; included]].concat();
        }
        self.program.files.push(FileKind::Main);
        let topics = self.topics;
        let (containers, functions) = (self.pick(&[1, 1, 1, 2]), self.random.usize(2..=4));
        let first = self.shuffled(&[(topics.hooks, 1, Self::struct_with_hooks)]);
        let types = self.shuffled(&[
            (true, 1, Self::plain_struct),
            (topics.hooks, 1, Self::struct_with_hooks),
            (topics.unions, 1, Self::union),
            (topics.variants, 1, Self::variant),
            (topics.containers, containers, Self::container),
        ]);
        let code = self.shuffled(&[
            (true, functions, Self::function),
            (true, if topics.initialisers { 6 } else { 2 }, Self::global),
            (topics.macros, 3, Self::macro_definition),
        ]);
        let makers = [first, types, code].concat();
        let last_file = self.program.files.len() - 1;
        let mut files: Vec<_> = makers.iter().map(|_| self.random.usize(..=last_file)).collect();
        files.sort_unstable();
        for (make, file) in makers.into_iter().zip(files).chain([(Self::main as Maker, last_file)])
        {
            (self.file, self.code, self.scope) = (file, Code::default(), Scope::default());
            let item = make(self);
            self.program.definitions.push(Definition { file, item });
        }
    }

    /// Takes whether each kind of definition is wanted, and how many of it.
    fn shuffled(&mut self, kinds: &[(bool, usize, Maker)]) -> Vec<Maker> {
        let wanted = kinds.iter().filter(|kind| kind.0);
        let mut makers: Vec<_> = wanted.flat_map(|&(_, count, make)| vec![make; count]).collect();
        self.random.shuffle(&mut makers);
        makers
    }

    /// Starts code that sees the globals.
    pub fn begin(&mut self, code: Code) {
        self.scope = Scope { depth: EXPRESSION_DEPTH, ..Scope::default() };
        for id in 0..self.program.definitions.len() {
            if let Item::Global(global) = self.program.item(id) {
                let global = Expr::leaf(Op::Global(id), global.ty.clone());
                self.add_variable(global, !code.is_pure);
            }
        }
        self.code = code;
    }

    fn global(&mut self) -> Item {
        self.begin(Code::default());
        let target = self.place(|_, it| {
            it.is_addressable && it.is_mutable && !matches!(it.expr.ty, Type::Array(..))
        });
        let target =
            target.filter(|it| it.nodes().all(|node| !matches!(node.op, Op::Deref | Op::Offset)));
        if let Some(target) = target.filter(|it| it.nodes().count() <= 3 && self.chance(15)) {
            let ty = target.ty.pointer();
            let value = Some(Expr::new(Op::AddressOf, ty.clone(), vec![target]));
            return Item::Global(Global { ty, value, is_extern_c: false });
        }
        self.begin(Code { is_pure: true, statements_left: 2, ..Code::default() });
        let ty = self.storable_type();
        if self.program.has_hooks(&ty) || self.chance(5) {
            // An `extern` variable with no value is only a declaration.
            let is_private = self.program.files[self.file] != FileKind::Module;
            let global = Global { ty, value: None, is_extern_c: false };
            return if is_private { Item::Global(global) } else { self.global() };
        }
        let is_computed = self.topics.initialisers && self.chance(50);
        self.scope.is_flat = true;
        self.scope.is_constant = !is_computed;
        self.scope.depth = if self.topics.initialisers { EXPRESSION_DEPTH } else { 0 };
        let special = match is_computed {
            true if self.chance(60) => calls::call(self, &ty),
            true => aggregates::read_union(self, &ty),
            false => numbers::cast_near_limit(self, &ty).filter(|_| self.chance(30)),
        };
        let value = Some(special.unwrap_or_else(|| self.value(&ty)));
        Item::Global(Global { ty, value, is_extern_c: self.chance(40) })
    }

    fn function(&mut self) -> Item {
        let is_pure =
            self.chance(if self.topics.initialisers || self.topics.macros { 50 } else { 15 });
        self.begin(Code { is_pure, statements_left: 6, ..Code::default() });
        let result = if !is_pure && self.chance(15) { Type::Void } else { self.passable_type() };
        let has_retval =
            result != Type::Void && self.program.has_default(&result) && self.chance(25);
        self.code.result = Some((result.clone(), has_retval));
        let globals = self.scope.variables.len();
        let parameters: Vec<_> = (0..self.random.usize(..=3)).map(|_| self.parameter()).collect();
        let mut items = self.statements(4);
        items.extend(objects::show_variables(self, globals));
        if has_retval {
            items.extend(control::retval_ending(self, &result));
        } else if result != Type::Void {
            items.push(control::last_form(self, &result));
        }
        let attribute = self.pick(&[None, None, Some("cold"), Some("cold"), Some("inline")]);
        let is_extern_c = attribute != Some("inline") && self.chance(30);
        let body = Expr::block(Block::NewScope, items);
        Item::Function(Function {
            parameters,
            result,
            has_retval,
            is_extern_c,
            attribute,
            is_pure,
            body,
        })
    }

    fn parameter(&mut self) -> (Passing, Type) {
        let ty = self.passable_type();
        let passing = self.pick_weighted(&[
            (if ty.number().is_some() { 16 } else { 4 }, Passing::Value),
            (2, Passing::ConstRef),
            (if self.code.is_pure { 0 } else { 2 }, Passing::Ref),
            (u32::from(ty.number().is_none()), Passing::RvRef),
        ]);
        let local = Op::Local(self.name());
        let expr = match passing {
            Passing::Value => Expr::leaf(local, ty.clone()),
            _ => Expr::new(Op::Deref, ty.clone(), vec![Expr::leaf(local, ty.pointer())]),
        };
        self.add_variable(expr, passing != Passing::ConstRef);
        (passing, ty)
    }

    fn main(&mut self) -> Item {
        self.begin(Code { statements_left: 20, ..Code::default() });
        let globals: Vec<_> = self.scope.variables.iter().map(|it| it.expr.clone()).collect();
        let mut items: Vec<_> = globals.into_iter().filter_map(objects::shown).collect();
        items.extend(aggregates::show_bits_of_globals(self));
        items.extend(numbers::cast_to_every_type(self));
        let inner = self.scoped(|g| {
            let mut inner = objects::variables_of_each_type(g);
            inner.extend(containers::exercise(g));
            inner.extend(g.statements(8));
            inner.extend(calls::call_each_function(g));
            inner.extend(macros::expand_each_macro(g));
            g.code.statements_left += 4;
            inner.extend(g.statements(4));
            inner.extend(objects::show_variables(g, 0));
            inner
        });
        items.push(Expr::block(Block::NewScope, inner));
        items.extend(objects::checkpoint(self));
        self.code.result = Some((Type::INT, false));
        items.push(control::last_form(self, &Type::INT));
        Item::Function(Function {
            parameters: Vec::new(),
            result: Type::INT,
            has_retval: false,
            is_extern_c: true,
            attribute: None,
            is_pure: false,
            body: Expr::block(Block::NewScope, items),
        })
    }
}
