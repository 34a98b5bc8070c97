//! Building kernels, and their partial derivatives in forward mode.

use std::collections::{BTreeMap, HashMap};

use crate::program::{Kernel, Operation};
use crate::real::Unary;

/// The position of an operation.
pub(super) type Value = u32;

/// By operand, the derivatives of a value that are not zero everywhere.
type Gradient = BTreeMap<u32, Value>;

/// How a value depends on the operands that move.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Degree {
    Constant,
    Affine,
    Polynomial,
    Other,
}

/// Operations, of which no two are the same.
#[derive(Default)]
pub(super) struct Formulas {
    operations: Vec<Operation>,
    known: HashMap<Operation, Value>,
}

impl Formulas {
    pub fn add(&mut self, operation: Operation) -> Value {
        *self.known.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            self.operations.len() as Value - 1
        })
    }

    pub fn literal(&mut self, value: f64) -> Value {
        self.add(Operation::Literal(value.to_bits()))
    }

    fn literal_of(&self, value: Value) -> Option<f64> {
        if let Operation::Literal(bits) = self.operations[value as usize] {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    fn times(&mut self, a: Value, b: Value) -> Value {
        match (self.literal_of(a), self.literal_of(b)) {
            (Some(1.0), _) => b,
            (_, Some(1.0)) => a,
            _ => self.add(Operation::Multiply(a, b)),
        }
    }

    fn negated(&mut self, x: Value) -> Value {
        match self.literal_of(x) {
            Some(value) => self.literal(-value),
            None => self.add(Operation::Negate(x)),
        }
    }

    /// The highest of these values'. It is affine only if the machine surely finds it so.
    pub fn degree(&self, results: &[Value], moves: impl Fn(u32) -> bool) -> Degree {
        let mut degrees = Vec::<Degree>::new();
        for &operation in &self.operations {
            let (of, mut highest) = (|value: Value| degrees[value as usize], Degree::Constant);
            operation.for_each_argument(|argument| highest = highest.max(of(argument)));
            let least = match operation {
                Operation::Operand(index) if moves(index) => Degree::Affine,
                _ if highest == Degree::Constant => Degree::Constant,
                Operation::Multiply(a, b) if of(a).min(of(b)) > Degree::Constant => {
                    Degree::Polynomial
                }
                Operation::Divide(_, by) if of(by) > Degree::Constant => Degree::Other,
                Operation::Power(_, to) if matches!(self.literal_of(to), Some(2.0 | 3.0 | 4.0)) => {
                    Degree::Polynomial
                }
                Operation::Power(..) | Operation::Apply(..) | Operation::Slope(..) => Degree::Other,
                _ => Degree::Constant,
            };
            degrees.push(highest.max(least));
        }
        results.iter().map(|&it| degrees[it as usize]).max().unwrap_or(Degree::Constant)
    }

    /// Those of `results`, unless that takes more operations than `limit`.
    pub fn gradients(
        &mut self,
        results: &[Value],
        moves: impl Fn(u32) -> bool,
        limit: usize,
    ) -> Option<Vec<Gradient>> {
        let (mut uses, mut all) = (self.uses(results), Vec::<Gradient>::new());
        // A gradient is moved at its last use, so that a long sum takes linear time.
        let mut take = |all: &mut Vec<Gradient>, value: Value| {
            uses[value as usize] -= 1;
            if uses[value as usize] == 0 {
                std::mem::take(&mut all[value as usize])
            } else {
                all[value as usize].clone()
            }
        };
        for (value, is_used) in self.uses(results).into_iter().map(|it| it > 0).enumerate() {
            let (operation, mut arguments) = (self.operations[value], Vec::new());
            if is_used {
                operation.for_each_argument(|it| arguments.push(take(&mut all, it)));
            }
            all.push(match operation {
                Operation::Operand(index) if moves(index) => [(index, self.literal(1.0))].into(),
                _ if arguments.iter().all(Gradient::is_empty) => Gradient::new(),
                _ => self.chain_rule(value as Value, arguments),
            });
            (self.operations.len() <= limit).then_some(())?;
        }
        Some(results.iter().map(|&it| take(&mut all, it)).collect())
    }

    fn chain_rule(&mut self, value: Value, arguments: Vec<Gradient>) -> Gradient {
        let mut arguments = arguments.into_iter();
        let [first, second, third] = [(); 3].map(|()| arguments.next().unwrap_or_default());
        match self.operations[value as usize] {
            Operation::Negate(_) => self.mapped(first, Self::negated),
            Operation::Add(..) => self.summed(first, second),
            Operation::Multiply(a, b) => {
                let parts = (
                    self.mapped(first, |it, da| it.times(da, b)),
                    self.mapped(second, |it, db| it.times(a, db)),
                );
                self.summed(parts.0, parts.1)
            }
            Operation::Divide(_, b) => {
                let minus = self.negated(value);
                let second = self.mapped(second, |it, db| it.times(minus, db));
                let top = self.summed(first, second);
                self.mapped(top, |it, top| it.add(Operation::Divide(top, b)))
            }
            Operation::Power(base, exponent) => {
                let minus_one = self.literal(-1.0);
                let less = match self.literal_of(exponent) {
                    Some(exponent) => self.literal(exponent - 1.0),
                    None => self.add(Operation::Add(exponent, minus_one)),
                };
                let (lowered, logarithm) = (
                    self.add(Operation::Power(base, less)),
                    self.add(Operation::Apply(Unary::Ln, base)),
                );
                let (by_base, by_exponent) =
                    (self.times(exponent, lowered), self.times(value, logarithm));
                let parts = (
                    self.mapped(first, |it, d| it.times(by_base, d)),
                    self.mapped(second, |it, d| it.times(by_exponent, d)),
                );
                self.summed(parts.0, parts.1)
            }
            Operation::Apply(function, x) => {
                let slope = self.add(Operation::Slope(function, x));
                self.mapped(first, |it, inner| it.times(slope, inner))
            }
            Operation::Select(condition, ..) => {
                let zero = self.literal(0.0);
                let select = |operand: &u32| {
                    let [a, b] =
                        [&second, &third].map(|it| it.get(operand).copied().unwrap_or(zero));
                    (*operand, self.add(Operation::Select(condition, a, b)))
                };
                second.keys().chain(third.keys()).map(select).collect()
            }
            Operation::Literal(_) | Operation::Operand(_) | Operation::Slope(..) => Gradient::new(),
        }
    }

    fn mapped(
        &mut self,
        mut gradient: Gradient,
        each: impl Fn(&mut Self, Value) -> Value,
    ) -> Gradient {
        gradient.values_mut().for_each(|it| *it = each(self, *it));
        gradient
    }

    fn summed(&mut self, a: Gradient, b: Gradient) -> Gradient {
        let (mut large, small) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        for (operand, term) in small {
            large
                .entry(operand)
                .and_modify(|it| *it = self.add(Operation::Add(*it, term)))
                .or_insert(term);
        }
        large
    }

    /// How often each value is used on the way to `results`.
    fn uses(&self, results: &[Value]) -> Vec<u32> {
        let mut uses = vec![0; self.operations.len()];
        results.iter().for_each(|&it| uses[it as usize] += 1);
        for (value, operation) in self.operations.iter().enumerate().rev() {
            if uses[value] > 0 {
                operation.for_each_argument(|it| uses[it as usize] += 1);
            }
        }
        uses
    }

    /// Only what `results` need.
    pub fn kernel(&self, results: &[Value]) -> Kernel {
        let (mut kernel, mut positions) = (Kernel::default(), Vec::new());
        for (operation, uses) in self.operations.iter().zip(self.uses(results)) {
            positions.push(kernel.operations.len() as Value);
            kernel
                .operations
                .extend((uses > 0).then(|| operation.map(|it| positions[it as usize])));
        }
        Kernel { results: results.iter().map(|&it| positions[it as usize]).collect(), ..kernel }
    }
}

#[cfg(test)]
mod tests {
    use super::Operation::*;
    use super::{Formulas, Unary};

    #[test]
    fn derivatives_match_difference_quotients() {
        let mut it = Formulas::default();
        let [x, y, two, three] =
            [it.add(Operand(0)), it.add(Operand(1)), it.literal(2.0), it.literal(3.0)];
        let [product, minus] = [it.add(Multiply(x, y)), it.add(Negate(y))];
        let sum = it.add(Add(product, minus));
        let divisor = it.add(Add(sum, two));
        let inner = it.add(Divide(x, divisor));
        let functions = Unary::ALL.iter().filter(|function| function.is_smooth());
        let others = [Power(x, y), Power(inner, three), Select(two, inner, y)];
        let cases: Vec<_> =
            functions.map(|&f| Apply(f, inner)).chain(others).map(|op| it.add(op)).collect();
        let (gradients, mut checked) = (it.gradients(&cases, |_| true, usize::MAX).unwrap(), 0);
        let value = |result, at: [f64; 2]| {
            let mut out = [0.0];
            it.kernel(&[result]).evaluate(&at, &mut out, &mut Vec::new());
            out[0]
        };
        for (&case, gradient) in cases.iter().zip(&gradients) {
            for at in [[0.7, 0.4], [3.0, 0.2]].into_iter().filter(|&at| value(case, at).is_finite())
            {
                for operand in 0..2 {
                    let shifted =
                        |by: f64| value(case, [0, 1].map(|i| at[i] + f64::from(i == operand) * by));
                    let wanted = (shifted(1e-6) - shifted(-1e-6)) / 2e-6;
                    let got = value(gradient[&(operand as u32)], at);
                    assert!(
                        (got - wanted).abs() < 1e-6 * (1.0 + wanted.abs()),
                        "{case}: {got} {wanted}"
                    );
                    checked += 1;
                }
            }
        }
        assert!(checked >= 2 * cases.len());
    }
}
