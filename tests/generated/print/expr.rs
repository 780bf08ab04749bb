//! Prints expressions.

use super::{Printer, join};
use crate::model::{
    Binary, Block, Expr, Loop, Number, Op, Passing, Platform, Relation, Type, Unary,
};

impl Printer<'_> {
    pub fn exprs(&self, exprs: &[Expr]) -> String {
        join(exprs.iter().map(|expr| self.expr(expr)))
    }

    /// For where the manual says that the type is known, so that a literal needs none.
    pub fn wanted(&self, expr: &Expr) -> String {
        match (&expr.op, &expr.ty) {
            (Op::Integer(_) | Op::Decimal(_), _) => literal(expr),
            (Op::Aggregate, Type::Array(..)) => self.parts(expr),
            _ => self.expr(expr),
        }
    }

    /// For where several forms may stand in a scope of their own.
    fn forms(&self, expr: &Expr) -> String {
        match expr.op {
            Op::Block(Block::NewScope) if !expr.args.is_empty() => self.exprs(&expr.args),
            _ => self.expr(expr),
        }
    }

    pub fn body(&self, body: &Expr) -> String {
        match (&body.op, body.args.split_last()) {
            (Op::Block(Block::NewScope), Some((last, rest))) => {
                join([self.exprs(rest), self.wanted(last)])
            }
            _ => self.wanted(body),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let args = &expr.args[..];
        let arg = |n: usize| self.expr(&args[n]);
        let form = |head: &str| format!("({head} {})", self.exprs(args));
        let ty = || self.ty(&expr.ty);
        match &expr.op {
            Op::Integer(_) | Op::Decimal(_) => match expr.number() {
                Number::Int | Number::Bool | Number::Float => literal(expr),
                _ if expr.needs_wanted_type() => {
                    format!("(let ((k {} {})) k)", ty(), literal(expr))
                }
                _ => format!("(cast {} {})", literal(expr), ty()),
            },
            Op::Zero => "zero".into(),
            Op::Unary(Unary::Negate) => form("-"),
            Op::Unary(Unary::Complement) => form("~"),
            Op::Unary(Unary::Not) => form("not"),
            Op::Binary(operator) => form(operator_name(*operator)),
            Op::Compare(relation) => form(relation_name(*relation)),
            Op::And => form("and"),
            Op::Or => form("or"),
            Op::Cast => format!("(cast {} {})", arg(0), ty()),

            Op::Local(n) => format!("v{n}"),
            Op::Global(id) => format!("g{id}"),
            Op::Retval => "(@ retval)".into(),
            Op::Member(n) | Op::ReadUnion(n) => format!("(@: {} m{n})", arg(0)),
            Op::Field { member, .. } => {
                let subject = args[0].args.first().unwrap_or(&args[0]);
                format!("(@:@ {} m{member})", self.expr(subject))
            }
            Op::Element => form("@$"),
            Op::Offset => format!("(@ (p+ ($ {} 0) {}))", arg(0), arg(1)),
            Op::Deref => form("@"),
            Op::AddressOf => self.address(&args[0]),
            Op::ThroughInteger => format!("(cast (cast {} intptr) {})", arg(0), ty()),

            Op::Aggregate => match &expr.ty {
                Type::Array(element, n) => {
                    format!("(array-of {n} {} {})", self.ty(element), self.parts(expr))
                }
                _ => format!("({} {})", ty(), self.parts(expr)),
            },
            Op::Omitted => String::new(),
            Op::Track => form(&format!("track-{}", ty())),
            Op::Make => form(&format!("make-{}", ty())),
            Op::Alternative(n) => form(&format!("{}-{n}", ty())),
            Op::UnionOf(n) => format!("({} ((m{n} {})))", ty(), self.wanted(&args[0])),
            Op::WriteUnion(n) => format!("(setf (: {} m{n}) {})", arg(0), self.wanted(&args[1])),
            Op::Collect => self.collect(expr),
            Op::Method(method) => self.method(*method, args),

            Op::Define(n, ty) => format!("(def v{n} (var auto {}))", self.variable(*n, ty, args)),
            Op::ExplicitInit => "(init)".into(),
            Op::Convert | Op::Discard => arg(0),
            Op::Assign => match args[0].op {
                Op::Local(_) | Op::Global(_) => {
                    format!("(setv {} {})", arg(0), self.stored(&args[1]))
                }
                _ => format!("(setf {} {})", self.address(&args[0]), self.stored(&args[1])),
            },
            Op::Increment => form("incv"),
            Op::Decrement => form("decv"),
            Op::Move => form("move"),

            Op::Block(_) if args.is_empty() => "0".into(),
            Op::Block(Block::Do) => form("do"),
            Op::Block(Block::NewScope) => form("new-scope"),
            Op::Block(Block::UsingNamespace) => form("using-namespace spare"),
            Op::Block(Block::Let) => self.let_form(args),
            Op::If => form("if"),
            Op::Cond => {
                let clause = |clause: &[Expr]| match clause {
                    [last] => format!("(true {})", self.expr(last)),
                    _ => format!("({})", self.exprs(clause)),
                };
                format!("(cond {})", join(args.chunks(2).map(clause)))
            }
            Op::Case(alternatives) => {
                let variant = self.ty(&args[0].ty);
                let names = alternatives.iter().map(|n| format!("{variant}-{n}"));
                let clauses = names.chain(["true".into()]).zip(&args[1..]);
                let clauses = clauses.map(|(name, body)| format!("({name} {})", self.expr(body)));
                format!("(case {} {})", arg(0), join(clauses))
            }
            Op::Loop { kind, counter, rounds } => {
                let (i, body) = (format!("v{counter}"), self.forms(&args[0]));
                match kind {
                    Loop::For => format!("(for ({i} int 0) (< {i} {rounds}) (incv {i}) {body})"),
                    Loop::While => format!(
                        "(let (({i} int -1)) (while (< (+ {i} 1) {rounds}) (incv {i}) {body}))"
                    ),
                    Loop::Once => format!("(while true {body} (break))"),
                }
            }
            Op::Break => form("break"),
            Op::Continue => form("continue"),
            Op::Label(n) => format!("(label l{n})"),
            Op::Goto(n) => format!("(goto l{n})"),
            Op::Return => format!("(return {})", join(args.iter().map(|arg| self.wanted(arg)))),
            Op::Exit => form("exit"),
            Op::Abort => form("abort"),
            Op::Nothing => form("nothing"),
            Op::Call(id) => {
                let function = self.program.function(*id);
                let argument = |(arg, (passing, _)): (_, &(Passing, Type))| match passing {
                    Passing::Value if function.is_extern_c => self.wanted(arg),
                    _ => self.expr(arg),
                };
                format!("(f{id} {})", join(args.iter().zip(&function.parameters).map(argument)))
            }
            Op::CallByPointer(id) => {
                let types = self.program.function(*id).parameters.iter();
                form(&format!(
                    "funcall (# f{id} {})",
                    join(types.map(|it| self.parameter_type(it)))
                ))
            }
            Op::Expand(id) => form(&format!("macro{id}")),
            Op::Hole(n) => format!("(uq a{n})"),

            Op::Show => self.show(&args[0].ty, &arg(0)),
            Op::Checkpoint => "(checkpoint base)".into(),
        }
    }

    fn stored(&self, value: &Expr) -> String {
        if value.op == Op::Aggregate { self.expr(value) } else { self.wanted(value) }
    }

    fn address(&self, place: &Expr) -> String {
        match place.op {
            Op::Member(n) => format!("(: {} m{n})", self.expr(&place.args[0])),
            Op::Element => format!("($ {})", self.exprs(&place.args)),
            Op::Deref => self.expr(&place.args[0]),
            Op::Retval => "retval".into(),
            _ => format!("(# {})", self.expr(place)),
        }
    }

    /// The literal of a struct or array, without its type.
    fn parts(&self, expr: &Expr) -> String {
        if let Type::Array(..) = expr.ty {
            return format!("(array {})", join(expr.args.iter().map(|arg| self.wanted(arg))));
        }
        let given = expr.args.iter().enumerate().filter(|(_, arg)| arg.op != Op::Omitted);
        format!("({})", join(given.map(|(n, arg)| format!("(m{n} {})", self.wanted(arg)))))
    }

    /// A variable's type and value.
    fn variable(&self, local: usize, ty: &Type, value: &[Expr]) -> String {
        let value = match value.first() {
            None => String::new(),
            Some(value) if value.op == Op::ExplicitInit => format!("(init v{local})"),
            Some(value) => self.wanted(value),
        };
        format!("{} {value}", self.ty(ty))
    }

    fn let_form(&self, items: &[Expr]) -> String {
        let binding = |item: &Expr| match &item.op {
            Op::Define(n, ty) => Some(format!("(v{n} {})", self.variable(*n, ty, &item.args))),
            _ => None,
        };
        let bindings: Vec<_> = items[..items.len() - 1].iter().map_while(binding).collect();
        let body = self.exprs(&items[bindings.len()..]);
        if bindings.is_empty() {
            format!("(new-scope {body})")
        } else {
            format!("(let ({}) {body})", join(bindings))
        }
    }
}

fn literal(expr: &Expr) -> String {
    match (&expr.op, expr.number()) {
        (Op::Decimal(text), _) => text.clone(),
        (Op::Integer(bits), Number::Bool) => (*bits != 0).to_string(),
        (Op::Integer(bits), ty) if ty.is_signed(Platform::ALL[0]) => (*bits as i128).to_string(),
        (Op::Integer(bits), _) if *bits > 0xFFFF => format!("0x{bits:X}"),
        (Op::Integer(bits), _) => bits.to_string(),
        _ => panic!("{expr:?} is no literal"),
    }
}

fn operator_name(operator: Binary) -> &'static str {
    match operator {
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::Remainder => "%",
        Binary::BitAnd => "&",
        Binary::BitOr => "|",
        Binary::BitXor => "^",
        Binary::ShiftLeft => "<<",
        Binary::ShiftRight => ">>",
    }
}

fn relation_name(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => "=",
        Relation::NotEqual => "!=",
        Relation::Less => "<",
        Relation::LessOrEqual => "<=",
        Relation::Greater => ">",
        Relation::GreaterOrEqual => ">=",
    }
}
