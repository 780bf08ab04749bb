//! What every program has without an import: operators, `DNode`, `MContext` and `qq`.

use std::sync::Arc;

use smallvec::smallvec;

use super::{Binding, mangle};
use crate::binder::Binder;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::Symbol;

pub(super) struct Builtins {
    pub node: TypeId,
    pub node_pointer: TypeId,
    pub macro_type: TypeId,
    /// Bound like macros, so that they can be qualified and hidden, but checked in place.
    pub quasiquotes: [FunctionId; 2],
    pub fill_template: FunctionId,
}

const ARITHMETIC: &[(&str, BinaryOp)] = &[
    ("+", BinaryOp::Add),
    ("-", BinaryOp::Subtract),
    ("*", BinaryOp::Multiply),
    ("/", BinaryOp::Divide),
    ("%", BinaryOp::Remainder),
];
const BITWISE: &[(&str, BinaryOp)] =
    &[("&", BinaryOp::And), ("|", BinaryOp::Or), ("^", BinaryOp::Xor)];
const SHIFTS: &[(&str, BinaryOp)] = &[("<<", BinaryOp::ShiftLeft), (">>", BinaryOp::ShiftRight)];
const EQUALITIES: &[(&str, BinaryOp)] = &[("=", BinaryOp::Equal), ("!=", BinaryOp::NotEqual)];
const ORDERINGS: &[(&str, BinaryOp)] = &[
    ("<", BinaryOp::Less),
    ("<=", BinaryOp::LessOrEqual),
    (">", BinaryOp::Greater),
    (">=", BinaryOp::GreaterOrEqual),
];
const NODE_POSITIONS: &[&str] = &[
    "begin-line",
    "begin-column",
    "end-line",
    "end-column",
    "macro-begin-line",
    "macro-begin-column",
    "macro-end-line",
    "macro-end-column",
];

/// The index of `origin` among the members of `DNode`.
pub(super) const NODE_ORIGIN: usize = 4 + NODE_POSITIONS.len() + 1;

pub(super) fn define(program: &mut Program, binder: &mut Binder<Binding>) -> Builtins {
    let mut registrar = Registrar { program, binder };
    registrar.operators();
    let context = registrar.structure("MContext").1;
    let node = registrar.node();

    let types = &mut registrar.program.types;
    let node_pointer = types.pointer(node);
    let (context, nodes) = (types.pointer(context), types.pointer(node_pointer));
    let macro_type = function_type(types, &[context, nodes], node_pointer);
    let fill_type = function_type(
        types,
        &[TypeId::int(IntKind::U64), TypeId::int(IntKind::U32), nodes],
        node_pointer,
    );

    let shape = Role::Macro(Arc::new(Macro { has_rest: true, ..Macro::default() }));
    let quasiquotes = ["std.macros.qq", "std.macros.bqq"].map(|name| {
        let id = registrar.function(name.into(), name.into(), macro_type, shape.clone());
        registrar.bind(name.into(), Binding::Procedure(id));
        id
    });
    let fill_template =
        registrar.function("qq".into(), QUASIQUOTE_SYMBOL.into(), fill_type, Role::Plain);
    registrar.probes();
    Builtins { node, node_pointer, macro_type, quasiquotes, fill_template }
}

/// Whether a program may define this built-in function for itself: the manual does not promise it.
pub(super) fn is_replaceable(program: &Program, function: FunctionId) -> bool {
    match program[function].role {
        Role::Operator(Operator::Binary(_)) => {
            program.signature(function).parameters[0].ty == TypeId::BOOL
        }
        _ => program[function].header.name.as_str() == "~",
    }
}

struct Registrar<'a> {
    program: &'a mut Program,
    binder: &'a mut Binder<Binding>,
}

