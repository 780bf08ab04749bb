//! `q` and `qq`, and macros that are nothing more.

use std::rc::Rc;

use super::builtins::NODE_ORIGIN;
use super::problem::Problem;
use super::{Binding, Checker, Definer, Lookup, MacroCall, Report};
use crate::form::{Form, Name};
use crate::hygiene::Context;
use crate::ir::*;
use crate::source::Span;
use crate::symbol::{Symbol, sym};

pub(super) const MAX_QUOTED_FORMS: usize = 1 << 20;

impl Checker {
    /// `(q FORM)`: the first of an array of nodes that lives as long as the program.
    pub(super) fn quote(&mut self, quoted: &Form, span: Span) -> Option<ExprId> {
        self.require_quotable(std::slice::from_ref(quoted), span)?;
        let template = self.definer().literal_template(quoted);
        // Static nodes cannot say which macro they are from.
        if self.names.hygiene.quoting.context.is_protected()
            && self.names.hygiene.quoting.context != Context::LIBRARY
        {
            return Some(self.fill_call(template, &[], span));
        }
        let global = GlobalId::new(self.program.globals.len());
        let mut nodes = Vec::new();
        lay_out(&[template], global, &mut nodes);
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
        Some(self.fill_call(template, &holes, span))
    }

    fn fill_call(&mut self, template: Template, holes: &[Form], span: Span) -> ExprId {
        let node = self.builtins.node_pointer;
        let values: Vec<_> =
            (0..).zip(holes).map(|(index, hole)| (index, self.value_of_type(hole, node))).collect();

        let array = self.program.types.array(node, values.len() as u64);
        let array = self.body.add(ExprKind::Aggregate(values), array, span);
        let key =
            self.body.int(self.program[UnitId::MAIN].key.into(), TypeId::int(IntKind::U64), span);
        let index = self.add_template(template);
        let index = self.body.int(index.into(), TypeId::int(IntKind::U32), span);
        let arguments = [key, index, self.builder().decay(array)];
        let fill = self.builtins.fill_template;
        self.builder().direct_call(fill, &arguments, span)
    }

    /// How to expand a macro with this body without running it, if it only quotes.
    pub(super) fn shortcut(&mut self, body: &[Form], parameters: &[Name]) -> Option<Shortcut> {
        let [only] = body else { return None };
        let (head, operands) = only.split_call()?;
        let mut holes = Vec::new();
        let template = match operands {
            [quoted] if head.symbol == sym::Q => self.definer().literal_template(quoted),
            _ if parameters.iter().all(|name| name.symbol != head.symbol)
                && self.lookup().is_quasiquote(head) =>
            {
                self.list_template(operands, only.span, &mut holes)?
            }
            _ => return None,
        };
        let position = |hole: &Form| {
            let is_meant =
                |name: &Name| hole.as_atom() == Some(name.symbol) && hole.context() == name.context;
            parameters.iter().position(is_meant)
        };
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
        let Some(items) = form.as_list().filter(|_| self.lookup().name_from_caller(form).is_none())
        else {
            return Some(self.definer().literal_template(form));
        };
        let Some((head, _)) = form.split_head().filter(|(head, _)| is_unquote(*head)) else {
            return self.list_template(items, form.span, holes);
        };
        let inner = &self.operands(form, 1..=1, "(uq NODE)")?[0];
        // `(uq (uq x))` leaves `(uq x)` for a `qq` in the expansion.
        if inner.split_head().is_some_and(|(head, _)| is_unquote(head)) {
            return Some(self.definer().literal_template(inner));
        }
        holes.push(inner.clone());
        let index = holes.len() as u32 - 1;
        let may_share =
            matches!(head, sym::UQ_NC | sym::UQL_NC) && self.program[UnitId::MAIN].is_library;
        let copying = if may_share { Copying::Shallow } else { Copying::Deep };
        Some(match head {
            sym::UQ | sym::UQ_NC => Template::Unquote(index, copying, form.span),
            _ => Template::Splice(index, copying, form.span),
        })
    }
}

impl Definer<'_> {
    fn literal_template(&mut self, form: &Form) -> Template {
        let from_caller = self.lookup().name_from_caller(form);
        match from_caller.or(form.as_name()) {
            Some(name) => Template::Atom(
                name.symbol,
                self.quoted_context(name, from_caller.is_some()),
                name.span,
            ),
            None => {
                let items = form.as_list().unwrap_or_default().iter();
                Template::List(items.map(|item| self.literal_template(item)).collect(), form.span)
            }
        }
    }
}

impl Lookup<'_> {
    fn is_quasiquote(self, name: Name) -> bool {
        let nearest = self
            .frames(name)
            .map(|frame| frame.iter().collect::<Vec<_>>())
            .find(|frame| !frame.is_empty());
        let Some(&[only @ Binding::Procedure(id)]) = nearest.as_deref() else { return false };
        self.program[id].header.unit == UnitId::BUILTIN && self.macro_of(only).is_some()
    }

    /// The name in `(from-caller NAME)`. Outside a protected template that is an ordinary list.
    fn name_from_caller(self, form: &Form) -> Option<Name> {
        let (head, [name]) = form.split_call()? else { return None };
        let is_protected =
            head.context.is_protected() || self.names.hygiene.quoting.context.is_protected();
        name.as_name().filter(|_| head.symbol == sym::FROM_CALLER && is_protected)
    }
}

pub(super) fn is_unquote(name: Symbol) -> bool {
    matches!(name, sym::UQ | sym::UQ_NC | sym::UQL | sym::UQL_NC)
}

/// The expansion of a call to a macro that has a shortcut.
pub(super) fn fill(template: &Template, shortcut: &Shortcut, call: &MacroCall) -> Form {
    let expanded = |span: &Span| Span { expansion: Some(call.expansion), ..*span };
    match template {
        Template::Atom(text, context, span) => {
            Form::atom(*text, expanded(span)).with_context(*context)
        }
        Template::List(items, span) => Form::list(
            items.iter().map(|item| fill(item, shortcut, call)).collect::<Rc<[Form]>>(),
            expanded(span),
        ),
        // No node follows an argument, so splicing one is unquoting it.
        Template::Unquote(hole, ..) | Template::Splice(hole, ..) => {
            call.arguments[shortcut.arguments[*hole as usize] as usize].clone()
        }
    }
}

/// Appends linked nodes for `forms`, and gives a pointer to the first.
fn lay_out(forms: &[Template], global: GlobalId, nodes: &mut Vec<Constant>) -> Constant {
    let (first, end) = (nodes.len(), nodes.len() + forms.len());
    let link = |index: usize| match index < end {
        true => Constant::Address { global, path: vec![index as u64], bytes: 0 },
        false => Constant::Zero,
    };
    nodes.resize(end, Constant::Zero);
    for (index, form) in (first..).zip(forms) {
        let mut members = vec![Constant::Zero, Constant::Zero, Constant::Zero, link(index + 1)];
        match form {
            Template::Atom(text, context, _) => {
                members[1] = Constant::String(text.as_str().as_bytes().into());
                if let Some(origin) = context.as_static_origin() {
                    members.resize(NODE_ORIGIN, Constant::Zero);
                    members.push(Constant::Int(origin.into()));
                }
            }
            Template::List(items, _) => {
                (members[0], members[2]) = (Constant::Int(1), lay_out(items, global, nodes))
            }
            Template::Unquote(..) | Template::Splice(..) => unreachable!("`q` has no holes"),
        }
        nodes[index] = Constant::Aggregate(members);
    }
    link(first)
}
