//! Calls of functions and macros.

use super::{Address, Evaluator, Frame, Outcome, Stop, UNDEFINED, Value, require};
use crate::model::{Binary, Expr, Id, Macro, MacroKind, Op, Passing, Struct, Type};

impl<'a> Evaluator<'a> {
    pub fn call(&mut self, id: Id, args: &'a [Expr]) -> Outcome {
        let mut temporaries = Vec::new();
        let outcome = self.enter(id, args, &mut temporaries);
        temporaries.into_iter().for_each(|slot| self.slots[slot] = None);
        outcome
    }

    fn enter(&mut self, id: Id, args: &'a [Expr], temporaries: &mut Vec<usize>) -> Outcome {
        let function = self.program.function(id);
        let mut frame = Frame::default();
        let mut values = Vec::new();
        for (arg, (passing, ty)) in args.iter().zip(&function.parameters) {
            values.push(match passing {
                Passing::Value => (ty.clone(), self.value(arg)?),
                _ => (ty.pointer(), Value::Pointer(self.refer(*passing, arg, temporaries)?)),
            });
        }
        for (local, (ty, value)) in values.into_iter().enumerate() {
            frame.locals.push((local, self.allocate(&ty, value)));
        }
        if function.has_retval {
            let value = self.initialise(&function.result)?;
            frame.retval = Some(self.allocate(&function.result, value));
            self.forget_hooks_of(&function.result);
        }
        frame.live_at_entry = self.live_objects();
        self.frames.push(frame);
        let outcome = self.result(&function.body, 0);
        let frame = self.frames.pop().expect("the callee's frame");
        let result = match outcome {
            Ok(value) | Err(Stop::Return(value)) => value,
            Err(Stop::Break | Stop::Continue | Stop::Goto(_)) => return Err(UNDEFINED),
            Err(ending) => return Err(ending),
        };
        // The manual gives no order for destroying parameters.
        let calls = frame.locals.iter().flat_map(|&(_, slot)| self.destroy(slot)).collect();
        self.log.add(calls);
        self.log.resume_statement();
        Ok(match frame.retval {
            Some(slot) => {
                self.forget_hooks_of(&function.result);
                let stored = self.slots[slot].take().expect("a result").1;
                if result == Value::Void { stored } else { result }
            }
            None if result == Value::Void && function.result != Type::Void => {
                require(function.result.number().is_some())?;
                self.zeroed(&function.result)
            }
            None => result,
        })
    }

    /// The address that a reference parameter gets. A temporary's slot is added to the list.
    fn refer(
        &mut self,
        passing: Passing,
        arg: &'a Expr,
        temporaries: &mut Vec<usize>,
    ) -> Outcome<Address> {
        match passing {
            Passing::RvRef if arg.op == Op::Move => self.address(&arg.args[0]),
            Passing::Ref | Passing::ConstRef if arg.is_place() => self.address(arg),
            _ => {
                require(passing != Passing::Ref && arg.is_temporary())?;
                // Such a literal is never destroyed, so an object that the callee stored there would leak.
                let is_tracked = self.program.struct_of(&arg.ty).is_some_and(Struct::is_tracked);
                require(!(passing == Passing::RvRef && is_tracked && is_literal(arg)))?;
                let value = self.value(arg)?;
                let slot = self.allocate(&arg.ty, value);
                temporaries.push(slot);
                Ok(Address::of(slot))
            }
        }
    }

    pub fn leave(&mut self, result: Option<&'a Expr>) -> Outcome {
        let Some(result) = result else { return Err(Stop::Return(Value::Void)) };
        Err(Stop::Return(self.result(result, 0)?))
    }

    /// A macro that computes runs even where its expansion never does.
    pub fn precompute(&mut self, id: Id, definition: &'a Macro) -> Outcome<()> {
        if definition.kind == MacroKind::Computing {
            let value = self.while_compiling(&definition.body)?;
            let slot = self.allocate(&definition.body.ty, value);
            self.globals.insert(id, slot);
        }
        Ok(())
    }

    pub fn expand(&mut self, id: Id, args: &'a [Expr]) -> Outcome {
        let Macro { kind, body, .. } = self.program.macro_(id);
        self.frames.push(Frame { macro_arguments: args, ..Frame::default() });
        let value = match *kind {
            MacroKind::Template | MacroKind::Typed | MacroKind::Hygienic => self.value(body),
            MacroKind::Repeating(count) => self.fold(Binary::Add, std::iter::repeat_n(body, count)),
            MacroKind::Computing => self.at(&Address::of(self.globals[&id])).cloned(),
        };
        self.frames.pop();
        value
    }

    pub fn hole(&mut self, n: usize) -> Outcome {
        let frame = self.frames.pop().expect("the macro's frame");
        let value = self.value(&frame.macro_arguments[n]);
        self.frames.push(frame);
        value
    }
}

fn is_literal(expr: &Expr) -> bool {
    match expr.op {
        Op::Block(_) => expr.args.last().is_some_and(is_literal),
        _ => expr.op == Op::Aggregate,
    }
}
