//! The conversions between checked expressions.

use automata_core::ir::{Fold, Int, Real, Relation, Type};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::Expr;
use crate::symbols::types::{alike, describe};
use crate::symbols::value::{Stored, Value};

pub(super) fn to_real(int: Int) -> Real {
    match int {
        Int::Literal(value) => Real::Literal(value.into()),
        int => Real::FromInt(Box::new(int)),
    }
}

/// 1 for any integer but 0.
pub(super) fn to_truth(int: Int) -> Int {
    match int {
        Int::Literal(value) => Int::Literal((value != 0).into()),
        Int::Not(_)
        | Int::Compare(..)
        | Int::CompareReals(..)
        | Int::Same(_)
        | Int::Chain(Fold::All | Fold::Any, _)
        | Int::Over(Fold::All | Fold::Any, ..) => int,
        int => Int::Compare(Relation::Unequal, Box::new([int, Int::Literal(0)])),
    }
}

impl Checker<'_> {
    pub(super) fn as_int(&self, value: Value, span: Span) -> Checked<Int> {
        match value {
            Value::Int(int) => Ok(int),
            Value::Stored(stored) if stored.kind.range().is_some() => {
                Ok(Int::Load(Box::new(stored.place)))
            }
            value => {
                let hint = match value.is_real() {
                    true => "compare it with something, or round it with `fint`",
                    false => "use an integer or a Boolean here",
                };
                self.fail(span, format!("expected an integer, found {}", value.describe()), hint)
            }
        }
    }

    pub(super) fn as_real(&self, value: Value, span: Span) -> Checked<Real> {
        match value {
            Value::Real(real) => Ok(real),
            Value::Stored(stored) if stored.kind.is_real() => {
                Ok(Real::Load(Box::new(stored.place)))
            }
            value => {
                let message = format!("expected a number, found {}", value.describe());
                self.as_int(value, span)
                    .map(to_real)
                    .or_else(|_| self.fail(span, message, "use a number here"))
            }
        }
    }

    /// The value as what a Boolean or an integer of type `kind` would store.
    pub(super) fn as_stored_int(&self, value: Value, kind: &Type, span: Span) -> Checked<Int> {
        let int = self.as_int(value, span)?;
        Ok(if *kind == Type::Bool { to_truth(int) } else { int })
    }

    /// Like [`Self::as_stored_int`], checked against the type's range when it runs.
    pub(super) fn as_ranged_int(&mut self, value: Value, kind: &Type, span: Span) -> Checked<Int> {
        let int = self.as_stored_int(value, kind, span)?;
        Ok(match (kind, int) {
            (&Type::Int { low, high }, Int::Literal(x)) if (low..=high).contains(&x) => {
                Int::Literal(x)
            }
            (&Type::Int { low, high }, int) if *kind != Type::ANY_INT => {
                Int::Within { value: Box::new(int), low, high, site: self.site(span) }
            }
            (_, int) => int,
        })
    }

    pub(super) fn int(&mut self, expr: &Expr) -> Checked<Int> {
        let value = self.value(expr)?;
        self.as_int(value, expr.span)
    }

    pub(super) fn real(&mut self, expr: &Expr) -> Checked<Real> {
        let value = self.value(expr)?;
        self.as_real(value, expr.span)
    }

    /// The value, which must be a variable or a part of one that looks like `kind`.
    pub(super) fn as_like(&self, value: Value, kind: &Type, span: Span) -> Checked<Stored> {
        match value {
            Value::Stored(stored) if alike(kind, &stored.kind) => Ok(stored),
            value => {
                let message = format!(
                    "expected a variable of type `{}`, found {}",
                    describe(kind),
                    value.describe()
                );
                self.fail(span, message, "the types must have the same shape")
            }
        }
    }

    pub(super) fn ensure_writable(&self, stored: &Stored, span: Span) -> Checked<()> {
        match stored.writable {
            true => Ok(()),
            false => self.fail(
                span,
                format!("`{}` cannot be changed", self.text(span)),
                "it is a constant here",
            ),
        }
    }
}
