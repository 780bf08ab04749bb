//! Makes a program defined on every platform, by replacing what is not with literals.

use crate::evaluate::{Undefined, evaluate};
use crate::model::{Op, Platform, Program};

const MAX_REPAIRS: usize = 200;

/// Gives whether it succeeded.
pub fn repair(program: &mut Program) -> bool {
    for _ in 0..MAX_REPAIRS {
        let fault = Platform::ALL.into_iter().find_map(|it| evaluate(program, it).err());
        let Some(Undefined(place)) = fault else { return has_every_label(program) };
        let Some((id, position)) = place else { return false };
        let node = program.item(id).code().and_then(|code| code.nodes().nth(position));
        let node = node.expect("the evaluator's culprit");
        let literal = program.simplest(&node.ty).filter(|it| it != node && !node.defines());
        let (Some(literal), Some(code)) = (literal, program.definitions[id].item.code_mut()) else {
            return false;
        };
        *code.node_mut(position) = literal;
    }
    false
}

/// A repair may remove a label, and the evaluator notices only the jumps that it takes.
fn has_every_label(program: &Program) -> bool {
    program.definitions.iter().filter_map(|it| it.item.code()).all(|code| {
        code.nodes().all(|node| match node.op {
            Op::Goto(label) => code.contains(&Op::Label(label)),
            _ => true,
        })
    })
}
