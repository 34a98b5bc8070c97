//! The mathematical functions, on `libm` so that they give the same bits everywhere.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use serde::{Deserialize, Serialize};

use super::{Real, Shape, real};

macro_rules! functions {
    ($(#[$meta:meta])* $kind:ident: $($variant:ident $name:ident),*) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum $kind { $($variant),* }

        impl $kind {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($name)),* }
            }
        }
    };
}

functions! {
    /// A function of one real.
    Unary:
    Sin sin, Cos cos, Tan tan, Asin asin, Acos acos, Atan atan, Sinh sinh, Cosh cosh, Tanh tanh,
    Asinh asinh, Acosh acosh, Atanh atanh, Exp exp, Exp2 exp2, Expm1 expm1, Ln ln, Log2 log2,
    Log10 log10, Log1p log1p, Sqrt sqrt, Cbrt cbrt, Erf erf, Erfc erfc, Tgamma tgamma,
    Lgamma lgamma, Fabs fabs, Floor floor, Ceil ceil, Trunc trunc, Round round, Logb logb
}

functions! {
    /// A function of two reals.
    Binary:
    Pow pow, Fmod fmod, Fmin fmin, Fmax fmax, Fdim fdim, Hypot hypot, Atan2 atan2,
    Copysign copysign, Nextafter nextafter
}

/// A power of plain floats. The usual exponents take only multiplications.
#[inline]
pub fn raised(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        2.0 => base * base,
        3.0 => base * base * base,
        4.0 => (base * base) * (base * base),
        _ => libm::pow(base, exponent),
    }
}

/// Applies a function that is monotonic or convex, and close to a polynomial within `reach` of `x`.
/// `derivative` is given the function's value.
#[inline]
fn smooth(x: Real, f: impl Fn(f64) -> f64, derivative: impl Fn(f64) -> f64, reach: f64) -> Real {
    let value = f(x.value);
    let mut result = Real { is_random: x.is_random, ..real(value) };
    if x.moves() {
        result.shape = x.shape.max(if x.radius > reach { Shape::Rough } else { Shape::Curve });
    }
    if x.slope != 0.0 {
        result.slope = x.slope * derivative(value);
    }
    if x.radius > 0.0 {
        // An end outside the domain gives NaN, which `min` turns into no bound at all.
        let change = |end: f64| (f(end) - value).abs().min(f64::INFINITY);
        let spread = change(x.value - x.radius).max(change(x.value + x.radius));
        result.radius = spread + 4.0 * f64::EPSILON * value.abs();
    }
    result
}

/// For a function of what is not negative. A value that cannot be told from zero is inside its domain.
fn root(x: Real, f: impl Fn(f64) -> f64, derivative: impl Fn(f64) -> f64, reach: f64) -> Real {
    if x.radius == 0.0 || x.value < -x.radius {
        return smooth(x, f, derivative, reach);
    }
    smooth(x, |value| f(if value < 0.0 { 0.0 } else { value }), derivative, reach)
}

/// Sine and cosine are not monotonic, but never steeper than 1.
fn wave(y: Real, x: Real) -> Real {
    if x.radius > 1e-3 { Real { radius: x.radius.min(1.0 + y.value.abs()), ..y } } else { y }
}

/// For functions with poles, whose values at the ends of a wide span say nothing.
fn unbounded(y: Real) -> Real {
    if y.shape == Shape::Rough { Real { radius: f64::INFINITY, ..y } } else { y }
}

pub(crate) fn power(x: Real, exponent: f64) -> Real {
    let derivative = |_| exponent * raised(x.value, exponent - 1.0);
    let f = |base| raised(base, exponent);
    let reach = x.value.abs() / exponent.abs().max(4.0);
    match exponent {
        0.0 => real(1.0),
        1.0 => x,
        2.0 => x * x,
        3.0 | 4.0 => smooth(x, f, derivative, f64::INFINITY),
        ..0.0 if x.radius >= x.value.abs() => unbounded(smooth(x, f, derivative, 0.0)),
        _ if exponent > 0.0 && exponent != libm::floor(exponent) => root(x, f, derivative, reach),
        _ => smooth(x, f, derivative, reach),
    }
}

fn digamma(x: f64) -> f64 {
    let step = 1e-5 * x.abs().clamp(1e-3, 1.0);
    (libm::lgamma(x + step) - libm::lgamma(x - step)) / (2.0 * step)
}

impl Unary {
    /// The function's value, unless it has a kink or a jump.
    #[inline]
    pub(crate) fn smoothly(self, x: Real) -> Option<Real> {
        use libm::*;
        let v = x.value;
        let near = |singularity: f64| 0.25 * (v - singularity).abs();
        let inside_unit = 0.25 * (1.0 - v.abs()).abs();
        Some(match self {
            Self::Sin => wave(smooth(x, sin, |_| cos(v), 0.5), x),
            Self::Cos => wave(smooth(x, cos, |_| -sin(v), 0.5), x),
            Self::Tan => unbounded(smooth(x, tan, |y| 1.0 + y * y, 0.25 * cos(v).abs())),
            Self::Asin => smooth(x, asin, |_| 1.0 / sqrt(1.0 - v * v), inside_unit),
            Self::Acos => smooth(x, acos, |_| -1.0 / sqrt(1.0 - v * v), inside_unit),
            Self::Atan => smooth(x, atan, |_| 1.0 / (1.0 + v * v), 0.25 + near(0.0)),
            Self::Sinh => smooth(x, sinh, |_| cosh(v), 0.5),
            Self::Cosh => smooth(x, cosh, |_| sinh(v), 0.5),
            Self::Tanh => smooth(x, tanh, |y| 1.0 - y * y, 0.5),
            Self::Asinh => smooth(x, asinh, |_| 1.0 / hypot(v, 1.0), 0.25 + near(0.0)),
            Self::Acosh => smooth(x, acosh, |_| 1.0 / sqrt(v * v - 1.0), near(1.0)),
            Self::Atanh => smooth(x, atanh, |_| 1.0 / (1.0 - v * v), inside_unit),
            Self::Exp => smooth(x, exp, |y| y, 0.5),
            Self::Exp2 => smooth(x, exp2, |y| y * LN_2, 0.5),
            Self::Expm1 => smooth(x, expm1, |y| y + 1.0, 0.5),
            Self::Ln => smooth(x, log, |_| 1.0 / v, near(0.0)),
            Self::Log2 => smooth(x, log2, |_| 1.0 / (v * LN_2), near(0.0)),
            Self::Log10 => smooth(x, log10, |_| 1.0 / (v * LN_10), near(0.0)),
            Self::Log1p => smooth(x, log1p, |_| 1.0 / (1.0 + v), near(-1.0)),
            Self::Sqrt => root(x, sqrt, |y| 0.5 / y, near(0.0)),
            Self::Cbrt => smooth(x, cbrt, |y| 1.0 / (3.0 * y * y), near(0.0)),
            Self::Erf => smooth(x, erf, |_| FRAC_2_SQRT_PI * exp(-v * v), 0.5),
            Self::Erfc => smooth(x, erfc, |_| -FRAC_2_SQRT_PI * exp(-v * v), 0.5),
            Self::Tgamma => unbounded(smooth(x, tgamma, |y| y * digamma(v), 0.1)),
            Self::Lgamma => unbounded(smooth(x, lgamma, |_| digamma(v), 0.1)),
            Self::Fabs | Self::Floor | Self::Ceil | Self::Trunc | Self::Round | Self::Logb => {
                return None;
            }
        })
    }

    pub fn is_smooth(self) -> bool {
        self.smoothly(real(1.0)).is_some()
    }
}
