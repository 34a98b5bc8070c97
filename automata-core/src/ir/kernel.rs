//! Smooth flows as functions of plain floats, and their derivatives.

use serde::Serialize;

use super::Unary;
use crate::machine::float;

/// Computes each result from the operands, with no branch and no error.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Kernel {
    /// As the model calls them.
    pub operands: Vec<String>,
    pub results: Vec<Smooth>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Smooth {
    Literal(f64),
    Operand(usize),
    Negate(Box<Smooth>),
    /// At least one term.
    Sum(Vec<Smooth>),
    Product(Box<[Smooth; 2]>),
    Quotient(Box<[Smooth; 2]>),
    Power(Box<[Smooth; 2]>),
    Unary(Unary, Box<Smooth>),
    /// The derivative of the function, at the argument.
    Slope(Unary, Box<Smooth>),
}

impl Smooth {
    pub(crate) fn value(&self, operands: &[f64]) -> f64 {
        let value = |x: &Self| x.value(operands);
        match self {
            &Self::Literal(value) => value,
            &Self::Operand(index) => operands[index],
            Self::Negate(x) => -value(x),
            Self::Sum(terms) => terms[1..].iter().fold(value(&terms[0]), |sum, x| sum + value(x)),
            Self::Product(pair) => value(&pair[0]) * value(&pair[1]),
            Self::Quotient(pair) => value(&pair[0]) / value(&pair[1]),
            Self::Power(pair) => float::power(value(&pair[0]), value(&pair[1])),
            Self::Unary(function, x) => float::apply(*function, value(x)),
            Self::Slope(function, x) => float::slope(*function, value(x)),
        }
    }

    fn children(&self) -> &[Self] {
        match self {
            Self::Literal(_) | Self::Operand(_) => &[],
            Self::Negate(x) | Self::Unary(_, x) | Self::Slope(_, x) => std::slice::from_ref(x),
            Self::Sum(terms) => terms,
            Self::Product(pair) | Self::Quotient(pair) | Self::Power(pair) => &pair[..],
        }
    }

    /// The number of nodes.
    pub(crate) fn size(&self) -> usize {
        1 + self.children().iter().map(Self::size).sum::<usize>()
    }

    pub(crate) fn uses(&self, operand: &impl Fn(usize) -> bool) -> bool {
        matches!(*self, Self::Operand(index) if operand(index))
            || self.children().iter().any(|x| x.uses(operand))
    }

    /// Whether it is a polynomial in the operands that `move`.
    pub(crate) fn is_polynomial(&self, moves: &impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Quotient(pair) if pair[1].uses(moves) => false,
            Self::Power(pair) if matches!(pair[1], Self::Literal(2.0 | 3.0 | 4.0)) => {
                pair[0].is_polynomial(moves)
            }
            Self::Power(_) | Self::Unary(..) | Self::Slope(..) => !self.uses(moves),
            _ => self.children().iter().all(|x| x.is_polynomial(moves)),
        }
    }

    /// Whether the machine surely finds it affine in the operands that `move`.
    pub(crate) fn is_affine(&self, moves: &impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Product(pair) if pair.iter().all(|x| x.uses(moves)) => false,
            Self::Quotient(pair) if pair[1].uses(moves) => false,
            Self::Power(_) | Self::Unary(..) | Self::Slope(..) => !self.uses(moves),
            _ => self.children().iter().all(|x| x.is_affine(moves)),
        }
    }

    /// The partial derivative, unless it is zero everywhere. It must hold no derivative yet.
    pub(crate) fn derivative(&self, operand: usize) -> Option<Self> {
        let of = |x: &Self| x.derivative(operand);
        match self {
            Self::Literal(_) | Self::Slope(..) => None,
            &Self::Operand(index) => (index == operand).then_some(Self::Literal(1.0)),
            Self::Negate(x) => of(x).map(Self::negated),
            Self::Sum(terms) => Self::sum(terms.iter().map(of)),
            Self::Product(pair) => {
                let [a, b] = &**pair;
                Self::sum([
                    of(a).map(|da| da.times(b.clone())),
                    of(b).map(|db| a.clone().times(db)),
                ])
            }
            Self::Quotient(pair) => {
                let [a, b] = &**pair;
                let top = Self::sum([of(a), of(b).map(|db| self.clone().times(db).negated())])?;
                Some(Self::Quotient(Box::new([top, b.clone()])))
            }
            Self::Power(pair) => {
                let [base, exponent] = &**pair;
                let less = match *exponent {
                    Self::Literal(value) => Self::Literal(value - 1.0),
                    _ => Self::Sum(vec![exponent.clone(), Self::Literal(-1.0)]),
                };
                let lowered = exponent.clone().times(Self::Power(Box::new([base.clone(), less])));
                let logarithm = Self::Unary(Unary::Ln, Box::new(base.clone()));
                Self::sum([
                    of(base).map(|inner| lowered.times(inner)),
                    of(exponent).map(|inner| self.clone().times(logarithm).times(inner)),
                ])
            }
            Self::Unary(function, x) => {
                of(x).map(|inner| Self::Slope(*function, x.clone()).times(inner))
            }
        }
    }

    fn sum(terms: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let mut terms: Vec<_> = terms.into_iter().flatten().collect();
        if terms.len() > 1 { Some(Self::Sum(terms)) } else { terms.pop() }
    }

    fn negated(self) -> Self {
        if let Self::Literal(value) = self {
            Self::Literal(-value)
        } else {
            Self::Negate(Box::new(self))
        }
    }

    fn times(self, other: Self) -> Self {
        match [self, other] {
            [Self::Literal(1.0), x] | [x, Self::Literal(1.0)] => x,
            pair => Self::Product(Box::new(pair)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Smooth::*;

    #[test]
    fn derivatives_match_difference_quotients() {
        let (x, y, pair) = (|| Operand(0), || Operand(1), |a, b| Box::new([a, b]));
        let inner = || {
            Box::new(Quotient(pair(
                x(),
                Sum(vec![Product(pair(x(), y())), Negate(Box::new(y())), Literal(2.0)]),
            )))
        };
        let functions = super::Unary::ALL.iter().filter(|function| function.is_smooth());
        let mut cases: Vec<_> = functions.map(|&function| Unary(function, inner())).collect();
        cases.extend([Power(pair(x(), y())), Power(pair(*inner(), Literal(3.0)))]);
        let mut checked = 0;
        for (case, at) in cases.iter().flat_map(|case| [(case, [0.7, 0.4]), (case, [3.0, 0.2])]) {
            for operand in (0..2).filter(|_| case.value(&at).is_finite()) {
                let shifted =
                    |by: f64| case.value(&[0, 1].map(|i| at[i] + f64::from(i == operand) * by));
                let (wanted, got) = (
                    (shifted(1e-6) - shifted(-1e-6)) / 2e-6,
                    case.derivative(operand).unwrap().value(&at),
                );
                assert!(
                    (got - wanted).abs() < 1e-6 * (1.0 + wanted.abs()),
                    "{case:?}: {got} {wanted}"
                );
                checked += 1;
            }
        }
        assert!(checked >= 2 * cases.len());
    }
}
