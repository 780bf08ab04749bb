//! Blocks, branches, loops and jumps.

use super::{Evaluator, Outcome, Stop, UNDEFINED, Value, require};
use crate::model::{Block, Expr, Loop, Op, Type};

impl<'a> Evaluator<'a> {
    pub fn block(&mut self, kind: Block, items: &'a [Expr]) -> Outcome {
        let height = self.frame().locals.len();
        if matches!(kind, Block::Do | Block::UsingNamespace) {
            return self.items(items, usize::MAX);
        }
        let outcome = self.items(items, height);
        self.unwind(height, outcome)
    }

    /// Destroys the newest locals until so many are left, unless the program has ended.
    pub fn unwind(&mut self, height: usize, outcome: Outcome) -> Outcome {
        if !matches!(outcome, Err(Stop::Exit(_) | Stop::Undefined(_))) {
            for (_, slot) in self.frame().locals.split_off(height).into_iter().rev() {
                let calls = self.destroy(slot);
                self.log.add(calls);
            }
        }
        outcome
    }

    fn items(&mut self, items: &'a [Expr], first_dying: usize) -> Outcome {
        let holder = |label| items.iter().position(|item| item.contains(&Op::Label(label)));
        let mut heights = vec![self.frame().locals.len(); items.len()];
        let mut position = self.seeking.and_then(holder).unwrap_or(0);
        require(!items[..position].iter().any(Expr::defines))?;
        let mut result = Value::Void;
        while let Some(item) = items.get(position) {
            heights[position] = self.frame().locals.len();
            let outcome = if item.ty == Type::Void {
                self.statement(item)
            } else {
                self.result(item, first_dying)
            };
            match outcome {
                Err(Stop::Goto(label)) => {
                    let target = holder(label).ok_or(Stop::Goto(label))?;
                    if target <= position {
                        self.unwind(heights[target], Ok(Value::Void))?;
                    } else {
                        require(!items[position + 1..target].iter().any(Expr::defines))?;
                    }
                    (self.seeking, position) = (Some(label), target);
                }
                other => (result, position) = (other?, position + 1),
            }
        }
        Ok(result)
    }

    fn statement(&mut self, statement: &'a Expr) -> Outcome {
        let outer = self.log.begin_statement();
        let outcome = self.value(statement);
        self.log.end_statement(outer);
        outcome
    }

    /// Evaluates what a block or function gives. A local that dies with it is moved.
    pub fn result(&mut self, expr: &'a Expr, first_dying: usize) -> Outcome {
        let mut dying = self.frame().locals.iter().skip(first_dying);
        let is_moved =
            dying.any(|it| expr.op == Op::Local(it.0)) && self.program.has_hooks(&expr.ty);
        let value = if is_moved {
            let address = self.address(expr)?;
            self.move_from(&expr.ty, &address)?
        } else {
            self.value(expr)?
        };
        if is_moved || expr.is_temporary() || expr.op == Op::Move {
            self.note_temporary(&expr.ty);
        } else {
            self.forget_hooks_of(&expr.ty);
        }
        Ok(value)
    }

    /// Takes pairs of condition and branch, then the last branch.
    pub fn branch(&mut self, ty: &Type, clauses: &'a [Expr]) -> Outcome {
        for clause in clauses.chunks(2) {
            let branch = &clause[clause.len() - 1];
            let is_taken = match (self.seeking, clause) {
                (Some(label), _) => branch.contains(&Op::Label(label)),
                (None, [condition, _]) => self.value(condition)?.integer()? != 0,
                (None, _) => true,
            };
            if is_taken {
                return self.take(ty, branch);
            }
        }
        Err(UNDEFINED)
    }

    /// A branch is a scope. One of a function's last form gives zero if it has no value.
    fn take(&mut self, ty: &Type, branch: &'a Expr) -> Outcome {
        let height = self.frame().locals.len();
        let outcome = self.value(branch);
        let value = self.unwind(height, outcome)?;
        self.forget_hooks_of(ty);
        let gives_zero =
            value == Value::Void && ty.number().is_some() && self.frame().retval.is_none();
        Ok(if gives_zero { self.zeroed(ty) } else { value })
    }

    pub fn case(&mut self, ty: &Type, alternatives: &[usize], args: &'a [Expr]) -> Outcome {
        let address = self.address(&args[0])?;
        let Value::Variant(held, _) = *self.at(&address)? else { return Err(UNDEFINED) };
        let clause = alternatives.iter().position(|&n| n == held).unwrap_or(alternatives.len());
        self.take(ty, &args[1 + clause])
    }

    pub fn repeat(&mut self, kind: Loop, counter: usize, rounds: usize, body: &'a Expr) -> Outcome {
        for round in 0..rounds {
            let height = self.frame().locals.len();
            self.bind(counter, &Type::INT, Value::Integer(round as u128));
            let outcome = self.value(body);
            match self.unwind(height, outcome) {
                Err(Stop::Break) => break,
                Err(Stop::Continue) => require(kind != Loop::Once)?,
                other => drop(other?),
            }
        }
        Ok(Value::Void)
    }

    pub fn short_circuit(&mut self, decisive: bool, operands: &'a [Expr]) -> Outcome {
        for operand in operands {
            if self.value(operand)? == decisive.into() {
                return Ok(decisive.into());
            }
        }
        Ok((!decisive).into())
    }
}
