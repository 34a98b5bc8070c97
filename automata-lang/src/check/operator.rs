//! Arithmetic, comparisons and logic.

use automata_core::ir::{Binary, Fold, Int, IntOp, Real, Relation};
use automata_source::Span;

use super::value::to_truth;
use super::{Checked, Checker};
use crate::ast::{Expr, ExprKind, Operator};
use crate::symbols::types::holds_channels;
use crate::symbols::value::Value;

impl Checker<'_> {
    pub(super) fn negation(&mut self, operand: &Expr, span: Span) -> Checked<Value> {
        if let ExprKind::Int(value) = operand.kind {
            return self.literal(-value, span);
        }
        Ok(match self.value(operand)? {
            Value::Real(Real::Literal(value)) => Value::Real(Real::Literal(-value)),
            value if value.is_real() => {
                Value::Real(Real::Negate(Box::new(self.as_real(value, span)?)))
            }
            value => Value::Int(Int::Negate(Box::new(self.as_int(value, operand.span)?))),
        })
    }

    pub(super) fn chain(&mut self, fold: Fold, operands: &[Expr]) -> Checked<Value> {
        let values =
            operands.iter().map(|operand| self.value(operand)).collect::<Checked<Vec<_>>>()?;
        let is_real = fold == Fold::Sum && values.iter().any(Value::is_real);
        let each = values.into_iter().zip(operands);
        Ok(match is_real {
            true => Value::Real(Real::Sum(
                each.map(|(x, at)| self.as_real(x, at.span)).collect::<Checked<_>>()?,
            )),
            false => Value::Int(Int::Chain(
                fold,
                each.map(|(x, at)| self.as_int(x, at.span)).collect::<Checked<_>>()?,
            )),
        })
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        [left, right]: &[Expr; 2],
        span: Span,
    ) -> Checked<Value> {
        let (a, b) = (self.value(left)?, self.value(right)?);
        if let (Operator::Compare(relation), Some(whole)) = (operator, a.compound()) {
            if !matches!(relation, Relation::Equal | Relation::Unequal)
                || holds_channels(&whole.kind)
            {
                let hint =
                    "arrays and structs can be compared with `==` and `!=`, channels not at all";
                return self.fail(
                    span,
                    format!("{} cannot be compared in this way", a.describe()),
                    hint,
                );
            }
            let same = Int::Same(Box::new([
                whole.place.clone(),
                self.as_like(b, &whole.kind, right.span)?.place,
            ]));
            return Ok(Value::Int(if relation == Relation::Equal {
                same
            } else {
                Int::Not(Box::new(same))
            }));
        }
        if (a.is_real() || b.is_real())
            && matches!(operator, Operator::Arithmetic(_) | Operator::Compare(_))
        {
            let pair = Box::new([self.as_real(a, left.span)?, self.as_real(b, right.span)?]);
            return self.real_operation(operator, pair, span);
        }
        let (a, b) = (self.as_int(a, left.span)?, self.as_int(b, right.span)?);
        Ok(Value::Int(match operator {
            Operator::Arithmetic(op) => {
                let can_fail = !matches!(op, IntOp::Multiply | IntOp::And | IntOp::Or | IntOp::Xor);
                Int::Arithmetic(op, Box::new([a, b]), if can_fail { self.site(span) } else { 0 })
            }
            Operator::Compare(relation) => Int::Compare(relation, Box::new([a, b])),
            Operator::Logic(fold) => Int::Chain(fold, vec![a, b]),
            Operator::Imply => Int::Chain(Fold::Any, vec![Int::Not(Box::new(a)), b]),
            Operator::Xor => Int::Compare(Relation::Unequal, Box::new([a, b].map(to_truth))),
        }))
    }

    fn real_operation(
        &mut self,
        operator: Operator,
        pair: Box<[Real; 2]>,
        span: Span,
    ) -> Checked<Value> {
        Ok(Value::Real(match operator {
            Operator::Compare(relation) => {
                return Ok(Value::Int(Int::CompareReals(relation, pair)));
            }
            Operator::Arithmetic(IntOp::Multiply) => Real::Product(pair),
            Operator::Arithmetic(IntOp::Divide) => Real::Quotient(pair, self.site(span)),
            Operator::Arithmetic(IntOp::Power) => Real::Binary(Binary::Pow, pair),
            Operator::Arithmetic(IntOp::Min) => Real::Binary(Binary::Fmin, pair),
            Operator::Arithmetic(IntOp::Max) => Real::Binary(Binary::Fmax, pair),
            _ => {
                return self.fail(
                    span,
                    "this operator needs integers",
                    "use `fmod`, or round with `fint`",
                );
            }
        }))
    }
}
