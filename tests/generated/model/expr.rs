//! Expressions. A statement is an expression of type `void`.

use super::{Id, Number, Type};

/// All operands are in `args`, so that shrinking needs no knowledge of `op`.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub op: Op,
    pub ty: Type,
    pub args: Vec<Expr>,
}

/// A comment lists the operands where they are not obvious.
#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    /// Extended to 128 bits by its sign.
    Integer(u128),
    Decimal(String),
    /// An `int` 0 that the optimiser cannot see.
    Zero,
    Unary(Unary),
    /// Two or more operands.
    Binary(Binary),
    /// Two or more operands.
    Compare(Relation),
    And,
    Or,
    Cast,

    Local(usize),
    Global(Id),
    Retval,
    Member(usize),
    /// A member of the variant that an enclosing `Case` examines.
    Field {
        alternative: usize,
        member: usize,
    },
    /// Array, index.
    Element,
    /// The same, by pointer arithmetic.
    Offset,
    Deref,
    AddressOf,
    /// A pointer, cast to an integer and back.
    ThroughInteger,

    /// A struct or array, from its parts.
    Aggregate,
    /// A member that a struct's literal leaves out.
    Omitted,
    /// Enters a struct's literal in the table of live objects. The literal itself is only data.
    Track,
    /// A struct from its `init`, with this first member, as a function's result.
    Make,
    Alternative(usize),
    UnionOf(usize),
    ReadUnion(usize),
    /// Place, value.
    WriteUnion(usize),
    /// A container, from its elements or its keys and values.
    Collect,
    /// Container, then the method's operands.
    Method(Method),

    /// The variable's value, if it has one.
    Define(usize, Type),
    /// As a variable's value: `(init NAME)`.
    ExplicitInit,
    /// As the value of a variable, member or element: an `int` for the hook `Convert`.
    Convert,
    /// Place, value.
    Assign,
    Increment,
    Decrement,
    Move,
    Discard,

    Block(Block),
    If,
    /// Pairs of condition and branch, then the last branch.
    Cond,
    /// The variant, then a branch for each of these alternatives, then one for any others.
    Case(Vec<usize>),
    /// The body, which can read the round's number in the local `counter`.
    Loop {
        kind: Loop,
        counter: usize,
        rounds: usize,
    },
    Break,
    Continue,
    Label(usize),
    Goto(usize),
    Return,
    Exit,
    Abort,
    /// A call that has no effect and no value.
    Nothing,
    Call(Id),
    CallByPointer(Id),
    Expand(Id),
    /// In a macro's body, this argument.
    Hole(usize),

    Show,
    /// Prints the number of live objects and the log of hooks.
    Checkpoint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Block {
    Do,
    NewScope,
    /// Its leading definitions are the bindings.
    Let,
    UsingNamespace,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loop {
    For,
    While,
    /// `(while true BODY (break))`, which has no counter.
    Once,
}

/// A number is a position, counted from the first element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    PushBack,
    PushFront,
    PopBack,
    PopFront,
    InsertAt(usize),
    EraseAt(usize),
    Sink(usize),
    Resize(usize),
    Insert,
    Erase,
    Clear,
    Swap,
    Size,
    Count,
    Equal,
    /// A place.
    At(usize),
    /// A place: the value for a key.
    Find,
}

impl Binary {
    pub const ALL: [Binary; 10] = {
        use Binary::*;
        [Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight]
    };
}

impl Relation {
    pub const ALL: [Relation; 6] = {
        use Relation::*;
        [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
    };
}

impl Op {
    /// The definition that it names.
    pub fn definition(&self) -> Option<Id> {
        match self {
            Op::Global(id) | Op::Call(id) | Op::CallByPointer(id) | Op::Expand(id) => Some(*id),
            Op::Define(_, ty) => ty.definition(),
            _ => None,
        }
    }
}

impl Expr {
    pub fn new(op: Op, ty: impl Into<Type>, args: Vec<Expr>) -> Self {
        Self { op, ty: ty.into(), args }
    }

