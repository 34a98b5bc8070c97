//! Straight-line code on plain floats, in static single assignment form. It has no branch and no error.

use serde::{Deserialize, Serialize};

use crate::real::{Unary, float};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Kernel {
    /// Each reads the values of earlier ones, by position.
    pub operations: Vec<Operation>,
    pub results: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operation {
    /// The bits of a float.
    Literal(u64),
    Operand(u32),
    Negate(u32),
    Add(u32, u32),
    Multiply(u32, u32),
    Divide(u32, u32),
    Power(u32, u32),
    Apply(Unary, u32),
    /// The derivative of the function, at the argument.
    Slope(Unary, u32),
    /// The second if the first is not zero, and else the third.
    Select(u32, u32, u32),
}

impl Operation {
    /// The same operation on other values.
    pub fn map(self, mut other: impl FnMut(u32) -> u32) -> Self {
        match self {
            Self::Literal(_) | Self::Operand(_) => self,
            Self::Negate(x) => Self::Negate(other(x)),
            Self::Add(a, b) => Self::Add(other(a), other(b)),
            Self::Multiply(a, b) => Self::Multiply(other(a), other(b)),
            Self::Divide(a, b) => Self::Divide(other(a), other(b)),
            Self::Power(a, b) => Self::Power(other(a), other(b)),
            Self::Apply(function, x) => Self::Apply(function, other(x)),
            Self::Slope(function, x) => Self::Slope(function, other(x)),
            Self::Select(a, b, c) => Self::Select(other(a), other(b), other(c)),
        }
    }

    pub fn for_each_argument(self, mut each: impl FnMut(u32)) {
        self.map(|argument| {
            each(argument);
            argument
        });
    }
}

impl Kernel {
    /// Fills the first of `results`. `values` is only a buffer.
    pub fn evaluate(&self, operands: &[f64], results: &mut [f64], values: &mut Vec<f64>) {
        values.resize(values.len().max(self.operations.len()), 0.0);
        for (position, operation) in self.operations.iter().enumerate() {
            let of = |position: u32| values[position as usize];
            values[position] = match *operation {
                Operation::Literal(bits) => f64::from_bits(bits),
                Operation::Operand(index) => operands[index as usize],
                Operation::Negate(x) => -of(x),
                Operation::Add(a, b) => of(a) + of(b),
                Operation::Multiply(a, b) => of(a) * of(b),
                Operation::Divide(a, b) => of(a) / of(b),
                Operation::Power(a, b) => float::power(of(a), of(b)),
                Operation::Apply(function, x) => float::apply(function, of(x)),
                Operation::Slope(function, x) => float::slope(function, of(x)),
                Operation::Select(condition, a, b) => of(if of(condition) != 0.0 { a } else { b }),
            };
        }
        results.iter_mut().zip(&self.results).for_each(|(out, &it)| *out = values[it as usize]);
    }
}