impl Registrar<'_> {
    fn operators(&mut self) {
        let ints = IntKind::ALL.iter().map(|kind| TypeId::int(*kind));
        let floats = FloatKind::ALL.iter().map(|kind| TypeId::float(*kind));
        for ty in ints.clone().chain(floats) {
            self.binaries(ARITHMETIC, [ty, ty], ty);
            self.binaries(EQUALITIES, [ty, ty], TypeId::BOOL);
            self.binaries(ORDERINGS, [ty, ty], TypeId::BOOL);
            self.unary("-", UnaryOp::Negate, ty);
        }
        for ty in ints {
            self.binaries(BITWISE, [ty, ty], ty);
            self.binaries(SHIFTS, [ty, TypeId::INT], ty);
            self.unary("~", UnaryOp::Not, ty);
        }
        self.binaries(EQUALITIES, [TypeId::BOOL; 2], TypeId::BOOL);
        self.unary("not", UnaryOp::Not, TypeId::BOOL);
    }

    fn binaries(&mut self, operators: &[(&str, BinaryOp)], operands: [TypeId; 2], result: TypeId) {
        for (name, op) in operators {
            self.operator(name, Operator::Binary(*op), &operands, result);
        }
    }

    fn unary(&mut self, name: &str, op: UnaryOp, ty: TypeId) {
        self.operator(name, Operator::Unary(op), &[ty], ty);
    }

    fn operator(&mut self, name: &str, operator: Operator, operands: &[TypeId], result: TypeId) {
        let types = &mut self.program.types;
        let ty = function_type(types, operands, result);
        let slots: Vec<(TypeId, TypeId)> =
            operands.iter().map(|ty| (*ty, types.pointer(*ty))).collect();
        let name = Symbol::intern(name);
        let id = self.function(
            name,
            mangle::function_symbol(self.program, name, ty),
            ty,
            Role::Operator(operator),
        );
        self.program[id].header.linkage = Linkage::Intern;
        self.program[id].body =
            Some(Deferred::new(move || operator_body(operator, &slots, result)));
        self.bind(name, Binding::Procedure(id));
    }

    fn function(&mut self, name: Symbol, symbol: Symbol, ty: TypeId, role: Role) -> FunctionId {
        let serial = self.program.functions.len() as u32;
        let (linkage, unit) = (Linkage::Extern, UnitId::BUILTIN);
        let header = Header {
            name,
            symbol,
            linkage,
            unit,
            serial,
            generated: None,
            is_weak: false,
            provenance: Provenance::Own,
            is_library: true,
            span: Span::NONE,
        };
        self.program.add_function(Function {
            header,
            ty,
            role,
            attributes: FunctionAttributes::default(),
            body: None,
        })
    }

    /// No name is bound to these: only `comptime` adds calls. It cannot intern types, so the pointer
    /// types that it needs are interned here.
    fn probes(&mut self) {
        let types = &mut self.program.types;
        let (int64, text) = (TypeId::int(IntKind::I64), types.pointer(TypeId::CHAR));
        let ty = function_type(types, &[int64, int64, int64, text], int64);
        types.pointer(ty);
        self.function(PROBE_SYMBOL.into(), PROBE_SYMBOL.into(), ty, Role::Plain);

        let types = &mut self.program.types;
        let ty = function_type(types, &[int64], TypeId::BOOL);
        types.pointer(ty);
        types.pointer(TypeId::float(FloatKind::HostLongDouble));
        self.function(IS_C_FUNCTION_SYMBOL.into(), IS_C_FUNCTION_SYMBOL.into(), ty, Role::Plain);
    }

    fn structure(&mut self, name: &str) -> (StructId, TypeId) {
        let id = self.program.types.add_struct(Struct {
            name: name.into(),
            identity: StructIdentity { is_library: true, ..StructIdentity::named(name.into()) },
            display: None,
            fields: None,
            is_union: false,
            is_scoped: false,
            attributes: StructAttributes::default(),
            linkage: Linkage::Extern,
            unit: UnitId::BUILTIN,
            span: Span::NONE,
        });
        self.bind(name.into(), Binding::Struct(id));
        (id, self.program.types.intern(Type::Struct(id)))
    }

    fn node(&mut self) -> TypeId {
        let (id, node) = self.structure("DNode");
        let types = &mut self.program.types;
        let link = types.pointer(node);
        let documented = [
            ("is-list", TypeId::INT),
            ("token-str", types.pointer(TypeId::CHAR)),
            ("list-node", link),
            ("next-node", link),
        ];
        let positions = NODE_POSITIONS.iter().map(|name| (*name, TypeId::INT));
        let last = [
            ("filename", types.pointer(TypeId::CHAR.with_const())),
            ("origin", TypeId::int(IntKind::U32)),
        ];
        let fields = documented.into_iter().chain(positions).chain(last);
        types[id].fields = Some(fields.map(|(name, ty)| Field { name: name.into(), ty }).collect());
        node
    }

    fn bind(&mut self, name: Symbol, binding: Binding) {
        self.binder.define(name, binding).expect("built-in names are well formed");
    }
}

fn function_type(types: &mut Types, parameters: &[TypeId], result: TypeId) -> TypeId {
    let parameters =
        parameters.iter().map(|ty| Parameter { ty: *ty, passing: Passing::Value }).collect();
    types.function(Signature { parameters, result, retval: false, variadic: false })
}

/// `slots` has each operand's type, and that of a pointer to it.
fn operator_body(operator: Operator, slots: &[(TypeId, TypeId)], result: TypeId) -> Body {
    let mut body = Body::new();
    let mut operands = Exprs::new();
    for (ty, pointer) in slots {
        let local = body.add_local(Local { name: None, ty: *ty, span: Span::NONE });
        let address = body.add(ExprKind::Local(local), *pointer, Span::NONE);
        operands.push(body.add(ExprKind::Load(address), *ty, Span::NONE));
    }
    let value = Some(body.add(operator.applied_to(&operands), result, Span::NONE));
    body.root =
        body.add(ExprKind::Return { value, cleanups: smallvec![] }, TypeId::NEVER, Span::NONE);
    body
}
