//! The built-in functions. A model's own declarations hide them.

use automata_core::ir::{Binary, Distribution, Int, Real, Relation, Site, Type, Unary};
use automata_source::Span;

use super::{Checked, Checker};
use crate::ast::Expr;
use crate::symbols::value::Value;

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Unary(Unary),
    Binary(Binary),
    Random(Distribution),
    Abs,
    Fint,
    Ilogb,
    Ldexp,
    Fma,
    Signbit,
    Unordered,
    /// Whether the number is in one of these classes of `fpclassify`.
    Is(&'static [i32]),
    Classify,
}

/// The values of `fpclassify`, as glibc numbers them.
const NAN: i32 = 0;
const INFINITE: i32 = 1;
const ZERO: i32 = 2;
const SUBNORMAL: i32 = 3;
const NORMAL: i32 = 4;

impl Builtin {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "log" => Self::Unary(Unary::Log10),
            "abs" => Self::Abs,
            "fint" => Self::Fint,
            "ilogb" => Self::Ilogb,
            "ldexp" => Self::Ldexp,
            "fma" => Self::Fma,
            "signbit" => Self::Signbit,
            "isunordered" => Self::Unordered,
            "isnan" => Self::Is(&[NAN]),
            "isinf" => Self::Is(&[INFINITE]),
            "isfinite" => Self::Is(&[ZERO, SUBNORMAL, NORMAL]),
            "isnormal" => Self::Is(&[NORMAL]),
            "fpclassify" => Self::Classify,
            "random" => Self::Random(Distribution::Uniform),
            "random_normal" | "normal" => Self::Random(Distribution::Normal),
            "random_poisson" => Self::Random(Distribution::Poisson),
            "random_arcsine" => Self::Random(Distribution::Arcsine),
            "random_beta" => Self::Random(Distribution::Beta),
            "random_gamma" => Self::Random(Distribution::Gamma),
            "random_weibull" => Self::Random(Distribution::Weibull),
            "random_tri" => Self::Random(Distribution::Triangular),
            _ => {
                let unary = Unary::ALL.iter().find(|f| f.name() == name).map(|&f| Self::Unary(f));
                return unary
                    .or(Binary::ALL.iter().find(|f| f.name() == name).map(|&f| Self::Binary(f)));
            }
        })
    }

    pub(super) fn arity(self) -> usize {
        match self {
            Self::Binary(_) | Self::Ldexp | Self::Unordered => 2,
            Self::Fma => 3,
            Self::Random(distribution) => distribution.arity(),
            _ => 1,
        }
    }
}

fn unary(function: Unary, x: Real) -> Real {
    Real::Unary(function, Box::new(x))
}

fn compare(relation: Relation, x: Real, bound: f64) -> Int {
    Int::CompareReals(relation, Box::new([x, Real::Literal(bound)]))
}

impl Checker<'_> {
    /// The number of arguments has been checked.
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<Value> {
        let values =
            arguments.iter().map(|argument| self.value(argument)).collect::<Checked<Vec<_>>>()?;
        let is_real = values[0].is_real();
        let reals =
            values.into_iter().zip(arguments).map(|(value, at)| self.as_real(value, at.span));
        let (mut reals, site) = (reals.collect::<Checked<Vec<_>>>()?, self.site(span));
        let mut next = || reals.remove(0);
        let whole = |x| Value::Int(Int::Truncate(Box::new(x), site));
        Ok(match builtin {
            Builtin::Unary(function) => Value::Real(unary(function, next())),
            Builtin::Binary(function) => {
                Value::Real(Real::Binary(function, Box::new([next(), next()])))
            }
            Builtin::Random(distribution) => Value::Real(Real::Sample(distribution, reals, site)),
            Builtin::Abs if is_real => Value::Real(unary(Unary::Fabs, next())),
            Builtin::Abs => whole(unary(Unary::Fabs, next())),
            Builtin::Fint => whole(next()),
            Builtin::Ilogb => whole(unary(Unary::Logb, next())),
            Builtin::Ldexp => {
                Value::Real(Real::Product(Box::new([next(), unary(Unary::Exp2, next())])))
            }
            Builtin::Fma => {
                Value::Real(Real::Sum(vec![Real::Product(Box::new([next(), next()])), next()]))
            }
            Builtin::Signbit => {
                let sign = Real::Binary(Binary::Copysign, Box::new([Real::Literal(1.0), next()]));
                Value::Int(compare(Relation::Less, sign, 0.0))
            }
            Builtin::Unordered => {
                let sum = Real::Sum(vec![unary(Unary::Fabs, next()), unary(Unary::Fabs, next())]);
                Value::Int(Int::Not(Box::new(compare(Relation::AtLeast, sum, 0.0))))
            }
            Builtin::Is(classes) => {
                Value::Int(self.classify(next(), site, |c| classes.contains(&c).into()))
            }
            Builtin::Classify => Value::Int(self.classify(next(), site, |class| class)),
        })
    }

    /// `result` of the class of `x`, which is evaluated once.
    fn classify(&mut self, x: Real, site: Site, result: impl Fn(i32) -> i32) -> Int {
        let magnitude = self.temporary(Type::Double, site);
        let place = || Box::new(self.network.place(magnitude));
        let first =
            Real::Assign { place: place(), op: None, value: Box::new(unary(Unary::Fabs, x)), site };
        let tests = [
            (compare(Relation::Equal, first, 0.0), ZERO),
            (compare(Relation::Less, Real::Load(place()), f64::MIN_POSITIVE), SUBNORMAL),
            (compare(Relation::Less, Real::Load(place()), f64::INFINITY), NORMAL),
            (compare(Relation::Greater, Real::Load(place()), 0.0), INFINITE),
        ];
        tests.into_iter().rev().fold(Int::Literal(result(NAN)), |otherwise, (test, class)| {
            Int::Choose(Box::new([test, Int::Literal(result(class)), otherwise]))
        })
    }
}
