//! The smooth functions on plain floats, for kernels. They give the values that the machine's do.

pub use super::functions::raised as power;
use super::{Real, Unary, real};

#[inline]
pub fn apply(function: Unary, x: f64) -> f64 {
    function.smoothly(real(x)).map_or(f64::NAN, Real::value)
}

#[inline]
pub fn slope(function: Unary, x: f64) -> f64 {
    function.smoothly(Real { slope: 1.0, ..real(x) }).map_or(f64::NAN, |y| y.slope)
}
