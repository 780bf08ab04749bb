//! What the checker saw of a body's variables, which the finished tree does not show.

use crate::ir::LocalId;
use crate::source::Span;

/// A mention counts even if its tree is dropped, as by `sizeof` or a macro's question about a type.
#[derive(Default)]
pub(crate) struct Usage {
    /// Of the macro calls whose expansion the body is in.
    pub outermost_call: Option<Span>,
    /// By local. Parameters and temporaries have no entry.
    variables: Vec<Option<Variable>>,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    /// Where its definition names it.
    pub name: Span,
    pub is_used: bool,
}

impl Usage {
    /// Records an `auto` variable, which is the newest local.
    pub fn declare(&mut self, local: LocalId, name: Span) {
        self.variables.resize(local.index(), None);
        self.variables.push(Some(Variable { name, is_used: false }));
    }

    pub fn mark_used(&mut self, local: LocalId) {
        if let Some(Some(variable)) = self.variables.get_mut(local.index()) {
            variable.is_used = true;
        }
    }

    pub fn is_used(&self, local: LocalId) -> bool {
        self.name_if_unused(local).is_none()
    }

    pub(super) fn name_if_unused(&self, local: LocalId) -> Option<Span> {
        self.variables.get(local.index())?.filter(|it| !it.is_used).map(|it| it.name)
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.iter().flatten().copied()
    }
}