    pub fn leaf(op: Op, ty: impl Into<Type>) -> Self {
        Self::new(op, ty, Vec::new())
    }

    pub fn statement(op: Op, args: Vec<Expr>) -> Self {
        Self::new(op, Type::Void, args)
    }

    pub fn nothing() -> Self {
        Self::leaf(Op::Nothing, Type::Void)
    }

    pub fn integer(ty: Number, value: i128) -> Self {
        let is_float = ty.is_float();
        Self::leaf(
            if is_float { Op::Decimal(format!("{value}.0")) } else { Op::Integer(value as u128) },
            ty,
        )
    }

    pub fn int(value: usize) -> Self {
        Self::integer(Number::Int, value as i128)
    }

    pub fn binary(operator: Binary, left: Expr, right: Expr) -> Self {
        Self::new(Op::Binary(operator), left.ty.clone(), vec![left, right])
    }

    pub fn compare(relation: Relation, left: Expr, right: Expr) -> Self {
        Self::new(Op::Compare(relation), Type::BOOL, vec![left, right])
    }

    /// A block that has the type of its last item.
    pub fn block(kind: Block, items: Vec<Expr>) -> Self {
        Self::new(Op::Block(kind), items.last().map_or(Type::Void, |last| last.ty.clone()), items)
    }

    /// Casts it, unless it has that type.
    pub fn to(self, ty: Number) -> Self {
        if self.ty == ty.into() { self } else { Self::new(Op::Cast, ty, vec![self]) }
    }

    /// Its type, which must be a number.
    pub fn number(&self) -> Number {
        self.ty.number().unwrap_or_else(|| panic!("{self:?} is no number"))
    }

    /// Itself and all that it holds, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.args.iter().rev());
            Some(next)
        })
    }

    /// The node at this position of [`Self::nodes`].
    pub fn node_mut(&mut self, position: usize) -> &mut Expr {
        let Some(mut rest) = position.checked_sub(1) else { return self };
        for arg in &mut self.args {
            let size = arg.nodes().count();
            if rest < size {
                return arg.node_mut(rest);
            }
            rest -= size;
        }
        panic!("no node at {position}")
    }

    pub fn contains(&self, op: &Op) -> bool {
        self.op == *op || self.args.iter().any(|arg| arg.contains(op))
    }

    pub fn is_place(&self) -> bool {
        match self.op {
            Op::Local(_) | Op::Global(_) | Op::Retval | Op::Field { .. } | Op::Deref => true,
            Op::Element | Op::Offset | Op::Method(Method::At(_) | Method::Find) => true,
            Op::Member(_) => self.args[0].is_place(),
            _ => false,
        }
    }

    /// Whether it is a local variable, or a member or element of one.
    pub fn is_in_local(&self) -> bool {
        match self.op {
            Op::Member(_) | Op::Element => self.args[0].is_in_local(),
            _ => matches!(self.op, Op::Local(_)),
        }
    }

    /// Whether its value is certainly a new object, and not one that a variable holds.
    pub fn is_temporary(&self) -> bool {
        match self.op {
            Op::Integer(_) | Op::Decimal(_) | Op::Binary(_) | Op::Call(_) => true,
            Op::CallByPointer(_) | Op::Aggregate | Op::Alternative(_) | Op::UnionOf(_) => true,
            Op::Collect | Op::Track | Op::Make => true,
            Op::Block(_) => self.args.last().is_some_and(Expr::is_temporary),
            _ => false,
        }
    }

    /// Whether it defines a variable in the scope around it.
    pub fn defines(&self) -> bool {
        match self.op {
            Op::Define(..) => true,
            Op::Block(Block::Do | Block::UsingNamespace) => self.args.iter().any(Expr::defines),
            _ => false,
        }
    }

    /// Whether it is a literal that keeps its value only where its type is wanted.
    pub fn needs_wanted_type(&self) -> bool {
        let Op::Decimal(text) = &self.op else { return false };
        self.number() != Number::Float && text.parse::<f32>().map(f64::from) != text.parse::<f64>()
    }
}
