//! `q` and `qq`, and macros that are nothing more.

use std::sync::Arc;

use super::problem::Problem;
use super::{Binding, Checker, Lookup, MacroCall, Report};
use crate::form::{Form, FormKind};
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

pub(super) const MAX_QUOTED_FORMS: usize = 1 << 20;

impl Checker {
    /// `(q FORM)`: the first of an array of nodes that lives as long as the program.
    pub(super) fn quote(&mut self, quoted: &Form, span: Span) -> Option<ExprId> {
        self.require_quotable(std::slice::from_ref(quoted), span)?;
        let global = GlobalId::new(self.program.globals.len());
        let mut nodes = Vec::new();
        lay_out(std::slice::from_ref(quoted), global, &mut nodes);
        Some(self.static_array(self.builtins.node, nodes.len(), Constant::Aggregate(nodes), span))
    }

    /// Forms that macros made may share their parts, and so be of any size once written out.
    fn require_quotable(&mut self, forms: &[Form], span: Span) -> Option<()> {
        let (mut pending, mut count) = (vec![forms], 0);
        while let Some(items) = pending.pop() {
            count += items.len();
            if count > MAX_QUOTED_FORMS {
                return self.error(span, Problem::QuotationTooLarge).none();
            }
            pending.extend(items.iter().filter_map(Form::as_list));
        }
        Some(())
    }

    /// `(qq FORM...)`: a call that has the compiler fill a template.
    pub(super) fn quasiquote(&mut self, items: &[Form], span: Span) -> Option<ExprId> {
        self.require_quotable(items, span)?;
        let mut holes = Vec::new();
        let template = self.list_template(items, span, &mut holes)?;
        let node = self.builtins.node_pointer;
        let values: Vec<_> = (0..)
            .zip(&holes)
            .map(|(index, hole)| (index, self.value_of_type(hole, node)))
            .collect();

        let array = self.program.types.array(node, values.len() as u64);
        let array = self.body.add(ExprKind::Aggregate(values), array, span);
        let key =
            self.body.int(self.program[UnitId::MAIN].key.into(), TypeId::int(IntKind::U64), span);
        let index = self.add_template(template);
        let index = self.body.int(index.into(), TypeId::int(IntKind::U32), span);
        let arguments = [key, index, self.builder().decay(array)];
        let fill = self.builtins.fill_template;
        Some(self.builder().direct_call(fill, &arguments, span))
    }

    /// How to expand a macro with this body without running it, if it only quotes.
    pub(super) fn shortcut(&mut self, body: &[Form], parameters: &[Symbol]) -> Option<Shortcut> {
        let [only] = body else { return None };
        let (head, operands) = only.split_head()?;
        let mut holes = Vec::new();
        let template = match operands {
            [quoted] if head == sym::Q => literal_template(quoted),
            _ if !parameters.contains(&head) && self.lookup().is_quasiquote(head) => {
                self.list_template(operands, only.span, &mut holes)?
            }
            _ => return None,
        };
        let position =
            |hole: &Form| parameters.iter().position(|name| hole.as_atom() == Some(*name));
        let arguments =
            holes.iter().map(|hole| Some(position(hole)? as u32)).collect::<Option<_>>()?;
        Some(Shortcut { template: self.add_template(template), arguments })
    }

    fn add_template(&mut self, template: Template) -> u32 {
        let templates = &mut self.program[UnitId::MAIN].templates;
        templates.push(Deferred::ready(template));
        templates.len() as u32 - 1
    }

    fn list_template(
        &mut self,
        items: &[Form],
        span: Span,
        holes: &mut Vec<Form>,
    ) -> Option<Template> {
        let items = items.iter().map(|item| self.template(item, holes)).collect::<Option<_>>()?;
        Some(Template::List(items, span))
    }

    fn template(&mut self, form: &Form, holes: &mut Vec<Form>) -> Option<Template> {
        let Some(items) = form.as_list() else { return Some(literal_template(form)) };
        let Some((head, _)) = form.split_head().filter(|(head, _)| is_unquote(*head)) else {
            return self.list_template(items, form.span, holes);
        };
        let inner = &self.operands(form, 1..=1, "(uq NODE)")?[0];
        // `(uq (uq x))` leaves `(uq x)` for a `qq` in the expansion.
        if inner.split_head().is_some_and(|(head, _)| is_unquote(head)) {
            return Some(literal_template(inner));
        }
        holes.push(inner.clone());
        let index = holes.len() as u32 - 1;
        Some(match head {
            sym::UQ | sym::UQ_NC => Template::Unquote(index, form.span),
            _ => Template::Splice(index, form.span),
        })
    }
}

impl Lookup<'_> {
    fn is_quasiquote(self, name: Symbol) -> bool {
        let nearest = self.names.binder.lookup(name).next();
        matches!(nearest, Some([Binding::Procedure(id)]) if self.program[*id].header.unit == UnitId::BUILTIN && self.macro_of(Binding::Procedure(*id)).is_some())
    }
}

pub(super) fn is_unquote(name: Symbol) -> bool {
    matches!(name, sym::UQ | sym::UQ_NC | sym::UQL | sym::UQL_NC)
}

/// The expansion of a call to a macro that has a shortcut.
pub(super) fn fill(template: &Template, shortcut: &Shortcut, call: &MacroCall) -> Form {
    let expanded = |span: &Span| Span { expansion: Some(call.expansion), ..*span };
    match template {
        Template::Atom(text, span) => Form::atom(*text, expanded(span)),
        Template::List(items, span) => Form::list(
            items.iter().map(|item| fill(item, shortcut, call)).collect::<Arc<[Form]>>(),
            expanded(span),
        ),
        // No node follows an argument, so splicing one is unquoting it.
        Template::Unquote(hole, _) | Template::Splice(hole, _) => {
            call.arguments[shortcut.arguments[*hole as usize] as usize].clone()
        }
    }
}

fn literal_template(form: &Form) -> Template {
    match &form.kind {
        FormKind::Atom(text) => Template::Atom(*text, form.span),
        FormKind::List(items) => {
            Template::List(items.iter().map(literal_template).collect(), form.span)
        }
    }
}

/// Appends linked nodes for `forms`, and gives a pointer to the first.
fn lay_out(forms: &[Form], global: GlobalId, nodes: &mut Vec<Constant>) -> Constant {
    let (first, end) = (nodes.len(), nodes.len() + forms.len());
    let link = |index: usize| match index < end {
        true => Constant::Address { global, path: vec![index as u64], bytes: 0 },
        false => Constant::Zero,
    };
    nodes.resize(end, Constant::Zero);
    for (index, form) in (first..).zip(forms) {
        let (is_list, token, list) = match &form.kind {
            FormKind::Atom(text) => {
                (0, Constant::String(text.as_str().as_bytes().into()), Constant::Zero)
            }
            FormKind::List(items) => (1, Constant::Zero, lay_out(items, global, nodes)),
        };
        nodes[index] =
            Constant::Aggregate(vec![Constant::Int(is_list), token, list, link(index + 1)]);
    }
    link(first)
}
