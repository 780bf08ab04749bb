//! Gives the host's arithmetic the NaNs of the target's processor.

use super::rewriter::Rewriter;
use crate::ir::{ExprId, ExprKind, Type};
use crate::target::NanRule;

impl Rewriter<'_> {
    pub fn correct_nan(&mut self, id: ExprId) {
        let ty = self.body[id].ty.unqualified();
        let format_of = |id: ExprId| match *self.types.get(self.body[id].ty) {
            Type::Float(kind) => Some(self.target.float_format(kind)),
            _ => None,
        };
        let Some(format) = format_of(id) else { return };
        let rule = self.target.nan_rule(format);
        if rule == NanRule::Unspecified || rule == self.host.nan_rule(format) {
            return;
        }
        let mut steps = Vec::new();
        let mut kept = Vec::new();
        let computed = match self.body[id].kind {
            ExprKind::Binary(_, left, right) if format_of(left).and(format_of(right)).is_none() => {
                return;
            }
            ExprKind::Binary(..) if rule == NanRule::Canonical => self.displace(id),
            ExprKind::Binary(operator, left, right) => {
                (steps, kept) = [left, right].into_iter().map(|it| self.spill(it)).unzip();
                self.add(ExprKind::Binary(operator, kept[0], kept[1]), ty)
            }
            ExprKind::Cast(from)
                if !self.target.keeps_nan_in_cast(format)
                    && format_of(from).is_some_and(|it| it != format) =>
            {
                self.displace(id)
            }
            _ => return,
        };
        let (store, result) = self.spill(computed);
        let text = if rule == NanRule::OperandOrNegative { "-nan" } else { "nan" };
        let mut nan = self.add(ExprKind::Float(text.into()), ty);
        for operand in kept {
            let is_passed_on = self.is_nan(operand);
            nan = self.choose(is_passed_on, result, nan);
        }
        let is_nan = self.is_nan(result);
        steps.extend([store, self.choose(is_nan, nan, result)]);
        self.body[id].kind = ExprKind::Sequence(steps.into());
    }
}
