//! Borrowed groups of the checker's parts. A method's receiver says which parts it may change.

use super::Checker;
use super::body::OpenBody;
use super::define::Definitions;
use super::diagnostics::{Diagnostics, Report};
use super::names::Names;
use super::ownership::Hooks;
use super::structs::StructIndex;
use crate::ir::{Program, Types};
use crate::source::SourceMap;
use crate::target::Target;

/// Adds definitions to the program and binds their names. It checks no form.
pub(super) struct Definer<'a> {
    pub program: &'a mut Program,
    pub names: &'a mut Names,
    pub definitions: &'a mut Definitions,
    pub hooks: &'a mut Hooks,
    pub body: &'a mut OpenBody,
    pub diagnostics: &'a mut Diagnostics,
    pub sources: &'a SourceMap,
    pub structs: &'a StructIndex,
    pub target: &'a Target,
}

/// Builds expressions from checked ones. Of the program it changes only the table of types.
pub(super) struct Builder<'a> {
    pub program: &'a mut Program,
    pub hooks: &'a mut Hooks,
    pub body: &'a mut OpenBody,
    pub diagnostics: &'a mut Diagnostics,
    pub names: &'a Names,
    pub sources: &'a SourceMap,
    pub structs: &'a StructIndex,
    pub target: &'a Target,
}

/// Answers what names mean.
#[derive(Clone, Copy)]
pub(super) struct Lookup<'a> {
    pub program: &'a Program,
    pub names: &'a Names,
    pub body: &'a OpenBody,
    pub sources: &'a SourceMap,
    pub structs: &'a StructIndex,
    pub target: &'a Target,
}

/// Answers questions about types and checked expressions.
#[derive(Clone, Copy)]
pub(super) struct Typing<'a> {
    pub program: &'a Program,
    pub body: &'a OpenBody,
    pub structs: &'a StructIndex,
    pub target: &'a Target,
}

impl Checker {
    pub(super) fn definer(&mut self) -> Definer<'_> {
        let Self {
            program,
            names,
            definitions,
            hooks,
            body,
            diagnostics,
            sources,
            structs,
            target,
            ..
        } = self;
        Definer { program, names, definitions, hooks, body, diagnostics, sources, structs, target }
    }

    pub(super) fn builder(&mut self) -> Builder<'_> {
        let Self { program, hooks, body, diagnostics, names, sources, structs, target, .. } = self;
        Builder { program, hooks, body, diagnostics, names, sources, structs, target }
    }

    pub(super) fn lookup(&self) -> Lookup<'_> {
        let Self { program, names, body, sources, structs, target, .. } = self;
        Lookup { program, names, body, sources, structs, target }
    }

    pub(super) fn typing(&self) -> Typing<'_> {
        self.lookup().typing()
    }
}

impl Definer<'_> {
    pub fn builder(&mut self) -> Builder<'_> {
        let Self { program, hooks, body, diagnostics, names, sources, structs, target, .. } = self;
        Builder { program, hooks, body, diagnostics, names, sources, structs, target }
    }

    pub fn lookup(&self) -> Lookup<'_> {
        let Self { program, names, body, sources, structs, target, .. } = self;
        Lookup { program, names, body, sources, structs, target }
    }
}

impl Builder<'_> {
    pub fn lookup(&self) -> Lookup<'_> {
        let Self { program, names, body, sources, structs, target, .. } = self;
        Lookup { program, names, body, sources, structs, target }
    }

    pub fn typing(&self) -> Typing<'_> {
        self.lookup().typing()
    }
}

impl<'a> Lookup<'a> {
    pub fn typing(self) -> Typing<'a> {
        Typing {
            program: self.program,
            body: self.body,
            structs: self.structs,
            target: self.target,
        }
    }
}

impl Report for Checker {
    fn reporting(&mut self) -> (&mut Diagnostics, &Types) {
        (&mut self.diagnostics, &self.program.types)
    }
}

impl Report for Definer<'_> {
    fn reporting(&mut self) -> (&mut Diagnostics, &Types) {
        (self.diagnostics, &self.program.types)
    }
}

impl Report for Builder<'_> {
    fn reporting(&mut self) -> (&mut Diagnostics, &Types) {
        (self.diagnostics, &self.program.types)
    }
}
