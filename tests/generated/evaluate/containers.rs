//! The contents of containers, as lists in the order of iteration.

use std::cmp::Ordering;

use super::{Address, Evaluator, Outcome, UNDEFINED, Value, require};
use crate::model::{Container, ContainerKind, Expr, Method, Op, Type};

impl<'a> Evaluator<'a> {
    pub fn collect(&mut self, ty: &Type, args: &'a [Expr]) -> Outcome {
        let it = self.program.container_of(ty).expect("a container");
        require(!self.is_compiling)?;
        let mut contents = Vec::new();
        for entry in args.chunks(entry_size(it)) {
            let entry = self.stored(entry, false)?;
            self.add(it, &mut contents, entry)?;
        }
        Ok(Value::Parts(contents))
    }

    /// Evaluates what a container is to store. How often it copies or moves that is not modelled.
    /// A move that overwrites may leave parts of the old value in its source.
    fn stored(&mut self, args: &'a [Expr], may_overwrite: bool) -> Outcome<Vec<Value>> {
        let mut store = |arg: &'a Expr| {
            if arg.op != Op::Move {
                return self.value(arg);
            }
            let address = self.address(&arg.args[0])?;
            let value = self.at(&address)?.clone();
            let mut left = value.clone();
            self.maybe_move(&arg.ty, &mut left);
            if may_overwrite && self.program.has_hooks(&arg.ty) {
                left = Value::Unknown;
            }
            *self.at(&address)? = left;
            Ok(value)
        };
        args.iter().map(&mut store).collect()
    }

    fn add(&self, it: &Container, contents: &mut Vec<Value>, entry: Vec<Value>) -> Outcome<()> {
        let found = match it.key {
            Some(_) => self.search(it, contents, &entry[0])?,
            None => Err(contents.len()),
        };
        match (found, it.key.is_some() && it.value.is_some()) {
            // The manual does not say whether a map keeps the old key or takes the new one.
            (Ok(at), true) => {
                require(contents[at] == entry[0])?;
                contents[at + 1] = entry[1].clone();
            }
            (Ok(at), false) => contents[at] = entry[0].clone(),
            (Err(at), _) => drop(contents.splice(at..at, entry)),
        }
        Ok(())
    }

    /// Where the key is, or where it would go.
    fn search(
        &self,
        it: &Container,
        contents: &[Value],
        key: &Value,
    ) -> Outcome<Result<usize, usize>> {
        let ty = it.key.as_ref().expect("a key");
        let is_sorted = matches!(it.kind, ContainerKind::Set | ContainerKind::Map);
        self.order(ty, key, key)?;
        for at in (0..contents.len()).step_by(entry_size(it)) {
            match self.order(ty, &contents[at], key)? {
                Some(Ordering::Equal) => return Ok(Ok(at)),
                Some(Ordering::Greater) if is_sorted => return Ok(Err(at)),
                _ => {}
            }
        }
        Ok(Err(contents.len()))
    }

    /// A struct that is a key is ordered by its first member.
    fn order(&self, ty: &Type, a: &Value, b: &Value) -> Outcome<Option<Ordering>> {
        match ty {
            Type::Number(number) => self.compare(*number, a, b),
            _ => self.order(&Type::INT, &a.parts()?[0], &b.parts()?[0]),
        }
    }

    pub fn element(&mut self, method: Method, args: &'a [Expr]) -> Outcome<Address> {
        let it = self.program.container_of(&args[0].ty).expect("a container");
        let address = self.address(&args[0])?;
        if let Method::At(n) = method {
            return Ok(address.part(n));
        }
        self.forget_hooks_of(&args[0].ty);
        let key = self.stored(&args[1..], false)?;
        let contents = self.at(&address)?.parts()?.to_vec();
        Ok(address.part(self.search(it, &contents, &key[0])?.map_err(|_| UNDEFINED)? + 1))
    }

    pub fn method(&mut self, method: Method, args: &'a [Expr]) -> Outcome {
        let ty = &args[0].ty;
        let it = self.program.container_of(ty).expect("a container");
        let address = self.address(&args[0])?;
        self.forget_hooks_of(ty);
        match method {
            Method::Swap | Method::Equal => return self.with_other(method, it, &address, &args[1]),
            Method::Clear => *self.at(&address)? = Value::Parts(Vec::new()),
            _ => {}
        }
        let entry = self.stored(&args[1..], matches!(method, Method::Sink(_) | Method::Insert))?;
        let mut contents = self.at(&address)?.parts()?.to_vec();
        let (size, length) = (entry_size(it), contents.len() / entry_size(it));
        let mut splice = |from: usize, count: usize, entry: Vec<Value>| {
            require(from + count <= length)?;
            contents.splice(from * size..(from + count) * size, entry);
            Ok(())
        };
        match method {
            Method::PushBack => splice(length, 0, entry)?,
            Method::PushFront => splice(0, 0, entry)?,
            Method::PopBack => splice(length.saturating_sub(1), length.min(1), entry)?,
            Method::PopFront => splice(0, length.min(1), entry)?,
            Method::InsertAt(n) => splice(n, 0, entry)?,
            Method::EraseAt(n) | Method::Sink(n) => splice(n, 1, entry)?,
            Method::Resize(capacity) => contents.truncate(capacity),
            Method::Insert => self.add(it, &mut contents, entry)?,
            Method::Erase => {
                if let Ok(at) = self.search(it, &contents, &entry[0])? {
                    contents.drain(at..at + size);
                }
            }
            Method::Size => return Ok(Value::Integer(length as u128)),
            Method::Count => return Ok(self.search(it, &contents, &entry[0])?.is_ok().into()),
            Method::Clear => {}
            Method::Swap | Method::Equal | Method::At(_) | Method::Find => {
                unreachable!("done earlier")
            }
        }
        *self.at(&address)? = Value::Parts(contents);
        Ok(Value::Void)
    }

    fn with_other(
        &mut self,
        method: Method,
        it: &Container,
        first: &Address,
        other: &'a Expr,
    ) -> Outcome {
        let second = self.address(other)?;
        let (a, b) = (self.at(first)?.clone(), self.at(&second)?.clone());
        if method == Method::Swap {
            require(it.kind.grows() || *first != second)?;
            *self.at(first)? = b;
            *self.at(&second)? = a;
            return Ok(Value::Void);
        }
        let types = self.part_types(&other.ty, &a);
        let (a, b) = (a.parts()?, b.parts()?);
        let mut is_equal = a.len() == b.len();
        for at in (0..a.len().min(b.len())).step_by(entry_size(it)) {
            let peer = if it.key.is_some() { self.search(it, b, &a[at])? } else { Ok(at) };
            let Ok(peer) = peer else { return Ok(false.into()) };
            for n in 0..entry_size(it) {
                is_equal &=
                    self.order(&types[n], &a[at + n], &b[peer + n])? == Some(Ordering::Equal);
            }
        }
        Ok(is_equal.into())
    }
}

fn entry_size(it: &Container) -> usize {
    it.key.iter().chain(&it.value).count()
}
