//! The oracle: runs a program as the manual defines it, and gives what it must print.
//!
//! It stops at the first thing that the manual leaves undefined, and says where that is.

mod calls;
mod containers;
mod control;
mod expected;
mod long_double;
mod memory;
mod numbers;
mod objects;

use std::collections::{HashMap, HashSet};

pub use expected::Expected;
use expected::{HookLog, Line};
use memory::{Address, Frame, Value};

use crate::model::{Expr, Id, Item, Op, Platform, Program, Type};

/// These keep a program's run short, and its objects within the prelude's table.
const MAX_STEPS: usize = 30_000;
const MAX_LINES: usize = 2_000;

pub struct Evaluation {
    pub expected: Expected,
    /// The expressions that ran to their end or jumped.
    pub executed: HashSet<*const Expr>,
}

/// Where a program is undefined: a definition, and a position among the nodes of its code.
#[derive(Debug)]
pub struct Undefined(pub Option<(Id, usize)>);

pub fn evaluate(program: &Program, platform: Platform) -> Result<Evaluation, Undefined> {
    let mut evaluator = Evaluator {
        program,
        platform,
        slots: Vec::new(),
        globals: HashMap::new(),
        frames: vec![Frame::default()],
        seeking: None,
        is_compiling: false,
        steps: 0,
        log: HookLog::default(),
        lines: Vec::new(),
        executed: HashSet::new(),
    };
    let status = match evaluator.run() {
        Ok(status) | Err(Stop::Exit(status)) => status,
        Err(Stop::Undefined(Some(culprit))) => return Err(Undefined(locate(program, culprit))),
        Err(_) => return Err(Undefined(None)),
    };
    let expected = Expected { lines: evaluator.lines, status };
    Ok(Evaluation { expected, executed: evaluator.executed })
}

fn locate(program: &Program, culprit: *const Expr) -> Option<(Id, usize)> {
    program.items().find_map(|(id, item)| {
        Some((id, item.code()?.nodes().position(|node| std::ptr::eq(node, culprit))?))
    })
}

struct Evaluator<'a> {
    program: &'a Program,
    platform: Platform,
    /// A slot is never used again, so that a dangling pointer is noticed.
    slots: Vec<Option<(Type, Value)>>,
    /// The slot of each global, and of the result of each macro that computes.
    globals: HashMap<Id, usize>,
    frames: Vec<Frame<'a>>,
    /// The label to which a `goto` is on its way.
    seeking: Option<usize>,
    /// Whether the compiler would be running this code on its own machine.
    is_compiling: bool,
    steps: usize,
    log: HookLog,
    lines: Vec<Line>,
    executed: HashSet<*const Expr>,
}

/// Why an expression gave no value.
enum Stop {
    Break,
    Continue,
    Goto(usize),
    Return(Value),
    Exit(u8),
    /// With the innermost expression that a literal could replace.
    Undefined(Option<*const Expr>),
}

type Outcome<T = Value> = Result<T, Stop>;

const UNDEFINED: Stop = Stop::Undefined(None);

fn require(is_defined: bool) -> Outcome<()> {
    if is_defined { Ok(()) } else { Err(UNDEFINED) }
}

impl<'a> Evaluator<'a> {
    fn run(&mut self) -> Outcome<u8> {
        for id in self.program.used() {
            match self.program.item(id) {
                Item::Struct(it) => require(self.program.has_sound_hooks(it))?,
                Item::Global(global) => {
                    let value = match &global.value {
                        Some(value) if is_folded(value) => self.value(value)?,
                        Some(value) => self.while_compiling(value)?,
                        None => self.zeroed(&global.ty),
                    };
                    let slot = self.allocate(&global.ty, value);
                    self.globals.insert(id, slot);
                }
                Item::Macro(it) => self.precompute(id, it)?,
                _ => {}
            }
        }
        Ok(self.call(self.program.main(), &[])?.integer()? as u8)
    }

    fn while_compiling(&mut self, expr: &'a Expr) -> Outcome {
        let log = std::mem::take(&mut self.log);
        let was_compiling = std::mem::replace(&mut self.is_compiling, true);
        let value = self.value(expr);
        (self.log, self.is_compiling) = (log, was_compiling);
        value
    }

    /// Evaluates an expression to a new object, which the caller owns.
    fn value(&mut self, expr: &'a Expr) -> Outcome {
        self.steps += 1;
        let checked = self.compute(expr).and_then(|value| {
            require(self.steps < MAX_STEPS || expr.ty != Type::Void)?;
            match expr.ty {
                Type::Number(ty) => self.check_number(ty, &value)?,
                Type::Void => {}
                _ => require(value != Value::Void)?,
            }
            Ok(value)
        });
        self.executed.insert(expr);
        match checked {
            Err(Stop::Undefined(None)) if self.program.simplest(&expr.ty).is_some() => {
                Err(Stop::Undefined(Some(expr)))
            }
            other => other,
        }
    }

