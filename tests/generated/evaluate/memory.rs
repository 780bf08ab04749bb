//! Values, and the places that hold them.

use super::long_double::LongDouble;
use super::{Evaluator, Outcome, UNDEFINED, require};
use crate::model::{Binary, Expr, Item, Number, Op, Type};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Void,
    /// Never set, or left unspecified by a move.
    Unknown,
    /// Extended to 128 bits by its sign.
    Integer(u128),
    Float(f32),
    Double(f64),
    LongDouble(LongDouble),
    Pointer(Address),
    /// A struct's members and then whether it is in the table of live objects; or the elements
    /// of an array or container; or a map's keys and values in turn.
    Parts(Vec<Value>),
    Variant(usize, Vec<Value>),
    /// A union, of which so many low bits are known.
    Bits(u128, u32),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    pub slot: usize,
    /// Positions among parts, each with the alternative that a variant there must hold.
    path: Vec<(usize, Option<usize>)>,
}

/// A call of a function or macro.
#[derive(Default)]
pub struct Frame<'a> {
    /// Each local in scope with its slot, oldest first.
    pub locals: Vec<(usize, usize)>,
    pub retval: Option<usize>,
    pub macro_arguments: &'a [Expr],
    pub live_at_entry: Option<usize>,
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Value::Integer(value.into())
    }
}

impl Value {
    pub fn signed(value: i128) -> Self {
        Value::Integer(value as u128)
    }

    pub fn integer(&self) -> Outcome<u128> {
        if let Value::Integer(bits) = self { Ok(*bits) } else { Err(UNDEFINED) }
    }

    pub fn parts(&self) -> Outcome<&[Value]> {
        match self {
            Value::Parts(parts) | Value::Variant(_, parts) => Ok(parts),
            _ => Err(UNDEFINED),
        }
    }

    pub fn parts_mut(&mut self) -> Outcome<&mut Vec<Value>> {
        match self {
            Value::Parts(parts) | Value::Variant(_, parts) => Ok(parts),
            _ => Err(UNDEFINED),
        }
    }
}

impl Address {
    pub fn of(slot: usize) -> Self {
        Self { slot, path: Vec::new() }
    }

    pub fn part(mut self, position: usize) -> Self {
        self.path.push((position, None));
        self
    }
}

impl<'a> Evaluator<'a> {
    pub fn frame(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("a frame")
    }

    pub fn allocate(&mut self, ty: &Type, value: Value) -> usize {
        self.slots.push(Some((ty.clone(), value)));
        self.slots.len() - 1
    }

    pub fn bind(&mut self, local: usize, ty: &Type, value: Value) {
        let slot = self.allocate(ty, value);
        self.frame().locals.push((local, slot));
    }

    pub fn at(&mut self, address: &Address) -> Outcome<&mut Value> {
        let mut value = &mut self.slots[address.slot].as_mut().ok_or(UNDEFINED)?.1;
        for &(position, alternative) in &address.path {
            require(
                alternative.is_none_or(|n| matches!(value, Value::Variant(held, _) if *held == n)),
            )?;
            value = value.parts_mut()?.get_mut(position).ok_or(UNDEFINED)?;
        }
        Ok(value)
    }

    pub fn address(&mut self, place: &'a Expr) -> Outcome<Address> {
        let args = &place.args[..];
        let address = match place.op {
            Op::Local(local) => {
                let found = self.frame().locals.iter().rfind(|it| it.0 == local);
                Address::of(found.ok_or(UNDEFINED)?.1)
            }
            Op::Global(id) => Address::of(self.globals[&id]),
            Op::Retval => Address::of(self.frame().retval.ok_or(UNDEFINED)?),
            Op::Member(n) => self.address(&args[0])?.part(n),
            Op::Field { alternative, member } => {
                let mut variant = self.address(&args[0])?;
                variant.path.push((member, Some(alternative)));
                variant
            }
            Op::Element | Op::Offset => self.address(&args[0])?.part(self.index(&args[1])?),
            Op::Deref => match self.value(&args[0])? {
                Value::Pointer(address) => address,
                _ => return Err(UNDEFINED),
            },
            Op::Method(method) if place.is_place() => self.element(method, args)?,
            _ => return Err(UNDEFINED),
        };
        self.at(&address)?;
        self.executed.insert(place);
        Ok(address)
    }

    /// Arithmetic that is itself an index may not overflow.
    fn index(&mut self, index: &'a Expr) -> Outcome<usize> {
        let exact = match (&index.op, &index.args[..]) {
            (
                Op::Binary(op @ (Binary::Add | Binary::Subtract | Binary::Multiply)),
                [left, right],
            ) => {
                require(index.ty == Type::INT)?;
                let left = self.value(left)?.integer()? as i128;
                let right = self.value(right)?.integer()? as i128;
                match op {
                    Binary::Add => left + right,
                    Binary::Subtract => left - right,
                    _ => left * right,
                }
            }
            (Op::Binary(_), [_, _, _, ..]) => return Err(UNDEFINED),
            _ => self.value(index)?.integer()? as i128,
        };
        usize::try_from(exact).map_err(|_| UNDEFINED)
    }

    /// The type of each of a value's parts.
    pub fn part_types(&self, ty: &Type, value: &Value) -> Vec<Type> {
        match (self.program.item_of(ty), value) {
            (Some(Item::Variant(alternatives)), Value::Variant(n, _)) => alternatives[*n].clone(),
            (Some(Item::Container(it)), Value::Parts(parts)) => {
                it.key.iter().chain(&it.value).cycle().take(parts.len()).cloned().collect()
            }
            (_, Value::Parts(_)) => self.program.parts(ty),
            _ => Vec::new(),
        }
    }

    /// The value whose bytes are all zero.
    pub fn zeroed(&self, ty: &Type) -> Value {
        let all = |types: &[Type]| types.iter().map(|ty| self.zeroed(ty)).collect::<Vec<_>>();
        match (ty, self.program.item_of(ty)) {
            (Type::Number(Number::Float), _) => Value::Float(0.0),
            (Type::Number(Number::Double), _) => Value::Double(0.0),
            (Type::Number(Number::LongDouble), _) => Value::LongDouble(LongDouble::ZERO),
            (Type::Number(_), _) => Value::Integer(0),
            (Type::Void | Type::Pointer(_), _) => Value::Unknown,
            (_, Some(Item::Union(_))) => Value::Bits(0, 0),
            (_, Some(Item::Variant(alternatives))) => Value::Variant(0, all(&alternatives[0])),
            (_, Some(Item::Struct(it))) => {
                Value::Parts([all(&it.members), vec![false.into()]].concat())
            }
            _ => Value::Parts(all(&self.program.parts(ty))),
        }
    }
}
