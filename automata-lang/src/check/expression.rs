//! Expressions: names, parts of variables, assignments and quantifiers.

use automata_core::ir::{
    Binder, Fold, Index, Int, IntOp, Place, Real, RealOp, Role, Root, Scope, Statement, Type,
};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::{Binding, Expr, ExprKind, Name};
use crate::symbols::scope::Symbol;
use crate::symbols::types::{describe, holds_channels};
use crate::symbols::value::{Stored, Value};

const NOT_NEGATIVE: Type = Type::Int { low: 0, high: i32::MAX };

impl Checker<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Checked<Value> {
        if let Some(value) = self.path(expr)? {
            return Ok(value);
        }
        let span = expr.span;
        Ok(match &expr.kind {
            &ExprKind::Int(value) => self.literal(value, span)?,
            &ExprKind::Double(value) => Value::Real(Real::Literal(value)),
            ExprKind::Text(text) => Value::Text(text.clone()),
            ExprKind::Name(name) => match self.lookup(name, span)? {
                Symbol::Value(value) => value.clone(),
                Symbol::Type(_) => {
                    return self.fail(span, format!("`{name}` is a type"), "use a value here");
                }
                Symbol::Function(_) => {
                    return self.fail(
                        span,
                        format!("`{name}` is a function"),
                        format!("call it, as `{name}()`"),
                    );
                }
            },
            ExprKind::Index(pair) => self.element(&pair[0], &pair[1], span)?,
            ExprKind::Field(record, field) => self.field(record, field)?,
            ExprKind::Call(name, arguments) => self.call(name, arguments, span)?,
            ExprKind::Method(_, name, _) => {
                let hint = "only a query can call the function of a process";
                return self.fail(
                    name.span,
                    format!("`{}` cannot be called here", name.text),
                    hint,
                );
            }
            ExprKind::Rate(_) => {
                let hint = "a rate is one conjunct of an invariant, as in `x' == 2 && x <= 5`";
                return self.fail(span, "a rate cannot be used here", hint);
            }
            ExprKind::Not(operand) => Value::Int(Int::Not(Box::new(self.int(operand)?))),
            ExprKind::Negate(operand) => self.negation(operand, span)?,
            &ExprKind::Step { ref target, by, yields_old } => {
                let stored = self.target(target)?;
                match self.assignment(
                    stored,
                    Some(IntOp::Add),
                    Value::Int(Int::Literal(by)),
                    span,
                    span,
                )? {
                    Value::Int(Int::Assign { place, op, value, site, .. }) => {
                        Value::Int(Int::Assign { place, op, value, yields_old, site })
                    }
                    Value::Real(new) if yields_old => {
                        Value::Real(Real::Sum(vec![new, Real::Literal((-by).into())]))
                    }
                    other => other,
                }
            }
            ExprKind::Chain(fold, operands) => self.chain(*fold, operands)?,
            ExprKind::Binary(operator, pair) => self.binary(*operator, pair, span)?,
            ExprKind::Conditional(parts) => self.conditional(parts)?,
            ExprKind::Assign(op, pair) => {
                let (target, value) = (self.target(&pair[0])?, self.value(&pair[1])?);
                self.assignment(target, *op, value, pair[1].span, span)?
            }
            ExprKind::Quantifier(fold, binding, body) => self.scoped(|this| {
                let (binder, value) = (this.bind(binding)?, this.value(body)?);
                Ok(match *fold == Fold::Sum && value.is_real() {
                    true => Value::Real(Real::SumOver(
                        binder,
                        Box::new(this.as_real(value, body.span)?),
                    )),
                    false => Value::Int(Int::Over(
                        *fold,
                        binder,
                        Box::new(this.as_int(value, body.span)?),
                    )),
                })
            })?,
        })
    }

    pub(super) fn literal(&self, value: i64, span: Span) -> Checked<Value> {
        let too_large = |_| {
            self.source.error(
                span,
                "this integer needs more than 32 bits",
                "write it as a double, with `.0`",
            )
        };
        Ok(Value::Int(Int::Literal(value.try_into().map_err(too_large)?)))
    }

    /// Evaluates a comma-separated list for its effects.
    pub(super) fn effects(&mut self, exprs: &[Expr]) -> Checked<Vec<Statement>> {
        let each = exprs.iter().map(|expr| self.value(expr).map(Value::into_statements));
        Ok(each.collect::<Checked<Vec<_>>>()?.concat())
    }

    /// Declares a variable that runs over a range, in the innermost scope.
    pub(super) fn bind(&mut self, binding: &Binding) -> Checked<Binder> {
        let (low, high) = self.range(&binding.range)?;
        let variable =
            self.allocate(&binding.name, Type::Int { low, high }, Scope::Scratch, Role::State)?;
        self.declare_variable(&binding.name, variable, false)?;
        Ok(Binder {
            variable,
            low,
            high,
            site: self.site(binding.name.span.to(binding.range.span)),
        })
    }

    fn element(&mut self, array: &Expr, index: &Expr, span: Span) -> Checked<Value> {
        let (mut place, element, low, high, writable) = match self.value(array)? {
            Value::Stored(Stored { place, kind: Type::Array { element, low, high }, writable }) => {
                (place, *element, low, high, writable)
            }
            other => {
                let message = format!("expected an array, found {}", other.describe());
                return self.fail(array.span, message, "remove the index");
            }
        };
        place.size = element.size();
        match self.int(index)? {
            Int::Literal(value) if (low..=high).contains(&value) => {
                place.offset += value.abs_diff(low) as usize * place.size;
            }
            value => place.indices.push(Index {
                value,
                low,
                high,
                stride: place.size,
                site: self.site(span),
            }),
        }
        Ok(Value::Stored(Stored { place, kind: element, writable }))
    }

    fn field(&mut self, record: &Expr, field: &Name) -> Checked<Value> {
        let value = self.value(record)?;
        let Value::Stored(Stored { mut place, kind: Type::Record(fields), writable }) = value
        else {
            let message = format!("`{}` is not a struct", self.text(record.span));
            return self.fail(record.span, message, "only a struct has fields");
        };
        let known = fields.iter().map(|(name, _)| &**name).collect::<Vec<_>>().join(", ");
        for (name, kind) in fields {
            if name == field.text {
                return Ok(Value::Stored(Stored {
                    place: Place { size: kind.size(), ..place },
                    kind,
                    writable,
                }));
            }
            place.offset += kind.size();
        }
        self.fail(
            field.span,
            format!("there is no field `{}`", field.text),
            format!("the fields are {known}"),
        )
    }

    fn target(&mut self, expr: &Expr) -> Checked<Stored> {
        match self.value(expr)? {
            Value::Stored(stored) => self.ensure_writable(&stored, expr.span).map(|()| stored),
            _ => {
                let message = format!("`{}` is not a variable", self.text(expr.span));
                self.fail(expr.span, message, "to compare, write `==`")
            }
        }
    }

    pub(super) fn assignment(
        &mut self,
        Stored { place, kind, .. }: Stored,
        op: Option<IntOp>,
        value: Value,
        value_span: Span,
        span: Span,
    ) -> Checked<Value> {
        let site = self.site(span);
        if kind.range().is_some() {
            let value = Box::new(self.as_stored_int(value, &kind, value_span)?);
            return Ok(Value::Int(Int::Assign {
                place: Box::new(place),
                op,
                value,
                yields_old: false,
                site,
            }));
        }
        let op = match op {
            None if !holds_channels(&kind) => None,
            Some(IntOp::Add) if kind.is_real() => Some(RealOp::Add),
            Some(IntOp::Subtract) if kind.is_real() => Some(RealOp::Subtract),
            Some(IntOp::Multiply) if kind.is_real() => Some(RealOp::Multiply),
            Some(IntOp::Divide) if kind.is_real() => Some(RealOp::Divide),
            _ => {
                let message = format!("`{}` cannot be assigned in this way", describe(&kind));
                return self.fail(
                    span,
                    message,
                    "channels cannot change, and `%=` and bit operations need integers",
                );
            }
        };
        if kind.is_real() {
            let is_timer = kind == Type::Clock { hybrid: false } && !self.has_rates;
            let value = match is_timer && op.is_none() && !value.is_real() {
                true => Value::Int(self.as_ranged_int(value, &NOT_NEGATIVE, span)?),
                false => value,
            };
            let value = Box::new(self.as_real(value, value_span)?);
            return Ok(Value::Real(Real::Assign { place: Box::new(place), op, value, site }));
        }
        let from = self.as_like(value, &kind, value_span)?.place;
        Ok(Value::Nothing(vec![Statement::Copy { to: place, from, site }]))
    }

    fn conditional(&mut self, [condition, yes, no]: &[Expr; 3]) -> Checked<Value> {
        let (condition, first, second) = (self.int(condition)?, self.value(yes)?, self.value(no)?);
        self.either(condition, (first, yes.span), (second, no.span))
    }

    pub(super) fn either(
        &self,
        condition: Int,
        (first, yes): (Value, Span),
        (second, no): (Value, Span),
    ) -> Checked<Value> {
        Ok(match (first, second) {
            (Value::Stored(a), Value::Stored(b))
                if a.kind == b.kind || Value::Stored(a.clone()).compound().is_some() =>
            {
                let b = self.as_like(Value::Stored(b), &a.kind, no)?;
                let (size, writable) = (a.place.size, a.writable && b.writable);
                let root = Root::Either(Box::new((condition, a.place, b.place)));
                Value::Stored(Stored {
                    place: Place { root, offset: 0, indices: Vec::new(), size },
                    kind: a.kind,
                    writable,
                })
            }
            (a @ Value::Nothing(_), b) | (a, b @ Value::Nothing(_)) => {
                Value::Nothing(vec![Statement::If(
                    condition,
                    a.into_statements(),
                    b.into_statements(),
                )])
            }
            (a, b) if a.is_real() || b.is_real() => {
                let pair = [self.as_real(a, yes)?, self.as_real(b, no)?];
                Value::Real(Real::Choose(Box::new(condition), Box::new(pair)))
            }
            (a, b) => Value::Int(Int::Choose(Box::new([
                condition,
                self.as_int(a, yes)?,
                self.as_int(b, no)?,
            ]))),
        })
    }
}