    fn values(&mut self, exprs: &'a [Expr]) -> Outcome<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn compute(&mut self, expr: &'a Expr) -> Outcome {
        require(self.seeking.is_none() || matches!(expr.op, Op::Block(_) | Op::If | Op::Label(_)))?;
        let (ty, args) = (&expr.ty, &expr.args[..]);
        if expr.is_place() {
            let address = self.address(expr)?;
            return self.copy_from(ty, &address);
        }
        if !matches!(expr.op, Op::Move | Op::Omitted | Op::ExplicitInit | Op::Convert) {
            self.note_temporary(ty);
        }
        match &expr.op {
            Op::Integer(bits) => Ok(Value::Integer(*bits)),
            Op::Decimal(text) => self.decimal(expr.number(), text),
            Op::Zero => Ok(Value::Integer(0)),
            Op::Unary(operator) => self.unary(*operator, &args[0]),
            Op::Binary(operator) => self.fold(*operator, args),
            Op::Compare(relation) => self.chain(*relation, args),
            Op::And | Op::Or => self.short_circuit(expr.op == Op::Or, args),
            Op::Cast => {
                let value = self.value(&args[0])?;
                self.cast(value, args[0].number(), expr.number())
            }

            Op::Local(_) | Op::Global(_) | Op::Retval | Op::Field { .. } => unreachable!("a place"),
            Op::Element | Op::Offset | Op::Deref => unreachable!("a place"),
            Op::Member(n) => Ok(self.value(&args[0])?.parts()?[*n].clone()),
            Op::AddressOf => Ok(Value::Pointer(self.address(&args[0])?)),
            Op::ThroughInteger => require(!self.is_compiling).and_then(|()| self.value(&args[0])),

            Op::Aggregate => self.aggregate(ty, args),
            Op::Track => self.track(&args[0]),
            Op::Make => self.make(ty, &args[0]),
            Op::Omitted => Ok(self.zeroed(ty)),
            Op::Alternative(n) => Ok(Value::Variant(*n, self.values(args)?)),
            Op::UnionOf(_) => self.encode(&args[0]),
            Op::ReadUnion(_) => {
                let union = self.value(&args[0])?;
                self.decode(union, expr.number())
            }
            Op::WriteUnion(_) => {
                let (address, bytes) = (self.address(&args[0])?, self.encode(&args[1])?);
                *self.at(&address)? = bytes;
                Ok(Value::Void)
            }
            Op::Collect => self.collect(ty, args),
            Op::Method(method) => self.method(*method, args),

            Op::Define(local, ty) => self.define(*local, ty, args.first()),
            Op::ExplicitInit => self.initialise(ty),
            Op::Convert => self.convert(ty, &args[0]),
            Op::Assign => self.assign(&args[0], &args[1]),
            Op::Increment | Op::Decrement => self.step(expr.op == Op::Increment, &args[0]),
            Op::Move => self.move_place(&args[0]),
            Op::Discard => {
                self.forget_hooks_of(&args[0].ty);
                self.value(&args[0]).map(|_| Value::Void)
            }

            Op::Block(kind) => self.block(*kind, args),
            Op::If | Op::Cond => self.branch(ty, args),
            Op::Case(alternatives) => self.case(ty, alternatives, args),
            Op::Loop { kind, counter, rounds } => self.repeat(*kind, *counter, *rounds, &args[0]),
            Op::Break => Err(Stop::Break),
            Op::Continue => Err(Stop::Continue),
            Op::Label(_) => {
                self.seeking = None;
                Ok(Value::Void)
            }
            Op::Goto(label) => Err(Stop::Goto(*label)),
            Op::Return => self.leave(args.first()),
            Op::Exit => Err(Stop::Exit(self.value(&args[0])?.integer()? as u8)),
            Op::Abort => Err(UNDEFINED),
            Op::Nothing => Ok(Value::Void),
            Op::Call(id) | Op::CallByPointer(id) => self.call(*id, args),
            Op::Expand(id) => self.expand(*id, args),
            Op::Hole(n) => self.hole(*n),

            Op::Show => self.show(&args[0]),
            Op::Checkpoint => self.checkpoint(),
        }
    }

    fn show(&mut self, shown: &'a Expr) -> Outcome {
        require(self.lines.len() < MAX_LINES && !self.is_compiling)?;
        require(shown.is_place() || !matches!(shown.ty, Type::Array(..)))?;
        let value = if shown.is_place() {
            let address = self.address(shown)?;
            self.at(&address)?.clone()
        } else {
            require(self.program.union_of(&shown.ty).is_none())?;
            self.forget_hooks_of(&shown.ty);
            self.value(shown)?
        };
        self.print(&shown.ty, &value).map(|()| Value::Void)
    }

    fn print(&mut self, ty: &Type, value: &Value) -> Outcome<()> {
        if let Type::Number(number) = ty {
            let lines = self.format(*number, value)?;
            self.lines.extend(lines.into_iter().map(Line::Text));
        } else if self.program.union_of(ty).is_none() {
            let heading = match value {
                Value::Variant(alternative, _) => Some(*alternative),
                Value::Parts(parts) => self
                    .program
                    .container_of(ty)
                    .map(|it| parts.len() / it.key.iter().chain(&it.value).count()),
                _ => return Err(UNDEFINED),
            };
            self.lines.extend(heading.map(|n| Line::Text(n.to_string())));
            for (ty, part) in self.part_types(ty, value).iter().zip(value.parts()?) {
                self.print(ty, part)?;
            }
        }
        Ok(())
    }

    fn checkpoint(&mut self) -> Outcome {
        require(self.lines.len() < MAX_LINES)?;
        let live = self.live_objects().zip(self.frame().live_at_entry);
        self.lines.push(match live {
            Some((now, base)) => Line::Text(format!("live {}", now as i64 - base as i64)),
            None => Line::Starting("live "),
        });
        let line = self.log.take();
        self.lines.push(line);
        Ok(Value::Void)
    }
}

/// Whether an initialiser is "plain arithmetic on constants", which is computed for the target.
pub fn is_folded(value: &Expr) -> bool {
    match value.op {
        Op::Integer(_) | Op::Decimal(_) | Op::Omitted => true,
        Op::Aggregate | Op::UnionOf(_) => value.args.iter().all(is_folded),
        Op::Unary(_) | Op::Binary(_) | Op::Compare(_) | Op::Cast => {
            value.args.len() <= 2
                && value.args.iter().all(|arg| is_folded(arg) && !arg.needs_wanted_type())
        }
        _ => false,
    }
}
